/* Every counter's name and meaning. Each core has its own set, and readers add them up. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum counter {
#define COUNTER(name, meaning) C_##name,
#include "base/counters.def"
#undef COUNTER
    COUNTER_COUNT
};

struct counters {
    _Atomic uint64_t value[COUNTER_COUNT];
};

const char *counter_name(enum counter counter);
const char *counter_meaning(enum counter counter);
bool counter_is_drop(enum counter counter);

static inline uint64_t counter_read(const struct counters *counters, enum counter counter)
{
    return atomic_load_explicit(&counters->value[counter], memory_order_relaxed);
}

/* A set has one writer, so this needs no locked instruction. */
static inline void count_many(struct counters *counters, enum counter counter, uint64_t n)
{
    atomic_store_explicit(&counters->value[counter], counter_read(counters, counter) + n,
                          memory_order_relaxed);
}

static inline void count(struct counters *counters, enum counter counter)
{
    count_many(counters, counter, 1);
}
