"""The real osmo-hlr and osmo-sgsn, on the loopback addresses of one host."""

import socket
import sqlite3
from contextlib import closing
from typing import Iterable

from lab import PATIENCE, Daemon, Host
from sim import COMP128, Sim
from wire import require

GGSN_ADDRESS, HLR_ADDRESS, SGSN_ADDRESS, BSS_ADDRESS = (
    "127.0.0.2", "127.0.0.3", "127.0.0.10", "127.0.0.20")

COMMON = """\
log stderr
 logging filter all 1
 logging color 0
 logging timestamp 1
 logging level set-all {level}
line vty
 no login
 bind {address}
ctrl
 bind {address}
"""

HLR = """\
hlr
 gsup
  bind ip {address}
"""

SGSN = """\
sgsn
 gtp local-ip {address}
 ggsn 0 remote-ip {ggsn}
 ggsn 0 gtp-version 1
 auth-policy remote
 authentication required
 encryption gea 0 3 4
 gsup remote-ip {hlr}
 gsup remote-port 4222
{settings}ns
 bind udp local
  listen {address} 23000
  accept-ipaccess
"""


class OsmoDaemon(Daemon):
    VTY_PORT: int

    def __init__(self, host: Host, name: str, address: str, level: str, config: str) -> None:
        self.config = host.lab.folder / f"{name}.cfg"
        self.config.write_text(COMMON.format(address=address, level=level) + config)
        super().__init__(host, name, name, "-c", self.config)
        self.address = address

    def is_ready(self) -> bool:
        return self.host.listens(self.address, self.VTY_PORT)

    def vty(self, *commands: str) -> str:
        with self.host.entered():
            line = socket.create_connection((self.address, self.VTY_PORT), PATIENCE)
        with line:
            line.sendall("\n".join(["enable", *commands, ""]).encode())
            text = b""
            while not (text.endswith(b"# ") and commands[-1].encode() in text):
                chunk = line.recv(65536)
                require(chunk, f"{self.name} closed its VTY")
                text += chunk
        return text.decode(errors="replace")


class OsmoHlr(OsmoDaemon):
    VTY_PORT = 4258

    def __init__(self, host: Host, sims: Iterable[Sim], level: str = "notice") -> None:
        super().__init__(host, "osmo-hlr", HLR_ADDRESS, level, HLR.format(address=HLR_ADDRESS))
        database = host.lab.folder / "hlr.db"
        self.command += ("-l", database)
        host.run(" ".join(map(str, self.command)) + " --db-check")
        with closing(sqlite3.connect(database)) as tables, tables:
            for sim in sims:
                row = tables.execute("INSERT INTO subscriber (imsi, msisdn) VALUES (?, ?)",
                                     (sim.imsi, sim.imsi[-8:])).lastrowid
                if sim.algorithm == COMP128:
                    tables.execute("INSERT INTO auc_2g VALUES (?, ?, ?)",
                                   (row, sim.algorithm, sim.k.hex()))
                else:
                    tables.execute(
                        "INSERT INTO auc_3g (subscriber_id, algo_id_3g, k, opc) "
                        "VALUES (?, ?, ?, ?)", (row, sim.algorithm, sim.k.hex(), sim.opc.hex()))


class OsmoSgsn(OsmoDaemon):
    """It orders the best cipher that a mobile offers. `settings` are lines of its `sgsn` node."""

    VTY_PORT = 4245

    def __init__(self, host: Host, hlr: str = HLR_ADDRESS, ggsn: str = GGSN_ADDRESS,
                 level: str = "notice", settings: Iterable[str] = ()) -> None:
        super().__init__(host, "osmo-sgsn", SGSN_ADDRESS, level, SGSN.format(
            address=SGSN_ADDRESS, hlr=hlr, ggsn=ggsn,
            settings="".join(f" {line}\n" for line in settings)))

    def wait_for_hlr(self) -> None:
        self.lab.wait_until(lambda: "authorization: connected" in self.vty("show sgsn"),
                            "osmo-sgsn has reached its HLR")
