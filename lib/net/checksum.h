/* The Internet checksum (RFC 1071). Sums are kept in the wire's byte order on any machine. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef uint64_t net_sum_lanes __attribute__((vector_size(16)));

static inline net_sum_lanes net_sum_block(const uint8_t *data)
{
    net_sum_lanes block;

    memcpy(&block, data, sizeof(block));
    return (block & UINT32_MAX) + (block >> 32);
}

/* Sums of parts can be added, if each part starts at an even offset. rte_raw_cksum() takes two
 * octets a step; here 32-bit words go into 64-bit lanes, which defers every carry. */
static inline uint64_t net_sum(const uint8_t *data, size_t length)
{
    net_sum_lanes lanes = {0};

    for (; length >= 64; data += 64, length -= 64)
        lanes += (net_sum_block(data) + net_sum_block(data + 16)) +
                 (net_sum_block(data + 32) + net_sum_block(data + 48));
    for (; length >= 16; data += 16, length -= 16)
        lanes += net_sum_block(data);

    uint64_t sum = lanes[0] + lanes[1];
    uint32_t word;
    for (; length >= 4; data += 4, length -= 4) {
        memcpy(&word, data, 4);
        sum += word;
    }
    if (length) {
        uint8_t rest[4] = {data[0], length > 1 ? data[1] : 0, length > 2 ? data[2] : 0};
        memcpy(&word, rest, 4);
        sum += word;
    }
    return sum;
}

/* The checksum field as it lies in memory; 0 for a sum that included a correct field. */
static inline uint16_t net_sum_finish(uint64_t sum)
{
    sum = (sum & UINT32_MAX) + (sum >> 32);
    sum = (sum & UINT16_MAX) + (sum >> 16);
    sum = (sum & UINT16_MAX) + (sum >> 16);
    sum = (sum & UINT16_MAX) + (sum >> 16);
    return (uint16_t)~sum;
}
