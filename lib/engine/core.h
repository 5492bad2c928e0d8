/* What the workers and the control core have in common, and all that they reach of each other.
 * For lib/engine only. */
#pragma once

#include "engine/directory.h"
#include "engine/doorbell.h"
#include "engine/engine.h"
#include "engine/memory.h"
#include "engine/topology.h"

#include <pthread.h>
#include <rte_ring.h>

enum progress {
    PROGRESS_IDLE,
    PROGRESS_WAITING, /* for another core, which will not ring the bell */
    PROGRESS_WORKED,
};

struct core {
    struct engine *engine;
    enum progress (*step)(struct core *core);
    struct io io;
    pthread_t thread;
    bool has_thread;
    bool has_events;           /* the host's bell is to be rung at the end of this step */
    uint64_t due;              /* of the drivers' housekeeping and the core's own timers */
    _Atomic uint64_t deadline; /* `due`, for the host */
    struct doorbell bell;
    struct counters counters;
};

/* A worker's rings. Each has one producer and one consumer. */
struct worker_rings {
    struct rte_ring *commands;                  /* from the control core */
    struct rte_ring *signals;                   /* to it */
    struct rte_ring *inbox[CONFIG_MAX_WORKERS]; /* packets, from each worker */
};

struct engine {
    struct config config;
    enum engine_clock clock;
    unsigned id;
    struct driver *driver[NET_SIDES];
    struct core *cores[CONFIG_MAX_WORKERS + 1];
    struct worker_rings *rings;
    struct rte_ring *requests; /* from the host to the control core */
    struct rte_ring *events;   /* from every core to the host, replies too */
    struct rte_mempool *pool;
    struct rte_mempool *event_pool;
    struct rte_rcu_qsbr *rcu;
    struct topology *topology;
    struct mobile *mobiles;
    struct heap heap;
    _Atomic bool stopping;
    _Atomic bool watches_strangers;
    _Atomic uint64_t virtual_now;

    struct directory directory;
    struct slab contexts;
    struct slab abm_links;
    struct doorbell host_bell;
    struct host *host;
};

static inline struct core *control_core(const struct engine *engine)
{
    return engine->cores[engine->config.workers];
}

bool core_init(struct core *core, struct engine *engine, unsigned index,
               enum progress (*step)(struct core *core));

/* A step's first and last call. `due` is the core's own next timer. */
void core_begin(struct core *core);
void core_end(struct core *core, uint64_t due);

/* In virtual time a core's clock follows what it is handling. */
static inline void core_follow(struct core *core, uint64_t time)
{
    if (core->engine->clock == ENGINE_VIRTUAL_TIME)
        core->io.now = time_max(core->io.now, time);
}

/* Hands packets that have their `peer` to that side's driver. */
void core_send(struct core *core, enum net_side side, struct rte_mbuf **packets, unsigned count);

/* The argument is the core. */
void *core_thread(void *argument);
