"""Runs llcx-bench, and reports its figures together with those of measure_daemons.py.

Usage: report.py BUILD-FOLDER DAEMON-FIGURES.json
"""

import json
import os
import re
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import targets
from bars import Chart


def llcx_bench(build: Path, *arguments: str) -> Any:
    print("==> llcx-bench", *arguments, flush=True)
    done = subprocess.run([build / "bench/llcx-bench", *arguments], stdout=subprocess.PIPE,
                          check=False)
    if done.returncode != 0:
        sys.exit(f"bench: llcx-bench exited with {done.returncode}")
    return json.loads(done.stdout)


def machine() -> dict[str, object]:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return {"cpu": model[1] if model else os.uname().machine,
            "cpus": len(os.sched_getaffinity(0)), "kernel": os.uname().release}


def chart(results: dict[str, Any]) -> Chart:
    size, groups = targets.LIKE_FOR_LIKE_SIZE, {}
    for direction, contenders in results["like_for_like"][size].items():
        groups[direction] = {
            label: contenders[name]["packets_per_cpu_second"] for name, label in (
                ("osmo_sgsn", "osmo-sgsn"), ("llcxd_no_gso", "llcxd, sockets, gso = no"),
                ("llcxd", "llcxd, sockets, as shipped"))}
        groups[direction]["llcx, in memory"] = (
            results["figures"][f"gea3_{size}"][direction]["packets_per_second"])
    return Chart(f"Packets per CPU-second: GEA3, {size} octets", groups, [
        "osmo-sgsn and the socket driver: 1,000 mobiles on loopback, the kernel's work included.",
        "In memory: 100,000 mobiles, without the cost of a NIC or of the kernel.",
        f"{results['machine']['cpu']}, cipher path {results['figures']['isa']}."])


def main(build: Path, daemon_figures: Path) -> None:
    results: dict[str, Any] = {"machine": machine(), "ratios": [llcx_bench(build, "ratios")]}
    if results["ratios"][0]["isa"] == "avx512":
        results["ratios"].append(llcx_bench(build, "ratios", "--cipher", "avx2"))
    results["figures"] = llcx_bench(build, "figures")
    results |= json.loads(daemon_figures.read_text())

    rows, bars = targets.rows(results), chart(results)
    results["table"] = [asdict(row) | {"met": row.met} for row in rows]
    (build / "bench.json").write_text(json.dumps(results, indent=2) + "\n")
    (build / "bench.svg").write_text(bars.svg())
    print(f"\n{targets.table(rows)}\n\n{bars.text()}\n")
    print(f"==> Wrote {build}/bench.json and {build}/bench.svg")


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), Path(sys.argv[2]))
