/* The last stages: build, encapsulate, cipher, send. */
#include "engine/downlink.h"
#include "engine/worker.h"
#include "gtpu/gtpu.h"

/* No event tells a worker that a cell, a buffer or a higher rate has become available, so it looks
 * again. */
#define RETRY_TIME (100 * TIME_MS)
/* Packets that need no cipher leave while they are still in the cache. */
#define SEND_BURST 128

static void flush_side(struct worker *worker, enum net_side side)
{
    struct batch *out = &worker->out[side];

    if (side == NET_GB && worker->tx_tally.jobs)
        worker_cipher(worker, worker->tx_jobs, &worker->tx_tally);
    core_send(&worker->core, side, out->packets, out->count);
    out->count = 0;
}

void output_flush(struct worker *worker)
{
    flush_side(worker, NET_GN);
    flush_side(worker, NET_GB);
}

void output_put(struct worker *worker, enum net_side side, struct rte_mbuf *m)
{
    struct batch *out = &worker->out[side];

    out->packets[out->count++] = m;
    count_many(&worker->core.counters, side == NET_GB ? C_gb_tx_octets : C_gn_tx_octets,
               m->data_len);
    if (out->count == (side == NET_GB && worker->tx_tally.jobs ? worker->burst : SEND_BURST))
        flush_side(worker, side);
}

void output_uplink(struct worker *worker, struct context *context, struct rte_mbuf *npdu)
{
    struct packet *packet = packet_of(npdu);
    size_t length = npdu->data_len;

    context->volumes.uplink_packets++;
    context->volumes.uplink_octets += length;
    count(&worker->core.counters, C_uplink_packets);
    count_many(&worker->core.counters, C_uplink_octets, length);

    gtpu_encode(packet_push(npdu, GTPU_HEADER_SIZE), GTPU_G_PDU, context->teid_remote,
                context->sequence++, length);
    packet->peer = (struct net_peer){.address = context->ggsn, .port = GTPU_PORT};
    packet->side = NET_GN;
    packet->time = worker->llc.now;
    output_put(worker, NET_GN, npdu);
}

static struct topology_cell *cell_of(const struct worker *worker, struct mobile *mobile)
{
    return topology_cell(worker->core.engine->topology, mobile->cell, &mobile->cell_hint);
}

void output_change_flow(struct worker *worker, struct mobile *mobile,
                        const struct flow_change *change)
{
    const struct topology_cell *cell = mobile->located ? cell_of(worker, mobile) : NULL;

    if (!cell || (change->kind == FLOW_TERMS && !mobile_is_in(mobile, change->cell)))
        return;
    mobile_flow_change(&mobile->flow, cell, change, worker->llc.now);
    mobile->paced = mobile->flow.has_own;
}

void output_move(struct worker *worker, struct mobile *mobile, struct llcx_cell cell)
{
    if (mobile_is_in(mobile, cell))
        return;

    const struct topology_cell *from = mobile->located ? cell_of(worker, mobile) : NULL;
    mobile->cell = cell;
    mobile->located = true;
    mobile->paced = false;
    mobile_flow_move(&mobile->flow, from, cell_of(worker, mobile), worker->llc.now);
}

/* Takes the planned frame's credit and returns 0, or returns how long to wait. */
static uint64_t lease(struct worker *worker, struct mobile *mobile, struct topology_cell *cell,
                      const struct llc_tx *tx)
{
    const struct llc_data *link = &mobile->link;
    uint64_t lifetime = worker->core.engine->config.pdu_lifetime * TIME_MS;
    /* A turn that comes after the last frame has expired would leave the cell idle. */
    uint64_t age = link->in_abm ? 0 : worker->llc.now - packet_of(link->queue.tail)->time;
    struct flow_demand demand = {
        .length = tx->length,
        .urgent = !tx->pdu || tx->header.format == LLC_U || !llc_sapi_is_user(tx->header.sapi),
        .patience = link->in_abm ? TIME_NEVER - 1 : lifetime - time_min(age, lifetime),
    };

    return mobile_flow_lease(&mobile->flow, cell, demand, worker->llc.now);
}

/* Takes the time that the frame has waited off its lifetime. False if none is left. An I frame is
 * made anew for each transmission, so it has not waited. */
static bool age(const struct worker *worker, const struct mobile *mobile, const struct llc_tx *tx,
                struct dl_service *service)
{
    if (tx->header.format == LLC_I || !tx->pdu || mobile->link.suspended)
        return true;

    uint64_t since = packet_of(tx->pdu)->time;
    uint64_t waited = (time_max(worker->llc.now, since) - since) / DOWNLINK_LIFETIME_UNIT;
    if (waited >= service->lifetime)
        return false;
    service->lifetime -= (uint16_t)waited;
    return true;
}

void output_downlink(struct worker *worker, struct mobile *mobile)
{
    const struct engine *engine = worker->core.engine;
    struct topology_cell *cell = NULL;
    struct net_peer peer;
    uint32_t nsvc = 0;
    struct llc_tx tx;

    /* Planning comes first, since for a suspended mobile it is what pages. */
    while (llc_tx_plan(&worker->llc, &mobile->link, &tx) && mobile->located) {
        struct dl_service service = downlink_service(&engine->config, &tx.header, tx.qos);
        struct gea_job *job = &worker->tx_jobs[worker->tx_tally.jobs];
        uint64_t wait = 0;

        if (unlikely(!age(worker, mobile, &tx, &service))) {
            llc_tx_drop(&worker->llc, &mobile->link, &tx, C_drop_pdu_lifetime);
            continue;
        }
        if (!cell && !((cell = cell_of(worker, mobile)) &&
                       topology_path(engine->topology, cell, mobile->selector, &peer, &nsvc)))
            wait = RETRY_TIME;
        else if (cell_flow_is_limited(&cell->flow) || mobile->paced)
            wait = lease(worker, mobile, cell, &tx);

        struct rte_mbuf *frame = wait ? NULL : llc_tx_build(&worker->llc, &mobile->link, &tx, job);
        if (!frame) {
            worker_arm(worker, mobile,
                       worker->llc.now + (wait && wait < RETRY_TIME ? wait : RETRY_TIME));
            return;
        }

        unsigned length = frame->data_len;
        mobile->downlink_frames++;
        worker_count_frame(worker, nsvc, mobile->cell_hint, TRAFFIC_DOWNLINK, length);

        bool enough = job->length && gea_tally_add(&worker->tx_tally, job, worker->burst);
        downlink_wrap(frame, &peer, mobile->cell.bvci, &mobile->identity, &mobile->radio, service,
                      worker->llc.now);
        if (unlikely(worker->core.tap_mode))
            tap_downlink(&worker->core, (uint32_t)(mobile - engine->mobiles), frame,
                         job->length ? length : 0);
        output_put(worker, NET_GB, frame);
        if (enough)
            flush_side(worker, NET_GB);
    }
}
