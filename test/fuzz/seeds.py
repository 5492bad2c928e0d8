"""Each target's first inputs, from the tests' own encoders and the files in config/."""

import json
import socket
import struct

from llcxd import DATA, ROOT
from wire import bssgp, gb, gtpu, llc, sndcp, udp

# The operations of links.c, and the requests' types less 1.
FRAME, IN_TURN, RAW, G_PDU, REQUEST, BSSGP_PDU, PAUSE = range(7)
(ASSIGN, RESET, IOV, SUSPEND, RESUME, PSHO, UNITDATA, LL_DATA, ESTABLISH, ESTABLISH_RES, XID,
 XID_RES, RELEASE, ACTIVATE, MODIFY, DEACTIVATE) = range(16)
WAIT = 255
PARAMETERS = llc.encode_xid({llc.T200: b"\0\x14", llc.N201_U: b"\0\x8c", llc.N201_I: b"\0\x8c",
                             llc.KD: b"\4", llc.KU: b"\4",
                             llc.LAYER_3: b"\0\1\0\2\5\x80\0\2\0\x20"})
FRAMES: list[llc.Frame] = [
    llc.UI(1, 0, 0, b"\x08\x01", e=True), llc.UI(2, 0, 0, b"\x01\x00"),
    llc.Information(5, 0, 1, 0, b"\x46\0\0data", a=True),
    llc.Information(5, 0, 0, 0, b"\x46\0\0data", function=llc.SACK, bitmap=b"\x80"),
    *(llc.Supervisory(5, 1, 1, function=function) for function in (llc.RR, llc.ACK, llc.RNR)),
    llc.Supervisory(5, 1, 0, function=llc.SACK, bitmap=b"\x40"),
    *(llc.Unnumbered(5, cr, function) for cr in (0, 1) for function in range(12))]


def step(operation: int, data: bytes = b"", argument: int = 0) -> bytes:
    return struct.pack("!BBH", operation, argument, len(data)) + data


def frame(one: llc.Frame, argument: int = 0) -> bytes:
    return step(IN_TURN, llc.encode(one), argument)


def request(kind: int, sapi: int = 0, nsapi: int = 0, flags: int = 0, given: int = 0,
            offer: bytes = bytes(4), pdu: bytes = b"") -> bytes:
    return step(REQUEST, bytes([kind, sapi, nsapi, flags, given]) + offer + pdu)


def links() -> list[bytes]:
    def u(sapi: int, cr: int, function: int, info: bytes = b"") -> bytes:
        return frame(llc.Unnumbered(sapi, cr, function, info=info))

    up = b"".join(frame(llc.UI(3, 0, 0, pdu, e=True)) for pdu in sndcp.segment(5, 0, bytes(30), 20))
    down, acknowledged = step(G_PDU, bytes(600), 0x50), step(G_PDU, bytes(300), 0x60)
    abm, pause = u(5, 0, llc.SABM) + acknowledged * 3, step(PAUSE, argument=50)
    return [
        up + down, *(abm + frame(one) + pause for one in FRAMES),
        acknowledged + u(5, 1, llc.UA) + pause * 5,
        u(3, 0, llc.XID, PARAMETERS) + down + u(5, 0, llc.SABM, PARAMETERS) + acknowledged,
        *(abm + request(kind, flags=0x12) + down + u(1, 1, llc.XID) + up + request(RESUME) + pause
          for kind in (RESET, IOV, SUSPEND, PSHO)),
        abm + request(ASSIGN, flags=0x18, offer=b"\1\7\0\0") + up + frame(FRAMES[0], 2),
        # A TLLI change, and its end. Some of these TLLIs are the other worker's.
        *(abm + request(ASSIGN, flags=0x18, offer=bytes([1, tlli, 0, 0])) + up
          + request(ASSIGN, flags=0x19, offer=bytes([1, tlli, 0, 0])) + down + pause
          for tlli in range(1, 5)),
        request(ESTABLISH, 9, offer=b"\x14\x20\0\4") + u(9, 1, llc.UA)
        + request(LL_DATA, 9, pdu=b"x") + frame(llc.Supervisory(9, 1, 0))
        + request(RELEASE, 9) + u(9, 1, llc.DM),
        u(9, 0, llc.SABM, PARAMETERS) + request(ESTABLISH_RES, 9) + u(9, 0, llc.XID, PARAMETERS)
        + request(XID_RES, 9) + request(XID, 9, given=2, pdu=b"\0") + pause,
        abm + request(MODIFY, 0x1B, 6, given=0x10) + request(DEACTIVATE, 0, 5)
        + request(ACTIVATE, 3, 7) + request(UNITDATA, 1, pdu=b"\x08\x15"),
        step(BSSGP_PDU, bssgp.flow_control_bvc(2, (800, 400), (800, 400))[4:], 2)
        + down * 4 + pause,
        request(ASSIGN, flags=2) + frame(llc.UI(1, 0, 0, b"\x08\x01")) + u(1, 0, llc.XID) + down]


