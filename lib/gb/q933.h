/* The messages of Q.933 annex A, from the control field of their UI frame on. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define Q933_STATUS_SIZE 11
#define Q933_PVC_SIZE 5

enum q933_type {
    Q933_STATUS_ENQUIRY = 0x75,
    Q933_STATUS = 0x7d,
};

struct q933_message {
    enum q933_type type;
    bool full;
    uint8_t send_number;
    uint8_t receive_number;
};

/* False unless it is one of the two, for full status or link integrity, with both elements. */
bool q933_decode(struct q933_message *message, const uint8_t *data, size_t length);

/* These return where the next octet goes. */
uint8_t *q933_put(uint8_t *p, const struct q933_message *message);
uint8_t *q933_put_pvc(uint8_t *p, uint16_t dlci, bool is_new, bool active);
