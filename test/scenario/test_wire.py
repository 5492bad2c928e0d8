"""The harness's own codecs, against known frames and the recordings."""

import pytest

from chart import GEA3, Mobile
from judge import Recording, payloads, receiver_for, unitdata_of
from llcxd import DATA
from wire import WireError, gb, gea, gtpu, llc, sndcp


@pytest.mark.parametrize("start, frame", [
    ("01e01ca2b3", llc.Unnumbered(1, 0, llc.NULL, pf=False)),
    ("03f44bf168", llc.Unnumbered(3, 0, llc.DISC)),
    ("03c001e961e8", llc.UI(3, 0, 0, b"")),
    ("43a7fd", llc.Supervisory(3, 1, 511, a=True, function=llc.ACK)),
    ("03800780", llc.Supervisory(3, 0, 1, function=llc.SACK, bitmap=b"\x80")),
    ("035ff004aa", llc.Information(3, 0, 511, 1, b"\xaa", a=True)),
    ("0300100b01c080aa", llc.Information(3, 0, 1, 2, b"\xaa", False, llc.SACK, b"\xc0\x80")),
])
def test_each_frame_format_has_the_standards_layout(start, frame):
    assert llc.encode(frame).hex().startswith(start)
    assert llc.decode(llc.encode(frame)) == frame


def test_a_wrong_fcs_is_refused():
    with pytest.raises(WireError, match="FCS"):
        llc.decode(bytes.fromhex("01e01ca2b2"))


def test_xid_parameters_take_the_short_or_the_long_form():
    parameters = {llc.N201_U: b"\x01\xf4", llc.IOV_UI: b"\x01\x02\x03\x04", llc.LAYER_3: b""}
    assert llc.encode_xid(parameters).hex() == "1601f4" "841001020304" "2c"
    assert llc.decode_xid(llc.encode_xid(parameters)) == parameters


def test_ciphered_frames_at_the_wrap_are_the_known_ones():
    mobile = Mobile(None, 1, GEA3)
    assert mobile.ui_frame(1, b"\x08\x03", count=510).hex() == "01c7fb1e5d979cf7"
    assert mobile.ui_frame(1, b"\x08\x03", count=512).hex() == "01c00370334a5a75"


def test_segments_are_the_known_ones():
    assert sndcp.unitdata(5, 0, 0, True, b"\xaa").hex() == "75000000aa"
    assert sndcp.unitdata(5, 0, 1, False, b"\xbb").hex() == "251000bb"


@pytest.mark.parametrize("name", ["gea0", "gea3", "gea4"])
def test_the_recorded_uplink_decodes_into_what_osmo_sgsn_forwarded(name):
    recording = Recording(DATA / f"{name}.pcap")
    mobile, = recording.mobiles
    receiver = receiver_for(mobile, gea.UPLINK)
    packets = []
    for unitdata in unitdata_of(mobile, payloads(recording.datagrams, recording.gb),
                                gb.UL_UNITDATA):
        frame = receiver.frame(unitdata.llc)
        if isinstance(frame, llc.UI) and frame.sapi == 3:
            packets.append(receiver.packet(unitdata, frame))

    forwarded = [gtpu.decode(one).body for one in payloads(recording.datagrams, recording.ggsn)]
    assert len(forwarded) == 604
    assert [packet.data for packet in packets if packet] == forwarded
