"""Records what arrives at the far end of llcxd's cables, for tshark to judge.

A packet socket misses nothing from the moment that it is bound, so there is no start or end
of a capturing program to race with.
"""

import socket
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

from lab import PATIENCE, Host, Lab
from wire import require, udp

ETH_P_ALL, SOL_PACKET, PACKET_STATISTICS, SO_TIMESTAMP = 3, 263, 6, 29
TSHARK = ["tshark", "-n", "-d", "udp.port==23000,gprs-ns", "-o", "fr.encap:GPRS Network Service",
          "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
FIELDS = ["frame.number", "frame.protocols", "_ws.expert.severity", "_ws.expert.message"]
WARNING = 0x600000


@dataclass(frozen=True)
class Dissection:
    protocols: set[str]
    faults: list[str]


class Capture:
    def __init__(self, lab: Lab) -> None:
        self.folder = lab.folder
        self.taps: list[socket.socket] = []
        self.records: list[bytes] = []

    def tap(self, host: Host, device: str) -> None:
        tap = host.open(socket.AF_PACKET, socket.SOCK_RAW)
        tap.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMP, 1)
        tap.bind((device, ETH_P_ALL))
        tap.setblocking(False)
        self.taps.append(tap)

    def drain(self, tap: socket.socket) -> None:
        while True:
            try:
                frame, ancillary, _, source = tap.recvmsg(65536, 64)
            except BlockingIOError:
                return
            if source[2] != socket.PACKET_OUTGOING:
                stamp = struct.unpack("ll", ancillary[0][2])
                self.records.append(struct.pack("<4I", *stamp, len(frame), len(frame)) + frame)

    def save(self, path: Path) -> None:
        for tap in self.taps:
            self.drain(tap)
            _, lost = struct.unpack("II", tap.getsockopt(SOL_PACKET, PACKET_STATISTICS, 8))
            require(lost == 0, f"the capture lost {lost} frames")
        header = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, udp.ETHERNET)
        path.write_bytes(header + b"".join(self.records))

    def dissect(self, ciphered: bool = False) -> Dissection:
        """All since the last call. A fault is any warning or error, such as a malformed packet.

        I frames have no E bit, so tshark would read their cipher text as SNDCP.
        """
        path = self.folder / ("ciphered.pcap" if ciphered else "clear.pcap")
        self.records.clear()
        self.save(path)
        depth = ["--disable-protocol", "sndcp"] if ciphered else []
        done = subprocess.run(
            [*TSHARK, *depth, "-r", path, "-T", "fields", *(f"-e{name}" for name in FIELDS)],
            capture_output=True, text=True, timeout=PATIENCE, check=False)
        lines = done.stdout.splitlines()
        require(done.returncode == 0 and len(lines) == len(self.records), done.stderr)
        found = Dissection(set(), [])
        for line in lines:
            number, protocols, severities, messages = line.split("\t")
            found.protocols.update(protocols.split(":"))
            if any(int(level) >= WARNING for level in severities.split(",") if level):
                found.faults.append(f"frame {number}, {protocols}: {messages}")
        return found
