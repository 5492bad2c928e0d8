/* UDP (RFC 768), and the node's own ends of it. */
#pragma once

#include "net/ip.h"

#define NET_UDP_HEADER 8

struct net_endpoint {
    struct net_address address;
    uint16_t port;
};

/* Over the pseudo-header and `length` octets from the UDP header on. */
static inline uint16_t net_udp_checksum(const struct net_address *source,
                                        const struct net_address *destination, const uint8_t *udp,
                                        size_t length)
{
    return net_sum_finish(net_pseudo_sum(source, destination, IPPROTO_UDP, length) +
                          net_sum(udp, length));
}
