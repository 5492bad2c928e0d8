/* Datagrams kept in memory, so that ciphering and verifying can lie outside the timed run. */
#pragma once

#include "net/packet.h"

/* All zeros is empty. */
struct tape {
    uint8_t *memory;
    size_t capacity;
    size_t written;
    size_t read;
    bool overflowed; /* memory ran out, and a datagram is missing */
};

/* Empties it, with at least so much memory that will cause no page fault. */
bool tape_reset(struct tape *tape, size_t capacity);
void tape_free(struct tape *tape);

/* Keeps each packet's octets and `time`, and frees it. */
void tape_write(struct tape *tape, struct rte_mbuf **packets, unsigned count);

/* The next ones whose `time` is at most `until`. */
unsigned tape_read(struct tape *tape, struct rte_mempool *pool, uint64_t until,
                   struct rte_mbuf **packets, unsigned most);
