/* The mobiles' LLC and SNDCP, with their frames ciphered in batches. */
#include "bench/gen/gen.h"

/* Nothing reorders frames here, so the rest of an N-PDU comes at once or never. */
#define SEGMENT_PATIENCE TIME_S

static struct ms *ms_of(struct llc_data *link)
{
    return container_of(link, struct ms, endpoint.link);
}

static struct gen *gen_of(struct llc_env *env)
{
    return container_of(env, struct gen, station.data);
}

static bool is_lost(struct gen *gen)
{
    double loss = gen->options->loss;
    bool lost = loss && random_below(&gen->random, 100000000) < loss * 1e6;

    gen->frames_lost += lost;
    return lost;
}

static void arm_sndcp(struct gen *gen, struct ms *ms)
{
    uint64_t due = sndcp_has_timers(&ms->sndcp) ? sndcp_deadline(&ms->sndcp) : TIME_NEVER;

    if (ms->sndcp.segments && !ms->sndcp.acknowledged)
        due = gen->now + SEGMENT_PATIENCE;
    if (due != timer_due(&gen->radio.sndcp_timers, &ms->sndcp_timer))
        timer_set(&gen->radio.sndcp_timers, &ms->sndcp_timer, due);
}

static void wake(struct llc_endpoint *endpoint)
{
    struct radio *radio = &gen_of(&endpoint->station->data)->radio;
    struct ms *ms = ms_of(&endpoint->link);

    if (ms->woken)
        return;
    ms->woken = true;
    ms->next_woken = radio->woken;
    radio->woken = ms;
}

/* ---- What LLC calls ---- */

static void deliver(struct llc_env *env, struct ms *ms, unsigned sapi, struct rte_mbuf *pdu,
                    __typeof__(sndcp_data_ind) *indicate)
{
    struct gen *gen = gen_of(env);

    if (!llc_sapi_is_user(sapi)) {
        gen->other_pdus++;
        rte_pktmbuf_free(pdu);
    } else if (sapi != ms->sndcp.sapi || !pdu->data_len || sndcp_nsapi(pdu) != ms->sndcp.nsapi) {
        gen_reject(gen, pdu, WRONG_TUNNEL);
    } else if ((pdu = indicate(env, &ms->sndcp, pdu))) {
        traffic_verify(gen, DOWNLINK, (uint32_t)(ms - gen->mobiles), packet_data(pdu),
                       pdu->data_len);
        rte_pktmbuf_free(pdu);
    }
    arm_sndcp(gen, ms);
}

static void unitdata_ind(struct llc_env *env, struct llc_data *link, unsigned sapi,
                         struct rte_mbuf *pdu, bool ciphered __rte_unused)
{
    deliver(env, ms_of(link), sapi, pdu, sndcp_unitdata_ind);
}

static void data_ind(struct llc_env *env, struct llc_data *link, unsigned sapi,
                     struct rte_mbuf *pdu)
{
    deliver(env, ms_of(link), sapi, pdu, sndcp_data_ind);
}

static void data_cnf(struct llc_env *env, struct llc_data *link, unsigned sapi __rte_unused,
                     struct rte_mbuf *pdu, uint32_t reference)
{
    sndcp_data_cnf(env, link, &ms_of(link)->sndcp, pdu, reference);
}

static void notice(struct llc_env *env, struct llc_data *link, unsigned sapi, enum llc_notice what)
{
    struct ms *ms = ms_of(link);

    gen_of(env)->link_failures += what == LLC_NOTICE_ABM_FAILED;
    if (sndcp_concerns_all(what) || (what >= LLC_NOTICE_ABM_ENTERED && sapi == ms->sndcp.sapi))
        sndcp_notice(env, link, &ms->sndcp, what);
}

static bool answer_layer3(struct llc_endpoint *endpoint __rte_unused, unsigned sapi __rte_unused,
                          const struct llc_xid *command, struct llc_xid *answer)
{
    uint8_t block[LLC_MAX_LAYER3];

    llc_xid_set_layer3(answer, block,
                       sndcp_answer_xid(command->layer3, command->layer3_length, block));
    return true;
}

bool radio_init(struct gen *gen, size_t mobiles)
{
    static const struct llc_station_ops ops = {
        .data = {.unitdata_ind = unitdata_ind,
                 .data_ind = data_ind,
                 .data_cnf = data_cnf,
                 .notice = notice},
        .answer_layer3 = answer_layer3,
        .wake = wake,
    };

    return llc_station_init(&gen->station, LLC_MS, gen->wire.pool, mobiles, &ops) &&
           timers_init(&gen->radio.sndcp_timers, mobiles);
}

void radio_finish(struct gen *gen)
{
    timers_free(&gen->radio.sndcp_timers);
    llc_station_finish(&gen->station);
}

/* ---- Sending ---- */

static void send_batch(struct gen *gen)
{
    struct radio *radio = &gen->radio;

    if (radio->job_count)
        gea_run(radio->jobs, radio->job_count);
    traffic_send(gen, UPLINK, radio->frames, radio->frame_count);
    radio->frame_count = radio->job_count = 0;
}

static void build_frames(struct gen *gen, struct ms *ms)
{
    struct llc_data *link = &ms->endpoint.link;
    struct radio *radio = &gen->radio;
    struct llc_tx tx;

    while (!llc_data_is_idle(link) && llc_tx_plan(&gen->station.data, link, &tx)) {
        struct gea_job *job = &radio->jobs[radio->job_count];
        struct rte_mbuf *frame = llc_tx_build(&gen->station.data, link, &tx, job);

        if (!frame)
            return;
        if (is_lost(gen)) {
            rte_pktmbuf_free(frame);
            continue;
        }
        bss_wrap(gen, ms, frame);
        packet_of(frame)->time = gen->flow[UPLINK].made;
        radio->job_count += job->length != 0;
        radio->frames[radio->frame_count++] = frame;
        if (radio->frame_count == MAX_BATCH)
            send_batch(gen);
    }
}

