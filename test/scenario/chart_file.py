"""Plays a file of message charts in one replay, each with a mobile of its own.

After every step, llcxd must have put out exactly the frames and events written below that step.
"""

import json
import re
from bisect import bisect
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Iterator

import llcxd
from chart import BSS, CELL, GEA3, GEA4, GGSN, NSEI, START, Chart, key_fields
from llcxd import Json
from notation import End, octets
from wire import gb, gea, gtpu, require, udp

FILES = {path.stem: path.read_text()
         for path in sorted(Path(__file__).parent.glob("charts/*.chart"))}
KEYS = {"GEA0": None, "GEA3": GEA3, "GEA4": GEA4}
EXPECTATIONS = ("<", "!", "ggsn<", "count")
# What a `wait` causes must come within its last moment.
MOMENT, GAP = 0.05, 1e-4

Line = list[str]


@dataclass
class Step:
    action: Line
    expected: list[Line] = field(default_factory=list)
    frames: list[gb.Unitdata] = field(default_factory=list)
    packets: list[bytes] = field(default_factory=list)
    events: list[Json] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    counted: dict[str, int] = field(default_factory=dict)


def unroll(match: re.Match[str]) -> str:
    return "".join(match[2].replace("{n}", str(n)).replace("{n+1}", str(n + 1))
                   for n in range(int(match[1])))


def variants(name: str, body: str) -> Iterator[tuple[str, str]]:
    rows = [[cell.strip() for cell in line.split("|")[1:]]
            for line in body.splitlines() if line.startswith("|")]
    if not rows:
        yield name, body
    for number, row in enumerate(rows[1:], 1):
        text = body
        for column, cell in zip(rows[0], row, strict=True):
            text = text.replace(f"{{{column}}}", cell)
        yield f"{name}-{number}", text


def steps_of(text: str) -> list[Step]:
    text = re.sub(r"^repeat (\d+)\n(.*?)^end\n", unroll, text, flags=re.M | re.S)
    lines = [line.split("#")[0].split() for line in text.splitlines() if not line.startswith("|")]
    steps = [] if ["unassigned"] in lines else [Step(["assign"])]
    for line in filter(None, lines):
        if line[0] in EXPECTATIONS:
            steps[-1].expected.append(line)
        elif line[0] == "wait":
            steps += [Step(["wait", str(float(line[1]) - MOMENT)]), Step(["wait", str(MOMENT)])]
        elif line[0] == "abm":
            steps.append(Step([">", "SABM", *line[1:]],
                              [["<", "UA", *line[1:]], ["!", "ll-establish-ind"]]))
        elif line[0] != "unassigned":
            steps.append(Step(line))
    return steps


def read(text: str) -> tuple[str, dict[str, list[Step]]]:
    """The additions to the configuration, and the charts by name."""
    head, *parts = re.split(r"^== (\w+)\n", text, flags=re.M)
    return head, {name: steps_of(variant) for title, body in zip(parts[::2], parts[1::2])
                  for name, variant in variants(title, body)}


def tllis_of(number: int) -> dict[str, int]:
    return {"first": 0xC0000000 + number, "second": 0xD0000000 + number}


def fields_of(words: Line, number: int) -> Json:
    def value(name: str, text: str) -> Any:
        if name in ("pdu", "xid", "kc"):
            return octets(text).hex()
        if name.startswith("tlli"):
            return f"{tllis_of(number)[text]:08x}"
        return json.loads(text) if re.fullmatch(r"\d+|true|false", text) else text

    return {name: value(name, text) for name, text in (word.split("=") for word in words)}


def tlli_in(words: Line, number: int) -> int:
    return tllis_of(number)["second" if "tlli=second" in words else "first"]


def act(chart: Chart, number: int, uplink: End, action: Line) -> None:
    verb, *words = action
    tlli = f"{tllis_of(number)['first']:08x}"
    if verb == "assign":
        chart.command("llgmm-assign", tlli_new=tlli, nsei=NSEI, bvci=CELL)
    elif verb == "key":
        uplink.key = KEYS[words[0]]
        chart.command("llgmm-assign", tlli_new=tlli, **key_fields(uplink.key))
    elif verb == "pdp":
        chart.command("pdp-activate", tlli=tlli, nsapi=5, sapi=3, teid_local=number,
                      teid_remote=number, ggsn=GGSN[0], **fields_of(words, number))
    elif verb == "@":
        implied: Json = {} if words[0] == "llgmm-assign" else {"tlli": tlli}
        implied |= {"sapi": 3} if words[0].startswith("ll-") else {}
        chart.command(words[0], **implied | fields_of(words[1:], number))
    elif verb == ">":
        chart.from_bss(gb.ul_unitdata(CELL, tlli_in(words, number), uplink.encode(words)))
    elif verb == "ggsn>":
        chart.from_ggsn(gtpu.encode(gtpu.Message(gtpu.G_PDU, number, octets(words[0]))))
    else:
        require(verb == "wait", f"{verb} is no step")
        chart.wait(float(words[0]) + GAP)
    chart.from_bss(bytes([gb.NS_ALIVE]))


