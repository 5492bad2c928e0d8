"""SN-UNITDATA PDUs (TS 44.065 7.2)."""

from dataclasses import dataclass, field
from typing import Optional

from wire import require

FIRST, UNITDATA, MORE = 0x40, 0x20, 0x10


def unitdata(nsapi: int, npdu: int, index: int, more: bool, data: bytes) -> bytes:
    octet = UNITDATA | MORE * more | nsapi
    start = bytes([octet | FIRST, 0]) if index == 0 else bytes([octet])
    return start + (index << 12 | npdu % 4096).to_bytes(2, "big") + data


def segment(nsapi: int, npdu: int, packet: bytes, n201_u: int) -> list[bytes]:
    """Each segment as full as N201-U allows."""
    rest = range(n201_u - 4, len(packet), n201_u - 3)
    parts = [packet[:n201_u - 4]] + [packet[at:at + n201_u - 3] for at in rest]
    return [unitdata(nsapi, npdu, index, index < len(rest), part)
            for index, part in enumerate(parts)]


@dataclass
class Reassembler:
    """One NSAPI. It insists on every number in turn, from N-PDU 0."""

    nsapi: int
    npdu: int = 0
    parts: list[bytes] = field(default_factory=list)

    def take(self, pdu: bytes) -> Optional[bytes]:
        more = bool(pdu[0] & MORE)
        header = unitdata(self.nsapi, self.npdu, len(self.parts), more, b"")
        require(pdu.startswith(header), f"an SN-PDU starts {pdu[:4].hex()}, not {header.hex()}")
        self.parts.append(pdu[len(header):])
        if more:
            return None
        packet = b"".join(self.parts)
        self.parts = []
        self.npdu += 1
        return packet
