"""UI frames (TS 44.064 8.4): numbers, overflow counters, protection and ciphering."""

from random import Random

import pytest

from chart import CELL, GEA3, GEA4, NSEI, packet, packets
from wire import llc


def send_numbered(mobile, counts):
    for count in counts:
        mobile.ui(1, packet(count), count=count)


def numbered(counts):
    return [packet(count) for count in counts]


def test_a_pdu_goes_each_way_on_sapi_1(chart):
    mobile = chart.mobile(imsi="001010123456789")
    mobile.ui(1, b"\x08\x03")
    mobile.command("ll-unitdata", sapi=1, pdu="0815")
    mobile.command("ll-unitdata", sapi=1, pdu="0812", cipher=False)
    mobile.command("ll-unitdata", sapi=1, pdu="080102030405", protect=False)
    outcome = chart.run()

    assert outcome.all_events == [{"event": "ll-unitdata-ind", "tlli": mobile.name, "sapi": 1,
                                   "pdu": "0803", "cipher": True, "nsei": NSEI, "bvci": CELL,
                                   "cell_id": "00f1100001010002"}]
    assert outcome.frames(mobile) == [
        llc.UI(1, 1, 0, b"\x08\x15", e=True),
        llc.UI(1, 1, 1, b"\x08\x12", e=False),
        llc.UI(1, 1, 2, bytes.fromhex("080102030405"), e=True, pm=False),
    ]
    assert {one.imsi for one in outcome.unitdata(mobile)} == {"001010123456789"}


def test_deciphering_goes_on_when_frame_511_is_lost(chart):
    mobile = chart.mobile()
    send_numbered(mobile, range(510))
    mobile.send(bytes.fromhex("01c7fb1e5d979cf7"))
    mobile.send(bytes.fromhex("01c00370334a5a75"))

    assert chart.run().delivered()[510:] == [b"\x08\x03"] * 2


@pytest.mark.parametrize("counts", [
    pytest.param([*range(511), 512, 513, 511, 514], id="511-late"),
    pytest.param([*range(500), *range(530, 540)], id="gap-over-the-wrap"),
    pytest.param([*range(500), 520, *range(500, 520), 521], id="early-frame-from-after-the-wrap"),
    pytest.param(range(0, 5000, 480), id="longest-gaps"),
    pytest.param([0, 2, 1, 3], id="swapped"),
    pytest.param([1, 0, 2], id="first-two-swapped"),
    pytest.param([40, 9], id="oldest-in-the-window"),
])
def test_lost_and_late_frames_keep_their_overflow_counter(chart, counts):
    send_numbered(chart.mobile(), counts)
    outcome = chart.run()

    assert outcome.delivered() == numbered(counts)
    assert outcome.drops == {}


@pytest.mark.parametrize("key", [None, GEA3], ids=["clear", "ciphered"])
@pytest.mark.parametrize("counts", [
    pytest.param([0] * 5, id="five-times"),
    pytest.param([*range(32), 0, 31], id="both-edges"),
    pytest.param([0, 2, 1, 1, 2, 0], id="late-then-repeated"),
    pytest.param([*range(520), 488, 511, 512], id="over-the-wrap"),
])
def test_a_repeat_within_32_frames_is_delivered_once(chart, key, counts):
    send_numbered(chart.mobile(key=key), counts)
    outcome = chart.run()

    assert outcome.delivered() == numbered(dict.fromkeys(counts))
    assert outcome.drops == {"drop_llc_duplicate": len(counts) - len(set(counts))}


def test_a_clear_repeat_from_beyond_the_window_counts_as_new(chart):
    counts = [*range(33), 0]
    send_numbered(chart.mobile(key=None), counts)

    assert chart.run().delivered() == numbered(counts)


def test_a_ciphered_repeat_from_beyond_the_window_fails_its_fcs_and_moves_nothing(chart):
    send_numbered(chart.mobile(), [*range(33), 0, 33])
    outcome = chart.run()

    assert outcome.delivered() == numbered(range(34))
    assert outcome.drops == {"drop_llc_fcs": 1}


def test_a_damaged_frame_does_not_use_up_its_number(chart):
    mobile = chart.mobile()
    frame = mobile.ui_frame(1, b"\x08\x03")
    mobile.send(frame[:-1] + bytes([frame[-1] ^ 1]))
    mobile.send(frame)
    outcome = chart.run()

    assert outcome.delivered() == [b"\x08\x03"]
    assert outcome.drops == {"drop_llc_fcs": 1}


