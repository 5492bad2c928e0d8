#include "engine/cell_signalling.h"

#include "gb/bssgp.h"

#include <stdlib.h>

struct cell_signalling {
    struct topology *topology;
    struct ns *ns;
    struct bssgp *bssgp;
    struct signalling_host host;
    uint32_t epoch;
};

static struct topology *topology_of(void *context)
{
    return ((struct cell_signalling *)context)->topology;
}

static void send_sdu(void *context, const struct ns_sdu *sdu)
{
    ns_send_sdu(((struct cell_signalling *)context)->ns, sdu);
}

static void *cell_add(void *context, uint16_t nsei, uint16_t bvci)
{
    return topology_add_cell(topology_of(context), (struct llcx_cell){nsei, bvci});
}

static void cell_remove(void *context, void *cell)
{
    topology_remove_cell(topology_of(context), cell);
}

static void cell_update(void *context __rte_unused, void *cell, bool blocked)
{
    topology_update_cell(cell, blocked);
}

static void cell_reset(void *context, void *cell, const uint8_t *identifier)
{
    topology_reset_cell(cell, identifier, ++((struct cell_signalling *)context)->epoch);
}

static void cell_terms(void *context __rte_unused, void *cell, struct bucket_terms terms,
                       struct bucket_terms mobile_default, uint64_t now)
{
    cell_flow_announce(&((struct topology_cell *)cell)->flow, terms, mobile_default, now);
}

static void mobile_terms(void *context, uint16_t nsei, uint16_t bvci, uint32_t tlli,
                         struct bucket_terms terms)
{
    const struct signalling_host *host = &((struct cell_signalling *)context)->host;

    host->change_flow(host->context, tlli,
                      &(struct flow_change){FLOW_TERMS, {nsei, bvci}, .terms = terms});
}

struct cell_signalling *cell_signalling_create(const struct config *config,
                                               struct topology *topology, struct ns *ns,
                                               const struct signalling_host *host)
{
    struct cell_signalling *cells = malloc(sizeof(*cells));
    const struct bssgp_host bssgp_host = {
        .context = cells,
        .counters = host->counters,
        .send = send_sdu,
        .cell_add = cell_add,
        .cell_remove = cell_remove,
        .cell_update = cell_update,
        .cell_reset = cell_reset,
        .cell_terms = cell_terms,
        .mobile_terms = mobile_terms,
    };

    if (!cells)
        return NULL;
    *cells = (struct cell_signalling){topology, ns, bssgp_create(config->max_cells, &bssgp_host),
                                      *host, 0};
    if (cells->bssgp)
        return cells;
    free(cells);
    return NULL;
}

void cell_signalling_destroy(struct cell_signalling *cells)
{
    if (cells)
        bssgp_destroy(cells->bssgp);
    free(cells);
}

enum counter cell_signalling_receive(struct cell_signalling *cells, const struct ns_sdu *sdu,
                                     uint64_t now)
{
    return bssgp_receive(cells->bssgp, sdu, now);
}

void cell_signalling_forget_nse(struct cell_signalling *cells, uint16_t nsei)
{
    bssgp_forget_nse(cells->bssgp, nsei);
}

uint64_t cell_signalling_run_timers(struct cell_signalling *cells __rte_unused,
                                    uint64_t now __rte_unused)
{
    return TIME_NEVER;
}
