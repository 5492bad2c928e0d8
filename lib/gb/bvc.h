/* Inside BSSGP: the table of point-to-point BVCs. */
#pragma once

#include "base/limiter.h"
#include "gb/bssgp.h"
#include "gb/bssgp_pdu.h"

struct bvc {
    uint16_t bvci; /* first, as the key of `bvcs` */
    bool blocked;
    uint8_t cell_identifier[BSSGP_CELL_IDENTIFIER_SIZE];
    void *cell;
};

struct bssgp_nse {
    void *bvcs; /* a tree of tsearch() */
    struct limiter status_limiter;
};

struct bssgp {
    struct bssgp_host host;
    unsigned cell_count;
    unsigned max_cells;
    struct bssgp_nse nses[UINT16_MAX + 1];
};

struct bvc *bvc_find(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);
/* Finds or adds. NULL if there is no room. */
struct bvc *bvc_claim(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);
void bvc_set_blocked(struct bssgp *bssgp, struct bvc *bvc, bool blocked);
