"""capture-start, as Wireshark reads its files."""

import gzip
import resource
import stat

import pytest

import llcxd
import tshark
from chart import GGSN, Mobile, packet
from live import LiveChart, wait_until
from wire import gb, llc

IMSI = "001010000000007"


@pytest.fixture
def file(tmp_path):
    return tmp_path / "recorded.pcapng"


def payloads(file, where):
    return [bytes.fromhex(one) for one in tshark.shown(file, where, "udp.payload")]


def test_all_that_comes_and_goes_is_recorded_as_it_was_on_the_wire(chart, file):
    context = chart.mobile().activate()
    chart.command("capture-start", file=str(file))
    first = len(chart.datagrams)
    for number in range(3000):
        context.uplink(packet(number))
        context.downlink(packet(number, 600))
    chart.from_bss(bytes([gb.NS_ALIVE]))
    stopped = chart.command("capture-stop")
    outcome = chart.run()

    assert outcome.replies[stopped].items() >= {
        "capture": "stopped", "packets": 15002, "missed": 0,
        "file_octets": file.stat().st_size}.items()
    assert payloads(file, "frame.packet_flags_direction == 1") == [
        one.payload for one in chart.datagrams[first:]]
    assert payloads(file, 'frame.packet_flags_direction == 2 && frame.interface_name == "gb"') == (
        outcome.gb[-6001:])
    assert tshark.shown(file, "frame.comment") == []


def test_a_recording_can_be_replayed(chart, file, tmp_path_factory):
    chart.commands.insert(0, {"cmd": "capture-start", "id": 0, "file": str(file), "gzip": True})
    chart.mobile().activate().downlink(packet(0))
    sent = chart.run().gb
    again = tmp_path_factory.mktemp("again")
    lines = (chart.folder / "commands.jsonl").read_text().splitlines()
    (again / "commands").write_text("\n".join(lines[1:]))

    assert gzip.decompress(file.read_bytes()).startswith(b"\n\r\r\n")
    assert payloads(llcxd.replay(again, file, again / "commands").output, "udp") == sent


def test_deciphered_frames_show_their_packets_to_the_owner_only(chart, file):
    mobile = chart.mobile()
    context = mobile.activate()
    chart.command("capture-start", file=str(file), decipher=True)
    context.uplink(b"uplink in clear")
    context.downlink(b"downlink in clear")
    assert chart.run().downlink(context) == [b"downlink in clear"]

    up, down = (llc.decode(gb.elements(pdu[12:])[gb.LLC_PDU])
                for pdu in payloads(file, 'frame.comment == "deciphered" && sndcp'))
    assert (up.info[4:], down.info[4:]) == (b"uplink in clear", b"downlink in clear")
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    assert mobile.key.kc not in file.read_bytes()


def test_a_dropped_packet_has_its_reason(chart, file):
    mobile = chart.mobile()
    context = mobile.activate()
    chart.command("capture-start", file=str(file))
    mobile.send(mobile.ui_frame(3, b"broken")[:-1] + b"\0")
    Mobile(chart, 0xC1000000).ui(3, b"stranger")
    chart.from_bss(b"\x7f")
    chart.datagram(GGSN, ("127.0.0.10", 2152), bytes.fromhex("30ff00010000ffff00"))
    mobile.command("llgmm-suspend")
    context.downlink(packet(0))
    mobile.unassign()
    chart.run()
    assert sorted(tshark.shown(file, "frame.comment", "frame.comment")) == [
        "drop_llc_fcs", "drop_llc_released", "drop_ns_unknown_type", "drop_unknown_teid",
        "drop_unknown_tlli"]


def test_a_drop_that_comes_long_after_its_packet_is_a_note_of_its_own(chart, file):
    mobile, other = chart.mobile(), chart.mobile(0xC0000001).activate()
    context = mobile.activate()
    mobile.command("llgmm-suspend")
    chart.command("capture-start", file=str(file))
    context.downlink(packet(0))
    chart.stats()
    for number in range(2500):
        other.uplink(packet(number))
    mobile.unassign()
    chart.run()
    assert " ".join(tshark.shown(file, "frame.len == 0", "frame.comment")) == (
        "drop_llc_released, for the packet with ID 1")


@pytest.mark.parametrize("by", ["tlli", "imsi"])
def test_one_mobile_is_followed_through_a_tlli_change_and_nobody_else(chart, file, by):
    mobile, other = chart.mobile(imsi=IMSI), chart.mobile(0xC0000001).activate()
    context = mobile.activate()
    chart.command("capture-start", file=str(file), **{by: mobile.name if by == "tlli" else IMSI})
    for tlli in 0xC5000001, 0xC6000002:
        for one in context, other:
            one.uplink(packet(0))
            one.downlink(packet(1, 600))
        mobile.change_tlli(tlli)
    mobile.unassign()
    heir = chart.mobile(0xC0000002).activate()
    heir.uplink(packet(2))
    heir.downlink(packet(3))
    chart.run()

    assert sorted(tshark.shown(file, "bssgp", "gsm_a.rr.tlli"))[0].startswith("0xc1a2b3c4")
    assert len(tshark.shown(file, "bssgp")) == 6
    assert set(tshark.shown(file, "gtp", "gtp.teid")) == {
        f"0x{teid:08x}" for teid in (context.teid_local, context.teid_remote)}


def test_a_capture_ends_at_its_size_and_replaces_no_file(live, file):
    context = live.mobile().activate()
    live.control.ask("capture-start", file=str(file), max_octets=10_000)
    live.control.send({"cmd": "capture-start", "file": f"{file}2"})
    assert "a capture is running" in live.control.reply()["error"]
    for number in range(100):
        context.uplink(packet(number, 400))
        live.to_ggsn()
    wait_until(lambda: live.control.ask("capture-status")["capture"] == "full", "it is full")
    assert 6000 < file.stat().st_size <= 10_000 and tshark.shown(file, "udp")
    live.control.send({"cmd": "capture-start", "file": str(file)})
    assert live.control.reply()["error"].startswith("file: cannot create it: File exists")


@pytest.mark.parametrize("compressed", [False, True])
def test_a_failing_disk_ends_the_capture_and_nothing_else(node, file, compressed):
    live = LiveChart(node.start(), node.client())
    context = live.mobile().activate()
    resource.prlimit(node.process.pid, resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
    live.control.ask("capture-start", file=str(file), gzip=compressed)

    def has_failed():
        context.uplink(packet(context.npdu, 400))
        assert live.to_ggsn().teid == context.teid_remote
        return live.control.ask("capture-status")["capture"] == "failed"

    wait_until(has_failed, "writing fails")
    assert live.control.ask("capture-stop")["failure"] == "File too large"
    assert "error: capture: cannot write" in node.log.read_text()
    tshark.shown(file, "frame")  # which fails on a file that is cut short
    live.control.ask("capture-start", file=f"{file}2")
    assert not has_failed()
    node.stop()
