"""Mobiles ping through llcxd and a GGSN, over each bearer and driver."""

import pytest

from bearers import FrameRelay
from links import Acknowledged, Unacknowledged
from sgsn import Network
from wire import llc

CELL, DLCI = 2, 16
# Every size around the ends of SNDCP's segments, and where Gb and Gn begin to fragment.
SIZES = [*range(28, 1400, 9), *range(494, 500), *range(991, 997), *range(1400, 1501)]


def ping_at_every_size(control, *protocols):
    network, llcxd = control.network, control.network.llcxd
    mobiles = [
        control.attach(CELL, Unacknowledged),
        control.attach(CELL, Unacknowledged, parameters={llc.N201_U: 1520}),
        control.attach(CELL, Acknowledged),
        control.attach(CELL, Acknowledged, parameters={llc.N201_I: 300, llc.KD: 3, llc.KU: 3}),
    ]
    control.ping(mobiles, SIZES)
    # Both modes have gone past frame 511, so the overflow counters were in use.
    assert mobiles[0].link.v_u > 512 and mobiles[3].link.v_r > 512
    assert llcxd.counters()["downlink_octets"] == len(mobiles) * sum(SIZES)
    ciphered = network.capture.dissect(ciphered=True)
    assert ciphered.faults == []
    assert ciphered.protocols >= {"gprs-ns", "bssgp", "llcgprs", "gtp", "icmp", *protocols}

    # tshark can follow these down to the ping. It cannot tell two mobiles' segments apart.
    for mode in Unacknowledged, Acknowledged:
        control.ping([control.attach(CELL, mode, "GEA0")], SIZES[::5])
    clear = network.capture.dissect()
    assert clear.faults == []
    assert "sndcp" in clear.protocols

    assert llcxd.drops() == {}
    assert control.bss.signalling == []
    llcxd.finish()
    for host in network.bss_host, network.ggsn_host:
        kernel = dict(line.split()[:2] for line in host.run("nstat -asz").splitlines()[1:])
        assert int(kernel["IpFragOKs"]) + int(kernel["Ip6FragOKs"]) > 0
        assert int(kernel["IpReasmOKs"]) + int(kernel["Ip6ReasmOKs"]) > 0


def test_pings_cross_osmo_ggsn_over_ipv4(lab, driver, in_service):
    ping_at_every_size(in_service(Network(lab, driver), [CELL]), "arp")


def test_pings_cross_osmo_ggsn_with_ipv6_on_gb(lab, driver, in_service):
    ping_at_every_size(in_service(Network(lab, driver, gb_version=6), [CELL]), "icmpv6")


def test_pings_cross_a_stand_in_ggsn_with_ipv6_on_both_sides(lab, driver, in_service):
    network = Network(lab, driver, gb_version=6, gn_version=6)
    ping_at_every_size(in_service(network, [CELL]), "icmpv6")


@pytest.mark.parametrize("pvc", ["learnt", "configured"])
def test_pings_cross_osmo_ggsn_over_frame_relay(lab, driver, in_service, pvc):
    network = Network(lab, driver)
    network.llcxd.sections["fr"] = {"gre": "yes", "t392": 600}
    if pvc == "configured":
        network.llcxd.sections["ns"] = {
            "nsvc": f"nsei=100 nsvci=100 gre={network.bss_address} dlci={DLCI}", "tns_reset": 120}
    link = FrameRelay(network.bss_host, network.bss_address, network.gb_address, DLCI)
    ping_at_every_size(in_service(network, [CELL], bearer=link, passive=pvc == "configured"),
                       "gre", "fr", "q933")
    assert link.active
