/* Inside BSSGP: the table of BVCs. */
#pragma once

#include "base/limiter.h"
#include "gb/bssgp.h"

#include <sys/queue.h>

/* Of a PDU that we compose. */
#define BSSGP_MAX_COMPOSED 128
#define BSSGP_AREA_LISTS 1024
#define BSSGP_FLUSHES 4096

/* A BVC-RESET of ours that awaits its answer. */
struct bvc_reset {
    TAILQ_ENTRY(bvc_reset) in_queue;
    uint64_t due;
    uint16_t nsei;
    uint16_t bvci;
    uint8_t sent; /* 0 if there is none */
    uint8_t cause;
};

struct bvc {
    uint16_t bvci;
    uint16_t nsei;
    bool blocked;  /* by the BSS, or until our reset is answered */
    bool locked;   /* by us */
    bool is_known; /* it has its identifier */
    uint8_t cell_identifier[BSSGP_CELL_IDENTIFIER_SIZE];
    void *cell;
    LIST_ENTRY(bvc) in_area;
    struct bvc_reset reset;
};

struct bssgp_nse {
    struct bvc **bvcs; /* in the order of their BVCIs */
    unsigned bvc_count;
    bool heard;
    bool was_reset;     /* so both ends agree on which cells there are */
    uint64_t last_page; /* keeps one page from going to it twice */
    struct limiter status_limiter;
    struct limiter notice_limiter;
    struct bvc_reset reset;
};

/* FLUSH-LL-ACK does not name the old cell, so we remember it. A later flush may take the place. */
struct bssgp_flush {
    uint32_t tlli;
    uint16_t nsei;
    uint16_t bvci;
};

struct bssgp {
    struct bssgp_host host;
    unsigned cell_count;
    unsigned max_cells;
    uint64_t pages;
    TAILQ_HEAD(, bvc_reset) resets; /* all wait equally long, so the first is due first */
    LIST_HEAD(bvc_list, bvc) areas[BSSGP_AREA_LISTS];
    struct bssgp_flush flushes[BSSGP_FLUSHES];
    struct bssgp_nse nses[UINT16_MAX + 1];
};

static inline bool bvc_is_open(const struct bvc *bvc)
{
    return !bvc->blocked && !bvc->locked;
}

static inline struct bssgp_flush *flush_of(struct bssgp *bssgp, uint32_t tlli)
{
    return &bssgp->flushes[(tlli * 0x9e3779b1U >> 16) % BSSGP_FLUSHES];
}

/* bvc.c */
struct bvc *bvc_find(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);
/* Finds or adds. NULL if there is no room. */
struct bvc *bvc_claim(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);
void bvc_set_state(struct bssgp *bssgp, struct bvc *bvc, bool blocked, bool locked);
/* A reset by either side has succeeded. */
void bvc_restart(struct bssgp *bssgp, struct bvc *bvc, const uint8_t *identifier);
void bvc_remove_all(struct bssgp *bssgp, uint16_t nsei);
/* It holds every cell of that routeing area, and perhaps others. */
struct bvc_list *bvc_area_list(struct bssgp *bssgp, const uint8_t *routeing_area);

/* bvc_reset.c */
void bvc_reset_start(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, enum bssgp_cause cause,
                     uint64_t now);
/* Does nothing unless the reset is under way. */
void bvc_reset_end(struct bssgp *bssgp, struct bvc_reset *reset, bool done);
