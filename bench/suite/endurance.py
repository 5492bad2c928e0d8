"""Overload, scaling and the soak of docs/reliability.md. Name some of them, or get all three."""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator

import accounting
from live import LLCXD, Client, Node, udp_socket
from llcxd import ROOT, Json
from targets import Row, table
from wire import WireError, gb, require

LLCX_GEN = ROOT / "build/bench/llcx-gen"
CPUS = sorted(os.sched_getaffinity(0))
ROUNDS = 9
SOAK_SECONDS = int(os.environ.get("SOAK_SECONDS", 600))


@contextmanager
def running(settings: str = "", *flags: str, memif: bool = False) -> Iterator[Node]:
    """On one CPU, and the generator on another. It has to end cleanly, so no buffer has leaked."""
    with tempfile.TemporaryDirectory() as folder, Node(Path(folder)) as node:
        network = node.address.rpartition(".")[0]
        side = f"address = {network}.10\npeers = {network}.0/24\n"
        if memif:
            side += f"driver = ethdev\nqueues = 1\ndevice = {memif_of(node)},role=server\n"
        node.address = f"{network}.10"
        node.config.write_text(
            f"[node]\nsocket = {node.socket}\n{settings}\n[gb]\n{side}[gn]\n{side}")
        yield node.run(["taskset", "-c", str(CPUS[-1]), *node.command_line(*flags)])
        node.stop()


def memif_of(node: Node) -> str:
    return f"net_memif0,socket={node.folder}/memif,socket-abstract=no,rsize=13"


def generate(node: Node, *flags: object, meanwhile: Callable[[], None] = lambda: None) -> Json:
    """Fails if any packet came back wrong."""
    if "memif" in node.config.read_text():
        flags += "--device", f"{memif_of(node)},role=client"
    process = node.enter_context(subprocess.Popen(
        ["taskset", "-c", str(CPUS[0]), LLCX_GEN, "--config", node.config, "--json", "--quiet",
         *map(str, flags)], stdout=subprocess.PIPE))
    node.callback(process.kill)
    while process.poll() is None:
        meanwhile()
        time.sleep(0.05)
    require(process.returncode == 0, f"llcx-gen exited with {process.returncode}")
    result: Json = json.loads(process.communicate()[0])
    return result


def unaccounted(client: Client) -> int:
    ports: list[Counter[str]] = [
        Counter(client.ask("stats", side=side)["counters"]) for side in ("gb", "gn")]
    shared = client.ask("port-list")["ports"][0]["driver"] == "ethdev"
    return accounting.held(client.counters(), ports[0] if shared else ports[0] + ports[1])


def memory_of(node: Node) -> float:
    found = re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{node.process.pid}/status").read_text())
    assert found
    return int(found[1]) / 1024


def cpu_of(node: Node) -> float:
    return sum(int(path.read_text().split()[0])
               for path in Path(f"/proc/{node.process.pid}/task").glob("*/schedstat")) / 1e9


class Watch:
    """A second BSS that keeps testing its NS-VC, and an operator who keeps asking."""

    def __init__(self, node: Node, over_sockets: bool) -> None:
        self.client, self.node = node.client(), node
        self.slowest = 0.0
        self.alives = self.answers = 0
        self.bss = None
        if over_sockets:
            self.bss = node.enter_context(udp_socket(node.address[:-2] + "30"))
            self.bss.connect((node.address, 23000))
            self.bss.send(gb.ns_reset(7, 7))
            self.bss.setblocking(False)

    def __call__(self) -> None:
        began = time.monotonic()
        self.client.ask("worker-list")
        self.slowest = max(self.slowest, time.monotonic() - began)
        try:
            while self.bss:
                pdu = self.bss.recv(100)
                self.answers += pdu[0] == gb.NS_ALIVE_ACK
                if pdu[0] == gb.NS_ALIVE:
                    self.bss.send(bytes([gb.NS_ALIVE_ACK]))
        except BlockingIOError:
            assert self.bss
            self.alives += self.bss.send(bytes([gb.NS_ALIVE]))


def overload_of(name: str, node: Node, *flags: object) -> Iterator[Row]:
    def run(*pace: object, **options: Any) -> Json:
        return generate(node, "--mobiles", "20k", "--linger", 0.2, *flags, *pace, **options)

    def peak_near(rate: float) -> float:
        """The most that comes back as the rate is raised, until a tenth is lost."""
        best = 0.0
        while True:
            result = run("--rate", int(rate), meanwhile=watch)
            best = max(best, result["received_per_second"])
            if result["received_per_second"] < 0.9 * rate:
                return best
            rate *= 1.15

    peaks, offered, carried = [run()["received_per_second"]], [], []
    watch = Watch(node, "sockets" in name)
    # A shared machine's speed drifts, so each overload is set against the peak just before it.
    for _ in range(ROUNDS):
        peak = peak_near(peaks[-1])
        watch.alives = watch.answers = 0
        result = run("--rate", int(2.05 * peak), meanwhile=watch)
        peaks.append(peak)
        offered.append(result["sent_per_second"] / peak)
        carried.append(result["received_per_second"] / peak)
    yield Row(f"{name}: peak, packets/s", median(peaks[1:]))
    yield Row(f"{name}: offered, against the peak", median(offered), 2)
    yield Row(f"{name}: carried then, against the peak", median(carried), 0.9)
    yield Row(f"{name}: slowest command, ms", 1000 * watch.slowest, at_most=1000)
    yield Row(f"{name}: datagrams not accounted for", abs(unaccounted(watch.client)), at_most=0)
    if watch.bss:
        yield Row(f"{name}: NS-VCs that died", watch.client.counters()["nsvc_died"], at_most=0)
        yield Row(f"{name}: share of NS-ALIVEs answered", watch.answers / watch.alives, 0.3)


