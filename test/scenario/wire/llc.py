"""LLC frames (TS 44.064 clauses 5 and 6)."""

from dataclasses import dataclass
from typing import Callable, Optional, Union

from wire import require

NULL, DM, DISC, UA, SABM, FRMR, XID = 0x0, 0x1, 0x4, 0x6, 0x7, 0x8, 0xB
RR, ACK, RNR, SACK = range(4)
VERSION, IOV_UI, IOV_I, T200, N200, N201_U, N201_I, MD, MU, KD, KU, LAYER_3, RESET = range(13)
N202 = 4

# Ciphers, or deciphers, the information field and the FCS.
Cipher = Callable[[bytes], bytes]


@dataclass(frozen=True)
class Information:
    sapi: int
    cr: int
    ns: int
    nr: int
    info: bytes
    a: bool = False
    function: int = RR
    bitmap: bytes = b""


@dataclass(frozen=True)
class Supervisory:
    sapi: int
    cr: int
    nr: int
    a: bool = False
    function: int = RR
    bitmap: bytes = b""


@dataclass(frozen=True)
class UI:
    sapi: int
    cr: int
    nu: int
    info: bytes
    e: bool = False
    pm: bool = True


@dataclass(frozen=True)
class Unnumbered:
    sapi: int
    cr: int
    function: int
    pf: bool = True
    info: bytes = b""


Frame = Union[Information, Supervisory, UI, Unnumbered]


def divide(octet: int) -> int:
    for _ in range(8):
        octet = octet >> 1 ^ (0xAD85DD if octet & 1 else 0)
    return octet


REMAINDERS = [divide(octet) for octet in range(256)]


def fcs(data: bytes) -> bytes:
    crc = 0xFFFFFF
    for octet in data:
        crc = crc >> 8 ^ REMAINDERS[crc & 0xFF ^ octet]
    return (crc ^ 0xFFFFFF).to_bytes(3, "little")


def control_and_info(frame: Frame) -> tuple[bytes, bytes]:
    if isinstance(frame, UI):
        return (0xC000 | frame.nu << 2 | frame.e << 1 | frame.pm).to_bytes(2, "big"), frame.info
    if isinstance(frame, Unnumbered):
        return bytes([0xE0 | frame.pf << 4 | frame.function]), frame.info
    tail = frame.nr << 2 | frame.function
    if isinstance(frame, Supervisory):
        return (0x8000 | frame.a << 13 | tail).to_bytes(2, "big") + frame.bitmap, b""
    control = (frame.a << 22 | frame.ns << 12 | tail).to_bytes(3, "big")
    if frame.function == SACK:
        control += bytes([len(frame.bitmap) - 1]) + frame.bitmap
    return control, frame.info


def encode(frame: Frame, cipher: Optional[Cipher] = None) -> bytes:
    control, info = control_and_info(frame)
    header = bytes([frame.cr << 6 | frame.sapi]) + control
    covered = info[:N202] if isinstance(frame, UI) and not frame.pm else info
    body = info + fcs(header + covered)
    return header + (cipher(body) if cipher else body)


def parse(data: bytes) -> Frame:
    """Reads the fields as they stand, without deciphering or checking the FCS."""
    require(len(data) >= 5, "an LLC frame is too short")
    sapi, cr, body = data[0] & 0x0F, data[0] >> 6 & 1, data[:-3]
    word = int.from_bytes(data[1:3], "big")
    if data[1] >= 0xE0:
        return Unnumbered(sapi, cr, data[1] & 0x0F, bool(data[1] & 0x10), body[2:])
    if data[1] >= 0xC0:
        return UI(sapi, cr, word >> 2 & 511, body[3:], bool(word & 2), bool(word & 1))
    if data[1] >= 0x80:
        return Supervisory(sapi, cr, word >> 2 & 511, bool(word & 0x2000), word & 3, body[3:])
    word = word << 8 | data[3]
    start = 6 + (data[4] & 0x1F) if word & 3 == SACK else 4
    return Information(sapi, cr, word >> 12 & 511, word >> 2 & 511, body[start:],
                       bool(word >> 22 & 1), word & 3, body[5:start])


def decode(data: bytes, cipher: Optional[Cipher] = None) -> Frame:
    """Accepts only a frame with a good FCS and every spare bit 0."""
    if cipher:
        start = 1 + len(control_and_info(parse(data))[0])
        data = data[:start] + cipher(data[start:])
    frame = parse(data)
    require(encode(frame) == data, f"wrong FCS or spare bits in the frame {data[:8].hex()}...")
    return frame


def encode_xid(parameters: dict[int, bytes]) -> bytes:
    field = b""
    for kind, value in parameters.items():
        if len(value) < 4:
            field += bytes([kind << 2 | len(value)]) + value
        else:
            field += (0x8000 | kind << 10 | len(value) << 2).to_bytes(2, "big") + value
    return field


def decode_xid(field: bytes) -> dict[int, bytes]:
    parameters = {}
    while field:
        kind, start = field[0] >> 2 & 0x1F, 1 + (field[0] >> 7)
        length = field[0] & 3 if start == 1 else int.from_bytes(field[:2], "big") >> 2 & 0xFF
        require(start + length <= len(field), "an XID parameter runs past the end of its field")
        require(kind not in parameters, "an XID parameter comes twice")
        parameters[kind] = field[start:start + length]
        field = field[start + length:]
    return parameters
