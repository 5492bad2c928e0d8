/* Information transfer in ABM (8.6): what one LLE keeps while it is established. */
#pragma once

#include "llc/data.h"

struct llc_abm {
    struct packet_queue sdus; /* from V(A) on: those sent, then those not yet */
    struct rte_mbuf *unsent;
    struct rte_mbuf *timed;  /* the I frame that T201 is associated with */
    struct rte_mbuf *stored; /* received ahead of V(R), in order */
    uint64_t t201;
    uint64_t retry; /* when to ask layer 3 or the control half again */
    uint32_t v_s;
    uint32_t v_a;
    uint32_t v_r;
    uint32_t expected; /* one past the I frame that came last (8.6.3.1) */
    uint32_t transmissions;
    uint32_t iov_i;
    uint32_t b;
    uint32_t m_send; /* octets; 0 keeps no count */
    uint16_t queued;
    uint16_t n201_i;
    uint16_t t200;
    uint8_t n200;
    uint8_t k_send;
    uint8_t k_receive;
    uint8_t marked;
    uint8_t inquiries; /* the retransmission count of 8.6.4 */
    uint8_t sapi;
    uint8_t epoch;
    bool acknowledge; /* the peer is owed an acknowledgement */
    bool inquire;     /* we are to ask a busy peer for one */
    bool peer_busy;
    bool own_busy;
    bool timer_recovery;
    bool broken; /* awaiting re-establishment */
    struct llc_qos qos;
};

/* The rest is for lib/llc only. */

enum sdu_state {
    SDU_UNSENT,
    SDU_TRANSMITTED,
    SDU_ACKNOWLEDGED,
    SDU_MARKED,
    SDU_TIMED_OUT, /* marked by T201, and already counted */
};

/* The notes of a packet that LLC holds. */
struct __attribute__((may_alias)) sdu {
    uint32_t count;
    uint32_t reference;
    uint32_t transmission; /* its place in the transmission history (8.6) */
    struct llc_qos qos;
    uint8_t head[LLC_MAX_HEAD];
    uint8_t head_length;
    uint8_t state;
    uint8_t retransmissions;
    uint8_t sapi;
    uint8_t priority;
    bool command;
};

_Static_assert(sizeof(struct sdu) <= sizeof(((struct packet *)0)->notes), "fits the notes");

static inline struct sdu *sdu_of(struct rte_mbuf *m)
{
    return (struct sdu *)packet_of(m)->notes;
}

static inline struct rte_mbuf *next_of(struct rte_mbuf *m)
{
    return packet_of(m)->next;
}

/* NULL outside ABM. */
static inline struct llc_abm *abm_of(const struct llc_data *link, unsigned sapi)
{
    unsigned index = llc_sapi_index(sapi);

    return link->in_abm >> index & 1 ? link->abm[index] : NULL;
}

/* abm.c */
void abm_enter(struct llc_env *env, struct llc_data *link, const struct llc_order *order);
void abm_leave(struct llc_env *env, struct llc_data *link, unsigned sapi);
void abm_set_params(const struct llc_env *env, struct llc_abm *abm,
                    const struct llc_params *params);
void abm_set_t201(const struct llc_env *env, const struct llc_data *link, struct llc_abm *abm);
void abm_break(struct llc_env *env, struct llc_abm *abm);
void abm_exhausted(struct llc_env *env, struct llc_data *link, struct llc_abm *abm);
void abm_run_timers(struct llc_env *env, struct llc_data *link, struct llc_abm *abm);
struct llc_report abm_report(const struct llc_data *link, unsigned sapi, enum llc_report_kind kind);

/* abm_send.c */
bool abm_plan(struct llc_env *env, struct llc_data *link, struct llc_abm *abm, struct llc_tx *tx);
void abm_sent(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
              const struct llc_tx *tx);
void abm_take_acknowledgement(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
                              const struct llc_header *header);

/* abm_receive.c */
void abm_take_i_frame(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
                      uint32_t number, struct rte_mbuf *information);
void abm_select_supervisory(const struct llc_abm *abm, struct llc_tx *tx);
void abm_check_own_busy(struct llc_env *env, struct llc_data *link, struct llc_abm *abm);
