/* Sending I frames, and taking the peer's acknowledgements of them (8.6.1, 8.6.3, 8.6.4). */
#include "llc/abm.h"

unsigned llc_n201_i(const struct llc_data *link, unsigned sapi)
{
    const struct llc_abm *abm = abm_of(link, sapi);

    return abm ? abm->n201_i : 0;
}

unsigned llc_data_room(const struct llc_data *link, unsigned sapi)
{
    const struct llc_abm *abm = abm_of(link, sapi);

    return abm ? LLC_MAX_QUEUED_I - abm->queued : 0;
}

void llc_data_req(struct llc_data *link, unsigned sapi, const uint8_t *head, size_t head_length,
                  struct rte_mbuf *pdu, uint32_t reference, struct llc_qos qos)
{
    struct llc_abm *abm = abm_of(link, sapi);
    struct sdu *sdu = sdu_of(pdu);

    qos.rlc_unconfirmed = false; /* 7.2.4.1 */
    *sdu = (struct sdu){.reference = reference, .qos = qos, .head_length = (uint8_t)head_length};
    for (size_t i = 0; i < head_length; i++)
        sdu->head[i] = head[i];
    packet_enqueue(&abm->sdus, pdu);
    abm->queued++;
    abm->qos = qos;
    if (!abm->unsent)
        abm->unsent = pdu;
}

/* L(x) of 6.3.5.4.7 */
static unsigned length_of(struct rte_mbuf *m)
{
    return sdu_of(m)->head_length + m->data_len;
}

/* Whether a new frame fits the windows k and m. One always does, whatever m the peer chose. */
static bool fits(const struct llc_abm *abm, struct rte_mbuf *m, uint32_t v_s, uint32_t b)
{
    return m && v_s - abm->v_a < abm->k_send &&
           (!abm->m_send || !b || b + length_of(m) <= abm->m_send);
}

/* 8.6.1. The A bit goes on the last frame of a sequence, which covers all of 8.6.3.3. */
static struct rte_mbuf *next_i_frame(const struct llc_abm *abm, struct llc_header *header)
{
    struct rte_mbuf *m = abm->unsent;

    if (abm->marked) {
        for (m = abm->sdus.head; sdu_of(m)->state < SDU_MARKED;)
            m = next_of(m);
        header->n = sdu_of(m)->count % LLC_MODULUS;
        header->a = sdu_of(m)->state == SDU_TIMED_OUT ||
                    (abm->marked == 1 && !fits(abm, abm->unsent, abm->v_s, abm->b));
        return m;
    }
    if (!fits(abm, m, abm->v_s, abm->b))
        return NULL;
    header->n = abm->v_s % LLC_MODULUS;
    header->a = !fits(abm, next_of(m), abm->v_s + 1, abm->b + length_of(m));
    return m;
}

bool abm_plan(struct llc_env *env, struct llc_data *link, struct llc_abm *abm, struct llc_tx *tx)
{
    if (abm->broken)
        return false;

    tx->header = (struct llc_header){.sapi = abm->sapi, .a = abm->inquire};
    tx->pdu = abm->peer_busy ? NULL : next_i_frame(abm, &tx->header);
    if (!tx->pdu && !abm->acknowledge && !abm->inquire)
        return false;
    if (tx->pdu && sdu_of(tx->pdu)->state == SDU_MARKED &&
        sdu_of(tx->pdu)->retransmissions >= abm->n200) {
        abm_exhausted(env, link, abm);
        return false;
    }

    /* 6.4.3 leaves C/R open. As a command, a frame draws a DM from a peer in ADM (8.5.4). */
    tx->header.cr = llc_cr(env->role, tx->pdu || tx->header.a);
    tx->header.format = tx->pdu ? LLC_I : LLC_S;
    abm_select_supervisory(abm, tx);
    tx->header.length = (uint16_t)llc_header_length(&tx->header);
    tx->length = (uint16_t)(tx->header.length + (tx->pdu ? length_of(tx->pdu) : 0) + LLC_FCS_SIZE);
    tx->qos = tx->pdu ? sdu_of(tx->pdu)->qos : abm->qos;
    return true;
}

void abm_sent(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
              const struct llc_tx *tx)
{
    abm->acknowledge = false;
    abm->inquire = false;
    if (tx->header.a)
        abm_set_t201(env, link, abm);
    count(env->counters, tx->pdu ? C_llc_i_tx : C_llc_s_tx);
    if (!tx->pdu)
        return;

    struct sdu *sdu = sdu_of(tx->pdu);
    if (sdu->state == SDU_UNSENT) {
        sdu->count = abm->v_s++;
        abm->b += length_of(tx->pdu);
        abm->unsent = next_of(tx->pdu);
    } else {
        sdu->retransmissions += sdu->state == SDU_MARKED;
        abm->marked--;
        count(env->counters, C_llc_i_retransmitted);
    }
    sdu->state = SDU_TRANSMITTED;
    sdu->transmission = ++abm->transmissions;
    if (tx->header.a)
        abm->timed = tx->pdu;
}

