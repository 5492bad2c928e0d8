#include "rig.h"

#include <stdlib.h>

struct net_input input;
struct counters counters;

void rig_start(void)
{
    input.local[NET_GB] = (struct net_endpoint){address("192.0.2.10"), 23000};
    input.local[NET_GN] = (struct net_endpoint){address("2001:db8::10"), 2152};
    input.reassembly = net_reassembly_create();
    cr_assert_not_null(input.reassembly);
}

void rig_stop(void)
{
    net_reassembly_destroy(input.reassembly);
}

struct net_address address(const char *text)
{
    struct net_address parsed;

    cr_assert(net_address_parse(&parsed, text));
    return parsed;
}

struct rte_mbuf *buffer_from(struct buffer *buffer, const uint8_t *data, size_t length)
{
    *buffer = (struct buffer){.m = {.buf_addr = buffer->octets, .data_off = PACKET_HEADROOM}};
    memcpy(packet_data(&buffer->m), data, length);
    packet_set_length(&buffer->m, length);
    return &buffer->m;
}

struct rte_mbuf *buffer_from_hex(struct buffer *buffer, const char *hex)
{
    uint8_t data[PACKET_MAX_LENGTH];
    size_t length = strlen(hex) / 2;

    for (size_t i = 0; i < length; i++)
        data[i] = (uint8_t)strtoul((char[]){hex[2 * i], hex[2 * i + 1], '\0'}, NULL, 16);
    return buffer_from(buffer, data, length);
}

uint32_t random_below(uint32_t limit)
{
    static unsigned short state[3] = {1, 2, 3};

    return (uint32_t)nrand48(state) % limit;
}

void random_fill(uint8_t *data, size_t length)
{
    for (size_t i = 0; i < length; i++)
        data[i] = (uint8_t)random_below(256);
}
