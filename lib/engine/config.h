/* The node's settings, as docs/configuration.md describes them. */
#pragma once

#include "net/address.h"

#define CONFIG_MAX_WORKERS 64
#define CONFIG_MAX_SUBSCRIBERS 16000000
#define CONFIG_MAX_PEERS 64

enum config_driver {
    CONFIG_DRIVER_SOCKET,
    CONFIG_DRIVER_ETHDEV,
};

struct config_side {
    enum config_driver driver;
    struct net_address address;
    unsigned port;
    unsigned mtu;
    bool gso;
    struct net_prefix peers[CONFIG_MAX_PEERS];
    unsigned peer_count;
};

/* What we accept in XID negotiation (table 6). 0 sets no limit. */
struct config_llc {
    unsigned min_t200; /* 0.1 s */
    unsigned min_n200;
    unsigned max_n201_u;
    unsigned max_n201_i;
    unsigned max_md; /* 16 octets */
    unsigned max_mu;
    unsigned max_kd;
    unsigned max_ku;
};

struct config {
    unsigned workers;
    unsigned max_subscribers;
    unsigned max_contexts; /* 0: twice max_subscribers */
    unsigned buffers;      /* 0: by the number of workers */
    unsigned max_nses;
    unsigned max_cells;
    unsigned pdu_lifetime; /* ms */
    bool poll;             /* idle workers spin instead of sleeping */
    char socket[108];
    unsigned socket_mode;
    char socket_group[64]; /* empty: the process's own */
    struct config_side side[NET_SIDES];
    struct config_llc llc;
};

/* Every setting but the addresses and the peers. */
static inline struct config config_defaults(void)
{
    return (struct config){
        .workers = 1,
        .max_subscribers = 100000,
        .max_nses = 1024,
        .max_cells = 16384,
        .pdu_lifetime = 10000,
        .socket = "/run/llcx/llcxd.sock",
        .socket_mode = 0600,
        .side =
            {
                [NET_GB] = {.port = 23000, .mtu = 1500, .gso = true},
                [NET_GN] = {.port = 2152, .mtu = 1500, .gso = true},
            },
    };
}
