#include "engine/mobile_flow.h"

/* A BVC reset ends all that the BSS has said of the cell's mobiles. */
static struct leak leak_in(struct mobile_flow *flow, const struct topology_cell *cell,
                           const struct cell_leaks *leaks)
{
    uint32_t epoch = cell_epoch(cell);

    if (flow->epoch != epoch)
        *flow = (struct mobile_flow){.epoch = epoch};
    return flow->has_own ? flow->own : leaks->mobile;
}

/* The turns only share the cell out. It is the lease that keeps to its bucket. */
static uint64_t lease_in_turn(struct mobile_flow *flow, struct cell_flow *cell,
                              const struct leak *leak, struct flow_demand demand, uint64_t now)
{
    uint64_t reading = leak_reading(leak, now);

    if (!flow->turn) {
        if (!cell_flow_has_queue(cell, reading) &&
            !cell_flow_lease(cell, leak, reading, demand.length))
            return 0;
        /* An urgent frame books too: that leaves a gap for it, however small the others are. */
        flow->turn = cell_flow_book(cell, leak, reading, demand.length, demand.patience);
    }
    if (!demand.urgent && !flow->turn)
        return TIME_NEVER;
    if (!demand.urgent && flow->turn > reading)
        return leak_time(leak, flow->turn - reading);

    uint64_t excess = cell_flow_lease(cell, leak, reading, demand.length);
    if (excess)
        return leak_time(leak, excess);
    flow->turn = 0;
    return 0;
}

uint64_t mobile_flow_lease(struct mobile_flow *flow, struct topology_cell *cell,
                           struct flow_demand demand, uint64_t now)
{
    bool limited = cell_flow_is_limited(&cell->flow);
    struct cell_leaks leaks = cell_flow_leaks(&cell->flow);
    struct leak leak = leak_in(flow, cell, &leaks);

    if (!limited && !flow->has_own)
        return 0;

    uint64_t reading = leak_reading(&leak, now);
    uint64_t excess = bucket_excess(&leak, flow->bucket, reading, demand.length);
    if (excess)
        return leak_time(&leak, excess);

    uint64_t wait = limited ? lease_in_turn(flow, &cell->flow, &leaks.cell, demand, now) : 0;
    if (!wait)
        flow->bucket = bucket_with(flow->bucket, reading, demand.length);
    return wait;
}

void mobile_flow_change(struct mobile_flow *flow, const struct topology_cell *cell,
                        const struct flow_change *change, uint64_t now)
{
    struct cell_leaks leaks = cell_flow_leaks(&cell->flow);
    struct leak leak = leak_in(flow, cell, &leaks);

    if (change->kind == FLOW_REMOVED) {
        flow->bucket -= time_min(flow->bucket, change->octets);
        return;
    }
    leak_retune(&leak, change->terms, now);
    flow->own = leak;
    flow->has_own = true;
}

void mobile_flow_move(struct mobile_flow *flow, const struct topology_cell *from,
                      const struct topology_cell *to, uint64_t now)
{
    struct mobile_flow old = *flow;

    *flow = (struct mobile_flow){0};
    if (!from || !to)
        return;

    struct cell_leaks leaks = cell_flow_leaks(&from->flow);
    struct leak leak = leak_in(&old, from, &leaks);
    uint64_t reading = leak_reading(&leak, now);
    if (old.bucket <= reading)
        return;
    leaks = cell_flow_leaks(&to->flow);
    leak = leak_in(flow, to, &leaks);
    flow->bucket = bucket_topped_up(&leak, 0, leak_reading(&leak, now), old.bucket - reading);
}
