"""Mobiles that ping the GGSN's host, and the control plane that gives them service."""

import random
from typing import Iterable, Optional, Union

import ping
from bss import Bss
from ggsn import GATEWAY, OsmoGgsn, StandInGgsn
from links import NSAPI, SAPI, Acknowledged, Link
from sgsn import Network
from wire import gb, gea, require


def new_key(algorithm: str, seed: int) -> Optional[gea.Key]:
    if algorithm == "GEA0":
        return None
    return gea.Key(algorithm, random.Random(seed).randbytes(8 if algorithm == "GEA3" else 16))


class Pinger:
    """The user of one PDP context."""

    def __init__(self, link: Link, address: str, seed: int) -> None:
        self.link, self.address = link, address
        self.random = random.Random(seed)
        self.requests: list[ping.Echo] = []
        self.answered: list[int] = []
        # Pings from the network.
        self.pinged: list[ping.Echo] = []
        link.deliver = self.take_reply

    def ping(self, size: int) -> None:
        """`size` is that of the whole IP packet."""
        self.requests.append(ping.Echo(ping.REQUEST, self.address, GATEWAY, len(self.requests),
                                       self.random.randbytes(size - ping.HEADERS)))
        self.link.send(ping.encode(self.requests[-1]))

    def take_reply(self, packet: bytes) -> None:
        reply = ping.decode(packet)
        if reply.type == ping.REQUEST:
            self.pinged.append(reply)
            return
        require(reply == self.requests[reply.sequence].reply(), "a reply differs from its ping")
        require(reply.sequence not in self.answered, "a reply came twice")
        self.answered.append(reply.sequence)

    def forget(self) -> None:
        """Gives up on the pings that are unanswered."""
        self.requests, self.answered = [], []

    @property
    def has_every_reply(self) -> bool:
        return len(self.answered) == len(self.requests)


class Mobile(Pinger):
    def __init__(self, bss: Bss, bvci: int, tlli: int, link: Link, address: str) -> None:
        super().__init__(link, address, tlli)
        self.bvci, self.tlli = bvci, tlli
        bss.mobiles[tlli] = self.receive
        link.transmit = lambda frame: bss.uplink(self.bvci, self.tlli, frame)

    def receive(self, unitdata: gb.Unitdata) -> None:
        require(unitdata.bvci == self.bvci, f"a frame came in the wrong cell, {unitdata.bvci}")
        self.link.receive(unitdata)


class ControlPlane:
    """Does what GMM and SM would: a context at the GGSN, and its key and tunnel at llcxd."""

    def __init__(self, network: Network, bss: Bss, ggsn: Union[OsmoGgsn, StandInGgsn]) -> None:
        self.network, self.bss, self.ggsn = network, bss, ggsn
        self.random = random.Random(1)

    def attach(self, bvci: int, mode: type[Link], algorithm: str = "GEA3",
               parameters: Optional[dict[int, int]] = None) -> Mobile:
        number = len(self.bss.mobiles) + 1
        tlli, imsi = 0xC0000000 | self.random.getrandbits(30), f"00101{number:010}"
        key, llcxd = new_key(algorithm, tlli), self.network.llcxd
        tunnel = self.ggsn.create_context(imsi, NSAPI, self.network.gn_address, 0x1000 + number)
        llcxd.ask("llgmm-assign", tlli_new=f"{tlli:08x}", imsi=imsi, algorithm=algorithm,
                  kc=key.kc.hex() if key else None)
        llcxd.ask("pdp-activate", tlli=f"{tlli:08x}", nsapi=NSAPI, sapi=SAPI,
                  teid_local=0x1000 + number, teid_remote=tunnel.teid, ggsn=self.ggsn.address,
                  acknowledged=mode is Acknowledged)
        mobile = Mobile(self.bss, bvci, tlli, mode(key, parameters), tunnel.mobile_address)
        mobile.link.open()
        self.network.lab.wait_until(lambda: mobile.link.is_open, "the mobile's link is open")
        return mobile

    def ping(self, mobiles: list[Mobile], sizes: Iterable[int]) -> None:
        """Each mobile has one ping under way at a time, so no queue can overflow."""
        for size in sizes:
            for mobile in mobiles:
                mobile.ping(size)
            self.wait_for_replies(mobiles)

    def wait_for_replies(self, mobiles: list[Mobile]) -> None:
        self.network.lab.wait_until(lambda: all(mobile.has_every_reply for mobile in mobiles),
                                    "every ping is answered")
