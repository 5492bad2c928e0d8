"""ICMP echo over IPv4, as a mobile's user data."""

import struct
from dataclasses import dataclass, replace
from socket import inet_aton, inet_ntoa

from wire import require
from wire.udp import checksum

ICMP, REPLY, REQUEST = 1, 0, 8
HEADERS = 28


@dataclass(frozen=True)
class Echo:
    type: int
    source: str
    destination: str
    sequence: int
    data: bytes

    def reply(self) -> "Echo":
        return replace(self, type=REPLY, source=self.destination, destination=self.source)


def encode(echo: Echo) -> bytes:
    kind, rest = bytes([echo.type, 0]), struct.pack("!HH", 1, echo.sequence) + echo.data
    ip = struct.pack("!BBHHHBB", 0x45, 0, HEADERS + len(echo.data), echo.sequence, 0, 64, ICMP)
    addresses = inet_aton(echo.source) + inet_aton(echo.destination)
    return (ip + struct.pack("!H", checksum(ip + addresses)) + addresses
            + kind + struct.pack("!H", checksum(kind + rest)) + rest)


def decode(packet: bytes) -> Echo:
    require(len(packet) >= HEADERS and packet[0] == 0x45 and packet[9] == ICMP
            and int.from_bytes(packet[2:4], "big") == len(packet), "a user packet is no ping")
    require(checksum(packet[:20]) == checksum(packet[20:]) == 0, "a ping has a wrong checksum")
    return Echo(packet[20], inet_ntoa(packet[12:16]), inet_ntoa(packet[16:20]),
                int.from_bytes(packet[26:28], "big"), packet[HEADERS:])
