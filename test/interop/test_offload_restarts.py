"""Any daemon may die, and they may start in any order. Nobody lends a hand."""

import time

import pytest

from offload import Offload

ORDERS = ["hlr ggsn sgsn llcxd relay", "relay llcxd sgsn ggsn hlr", "sgsn relay hlr llcxd ggsn"]


def keep_pinging(core, handsets):
    """Until each has an answer to a ping that it sent after this call."""
    sent_at, first = {}, {}

    def has_service():
        for handset in handsets:
            if handset.address and time.monotonic() > sent_at.get(handset, 0) + 0.5:
                sent_at[handset] = time.monotonic()
                handset.ping(100)
                first.setdefault(handset, handset.requests[-1])
        return all(handset.answered and handset.answered[-1] == len(handset.requests) - 1
                   and handset in first for handset in handsets)

    core.lab.wait_until(has_service, "every mobile has service")


def persist(core):
    for handset in core.handsets:
        handset.persist()
    core.lab.wait_until(lambda: all(handset.address for handset in core.handsets),
                        "every mobile has a context")


@pytest.mark.parametrize("order", ORDERS)
def test_the_start_order_does_not_matter(lab, order):
    core = Offload(lab, mobiles=3)
    for name in order.split():
        getattr(core, name).start()
    persist(core)
    core.ping(*core.handsets)
    core.finish()


def test_mobiles_regain_service_after_each_daemon_is_killed_in_turn(lab):
    """Half of them send. The others only wait for data, so the network has to call them back."""
    core = Offload(lab, mobiles=8).start()
    persist(core)
    senders, listeners = core.handsets[:4], core.handsets[4:]
    for daemon in core.llcxd, core.relay, core.sgsn, core.hlr:
        keys = [handset.link.key for handset in core.handsets]
        daemon.restart()
        if daemon is core.hlr:
            core.ping(*core.handsets)
            for handset in core.handsets:
                handset.detach(power_off=True)
        elif daemon is not core.sgsn:
            keep_pinging(core, senders)
        lab.wait_until(lambda: all(handset.address and handset.link.key is not key
                                   for handset, key in zip(core.handsets, keys)),
                       f"every mobile has attached again after {daemon.name}'s restart")
        for handset in core.handsets:
            handset.forget()
            handset.pinged.clear()
            core.ping_from_network(handset.address)
        core.ping(*senders)
        lab.wait_until(lambda: all(handset.pinged for handset in listeners), "data arrives")
    lab.wait_until(lambda: set(core.state().values()) == {8}, "nothing is left from before")
    core.finish()


def test_traffic_flows_while_osmo_sgsn_and_the_relay_are_away(lab):
    core = Offload(lab).start()
    handset = core.serve()
    for daemon in core.sgsn, core.relay, core.hlr:
        daemon.stop()
        core.ping(handset)
    core.relay.start()
    record, = core.wait_for_records(1)
    assert (record["reason"], record["uplink_packets"]) == ("relay-restart", 6)


def test_a_context_that_a_restarted_ggsn_has_lost_is_made_again(lab):
    core = Offload(lab).start()
    persist(core)
    core.ggsn.restart()
    keep_pinging(core, core.handsets)
    assert [one["reason"] for one in core.relay.records()] == ["error-indication"]
