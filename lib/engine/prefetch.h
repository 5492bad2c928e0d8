/* What the stages fetch ahead of themselves. A prefetch that misses the TLB holds up all behind it
 * until its page is found, so those of a group of packets are issued together and overlap. */
#pragma once

#include "engine/worker.h"
#include "llc/abm.h"

#define PREFETCH_GROUP 16U

static inline void prefetch_notes(struct rte_mbuf *m)
{
    rte_prefetch0(m);
    rte_prefetch0(packet_of(m));
}

static inline void prefetch_mobile(const struct mobile *mobile, struct rte_mbuf *m)
{
    rte_prefetch0(mobile);
    rte_prefetch0(&mobile->link);
    rte_prefetch0(packet_data(m));
    if (packet_of(m)->side == NET_GN)
        rte_prefetch0(&mobile->flow);
}

/* All that the mobile points to. */
static inline void prefetch_state(const struct engine *engine, const struct mobile *mobile,
                                  struct rte_mbuf *m)
{
    if (mobile->contexts)
        prefetch_range(mobile->contexts, sizeof(struct context));
    if (mobile->link.in_abm) {
        rte_prefetch0(&mobile->flow);
        prefetch_range(mobile->link.abm[rte_bsf32(mobile->link.in_abm)], sizeof(struct llc_abm));
    }
    if (mobile->link.in_abm || packet_of(m)->side == NET_GN)
        prefetch_range(topology_cell_at(engine->topology, mobile->cell_hint),
                       sizeof(struct topology_cell));
}
