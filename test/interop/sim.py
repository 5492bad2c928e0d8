"""A subscriber's card, with a made-up key. Its algorithms are libosmogsm's."""

import ctypes
import random
from dataclasses import dataclass
from typing import Optional

from wire import gea, require

# enum osmo_auth_algo
COMP128, MILENAGE = 1, 5


@dataclass(frozen=True)
class Answer:
    res: bytes
    kc: bytes
    kc128: Optional[bytes] = None

    def key(self, algorithm: str) -> Optional[gea.Key]:
        if algorithm == "GEA0":
            return None
        kc = self.kc128 if algorithm == "GEA4" else self.kc
        require(kc, "GEA4 was ordered without UMTS authentication")
        assert kc
        return gea.Key(algorithm, kc)


@dataclass(frozen=True)
class Sim:
    imsi: str
    algorithm: int
    k: bytes
    opc: bytes

    @classmethod
    def numbered(cls, number: int, algorithm: int = COMP128) -> "Sim":
        keys = random.Random(number)
        return cls(f"00101{number:010}", algorithm, keys.randbytes(16), keys.randbytes(16))

    def authenticate(self, rand: bytes, autn: Optional[bytes]) -> Answer:
        """It checks the network's MAC, but not that SQN is fresh."""
        library = gea.libosmogsm()
        res, kc, ck, ik, kc128, auts = (ctypes.create_string_buffer(16) for _ in range(6))
        if self.algorithm == COMP128:
            library.comp128(self.k, rand, res, kc)
            return Answer(res.raw[:4], kc.raw[:8])
        require(autn, "a Milenage subscriber was challenged without AUTN")
        length = ctypes.c_size_t()
        status = library.milenage_check(self.opc, self.k, bytes(6), rand, autn, ik, ck, res,
                                        ctypes.byref(length), auts)
        require(status == 0, "the network's AUTN is wrong")
        library.osmo_auth_c3(kc, ck, ik)
        library.osmo_kdf_kc128(ck, ik, kc128)
        return Answer(res.raw[:length.value], kc.raw[:8], kc128.raw)
