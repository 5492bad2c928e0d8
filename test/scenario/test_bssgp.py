"""BSSGP's procedures (TS 48.018). tshark reads what we send."""

import subprocess

import pytest

from chart import CELL, GB, NSEI, OTHER_CELL, Chart, packet, packets
from wire import bssgp, gb, udp

AREA, OTHER_AREA = "00f110000101", "00f110000102"
IMSI, TLLI = "001010000000042", 0xC1A2B3C4
CAPABILITY = "1153422a804000"
FAR_CELL = 4


def read(outcome, pdu_type, *fields):
    """Those fields of each PDU of that type, none of which may be malformed."""
    names = ["bssgp.pdu_type", "_ws.malformed", *fields]
    lines = subprocess.run(
        ["tshark", "-r", outcome.capture, "-d", "udp.port==23000,gprs-ns", "-T", "fields",
         *(f"-e{name}" for name in names)], capture_output=True, text=True, check=True).stdout
    rows = [line.split("\t") for line in lines.splitlines()]
    assert [row for row in rows if row[1]] == []
    return [row[2:] for row in rows if row[0] == f"0x{pdu_type:02x}"]


def signals(outcome, pdu_type):
    return [pdu[5:].hex() for pdu in outcome.gb if pdu[:5] == bssgp.pdu(pdu_type)]


def told(outcome, event, *fields):
    return [tuple(one[field] for field in fields) for one in outcome.events(event)]


def states(outcome):
    """After the two cells that every chart begins with."""
    return told(outcome, "cell-state-ind", "bvci", "state")[2:]


def reset_in_other_area(bvci):
    return gb.bvc_reset(bvci).replace(bytes.fromhex(AREA), bytes.fromhex(OTHER_AREA))


def reset_ack(bvci):
    return bssgp.pdu(gb.BVC_RESET_ACK, gb.tlv16(gb.BVCI, bvci),
                     gb.cell_identifier(bvci) if bvci else b"")


@pytest.fixture
def solo(tmp_path):
    """For what the control core does alone."""
    return Chart(tmp_path)


def test_dl_unitdata_says_all_that_is_known_of_the_mobile(solo):
    mobile = solo.mobile(key=None, imsi=IMSI, drx="0a04", radio_capability=CAPABILITY)
    mobile.change_tlli(0xC0000007)
    mobile.command("ll-unitdata", sapi=1, pdu="0821", delay=1, precedence=2, peak_throughput=3)
    outcome = solo.run()
    unitdata, = outcome.unitdata(mobile)
    assert list(unitdata.elements) == [gb.PDU_LIFETIME, 0x13, 0x0A, gb.IMSI, gb.TLLI, gb.LLC_PDU]
    assert unitdata.elements[0x13].hex() == CAPABILITY
    assert read(outcome, gb.DL_UNITDATA, "e212.imsi", "bssgp.delay_val", "bssgp.precedence",
                "gsm_a.gm.gmm.split_pg_cycle_code", "gsm_a.gm.gmm.acc_tech_type") == [
                    [IMSI, "700", "1", "10", "1"]]


def test_the_longest_header_fits_before_a_packet(chart):
    mobile = chart.mobile(imsi=IMSI, drx="0a04", radio_capability="5a" * 56)
    mobile.change_tlli(0xC0000007)
    context = mobile.activate()
    context.downlink(packet(0, 1500))
    assert chart.run().downlink(context) == [packet(0, 1500)]


def test_events_name_the_cell(chart):
    mobile = chart.mobile()
    mobile.ui(1, b"\x08", tlli=0x7B000001, clear=True)
    chart.wait(0.1)
    mobile.bvci = OTHER_CELL
    mobile.ui(1, b"\x08")
    outcome = chart.run()
    assert told(outcome, "ll-unitdata-ind", "cell_id") == [(AREA + "0002",), (AREA + "0003",)]
    assert told(outcome, "cell-update-ind", "cell_id") == [(AREA + "0003",)]


def test_each_change_of_a_cell_is_told_once(solo):
    for pdu in bssgp.block(CELL), bssgp.block(CELL), bssgp.unblock(CELL), gb.bvc_reset(0):
        solo.from_bss(pdu)
    assert told(solo.run(), "cell-state-ind", "nsei", "cell_id", "state") == [
        (NSEI, f"{AREA}{bvci:04x}", state) for bvci, state in [
            (2, "up"), (3, "up"), (2, "blocked"), (2, "unblocked"), (2, "down"), (3, "down")]]


