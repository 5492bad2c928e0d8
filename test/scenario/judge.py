#!/usr/bin/python3
"""Judges what llcxd sent in a replay against what osmo-sgsn and osmo-ggsn sent in the recording."""

import argparse
import json
import sys
from collections import defaultdict
from pathlib import Path
from typing import Iterable, Iterator, Optional, Sequence

from llcxd import Json, read_lines
from receiver import Packet, Receiver
from wire import WireError, gb, gea, gtpu, llc, require, udp

SAPI_GMM = 1


class Recording:
    """A capture, with its facts and commands beside it."""

    def __init__(self, path: Path) -> None:
        facts = json.loads(path.with_suffix(".json").read_text())
        self.datagrams = udp.read_pcap(path)
        self.commands = read_lines(path.with_suffix(".commands.jsonl"))
        self.mobiles: list[Json] = facts["ms"]
        self.nsei: int = facts["gb"]["nsei"]
        self.bss: udp.Endpoint = (facts["gb"]["bss"][0], facts["gb"]["bss"][1])
        self.gb: udp.Endpoint = (facts["gb"]["sgsn"][0], facts["gb"]["sgsn"][1])
        self.gn: udp.Endpoint = (facts["gtp"]["sgsn"], gtpu.PORT)
        self.ggsn: udp.Endpoint = (facts["gtp"]["ggsn"], gtpu.PORT)

    def tlli_at(self, mobile: Json, number: int) -> int:
        assigned = [command["tlli_new"] for command in self.commands
                    if command.get("tlli_new") in mobile["tllis"]
                    and command["before_packet"] <= number]
        return int(assigned[-1], 16)

    def sent_by_ggsn(self, mobile: Json) -> Iterator[Packet]:
        contexts = {context["teid_u_downlink"]: context for context in mobile["pdp"]}
        for number, datagram in enumerate(self.datagrams, 1):
            if datagram.destination != self.gn:
                continue
            message = gtpu.decode(datagram.payload)
            if message.type == gtpu.G_PDU and (context := contexts.get(message.teid)):
                yield Packet(context["nsapi"], context["sapi"], self.tlli_at(mobile, number),
                             mobile["bvci"], message.body)


def require_same(what: str, got: Sequence[object], wanted: Sequence[object]) -> None:
    require(wanted, f"{what}: the recording has none")
    for number, (one, other) in enumerate(zip(got, wanted), 1):
        require(one == other, f"{what}: number {number} is {one!r:.200}, not {other!r:.200}")
    require(len(got) == len(wanted), f"{what}: there are {len(got)}, not {len(wanted)}")


def payloads(datagrams: Iterable[udp.Datagram], destination: udp.Endpoint) -> list[bytes]:
    return [datagram.payload for datagram in datagrams if datagram.destination == destination]


def unitdata_of(mobile: Json, pdus: list[bytes], pdu_type: int) -> list[gb.Unitdata]:
    decoded = (gb.decode_unitdata(pdu, pdu_type) for pdu in pdus)
    return [one for one in decoded if one and f"{one.tlli:08x}" in mobile["tllis"]]


def receiver_for(mobile: Json, direction: int) -> Receiver:
    ciphered = mobile["algorithm"] != "GEA0"
    key = gea.Key(mobile["algorithm"], bytes.fromhex(mobile["kc"])) if ciphered else None
    return Receiver(key, direction, mobile["iov_ui"])


def judge_signalling(recording: Recording, output: list[udp.Datagram]) -> str:
    def answers(datagrams: list[udp.Datagram]) -> list[bytes]:
        return [pdu for pdu in payloads(datagrams, recording.bss)
                if pdu[0] != gb.NS_ALIVE and not gb.decode_unitdata(pdu, gb.DL_UNITDATA)]

    paths = {(datagram.source, datagram.destination) for datagram in output}
    require(paths <= {(recording.gb, recording.bss), (recording.gn, recording.ggsn)},
            f"packets went between the wrong endpoints: {sorted(paths)}")
    require_same("NS and BSSGP answers", answers(output), answers(recording.datagrams))
    return f"signalling: {len(answers(output))} NS and BSSGP answers equal osmo-sgsn's"


def judge_uplink(recording: Recording, output: list[udp.Datagram]) -> str:
    def tunnels(datagrams: list[udp.Datagram]) -> dict[int, list[bytes]]:
        found = defaultdict(list)
        for message in map(gtpu.decode, payloads(datagrams, recording.ggsn)):
            require(message.type == gtpu.G_PDU, f"the GGSN got a message of type {message.type}")
            found[message.teid].append(message.body)
        return found

    got, wanted = tunnels(output), tunnels(recording.datagrams)
    require_same("uplink TEIDs", sorted(got), sorted(wanted))
    for teid, packets in wanted.items():
        require_same(f"uplink packets of TEID {teid}", got[teid], packets)
    return (f"uplink: {sum(map(len, got.values()))} G-PDUs in {len(got)} tunnel(s) carry the same "
            "packets as osmo-sgsn's, in order")


