"""A mobile's end of one user SAPI: LLC and SNDCP in either mode. Any fault ends the test."""

from collections import deque
from functools import partial
from typing import Callable, Optional

from receiver import Receiver
from wire import gb, gea, llc, require, sndcp

SAPI, NSAPI = 3, 5
# A mobile's commands and the SGSN's responses have C/R = 0 (6.2.2).
UPLINK_COMMAND, UPLINK_RESPONSE = 0, 1
# SAPI 3 in table 9.
DEFAULTS = {llc.T200: 50, llc.N200: 3, llc.N201_U: 500, llc.N201_I: 1503, llc.KD: 16, llc.KU: 16}
WIDTHS = {llc.T200: 2, llc.N200: 1, llc.N201_U: 2, llc.N201_I: 2, llc.KD: 1, llc.KU: 1}


class Link:
    """Begins with one U frame that proposes `parameters`, which the SGSN has to accept."""

    COMMAND: int
    RESPONSE: int
    transmit: Callable[[bytes], None]
    deliver: Callable[[bytes], None]

    def __init__(self, key: Optional[gea.Key], parameters: Optional[dict[int, int]] = None) -> None:
        self.key = key
        self.parameters = DEFAULTS | (parameters or {})
        self.proposal = {kind: value.to_bytes(WIDTHS[kind], "big")
                         for kind, value in (parameters or {}).items()}
        self.iov_i = SAPI << 27
        self.is_open = False

    def cipher(self, cipher_input: int, direction: int) -> Optional[llc.Cipher]:
        if not self.key:
            return None
        return partial(self.key.apply, cipher_input=cipher_input % 2**32, direction=direction)

    def open(self) -> None:
        self.transmit(llc.encode(llc.Unnumbered(SAPI, UPLINK_COMMAND, self.COMMAND,
                                                info=llc.encode_xid(self.proposal))))

    def receive(self, unitdata: gb.Unitdata) -> None:
        if self.is_open:
            self.take(unitdata)
            return
        frame = llc.decode(unitdata.llc)
        assert isinstance(frame, llc.Unnumbered), frame
        require(frame == llc.Unnumbered(SAPI, UPLINK_COMMAND, self.RESPONSE, info=frame.info),
                f"the link's opening is answered {frame}")
        answer = llc.decode_xid(frame.info)
        if llc.IOV_I in answer:
            self.iov_i = int.from_bytes(answer.pop(llc.IOV_I), "big")
        require(answer == self.proposal, f"{self.proposal} is answered {answer}")
        self.is_open = True

    def send(self, packet: bytes) -> None:
        raise NotImplementedError

    def take(self, unitdata: gb.Unitdata) -> None:
        raise NotImplementedError


class Unacknowledged(Link):
    COMMAND = RESPONSE = llc.XID

    def __init__(self, key: Optional[gea.Key], parameters: Optional[dict[int, int]] = None) -> None:
        super().__init__(key, parameters)
        self.receiver = Receiver(key)
        self.sapi, self.nsapi = SAPI, NSAPI
        self.v_u = self.npdu = 0
        # Set while whole packets, of one frame each, may go missing.
        self.lossy = False

    def send(self, packet: bytes) -> None:
        for pdu in sndcp.segment(self.nsapi, self.npdu, packet, self.parameters[llc.N201_U]):
            self.transmit(llc.encode(
                llc.UI(self.sapi, UPLINK_COMMAND, self.v_u % 512, pdu, e=bool(self.key)),
                self.cipher(gea.ui_input(self.receiver.iov_ui, self.sapi, self.v_u), gea.UPLINK)))
            self.v_u += 1
        self.npdu += 1

    def take(self, unitdata: gb.Unitdata) -> None:
        header = llc.parse(unitdata.llc)
        assert isinstance(header, llc.UI) and header.sapi == self.sapi, header
        missing = (header.nu - self.receiver.counts[self.sapi]) % 512
        if self.lossy and missing < 256:
            self.receiver.counts[self.sapi] += missing
            self.receiver.reassemblers[self.nsapi].npdu += missing
        frame = self.receiver.frame(unitdata.llc)
        assert isinstance(frame, llc.UI)
        require(len(frame.info) <= self.parameters[llc.N201_U], "a UI frame exceeds N201-U")
        if packet := self.receiver.packet(unitdata, frame):
            require(packet.nsapi == self.nsapi, f"a packet came on NSAPI {packet.nsapi}")
            self.deliver(packet.data)


