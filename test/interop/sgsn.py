"""llcxd, and the three hosts that most tests put it among."""

import signal
from collections import Counter
from contextlib import closing
from typing import Any

from capture import Capture
from lab import Daemon, Host, Lab
from live import LLCXD, Client
from llcxd import Json
from wire import require

GB_PORT = 23000
# Ours, then the peer's, by IP version.
GB = {4: ("192.0.2.1", "192.0.2.2"), 6: ("2001:db8:b::1", "2001:db8:b::2")}
GN = {4: ("198.51.100.1", "198.51.100.2"), 6: ("2001:db8:a::1", "2001:db8:a::2")}

Sections = dict[str, dict[str, object]]


class Llcxd(Daemon):
    def __init__(self, host: Host, sections: Sections) -> None:
        self.sections = sections
        self.config, self.socket = host.lab.folder / "llcxd.ini", host.lab.folder / "llcxd.sock"
        super().__init__(host, "llcxd", LLCXD, "--config", self.config, "--socket", self.socket)

    def start(self) -> None:
        if self.sections:
            self.config.write_text("".join(
                f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items())
                for name, keys in self.sections.items()))
        super().start()

    def is_ready(self) -> bool:
        return ": ready" in self.output()

    def ask(self, cmd: str, **fields: Any) -> Json:
        with closing(Client(self.socket)) as client:
            return client.ask(cmd, **fields)

    def counters(self) -> Counter[str]:
        return Counter(self.ask("stats")["counters"])

    def drops(self) -> dict[str, int]:
        return {name: n for name, n in self.counters().items() if n and name.startswith("drop_")}

    def finish(self) -> None:
        """llcxd exits with 0 only if no buffer leaked."""
        status = self.stop(signal.SIGTERM)
        require(status == 0, f"llcxd exited with {status}: {self.output()}")


class Network:
    """BSS host --gb-- llcxd --gn-- GGSN host, at MTU 1,500. llcxd is not yet started.

    Under the ethdev driver our host's kernel has no address, so only llcxd can answer ARP.
    """

    def __init__(self, lab: Lab, driver: str, gb_version: int = 4, gn_version: int = 4) -> None:
        self.lab = lab
        self.bss_host, self.host, self.ggsn_host = Host(lab), Host(lab), Host(lab)
        self.gb_address, self.bss_address = GB[gb_version]
        self.gn_address, self.ggsn_address = GN[gn_version]
        sections: Sections = {"node": {"workers": 2, "max_subscribers": 1000}}
        self.capture = Capture(lab)
        for index, (side, far, (ours, theirs)) in enumerate(
                [("gb", self.bss_host, GB[gb_version]), ("gn", self.ggsn_host, GN[gn_version])]):
            self.host.cable(side, far)
            far.add_address(side, theirs)
            self.capture.tap(far, side)
            sections[side] = {"driver": driver, "address": ours, "peers": theirs}
            if driver == "socket":
                self.host.add_address(side, ours)
                sections[side]["gso"] = "no"
            else:
                sections[side]["device"] = f"net_af_packet{index},iface={side}"
        self.llcxd = Llcxd(self.host, sections)
