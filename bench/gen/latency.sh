#!/bin/bash
# The latency that one llcxd worker adds at half of its highest rate without loss.
# Usage: latency.sh [sockets|memif [LLCX-GEN'S FLAG...]], on a quiet host with two CPUs.
exec "$(dirname "$(readlink -f "$0")")/with-llcxd.sh" "${1:-memif}" --pinned \
    --algorithm GEA3 --size 496 --mobiles 1000 --prepare --search --then 50 "${@:2}"
