/* A node with Gb on 192.0.2.10:23000 and Gn on [2001:db8::10]:2152, and buffers without an EAL. */
#pragma once

#include "net/input.h"
#include "net/output.h"

#include <criterion/criterion.h>

struct buffer {
    struct rte_mbuf m;
    struct packet packet;
    uint8_t octets[PACKET_BUFFER_SIZE];
};

extern struct net_input input;
extern struct counters counters;

void rig_start(void);
void rig_stop(void);

struct net_address address(const char *text);
struct rte_mbuf *buffer_from(struct buffer *buffer, const uint8_t *data, size_t length);
struct rte_mbuf *buffer_from_hex(struct buffer *buffer, const char *hex);

/* Seeded, so that every run is the same. */
uint32_t random_below(uint32_t limit);
void random_fill(uint8_t *data, size_t length);

#define assert_outcome(outcome, name) cr_assert_str_eq(counter_name(outcome), #name)

/* As a driver does it. If accepted, the packet is now the labelled payload. */
static inline enum counter net_receive(struct rte_mbuf *m, enum net_checksums checksums,
                                       uint64_t now)
{
    struct net_frame frame;
    struct net_datagram datagram = {0};

    if (!net_ethernet_parse(&frame, packet_data(m), m->data_len))
        return C_skip_unreadable;

    enum counter outcome = net_accept(&input, &frame, checksums, now, &counters, &datagram);
    if (net_accepted(outcome))
        net_take(m, &datagram, now);
    return outcome;
}
