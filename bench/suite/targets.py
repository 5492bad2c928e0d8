"""The floors that llcx holds itself to, and the table that sets the results against them."""

from dataclasses import dataclass
from typing import Any, Iterator, Optional

DIRECTIONS = "uplink", "downlink"
# By cipher path. The portable one has no floors.
FLOORS: dict[str, dict[str, float]] = {
    "gea3_vs_libosmogsm": {"avx512": 35, "avx2": 12},
    "gea3_mixed_vs_fixed": {"avx512": 0.8, "avx2": 0.8},
    "fcs_vs_isal": {"avx512": 0.8, "avx2": 0.8},
    "uplink_vs_libosmogsm": {"avx512": 22, "avx2": 9},
    "downlink_vs_libosmogsm": {"avx512": 22, "avx2": 9},
    "million_vs_thousand": {"avx512": 0.7, "avx2": 0.7},
}
PAIRED_FLOORS = {"acknowledged_vs_unacknowledged": 0.6, "two_workers_vs_one": 1.6}
LIKE_FOR_LIKE_FLOOR, LIKE_FOR_LIKE_SIZE = 5, "496"
MOBILES_A_SECOND, MOST_BYTES, MOST_MICROSECONDS = 100_000, 1024, 200


@dataclass(frozen=True)
class Row:
    """A value of None could not be measured on this machine."""

    figure: str
    value: Optional[float]
    at_least: Optional[float] = None
    at_most: Optional[float] = None

    @property
    def met(self) -> Optional[bool]:
        if self.value is None:
            return None
        if self.at_least is not None:
            return self.value >= self.at_least
        return None if self.at_most is None else self.value <= self.at_most

    def line(self) -> str:
        value = "-" if self.value is None else f"{self.value:,.{2 if self.value < 100 else 0}f}"
        target = (f">= {self.at_least:,}" if self.at_least
                  else f"<= {self.at_most:,}" if self.at_most is not None else "")
        return columns(self.figure, value, target, {True: "yes", False: "NO", None: ""}[self.met])


def columns(figure: str, value: str, target: str, met: str) -> str:
    return f"{figure:<62} {value:>10} {target:>11}  {met}".rstrip()


def in_memory_rows(results: dict[str, Any]) -> Iterator[Row]:
    for ratios in results["ratios"]:
        isa = ratios["isa"]
        for name, floors in FLOORS.items():
            yield Row(f"{name} ({isa})", ratios[name], floors.get(isa))
    yield Row("bytes_per_subscriber", results["ratios"][0]["bytes_per_subscriber"],
              at_most=MOST_BYTES)
    for name, floor in PAIRED_FLOORS.items():
        for direction in DIRECTIONS:
            yield Row(f"{name}, {direction}", results["figures"].get(name, {}).get(direction),
                      floor)
    for name, group in results["figures"].items():
        if name != "isa" and name not in PAIRED_FLOORS:
            for direction in DIRECTIONS:
                yield Row(f"{name}, {direction}: packets/s in memory",
                          group[direction]["packets_per_second"])


def daemon_rows(results: dict[str, Any]) -> Iterator[Row]:
    for size, directions in results["like_for_like"].items():
        for direction, contenders in directions.items():
            rate = {name: one["packets_per_cpu_second"] for name, one in contenders.items()}
            what = f"sockets vs osmo-sgsn, {size} octets, {direction}"
            yield Row(f"{what}, as shipped", rate["llcxd"] / rate["osmo_sgsn"],
                      LIKE_FOR_LIKE_FLOOR if size == LIKE_FOR_LIKE_SIZE else None)
            yield Row(f"{what}, gso = no", rate["llcxd_no_gso"] / rate["osmo_sgsn"])
    yield Row("assign + activate through the JSON socket: mobiles/s",
              results["json_socket"]["mobiles_per_second"], MOBILES_A_SECOND)
    half_load = results["half_load"]
    yield Row("half load over sockets: packets/s", half_load["received_per_second"])
    yield Row("half load over sockets: p99 latency in us, llcx-gen's included",
              half_load["latency_us"]["p99"], at_most=MOST_MICROSECONDS)


def rows(results: dict[str, Any]) -> list[Row]:
    return [*in_memory_rows(results), *daemon_rows(results)]


def table(all_rows: list[Row]) -> str:
    verdicts = [row.met for row in all_rows if row.met is not None]
    return "\n".join([columns("figure", "measured", "target", "met"),
                      *(row.line() for row in all_rows),
                      f"{sum(verdicts)} of {len(verdicts)} targets met"])
