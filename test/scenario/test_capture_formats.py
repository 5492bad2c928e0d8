"""However the recording is stored or wrapped, the node sends the same."""

import gzip
import io
import json
import shutil
import subprocess

import pytest
from scapy.layers.inet import IP, UDP, defragment, fragment
from scapy.layers.inet6 import IPv6, IPv6ExtHdrFragment, defragment6, fragment6
from scapy.layers.l2 import Ether

import capture_files as files
import llcxd
from capture_files import COMMANDS, RECORDING, Record, pcap, pcapng, records_of, run_replay, saved
from wire import udp

RECORDS = records_of()
WHOLE = RECORDING.read_bytes()


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    replay = llcxd.replay(tmp_path_factory.mktemp("reference"), RECORDING, COMMANDS)
    sent = udp.read_pcap(replay.output)
    assert len(sent) > 1200
    return sent


def replay_of(folder, content, commands=COMMANDS, **options):
    return llcxd.replay(folder, saved(folder, content), commands, **options)


def each(change):
    return [record._replace(frame=change(record.frame)) for record in RECORDS]


def tagged(tags):
    return each(lambda frame: frame[:12] + bytes.fromhex(tags) + frame[12:])


def under(header):
    return each(lambda frame: bytes.fromhex(header) + frame[14:])


COOKED = "0000 0001 0006 0200000000010000 0800"
COOKED2 = "0800 0000 00000002 0001 00 06 0200000000010000"


def on_three_interfaces():
    forms = zip(RECORDS, under(COOKED2), under(""))
    return pcapng([form[n % 3]._replace(interface=n % 3) for n, form in enumerate(forms)],
                  (files.ETHERNET, files.COOKED2, files.RAW))


def gzip_with_a_name():
    packed = io.BytesIO()
    with gzip.GzipFile("a-long-name" * 50, "wb", fileobj=packed) as file:
        file.write(WHOLE)
    return packed.getvalue()


