"""The same traffic through osmo-sgsn and through llcxd's socket driver, per CPU-second."""

import json
import socket
import statistics
import struct
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Iterator

import ggsn
from bearers import Udp
from bss import Bss
from generator import Json, cpu_seconds, generate
from handset import Handset, bring_into_service
from lab import Daemon, Host, Lab
from links import NSAPI, SAPI
from live import Client
from osmocom import BSS_ADDRESS, GGSN_ADDRESS, SGSN_ADDRESS, OsmoHlr, OsmoSgsn
from sgsn import GB_PORT, Llcxd
from sim import Sim
from targets import DIRECTIONS
from wire import gtpu, require

MOBILES, NSEI = 1000, 101
# Each cell's bucket is 6.5 MB and is sent a quarter of that, so flow control holds nothing back.
CELLS = range(2, 42)
# By size: passes, packets, and packets in flight. No mobile gets near frame 511, which osmo-sgsn
# ciphers wrongly, and the frames in flight fit its socket buffer and its write queue of 100.
PLAN = {496: (3, 100_000, 96), 64: (1, 100_000, 96), 1400: (1, 40_000, 32)}
LLCXD_VARIANTS = {"llcxd": "yes", "llcxd_no_gso": "no"}


@contextmanager
def new_host() -> Iterator[Host]:
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder)) as lab:
        yield Host(lab)


def start_llcxd(host: Host, gso: str = "yes", subscribers: int = MOBILES) -> Llcxd:
    side: dict[str, object] = {
        "driver": "socket", "address": SGSN_ADDRESS, "peers": "127.0.0.0/8", "gso": gso}
    llcxd = Llcxd(host, {"node": {"workers": 1, "max_subscribers": subscribers},
                         "gb": side, "gn": side})
    llcxd.start()
    return llcxd


class GgsnControl:
    """A GGSN's GTP-C alone, which leaves the GTP-U port to the generator."""

    def __init__(self, host: Host) -> None:
        self.socket = host.udp(GGSN_ADDRESS, ggsn.GTP_C_PORT)
        host.lab.watch(self.socket, self.receive)
        # By IMSI: the SGSN's, and ours.
        self.teids: dict[bytes, tuple[int, int]] = {}

    def receive(self) -> None:
        data, source = self.socket.recvfrom(2048)
        request = gtpu.decode(data)
        require(request.type == ggsn.CREATE_REQUEST, f"the GGSN was sent {request}")
        found = ggsn.decode(request.body)
        _, teid = self.teids.setdefault(
            found[ggsn.IMSI], (int.from_bytes(found[ggsn.TEID_DATA], "big"), len(self.teids) + 1))
        number, own = struct.pack("!I", teid), socket.inet_aton(GGSN_ADDRESS)
        body = ggsn.encode([
            (ggsn.CAUSE, bytes([ggsn.ACCEPTED])), (ggsn.REORDERING, b"\0"), (ggsn.RECOVERY, b"\1"),
            (ggsn.TEID_DATA, number), (ggsn.TEID_CONTROL, number), (ggsn.CHARGING_ID, number),
            (ggsn.END_USER_ADDRESS, b"\xf1\x21\x0a" + number[1:]),
            (ggsn.GSN_ADDRESS, own), (ggsn.GSN_ADDRESS, own), (ggsn.QOS, found[ggsn.QOS])])
        self.socket.sendto(gtpu.encode(gtpu.Message(
            ggsn.CREATE_RESPONSE, int.from_bytes(found[ggsn.TEID_CONTROL], "big"), body,
            request.sequence)), source)