def sn_pdus() -> list[bytes]:
    segments = [step(0, pdu) for pdu in sndcp.segment(5, 1, bytes(50), 20)]
    return [b"".join(segments), b"".join(segments[::-1]), segments[0] + step(3, argument=99),
            step(2) + step(1, b"\x56\0\0one") + step(1, b"\x06two") + step(2)
            + step(1, b"\x46\0\0x")]


def ns_pdus() -> list[list[bytes]]:
    """The second is osmo-pcu's IP-SNS, moved to our addresses."""
    def octets(address: str, port: int) -> bytes:
        return socket.inet_aton(address) + port.to_bytes(2, "big")

    recorded = [one.payload.replace(octets(*one.source), octets("192.0.2.1", 23000))
                for one in udp.read_pcap(DATA / "pcu-ip-sns.pcap") if one.destination[1] == 23000]
    nsei, endpoint = gb.tlv16(gb.NS_NSEI, 1), octets("192.0.2.1", 23000) + b"\1\1"
    other = gb.tlv(5, octets("192.0.2.1", 23001) + b"\1\1")
    sns = [b"\x12" + nsei + b"\x0a\1\x07\0\x08\x08\0\4", b"\x0f\1" + nsei + gb.tlv(5, endpoint),
           b"\x10" + nsei, *(bytes([kind]) + nsei + b"\1" + other for kind in (0x0D, 0x0E, 0x11))]
    return [[gb.ns_reset(1, 1), b"\6", b"\x0b", b"\x0a", gb.bvc_reset(2),
             b"\4" + gb.tlv(0, b"\1") + gb.tlv16(1, 1),
             b"\x08" + gb.tlv(0, b"\3") + gb.tlv16(1, 1)],
            recorded, sns]


def bssgp_pdus() -> list[bytes]:
    area, tlli = gb.tlv(bssgp.ROUTEING_AREA, gb.routeing_area(2)), bssgp.tlli(1)
    start = step(0, gb.bvc_reset(0)[4:]) + step(0, gb.bvc_reset(2)[4:])
    return [start + step(0, pdu[4:], pdu[3]) + step(WAIT, argument=40) for pdu in (
        bssgp.flow_control_bvc(2, (800, 400), (800, 400), 1), bssgp.flow_control_ms(2, 1, 800, 400),
        bssgp.block(2), bssgp.unblock(2), bssgp.llc_discarded(2, 1, 1, 100),
        bssgp.flush_ll_ack(1, 100, 2), bssgp.pdu(bssgp.SUSPEND, tlli, area),
        bssgp.pdu(bssgp.RESUME, tlli, area, gb.tlv(bssgp.SUSPEND_REFERENCE, b"\1")),
        bssgp.pdu(bssgp.RADIO_STATUS, tlli, gb.tlv(bssgp.RADIO_CAUSE, b"\1"), bvci=2),
        bssgp.pdu(bssgp.STATUS, gb.tlv(gb.CAUSE, b"\5")), gb.ul_unitdata(3, 1, b"frame"))]


def frame_relay() -> list[bytes]:
    frames = [b"\0\1\3\x08\0\x75\x51\1\0\x53\2\1\0", *(b"\4\1" + pdu for pdu in ns_pdus()[0])]
    return [b"".join(step(gre, b"\0\0\x65\x59" * gre + one) for one in frames) + step(WAIT, b"", 99)
            for gre in (0, 1)]


