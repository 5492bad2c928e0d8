"""Segmentation and reassembly in unacknowledged mode (TS 44.065 6.7)."""

from itertools import permutations

import pytest

from chart import packet, packets
from wire import llc, sndcp

FIRST, LAST = bytes.fromhex("75000000aa"), bytes.fromhex("251000bb")
LONGEST_PACKET = 2048
REASSEMBLY_TIME = 20


@pytest.mark.parametrize("pdus", [(FIRST, LAST), (LAST, FIRST)], ids=["in-order", "swapped"])
def test_two_segments_make_one_packet_in_either_order(chart, pdus):
    mobile = chart.mobile()
    context = mobile.activate()
    for pdu in pdus:
        mobile.ui(3, pdu)

    assert chart.run().uplink(context) == [b"\xaa\xbb"]


@pytest.mark.parametrize("n201_u", [140, 500, 1520])
def test_packets_are_cut_and_joined_at_every_boundary(chart, n201_u):
    mobile = chart.mobile()
    context = mobile.activate()
    mobile.xid(3, {llc.N201_U: n201_u.to_bytes(2, "big")})
    context.n201_u = n201_u
    boundaries = range(n201_u - 4, LONGEST_PACKET, n201_u - 3)
    lengths = [1, *(edge + step for edge in boundaries for step in (-1, 0, 1)), LONGEST_PACKET]
    sent = [packet(0, length) for length in lengths]
    for data in sent:
        context.uplink(data)
        context.downlink(data)
    outcome = chart.run()

    response, *frames = outcome.frames(mobile)
    assert llc.decode_xid(response.info) == {llc.N201_U: n201_u.to_bytes(2, "big")}
    assert [frame.info for frame in frames] == [
        pdu for number, data in enumerate(sent) for pdu in sndcp.segment(5, number, data, n201_u)]
    assert outcome.uplink(context) == sent


def test_four_segments_join_in_every_order(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    sent = packets(24, 1600)
    for data, order in zip(sent, permutations(range(4))):
        segments = context.segments(data)
        for index in order:
            mobile.ui(3, segments[index])

    assert chart.run().uplink(context) == sent


def test_interleaved_packets_and_nsapis_stay_apart(chart):
    mobile = chart.mobile()
    five, six = mobile.activate(5), mobile.activate(6)
    a, b, c, d = packets(4, 1200)
    for pdus in zip(five.segments(a), six.segments(b), five.segments(c), six.segments(d)):
        for pdu in pdus:
            mobile.ui(3, pdu)
    outcome = chart.run()

    assert (outcome.uplink(five), outcome.uplink(six)) == ([a, c], [b, d])


def test_the_n_pdu_number_wraps_each_way(chart):
    context = chart.mobile(key=None).activate()
    sent = packets(4094, 4) + packets(4, 600)
    for data in sent:
        context.uplink(data)
        context.downlink(data)
    outcome = chart.run()

    assert outcome.uplink(context) == outcome.downlink(context) == sent


def test_a_repeated_segment_is_dropped(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    for pdu in (FIRST, FIRST, LAST):
        mobile.ui(3, pdu)
    outcome = chart.run()

    assert outcome.uplink(context) == [b"\xaa\xbb"]
    assert outcome.drops == {"drop_sndcp_duplicate": 1}


def test_a_lost_segment_costs_only_its_own_packet(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    first, _, last = context.segments(packet(0, 1200))
    mobile.ui(3, first)
    mobile.ui(3, last)
    context.uplink(packet(1, 1200))

    assert chart.run().uplink(context) == [packet(1, 1200)]


@pytest.mark.parametrize("pause, joined, drops", [
    (REASSEMBLY_TIME - 0.1, [b"\xaa\xbb"], {}),
    (REASSEMBLY_TIME + 0.1, [], {"drop_sndcp_incomplete": 1}),
])
def test_reassembly_waits_for_20_seconds(chart, pause, joined, drops):
    mobile = chart.mobile()
    context = mobile.activate()
    mobile.ui(3, FIRST)
    chart.wait(pause)
    mobile.ui(3, LAST)
    stats = chart.stats()
    outcome = chart.run()

    assert outcome.uplink(context) == joined
    assert {name: n for name, n in outcome.replies[stats]["counters"].items()
            if n and name.startswith("drop_")} == drops


@pytest.mark.parametrize("end", [
    pytest.param(lambda mobile: mobile.chart.wait(REASSEMBLY_TIME + 1), id="time-out"),
    pytest.param(lambda mobile: mobile.unassign(), id="unassignment"),
    pytest.param(lambda mobile: mobile.command("pdp-deactivate", nsapi=5), id="deactivation"),
])
def test_an_unfinished_packet_is_freed(chart, end):
    mobile = chart.mobile()
    mobile.activate()
    mobile.ui(3, FIRST)
    held = chart.stats()
    end(mobile)
    freed = chart.stats()
    outcome = chart.run()

    assert [outcome.buffers_held(n) for n in (held, freed)] == [1, 0]
    assert sum(outcome.drops.values()) == 1


def test_endless_first_segments_hold_a_bounded_number_of_buffers(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    for data in packets(300, 500):
        mobile.ui(3, context.segments(data)[0])
    stats = chart.stats()
    context.uplink(packet(0, 1200))
    outcome = chart.run()

    assert outcome.buffers_held(stats) <= 48
    assert outcome.uplink(context) == [packet(0, 1200)]


def test_deactivation_reports_the_volumes(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    context.uplink(packet(0, 1000))
    context.downlink(packet(1, 30))
    context.downlink(packet(2, 700))
    reply = mobile.command("pdp-deactivate", nsapi=5)

    assert chart.run().replies[reply] == {
        "id": reply, "ok": True, "uplink_packets": 1, "uplink_octets": 1000,
        "downlink_packets": 2, "downlink_octets": 730}
