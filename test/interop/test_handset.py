"""The emulated mobile against osmo-sgsn alone, so that it can be trusted as a judge."""

import pytest

from bearers import Udp
from bss import Bss
from ggsn import OsmoGgsn
from handset import LOCAL_TLLI, Handset, bring_into_service
from lab import Host
from osmocom import BSS_ADDRESS, GGSN_ADDRESS, SGSN_ADDRESS, OsmoHlr, OsmoSgsn
from sgsn import GB_PORT
from sim import COMP128, MILENAGE, Sim

CELL = 2


def served_by_osmo_sgsn(lab, sims, algorithm):
    host = Host(lab)
    sgsn = OsmoSgsn(host)
    for daemon in OsmoHlr(host, sims), OsmoGgsn(host, GGSN_ADDRESS), sgsn:
        daemon.start()
    sgsn.wait_for_hlr()
    bss = Bss(lab, 100, Udp(host, BSS_ADDRESS, (SGSN_ADDRESS, GB_PORT)))
    bss.bring_up(CELL)
    handsets = [Handset(bss, CELL, sim, algorithm, strict=False) for sim in sims]
    bring_into_service(handsets)
    return handsets


@pytest.mark.parametrize("algorithm, card", [
    ("GEA0", COMP128), ("GEA3", COMP128), ("GEA3", MILENAGE), ("GEA4", MILENAGE)])
def test_a_mobile_attaches_to_osmo_sgsn_and_pings_past_frame_511(lab, algorithm, card):
    handset, = served_by_osmo_sgsn(lab, [Sim.numbered(1, card)], algorithm)
    for size in [100] * 520 + [1400]:
        handset.ping(size)
        lab.wait_until(lambda: handset.has_every_reply, "the ping is answered")
    assert handset.tlli >= LOCAL_TLLI
    assert (handset.link.key is None) == (algorithm == "GEA0")


def test_a_thousand_mobiles_get_an_address_each_from_osmo_sgsn(lab):
    handsets = served_by_osmo_sgsn(lab, [Sim.numbered(n) for n in range(1, 1001)], "GEA3")
    assert len({handset.address for handset in handsets}) == 1000