def sn_data_header(npdu: int, first: bool, more: bool) -> bytes:
    """TS 44.065 7.2, without compression."""
    octet = sndcp.MORE * more | NSAPI
    return bytes([octet | sndcp.FIRST, 0, npdu % 256]) if first else bytes([octet])


class Acknowledged(Link):
    """It never retransmits, so a lost uplink frame fails the test. State variables do not wrap."""

    COMMAND, RESPONSE = llc.SABM, llc.UA

    def __init__(self, key: Optional[gea.Key], parameters: Optional[dict[int, int]] = None) -> None:
        super().__init__(key, parameters)
        self.v_s = self.v_a = self.v_r = self.npdu_sent = self.npdu_received = 0
        self.waiting: deque[bytes] = deque()
        self.received: dict[int, bytes] = {}
        self.parts: list[bytes] = []

    def send(self, packet: bytes) -> None:
        n201_i = self.parameters[llc.N201_I]
        rest = range(n201_i - 3, len(packet), n201_i - 1)
        parts = [packet[:n201_i - 3]] + [packet[at:at + n201_i - 1] for at in rest]
        self.waiting.extend(sn_data_header(self.npdu_sent, index == 0, index < len(rest)) + part
                            for index, part in enumerate(parts))
        self.npdu_sent += 1
        self.fill_window()

    def acknowledgement(self) -> tuple[int, bytes]:
        """RR, or SACK with its bitmap (6.3.5.4.6)."""
        ahead = [n - self.v_r for n in range(self.v_r, self.v_r + self.parameters[llc.KD])
                 if n in self.received]
        if not ahead:
            return llc.RR, b""
        octets = (ahead[-1] + 7) // 8
        return llc.SACK, sum(1 << 8 * octets - n for n in ahead).to_bytes(octets, "big")

    def fill_window(self) -> None:
        while self.waiting and self.v_s < self.v_a + self.parameters[llc.KU]:
            info = self.waiting.popleft()
            last = not self.waiting or self.v_s + 1 == self.v_a + self.parameters[llc.KU]
            frame = llc.Information(SAPI, UPLINK_COMMAND, self.v_s % 512, self.v_r % 512, info,
                                    last, *self.acknowledgement())
            self.transmit(llc.encode(frame, self.cipher(self.iov_i + self.v_s, gea.UPLINK)))
            self.v_s += 1

    def take(self, unitdata: gb.Unitdata) -> None:
        frame = llc.parse(unitdata.llc)
        assert isinstance(frame, (llc.Information, llc.Supervisory)) and frame.sapi == SAPI, frame
        if isinstance(frame, llc.Information):
            self.take_information(self.v_r + (frame.ns - self.v_r + 256) % 512 - 256, unitdata.llc)
        else:
            llc.decode(unitdata.llc)
        self.v_a += (frame.nr - self.v_a) % 512
        require(self.v_a <= self.v_s, f"N(R) = {frame.nr} acknowledges what was never sent")
        if frame.a:
            self.transmit(llc.encode(llc.Supervisory(SAPI, UPLINK_RESPONSE, self.v_r % 512, False,
                                                     *self.acknowledgement())))
        self.fill_window()

    def take_information(self, number: int, data: bytes) -> None:
        frame = llc.decode(data, self.cipher(self.iov_i + number, gea.DOWNLINK))
        assert isinstance(frame, llc.Information) and frame.cr != UPLINK_COMMAND, frame
        require(number < self.v_r + self.parameters[llc.KD], "an I frame is beyond the window")
        require(len(frame.info) <= self.parameters[llc.N201_I], "an I frame exceeds N201-I")
        require(self.received.setdefault(number, frame.info) == frame.info,
                "an I frame came again with other contents")
        while self.v_r in self.received:
            self.v_r += 1
            self.reassemble(self.received[self.v_r - 1])

    def reassemble(self, pdu: bytes) -> None:
        more = bool(pdu[0] & sndcp.MORE)
        header = sn_data_header(self.npdu_received, not self.parts, more)
        require(pdu.startswith(header), f"an SN-PDU starts {pdu[:3].hex()}, not {header.hex()}")
        self.parts.append(pdu[len(header):])
        if not more:
            packet, self.parts = b"".join(self.parts), []
            self.npdu_received += 1
            self.deliver(packet)
