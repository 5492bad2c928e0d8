"""Usage: campaign.py BUILD SECONDS [TARGET...]. Each corpus is kept under BUILD/corpus/."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from seeds import seeds

# What a target's seeds must get to, or it is stuck at a checksum or the cipher. What a mutation
# reaches in a few seconds is luck.
REACH = {
    "ethernet": "udp_rx fr_rx ip_reassembled pings_answered arp_rx nd_rx",
    "frame_relay": "fr_enquiries_rx bvc_reset_rx",
    "ns": "ns_reset_rx sns_rx bvc_reset_rx nsvc_died",
    "bssgp": "flow_control_rx flush_ll_ack_rx suspend_resume_rx",
    "sndcp": "uplink_packets sndcp_segments_joined llc_i_rx drop_sndcp_incomplete",
    "links": "uplink_packets llc_i_retransmitted llc_s_rx llc_frames_rejected hand_overs",
}


def run(build: Path, target: str, *arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [build / "test/fuzz/llcx-fuzz", "-max_len=6000", "-timeout=60", "-rss_limit_mb=4096",
         # Leaks are looked for at the end, once the engine has gone.
         "-detect_leaks=0", "-print_funcs=0", f"-artifact_prefix={build}/{target}-", *arguments],
        env={**os.environ, "LLCX_FUZZ": target}, capture_output=True, text=True, errors="replace",
        check=False)


def fuzz(build: Path, seconds: str, target: str, first: list[bytes]) -> bool:
    corpus = build / "corpus" / target
    corpus.mkdir(parents=True, exist_ok=True)
    files = [corpus / f"seed-{number}" for number in range(len(first))]
    for file, seed in zip(files, first):
        file.write_bytes(seed)
    done = run(build, target, *files)
    missed = set(REACH.get(target, "").split()) - set(done.stdout.split())
    if done.returncode == 0 and missed:
        print(f"{target}: FAILED, as its seeds never reach {sorted(missed)}")
        return False
    if done.returncode == 0:
        done = run(build, target, f"-max_total_time={seconds}", corpus)
    summary = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", done.stderr)
    if done.returncode != 0 or not summary:
        print(f"{done.stderr[-6000:]}\n{target}: FAILED")
        return False
    print(f"{target}: {summary[1]} inputs, {summary[2]} edges", flush=True)
    return True


def main(build: str, seconds: str, *chosen: str) -> int:
    targets = {name: first for name, first in seeds().items() if not chosen or name in chosen}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = list(pool.map(partial(fuzz, Path(build), seconds), targets, targets.values()))
    print(f"{sum(outcomes)} passed, {len(outcomes) - sum(outcomes)} failed")
    return 0 if outcomes and all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
