"""Counters by worker, port, NS-VC and cell, on the JSON socket and on DPDK's."""

import json
import os
import re
import shutil
import subprocess
from collections import Counter

import pytest

from chart import BSS, CELL, GB, NSEI, NSVCI, OTHER_CELL, Mobile, packet
from live import LiveChart
from llcxd import ROOT
from wire import bssgp, gb


def test_frames_are_counted_by_cell_and_nsvc_until_the_cell_is_removed(chart):
    mobiles = [chart.mobile(0xC0000000 + number) for number in range(8)]
    chart.from_bss(bssgp.flow_control_bvc(CELL, (500_000, 100_000), (500_000, 100_000)))
    for number, mobile in enumerate(mobiles):
        mobile.bvci = OTHER_CELL if number < 3 else CELL
        context = mobile.activate()
        context.uplink(packet(0, 90))
        context.downlink(packet(1, 190))
    before = chart.command("cell-stats"), chart.command("nsvc-list")
    for bvci in 0, CELL:
        chart.from_bss(gb.bvc_reset(bvci))
    after = chart.command("cell-stats")
    replies = chart.run().replies

    def traffic(frames):
        """LLC and SNDCP add 10 octets."""
        return {"uplink_frames": frames, "uplink_octets": 100 * frames, "downlink_frames": frames,
                "downlink_octets": 200 * frames}

    first, second = replies[before[0]]["stats"]
    assert first.items() >= {"bvci": CELL, "limited": True, "bucket_octets": 500_000,
                             "leak_bits": 800_000, **traffic(5)}.items()
    assert second.items() >= {"bvci": OTHER_CELL, "limited": False, **traffic(3)}.items()
    assert replies[before[1]]["nsvcs"] == [{
        "nsei": NSEI, "nsvci": NSVCI, "endpoint": "udp={} port={}".format(*BSS), "up": True,
        "blocked": False, "alive": True, "signalling_weight": 1, "data_weight": 1, **traffic(8)}]
    assert replies[after]["stats"][0].items() >= traffic(0).items()


def test_workers_shares_add_up_and_their_lanes_are_measured(chart, engine):
    for number in range(64):
        context = chart.mobile(0xC0000000 + number).activate()
        context.uplink(packet(number, 93))
    Mobile(chart, 0xC1000000).ui(3, b"stranger")
    listed, total = chart.command("worker-list"), chart.command("stats")
    each = [chart.command("stats", worker=index) for index in range(int(engine[1]))]
    chart.command("stats", worker=int(engine[1]), refused="worker")
    replies = chart.run().replies

    sums = sum((Counter(worker) for worker in replies[listed]["workers"]), Counter())
    assert [sums[name] for name in ("mobile_count", "uplink_packets", "dropped", "cipher_frames",
                                    "cipher_octets")] == [64, 64, 1, 64, 6400]
    assert sums["cipher_lane_octets"] >= 6400
    assert ([replies[index]["counters"]["uplink_packets"] for index in each]
            == [worker["uplink_packets"] for worker in replies[listed]["workers"]])
    assert replies[total]["levels"]["workers"] == int(engine[1])


def test_a_long_list_of_nsvcs_or_cells_comes_in_pages(chart):
    for number in range(30):
        chart.datagram((BSS[0], 100 + number), GB, gb.ns_reset(number // 10, number))
        chart.from_bss(gb.bvc_reset(100 + number))
    nsvcs = [chart.command("nsvc-list", cursor=cursor) for cursor in (0, 18, 36)]
    cells = [chart.command("cell-stats", cursor=cursor) for cursor in (0, NSEI << 16 | 121)]
    replies = chart.replay().replies

    assert [replies[index].get("next") for index in nsvcs + cells] == [
        18, 36, None, NSEI << 16 | 121, None]
    assert sorted(one["nsvci"] for index in nsvcs for one in replies[index]["nsvcs"]) == [
        *range(30), NSVCI]
    assert [one["bvci"] for index in cells for one in replies[index]["stats"]] == [
        CELL, OTHER_CELL, *range(100, 130)]


def test_a_ports_drops_are_its_own(live):
    live.from_ggsn(bytes(3000))
    live.from_ggsn(bytes.fromhex("320100040000000000010000"))
    live.to_ggsn()
    ports = {port["side"]: port for port in live.control.ask("port-list")["ports"]}
    assert (ports["gb"]["dropped"], ports["gn"]["dropped"]) == (0, 1)
    assert ports["gn"].items() >= {"rx_packets": 1, "rx_octets": 12, "tx_octets": 14, "up": True,
                                   "port": live.node.gn[1]}.items()
    assert +Counter(live.control.ask("stats", side="gn")["counters"]) == {
        "udp_rx": 1, "drop_udp_too_long": 1}


def test_dpdks_own_client_reads_the_counters(node):
    if not shutil.which("dpdk-telemetry.py"):
        pytest.skip("dpdk-dev is not installed")
    live = LiveChart(node.start(), node.client())
    live.mobile()
    done = subprocess.run(
        ["dpdk-telemetry.py"], env={**os.environ, **node.environment}, text=True, timeout=30,
        input="/llcx/counters\n/llcx/levels\n/llcx/worker,0\n/llcx/port,gb\n/llcx/worker,1\n",
        capture_output=True, check=True)
    counters, levels, worker, port, refused = (
        list(json.loads(line).values())[0] for line in done.stdout.splitlines())
    assert counters.keys() == live.control.counters().keys() and counters["bvc_reset_rx"] == 3
    assert levels["subscribers"] == worker["mobile_count"] == 1
    assert port["rx_packets"] == counters["gb_rx"] and refused is None
    node.stop()
    assert not list(node.folder.glob("dpdk/rte/dpdk_telemetry*"))


def test_a_node_runs_on_without_a_folder_for_telemetry(node):
    (node.folder / "dpdk").touch()
    node.start().client().ask("stats")
    assert "warning: no DPDK telemetry" in node.log.read_text()


def test_the_counters_page_is_the_codes_table():
    table = re.findall(r'COUNTER\((\w+), "(.*)"\)', (ROOT / "lib/base/counters.def").read_text())
    page = (ROOT / "docs/counters.md").read_text()
    assert re.findall(r"^\| `(\w+)` \| (.*) \|$", page.partition("## Every counter")[2],
                      re.MULTILINE) == table


def test_the_api_page_names_every_level(live):
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in live.control.ask("stats")["levels"] if f"`{name}`" not in page] == []
