"""An OsmoSGSN with llcx in front of it, run from the files in config/osmo-lab/."""

import json
import shutil
import signal
import socket
from collections import Counter
from typing import Iterable, Optional

import ping
from field_bss import FieldBss
from ggsn import GATEWAY
from handset import Handset, bring_into_service
from lab import Daemon, Host, Lab
from live import LLCXD
from llcxd import ROOT, Json
from mobile import Pinger
from osmocom import BSS_ADDRESS, GGSN_ADDRESS, OsmoDaemon, OsmoHlr, OsmoSgsn
from sgsn import GB_PORT, Llcxd
from sim import MILENAGE, Sim
from wire import gb, require

FILES = ROOT / "config/osmo-lab"
LLCXD_ADDRESS = "127.0.0.50"
CELL, NEIGHBOUR, FAR_CELL = 2, 3, gb.SECOND_AREA
STATUS = "llcx-osmo: status: "


class Relay(Daemon):
    def __init__(self, llcxd: Llcxd) -> None:
        self.config = llcxd.lab.folder / "llcx-osmo.ini"
        super().__init__(llcxd.host, "llcx-osmo", LLCXD.parent / "llcx-osmo/llcx-osmo",
                         "--config", self.config, "--socket", llcxd.socket)

    def is_ready(self) -> bool:
        """It says something as soon as it has tried llcxd."""
        return bool(self.output())

    def lines(self, start: str) -> list[str]:
        return [line for line in self.output().split("\n")[:-1] if line.startswith(start)]

    def status(self) -> Counter[str]:
        before = len(self.lines(STATUS))
        self.process.send_signal(signal.SIGUSR1)
        self.lab.wait_until(lambda: self.lines(STATUS)[before:], "llcx-osmo gives its status")
        return Counter(json.loads(self.lines(STATUS)[-1].removeprefix(STATUS)))

    def records(self) -> list[Json]:
        return [json.loads(line) for line in self.lines("{")]


class Ggsn(OsmoDaemon):
    VTY_PORT = 4260


class Offload:
    """No daemon is started yet."""

    def __init__(self, lab: Lab, mobiles: int = 1, algorithm: str = "GEA3",
                 card: int = MILENAGE) -> None:
        self.lab, self.host = lab, Host(lab)
        sims = [Sim.numbered(number + 1, card) for number in range(mobiles)]
        self.hlr, self.sgsn = OsmoHlr(self.host, sims), OsmoSgsn(self.host)
        self.ggsn = Ggsn(self.host, "osmo-ggsn", GGSN_ADDRESS, "", "")
        self.llcxd = Llcxd(self.host, {})
        self.relay = Relay(self.llcxd)
        shutil.copytree(FILES, lab.folder, dirs_exist_ok=True)
        self.bss = FieldBss(self.host, BSS_ADDRESS, (LLCXD_ADDRESS, GB_PORT), CELL, NEIGHBOUR,
                            FAR_CELL)
        self.handsets = [Handset(self.bss, CELL, sim, algorithm) for sim in sims]
        self.bss.handsets = {handset.sim.imsi: handset for handset in self.handsets}

    def start(self, order: Optional[Iterable[Daemon]] = None) -> "Offload":
        for daemon in order or (self.hlr, self.ggsn, self.llcxd, self.relay, self.sgsn):
            daemon.start()
        self.sgsn.wait_for_hlr()
        self.lab.wait_until(lambda: self.bss.is_up and self.relay.lines("llcx-osmo: ready")
                            and "Gb to osmo-sgsn is up" in self.relay.output(), "Gb is up")
        return self

    def serve(self) -> Handset:
        """Gives each mobile a context, and returns the first."""
        bring_into_service(self.handsets)
        return self.handsets[0]

    def ping(self, *users: Pinger, sizes: Iterable[int] = (100, 1400)) -> None:
        for size in sizes:
            for user in users:
                user.ping(size)
            self.lab.wait_until(lambda: all(user.has_every_reply for user in users),
                                "every ping is answered")

    def ping_from_network(self, address: str) -> None:
        request = ping.encode(ping.Echo(ping.REQUEST, GATEWAY, address, 0, b"are you there"))
        self.host.open(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_ICMP).sendto(
            request[20:], (address, 0))

    def wait_for_records(self, count: int) -> list[Json]:
        self.lab.wait_until(lambda: len(self.relay.records()) >= count, "the records are written")
        return self.relay.records()

    def state(self) -> dict[str, int]:
        """What the two programs hold."""
        status, levels = self.relay.status(), self.llcxd.ask("stats")["levels"]
        return {**{name: status[name] for name in ("mobiles", "subscribers", "contexts")},
                "llcxd_mobiles": levels["subscribers"], "llcxd_contexts": levels["contexts"]}

    def wait_until_empty(self) -> None:
        self.lab.wait_until(lambda: not any(self.state().values()), "no state is left")

    def finish(self) -> None:
        """Both end cleanly, and have logged no mobile's key."""
        require(self.relay.stop(signal.SIGTERM) == 0, self.relay.output())
        self.llcxd.finish()
        logs = (self.relay.log.read_text() + self.llcxd.log.read_text()).lower()
        for handset in self.handsets:
            require(not handset.link.key or handset.link.key.kc.hex()[:16] not in logs,
                    "a key was logged")
