"""UDP over IPv4 over Ethernet, in classic pcap files."""

import struct
from dataclasses import dataclass
from pathlib import Path
from socket import inet_aton, inet_ntoa
from typing import Iterable

from wire import require

Endpoint = tuple[str, int]

ETHERNET = 1
IPV4 = b"\x08\x00"
UDP = 17
TICKS_A_SECOND = {0xA1B2C3D4: 10**6, 0xA1B23C4D: 10**9}


@dataclass(frozen=True)
class Datagram:
    time: float
    source: Endpoint
    destination: Endpoint
    payload: bytes
    # To be written in place of the usual one.
    frame: bytes = b""


def checksum(data: bytes) -> int:
    padded = data + bytes(len(data) % 2)
    return -int.from_bytes(padded, "big") % 0xFFFF


def pseudo_header(addresses: bytes, length: int) -> bytes:
    return addresses + struct.pack("!HH", UDP, length)


def encode(datagram: Datagram) -> bytes:
    addresses = inet_aton(datagram.source[0]) + inet_aton(datagram.destination[0])
    length = 8 + len(datagram.payload)
    udp = struct.pack("!HHH", datagram.source[1], datagram.destination[1], length)
    udp_sum = checksum(pseudo_header(addresses, length) + udp + datagram.payload) or 0xFFFF
    ip = struct.pack("!BBHHHBB", 0x45, 0, 20 + length, 0, 0, 64, UDP)
    macs = b"\x02\x00" + addresses[4:] + b"\x02\x00" + addresses[:4]
    return (macs + IPV4 + ip + struct.pack("!H", checksum(ip + addresses)) + addresses
            + udp + struct.pack("!H", udp_sum) + datagram.payload)


def decode(time: float, frame: bytes) -> Datagram:
    require(frame[12:15] == IPV4 + b"\x45" and frame[23] == UDP, "a frame is not UDP over IPv4")
    total, fragment = struct.unpack_from("!H2xH", frame, 16)
    ip, udp = frame[14:34], frame[34:14 + total]
    source, destination, length, udp_sum = struct.unpack_from("!HHHH", udp)
    require(fragment & 0x3FFF == 0, "an IP packet is a fragment")
    require(checksum(ip) == 0, "an IP checksum is wrong")
    require(length == len(udp) == total - 20, "an IP or UDP length is wrong")
    require(udp_sum == 0 or checksum(pseudo_header(ip[12:], length) + udp) == 0,
            "a UDP checksum is wrong")
    return Datagram(time, (inet_ntoa(ip[12:16]), source), (inet_ntoa(ip[16:]), destination),
                    udp[8:])


def write_pcap(path: Path, datagrams: Iterable[Datagram]) -> None:
    with path.open("wb") as file:
        file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, ETHERNET))
        for datagram in datagrams:
            frame = datagram.frame or encode(datagram)
            seconds, micros = divmod(round(datagram.time * 10**6), 10**6)
            file.write(struct.pack("<IIII", seconds, micros, len(frame), len(frame)) + frame)


def read_pcap(path: Path) -> list[Datagram]:
    data = path.read_bytes()
    require(len(data) >= 24, f"{path} is too short for a pcap file")
    magic, link_type = struct.unpack_from("<I16xI", data)
    require(magic in TICKS_A_SECOND and link_type == ETHERNET, f"{path} is not an Ethernet pcap")
    datagrams = []
    at = 24
    while at < len(data):
        require(at + 16 <= len(data), f"{path} is cut off")
        seconds, ticks, length = struct.unpack_from("<III", data, at)
        at += 16 + length
        require(at <= len(data), f"{path} is cut off")
        datagrams.append(decode(seconds + ticks / TICKS_A_SECOND[magic], data[at - length:at]))
    return datagrams
