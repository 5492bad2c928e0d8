"""Each bad packet has its one counter, and leaves the traffic around it alone."""

from random import Random

import pytest

from chart import CELL, GB, GN, packet, packets
from wire import gb, gtpu, llc

TLLI = 0xC1A2B3C4


def sealed(text):
    return bytes.fromhex(text) + llc.fcs(bytes.fromhex(text))


def g_pdu(context, data=b"\xaa", **options):
    return gtpu.encode(gtpu.Message(gtpu.G_PDU, context.teid_local, data), **options)


@pytest.fixture
def context(chart):
    return chart.mobile(TLLI).activate()


def expect_only(context, counter):
    context.uplink(packet(1))
    context.downlink(packet(2))
    outcome = context.mobile.chart.run()

    assert outcome.drops == {counter: 1}
    assert (outcome.uplink(context), outcome.downlink(context)) == ([packet(1)], [packet(2)])
    assert outcome.all_events == []


@pytest.mark.parametrize("pdu, counter", [
    (b"", "drop_ns_malformed"),
    (b"\0\0\0", "drop_ns_malformed"),
    (gb.ul_unitdata(CELL, TLLI, b"")[:10], "drop_bssgp_malformed"),
    (gb.ul_unitdata(CELL, TLLI, b"")[:-2], "drop_bssgp_malformed"),
    (gb.ul_unitdata(CELL, TLLI, sealed("01e0"))[:-1], "drop_bssgp_malformed"),
    (gb.ul_unitdata(99, TLLI, sealed("01e0")), "drop_bvci_unknown"),
], ids=["empty", "ns-cut", "header-cut", "no-llc-pdu", "llc-pdu-cut", "unknown-cell"])
def test_a_bad_ns_or_bssgp_pdu(chart, context, pdu, counter):
    chart.from_bss(pdu)
    expect_only(context, counter)


@pytest.mark.parametrize("frame, counter", [
    (b"", "drop_llc_too_short"),
    (sealed("01"), "drop_llc_too_short"),
    (sealed("01c0"), "drop_llc_too_short"),
    (sealed("030000031f"), "drop_llc_too_short"),
    (sealed("81c00108"), "drop_llc_other_protocol"),
    (sealed("04c00108"), "drop_llc_reserved_sapi"),
    (sealed("01c00108")[:-1] + b"\0", "drop_llc_fcs"),
    (sealed("01c001" + "00" * 1521), "drop_llc_too_long"),
], ids=["empty", "no-control", "half-control", "bitmap-cut", "pd-1", "sapi-4", "fcs", "long"])
def test_a_bad_llc_frame(context, frame, counter):
    context.mobile.send(frame)
    expect_only(context, counter)


@pytest.mark.parametrize("pdu, counter", [
    ("650000", "drop_sndcp_malformed"),
    ("2510", "drop_sndcp_malformed"),
    ("65000000", "drop_sndcp_malformed"),
    ("65001000aa", "drop_sndcp_malformed"),
    ("250000aa", "drop_sndcp_malformed"),
    ("65010000aa", "drop_sndcp_compressed"),
    ("65100000aa", "drop_sndcp_compressed"),
    ("66000000aa", "drop_unknown_nsapi"),
    ("60000000aa", "drop_unknown_nsapi"),
])
def test_a_bad_sn_pdu(context, pdu, counter):
    context.mobile.ui(3, bytes.fromhex(pdu))
    expect_only(context, counter)


def test_an_uplink_packet_that_is_too_long(context):
    context.uplink(packet(0, 2049))
    expect_only(context, "drop_npdu_too_long")


@pytest.mark.parametrize("message, counter", [
    (lambda context: g_pdu(context)[:7], "drop_gtpu_malformed"),
    (lambda context: g_pdu(context)[:-1], "drop_gtpu_malformed"),
    (lambda context: g_pdu(context, extensions={0x40: b""}), "drop_gtpu_malformed"),
    (lambda context: b"\x50" + g_pdu(context)[1:], "drop_gtpu_version"),
    (lambda context: g_pdu(context, extensions={0x8F: bytes(2)}), "drop_gtpu_extension"),
    (lambda context: g_pdu(context, packet(0, 2049)), "drop_npdu_too_long"),
    (lambda context: gtpu.encode(gtpu.Message(gtpu.G_PDU, 999, b"\xaa")), "drop_unknown_teid"),
], ids=["header-cut", "body-cut", "empty-extension", "v2", "extension", "long", "teid"])
def test_a_bad_gtp_message(chart, context, message, counter):
    chart.from_ggsn(message(context))
    expect_only(context, counter)


def test_gtp_options_are_skipped(chart, context):
    chart.from_ggsn(g_pdu(context, packet(0), extensions={0x40: bytes(2), 0xC0: bytes(6)}))
    chart.from_ggsn(gtpu.encode(gtpu.Message(gtpu.G_PDU, context.teid_local, packet(1), 77)))

    assert chart.run().downlink(context) == packets(2)


@pytest.mark.parametrize("side", [GB, GN], ids=["gb", "gn"])
def test_an_unlisted_peer(chart, context, side):
    payload = gb.ns_reset(7, 7) if side == GB else g_pdu(context)
    chart.datagram(("192.0.2.1", side[1]), side, payload)
    expect_only(context, "drop_unlisted_peer")


def test_random_frames_of_one_mobile_do_not_disturb_another(chart, context):
    random = Random(1)
    noisy = chart.mobile(TLLI + 1, key=None)
    noisy.activate()
    for data in packets(500):
        noise = random.randbytes(random.randrange(12))
        noisy.send(sealed(f"{random.choice((1, 3, 7, 0x43)):02x}{noise.hex()}"))
        noisy.ui(3, bytes([random.randrange(16) << 4 | 5, 0]) + noise)
        context.uplink(data)
        context.downlink(data)
    outcome = chart.run()

    assert outcome.uplink(context) == outcome.downlink(context) == packets(500)


def test_a_wrong_request_names_its_field_and_changes_nothing(chart, context):
    mobile = context.mobile
    tunnel = {"teid_remote": 1, "ggsn": "127.0.0.2"}
    chart.command("llgmm-assign", tlli_new=mobile.name, algorithm="GEA4", kc="00" * 8, refused="kc")
    chart.command("llgmm-assign", tlli_new=mobile.name, algorithm="GEA3", refused="kc")
    chart.command("llgmm-assign", tlli_new=mobile.name, algorithm="GEA1", refused="algorithm")
    mobile.command("ll-unitdata", sapi=4, pdu="08", refused="sapi")
    mobile.command("ll-unitdata", sapi=3, pdu="08", refused="sapi")
    mobile.command("ll-unitdata", sapi=1, pdu="08" * 401, refused="pdu")
    mobile.command("pdp-activate", nsapi=6, sapi=1, teid_local=99, **tunnel, refused="sapi")
    mobile.command("pdp-activate", nsapi=5, sapi=3, teid_local=99, **tunnel, refused="nsapi")
    mobile.command("pdp-activate", nsapi=6, sapi=3, teid_local=context.teid_local, **tunnel,
                   refused="teid_local")
    mobile.command("pdp-deactivate", nsapi=6, refused="nsapi")
    context.uplink(packet(0))
    context.downlink(packet(1))
    outcome = chart.run()

    assert (outcome.uplink(context), outcome.downlink(context)) == ([packet(0)], [packet(1)])
