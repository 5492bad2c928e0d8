"""NS (TS 48.016) and BSSGP (TS 48.018)."""

import struct
from dataclasses import dataclass
from typing import Optional

from wire import require

NS_UNITDATA, NS_RESET, NS_RESET_ACK, NS_UNBLOCK, NS_UNBLOCK_ACK = 0x00, 0x02, 0x03, 0x06, 0x07
NS_ALIVE, NS_ALIVE_ACK = 0x0A, 0x0B
NS_CAUSE, NS_VCI, NS_NSEI = 0x00, 0x01, 0x04

DL_UNITDATA, UL_UNITDATA, BVC_RESET, BVC_RESET_ACK, FLOW_CONTROL_BVC = 0x00, 0x01, 0x22, 0x23, 0x26
BVCI, CAUSE, CELL_IDENTIFIER, IMSI, LLC_PDU, PDU_LIFETIME, TLLI = 4, 7, 8, 0x0D, 0x0E, 0x16, 0x1F
SECOND_AREA = 60000


@dataclass(frozen=True)
class Unitdata:
    bvci: int
    tlli: int
    qos: bytes
    elements: dict[int, bytes]

    @property
    def llc(self) -> bytes:
        return self.elements[LLC_PDU]

    @property
    def imsi(self) -> Optional[str]:
        return digits(self.elements[IMSI]) if IMSI in self.elements else None


def digits(identity: bytes) -> str:
    return "".join(f"{octet:02x}"[::-1] for octet in identity)[1:].rstrip("f")


def tlv(tag: int, value: bytes) -> bytes:
    if len(value) < 128:
        return bytes([tag, 0x80 | len(value)]) + value
    return struct.pack("!BH", tag, len(value)) + value


def tlv16(tag: int, value: int) -> bytes:
    return tlv(tag, value.to_bytes(2, "big"))


def elements(data: bytes) -> dict[int, bytes]:
    found = {}
    while data:
        start = 2 if data[1:2] >= b"\x80" else 3
        end = start + (data[1] & 0x7F if start == 2 else int.from_bytes(data[1:3], "big"))
        require(end <= len(data), "an element runs past the end of its PDU")
        found[data[0]] = data[start:end]
        data = data[end:]
    return found


def ns_reset(nsei: int, nsvci: int) -> bytes:
    return bytes([NS_RESET]) + tlv(NS_CAUSE, b"\x01") + tlv16(NS_VCI, nsvci) + tlv16(NS_NSEI, nsei)


def ns_unitdata(bvci: int, pdu: bytes) -> bytes:
    return struct.pack("!BxH", NS_UNITDATA, bvci) + pdu


def routeing_area(bvci: int) -> bytes:
    """PLMN 001-01 and LAC 1. The RAC is 2 from SECOND_AREA on."""
    return bytes.fromhex("00f1100001") + bytes([1 + (bvci >= SECOND_AREA)])


def cell_identifier(bvci: int) -> bytes:
    """The BVCI is the cell identity."""
    return tlv(CELL_IDENTIFIER, routeing_area(bvci) + bvci.to_bytes(2, "big"))


def bvc_reset(bvci: int) -> bytes:
    pdu = bytes([BVC_RESET]) + tlv16(BVCI, bvci) + tlv(CAUSE, b"\x08")
    return ns_unitdata(0, pdu + (cell_identifier(bvci) if bvci else b""))


def ul_unitdata(bvci: int, tlli: int, llc: bytes) -> bytes:
    header = struct.pack("!BI", UL_UNITDATA, tlli) + b"\x00\x00\x04"
    return ns_unitdata(bvci, header + cell_identifier(bvci) + tlv(LLC_PDU, llc))


def decode_unitdata(ns: bytes, pdu_type: int) -> Optional[Unitdata]:
    """None for any PDU of another type."""
    if len(ns) < 5 or ns[0] != NS_UNITDATA or ns[4] != pdu_type:
        return None
    require(len(ns) >= 12, "a UNITDATA is cut short")
    bvci, tlli, qos = struct.unpack_from("!2xHxI3s", ns)
    found = elements(ns[12:])
    require(list(found)[-1:] == [LLC_PDU], "a UNITDATA does not end with its LLC-PDU")
    require(pdu_type == UL_UNITDATA or PDU_LIFETIME in found, "a DL-UNITDATA has no PDU Lifetime")
    return Unitdata(bvci, tlli, qos, found)
