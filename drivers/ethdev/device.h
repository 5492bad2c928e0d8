/* A DPDK port: finding it, setting it up, and asking for its link. */
#pragma once

#include "base/error.h"
#include "engine/config.h"

#include <net/if.h>
#include <rte_ethdev.h>

struct device {
    uint16_t id;
    bool probed;           /* by us, so it is ours to remove */
    unsigned kept_buffers; /* in a NIC's descriptors */
    bool started;
    char name[RTE_ETH_NAME_MAX_LEN];
    struct rte_ether_addr mac;
    unsigned rx_queues;
    unsigned tx_queues;
    bool tx_checksums;
    /* Under net_af_packet, the kernel's interface and a socket to ask about it. */
    char interface[IF_NAMESIZE];
    int kernel;
};

struct device_needs {
    unsigned workers;
    unsigned queues; /* 0: as many as are of use */
    unsigned descriptors;
    unsigned mtu;
    bool ipv4;
    struct rte_ether_addr groups[2 * NET_SIDES];
    unsigned group_count;
    struct rte_mempool *pool;
};

/* Sets `id` from a PCI address or a vdev string. */
bool device_probe(struct device *device, const char *text, struct error *error);
bool device_start(struct device *device, struct device_needs *needs, struct error *error);
/* After either of them, whether it failed or not. */
void device_close(struct device *device);
bool device_has_link(const struct device *device);

/* A Toeplitz key under which UDP ports add nothing to the hash. */
void device_rss_key(uint8_t *key, size_t size, bool ipv4);

static inline bool device_is_on_kernel(const struct device *device)
{
    return device->interface[0];
}
