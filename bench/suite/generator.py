"""Runs llcx-gen against a daemon, and meters that daemon's CPU time."""

import ctypes
import json
import os
import subprocess
import time
from typing import Any

from lab import LIBC, Daemon
from llcxd import ROOT
from wire import require

Json = dict[str, Any]

LLCX_GEN = ROOT / "build/bench/llcx-gen"
TIME_LIMIT = 300


def cpu_seconds(daemon: Daemon) -> float:
    """User and system time of all its threads."""
    clock = ctypes.c_int()
    require(LIBC.clock_getcpuclockid(daemon.process.pid, ctypes.byref(clock)) == 0,
            f"{daemon.name} has no CPU clock")
    return time.clock_gettime(clock.value)


def run_beside(daemon: Daemon, *command: object) -> Json:
    """On the daemon's host, and on another CPU if there is one. The command prints JSON."""
    cpus = sorted(os.sched_getaffinity(0))
    daemon.host.run(f"taskset --all-tasks --pid --cpu-list {cpus[-1]} {daemon.process.pid}")
    with daemon.host.entered():
        done = subprocess.run(["taskset", "--cpu-list", str(cpus[0]), *map(str, command)],
                              capture_output=True, text=True, check=False, timeout=TIME_LIMIT)
    require(done.returncode == 0, f"{command[0]} exited with {done.returncode} against "
            f"{daemon.name}: {done.stderr}{done.stdout}")
    result: Json = json.loads(done.stdout)
    return result


def generate(daemon: Daemon, *flags: object) -> Json:
    """Fails if any packet came back wrong."""
    return run_beside(daemon, LLCX_GEN, "--json", "--quiet", *flags)