@pytest.mark.parametrize("key", [None, GEA3, GEA4], ids=["GEA0", "GEA3", "GEA4"])
def test_bursts_of_one_link_wrap_several_times_each_way(chart, key):
    context = chart.mobile(key=key).activate()
    sent = packets(1700)
    for data in sent:
        context.uplink(data)
    for data in sent:
        context.downlink(data)
    outcome = chart.run()

    assert outcome.uplink(context) == sent
    assert outcome.downlink(context) == sent
    assert outcome.drops == {}


def test_a_burst_with_losses_repeats_and_swaps_delivers_each_frame_once(chart):
    random = Random(1)
    counts = [count for count in range(3000) for _ in range(random.choice((0, 1, 1, 1, 2)))]
    counts.sort(key=lambda count: count + random.uniform(0, 30))
    mobile = chart.mobile()
    context = mobile.activate()
    pdus = [context.segments(data)[0] for data in packets(3000)]
    for count in counts:
        mobile.ui(3, pdus[count], count=count)

    assert chart.run().uplink(context) == numbered(dict.fromkeys(counts))


def test_each_sapi_of_each_mobile_counts_for_itself(chart):
    mobiles = [chart.mobile(0xC0000000 + n, (None, GEA3, GEA4)[n % 3]) for n in range(12)]
    contexts = [mobile.activate(nsapi, sapi) for mobile in mobiles
                for nsapi, sapi in zip((5, 6, 7, 15), (3, 5, 9, 11))]
    for data in packets(12, 100):
        for context in contexts:
            context.uplink(data)
            context.downlink(data)
    outcome = chart.run()

    for context in contexts:
        assert outcome.uplink(context) == outcome.downlink(context) == packets(12, 100)


@pytest.mark.parametrize("key", [None, GEA3], ids=["clear", "ciphered"])
def test_unprotected_mode_covers_only_the_first_four_octets(chart, key):
    mobile = chart.mobile(key=key)
    for length in (1, 4, 5):
        mobile.ui(1, bytes(length), protect=False)
    for damaged in (3, 4):
        frame = bytearray(mobile.ui_frame(1, bytes(6), protect=False))
        frame[3 + damaged] ^= 0xFF
        mobile.send(frame)
    outcome = chart.run()

    assert outcome.delivered() == [bytes(1), bytes(4), bytes(5), b"\0\0\0\0\xff\0"]
    assert outcome.drops == {"drop_llc_fcs": 1}


def test_a_context_of_reliability_class_5_is_sent_unprotected(chart):
    mobile = chart.mobile()
    context = mobile.activate(reliability=5)
    context.downlink(packet(0, 600))
    outcome = chart.run()

    assert [frame.pm for frame in outcome.frames(mobile)] == [False, False]
    assert outcome.downlink(context) == [packet(0, 600)]


def test_with_a_key_a_clear_frame_is_dropped_on_a_user_sapi_and_marked_on_sapi_1(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    context.uplink(packet(0), clear=True)
    mobile.ui(1, b"\x08\x03", clear=True)
    context.uplink(packet(1))
    outcome = chart.run()

    assert outcome.uplink(context) == [packet(1)]
    assert [(event["pdu"], event["cipher"]) for event in outcome.all_events] == [("0803", False)]
    assert outcome.drops == {"drop_llc_unciphered": 1}


def test_a_ciphered_frame_without_a_key_is_dropped(chart):
    mobile = chart.mobile(key=None)
    mobile.key = GEA3
    mobile.ui(1, b"\x08\x03")
    outcome = chart.run()

    assert outcome.all_events == []
    assert outcome.drops == {"drop_llc_no_key": 1}


def test_a_key_change_keeps_the_counters(chart):
    mobile = chart.mobile()
    send_numbered(mobile, range(0, 600, 100))
    mobile.key = GEA4
    mobile.assign()
    send_numbered(mobile, [600])

    assert chart.run().delivered() == numbered(range(0, 700, 100))


def test_lasting_fcs_failure_is_reported_once(chart):
    mobile = chart.mobile()
    mobile.key = GEA4
    send_numbered(mobile, range(100))
    outcome = chart.run()

    assert outcome.all_events == [
        {"event": "llgmm-status-ind", "tlli": mobile.name, "sapi": 1, "cause": "fcs-failures"}]
    assert outcome.drops == {"drop_llc_fcs": 100}
