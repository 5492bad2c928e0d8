"""A scenario as a message chart: what the mobiles, the GGSN and the control plane do, in order."""

import json
from collections import Counter
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from typing import Any, Optional

import accounting
import llcxd
from llcxd import Json
from receiver import Packet, Receiver
from wire import gb, gea, gtpu, llc, require, sndcp, udp

BSS, GB = ("127.0.0.20", 23001), ("127.0.0.10", 23000)
GGSN, GN = ("127.0.0.2", gtpu.PORT), ("127.0.0.10", gtpu.PORT)
NSEI, NSVCI = 101, 201
CELL, OTHER_CELL = 2, 3
START = 1_700_000_000.0
# So close together that a replay hands the workers hundreds of packets at once.
STEP = 1e-6
KEEP_ALIVE_EVERY = 5.0
DRIVER_DROPS = "drop_ip_", "drop_udp_", "drop_gre_", "drop_fr_malformed"

GEA3 = gea.Key("GEA3", bytes(range(8)))
GEA4 = gea.Key("GEA4", bytes(range(16, 32)))


def key_fields(key: Optional[gea.Key]) -> Json:
    return {"algorithm": key.algorithm, "kc": key.kc.hex()} if key else {"algorithm": "GEA0"}


@dataclass
class Context:
    mobile: "Mobile"
    nsapi: int
    sapi: int
    teid_local: int
    teid_remote: int
    n201_u: int = 500
    npdu: int = 0

    def segments(self, data: bytes) -> list[bytes]:
        self.npdu += 1
        return sndcp.segment(self.nsapi, self.npdu - 1, data, self.n201_u)

    def uplink(self, data: bytes, **options: Any) -> None:
        for pdu in self.segments(data):
            self.mobile.ui(self.sapi, pdu, **options)

    def downlink(self, data: bytes) -> None:
        self.mobile.chart.from_ggsn(gtpu.encode(gtpu.Message(gtpu.G_PDU, self.teid_local, data)))


@dataclass
class Mobile:
    chart: "Chart"
    tlli: int
    key: Optional[gea.Key] = None
    bvci: int = CELL
    old_tllis: list[int] = field(default_factory=list)
    counts: Counter[int] = field(default_factory=Counter)

    @property
    def name(self) -> str:
        return f"{self.tlli:08x}"

    def command(self, cmd: str, **fields: Any) -> int:
        return self.chart.command(cmd, tlli=self.name, **fields)

    def assign(self, **fields: Any) -> None:
        self.chart.command("llgmm-assign", tlli_new=self.name, **key_fields(self.key), **fields)

    def change_tlli(self, tlli: int) -> None:
        old = self.name
        self.old_tllis.append(self.tlli)
        self.tlli = tlli
        self.assign(tlli_old=old)

    def unassign(self) -> None:
        self.chart.command("llgmm-assign", tlli_old=self.name)

    def activate(self, nsapi: int = 5, sapi: int = 3, **fields: Any) -> Context:
        teid = len(self.chart.commands) + 1
        context = Context(self, nsapi, sapi, teid, 0x80000000 + teid)
        self.command("pdp-activate", nsapi=nsapi, sapi=sapi, teid_local=context.teid_local,
                     teid_remote=context.teid_remote, ggsn=GGSN[0], **fields)
        return context

    def ui_frame(self, sapi: int, info: bytes, count: Optional[int] = None, clear: bool = False,
                 protect: bool = True) -> bytes:
        """The link's next frame, or that whose N(U) + OC is `count`."""
        count = self.counts[sapi] if count is None else count
        self.counts[sapi] = max(self.counts[sapi], count + 1)
        cipher = None
        if self.key and not clear:
            cipher = partial(self.key.apply, cipher_input=gea.ui_input(0, sapi, count),
                             direction=gea.UPLINK)
        return llc.encode(llc.UI(sapi, 0, count % 512, info, bool(cipher), protect), cipher)

    def send(self, frame: bytes, tlli: Optional[int] = None) -> None:
        self.chart.from_bss(gb.ul_unitdata(self.bvci, tlli or self.tlli, frame))

    def ui(self, sapi: int, info: bytes, tlli: Optional[int] = None, **options: Any) -> None:
        self.send(self.ui_frame(sapi, info, **options), tlli)

    def xid(self, sapi: int, parameters: dict[int, bytes]) -> None:
        self.send(llc.encode(llc.Unnumbered(sapi, 0, llc.XID, info=llc.encode_xid(parameters))))


