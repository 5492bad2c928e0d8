"""The real osmo-pcu as the BSS."""

import pytest

from pcu import BVCI, NSEI, Pcu
from sgsn import GB_PORT, Network

IDENTITY_REQUEST = "081501"


def expect_service(llcxd, pcu, tlli, earlier_resets=0):
    """osmo-pcu announces a rate only for a cell that is up, and calls a mobile that has data."""
    llcxd.lab.wait_until(lambda: llcxd.counters()["bvc_reset_rx"] >= earlier_resets + 2,
                         "osmo-pcu has reset the signalling BVC and the cell")
    announced = llcxd.counters()["flow_control_rx"]
    llcxd.lab.wait_until(lambda: llcxd.counters()["flow_control_rx"] > announced,
                         "osmo-pcu announces a rate")
    llcxd.ask("llgmm-assign", tlli_new=f"{tlli:08x}", imsi=f"00101{tlli:010}", nsei=NSEI, bvci=BVCI)
    llcxd.ask("ll-unitdata", tlli=f"{tlli:08x}", sapi=1, pdu=IDENTITY_REQUEST)
    llcxd.lab.wait_until(lambda: pcu.has_assigned(tlli), "osmo-pcu calls the mobile")


@pytest.mark.parametrize("dialect", ["classic", "ip-sns"])
def test_osmo_pcu_brings_up_gb_and_recovers_when_either_side_restarts(lab, driver, dialect):
    network = Network(lab, driver)
    llcxd, pcu = network.llcxd, Pcu(network.bss_host, dialect, network.gb_address, GB_PORT)
    llcxd.start()
    pcu.start()
    expect_service(llcxd, pcu, 0xC1A2B301)
    assert bool(llcxd.counters()["ns_reset_rx"]) == (dialect == "classic")

    pcu.stop()
    resets = llcxd.counters()["bvc_reset_rx"]
    pcu.start()
    expect_service(llcxd, pcu, 0xC1A2B302, resets)

    llcxd.restart()
    expect_service(llcxd, pcu, 0xC1A2B303)

    assert llcxd.counters()["bssgp_status_rx"] == 0
    llcxd.finish()
    assert network.capture.dissect().faults == []
