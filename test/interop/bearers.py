"""What carries one NS-VC of the emulated BSS: UDP, or a Frame Relay PVC in GRE."""

import socket
import struct
from typing import Callable

from lab import Host
from wire import require

GRE_FRAME_RELAY = struct.pack("!HH", 0, 0x6559)
# Q.933 annex A: a UI frame with the protocol discriminator and the dummy call reference.
LINK_MANAGEMENT, STATUS_ENQUIRY, STATUS = b"\x03\x08\x00", 0x75, 0x7D
REPORT_TYPE, LINK_INTEGRITY, PVC_STATUS, FULL_STATUS, ACTIVE = 0x51, 0x53, 0x57, 0, 0x02
# In place of T391, so that even a short run takes the sequence numbers past 255.
FRAMES_A_POLL = 5


class Bearer:
    deliver: Callable[[bytes], None]

    def bring_up(self) -> None:
        """Returns once NS may use it."""

    def send(self, pdu: bytes) -> None:
        raise NotImplementedError


class Udp(Bearer):
    def __init__(self, host: Host, address: str, sgsn: tuple[str, int]) -> None:
        self.socket, self.sgsn = host.udp(address), sgsn
        host.lab.watch(self.socket, self.receive)

    def send(self, pdu: bytes) -> None:
        self.socket.sendto(pdu, self.sgsn)

    def receive(self) -> None:
        pdu, source = self.socket.recvfrom(65536)
        require(source[:2] == self.sgsn, f"an NS PDU came from {source}")
        self.deliver(pdu)


def q922_address(dlci: int) -> bytes:
    return bytes([dlci >> 4 << 2, (dlci & 15) << 4 | 1])


class FrameRelay(Bearer):
    """The user side of a link with one PVC. The kernel fragments and reassembles the GRE."""

    def __init__(self, host: Host, address: str, sgsn: str, dlci: int) -> None:
        self.lab, self.sgsn, self.dlci = host.lab, sgsn, dlci
        self.socket = host.open(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_GRE)
        self.socket.bind((address, 0))
        self.lab.watch(self.socket, self.receive)
        self.sent = self.received = self.confirmed = self.frames = 0
        self.active = False

    def bring_up(self) -> None:
        self.enquire()
        self.lab.wait_until(lambda: self.confirmed == self.sent, "STATUS ENQUIRY is answered")

    def enquire(self) -> None:
        self.sent = self.sent % 255 + 1
        self.transmit(0, LINK_MANAGEMENT + bytes([
            STATUS_ENQUIRY, REPORT_TYPE, 1, FULL_STATUS,
            LINK_INTEGRITY, 2, self.sent, self.received]))

    def send(self, pdu: bytes) -> None:
        self.transmit(self.dlci, pdu)
        self.frames += 1
        if self.frames % FRAMES_A_POLL == 0 and self.confirmed == self.sent:
            self.enquire()

    def transmit(self, dlci: int, payload: bytes) -> None:
        self.socket.sendto(GRE_FRAME_RELAY + q922_address(dlci) + payload, (self.sgsn, 0))

    def receive(self) -> None:
        packet, (source, _) = self.socket.recvfrom(65536)
        header, address, payload = packet[20:24], packet[24:26], packet[26:]
        require((source, header) == (self.sgsn, GRE_FRAME_RELAY), f"{source} sent {header.hex()}")
        if address == q922_address(0):
            self.take_status(payload)
        else:
            require(address == q922_address(self.dlci), f"a frame has the address {address.hex()}")
            self.deliver(payload)

    def take_status(self, message: bytes) -> None:
        start = LINK_MANAGEMENT + bytes([STATUS, REPORT_TYPE, 1, FULL_STATUS, LINK_INTEGRITY, 2])
        require(message.startswith(start), f"{message.hex()} is no full STATUS")
        theirs, ours, *pvcs = message[len(start):]
        require((theirs, ours) == (self.received % 255 + 1, self.sent),
                f"a STATUS has the sequence numbers {theirs} and {ours}")
        self.received, self.confirmed = theirs, ours
        listed = [PVC_STATUS, 3, self.dlci >> 4, 0x80 | (self.dlci & 15) << 3]
        require(not pvcs or pvcs[:-1] == listed,
                f"a STATUS lists the PVCs {bytes(pvcs).hex()}")
        self.active = bool(pvcs and pvcs[-1] & ACTIVE)