def ethernet() -> list[bytes]:
    macs = b"\xff" * 6 + b"\2\0\0\0\0\1"
    v4 = socket.inet_aton("192.0.2.1"), socket.inet_aton("192.0.2.10")
    v6 = [socket.inet_pton(socket.AF_INET6, f"2001:db8::{host}") for host in (1, 10)]

    def ipv4(protocol: int, payload: bytes, fragment: int = 0) -> bytes:
        header = struct.pack("!BxHxxHBBxx", 0x45, 20 + len(payload), fragment, 64, protocol)
        return step(1, macs + b"\x08\0" + header + b"".join(v4) + payload)

    def ipv6(protocol: int, payload: bytes) -> bytes:
        header = struct.pack("!IHBB", 6 << 28, len(payload), protocol, 255)
        return step(1, macs + b"\x86\xdd" + header + b"".join(v6) + payload)

    on_gb, on_gn = (struct.pack("!4H", 9, port, 24, 0) + bytes(16) for port in (23000, 2152))
    arp = step(1, macs + b"\x08\6\0\1\x08\0\6\4\0\1" + macs[6:] + v4[0] + bytes(6) + v4[1])
    return [ipv4(17, on_gb) + arp + step(3, argument=99), ipv4(1, b"\x08" + bytes(15)),
            ipv4(17, on_gb[:16], 0x2000) + ipv4(17, on_gb[16:], 2),
            ipv4(47, b"\0\0\x65\x59\4\1\x0a"),
            ipv6(17, on_gn) + ipv6(58, b"\x87" + bytes(7) + v6[1] + b"\1\1" + macs[6:]),
            ipv6(58, b"\x80" + bytes(15)),
            ipv6(58, b"\x88" + bytes(7) + v6[0] + b"\2\1" + macs[6:]),
            ipv6(44, b"\x11\0\0\1\0\0\0\1" + on_gn[:16])
            + ipv6(44, b"\x11\0\0\x10\0\0\0\1" + on_gn[16:])]


def seeds() -> dict[str, list[bytes]]:
    recorded = udp.read_pcap(DATA / "gea3.pcap")
    vector = b"\x20\x10" + bytes(16) + b"\x22\x08" + bytes(8) + b"\x23\x10" + bytes(16)
    return {
        "ethernet": ethernet(), "frame_relay": frame_relay(), "bssgp": bssgp_pdus(),
        "ns": [b"".join(step(0, pdu) for pdu in pdus) + step(WAIT, argument=200)
               for pdus in ns_pdus()],
        "llc": [llc.encode(one) for one in FRAMES], "xid": [PARAMETERS, PARAMETERS[-10:]],
        "sndcp": sn_pdus(), "links": links(),
        "gtpu": [gtpu.encode(gtpu.Message(gtpu.G_PDU, 1, b"data", 1), {0xC0: b"\0\1"}),
                 gtpu.encode(gtpu.Message(gtpu.ERROR_INDICATION, 0,
                                          b"\x10\0\0\0\1\x85\0\4abcd", 0))],
        "request": [*(DATA / "gea3.commands.jsonl").read_bytes().splitlines(), *(
            json.dumps(one).encode() for one in (
                {"cmd": "llgmm-assign", "id": "a", "algorithm": "GEA3", "kc": "8f31c07a55e2190b"},
                {"cmd": "ll-unitdata", "tlli": "0xC1 A2:b3c4", "sapi": 1, "pdu": "08", "id": 1.5},
                {"cmd": "capture-start", "file": "/\u00e9", "gzip": True, "imsi": None},
                {"x": [{}]}))],
        "config_file": [path.read_bytes() for path in sorted(ROOT.glob("config/**/*.ini"))],
        "gsup": [b"\0\0\xee\5\x0a\1\3\0\1\x10\3" + bytes([len(vector)]) + vector],
        "gtpc": [one.payload for one in recorded if one.destination[1] == 2123],
        "layer3": [bytes.fromhex(one) for one in (
            "080102652071000008091010000000001000f110000101051371154020",
            "080201494400f11000010119aabbcc17221805f4c1a2b3c4", "0808000f110000010101ff270000",
            "0812030021" + "00" * 16, "081005f4c1a2b3c4", "0a41050303000000", "8a42030323921f04",
            "8a4b320b300323921f")],
    }