void radio_send(struct gen *gen, struct ms *ms, struct rte_mbuf *npdu)
{
    sndcp_send(&gen->station.data, &ms->endpoint.link, &ms->sndcp, npdu);
    if (ms->sndcp.acknowledged) {
        llc_endpoint_settle(&ms->endpoint);
        wake(&ms->endpoint);
    } else {
        build_frames(gen, ms);
    }
}

void radio_establish(struct gen *gen, struct ms *ms)
{
    llme_establish_req(&gen->station.control, &ms->endpoint.llme, ms->sndcp.sapi,
                       &(struct llc_xid){0});
    llc_endpoint_settle(&ms->endpoint);
    wake(&ms->endpoint);
}

void radio_flush(struct gen *gen)
{
    for (struct ms *ms; (ms = gen->radio.woken);) {
        gen->radio.woken = ms->next_woken;
        ms->woken = false;
        /* Planning may find N200 exhausted, and settling then queues a SABM. */
        for (unsigned round = 0; round < 2; round++) {
            build_frames(gen, ms);
            llc_endpoint_settle(&ms->endpoint);
        }
        arm_sndcp(gen, ms);
    }
    send_batch(gen);
}

void radio_run_timers(struct gen *gen)
{
    struct llc_env *env = &gen->station.data;

    llc_station_advance(&gen->station, gen->now);
    env->supply = rte_mempool_avail_count(env->pool) < env->pool->size / 4 ? LLC_SCARCE : LLC_AMPLE;

    /* Under heavy loss, orphaned segments would otherwise take the whole pool. */
    uint64_t horizon = gen->now + (env->supply ? SEGMENT_PATIENCE - 10 * TIME_MS : 0);
    for (struct timer *timer; (timer = timers_expire(&gen->radio.sndcp_timers, horizon));) {
        struct ms *ms = container_of(timer, struct ms, sndcp_timer);

        if (ms->sndcp.acknowledged) {
            sndcp_run_timers(env, &ms->endpoint.link, &ms->sndcp);
            wake(&ms->endpoint);
        } else {
            sndcp_finish(env, &ms->sndcp);
        }
    }
    if (gen->radio.woken)
        radio_flush(gen);
}

/* ---- Receiving ---- */

struct arrival {
    struct llc_rx rx;
    struct ms *ms;
    struct rte_mbuf *frame;
};

static void count_refusal(struct gen *gen, const struct llc_header *header, bool bad_fcs)
{
    /* osmo-sgsn steps its overflow counter one frame early. */
    if (bad_fcs && gen->options->mobiles_file && header->n == LLC_MODULUS - 1)
        gen->tolerated++;
    else
        gen->wrong[bad_fcs ? WRONG_FCS : WRONG_FORMAT]++;
}

static void finish_arrivals(struct gen *gen, struct arrival *arrivals, unsigned count)
{
    struct llc_env *env = &gen->station.data;

    for (struct arrival *one = arrivals; one < arrivals + count; one++) {
        const struct llc_header *header = &one->rx.header;
        uint64_t bad_before = counter_read(env->counters, C_drop_llc_fcs);
        struct llc_data *link = &one->ms->endpoint.link;

        gen->heard_at = packet_of(one->frame)->time;
        if (llc_rx_check(env, link, &one->rx, one->frame))
            llc_rx_commit(env, link, &one->rx, one->frame);
        /* Until its UA comes, a mobile has the wrong IOV-I for the SGSN's I frames. */
        else if (header->format != LLC_I || llc_n201_i(link, one->ms->sndcp.sapi))
            count_refusal(gen, header, counter_read(env->counters, C_drop_llc_fcs) != bad_before);
    }
    for (struct arrival *one = arrivals; one < arrivals + count; one++) {
        if (one->rx.header.format != LLC_UI) {
            llc_endpoint_settle(&one->ms->endpoint);
            wake(&one->ms->endpoint);
        }
    }
}

void radio_take(struct gen *gen, struct ms **mobiles, struct rte_mbuf **frames, unsigned count)
{
    struct llc_env *env = &gen->station.data;
    struct arrival arrivals[MAX_BATCH];
    struct gea_job jobs[MAX_BATCH];

    for (unsigned i = 0; i < count;) {
        unsigned arrived = 0;
        unsigned job_count = 0;

        /* A U frame may change how the next one is deciphered, so it ends the batch. */
        for (bool ends = false; i < count && !ends; i++) {
            struct arrival *one = &arrivals[arrived];
            const struct llc_header *header = &one->rx.header;

            if (is_lost(gen)) {
                rte_pktmbuf_free(frames[i]);
                continue;
            }
            if (!llc_rx_decode(env, &one->rx, frames[i])) {
                gen->wrong[WRONG_FORMAT]++;
                continue;
            }
            /* osmo-sgsn sends its user frames as responses. */
            if (header->format == LLC_UI && !llc_is_command(header, LLC_SGSN) &&
                !gen->options->mobiles_file)
                gen->wrong[WRONG_FORMAT]++;
            one->ms = mobiles[i];
            one->frame = frames[i];
            job_count +=
                llc_rx_prepare(env, &one->ms->endpoint.link, &one->rx, frames[i], &jobs[job_count]);
            ends = header->format == LLC_U;
            arrived++;
        }
        if (job_count)
            gea_run(jobs, job_count);
        finish_arrivals(gen, arrivals, arrived);
    }
    if (gen->radio.woken)
        radio_flush(gen);
}
