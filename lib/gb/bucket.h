/* The leaky bucket of TS 48.018 8.2.3.2, on a clock that counts the octets that have leaked.
 * A bucket is then one number, the reading at which it will be empty. A new rate only changes the
 * clock's speed, so that number and every place in a queue stay true, and rounding never adds up.
 */
#pragma once

#include "base/nanos.h"

#include <stdbool.h>

/* As announced, with the granularity applied (11.3.102). */
struct bucket_terms {
    uint32_t size; /* 100 octets */
    uint32_t rate; /* 100 bit/s */
};

struct leak {
    uint64_t offset;
    uint64_t speed; /* octets a nanosecond, in 2^-64 */
    uint64_t size;  /* octets */
};

/* Far from both ends of the range, so that a bucket of 0 is empty. */
#define LEAK_STOPPED ((struct leak){.offset = UINT64_C(1) << 60})

static inline uint64_t leak_reading(const struct leak *leak, uint64_t now)
{
    return leak->offset + (uint64_t)((unsigned __int128)now * leak->speed >> 64);
}

static inline void leak_retune(struct leak *leak, struct bucket_terms terms, uint64_t now)
{
    uint64_t speed = (uint64_t)(((unsigned __int128)terms.rate << 64) / (8 * TIME_S / 100));

    leak->size = terms.size * UINT64_C(100);
    if (speed == leak->speed)
        return;

    /* One less, as the new speed may be nearer to its next octet than the old one was. */
    uint64_t reading = leak_reading(leak, now) - 1;
    leak->speed = speed;
    leak->offset += reading - leak_reading(leak, now);
}

static inline uint64_t leak_bits_a_second(const struct leak *leak)
{
    return (uint64_t)(((unsigned __int128)leak->speed * 8 * TIME_S + (UINT64_C(1) << 63)) >> 64);
}

/* How long that many octets take to leak, or TIME_NEVER if it is over an hour. */
static inline uint64_t leak_time(const struct leak *leak, uint64_t octets)
{
    if (!leak->speed)
        return TIME_NEVER;

    double time = (double)octets * 0x1p64 / (double)leak->speed;
    return time < 3600 * TIME_S ? (uint64_t)time + 1 : TIME_NEVER;
}

/* The bucket with a PDU more. An empty one starts an octet on, since readings are rounded down. */
static inline uint64_t bucket_with(uint64_t bucket, uint64_t reading, uint64_t length)
{
    return (bucket > reading ? bucket : reading + 1) + length;
}

/* The octets that must leak before a PDU may pass. One that is larger than the bucket passes when
 * the bucket has run empty. */
static inline uint64_t bucket_excess(const struct leak *leak, uint64_t bucket, uint64_t reading,
                                     uint64_t length)
{
    uint64_t level = bucket_with(bucket, reading, length) - reading;

    if (level <= leak->size)
        return 0;
    if (length < leak->size || !leak->speed)
        return level - leak->size;
    return bucket > reading ? bucket - reading : 0;
}

/* The bucket with octets that the BSS has moved into it, which fill it at most (8.2.3.2). */
static inline uint64_t bucket_topped_up(const struct leak *leak, uint64_t bucket, uint64_t reading,
                                        uint64_t octets)
{
    return time_max(bucket, time_min(bucket_with(bucket, reading, octets), reading + leak->size));
}
