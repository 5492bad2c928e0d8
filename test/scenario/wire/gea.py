"""The keystream, from libosmogsm, and its input (TS 44.064 annex A)."""

import ctypes
from dataclasses import dataclass
from functools import cache

from wire import require

UPLINK, DOWNLINK = 0, 1


@cache
def libosmogsm() -> ctypes.CDLL:
    return ctypes.CDLL("libosmogsm.so")


@dataclass(frozen=True)
class Key:
    algorithm: str
    kc: bytes

    def apply(self, data: bytes, cipher_input: int, direction: int) -> bytes:
        # libosmogsm writes whole blocks.
        stream = ctypes.create_string_buffer(len(data) + 8)
        status = libosmogsm().gprs_cipher_run(stream, len(data), int(self.algorithm[-1]), self.kc,
                                              ctypes.c_uint32(cipher_input), direction)
        require(status == 0, f"libosmogsm refuses {len(data)} octets of {self.algorithm}")
        mixed = int.from_bytes(data, "big") ^ int.from_bytes(stream.raw[:len(data)], "big")
        return mixed.to_bytes(len(data), "big")


def ui_input(iov_ui: int, sapi: int, count: int) -> int:
    """`count` is N(U) + OC."""
    return ((iov_ui ^ (2**31 + sapi * 2**27)) + count) % 2**32
