/* GTP-U version 1 (TS 29.281). */
#pragma once

#include "base/bytes.h"

#include <stdbool.h>
#include <stddef.h>

#define GTPU_PORT 2152
/* With a sequence number, which is how we send. */
#define GTPU_HEADER_SIZE 12

enum gtpu_type {
    GTPU_G_PDU = 255,
};

struct gtpu_message {
    const uint8_t *payload;
    size_t length;
    uint32_t teid;
    uint16_t sequence;
    uint8_t type;
};

enum gtpu_validity {
    GTPU_VALID,
    GTPU_MALFORMED,
    GTPU_OTHER_VERSION,
    GTPU_UNKNOWN_EXTENSION, /* one that the receiving end must understand (5.2.1) */
};

enum gtpu_validity gtpu_decode(struct gtpu_message *message, const uint8_t *datagram,
                               size_t length);

/* `length` octets follow the header. */
static inline void gtpu_encode(uint8_t header[GTPU_HEADER_SIZE], enum gtpu_type type, uint32_t teid,
                               uint16_t sequence, size_t length)
{
    header[0] = 0x32; /* version 1, GTP, with a sequence number */
    header[1] = (uint8_t)type;
    put_be16(header + 2, (uint16_t)(length + 4));
    put_be32(header + 4, teid);
    put_be32(header + 8, (uint32_t)sequence << 16);
}
