/* Deadlines in a heap. rte_timer reads the TSC itself, so it cannot follow a capture's clock. */
#pragma once

#include "base/nanos.h"

#include <stdbool.h>
#include <stddef.h>

/* Embedded in what it times. All zeros is a timer that is not set. */
struct timer {
    uint32_t place;
};

struct timer_entry {
    uint64_t due;
    struct timer *timer;
};

struct timers {
    struct timer_entry *heap; /* from 1 */
    uint32_t count;
};

/* `capacity` bounds the timers that are set at once. Memory is touched only as they are. */
bool timers_init(struct timers *timers, size_t capacity);
void timers_free(struct timers *timers);

/* TIME_NEVER resets the timer. */
void timer_set(struct timers *timers, struct timer *timer, uint64_t due);

/* Resets and returns a timer that is due, the earliest first; or NULL. */
struct timer *timers_expire(struct timers *timers, uint64_t now);

static inline uint64_t timers_next(const struct timers *timers)
{
    return timers->count ? timers->heap[1].due : TIME_NEVER;
}

static inline uint64_t timer_due(const struct timers *timers, const struct timer *timer)
{
    return timer->place ? timers->heap[timer->place].due : TIME_NEVER;
}
