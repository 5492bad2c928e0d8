/* The SGSN's side of the Network Service (TS 48.016 clause 7), for NS-VCs that the BSS resets. */
#pragma once

#include "base/counters.h"
#include "base/nanos.h"
#include "net/address.h"

#define NS_TNS_TEST (30 * TIME_S)
#define NS_TNS_ALIVE (3 * TIME_S)
#define NS_TNS_BLOCK (3 * TIME_S)
#define NS_ALIVE_RETRIES 10
#define NS_UNBLOCK_RETRIES 3
/* How long a dead NS-VC is remembered. */
#define NS_FORGET_AFTER (3600 * TIME_S)

#define NS_MAX_NSVCS_PER_NSE 8
/* For each NS-VC, and for all peers without one together. */
#define NS_STATUS_PER_SECOND 10
/* The longest SDU that ns_send_sdu() takes. */
#define NS_MAX_SIGNALLING_SDU 1600

/* What an NS-UNITDATA carries, and on which NS-VC. */
struct ns_sdu {
    const struct net_peer *peer;
    const uint8_t *data;
    size_t length;
    uint16_t nsei;
    uint16_t bvci;
};

/* User data bypasses this module, so the host keeps a `path` for each NS-VC. It learns of each
 * change before the peer does. Of this module's functions it may call back ns_send_sdu() only. */
struct ns_host {
    void *context;
    struct counters *counters;
    void (*send)(void *context, const struct net_peer *peer, const uint8_t *pdu, size_t length);
    /* Returns the counter that says what became of the SDU. */
    enum counter (*deliver)(void *context, const struct ns_sdu *sdu, uint64_t now);
    /* A path starts blocked and alive. NULL refuses the NS-VC. */
    void *(*path_add)(void *context, uint16_t nsei, const struct net_peer *peer);
    void (*path_remove)(void *context, void *path);
    void (*path_update)(void *context, void *path, bool blocked, bool dead);
    /* Whether user data has arrived since this was last asked. */
    bool (*path_heard)(void *context, void *path);
    /* The NSE has lost its last NS-VC. */
    void (*nse_forgotten)(void *context, uint16_t nsei);
};

/* NULL if memory is short. Destroying removes every path and forgets every NSE. */
struct ns *ns_create(unsigned max_nses, const struct ns_host *host);
void ns_destroy(struct ns *ns);

/* Returns the counter that says what became of the PDU, for the caller to count. */
enum counter ns_receive(struct ns *ns, const struct net_peer *peer, const uint8_t *pdu,
                        size_t length, uint64_t now);

void ns_send_sdu(struct ns *ns, const struct ns_sdu *sdu);

/* Runs the timers that are due, and returns when the next one is. */
uint64_t ns_run_timers(struct ns *ns, uint64_t now);
