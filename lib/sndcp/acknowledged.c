/* Acknowledged mode: N-PDUs are kept until LLC has confirmed them, and sent again after a
 * re-establishment, when the receiver skips those that it has had (TS 44.065 6.3, 6.9.1). */
#include "sndcp/pdu.h"

#define MAX_SEGMENTS 16
/* With one more, the receiver could not tell an old N-PDU number from a new one. */
#define MAX_OUTSTANDING 255
#define RETRY_TIME (100 * TIME_MS)
/* In a reference, beside the NSAPI. */
#define LAST_SEGMENT 0x10

static uint8_t *number_of(struct rte_mbuf *npdu)
{
    return packet_of(npdu)->notes;
}

/* Gives LLC all segments of the N-PDU, as views of the one copy, or none of them. */
static bool submit(struct llc_env *env, struct llc_data *link, const struct sndcp_entity *entity,
                   struct rte_mbuf *npdu)
{
    unsigned n201_i = llc_n201_i(link, entity->sapi);
    unsigned length = npdu->data_len;
    unsigned total = (length + 2 + n201_i - 2) / (n201_i - 1);
    struct rte_mbuf *segments[MAX_SEGMENTS];

    if (llc_data_room(link, entity->sapi) < total ||
        rte_pktmbuf_alloc_bulk(env->pool, segments, total) != 0)
        return false;
    packet_prefetch_spare(env->pool, 0);
    for (unsigned i = 0, at = 0; i < total; i++) {
        bool more = i + 1 < total;
        uint8_t head[LLC_MAX_HEAD] = {(i ? 0 : SN_FIRST) | (more ? SN_MORE : 0) | entity->nsapi, 0,
                                      *number_of(npdu)};
        unsigned head_length = i ? 1 : 3;
        unsigned part = RTE_MIN(n201_i - head_length, length - at);

        rte_pktmbuf_attach(segments[i], npdu);
        packet_narrow(segments[i], packet_data(npdu) + at, part);
        llc_data_req(link, entity->sapi, head, head_length, segments[i],
                     entity->nsapi | (more ? 0 : LAST_SEGMENT), entity->qos);
        at += part;
    }
    return true;
}

void acknowledged_continue(struct llc_env *env, struct llc_data *link, struct sndcp_entity *entity)
{
    bool done = true;

    if (llc_n201_i(link, entity->sapi)) {
        while (entity->unsent && entity->outstanding < MAX_OUTSTANDING &&
               (done = submit(env, link, entity, entity->unsent))) {
            entity->unsent = packet_of(entity->unsent)->next;
            entity->outstanding++;
        }
    } else if (entity->unsent && !entity->wants_abm) {
        struct llc_report report = {.kind = LLC_REPORT_WANT_ABM, .sapi = entity->sapi};

        entity->wants_abm = done = env->ops->report(env, link, &report);
    }
    entity->retry = done ? 0 : env->now + RETRY_TIME;
}

bool acknowledged_send(struct llc_env *env, struct llc_data *link, struct sndcp_entity *entity,
                       struct rte_mbuf *npdu)
{
    bool full = entity->buffered_count == SNDCP_MAX_BUFFERED;
    /* Nothing can take these back, so the last ration is smaller. */
    bool accepted =
        !full && entity->buffered_count < (env->supply == LLC_SCARCE ? 1 : llc_ration(env));

    if (accepted) {
        *number_of(npdu) = (uint8_t)entity->send_number++;
        packet_enqueue(&entity->buffered, npdu);
        entity->buffered_count++;
        if (!entity->unsent)
            entity->unsent = npdu;
    } else {
        packet_drop(npdu, env->counters, full ? C_drop_queue_full : C_drop_buffers_scarce);
    }
    /* Even a dropped packet is a reason to try a link that had failed. */
    acknowledged_continue(env, link, entity);
    return accepted;
}

void sndcp_data_cnf(struct llc_env *env, struct llc_data *link, struct sndcp_entity *entity,
                    struct rte_mbuf *pdu, uint32_t reference)
{
    /* Segments can outlive a context, or its place on this SAPI; they then match nothing. */
    if (!(reference & LAST_SEGMENT) || !entity->outstanding ||
        rte_mbuf_from_indirect(pdu) != entity->buffered.head)
        return;

    /* `pdu` still holds it. Only we count its references, so a locked instruction would be waste.
     */
    struct rte_mbuf *npdu = packet_dequeue(&entity->buffered);
    rte_mbuf_refcnt_set(npdu, rte_mbuf_refcnt_read(npdu) - 1);
    entity->buffered_count--;
    entity->outstanding--;
    if (entity->unsent)
        acknowledged_continue(env, link, entity);
}

/* LLC has discarded all that it held, in both directions. */
void acknowledged_rewind(struct llc_env *env, struct sndcp_entity *entity)
{
    sn_drop_segments(env, entity);
    count_many(env->counters, C_sndcp_resent, entity->outstanding);
    entity->unsent = entity->buffered.head;
    entity->outstanding = 0;
    entity->recovering = entity->has_received;
    entity->skipping = false;
    entity->wants_abm = false;
    entity->retry = 0;
}

static struct rte_mbuf *skip(struct llc_env *env, struct sndcp_entity *entity,
                             const struct sn_header *header, struct rte_mbuf *pdu, enum counter why)
{
    entity->skipping = header->more;
    packet_drop(pdu, env->counters, why);
    return NULL;
}

struct rte_mbuf *sndcp_data_ind(struct llc_env *env, struct sndcp_entity *entity,
                                struct rte_mbuf *pdu)
{
    struct sn_header header;

    if (!sn_strip(env, entity, false, pdu, &header))
        return NULL;

    if (header.first) {
        sn_drop_segments(env, entity);
        if (entity->recovering && header.number != entity->receive_number)
            return skip(env, entity, &header, pdu, C_drop_sndcp_duplicate);
        entity->recovering = false;
        entity->skipping = false;
        *number_of(pdu) = (uint8_t)header.number;
        packet_of(pdu)->next = NULL;
        entity->segments = pdu;
    } else if (!entity->segments) {
        return skip(env, entity, &header, pdu,
                    entity->skipping && entity->recovering ? C_drop_sndcp_duplicate
                                                           : C_drop_sndcp_incomplete);
    } else if (sn_append(entity->segments, pdu)) {
        count(env->counters, C_sndcp_segments_joined);
        rte_pktmbuf_free(pdu);
    } else {
        entity->receive_number = *number_of(entity->segments) + 1;
        sn_drop_segments(env, entity);
        return skip(env, entity, &header, pdu, C_drop_npdu_too_long);
    }
    if (header.more)
        return NULL;

    struct rte_mbuf *npdu = entity->segments;
    entity->segments = NULL;
    entity->receive_number = *number_of(npdu) + 1;
    entity->has_received = true;
    return sn_complete(env, npdu);
}
