"""GTP-U (TS 29.281)."""

import struct
from dataclasses import dataclass
from typing import Optional

from wire import require

PORT = 2152
ECHO_REQUEST, ECHO_RESPONSE, ERROR_INDICATION, G_PDU = 1, 2, 26, 255
VERSION_1, EXTENSION, SEQUENCE, N_PDU = 0x30, 4, 2, 1


@dataclass(frozen=True)
class Message:
    type: int
    teid: int
    body: bytes
    sequence: Optional[int] = None


def encode(message: Message, extensions: Optional[dict[int, bytes]] = None) -> bytes:
    flags = (0 if message.sequence is None else SEQUENCE) | (EXTENSION if extensions else 0)
    rest = message.body
    if flags:
        chain = b"".join(bytes([kind, (len(content) + 2) // 4]) + content
                         for kind, content in (extensions or {}).items())
        rest = struct.pack("!Hx", message.sequence or 0) + chain + b"\0" + rest
    return struct.pack("!BBHI", VERSION_1 | flags, message.type, len(rest), message.teid) + rest


def decode(data: bytes) -> Message:
    require(len(data) >= 8, "a GTP-U message is cut short")
    flags, kind, length, teid = struct.unpack_from("!BBHI", data)
    require(flags & ~(SEQUENCE | N_PDU) == VERSION_1, f"a GTP-U message has the flags {flags:02x}")
    require(length == len(data) - 8, "a GTP-U length is wrong")
    sequence = int.from_bytes(data[8:10], "big") if flags & SEQUENCE else None
    return Message(kind, teid, data[8 if flags == VERSION_1 else 12:], sequence)
