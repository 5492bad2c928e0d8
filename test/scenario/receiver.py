"""The receiving end of a mobile's links. It forgives no loss, repeat or change of order."""

from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from typing import Optional

from wire import gb, gea, llc, require, sndcp


@dataclass(frozen=True)
class Packet:
    """An N-PDU, and where its last segment went."""

    nsapi: int
    sapi: int
    tlli: int
    bvci: int
    data: bytes


@dataclass
class Receiver:
    key: Optional[gea.Key]
    direction: int = gea.DOWNLINK
    iov_ui: int = 0
    counts: Counter[int] = field(default_factory=Counter)
    reassemblers: dict[int, sndcp.Reassembler] = field(default_factory=dict)

    def frame(self, data: bytes) -> llc.Frame:
        header = llc.parse(data)
        if not isinstance(header, llc.UI):
            return llc.decode(data)

        count = self.counts[header.sapi]
        self.counts[header.sapi] += 1
        # A command has C/R = 1 from the SGSN, and 0 from the mobile (6.2.2).
        require(header.cr == self.direction, f"a UI frame has C/R = {header.cr}")
        require(header.nu == count % 512, f"N(U) is {header.nu} where {count % 512} is due")
        if not header.e:
            return llc.decode(data)
        require(self.key, "a frame is ciphered though there is no key")
        assert self.key
        cipher_input = gea.ui_input(self.iov_ui, header.sapi, count)
        return llc.decode(
            data, partial(self.key.apply, cipher_input=cipher_input, direction=self.direction))

    def packet(self, unitdata: gb.Unitdata, frame: llc.UI) -> Optional[Packet]:
        require(frame.e == bool(self.key), "a user frame is not ciphered")
        require(frame.info, "a user frame is empty")
        nsapi = frame.info[0] & 0x0F
        data = self.reassemblers.setdefault(nsapi, sndcp.Reassembler(nsapi)).take(frame.info)
        if data is None:
            return None
        return Packet(nsapi, frame.sapi, unitdata.tlli, unitdata.bvci, data)
