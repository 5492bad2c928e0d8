"""IP-SNS and static NS-VCs, through a replay."""

import pytest

import capture_files as files
import llcxd
import tshark
from wire import udp

NODE, BSS = ("127.0.0.10", 23000), ("127.0.0.20", 23001)


def replay(folder, capture, settings=""):
    (folder / "node.ini").write_text(llcxd.CONFIG.read_text() + settings)
    (folder / "commands").write_text("")
    return llcxd.replay(folder, capture, folder / "commands", config=folder / "node.ini")


def script(folder, *steps):
    udp.write_pcap(folder / "in.pcap", [udp.Datagram(1000 + at, BSS, NODE, bytes.fromhex(pdu))
                                        for at, pdu in steps])
    return folder / "in.pcap"


def test_osmo_pcu_gets_the_answers_that_osmo_sgsn_gave_it(tmp_path):
    recording = llcxd.DATA / "pcu-ip-sns.pcap"
    outcome = replay(tmp_path, recording)
    theirs = [record.frame[42:] for record in files.records_of(recording)
              if record.frame[34:36] == NODE[1].to_bytes(2, "big")]
    assert [datagram.payload for datagram in udp.read_pcap(outcome.output)] == theirs
    assert outcome.drops == {}
    assert {"event": "nse-state-ind", "nsei": 101, "up": True} in outcome.events


def test_tshark_reads_the_causes_of_our_refusals(tmp_path):
    nsei, endpoint = "04820001", "0588 7f000014 59d9 0101"
    outcome = replay(tmp_path, script(tmp_path, *enumerate([
        f"12 {nsei} 0a01 070001 080002", f"12 {nsei} 0a01 072000 080001",
        f"0f01 {nsei} {endpoint}", f"10 {nsei}", f"0d {nsei} 01 {endpoint}",
        f"0e {nsei} 02 0588 7f000015 59d9 0101", f"11 {nsei} 03 0b01 7f000015"])))
    assert [int(cause, 0) for cause in tshark.shown(outcome.output, "!_ws.malformed",
                                                    "nsip.cause")] == [0x10, 0x0B, 0x12, 0x13]
    assert tshark.shown(outcome.output, "_ws.malformed") == []


def test_a_static_nsvc_is_reset_at_the_configured_pace(tmp_path):
    outcome = replay(tmp_path, script(tmp_path, (0, "0a"), (0.6, "03 01820002 04820001")),
                     "[ns]\ntns_reset = 0.25\nnsvc = nsei=1 nsvci=2 udp=127.0.0.20 port=23001\n")
    sent = [(round(d.time - 1000, 3), d.payload[0]) for d in udp.read_pcap(outcome.output)]
    assert sent == [(0, 0x02), (0.25, 0x02), (0.5, 0x02), (0.6, 0x0A), (0.6, 0x06)]


@pytest.mark.parametrize("line, complaint", [
    ("tns_test = 1,5", "must be from 0.01 to 3600 seconds"),
    ("nsvc = nsei=1 udp=127.0.0.20", "udp= needs port="),
    ("nsvc = nsei=1 nsvci=1 gre=127.0.0.20 dlci=1", "dlci must be from 16 to 1007"),
    ("nsvc = nsei=1 udp=192.0.2.1 port=1", r"192.0.2.1 is not in \[gb\] peers"),
    ("nsvc = nsei=1 udp=127.0.0.2 port=1 data_weight=0", "every data_weight of NSE 1 is 0"),
    ("nsvc = nsei=1 udp=127.0.0.2 port=1\nnsvc = nsei=2 udp=127.0.0.2 port=1", "same endpoint"),
])
def test_a_bad_setting_is_explained(tmp_path, line, complaint):
    with pytest.raises(Exception, match=complaint):
        replay(tmp_path, files.RECORDING, f"[ns]\n{line}\n")
