"""What a control plane or an operator can learn about mobiles."""

from chart import CELL, NSEI, Mobile, packet

IMSI = "001010000000007"


def test_a_mobile_shows_its_counts_and_contexts_and_never_its_key(chart):
    mobile = chart.mobile()
    mobile.assign(imsi=IMSI)
    context = mobile.activate()
    context.uplink(packet(0, 100))
    mobile.send(mobile.ui_frame(3, b"broken")[:-1] + b"\0")
    context.downlink(packet(1, 700))
    chart.wait(3)
    shown = mobile.command("mobile-show")
    reply = chart.run().replies[shown]

    assert reply.items() >= {
        "tlli": mobile.name, "imsi": IMSI, "algorithm": "GEA3", "nsei": NSEI, "bvci": CELL,
        "refused_frames": 1, "downlink_frames": 2, "queued_frames": 0}.items()
    assert abs(reply["idle_ms"] - 3000) < 40
    assert reply["contexts"][0].items() >= {
        "nsapi": 5, "teid_local": context.teid_local, "uplink_octets": 100,
        "downlink_octets": 700}.items()
    assert mobile.key.kc.hex() not in str(reply)


def test_mobiles_are_listed_in_pages_or_found_by_imsi(chart):
    mobiles = [Mobile(chart, 0xC0000100 + number) for number in range(70)]
    for mobile in mobiles:
        mobile.assign()
    mobiles[66].assign(imsi=IMSI)
    mobiles.pop(3).unassign()
    pages = [chart.command("mobile-list"), chart.command("mobile-list", cursor=51),
             chart.command("mobile-list", imsi=IMSI)]
    first, second, found = (chart.run().replies[index] for index in pages)

    assert first["next"] == 51 and "next" not in second
    assert ([one["tlli"] for one in first["mobiles"] + second["mobiles"]]
            == [mobile.name for mobile in mobiles])
    assert found["mobiles"] == [{"tlli": "c0000142", "imsi": IMSI, "context_count": 0}]


def test_a_watched_mobile_is_reported_once_and_only_for_a_good_frame(chart):
    mobile = chart.mobile()
    context = mobile.activate()
    mobile.command("llgmm-suspend", watch=True)
    mobile.send(mobile.ui_frame(3, b"broken")[:-1] + b"\0")
    before = chart.stats()
    for number in range(3):
        context.uplink(packet(number))
    outcome = chart.run()

    assert outcome.replies[before]["counters"]["drop_llc_fcs"] == 1
    assert outcome.all_events == [{"event": "mobile-heard-ind", "tlli": mobile.name}]


def test_a_stranger_is_reported_once_a_second_and_only_on_request(chart):
    stranger = Mobile(chart, 0xC0000100)
    stranger.ui(3, b"unwatched")
    chart.command("watch-strangers", watch=True)
    for _ in range(2):
        for _ in range(5):
            stranger.ui(3, b"data")
        chart.wait(1)
    outcome = chart.run()

    assert [(one["tlli"], one["bvci"]) for one in outcome.events("stranger-ind")] == [
        (stranger.name, CELL)] * 2
    assert outcome.drops == {"drop_unknown_tlli": 11}
