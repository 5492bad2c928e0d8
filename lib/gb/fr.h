/* The network's side of Frame Relay link management (Q.933 annex A). A PVC is a net_peer whose
 * port is the DLCI, and its link is the same with DLCI 0. */
#pragma once

#include "base/counters.h"
#include "gb/ns_config.h"

#define FR_MAX_LINKS 2048

struct fr_host {
    void *context;
    struct counters *counters;
    /* What follows the Q.922 address. */
    void (*send)(void *context, const struct net_peer *peer, const uint8_t *data, size_t length);
    /* The PVC's link has failed, or is up afresh. This must not add or remove a PVC. */
    void (*pvc_changed)(void *context, const struct net_peer *pvc, bool up, uint64_t now);
};

/* NULL if memory is short. */
struct fr *fr_create(const struct fr_config *config, const struct fr_host *host);
void fr_destroy(struct fr *fr);

/* False if there is no room. A link that has a configured PVC admits no others. */
bool fr_add_pvc(struct fr *fr, const struct net_peer *pvc, bool configured);
void fr_remove_pvc(struct fr *fr, const struct net_peer *pvc);

/* C_fr_rx if the frame is for NS. Any other counter says what became of it. */
enum counter fr_receive(struct fr *fr, const struct net_peer *peer, const uint8_t *data,
                        size_t length, uint64_t now);

/* Runs the timers that are due, and returns when the next one is. */
uint64_t fr_run_timers(struct fr *fr, uint64_t now);
