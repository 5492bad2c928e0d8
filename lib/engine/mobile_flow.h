/* A mobile's flow control (TS 48.018 8.2): its own bucket, and its turn at the cell's. */
#pragma once

#include "engine/cells.h"

struct mobile_flow {
    uint64_t bucket;
    uint64_t turn;   /* from cell_flow_book(), or 0 */
    struct leak own; /* from FLOW-CONTROL-MS */
    uint32_t epoch;  /* of the cell that all this is about */
    bool has_own;
};

/* What the BSS has said of one mobile. */
struct flow_change {
    enum {
        FLOW_TERMS,   /* terms, if it is in `cell` */
        FLOW_REMOVED, /* octets */
    } kind;
    struct llcx_cell cell;
    union {
        struct bucket_terms terms;
        uint32_t octets;
    };
};

struct flow_demand {
    unsigned length;
    bool urgent;       /* it need not wait for its turn */
    uint64_t patience; /* how long the mobile will have something to send */
};

/* Takes a frame's credit from both buckets and returns 0, or returns how long to wait. */
uint64_t mobile_flow_lease(struct mobile_flow *flow, struct topology_cell *cell,
                           struct flow_demand demand, uint64_t now);

void mobile_flow_change(struct mobile_flow *flow, const struct topology_cell *cell,
                        const struct flow_change *change, uint64_t now);

/* The bucket's level goes with the mobile, and nothing else does. Either cell may be NULL. */
void mobile_flow_move(struct mobile_flow *flow, const struct topology_cell *from,
                      const struct topology_cell *to, uint64_t now);