class Outcome:
    def __init__(self, replay: llcxd.Replay) -> None:
        sent = udp.read_pcap(replay.output)
        self.counters, self.drops = replay.counters, replay.drops
        self.replies, self.raised = replay.replies, replay.events
        # Every chart brings Gb up, which is not what most are about.
        self.all_events = [one for one in self.raised if not one["event"].endswith("-state-ind")]
        self.gn = [gtpu.decode(one.payload) for one in sent if one.destination == GGSN]
        self.gb = [one.payload for one in sent if one.destination == BSS]
        self.gb_times = [one.time - START for one in sent if one.destination == BSS]
        self.capture = replay.output
        require(len(self.gn) + len(self.gb) == len(sent), "a packet went to a stranger")

    def events(self, name: str) -> list[Json]:
        return [event for event in self.raised if event["event"] == name]

    def buffers_held(self, stats: int) -> int:
        in_use: int = self.replies[stats]["levels"]["buffers_in_use"]
        return in_use - 1

    def delivered(self, sapi: int = 1) -> list[bytes]:
        """What layer 3 got."""
        return [bytes.fromhex(event["pdu"]) for event in self.events("ll-unitdata-ind")
                if event["sapi"] == sapi]

    def uplink(self, context: Context) -> list[bytes]:
        return [message.body for message in self.gn
                if (message.type, message.teid) == (gtpu.G_PDU, context.teid_remote)]

    def unitdata(self, mobile: Mobile) -> list[gb.Unitdata]:
        decoded = (gb.decode_unitdata(pdu, gb.DL_UNITDATA) for pdu in self.gb)
        return [one for one in decoded if one and one.tlli in (mobile.tlli, *mobile.old_tllis)]

    def frames(self, mobile: Mobile) -> list[llc.Frame]:
        receiver = Receiver(mobile.key)
        return [receiver.frame(one.llc) for one in self.unitdata(mobile)]

    def packets(self, context: Context) -> list[Packet]:
        mobile = context.mobile
        receiver = Receiver(mobile.key)
        found = [receiver.packet(unitdata, frame)
                 for unitdata, frame in zip(self.unitdata(mobile), self.frames(mobile))
                 if isinstance(frame, llc.UI) and frame.sapi == context.sapi]
        return [one for one in found if one and one.nsapi == context.nsapi]

    def downlink(self, context: Context) -> list[bytes]:
        return [one.data for one in self.packets(context)]


class Chart:
    """It begins with an NS-VC and two cells up."""

    def __init__(self, folder: Path, *flags: str) -> None:
        self.folder, self.flags, self.config = folder, flags, llcxd.CONFIG
        self.elapsed = 0.0
        self.datagrams: list[udp.Datagram] = []
        self.commands: list[Json] = []
        self.refusals: dict[int, str] = {}
        for pdu in (gb.ns_reset(NSEI, NSVCI), bytes([gb.NS_UNBLOCK]), bytes([gb.NS_ALIVE_ACK]),
                    gb.bvc_reset(0), gb.bvc_reset(CELL), gb.bvc_reset(OTHER_CELL)):
            self.from_bss(pdu)

    def datagram(self, source: udp.Endpoint, destination: udp.Endpoint, payload: bytes) -> None:
        self.elapsed += STEP
        self.datagrams.append(udp.Datagram(START + self.elapsed, source, destination, payload))

    def ethernet(self, frame: bytes) -> None:
        self.elapsed += STEP
        self.datagrams.append(udp.Datagram(START + self.elapsed, BSS, GB, b"", frame))

    def from_bss(self, pdu: bytes) -> None:
        self.datagram(BSS, GB, pdu)

    def from_ggsn(self, message: bytes) -> None:
        self.datagram(GGSN, GN, message)

    def wait(self, seconds: float) -> None:
        """The BSS stays alive meanwhile."""
        while seconds > 0:
            self.elapsed += min(seconds, KEEP_ALIVE_EVERY)
            seconds -= KEEP_ALIVE_EVERY
            self.from_bss(bytes([gb.NS_ALIVE]))

    def command(self, cmd: str, refused: Optional[str] = None, **fields: Any) -> int:
        """Returns the index of its reply, which must be ok unless `refused` names a field."""
        index = len(self.commands)
        self.commands.append(
            {"before_packet": len(self.datagrams) + 1, "cmd": cmd, "id": index, **fields})
        if refused:
            self.refusals[index] = refused
        return index

    def stats(self) -> int:
        """A replay holds the next packet in a buffer, so see that there always is one."""
        index = self.command("stats")
        self.from_bss(bytes([gb.NS_ALIVE]))
        return index

    def mobile(self, tlli: int = 0xC1A2B3C4, key: Optional[gea.Key] = GEA3,
               **fields: Any) -> Mobile:
        """An assigned mobile in CELL."""
        mobile = Mobile(self, tlli, key)
        mobile.assign(nsei=NSEI, bvci=CELL, **fields)
        return mobile

    def replay(self) -> llcxd.Replay:
        """Whatever the chart, every datagram has to be accounted for at its end."""
        capture, commands = self.folder / "input.pcap", self.folder / "commands.jsonl"
        audit = {"cmd": "stats", "before_packet": len(self.datagrams) + 1}
        udp.write_pcap(capture, self.datagrams)
        commands.write_text("".join(json.dumps(one) + "\n" for one in [*self.commands, audit]))
        replay = llcxd.replay(self.folder, capture, commands, *self.flags, config=self.config)
        held = accounting.held(replay.counters, Counter(
            {name: n for name, n in replay.drops.items() if name.startswith(DRIVER_DROPS)}))
        require(0 <= held <= replay.replies.pop()["levels"]["buffers_in_use"],
                f"{held} datagrams are not accounted for: {replay.counters}")
        return replay

    def run(self) -> Outcome:
        outcome = Outcome(self.replay())

        require([reply["id"] for reply in outcome.replies] == list(range(len(self.commands))),
                "the replies are not those of the requests, in order")
        errors = {reply["id"]: reply["error"] for reply in outcome.replies if not reply["ok"]}
        require({index: error.split(":")[0] for index, error in errors.items()} == self.refusals,
                f"the refusals are {errors}, not {self.refusals}")
        return outcome


def packet(number: int, length: int = 20) -> bytes:
    """A user packet that differs from every other, throughout."""
    return Random(f"{number} {length}").randbytes(length)


def packets(count: int, length: int = 20) -> list[bytes]:
    return [packet(number, length) for number in range(count)]