class Bench:
    """A running SGSN with Gb up. Once it has its mobiles, the generator takes the BSS's place."""

    def __init__(self, sgsn: Daemon) -> None:
        self.sgsn = sgsn
        self.bearer = Udp(sgsn.host, BSS_ADDRESS, (SGSN_ADDRESS, GB_PORT))
        self.bss = Bss(sgsn.lab, NSEI, self.bearer)
        self.bss.bring_up(*CELLS)

    def measure(self, mobiles: list[Json], size: int) -> Json:
        _, count, window = PLAN[size]
        listing = self.sgsn.lab.folder / "mobiles.jsonl"
        listing.write_text("".join(json.dumps(mobile) + "\n" for mobile in mobiles))
        # For the answers that the SGSN is still due.
        self.sgsn.lab.pause(0.1)
        port = self.bearer.socket.getsockname()[1]
        self.sgsn.lab.selector.unregister(self.bearer.socket)
        self.bearer.socket.close()

        results = {}
        for direction in DIRECTIONS:
            before = cpu_seconds(self.sgsn)
            summary = generate(
                self.sgsn, "--mobiles-file", listing, "--no-gb-setup", "--nsei", NSEI,
                "--sgsn-gb", SGSN_ADDRESS, "--sgsn-gn", SGSN_ADDRESS,
                "--bss", f"{BSS_ADDRESS}:{port}", "--ggsn", GGSN_ADDRESS,
                "--direction", direction, "--size", size, "--count", count, "--window", window)
            results[direction] = {"sent": count, "right": summary[direction]["received"],
                                  "cpu_seconds": cpu_seconds(self.sgsn) - before}
        return results


def through_osmo_sgsn(size: int) -> tuple[list[Json], Json]:
    """Also returns the mobiles as it has set them up."""
    with new_host() as host:
        sims = [Sim.numbered(number) for number in range(1, MOBILES + 1)]
        control = GgsnControl(host)
        OsmoHlr(host, sims, level="error").start()
        # The READY timer is lengthened so that no mobile has to be paged.
        sgsn = OsmoSgsn(host, level="error", settings=["timer t3314 1800"])
        sgsn.start()
        sgsn.wait_for_hlr()
        bench = Bench(sgsn)
        handsets = [Handset(bench.bss, CELLS[index % len(CELLS)], sim, strict=False)
                    for index, sim in enumerate(sims)]
        bring_into_service(handsets)

        mobiles = []
        for handset in handsets:
            assert handset.link.key
            local, remote = control.teids[ggsn.tbcd(handset.sim.imsi)]
            mobiles.append({"tlli": f"{handset.tlli:08x}", "algorithm": "GEA3",
                            "kc": handset.link.key.kc.hex(), "nsapi": NSAPI, "sapi": SAPI,
                            "teid_local": local, "teid_remote": remote, "bvci": handset.bvci})
        return mobiles, bench.measure(mobiles, size)


def through_llcxd(mobiles: list[Json], size: int, gso: str) -> Json:
    with new_host() as host:
        llcxd = start_llcxd(host, gso)
        bench = Bench(llcxd)
        with closing(Client(llcxd.socket)) as client:
            for number, mobile in enumerate(mobiles, 1):
                client.ask("llgmm-assign", tlli_new=mobile["tlli"], imsi=Sim.numbered(number).imsi,
                           nsei=NSEI, **{key: mobile[key] for key in ("algorithm", "kc", "bvci")})
                client.ask("pdp-activate", ggsn=GGSN_ADDRESS, **{key: mobile[key] for key in (
                    "tlli", "nsapi", "sapi", "teid_local", "teid_remote")})
        results = bench.measure(mobiles, size)
        llcxd.finish()
        return results


def one_pass(size: int) -> Json:
    mobiles, baseline = through_osmo_sgsn(size)
    return {"osmo_sgsn": baseline} | {
        name: through_llcxd(mobiles, size, gso) for name, gso in LLCXD_VARIANTS.items()}


def compare(size: int) -> Json:
    """By direction and contender: the median of the passes, and the passes themselves."""
    passes = [one_pass(size) for _ in range(PLAN[size][0])]
    return {direction: {
        name: {"packets_per_cpu_second": round(statistics.median(
                   one[name][direction]["right"] / one[name][direction]["cpu_seconds"]
                   for one in passes)),
               "passes": [one[name][direction] for one in passes]}
        for name in passes[0]} for direction in DIRECTIONS}
