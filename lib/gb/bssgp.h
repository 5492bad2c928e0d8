/* The SGSN's side of BSSGP's network management (TS 48.018 clause 8). */
#pragma once

#include "gb/bucket.h"
#include "gb/ns.h"

/* For each NSE. */
#define BSSGP_STATUS_PER_SECOND 10

/* User data bypasses this module, so the host keeps a `cell` for each point-to-point BVC.
 * It learns of each change before the peer does, and must not call back. */
struct bssgp_host {
    void *context;
    struct counters *counters;
    void (*send)(void *context, const struct ns_sdu *sdu);
    /* A cell starts blocked. NULL refuses the BVC. */
    void *(*cell_add)(void *context, uint16_t nsei, uint16_t bvci);
    void (*cell_remove)(void *context, void *cell);
    void (*cell_update)(void *context, void *cell, bool blocked);
    void (*cell_reset)(void *context, void *cell, const uint8_t *identifier);
    void (*cell_terms)(void *context, void *cell, struct bucket_terms terms,
                       struct bucket_terms mobile_default, uint64_t now);
    void (*mobile_terms)(void *context, uint16_t nsei, uint16_t bvci, uint32_t tlli,
                         struct bucket_terms terms);
};

/* NULL if memory is short. Destroying removes every cell. */
struct bssgp *bssgp_create(unsigned max_cells, const struct bssgp_host *host);
void bssgp_destroy(struct bssgp *bssgp);

/* Takes an SDU of at least one octet. Returns the counter that says what became of it, for the
 * caller to count. */
enum counter bssgp_receive(struct bssgp *bssgp, const struct ns_sdu *sdu, uint64_t now);

/* Removes the NSE's cells. */
void bssgp_forget_nse(struct bssgp *bssgp, uint16_t nsei);

/* The BSSGP_CELL_IDENTIFIER_SIZE octets of the BVC's last reset, or NULL. */
const uint8_t *bssgp_cell_identifier(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);
