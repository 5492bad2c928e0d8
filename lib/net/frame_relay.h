/* Frame Relay with two-octet addresses (Q.922 3.3), bare or in GRE (RFC 2784). */
#pragma once

#include "base/counters.h"
#include "net/address.h"

#define FR_HEADER 2
#define FR_DLCI_MANAGEMENT 0
#define FR_DLCI_FIRST 16
#define FR_DLCI_LAST 1007

struct fr_payload {
    const uint8_t *data;
    size_t length; /* at most PACKET_MAX_LENGTH */
    struct net_peer peer;
};

/* A device has no address, so its peers hold its place in the configuration instead. */
static inline struct net_peer fr_device_peer(unsigned device, uint16_t dlci)
{
    return (struct net_peer){{{[15] = (uint8_t)device}}, dlci, NET_FR_DEVICE};
}

static inline unsigned fr_device_of(const struct net_peer *peer)
{
    return peer->address.octets[15];
}

/* These return the one counter that says what became of it. C_fr_rx means that `payload` is set. */
enum counter fr_accept_frame(struct fr_payload *payload, struct net_peer link, const uint8_t *frame,
                             size_t length);
enum counter fr_accept_gre(struct fr_payload *payload, const struct net_address *source,
                           const uint8_t *gre, size_t length);

/* Writes the headers of the peer's bearer, short of IP, just before `payload`. Returns their
 * start. */
uint8_t *fr_prepend(uint8_t *payload, const struct net_peer *to);
