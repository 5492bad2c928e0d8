"""libllcx, through the example control plane."""

import fcntl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from chart import Mobile
from live import LLCXD, LiveChart
from wire import llc

EXAMPLE = LLCXD.parent / "llcx-example"
LIBRARY = LLCXD.parent.parent / "lib/node/libllcx.so"
IDENTITY_RESPONSE = bytes.fromhex("0816080910101032547698")


@pytest.fixture
def attached(node):
    """A mobile that the example has asked for its IMSI."""
    live = LiveChart(node.run([EXAMPLE, node.config]))
    mobile = Mobile(live, 0x7B000001)
    mobile.ui(1, b"\x08\x01")
    assert live.frame() == llc.UI(1, 1, 0, b"\x08\x15\x01")
    return mobile


def test_the_example_learns_the_imsi_of_a_mobile_that_attaches(node, attached):
    attached.ui(1, IDENTITY_RESPONSE)
    assert node.process.stdout.readline() == "7b000001 is 001010123456789\n"
    node.stop()


def test_a_node_that_cannot_open_says_why(node):
    node.configure("workers = 0")
    done = subprocess.run([EXAMPLE, node.config], capture_output=True, text=True, check=False)
    assert done.returncode == 1
    assert f"{node.config}:2: workers" in done.stderr


def test_the_library_exports_only_its_six_functions():
    listed = subprocess.check_output(["nm", "-D", "--defined-only", "-j", LIBRARY], text=True)
    assert {name.split("@")[0] for name in listed.split()} - {"LLCX_0"} == {
        "llcx_open", "llcx_submit", "llcx_poll", "llcx_descriptor", "llcx_close", "llcx_version"}


def test_a_link_is_busy_while_the_program_does_not_poll_and_then_recovers(node, attached):
    live = attached.chart
    attached.send(llc.encode(llc.Unnumbered(3, 0, llc.SABM)))
    assert live.frame().function == llc.UA

    # The example blocks once its output is full.
    room = fcntl.fcntl(node.process.stdout, fcntl.F_SETPIPE_SZ, 4096)
    for _ in range(room // 20):
        attached.ui(1, IDENTITY_RESPONSE)
        live.synchronize()

    def offer(ns):
        attached.send(llc.encode(llc.Information(3, 0, ns % 512, 0, b"data", a=True)))
        return live.frame()

    answers = (offer(ns) for ns in range(100_000))
    busy = next(answer for answer in answers if answer.function == llc.RNR)
    assert offer(busy.nr) == busy

    with ThreadPoolExecutor(1) as pool:
        pool.submit(node.process.stdout.read)
        try:
            assert live.frame() == llc.Supervisory(3, busy.cr, busy.nr)
            assert offer(busy.nr).nr == (busy.nr + 1) % 512
        finally:
            node.process.terminate()
    assert node.process.wait() == 0