def overload() -> Iterator[Row]:
    """One CPU cannot offer twice what another carries, unless the node has a slower cipher."""
    with running("", "--cipher", "avx2", memif=True) as node:
        yield from overload_of("memif, avx2", node, "--prepare", "--count", "500k",
                               "--size", 1400, "--direction", "downlink")
    with running("workers = 2\n[ns]\ntns_test = 0.2\ntns_alive = 0.2",
                 "--cipher", "portable") as node:
        yield from overload_of("sockets, portable, 2 workers", node, "--duration", 4)


def cost_of_setting_up(mobiles: int, cells: int) -> tuple[float, float]:
    with running(f"max_subscribers = {mobiles}\nmax_cells = {cells}") as node:
        generate(node, "--mobiles", mobiles, "--cells", cells, "--count", 1000, "--rate", "100k",
                 "--linger", 0.1)
        return cpu_of(node), memory_of(node)


def cost_of_a_replay(packets: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([LLCX_GEN, "--pcap", "in.pcap", "--count", str(packets), "--size", "64",
                        "--rate", "100k", "--duration", "1000", "--quiet"],
                       cwd=folder, stdout=subprocess.DEVNULL, check=True)
        process = subprocess.Popen(
            [LLCXD, "--config", "in.ini", "--replay", "in.pcap", "--commands", "in.commands.jsonl",
             "--output", os.devnull], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        usage: resource.struct_rusage
        _, process.returncode, usage = os.wait4(process.pid, 0)
        require(process.returncode == 0 and b"uplink_packets" in process.communicate()[0],
                "the replay failed")
        return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def scaling() -> Iterator[Row]:
    cases: dict[str, Callable[[int], tuple[float, float]]] = {
        "100,000 mobiles": lambda times: cost_of_setting_up(100_000 * times, 10),
        "6,000 cells": lambda times: cost_of_setting_up(6000 * times, 6000 * times),
        "500,000 replayed packets": lambda times: cost_of_a_replay(500_000 * times)}
    for name, cost in cases.items():
        pairs = [(cost(1), cost(10)) for _ in range(ROUNDS)]
        for i, what in enumerate(("CPU time", "memory")):
            yield Row(f"{what} at ten times {name}, against once",
                      median(tenfold[i] / usual[i] for usual, tenfold in pairs), at_most=10)


def soak() -> Iterator[Row]:
    with running("workers = 2\nmax_subscribers = 1000000") as node:
        client, memory = node.client(), []

        def sample() -> None:
            time.sleep(1)
            if (stats := client.ask("stats"))["counters"]["uplink_packets"] and (
                    stats["levels"]["subscribers"] == 1_000_000):
                memory.append(memory_of(node))

        result = generate(node, "--mobiles", "1M", "--cells", 1000, "--mode", "mixed",
                          "--algorithm", "mixed", "--size", "imix", "--churn", 2000,
                          "--rate", "60k", "--duration", SOAK_SECONDS, meanwhile=sample)
        levels, settled = client.ask("stats")["levels"], memory[len(memory) // 10:]
        yield Row("soak: packets that came back right", result["received"])
        yield Row("soak: packets lost", result["lost"])
        yield Row("soak: TLLI changes", result["tlli_changes"])
        yield Row("soak: memory after the first tenth, MiB", settled[0])
        yield Row("soak: its growth from then on, MiB", max(settled) - settled[0], at_most=4)
        yield Row("soak: buffers, mobiles and contexts left",
                  levels["buffers_in_use"] + levels["subscribers"] + levels["contexts"], at_most=0)
        yield Row("soak: datagrams not accounted for", abs(unaccounted(client)), at_most=0)
        print("llcxd's drops in the soak:", result["llcxd_drops"])


def main(names: list[str]) -> bool:
    checks = {check.__name__: check for check in (overload, scaling, soak)}
    require(len(CPUS) >= 2 and set(names) <= set(checks), f"it needs two CPUs. {__doc__}")
    rows: list[Row] = []
    for name in names or checks:
        print(f"==> {name}", flush=True)
        rows += checks[name]()
    print(table(rows))
    return False not in (row.met for row in rows)


if __name__ == "__main__":
    try:
        sys.exit(not main(sys.argv[1:]))
    except (WireError, OSError) as problem:
        sys.exit(f"soak: {problem}")
