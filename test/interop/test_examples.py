"""The files in config/, each on a running node. Prometheus' own tool judges the metrics."""

import re
import socket
import subprocess

from bearers import FrameRelay, Udp
from bss import Bss
from ggsn import StandInGgsn
from lab import PATIENCE, Host
from links import Unacknowledged
from llcxd import ROOT
from mobile import ControlPlane
from sgsn import GB_PORT, Llcxd, Network


def example(name):
    return (ROOT / "config" / name).read_text()


def ping_through(network, bearer, ggsn_address, passive=False):
    ggsn, bss = StandInGgsn(network.ggsn_host, ggsn_address), Bss(network.lab, 100, bearer)
    ggsn.start()
    network.llcxd.sections = {}
    network.llcxd.start()
    bss.bring_up(2, passive=passive)
    control = ControlPlane(network, bss, ggsn)
    control.ping([control.attach(2, Unacknowledged)], [100, 1400])


def get(host, path):
    connection = host.open(socket.AF_INET, socket.SOCK_STREAM)
    connection.connect(("127.0.0.1", 9464))
    connection.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
    return connection.makefile(newline="").read().split("\r\n\r\n")


def test_the_lab_serves_metrics_on_loopback_that_promtool_accepts(lab):
    network = Network(lab, "socket")
    host = network.ggsn_host = network.host
    network.gn_address = "127.0.0.50"
    network.llcxd.config.write_text(example("lab.ini"))
    ping_through(network, Udp(host, "127.0.0.20", ("127.0.0.50", GB_PORT)), "127.0.0.2")

    head, text = get(host, "/metrics")
    checked = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True,
                             text=True, timeout=PATIENCE, check=False)
    assert (head.split()[1], checked.returncode, checked.stdout + checked.stderr) == ("200", 0, "")
    assert set(text.splitlines()) >= {
        'llcx_activity_total{name="uplink_octets"} 1500', "llcx_subscribers 1",
        'llcx_worker_mobiles{worker="0"} 1', 'llcx_port_sent_packets_total{side="gn"} 2',
        'llcx_cell_frames_total{nsei="100",bvci="2",direction="downlink"} 5'}
    assert re.search(r'llcx_nsvc_frames_total\{nsei="100",endpoint="udp=127.0.0.20 .*"\} 5', text)
    assert get(host, "/")[0].split()[1] == "404"
    assert not host.listens("192.0.2.1", 9464)
    network.llcxd.finish()


def test_there_are_no_metrics_unless_they_are_asked_for(lab):
    host = Host(lab)
    llcxd = Llcxd(host, {})
    llcxd.config.write_text(example("replay.ini"))
    llcxd.start()
    assert host.run("ss -Hltn") == ""


def test_frame_relay(lab):
    network = Network(lab, "socket")
    network.llcxd.config.write_text(example("frame-relay.ini"))
    ping_through(network, FrameRelay(network.bss_host, network.bss_address, network.gb_address, 16),
                 network.ggsn_address, passive=True)
    network.llcxd.finish()


def test_the_nic_example_with_kernel_interfaces_for_its_devices_and_any_cpus(lab):
    network = Network(lab, "ethdev")
    for address in "198.51.100.254", "203.0.113.7":
        network.ggsn_host.add_address("gn", address)
    network.llcxd.config.write_text(
        re.sub(r"(cpus|poll) = .*", "", example("nic.ini"))
        .replace("0000:3b:00.0", "net_af_packet0,iface=gb")
        .replace("0000:3b:00.1", "net_af_packet1,iface=gn"))
    ping_through(network, Udp(network.bss_host, network.bss_address, (network.gb_address, GB_PORT)),
                 "203.0.113.7")
    network.llcxd.finish()
