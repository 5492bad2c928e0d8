"""llcxd in the place of osmo-sgsn."""

import shutil
import subprocess
from dataclasses import replace

import pytest

import llcxd
from judge import Recording, judge, judge_downlink
from wire import WireError, gb, udp


def replay(folder, name, *flags):
    return llcxd.replay(folder, llcxd.DATA / f"{name}.pcap", llcxd.DATA / f"{name}.commands.jsonl",
                        *flags)


@pytest.mark.parametrize("name", ["gea0", "gea3", "gea4", "gea3-multi"])
def test_a_recording_replays_as_osmo_sgsn_carried_it(tmp_path, name, engine):
    recording = Recording(llcxd.DATA / f"{name}.pcap")
    outcome = replay(tmp_path, name, *engine)

    assert outcome.replies == [{"ok": True}] * len(recording.commands)
    assert len(list(judge(recording, udp.read_pcap(outcome.output), outcome.events))) == 4


@pytest.mark.skipif(not shutil.which("tshark"), reason="needs tshark")
def test_tshark_finds_every_fcs_correct_and_nothing_malformed(tmp_path):
    output = replay(tmp_path, "gea0").output
    lines = subprocess.run(["tshark", "-r", output, "-d", "udp.port==23000,gprs-ns", "-V"],
                           capture_output=True, text=True, check=True).stdout.splitlines()

    frames = sum(bool(gb.decode_unitdata(one.payload, gb.DL_UNITDATA))
                 for one in udp.read_pcap(output))
    verdicts = [line for line in lines if line.lstrip().startswith("FCS: ")]
    assert frames > 600
    assert [line.endswith("(correct)") for line in verdicts] == [True] * frames
    assert [line for line in lines if "Malformed" in line] == []


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    output = replay(tmp_path_factory.mktemp("good"), "gea3-multi").output
    return Recording(llcxd.DATA / "gea3-multi.pcap"), udp.read_pcap(output)


def flipped(at):
    def change(datagram):
        payload = bytearray(datagram.payload)
        payload[at] ^= 1
        return [replace(datagram, payload=bytes(payload))]
    return change


@pytest.mark.parametrize("side", ["bss", "ggsn"])
@pytest.mark.parametrize("change", [
    pytest.param(lambda one: [], id="lost"),
    pytest.param(lambda one: [one, one], id="repeated"),
    pytest.param(flipped(-1), id="last-octet"),
    pytest.param(flipped(3), id="bvci-or-length"),
    pytest.param(flipped(7), id="tlli-or-teid"),
    pytest.param(lambda one: [replace(one, destination=("127.0.0.99", 1))], id="misdirected"),
])
def test_the_judge_notices_one_bad_packet(good, side, change):
    recording, output = good
    at = [n for n, one in enumerate(output) if one.destination == getattr(recording, side)][300]

    with pytest.raises(WireError):
        list(judge(recording, output[:at] + change(output[at]) + output[at + 1:]))


def test_the_judge_refuses_the_faults_of_osmo_sgsns_own_downlink():
    recording = Recording(llcxd.DATA / "gea3.pcap")

    def is_user_frame(datagram):
        unitdata = gb.decode_unitdata(datagram.payload, gb.DL_UNITDATA)
        return datagram.destination == recording.bss and unitdata and unitdata.llc[0] & 0x0F == 3

    with pytest.raises(WireError, match="C/R = 0"):
        judge_downlink(recording, list(filter(is_user_frame, recording.datagrams)))
