"""Runs `llcxd --replay`. The environment variable LLCXD names the program."""

import json
import os
import subprocess
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wire import require

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "test/data"
CONFIG = ROOT / "config/replay.ini"

Json = dict[str, Any]


@dataclass(frozen=True)
class Replay:
    output: Path
    counters: Counter[str]
    replies: list[Json]
    events: list[Json]

    @property
    def drops(self) -> dict[str, int]:
        return {name: n for name, n in self.counters.items() if name.startswith("drop_")}


def read_lines(path: Path) -> list[Json]:
    return [json.loads(line) for line in path.read_text().splitlines()]


def replay(folder: Path, capture: Path, commands: Path, *flags: str,
           config: Path = CONFIG) -> Replay:
    """Fails unless llcxd exits with 0, which it does only if no buffer leaked."""
    output, events = folder / "output.pcap", folder / "events.jsonl"
    program = os.environ.get("LLCXD", ROOT / "build/app/llcxd")
    done = subprocess.run(
        [program, "--config", config, "--replay", capture, "--output", output,
         "--commands", commands, "--events", events, *flags],
        capture_output=True, text=True, timeout=120, check=False)
    require(done.returncode == 0, f"llcxd exited with {done.returncode}: {done.stderr}")
    counters = {name: int(value) for name, value in map(str.split, done.stdout.splitlines())}
    lines = read_lines(events)
    return Replay(output, Counter(counters), [line for line in lines if "event" not in line],
                  [line for line in lines if "event" in line])
