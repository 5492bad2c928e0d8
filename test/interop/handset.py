"""A mobile that gets its own service, by GMM and SM on SAPI 1."""

import socket
from dataclasses import replace
from functools import partial
from typing import Callable, Iterable

import layer3
from bss import Bss
from layer3 import GMM, SM
from links import NSAPI, SAPI, UPLINK_COMMAND, UPLINK_RESPONSE, Unacknowledged
from mobile import Mobile
from receiver import Receiver
from sim import Sim
from wire import gb, gea, llc, require

GMM_SAPI = 1
LOCAL_TLLI, RANDOM_TLLI = 0xC0000000, 0x78000000
# Procedures under way at a time. More would overflow a socket of osmo-sgsn's.
AT_ONCE = 50


class ForgivingReceiver(Receiver):
    """For osmo-sgsn, whose UI frames may have C/R = 0, and whose frame 511 has the next OC."""

    def frame(self, data: bytes) -> llc.Frame:
        header = llc.parse(data)
        if not isinstance(header, llc.UI):
            return llc.decode(data)
        count = self.counts[header.sapi]
        self.counts[header.sapi] += 1
        require(header.nu == count % 512, f"N(U) is {header.nu} where {count % 512} is due")
        if not (header.e and self.key):
            return llc.decode(data)
        cipher_input = gea.ui_input(self.iov_ui, header.sapi, count + 512 * (header.nu == 511))
        return llc.decode(
            data, partial(self.key.apply, cipher_input=cipher_input, direction=self.direction))


class Handset(Mobile):
    """A procedure is a method that starts it, and an entry in `handlers` for each answer.

    A message without a handler fails the test. There are no timers, so nothing is sent again.
    """

    link: Unacknowledged

    def __init__(self, bss: Bss, bvci: int, sim: Sim, algorithm: str = "GEA3",
                 strict: bool = True) -> None:
        super().__init__(bss, bvci, RANDOM_TLLI | int(sim.imsi[-7:]), Unacknowledged(None), "")
        self.bss, self.sim, self.algorithm = bss, sim, algorithm
        if not strict:
            self.link.receiver = ForgivingReceiver(None)
        self.link.is_open = True
        self.gmm_v_u = 0
        self.is_attached = False
        self.handlers: dict[tuple[int, int], Callable[[bytes], None]] = {
            (GMM, layer3.IDENTITY_REQUEST): self.identify,
            (GMM, layer3.AUTHENTICATION_REQUEST): self.authenticate,
            (GMM, layer3.ATTACH_ACCEPT): self.complete_attach,
            (SM, layer3.ACTIVATE_ACCEPT): self.take_address,
            (SM, layer3.ACTIVATE_REJECT): self.activate_again,
        }

    def signal(self, message: bytes, clear: bool = False) -> None:
        cipher = None if clear else self.link.cipher(
            gea.ui_input(self.link.receiver.iov_ui, GMM_SAPI, self.gmm_v_u), gea.UPLINK)
        self.link.transmit(llc.encode(
            llc.UI(GMM_SAPI, UPLINK_COMMAND, self.gmm_v_u % 512, message, e=bool(cipher)), cipher))
        self.gmm_v_u += 1

    def receive(self, unitdata: gb.Unitdata) -> None:
        header = llc.parse(unitdata.llc)
        if isinstance(header, llc.Unnumbered):
            self.answer_xid(llc.decode(unitdata.llc))
        elif header.sapi == GMM_SAPI:
            frame = self.link.receiver.frame(unitdata.llc)
            assert isinstance(frame, llc.UI)
            kind = frame.info[0] & 0x0F, frame.info[1]
            require(kind in self.handlers, f"{self.sim.imsi} was sent {frame.info.hex()}")
            self.handlers[kind](frame.info[2:])
        else:
            super().receive(unitdata)

    def answer_xid(self, frame: llc.Frame) -> None:
        """It accepts whatever is proposed."""
        assert isinstance(frame, llc.Unnumbered) and frame.function == llc.XID, frame
        parameters, receiver = llc.decode_xid(frame.info), self.link.receiver
        if parameters.pop(llc.RESET, None) is not None:
            self.gmm_v_u = self.link.v_u = self.link.npdu = receiver.iov_ui = 0
            receiver.counts.clear()
            receiver.reassemblers.clear()
        if llc.IOV_UI in parameters:
            receiver.iov_ui = int.from_bytes(parameters.pop(llc.IOV_UI), "big")
        if frame.sapi == SAPI and llc.N201_U in parameters:
            self.link.parameters[llc.N201_U] = int.from_bytes(parameters[llc.N201_U], "big")
        self.link.transmit(llc.encode(
            replace(frame, cr=UPLINK_RESPONSE, info=llc.encode_xid(parameters))))

    def take_p_tmsi(self, elements: dict[int, bytes]) -> None:
        """Frames are still taken under the old TLLI."""
        if layer3.P_TMSI in elements:
            self.tlli = LOCAL_TLLI | int.from_bytes(elements[layer3.P_TMSI][1:], "big")
            self.bss.mobiles[self.tlli] = self.receive

    def attach(self) -> None:
        self.is_attached, self.address = False, ""
        self.signal(layer3.attach_request(self.sim.imsi, self.algorithm), clear=True)

    def identify(self, body: bytes) -> None:
        identity = layer3.identity(body[0] & 7, self.sim.imsi)
        self.signal(layer3.gmm(layer3.IDENTITY_RESPONSE, layer3.lv(identity)), clear=True)

    def authenticate(self, body: bytes) -> None:
        ordered, elements = f"GEA{body[0] & 7}", layer3.optional_elements(body[2:])
        require(ordered == self.algorithm, f"{ordered} was ordered, not {self.algorithm}")
        answer = self.sim.authenticate(elements[layer3.RAND], elements.get(layer3.AUTN))
        self.signal(layer3.authentication_response(body[1] >> 4, answer.res, self.sim.imsi),
                    clear=True)
        self.link.key = self.link.receiver.key = answer.key(ordered)

    def complete_attach(self, body: bytes) -> None:
        self.take_p_tmsi(layer3.optional_elements(body[9:]))
        self.signal(layer3.gmm(layer3.ATTACH_COMPLETE))
        self.is_attached = True

    def activate(self) -> None:
        self.signal(layer3.activate_request(0, NSAPI, SAPI))

    def activate_again(self, body: bytes) -> None:
        """osmo-sgsn accepts an attach before it has the subscriber's data."""
        require(body[0] == layer3.NOT_SUBSCRIBED, f"activation was rejected with cause {body[0]}")
        self.activate()

    def take_address(self, body: bytes) -> None:
        require(body[0] & 0x0F == SAPI, f"the context was given SAPI {body[0] & 0x0F}")
        elements = layer3.optional_elements(body[3 + body[1]:])
        self.address = socket.inet_ntoa(elements[layer3.PDP_ADDRESS][2:])


def carry_out(handsets: Iterable[Handset], start: Callable[[Handset], None],
              is_done: Callable[[Handset], object]) -> None:
    waiting = list(handsets)
    while batch := waiting[:AT_ONCE]:
        del waiting[:AT_ONCE]
        for handset in batch:
            start(handset)
        batch[0].bss.lab.wait_until(lambda: all(map(is_done, batch)),
                                    f"every mobile's {start.__name__} is over")


def bring_into_service(handsets: list[Handset]) -> None:
    carry_out(handsets, Handset.attach, lambda handset: handset.is_attached)
    carry_out(handsets, Handset.activate, lambda handset: handset.address)