/* What one acknowledgement says of the transmission history. */
struct history {
    bool any;
    uint32_t latest; /* of the transmissions that it newly acknowledges */
};

static void acknowledge(struct llc_abm *abm, struct rte_mbuf *m, struct history *history)
{
    struct sdu *sdu = sdu_of(m);

    if (abm->timed == m) {
        abm->timed = NULL;
        abm->t201 = TIME_NEVER;
        abm->timer_recovery = false;
    }
    if (sdu->state == SDU_ACKNOWLEDGED)
        return;
    abm->marked -= sdu->state >= SDU_MARKED;
    sdu->state = SDU_ACKNOWLEDGED;
    if (!history->any || (int32_t)(sdu->transmission - history->latest) > 0)
        *history = (struct history){true, sdu->transmission};
}

/* R(n): whether the header acknowledges frame N(R) + n. */
static bool is_selected(const struct llc_header *header, unsigned n)
{
    if (header->function == LLC_ACK)
        return n == 1;
    return n >= 1 && (n - 1) / 8 < header->bitmap_length &&
           header->bitmap[(n - 1) / 8] & 0x80 >> (n - 1) % 8;
}

/* 8.6.3.2 */
static void take_n_r(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
                     const struct llc_header *header)
{
    uint32_t confirmed = (header->n_r - abm->v_a) % LLC_MODULUS;
    struct history history = {0};

    if (confirmed > abm->v_s - abm->v_a) {
        count(env->counters, C_llc_invalid_n_r);
        return;
    }
    for (; confirmed; confirmed--) {
        struct rte_mbuf *m = packet_dequeue(&abm->sdus);

        acknowledge(abm, m, &history);
        abm->b -= length_of(m);
        abm->v_a++;
        abm->queued--;
        env->ops->data_cnf(env, link, abm->sapi, m, sdu_of(m)->reference);
        rte_pktmbuf_free(m);
    }
    if (header->function == LLC_ACK || header->function == LLC_SACK)
        for (struct rte_mbuf *m = abm->sdus.head; m != abm->unsent; m = next_of(m))
            if (is_selected(header, sdu_of(m)->count - abm->v_a))
                acknowledge(abm, m, &history);

    /* What was sent before an acknowledged frame, and is not acknowledged, is lost. */
    for (struct rte_mbuf *m = abm->sdus.head; history.any && m != abm->unsent; m = next_of(m)) {
        struct sdu *sdu = sdu_of(m);

        if (sdu->state != SDU_TRANSMITTED)
            continue;
        if ((int32_t)(sdu->transmission - history.latest) < 0) {
            sdu->state = SDU_MARKED;
            abm->marked++;
        } else if (!sdu->retransmissions) {
            break; /* all after it were first sent later still */
        }
    }
}

/* The frame sent last of those still in doubt; failing that, the one that holds up V(A). */
static struct rte_mbuf *frame_to_time(const struct llc_abm *abm)
{
    struct rte_mbuf *best = abm->sdus.head;

    for (struct rte_mbuf *m = best; m != abm->unsent; m = next_of(m))
        if (sdu_of(m)->state == SDU_TRANSMITTED &&
            (int32_t)(sdu_of(m)->transmission - sdu_of(best)->transmission) > 0)
            best = m;
    return best;
}

void abm_take_acknowledgement(struct llc_env *env, struct llc_data *link, struct llc_abm *abm,
                              const struct llc_header *header)
{
    bool was_busy = abm->peer_busy;

    take_n_r(env, link, abm, header);
    abm->acknowledge |= header->a;
    abm->peer_busy = header->function == LLC_RNR;
    if (abm->peer_busy || was_busy) { /* 8.6.4 */
        abm->inquiries = 0;
        abm->inquire = false;
        abm->timer_recovery = false;
        abm->t201 = TIME_NEVER;
    }
    if (abm->peer_busy) {
        abm_set_t201(env, link, abm);
    } else if (abm->t201 == TIME_NEVER && abm->v_a != abm->v_s && !abm->marked) {
        /* Outstanding frames are never left without a timer. */
        if (!abm->timed)
            abm->timed = frame_to_time(abm);
        abm_set_t201(env, link, abm);
    }
}
