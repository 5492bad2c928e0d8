/* One run: its pace, its window, and the wait for what is still on its way. */
#include "bench/gen/gen.h"

#include <math.h>

#define CHORE_TIME TIME_MS
/* After such a silence, the packets that fill the window count as lost. */
#define WINDOW_PATIENCE (200 * TIME_MS)
#define TAPE_OCTETS 1e9
/* Just over Tns-test at its default, so that a replay has asked by then. */
#define ALIVE_PERIOD (31 * TIME_S)

struct pace {
    uint64_t start, end;
    uint64_t offered;
    uint64_t changes_before;
    uint64_t next_chores;
    uint64_t last_heard;
    uint64_t shown_at, shown_lost;
    struct run shown;
};

static double seconds(uint64_t nanoseconds)
{
    return (double)nanoseconds / TIME_S;
}

static uint64_t own_drops(const struct gen *gen)
{
    const struct counters *counters = &gen->station.counters;

    return counter_read(counters, C_drop_socket_overflow) +
           counter_read(counters, C_drop_port_overflow) + counter_read(counters, C_drop_no_buffer);
}

static uint64_t in_flight(const struct gen *gen)
{
    const struct flow *flow = gen->flow;

    return flow[UPLINK].sent - flow[UPLINK].settled + flow[DOWNLINK].sent - flow[DOWNLINK].settled;
}

static void give_up_waiting(struct gen *gen)
{
    for (unsigned i = 0; i < NET_SIDES; i++)
        gen->flow[i].settled = gen->flow[i].sent;
}

static void begin(struct gen *gen, struct pace *pace, struct load load)
{
    uint64_t now = wire_clock(gen);

    gen->run = (struct run){.load = load};
    *pace = (struct pace){.start = now,
                          .end = TIME_NEVER,
                          .changes_before = gen->changes_asked,
                          .last_heard = now,
                          .shown_at = now};
    if (load.duration)
        pace->end = now + (uint64_t)(load.duration * TIME_S);
    give_up_waiting(gen);
    for (unsigned i = 0; i < NET_SIDES; i++) {
        gen->flow[i].before_run = gen->flow[i].sent;
        gen->wire.emptied_at[i] = now;
    }
}

static void churn(struct gen *gen, const struct pace *pace)
{
    if (gen->options->churn)
        provision_churn(gen, pace->changes_before +
                                 (uint64_t)(gen->options->churn * seconds(gen->now - pace->start)));
}

static void show(struct gen *gen, struct pace *pace)
{
    /* In acknowledged mode a packet that seemed lost may yet come. */
    uint64_t settled = both(gen->run.sent) - in_flight(gen);
    uint64_t lost = RTE_MAX(settled - both(gen->run.received), pace->shown_lost);

    report_progress(gen, &pace->shown, seconds(gen->now - pace->start),
                    seconds(gen->now - pace->shown_at), lost - pace->shown_lost);
    pace->shown = gen->run;
    pace->shown_at = gen->now;
    pace->shown_lost = lost;
}

/* Returns how many datagrams came. */
static unsigned listen_once(struct gen *gen, struct pace *pace, bool sending)
{
    unsigned heard = wire_poll(gen);

    if (heard)
        pace->last_heard = gen->now;
    if (gen->now < pace->next_chores || gen->taping)
        return heard;
    pace->next_chores = gen->now + CHORE_TIME;
    radio_run_timers(gen);
    if (sending)
        churn(gen, pace);
    if (sending && gen->now - pace->shown_at >= TIME_S && !gen->options->search)
        show(gen, pace);
    return heard;
}

/* How many packets may leave now. `next` is when to ask again if that is none. */
static unsigned allowance(struct gen *gen, struct pace *pace, uint64_t *next)
{
    const struct load *load = &gen->run.load;
    uint64_t most = (uint64_t)gen->options->batch;

    *next = gen->now + CHORE_TIME;
    if (load->count)
        most = RTE_MIN(most, load->count - pace->offered);
    if (load->rate) {
        uint64_t due = (uint64_t)(load->rate * seconds(gen->now - pace->start)) + 1;

        most = RTE_MIN(most, due - RTE_MIN(due, pace->offered));
        if (!most)
            *next = pace->start + (uint64_t)((double)pace->offered / load->rate * TIME_S);
    }
    if (load->window) {
        if (gen->now - pace->last_heard > WINDOW_PATIENCE) {
            give_up_waiting(gen);
            pace->last_heard = gen->now;
        }
        most = RTE_MIN(most, load->window - RTE_MIN(load->window, in_flight(gen)));
    }
    return (unsigned)most;
}

static bool goes_on(const struct gen *gen, const struct pace *pace)
{
    return !gen_stops(gen) && gen->now < pace->end &&
           (!gen->run.load.count || pace->offered < gen->run.load.count);
}

static void send_all(struct gen *gen, struct pace *pace)
{
    uint64_t idle = 0;

    while (goes_on(gen, pace)) {
        uint64_t began = gen->now;
        uint64_t next = 0;
        unsigned heard = listen_once(gen, pace, true);
        unsigned sent = 0;

        /* What comes back goes first, or we would lose it and blame the SGSN. */
        if (heard < gen->options->batch && (sent = allowance(gen, pace, &next))) {
            sent = (gen->taping ? traffic_play : traffic_make)(gen, sent);
            pace->offered += sent;
        }
        if (!heard && !sent) {
            wire_wait(gen, time_min(next, pace->end));
            idle += wire_clock(gen) - began;
        }
        wire_clock(gen);
    }
    gen->run.seconds = seconds(time_max(gen->now - pace->start, 1));
    gen->run.busy = 1 - seconds(idle) / gen->run.seconds;
}

