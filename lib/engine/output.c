/* The last stages: build, encapsulate, cipher, send. */
#include "engine/downlink.h"
#include "engine/worker.h"
#include "gtpu/gtpu.h"

/* No event tells a worker that a cell or a buffer has become available, so it looks again. */
#define RETRY_TIME (100 * TIME_MS)

static void flush_side(struct worker *worker, enum net_side side)
{
    struct batch *out = &worker->out[side];

    if (side == NET_GB && worker->tx_job_count) {
        gea_run(worker->tx_jobs, worker->tx_job_count);
        worker->tx_job_count = 0;
    }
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
    if (out->count == ENGINE_BURST)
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

void output_downlink(struct worker *worker, struct mobile *mobile)
{
    const struct topology *topology = worker->core.engine->topology;
    struct topology_cell *cell = NULL;
    struct net_peer peer;
    struct llc_tx tx;

    /* Planning comes first, since for a suspended mobile it is what pages. */
    while (llc_tx_plan(&worker->llc, &mobile->link, &tx) && mobile->located) {
        struct gea_job *job = &worker->tx_jobs[worker->tx_job_count];
        struct rte_mbuf *frame = NULL;

        if (cell || ((cell = topology_cell(topology, mobile->cell, &mobile->cell_hint)) &&
                     topology_path(topology, cell, mobile->selector, &peer)))
            frame = llc_tx_build(&worker->llc, &mobile->link, &tx, job);
        if (!frame) {
            worker_arm(worker, mobile, worker->llc.now + RETRY_TIME);
            return;
        }
        worker->tx_job_count += job->length != 0;
        downlink_wrap(frame, &peer, mobile->cell.bvci, &mobile->identity,
                      downlink_service(&tx.header, tx.qos), worker->llc.now);
        output_put(worker, NET_GB, frame);
    }
}