FORMS = {
    "big-endian": lambda: pcap(RECORDS, order=">"),
    "nanoseconds": lambda: pcap(RECORDS, magic=files.NANOSECONDS),
    "pcapng": lambda: pcapng(RECORDS),
    "pcapng-big-endian": lambda: pcapng(RECORDS, order=">"),
    "pcapng-three-links": on_three_interfaces,
    "pcapng-two-sections": lambda: pcapng(RECORDS[:99]) + pcapng(under("")[99:], [files.RAW]),
    "gzip": gzip_with_a_name,
    "gzip-stored": lambda: gzip.compress(WHOLE, 0),
    "gzip-padded": lambda: gzip.compress(WHOLE) + bytes(700),
    "gzip-pcapng": lambda: gzip.compress(on_three_interfaces()),
    "gzip-members": lambda: gzip.compress(b"") + b"".join(
        gzip.compress(WHOLE[at:at + 1001], at % 2 * 6) for at in range(0, len(WHOLE), 1001)),
    "vlan": lambda: pcap(tagged("81000005")),
    "qinq": lambda: pcap(tagged("88a80009 81000005")),
    "ethernet-trailer": lambda: pcap(each(lambda frame: frame.ljust(60, b"\0") + b"FCS!")),
    "cooked": lambda: pcap(under(COOKED), files.COOKED),
    "cooked-vlan": lambda: pcap(under(COOKED[:-4] + "81000005 0800"), files.COOKED),
    "cooked2": lambda: pcap(under(COOKED2), files.COOKED2),
    "raw": lambda: pcap(under(""), files.RAW),
    "raw-ipv4": lambda: pcap(under(""), files.IPV4),
    "bsd-null": lambda: pcap(under("02000000"), files.NULL),
    "bsd-loop": lambda: pcap(under("00000002"), files.LOOP),
    "offload": lambda: pcap(each(lambda f: f[:24] + b"\0\0" + f[26:40] + b"\xfe\x55" + f[42:])),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_replays_alike(tmp_path, reference, form):
    assert udp.read_pcap(replay_of(tmp_path, FORMS[form]()).output) == reference


@pytest.mark.skipif(not shutil.which("mergecap"), reason="needs mergecap")
def test_what_mergecap_makes_of_two_links_replays_alike(tmp_path, reference):
    merged = subprocess.run(
        ["mergecap", "-a", "-w", "-", saved(tmp_path, pcap(RECORDS[:500]), "a"),
         saved(tmp_path, pcap(under(COOKED)[500:], files.COOKED, snap=9000), "b")],
        capture_output=True, check=True).stdout

    assert udp.read_pcap(replay_of(tmp_path, merged).output) == reference


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_input_and_output_can_be_pipes(tmp_path, reference, pack):
    done = run_replay("-", "-", input=pack(WHOLE))

    assert done.returncode == 0
    assert udp.read_pcap(saved(tmp_path, done.stdout)) == reference
    assert b"\ncapture_read %d\n" % len(RECORDS) in done.stderr


def test_every_packet_has_one_outcome_and_the_sgsns_own_are_skipped(tmp_path):
    counters = replay_of(tmp_path, WHOLE).counters
    destinations = [one.destination for one in udp.read_pcap(RECORDING)]
    to_node = [port for address, port in destinations if address == "127.0.0.10"]

    assert counters["capture_read"] == len(RECORDS)
    assert counters["skip_other_address"] == len(RECORDS) - len(to_node)
    assert counters["skip_other_port"] == to_node.count(2123)
    assert counters["udp_rx"] == to_node.count(23000) + to_node.count(2152)


def test_replies_swap_the_mac_addresses_or_make_them_up(tmp_path):
    heard = pcap(each(lambda frame: bytes.fromhex("001122334455 0066778899aa") + frame[12:]))
    for content, macs in ((heard, "0066778899aa 001122334455"),
                          (FORMS["raw"](), "02007f000014 02007f00000a")):
        first = records_of(replay_of(tmp_path, content).output)[0]
        assert first.frame[:12] == bytes.fromhex(macs)


def settings(folder, changes):
    text = llcxd.CONFIG.read_text()
    for old, new in changes.items():
        text = text.replace(old, new)
    return saved(folder, text.encode(), "llcxd.ini")


def as_ipv6(packet):
    def moved(address):
        return "2001:db8::" + address.split(".")[-1]

    return (Ether(src=packet.src, dst=packet.dst)
            / IPv6(src=moved(packet[IP].src), dst=moved(packet[IP].dst))
            / UDP(sport=packet.sport, dport=packet.dport) / bytes(packet)[42:])


def in_pieces(packet):
    """Last piece first."""
    if len(packet) < 600:
        return [packet]
    if IP in packet:
        return fragment(packet, 200)[::-1]
    head = packet.copy()
    head[IPv6].remove_payload()
    return fragment6(head / IPv6ExtHdrFragment() / packet[UDP], 300)[::-1]


def payloads(output):
    """Put together by scapy, whose UDP checksums must equal ours."""
    found, pieces = [], []
    for record in records_of(output):
        packet = Ether(record.frame).payload
        extension = packet.getlayer(IPv6ExtHdrFragment)
        if extension or packet.version == 4 and (packet.flags.MF or packet.frag):
            pieces.append(packet)
            if extension.m if extension else packet.flags.MF:
                continue
            packet = IPv6(bytes(defragment6(pieces))) if extension else defragment(pieces)[0]
            pieces = []
        ours = bytes(packet[UDP])
        packet[UDP].chksum = None
        assert bytes(packet).endswith(ours)
        found.append(ours[8:])
    return found


@pytest.mark.parametrize("version", [4, 6])
def test_fragments_are_reassembled_and_the_output_fits_the_mtu(tmp_path, reference, version):
    changes = {"9000": "576"}
    commands = [json.loads(line) for line in COMMANDS.read_text().splitlines()]
    if version == 6:
        changes |= {"127.0.0.10": "2001:db8::10", "127.0.0.0/8": "2001:db8::/32"}
        commands[-1]["ggsn"] = "2001:db8::2"
    convert = as_ipv6 if version == 6 else lambda packet: packet
    records = [Record(time, bytes(piece))
               for time, frame, _ in RECORDS for piece in in_pieces(convert(Ether(frame)))]

    replay = replay_of(tmp_path, pcap(records), config=settings(tmp_path, changes),
                       commands=saved(tmp_path, "\n".join(map(json.dumps, commands)).encode(), "c"))

    assert replay.counters["ip_reassembled"] > 0 and replay.counters["ip_fragmented"] > 0
    assert max(len(record.frame) for record in records_of(replay.output)) <= 14 + 576
    assert payloads(replay.output) == [one.payload for one in reference]
