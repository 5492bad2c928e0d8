#!/bin/bash
# Runs llcx-gen against an llcxd of its own, unprivileged, on addresses that nothing else uses.
# Usage: with-llcxd.sh sockets|memif [--pinned] [LLCX-GEN'S FLAG...]
# With --pinned, each of the two spins on a CPU of its own: the first two that we may use.
set -euo pipefail
build=$(dirname "$(readlink -f "$0")")/../../build
llcxd=("${LLCXD:-$build/app/llcxd}")
generator=("${LLCX_GEN:-$build/bench/llcx-gen}")

die() {
    echo "${0##*/}: $*" >&2
    exit 1
}

link=${1-}
[[ $link == sockets || $link == memif ]] || die "say sockets or memif, and then llcx-gen's flags"
shift

poll=no
if [[ ${1-} == --pinned ]]; then
    shift
    mapfile -t cpus < <(awk '/^Cpus_allowed_list/ {
        for (i = 1; i <= split($2, ranges, ","); i++) {
            n = split(ranges[i], ends, "-")
            for (cpu = ends[1]; cpu <= ends[n]; cpu++) print cpu
        }}' /proc/self/status)
    ((${#cpus[@]} >= 2)) || die "--pinned needs two CPUs"
    poll=yes
    llcxd=(taskset -c "${cpus[0]}" "${llcxd[@]}")
    generator=(taskset -c "${cpus[1]}" "${generator[@]}" --poll)
fi

folder=$(mktemp -d)
node=
finish() {
    [[ -z $node ]] || { kill "$node" 2>/dev/null && wait "$node"; } || cat "$folder/log" >&2
    rm -rf "$folder"
}
trap finish EXIT

# A GGSN's port is fixed, so it is the address that keeps runs apart.
network=127.$((SRANDOM % 254 + 1)).$((SRANDOM % 256))
side="address = $network.10"$'\n'"peers = $network.0/24"
if [[ $link == memif ]]; then
    memif=net_memif0,socket=$folder/memif,socket-abstract=no,rsize=13
    side+=$'\n'"driver = ethdev"$'\n'"queues = 1"$'\n'"device = $memif,role=server"
    generator+=(--device "$memif,role=client")
fi
cat >"$folder/node.ini" <<END
[node]
max_subscribers = 1000000
poll = $poll
telemetry = no
socket = $folder/socket
[gb]
$side
[gn]
$side
END

"${llcxd[@]}" --config "$folder/node.ini" &>"$folder/log" &
node=$!
until grep -qs ": ready" "$folder/log"; do
    kill -0 "$node" 2>/dev/null || die "llcxd did not start"
    sleep 0.05
done
"${generator[@]}" --config "$folder/node.ini" "$@"