static void linger(struct gen *gen, struct pace *pace)
{
    uint64_t patience = (uint64_t)(gen->options->linger * TIME_S);
    uint64_t progress = 0;
    uint64_t until = gen->now + patience;

    while (!gen_stops(gen) && gen->now < until && both(gen->run.received) < both(gen->run.sent)) {
        if (!listen_once(gen, pace, false))
            wire_wait(gen, until);

        /* Not every datagram counts, since NS-ALIVE never ends. */
        uint64_t latest =
            gen->all_received + gen->flow[UPLINK].in.written + gen->flow[DOWNLINK].in.written;
        if (latest != progress)
            until = gen->now + patience;
        progress = latest;
    }
}

/* With its headers, in as many frames as it takes at the default N201-U. */
static double octets_on_tape(const struct options *options)
{
    double sum = 0;

    for (unsigned i = 0; i < options->size_count; i++)
        sum += options->sizes[i] + 80 * ceil(options->sizes[i] / 496.0);
    return sum / options->size_count;
}

uint64_t load_most_prepared(const struct options *options)
{
    return (uint64_t)fmin(SEND_TIMES, TAPE_OCTETS / octets_on_tape(options));
}

static void prepare(struct gen *gen, struct load *load)
{
    const struct options *options = gen->options;
    struct error error;

    if (load->rate && load->duration)
        load->count = (uint64_t)fmin(ceil(load->rate * load->duration),
                                     load->count ? (double)load->count : INFINITY);
    /* All that is ciphered must leave, or the overflow counters would part. */
    load->duration = 0;
    if (load->count > load_most_prepared(options)) {
        fail(&error, "--prepare: holds at most %" PRIu64 " such packets; shorten the run",
             load_most_prepared(options));
        gen_fail(gen, &error);
        return;
    }

    double share = options->direction == BOTH_DIRECTIONS ? 0.5 : 1;
    for (unsigned i = 0; i < NET_SIDES; i++) {
        bool used = options->direction != (i == UPLINK ? ONLY_DOWNLINK : ONLY_UPLINK);
        size_t size = (size_t)(used * share * (double)load->count * octets_on_tape(options));

        if (!tape_reset(&gen->flow[i].out, size) || !tape_reset(&gen->flow[i].in, size))
            gen->flow[i].out.overflowed = true;
    }

    uint64_t turn = gen->turn;
    gen->station.data.supply = LLC_AMPLE;
    gen->taping = true;
    for (uint64_t left = load->count; left && !gen_stops(gen); wire_poll(gen))
        left -= traffic_make(gen, (unsigned)RTE_MIN(left, (uint64_t)MAX_BATCH));
    gen->turn = turn;
}

static void verify_tapes(struct gen *gen)
{
    struct rte_mbuf *packets[MAX_BATCH];
    struct error error;

    gen->taping = false;
    for (unsigned i = 0; i < NET_SIDES; i++) {
        struct flow *flow = &gen->flow[i];

        for (unsigned got;
             (got = tape_read(&flow->in, gen->wire.pool, TIME_NEVER, packets, MAX_BATCH));) {
            (i == UPLINK ? ggsn_take : bss_take)(gen, packets, got);
            wire_clock(gen);
            radio_run_timers(gen);
        }
        if (flow->in.overflowed || flow->out.overflowed) {
            fail(&error, "--prepare: out of memory; shorten the run");
            gen_fail(gen, &error);
        }
    }
}

void load_run(struct gen *gen, struct load load)
{
    static struct pace pace;
    bool prepared = gen->options->prepare && !load.window;

    if (prepared)
        prepare(gen, &load);

    uint64_t drops_before = own_drops(gen);
    begin(gen, &pace, load);
    send_all(gen, &pace);
    linger(gen, &pace);
    gen->run.own_drops = own_drops(gen) - drops_before;
    if (prepared)
        verify_tapes(gen);
    if (gen->options->churn) {
        control_settle(gen);
        provision_churn(gen, 0);
    }
}

void load_write(struct gen *gen, struct load load)
{
    static struct pace pace;

    begin(gen, &pace, load);
    while (goes_on(gen, &pace)) {
        /* The replay's NS-ALIVE can only be answered unseen. */
        if (gen->now >= pace.next_chores) {
            bss_keep_alive(gen);
            pace.next_chores = gen->now + ALIVE_PERIOD;
        }
        churn(gen, &pace);

        /* A millisecond's packets share their time, and the cipher. */
        uint64_t most = (uint64_t)fmin(ceil(load.rate / 1000), gen->options->batch);
        if (load.count)
            most = RTE_MIN(most, load.count - pace.offered);
        pace.offered += traffic_make(gen, (unsigned)most);
        gen->now = pace.start + (uint64_t)llround((double)pace.offered / load.rate * TIME_S);
    }
    gen->run.seconds = seconds(gen->now - pace.start);
}
