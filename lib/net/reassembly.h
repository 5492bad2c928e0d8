/* Reassembly of IP fragments, for one core.
 *
 * rte_ip_frag keeps the mbufs that the engine needs, gives chains, takes at most eight fragments,
 * and gives up a datagram when one of them comes twice. This copies into memory of its own. */
#pragma once

#include "base/nanos.h"
#include "net/ip.h"

#define NET_REASSEMBLY_DATAGRAMS 1024
#define NET_REASSEMBLY_TIMEOUT (5 * TIME_S)
/* The longest packet, its UDP header, and some IPv6 options. */
#define NET_REASSEMBLY_LENGTH (PACKET_MAX_LENGTH + 32)

struct net_reassembly *net_reassembly_create(void);
void net_reassembly_destroy(struct net_reassembly *reassembly);

/* Takes a fragment and returns what became of it, for the caller to count. With C_ip_reassembled,
 * `ip` is now the whole datagram, which lasts until the next call. `counters` is for the other
 * datagrams that this one pushes out. */
enum counter net_reassemble(struct net_reassembly *reassembly, struct net_ip *ip, uint64_t now,
                            struct counters *counters);

/* Counts and forgets the datagrams whose time is up; with TIME_NEVER, all. */
void net_reassembly_expire(struct net_reassembly *reassembly, uint64_t now,
                           struct counters *counters);
