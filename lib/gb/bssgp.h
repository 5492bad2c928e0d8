/* The SGSN's side of BSSGP's signalling (TS 48.018 clauses 7 and 8). */
#pragma once

#include "gb/bucket.h"
#include "gb/ns.h"
#include "gb/unitdata.h"

/* For each NSE. */
#define BSSGP_STATUS_PER_SECOND 10
#define BSSGP_NOTICES_PER_SECOND 1000

/* Tables 12.1 and 12.2 */
#define BSSGP_T2 (3 * TIME_S)
#define BSSGP_RESET_RETRIES 3

/* The longest PDU that a notice carries. */
#define BSSGP_MAX_NOTICED 1600
#define BSSGP_NO_TLLI UINT32_MAX
#define BSSGP_NO_CAUSE UINT8_MAX

struct bssgp_notice {
    enum bssgp_notice_kind {
        BSSGP_NOTICE_UP, /* cell_identifier, for this and the next three */
        BSSGP_NOTICE_DOWN,
        BSSGP_NOTICE_BLOCKED,
        BSSGP_NOTICE_UNBLOCKED,
        BSSGP_NOTICE_RESET_DONE,
        BSSGP_NOTICE_RESET_FAILED,
        BSSGP_NOTICE_SUSPEND,      /* tlli, routeing_area */
        BSSGP_NOTICE_RESUME,       /* tlli, routeing_area, reference */
        BSSGP_NOTICE_FLUSHED,      /* tlli, octets, transferred */
        BSSGP_NOTICE_DISCARDED,    /* tlli, octets, frames */
        BSSGP_NOTICE_RADIO_STATUS, /* tlli, cause, pdu */
        BSSGP_NOTICE_STATUS,       /* cause, pdu */
        BSSGP_NOTICE_PDU,          /* pdu */
    } kind;
    uint16_t nsei;
    uint16_t bvci;
    uint32_t tlli;
    uint32_t octets;
    uint8_t frames;
    uint8_t reference;
    uint8_t cause;
    bool transferred;
    const uint8_t *cell_identifier;
    const uint8_t *routeing_area;
    const uint8_t *pdu;
    size_t length;
};

/* User data bypasses this module, so the host keeps a `cell` for each point-to-point BVC.
 * It learns of each change before the peer does, and must not call back. */
struct bssgp_host {
    void *context;
    struct counters *counters;
    void (*send)(void *context, const struct ns_sdu *sdu);
    void (*notify)(void *context, const struct bssgp_notice *notice);
    /* A cell starts blocked. NULL refuses the BVC. */
    void *(*cell_add)(void *context, uint16_t nsei, uint16_t bvci);
    void (*cell_remove)(void *context, void *cell);
    void (*cell_update)(void *context, void *cell, bool blocked);
    void (*cell_reset)(void *context, void *cell, const uint8_t *identifier);
    void (*cell_terms)(void *context, void *cell, struct bucket_terms terms,
                       struct bucket_terms mobile_default, uint64_t now);
    void (*mobile_terms)(void *context, uint16_t nsei, uint16_t bvci, uint32_t tlli,
                         struct bucket_terms terms);
    /* A mobile's octets have left one cell's buffer for another's, or for good if `to` is NULL. */
    void (*octets_moved)(void *context, uint32_t tlli, uint32_t octets, void *from, void *to,
                         uint64_t now);
};

/* NULL if memory is short. Destroying removes every cell. */
struct bssgp *bssgp_create(unsigned max_cells, const struct bssgp_host *host);
void bssgp_destroy(struct bssgp *bssgp);

/* Takes an SDU of at least one octet. Returns the counter that says what became of it, for the
 * caller to count. */
enum counter bssgp_receive(struct bssgp *bssgp, const struct ns_sdu *sdu, uint64_t now);

/* Runs the timers that are due, and returns when the next one is. */
uint64_t bssgp_run_timers(struct bssgp *bssgp, uint64_t now);

void bssgp_forget_nse(struct bssgp *bssgp, uint16_t nsei);

/* Whether the cell has been reset; for the signalling BVC, whether its BSS has been heard. */
bool bssgp_knows(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci);

struct bssgp_cell {
    uint16_t nsei;
    uint16_t bvci;
    bool blocked;
    const uint8_t *identifier;
    void *handle; /* of cell_add() */
};

/* The first cell after that one, in the order of NSEI and BVCI. False if there is none. */
bool bssgp_next_cell(const struct bssgp *bssgp, struct bssgp_cell *cell);

/* 8.4, for a known cell or any signalling BVC. A notice says how it ended. */
void bssgp_reset(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, uint64_t now);

/* Closes a known cell whatever its BSS says, or opens it again by a reset. */
void bssgp_lock(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, bool locked, uint64_t now);

struct bssgp_page {
    const char *imsi;
    const uint32_t *ptmsi;        /* or NULL */
    const uint8_t *drx;           /* or NULL */
    const uint8_t *routeing_area; /* or NULL */
    struct dl_service service;
};

/* 7.1: in that cell, or with the signalling BVC in the BSS's part of the page's routeing area, or
 * without one in all of the BSS. */
void bssgp_page(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, const struct bssgp_page *page);
/* Through each BSS that has an open cell in the page's routeing area. Returns how many that is. */
unsigned bssgp_page_area(struct bssgp *bssgp, const struct bssgp_page *page);

/* 7.4 and 7.5. `detail` is the reference number of a SUSPEND-ACK, the cause of a NACK, or NULL. */
void bssgp_answer_suspension(struct bssgp *bssgp, uint16_t nsei, enum bssgp_pdu_type type,
                             uint32_t tlli, const uint8_t *routeing_area, const uint8_t *detail);

/* 8.1. A `bvci_new` of 0 has the frames deleted. */
void bssgp_flush(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, uint32_t tlli,
                 uint16_t bvci_new);
/* Flushes the old cell, into the new one if both have one NSE and one routeing area. */
void bssgp_follow(struct bssgp *bssgp, uint32_t tlli, uint16_t nsei_old, uint16_t bvci_old,
                  uint16_t nsei_new, uint16_t bvci_new);

void bssgp_send(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci, const uint8_t *pdu,
                const uint8_t *end);
