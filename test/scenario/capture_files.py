"""Capture files in all their forms, made from the GEA3 recording."""

import os
import struct
import subprocess
from pathlib import Path
from typing import Any, Iterable, NamedTuple, Sequence, Union

import llcxd

RECORDING = llcxd.DATA / "gea3.pcap"
COMMANDS = llcxd.DATA / "gea3.commands.jsonl"

NULL, ETHERNET, RAW, WIFI, LOOP, COOKED, IPV4, COOKED2 = 0, 1, 101, 105, 108, 113, 228, 276
MICROSECONDS, NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D
SECOND = 10**9


class Record(NamedTuple):
    time: int  # nanoseconds
    frame: bytes
    interface: int = 0


def records_of(path: Path = RECORDING) -> list[Record]:
    data, at, records = path.read_bytes(), 24, []
    while at < len(data):
        seconds, micros, length = struct.unpack_from("<III", data, at)
        at += 16 + length
        records.append(Record(seconds * SECOND + micros * 1000, data[at - length:at]))
    return records


def pcap(records: Iterable[Record], link: int = ETHERNET, order: str = "<",
         magic: int = MICROSECONDS, snap: int = 65535) -> bytes:
    tick = 1 if magic == NANOSECONDS else 1000
    return struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, snap, link) + b"".join(
        struct.pack(order + "IIII", time // SECOND, time % SECOND // tick, len(frame[:snap]),
                    len(frame)) + frame[:snap]
        for time, frame, _ in records)


def pcapng(records: Iterable[Record], links: Sequence[int] = (ETHERNET,),
           order: str = "<") -> bytes:
    """One section, with nanosecond stamps. No two interfaces have the same snap length."""
    def block(kind: int, layout: str, *fields: int, data: bytes = b"") -> bytes:
        body = struct.pack(order + layout, *fields) + data + bytes(-len(data) % 4)
        length = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + length + body + length

    return b"".join([
        block(0x0A0D0D0A, "IHHq", 0x1A2B3C4D, 1, 0, -1),
        *(block(1, "H2xIHHB7x", link, 65535 + n, 9, 1, 9) for n, link in enumerate(links)),
        *(block(6, "5I", interface, time >> 32, time % 2**32, len(frame), len(frame), data=frame)
          for time, frame, interface in records),
        block(5, "3I", 0, 0, 0)])


def run(*arguments: Union[str, Path], **options: Any) -> "subprocess.CompletedProcess[bytes]":
    """llcxd, whatever comes of it."""
    program = os.environ.get("LLCXD", llcxd.ROOT / "build/app/llcxd")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([program, *arguments], timeout=120, check=False, **options)


def run_replay(capture: Union[str, Path], output: Union[str, Path], *flags: Union[str, Path],
               **options: Any) -> "subprocess.CompletedProcess[bytes]":
    """A flag that is given again replaces the one here."""
    return run("--config", llcxd.CONFIG, "--commands", COMMANDS, "--replay", capture,
               "--output", output, *flags, **options)


def saved(folder: Path, content: bytes, name: str = "input") -> Path:
    (folder / name).write_bytes(content)
    return folder / name
