/* An MS and an SGSN in virtual time. docs/simulation.md states the model and the invariants. */
#pragma once

#include "llc/endpoint.h"
#include "sndcp/sndcp.h"

#define ENDS 2 /* by enum llc_role */
#define AIR_FRAMES 1024
#define MAX_DELAY (700 * TIME_MS)
#define MAX_STEP (100 * TIME_MS)
#define MIN_T200 20
/* No IOV numbers more frames than this in an episode. */
#define IOV_SPACING (1U << 15)

/* On a SAPI with SNDCP: two NSAPIs in acknowledged mode, then one in unacknowledged mode. */
#define ACKNOWLEDGED_NSAPIS 2
#define NSAPIS 3

/* What shows that a run has been where it was meant to go. */
/* clang-format off */
#define TALLIES(X) \
    X(episodes) X(frames) X(ciphered) X(lost) X(repeated) X(reordered) X(corrupted) X(filtered) \
    X(l3_pdus) X(confirmations) X(n_pdus) X(ui_pdus) X(establishments) X(releases) X(xids) \
    X(resets) X(iov_changes) X(key_changes) X(tlli_changes) X(handovers) X(suspensions) X(pages) \
    X(own_busy) X(retransmissions) X(n_pdus_resent) X(window_1) X(window_255) X(wraps) \
    X(settled_off_default)
/* clang-format on */

struct tally {
#define X(name) uint64_t name;
    TALLIES(X)
#undef X
};

/* Acknowledged PDUs from one end, numbered from 0. */
struct stream {
    uint32_t sent;
    uint32_t first;     /* LL-DATA: the first of the sender's present ABM */
    uint32_t confirmed; /* LL-DATA: the next to be confirmed */
    uint32_t arrived;   /* one past the last that came */
    uint32_t run_first; /* LL-DATA: `first` of those that came last */
    bool receiving;     /* LL-DATA: something has come in the receiver's present ABM */
    uint8_t seen[1 << 17];
};

struct flight {
    struct rte_mbuf *frame;
    uint64_t due;
    uint32_t tlli;
    bool fixed; /* nothing overtakes it */
};

struct end {
    struct llc_station station;
    struct llc_endpoint endpoint;
    enum llc_role role;
    uint32_t tlli, tlli_old;
    bool busy;
    struct sndcp_entity sndcp[LLC_USER_SAPIS][NSAPIS];
    struct stream streams[LLC_USER_SAPIS][ACKNOWLEDGED_NSAPIS];
    uint32_t ui_arrived[LLC_SAPIS];
    struct flight air[AIR_FRAMES]; /* what it has sent */
    unsigned air_in, air_out;
};

/* What GMM has still to do. */
enum later {
    LATER_RESUME_SGSN, /* these two, and the next two, by role */
    LATER_RESUME_MS,
    LATER_READY_SGSN,
    LATER_READY_MS,
    LATER_PAGE_RESPONSE,
    LATER_KEY,
    LATER_TLLI_KNOWN,
    LATER_TLLI_DROPPED,
    LATER_HANDOVER,
    LATER_HANDOVER_HEARD,
    LATER_RESET,
    LATERS
};

/* One episode. */
struct sim {
    unsigned short random[3];
    uint64_t now;
    struct end ends[ENDS];
    bool has_sndcp[LLC_USER_SAPIS];
    bool clean; /* no more faults, and no more events */
    bool trace;

    /* Chances, in a thousand. */
    unsigned loss, repeat, reorder, corrupt, event, load;
    unsigned burst;
    uint64_t delay;
    uint64_t outage_until;

    uint64_t later[LATERS];
    uint8_t key[GEA_KEY_SIZE];
    uint8_t earlier_key[GEA_KEY_SIZE];
    bool ciphered;
    enum llc_role key_lags;
    bool old_xid;
    uint32_t handover_iov;
    uint32_t iovs;
    void *keystreams;

    char violation[200]; /* the first */
};

extern struct sim sim;
extern struct tally tally;

static inline struct end *peer_of(const struct end *end)
{
    return &sim.ends[llc_peer(end->role)];
}

static inline struct end *end_of(struct llc_data *link)
{
    return container_of(llc_endpoint_of(link), struct end, endpoint);
}

/* episode.c. Returns the violation, or NULL. */
const char *run_episode(unsigned seed, unsigned episode, bool trace);
uint32_t below(uint32_t limit);
bool chance(unsigned in_a_thousand);
uint64_t within(uint64_t time);
__attribute__((format(printf, 2, 3))) void require(bool holds, const char *format, ...);
__attribute__((format(printf, 2, 3))) void note(const struct end *end, const char *format, ...);

/* radio.c */
void radio_send(struct end *end);
void radio_deliver(struct end *sender);
void radio_flush(struct end *end);

/* keystream.c */
uint32_t keystream_iov(struct llc_station *station);
void keystream_note(const struct gea_job *job);
void keystream_forget(void);

/* layer3.c */
extern const struct llc_station_ops layer3_ops;
void layer3_start(struct end *end);
void layer3_send_data(struct end *end, unsigned index, unsigned count);
void layer3_send_unitdata(struct end *end, unsigned index);
void layer3_run_timers(struct end *end);
bool layer3_is_delivered(struct end *end);
void layer3_finish(struct end *end);

/* requests.c */
void request_something(struct end *end);
void request_establishment(struct end *end, unsigned sapi, bool with_offer);

/* gmm.c */
void gmm_start(void);
void gmm_do_something(void);
void gmm_run(void);
bool gmm_is_idle(void);
bool gmm_sapi_is_free(void);
void gmm_indicate(struct end *end, const struct llc_indication *indication);
void gmm_page(void);
void gmm_heard(void);
