"""An emulated BSS: one NSE with the reset and unblock procedures, and its cells."""

import time
from dataclasses import dataclass
from typing import Callable

from bearers import Bearer
from lab import Lab
from wire import gb, require

FLOW_CONTROL_BVC_ACK = 0x27
BMAX_DEFAULT_MS, BUCKET_LEAK_RATE, BVC_BUCKET_SIZE, R_DEFAULT_MS, TAG = 1, 3, 5, 0x1C, 0x1E
LARGEST = 0xFFFF


@dataclass(frozen=True)
class Arrival:
    """A DL-UNITDATA. The time is when we read it, so never before it was sent."""

    time: float
    nsvci: int
    unitdata: gb.Unitdata


class Nsvc:
    def __init__(self, bss: "Bss", nsvci: int, bearer: Bearer) -> None:
        self.bss, self.nsvci, self.bearer = bss, nsvci, bearer
        self.is_cut = self.unblocked_by_sgsn = False
        self.reset_ack = (bytes([gb.NS_RESET_ACK]) + gb.tlv16(gb.NS_VCI, nsvci)
                          + gb.tlv16(gb.NS_NSEI, bss.nsei))
        bearer.deliver = self.receive

    def receive(self, pdu: bytes) -> None:
        if self.is_cut:
            return
        if pdu == bytes([gb.NS_ALIVE]):
            self.bearer.send(bytes([gb.NS_ALIVE_ACK]))
        elif pdu[0] == gb.NS_RESET:
            require(pdu.endswith(self.reset_ack[1:]), f"{pdu.hex()} resets another NS-VC")
            self.bearer.send(self.reset_ack)
        elif pdu == bytes([gb.NS_UNBLOCK]):
            self.bearer.send(bytes([gb.NS_UNBLOCK_ACK]))
            self.unblocked_by_sgsn = True
        elif unitdata := gb.decode_unitdata(pdu, gb.DL_UNITDATA):
            self.bss.downlink(Arrival(time.monotonic(), self.nsvci, unitdata))
        else:
            self.bss.signalling.append(pdu)


class Bss:
    def __init__(self, lab: Lab, nsei: int, *bearers: Bearer) -> None:
        self.lab, self.nsei = lab, nsei
        self.nsvcs = [Nsvc(self, nsei + index, bearer) for index, bearer in enumerate(bearers)]
        self.mobiles: dict[int, Callable[[gb.Unitdata], None]] = {}
        self.arrivals: list[Arrival] = []
        # The answers and STATUS PDUs that nobody has taken yet.
        self.signalling: list[bytes] = []
        self.tag = 0

    def exchange(self, nsvc: Nsvc, request: bytes, answer: bytes) -> None:
        nsvc.bearer.send(request)
        self.lab.wait_until(lambda: self.signalling, f"{request.hex()} is answered")
        got = self.signalling.pop(0)
        require(got == answer, f"{request.hex()} is answered {got.hex()}, not {answer.hex()}")

    def bring_up(self, *cells: int, passive: bool = False) -> None:
        """A passive BSS leaves it to the SGSN to reset and unblock the NS-VCs."""
        for nsvc in self.nsvcs:
            nsvc.bearer.bring_up()
            if passive:
                self.lab.wait_until(lambda: nsvc.unblocked_by_sgsn, "the SGSN unblocks the NS-VC")
            else:
                self.exchange(nsvc, gb.ns_reset(self.nsei, nsvc.nsvci), nsvc.reset_ack)
                self.exchange(nsvc, bytes([gb.NS_UNBLOCK]), bytes([gb.NS_UNBLOCK_ACK]))
        for bvci in 0, *cells:
            self.exchange(self.nsvc_for(0), gb.bvc_reset(bvci),
                          gb.ns_unitdata(0, bytes([gb.BVC_RESET_ACK]) + gb.tlv16(gb.BVCI, bvci)))
        for bvci in cells:
            self.announce(bvci, LARGEST * 100, LARGEST * 100)

    def announce(self, bvci: int, bucket_octets: int, bits_a_second: int) -> None:
        """FLOW-CONTROL-BVC, with a default for each mobile that is never the limit."""
        self.tag = (self.tag + 1) % 256
        tag = gb.tlv(TAG, bytes([self.tag]))
        pdu = (bytes([gb.FLOW_CONTROL_BVC]) + tag + gb.tlv16(BVC_BUCKET_SIZE, bucket_octets // 100)
               + gb.tlv16(BUCKET_LEAK_RATE, bits_a_second // 100)
               + gb.tlv16(BMAX_DEFAULT_MS, LARGEST) + gb.tlv16(R_DEFAULT_MS, LARGEST))
        self.exchange(self.nsvc_for(0), gb.ns_unitdata(bvci, pdu),
                      gb.ns_unitdata(bvci, bytes([FLOW_CONTROL_BVC_ACK]) + tag))

    def nsvc_for(self, tlli: int) -> Nsvc:
        """The BSS sees a cut at once. The SGSN is left to find out."""
        working = [nsvc for nsvc in self.nsvcs if not nsvc.is_cut]
        return working[tlli % len(working)]

    def uplink(self, bvci: int, tlli: int, frame: bytes) -> None:
        self.nsvc_for(tlli).bearer.send(gb.ul_unitdata(bvci, tlli, frame))

    def downlink(self, arrival: Arrival) -> None:
        self.arrivals.append(arrival)
        tlli = arrival.unitdata.tlli
        require(tlli in self.mobiles, f"a frame came for the unknown TLLI {tlli:08x}")
        self.mobiles[tlli](arrival.unitdata)