def test_the_cells_are_listed_in_pages(solo):
    for bvci in range(150, 3, -1):
        solo.from_bss(gb.bvc_reset(bvci))
    solo.from_bss(bssgp.block(CELL))
    solo.command("cell-list")
    solo.command("cell-list", nsei=NSEI, bvci=101)
    first, second = (reply["cells"] for reply in solo.run().replies)
    assert len(first) == 100
    assert first + second == [
        {"nsei": NSEI, "bvci": bvci, "cell_id": f"{AREA}{bvci:04x}", "blocked": bvci == CELL}
        for bvci in range(2, 151)]


def test_our_reset_is_repeated_and_holds_the_downlink_until_it_is_answered(chart):
    context = chart.mobile().activate()
    chart.command("bvc-reset", nsei=NSEI, bvci=CELL)
    context.downlink(packet(0))
    chart.wait(4)
    chart.from_bss(reset_ack(CELL))
    chart.wait(10)
    outcome = chart.run()
    assert signals(outcome, gb.BVC_RESET) == ["04820002078108"] * 2
    assert told(outcome, "bvc-reset-cnf", "bvci", "cause") == [(CELL, "none")]
    assert states(outcome) == [(CELL, "blocked"), (CELL, "up")]
    assert [time > 4 for time, pdu in zip(outcome.gb_times, outcome.gb)
            if gb.decode_unitdata(pdu, gb.DL_UNITDATA)] == [True]


def test_an_unanswered_reset_is_given_up(solo):
    solo.command("bvc-reset", nsei=NSEI)
    solo.from_bss(reset_ack(CELL))
    solo.wait(20)
    outcome = solo.run()
    assert read(outcome, gb.BVC_RESET, "bssgp.bvci", "bssgp.cause") == [["0x0000", "8"]] * 4
    assert told(outcome, "bvc-reset-cnf", "bvci", "cause") == [(0, "no-peer-response")]
    assert states(outcome) == [(CELL, "down"), (OTHER_CELL, "down")]


def test_a_bss_that_missed_our_restart_is_reset_once(solo):
    del solo.datagrams[-3:]
    for _ in range(3):
        solo.from_bss(bssgp.flow_control_bvc(CELL, (100, 100), (100, 100)))
    solo.from_bss(gb.bvc_reset(CELL))
    solo.from_bss(reset_ack(0))
    solo.from_bss(bssgp.unblock(99))
    solo.wait(10)
    outcome = solo.run()
    assert signals(outcome, gb.BVC_RESET) == ["04820000078101"]
    assert told(outcome, "cell-state-ind", "bvci", "state") == [(CELL, "up")]


def test_a_cell_that_we_block_stays_closed_until_we_unblock_it(solo):
    mobile = solo.mobile()
    solo.command("bvc-block", nsei=NSEI, bvci=CELL)
    solo.from_bss(bssgp.unblock(CELL))
    mobile.ui(1, b"early")
    solo.wait(0.1)
    solo.command("bvc-unblock", nsei=NSEI, bvci=CELL)
    solo.from_bss(reset_ack(CELL))
    solo.wait(0.1)
    mobile.ui(1, b"late")
    outcome = solo.run()
    assert read(outcome, bssgp.STATUS, "bssgp.cause", "bssgp.bvci") == [["9", "0x0002"]] * 2
    assert states(outcome) == [(CELL, "blocked"), (CELL, "up")]
    assert outcome.delivered() == [b"late"]


def test_a_page_goes_to_a_cell_an_area_or_a_bss(solo):
    solo.command("paging-ps", imsi=IMSI, nsei=NSEI, bvci=CELL, ptmsi="c1a2b3c4", drx="0a04")
    solo.command("paging-ps", imsi=IMSI, routeing_area=AREA, precedence=3)
    solo.command("paging-ps", imsi=IMSI, nsei=NSEI)
    outcome = solo.run()
    assert read(outcome, bssgp.PAGING_PS, "e212.imsi", "bssgp.bvci", "gsm_a.gm.gmm.rac",
                "bssgp.bss_ind", "gsm_a.tmsi", "gsm_a.gm.gmm.split_pg_cycle_code",
                "bssgp.precedence") == [[IMSI, "0x0002", "", "", str(TLLI), "10", "0"],
                                        [IMSI, "", "0x01", "", "", "", "2"],
                                        [IMSI, "", "", "0x00", "", "", "0"]]


