/* All that passes between the two halves of an LLME. The control half (llme.h) gives orders, and
 * the data half (data.h) reports. Each direction must keep its order. */
#pragma once

#include "gea/gea.h"
#include "llc/xid.h"

struct rte_mbuf;
struct llc_abm;

enum llc_order_kind {
    LLC_ORDER_KEY,       /* key */
    LLC_ORDER_RESET,     /* reset: 8.5.3.1 */
    LLC_ORDER_IOV,       /* iov */
    LLC_ORDER_PARAMS,    /* sapi, link.params */
    LLC_ORDER_SEND,      /* sapi, send: a U frame */
    LLC_ORDER_WITHDRAW,  /* sapi: its U command, if that is still queued */
    LLC_ORDER_ENTER_ABM, /* sapi, link */
    LLC_ORDER_LEAVE_ABM, /* sapi, leave */
    LLC_ORDER_SUSPEND,   /* page */
    LLC_ORDER_RESUME,
};

struct llc_order {
    uint8_t kind;
    uint8_t sapi;
    union {
        struct {
            uint8_t ck[GEA_KEY_SIZE];
            bool ciphered;
        } key;
        struct {
            bool old_xid;
        } reset;
        struct {
            uint32_t iov_ui;
            bool pending; /* the peer may not have it yet, so no ciphered UI frame is sent */
            bool restart; /* the peer sends from N(U) = 0 again */
        } iov;
        struct {
            struct rte_mbuf *frame; /* the data half now owns it */
            bool command;
        } send;
        struct {
            struct llc_abm *abm; /* likewise */
            uint32_t iov_i;
            uint8_t epoch;
            struct llc_params params;
        } link;
        struct {
            bool failed; /* the peer refused or is gone, so asking again at once is of no use */
        } leave;
        bool page;
    };
};

enum llc_report_kind {
    LLC_REPORT_FRAME,     /* a U frame, an I or S frame outside ABM, or one with `rejection` */
    LLC_REPORT_EXHAUSTED, /* N200 retransmissions have failed (8.6.4, 8.6.6) */
    LLC_REPORT_IOV_USED,  /* the peer is ciphering under an IOV that we have not seen agreed */
    LLC_REPORT_SENT_LATE, /* a U command had to wait, and T200 counts from now (8.2) */
    LLC_REPORT_WANT_ABM,  /* layer 3 has acknowledged data to send */
};

struct llc_report {
    struct rte_mbuf *frame; /* deciphered, with a good FCS */
    uint16_t v_s;
    uint16_t v_r;
    uint8_t kind;
    uint8_t sapi;
    uint8_t epoch; /* of the ABM that this speaks of */
    uint8_t rejection;
    bool timer_recovery;
};
