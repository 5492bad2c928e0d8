/* What all of llcx-osmo shares. It has one thread, and each file keeps its own state. */
#pragma once

#include "app/llcx-osmo/settings.h"
#include "base/log.h"
#include "base/timers.h"

#include <poll.h>

enum tally {
#define TALLY(name, meaning) T_##name,
#include "app/llcx-osmo/tallies.def"
#undef TALLY
    TALLIES
};

struct relay {
    struct settings settings;
    uint64_t now;
    struct timers timers;
    uint64_t tallies[TALLIES];
};

extern struct relay relay;

static inline void tally(enum tally which)
{
    relay.tallies[which]++;
}

struct alarm {
    struct timer timer;
    void (*ring)(struct alarm *alarm);
};

#define OWNER(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

static inline void alarm_set(struct alarm *alarm, uint64_t delay)
{
    timer_set(&relay.timers, &alarm->timer, relay.now + delay);
}

static inline void alarm_stop(struct alarm *alarm)
{
    timer_set(&relay.timers, &alarm->timer, TIME_NEVER);
}

/* sockets.c */
struct sockaddr_in socket_address(struct in_addr address, unsigned port);
/* A socket that never blocks, or -1. The error names the key that gave the address. */
int socket_bound(int type, struct in_addr address, unsigned port, const char *key,
                 struct error *error);