def test_a_page_reaches_each_bss_of_its_area_and_no_other(solo):
    for nsei, reset in (7, gb.bvc_reset(CELL)), (8, reset_in_other_area(CELL)):
        for pdu in gb.ns_reset(nsei, nsei), bytes([gb.NS_UNBLOCK]), reset:
            solo.datagram(("127.0.0.20", 24000 + nsei), GB, pdu)
    solo.command("paging-ps", imsi=IMSI, routeing_area=AREA)
    assert sorted(one.destination[1] for one in udp.read_pcap(solo.replay().output)
                  if one.payload[:5] == bssgp.pdu(bssgp.PAGING_PS)) == [23001, 24007]


def test_downlink_waits_beyond_its_lifetime_while_the_mobile_is_paged(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    mobile.command("llgmm-suspend", page=True)
    for data in packets(5):
        context.downlink(data)
    chart.command("paging-ps", imsi=IMSI, routeing_area=AREA)
    chart.wait(15)
    mobile.bvci = OTHER_CELL
    mobile.ui(1, b"")
    mobile.command("llgmm-resume")
    chart.wait(0.1)
    outcome = chart.run()
    assert set(told(outcome, "llgmm-page-ind", "tlli")) == {(mobile.name,)}
    assert len(signals(outcome, bssgp.PAGING_PS)) == 1
    assert outcome.downlink(context) == packets(5)
    assert {one.bvci for one in outcome.unitdata(mobile)} == {OTHER_CELL}


def test_suspend_and_resume_are_the_control_planes_to_answer(solo):
    who = bssgp.tlli(TLLI) + gb.tlv(bssgp.ROUTEING_AREA, bytes.fromhex(AREA))
    solo.from_bss(bssgp.pdu(bssgp.SUSPEND, who))
    solo.from_bss(bssgp.pdu(bssgp.RESUME, who, gb.tlv(bssgp.SUSPEND_REFERENCE, b"\x07")))
    fields = {"tlli": "c1a2b3c4", "nsei": NSEI, "routeing_area": AREA}
    for cmd, more in [("suspend-ack", {"suspend_reference": 7}), ("resume-ack", {}),
                      ("suspend-nack", {"bssgp_cause": 4}), ("resume-nack", {})]:
        solo.command(cmd, **fields, **more)
    outcome = solo.run()
    assert outcome.events("suspend-ind") == [{"event": "suspend-ind", **fields}]
    assert outcome.events("resume-ind") == [
        {"event": "resume-ind", **fields, "suspend_reference": 7}]
    assert [signals(outcome, pdu_type) for pdu_type in (0x0C, 0x0D, 0x0F, 0x10)] == [
        [who.hex() + rest] for rest in ("1d8107", "078104", "", "")]
    assert read(outcome, 0x0C, "bssgp.suspend_ref_no") == [["7"]]


def test_a_cell_change_flushes_into_the_new_cell_within_a_routeing_area_only(chart):
    chart.from_bss(reset_in_other_area(FAR_CELL))
    mobile = chart.mobile()
    for mobile.bvci in CELL, OTHER_CELL, FAR_CELL:
        mobile.ui(1, b"")
    chart.wait(0.1)
    mobile.command("flush-ll", nsei=NSEI, bvci=FAR_CELL, bvci_new=CELL)
    assert read(chart.run(), bssgp.FLUSH_LL, "gsm_a.rr.tlli", "bssgp.bvci") == [
        ["0xc1a2b3c4", bvcis] for bvcis in ("0x0002,0x0003", "0x0003", "0x0004,0x0002")]


def stall(chart, bvci, tlli):
    """A mobile with 100-octet frames, in a cell that takes ten and never leaks."""
    chart.from_bss(bssgp.flow_control_bvc(bvci, (1100, 0), (1100, 0)))
    mobile = chart.mobile(tlli)
    mobile.assign(nsei=NSEI, bvci=bvci)
    return mobile.activate()


def offer(context, count):
    for data in packets(count, 90):
        context.downlink(data)
    context.mobile.chart.wait(0.2)


def test_discarded_frames_give_their_credit_back(chart):
    context = stall(chart, CELL, TLLI)
    offer(context, 30)
    chart.from_bss(bssgp.llc_discarded(CELL, TLLI, 3, 300))
    chart.wait(0.2)
    outcome = chart.run()
    assert len(outcome.downlink(context)) == 13
    assert told(outcome, "llc-discarded-ind", "tlli", "bvci", "frames", "octets") == [
        ("c1a2b3c4", CELL, 3, 300)]


@pytest.mark.parametrize("new_bvci, own, neighbours", [(None, 14, 10), (OTHER_CELL, 10, 6)])
def test_a_flush_corrects_the_buckets_once(chart, new_bvci, own, neighbours):
    context, neighbour = stall(chart, CELL, TLLI), stall(chart, OTHER_CELL, 0xC0000007)
    offer(context, 30)
    context.mobile.command("flush-ll", nsei=NSEI, bvci=CELL, bvci_new=new_bvci)
    for _ in range(2):
        chart.from_bss(bssgp.flush_ll_ack(TLLI, 400, new_bvci))
    chart.wait(0.2)
    offer(neighbour, 30)
    outcome = chart.run()
    assert [len(outcome.downlink(one)) for one in (context, neighbour)] == [own, neighbours]
    assert told(outcome, "flush-ll-cnf", "bvci", "octets", "transferred") == [
        (bvci, 400, bool(new_bvci)) for bvci in (CELL, 0)]


def test_reports_and_unhandled_pdus_come_up_and_any_pdu_goes_down(solo):
    radio = bssgp.pdu(bssgp.RADIO_STATUS, bssgp.tlli(TLLI), gb.tlv(bssgp.RADIO_CAUSE, b"\x01"),
                      bvci=CELL)
    status = bssgp.pdu(bssgp.STATUS, gb.tlv(gb.CAUSE, b"\x27"))
    other = bssgp.pdu(0x08, bssgp.tlli(TLLI), gb.tlv(bssgp.TAG, b"\x01"), bvci=CELL)
    longest = b"\x70" + bytes(1599)
    for pdu in radio, status, other, gb.ns_unitdata(0, longest + b"\0"):
        solo.from_bss(pdu)
    solo.command("bssgp-send", nsei=NSEI, bvci=CELL, pdu=longest.hex())
    outcome = solo.run()
    assert told(outcome, "radio-status-ind", "tlli", "radio_cause") == [("c1a2b3c4", 1)]
    assert told(outcome, "bssgp-status-ind", "bssgp_cause", "pdu") == [(0x27, status[4:].hex())]
    assert told(outcome, "bssgp-pdu-ind", "bvci", "pdu") == [(CELL, other[4:].hex())]
    assert outcome.gb[-1] == gb.ns_unitdata(CELL, longest)


def test_a_flood_of_pdus_raises_a_bounded_number_of_events(solo):
    for _ in range(3000):
        solo.from_bss(bssgp.pdu(0x70))
    outcome = solo.run()
    raised = len(outcome.events("bssgp-pdu-ind"))
    assert 1000 <= raised <= 1003
    assert outcome.counters["bssgp_events_withheld"] == 3000 - raised


def test_a_wrong_request_names_its_field_and_sends_nothing(solo):
    solo.command("bvc-reset", "bvci", nsei=NSEI, bvci=99)
    solo.command("bvc-block", "nsei", nsei=9, bvci=CELL)
    solo.command("paging-ps", "routeing_area", imsi=IMSI)
    solo.command("paging-ps", "routeing_area", imsi=IMSI, routeing_area=OTHER_AREA)
    solo.command("paging-ps", "routeing_area", imsi=IMSI, routeing_area=AREA, nsei=NSEI, bvci=CELL)
    solo.command("paging-ps", "drx", imsi=IMSI, nsei=NSEI, drx="0a")
    solo.command("flush-ll", "bvci_new", tlli="c1a2b3c4", nsei=NSEI, bvci=CELL, bvci_new=99)
    solo.command("bssgp-send", "pdu", nsei=NSEI, pdu="")
    solo.command("llgmm-assign", "radio_capability", tlli_new="c1a2b3c4",
                 radio_capability="00" * 57)
    assert {pdu[4] for pdu in solo.run().gb if pdu[0] == gb.NS_UNITDATA} == {gb.BVC_RESET_ACK}
