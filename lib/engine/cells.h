/* The topology's table of cells. */
#pragma once

#include "engine/config.h"
#include "engine/llcx_primitives.h"

#include <rte_rcu_qsbr.h>
#include <stdatomic.h>

struct topology;

struct topology_cell {
    _Atomic uint64_t state; /* the NSEI and the BVCI */
};

struct cells {
    struct rte_hash *index;
    struct topology_cell *entries;
    uint32_t capacity;
};

static inline const struct cells *topology_cells(const struct topology *topology)
{
    return (const struct cells *)topology;
}

static inline uint16_t cell_nsei(const struct topology_cell *cell)
{
    return (uint16_t)atomic_load_explicit(&cell->state, memory_order_acquire);
}

/* For topology.c, on the terms of topology_create(). */
bool cells_init(struct cells *cells, const struct config *config, struct rte_rcu_qsbr *rcu,
                int socket_id, unsigned id);
void cells_free(struct cells *cells);
size_t cells_heap_size(const struct config *config);

/* The cell, if its BVC has been reset and is not blocked; else NULL. `hint` is the caller's to
 * keep, with any initial value: while it is right, the look-up needs no hashing. */
struct topology_cell *topology_cell(const struct topology *topology, struct llcx_cell id,
                                    uint32_t *hint);

/* For the control core. A cell starts blocked, and must not exist yet. NULL if there is no room. */
struct topology_cell *topology_add_cell(struct topology *topology, struct llcx_cell id);
void topology_remove_cell(struct topology *topology, struct topology_cell *cell);
void topology_update_cell(struct topology_cell *cell, bool blocked);
