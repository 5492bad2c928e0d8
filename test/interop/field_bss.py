"""A BSS that looks after itself, as one in the field does: it pages, and brings Gb up again."""

import time

from bearers import Udp
from bss import Bss
from handset import Handset
from lab import Host
from wire import bssgp, gb

NSEI = 100
TMSI = 0x20
# In place of the alive test's half minute.
LONGEST_SILENCE = 2.0


class FieldBss(Bss):
    def __init__(self, host: Host, address: str, sgsn: tuple[str, int], *cells: int) -> None:
        self.bearer = Udp(host, address, sgsn)
        super().__init__(host.lab, NSEI, self.bearer)
        self.cells, self.open_cells = set(cells), set[int]()
        self.handsets: dict[str, Handset] = {}
        self.answered_at = 0.0
        self.bearer.deliver = self.receive
        host.lab.tickers.append(self.tick)

    @property
    def is_up(self) -> bool:
        return self.open_cells == self.cells

    def tick(self) -> None:
        if time.monotonic() < self.answered_at + LONGEST_SILENCE:
            self.bearer.send(bytes([gb.NS_ALIVE]))
        else:
            self.open_cells.clear()
            self.bearer.send(gb.ns_reset(NSEI, NSEI))

    def receive(self, pdu: bytes) -> None:
        if pdu[0] in (gb.NS_ALIVE_ACK, gb.NS_RESET_ACK):
            self.answered_at = time.monotonic()
        if pdu[0] == gb.NS_RESET_ACK:
            self.bearer.send(bytes([gb.NS_UNBLOCK]))
        elif pdu[0] == gb.NS_UNBLOCK_ACK:
            self.bearer.send(gb.bvc_reset(0))
        elif pdu[0] == gb.NS_RESET:
            self.answered_at = 0
            self.open_cells.clear()
        elif pdu[0] == gb.NS_UNITDATA and pdu[4] != gb.DL_UNITDATA:
            self.take_signalling(pdu[4], gb.elements(pdu[5:]))
        elif pdu[0] in (gb.NS_UNITDATA, gb.NS_ALIVE):
            self.nsvcs[0].receive(pdu)

    def take_signalling(self, kind: int, elements: dict[int, bytes]) -> None:
        if kind == bssgp.PAGING_PS:
            self.handsets[gb.digits(elements[gb.IMSI])].be_paged(TMSI in elements)
        elif kind != gb.BVC_RESET_ACK:
            self.signalling.append(bytes([kind]))
        elif bvci := int.from_bytes(elements[gb.BVCI], "big"):
            self.open_cells.add(bvci)
        else:
            for cell in self.cells:
                self.bearer.send(gb.bvc_reset(cell))
