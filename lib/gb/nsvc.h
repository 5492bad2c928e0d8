/* Inside the Network Service: the NS-VCs, and the NSEs that group them. */
#pragma once

#include "base/limiter.h"
#include "base/timers.h"
#include "gb/ns.h"
#include "gb/ns_pdu.h"

#include <sys/queue.h>

struct nsvc {
    struct net_peer peer; /* first, as the key of `by_peer` */
    uint16_t nsei;
    uint16_t nsvci;
    LIST_ENTRY(nsvc) in_nse;
    void *path;
    bool blocked;
    bool dead;  /* which also means that our NS-RESET awaits its answer */
    bool heard; /* signalling has arrived since the alive test last looked */
    unsigned alives_sent;
    unsigned unblocks_sent;
    uint64_t test_due;
    uint64_t unblock_due; /* TIME_NEVER unless our NS-UNBLOCK awaits its answer */
    uint64_t forget_at;
    struct timer timer;
    struct limiter status_limiter;
};

struct nse {
    LIST_HEAD(, nsvc) nsvcs;
    unsigned nsvc_count;
};

struct ns {
    struct ns_host host;
    struct timers timers;
    struct limiter stranger_limiter;
    void *by_peer; /* a tree of tsearch() */
    unsigned nse_count;
    unsigned max_nses;
    struct nse *nses[UINT16_MAX + 1];
};

/* nsvc.c: the tables. */
struct nsvc *nsvc_by_peer(const struct ns *ns, const struct net_peer *peer);
struct nsvc *nsvc_by_id(const struct ns *ns, uint16_t nsei, uint16_t nsvci);
/* The NS-VC of that name at that peer, displacing any that had either. NULL if there is no room. */
struct nsvc *nsvc_claim(struct ns *ns, const struct net_peer *peer, uint16_t nsei, uint16_t nsvci);
void nsvc_forget(struct ns *ns, struct nsvc *nsvc);
void nsvc_set_state(struct ns *ns, struct nsvc *nsvc, bool blocked, bool dead);

/* ns_send.c: the PDUs of clause 9.2. */
void ns_send_bare(struct ns *ns, const struct nsvc *nsvc, enum ns_pdu_type type);
void ns_send_reset(struct ns *ns, const struct nsvc *nsvc, enum ns_pdu_type type);
void ns_send_block_ack(struct ns *ns, const struct nsvc *nsvc, uint16_t nsvci);
void ns_send_status(struct ns *ns, const struct net_peer *peer, enum ns_cause cause,
                    enum ns_iei iei, const uint8_t *value, size_t length);

/* ns_timers.c: the procedures that we start and repeat. */
void nsvc_start_test(struct ns *ns, struct nsvc *nsvc, uint64_t now);
void nsvc_pass_test(struct ns *ns, struct nsvc *nsvc, uint64_t now);
void nsvc_start_unblock(struct ns *ns, struct nsvc *nsvc, uint64_t now);
void nsvc_stop_unblock(struct ns *ns, struct nsvc *nsvc);
void nsvc_note_life(struct ns *ns, struct nsvc *nsvc, uint64_t now);