def judge_mobile(recording: Recording, mobile: Json, sent: list[gb.Unitdata]) -> int:
    receiver = receiver_for(mobile, gea.DOWNLINK)
    n201_u = {context["sapi"]: context["n201_u"] for context in mobile["pdp"]}
    packets, xids = [], []
    for unitdata in sent:
        require(unitdata.imsi in (None, mobile["imsi"]), "a DL-UNITDATA has the wrong IMSI")
        frame = receiver.frame(unitdata.llc)
        if isinstance(frame, llc.UI):
            require(frame.pm, "a frame is unprotected")
            require(len(frame.info) <= n201_u.get(frame.sapi, 0), "a frame exceeds N201-U")
            packets.append(receiver.packet(unitdata, frame))
        else:
            xids.append(frame)

    wanted = list(recording.sent_by_ggsn(mobile))
    for nsapi in (context["nsapi"] for context in mobile["pdp"]):
        require_same(f"downlink packets of IMSI {mobile['imsi']}, NSAPI {nsapi}",
                     [packet for packet in packets if packet and packet.nsapi == nsapi],
                     [packet for packet in wanted if packet.nsapi == nsapi])
    require(len(list(filter(None, packets))) == len(wanted), "packets went to an unknown NSAPI")
    require(not any(one.parts for one in receiver.reassemblers.values()), "a packet is unfinished")

    recorded = unitdata_of(mobile, payloads(recording.datagrams, recording.bss), gb.DL_UNITDATA)
    require_same(f"XID responses to IMSI {mobile['imsi']}", xids,
                 [frame for frame in (llc.parse(one.llc) for one in recorded)
                  if isinstance(frame, llc.Unnumbered) and frame.cr == 0])
    return len(wanted)


def judge_downlink(recording: Recording, output: list[udp.Datagram]) -> str:
    pdus = payloads(output, recording.bss)
    frames = packets = 0
    for mobile in recording.mobiles:
        sent = unitdata_of(mobile, pdus, gb.DL_UNITDATA)
        packets += judge_mobile(recording, mobile, sent)
        frames += len(sent)
    require(frames == sum(bool(gb.decode_unitdata(pdu, gb.DL_UNITDATA)) for pdu in pdus),
            "frames went to an unknown TLLI")
    algorithms = sorted({mobile["algorithm"] for mobile in recording.mobiles} - {"GEA0"})
    how = f"deciphered with libosmogsm's {' and '.join(algorithms)}" if algorithms else "unciphered"
    return (f"downlink: {frames} frames, {how}, have the right FCS, C/R, N(U), TLLI and cell, "
            f"and hold exactly the GGSN's {packets} packets")


def judge_events(recording: Recording, events: list[Json]) -> str:
    got = [event for event in events if event.get("event") == "ll-unitdata-ind"]
    total = 0
    for mobile in recording.mobiles:
        receiver = receiver_for(mobile, gea.UPLINK)
        heard = unitdata_of(mobile, payloads(recording.datagrams, recording.gb), gb.UL_UNITDATA)
        frames = [receiver.frame(one.llc) for one in heard if llc.parse(one.llc).sapi == SAPI_GMM]
        wanted = [(SAPI_GMM, frame.info.hex(), frame.e, recording.nsei, mobile["bvci"])
                  for frame in frames if isinstance(frame, llc.UI)]
        require_same(f"GMM messages of IMSI {mobile['imsi']}",
                     [tuple(event[name] for name in ("sapi", "pdu", "cipher", "nsei", "bvci"))
                      for event in got if event["tlli"] in mobile["tllis"]], wanted)
        total += len(wanted)
    require(len(got) == total, "there are events for an unknown TLLI")
    return f"events: all {total} GMM and SM messages of the mobiles were handed up"


def judge(recording: Recording, output: list[udp.Datagram],
          events: Optional[list[Json]] = None) -> Iterator[str]:
    """Says what it has checked, and raises WireError at the first fault."""
    yield judge_signalling(recording, output)
    yield judge_uplink(recording, output)
    yield judge_downlink(recording, output)
    if events is not None:
        yield judge_events(recording, events)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path, help="such as test/data/gea3.pcap")
    parser.add_argument("output", type=Path, help="what llcxd --output wrote")
    parser.add_argument("--events", type=Path, help="what llcxd --events wrote")
    arguments = parser.parse_args()
    try:
        events = read_lines(arguments.events) if arguments.events else None
        for finding in judge(Recording(arguments.recording), udp.read_pcap(arguments.output),
                             events):
            print(f"ok  {finding}")
    except (WireError, OSError, ValueError) as problem:
        print(f"FAILED  {problem}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
