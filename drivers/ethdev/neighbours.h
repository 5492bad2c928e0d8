/* The MAC addresses of one side's next hops. One core writes, and all read without a lock. */
#pragma once

#include "base/nanos.h"
#include "net/address.h"

#include <rte_ether.h>
#include <stdatomic.h>

#define NEIGHBOURS 8192
/* RFC 4861 10, for ARP as well. */
#define NEIGHBOUR_REACHABLE_TIME (30 * TIME_S)
#define NEIGHBOUR_RETRANS_TIMER TIME_S
#define NEIGHBOUR_MAX_SOLICIT 3
/* One that nothing is sent to is forgotten after this. */
#define NEIGHBOUR_IDLE_TIME (60 * TIME_S)

struct neighbour {
    /* The MAC address, whether it is known, and a count of the place's tenants. */
    _Atomic uint64_t word;
    _Atomic uint64_t address[2];
    _Atomic bool used;
    /* The writer's: */
    uint8_t solicited;
    uint64_t confirmed;
    uint64_t due; /* 0 for a free place */
};

struct neighbours {
    struct neighbour place[NEIGHBOURS];
};

/* For any core. It marks the neighbour as one to keep fresh. */
bool neighbour_find(struct neighbours *table, const struct net_address *address,
                    struct rte_ether_addr *mac);

/* The rest are the writer's. NULL if there is none. */
struct neighbour *neighbour_at(struct neighbours *table, const struct net_address *address);
/* Adds one without a MAC address, due at once. It may push out the least recently confirmed. */
struct neighbour *neighbour_add(struct neighbours *table, const struct net_address *address,
                                uint64_t now);
/* True if the MAC address is news. */
bool neighbour_confirm(struct neighbour *neighbour, const struct rte_ether_addr *mac, uint64_t now);
struct net_address neighbour_address(const struct neighbour *neighbour);

enum neighbour_step {
    NEIGHBOUR_REST,
    NEIGHBOUR_SOLICIT,
    NEIGHBOUR_LOST, /* it did not answer, and is forgotten */
};

/* For one that is due. */
enum neighbour_step neighbour_age(struct neighbour *neighbour, uint64_t now);