class Performance:
    def __init__(self, text: str, folder: Path, *flags: str) -> None:
        settings, self.charts = read(text)
        self.numbers = {title: number for number, title in enumerate(self.charts, 1)}
        chart = Chart(folder, *flags)
        steps, starts = [], []
        for title, number in self.numbers.items():
            uplink = End(gea.UPLINK)
            for step in self.charts[title]:
                steps.append(step)
                starts.append(START + chart.elapsed + GAP / 2)
                chart.elapsed += GAP
                chart.stats()
                act(chart, number, uplink, step.action)
            # Nothing of one chart may run on into the next.
            steps.append(Step([]))
            starts.append(START + chart.elapsed + GAP / 2)
            chart.elapsed += GAP
            chart.stats()
            chart.command("llgmm-assign", tlli_old=f"{tllis_of(number)['first']:08x}")
            chart.from_bss(bytes([gb.NS_ALIVE]))

        chart.config = folder / "node.ini"
        chart.config.write_text(llcxd.CONFIG.read_text() + settings)
        self.output = chart.replay().output
        self.sort_packets(steps, starts)
        self.sort_lines(steps, llcxd.read_lines(folder / "events.jsonl")[:-1])

    def sort_packets(self, steps: list[Step], starts: list[float]) -> None:
        for sent in udp.read_pcap(self.output):
            step = steps[bisect(starts, sent.time) - 1]
            if sent.destination != BSS:
                step.packets.append(gtpu.decode(sent.payload).body)
            elif unitdata := gb.decode_unitdata(sent.payload, gb.DL_UNITDATA):
                step.frames.append(unitdata)

    @staticmethod
    def sort_lines(steps: list[Step], lines: list[Json]) -> None:
        """The reply to a `stats` stands before each step."""
        at = -1
        before: dict[str, int] = {}
        for line in lines:
            if "counters" in line:
                steps[at].counted = {name: value - before.get(name, 0)
                                     for name, value in line["counters"].items()}
                at, before = at + 1, line["counters"]
            elif "event" in line:
                if not line["event"].endswith("-state-ind"):
                    steps[at].events.append(line)
            elif not line["ok"]:
                steps[at].errors.append(line["error"])

    def check(self, title: str) -> None:
        downlink = End(gea.DOWNLINK)
        for index, step in enumerate(self.charts[title]):
            if step.action[0] == "key":
                downlink.key = KEYS[step.action[1]]
            where = f"step {index}, `{' '.join(step.action)}`"
            for got, wanted in comparisons(step, self.numbers[title], downlink):
                require(got == wanted, f"{where}: got {got!r:.300}, not {wanted!r:.300}")


def comparisons(step: Step, number: int, downlink: End) -> Iterator[tuple[object, object]]:
    frames, events, packets, counts = ([line[1:] for line in step.expected if line[0] == verb]
                                       for verb in EXPECTATIONS)
    yield ([error.split(":")[0] for error in step.errors],
           [word.split("=")[1] for word in step.action if word.startswith("refused=")])
    if len(frames) != len(step.frames):
        yield [one.llc.hex() for one in step.frames], frames
    for one, words in zip(step.frames, frames):
        yield one.llc.hex(), downlink.encode(words, one.llc).hex()
        yield one.tlli, tlli_in(words, number)
        yield from ((one.qos.hex(), word[4:]) for word in words if word.startswith("qos="))
    yield [event["event"] for event in step.events], [words[0] for words in events]
    for event, words in zip(step.events, events):
        wanted = fields_of(["tlli=first", *words[1:]], number)
        # An XID block asks for a response, so one too many is an error.
        yield {name: event.get(name) for name in (*wanted, "xid")}, {"xid": None, **wanted}
        if "iov_ui" in event:
            yield event["iov_ui"], downlink.iovs.setdefault("IOV-UI", event["iov_ui"])
    yield step.packets, [octets(words[0]) for words in packets]
    for name, in counts:
        yield (name, step.counted.get(name)), (name, 1)
