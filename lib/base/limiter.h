/* A rate limit for answers to strangers. All zeros is a limiter that has been idle. */
#pragma once

#include "base/nanos.h"

#include <stdbool.h>

struct limiter {
    uint64_t full_at;
};

/* Admits `per_second` on average, and as many at once after a quiet second. */
static inline bool limiter_admit(struct limiter *limiter, uint64_t now, unsigned per_second)
{
    uint64_t full_at = time_max(limiter->full_at, now) + TIME_S / per_second;

    if (full_at > now + TIME_S)
        return false;
    limiter->full_at = full_at;
    return true;
}

/* A limiter for each sender. Those whose hashes meet have one between them. */
struct shares {
    struct limiter of[1024];
};

static inline bool shares_admit(struct shares *shares, uint32_t sender, uint64_t now,
                                unsigned per_second)
{
    return limiter_admit(&shares->of[sender * 0x9e3779b1U >> 22], now, per_second);
}
