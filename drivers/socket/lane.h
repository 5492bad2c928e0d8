/* What one core uses of a side: a socket, and the headers for its system calls. */
#pragma once

#include "engine/driver.h"

#include <netinet/in.h>
#include <sys/socket.h>

#define LANE_RX_BATCH 64
#define LANE_TX_BATCH 512

union endpoint {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* What a message header points to, besides the data. */
struct envelope {
    union endpoint peer;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint32_t))];
};

struct lane {
    _Alignas(RTE_CACHE_LINE_SIZE) int descriptor;
    enum net_side side;
    bool ipv4;
    unsigned longest_segment; /* that GSO may carry; 0 without GSO */
    uint32_t kernel_drops;    /* as last reported */
    struct mmsghdr messages[LANE_TX_BATCH];
    struct envelope envelopes[LANE_TX_BATCH];
    struct iovec vectors[LANE_TX_BATCH];
};

/* As driver_ops has them. */
unsigned lane_receive(struct lane *lane, struct io *io, struct rte_mbuf **packets, unsigned most);
void lane_send(struct lane *lane, struct io *io, struct rte_mbuf **packets, unsigned count);

/* For the errno of a failed send. */
enum counter lane_why_unsent(int failure);

/* Returns its length. */
static inline socklen_t endpoint_set(union endpoint *endpoint, const struct net_address *address,
                                     uint16_t port)
{
    if (net_address_is_ipv4(address)) {
        endpoint->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port)};
        memcpy(&endpoint->v4.sin_addr, address->octets + 12, sizeof(endpoint->v4.sin_addr));
        return sizeof(endpoint->v4);
    }
    endpoint->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
    memcpy(&endpoint->v6.sin6_addr, address->octets, sizeof(address->octets));
    return sizeof(endpoint->v6);
}

static inline struct net_peer endpoint_peer(const union endpoint *endpoint)
{
    struct net_peer peer = {.port = ntohs(endpoint->v4.sin_port), .bearer = NET_UDP};

    if (endpoint->any.sa_family == AF_INET)
        peer.address = net_address_from_ipv4((const uint8_t *)&endpoint->v4.sin_addr);
    else
        memcpy(peer.address.octets, &endpoint->v6.sin6_addr, sizeof(peer.address.octets));
    return peer;
}
