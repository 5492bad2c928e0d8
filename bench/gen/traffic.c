/* User packets: whose they are and how long, when they left, and whether they came back right. */
#include "bench/gen/gen.h"

/* A mobile with so many unconfirmed N-PDUs is passed over. */
#define MOST_BUFFERED (SNDCP_MAX_BUFFERED / 2)

static enum net_side next_direction(struct gen *gen)
{
    if (gen->options->direction == BOTH_DIRECTIONS)
        return gen->turn++ % 2 ? DOWNLINK : UPLINK;
    return gen->options->direction == ONLY_UPLINK ? UPLINK : DOWNLINK;
}

static void mark_sent(struct gen *gen, enum net_side direction, uint64_t serial)
{
    struct flow *flow = &gen->flow[direction];

    if (flow->sent < serial)
        wire_clock(gen);
    for (; flow->sent < serial; gen->run.sent[direction]++)
        flow->sent_at[++flow->sent % SEND_TIMES] = gen->now;
}

void traffic_send(struct gen *gen, enum net_side direction, struct rte_mbuf **packets,
                  unsigned count)
{
    if (gen->taping) {
        tape_write(&gen->flow[direction].out, packets, count);
        return;
    }
    mark_sent(gen, direction, gen->flow[direction].made);
    wire_send(gen, direction, packets, count);
}

unsigned traffic_make(struct gen *gen, unsigned count)
{
    const struct options *options = gen->options;
    struct rte_mbuf *downlink[MAX_BATCH];
    uint32_t chosen[MAX_BATCH];
    unsigned downlink_count = 0;
    unsigned made = 0;

    if (gen->station.data.supply >= LLC_SCARCE)
        return 0;
    for (unsigned i = 0; i < count; i++) {
        chosen[i] = random_below(&gen->random, gen->mobile_count);
        ms_prefetch(&gen->mobiles[chosen[i]]);
    }
    for (unsigned i = 0; i < count; i++) {
        struct ms *ms = &gen->mobiles[chosen[i]];
        struct rte_mbuf *m =
            ms->sndcp.buffered_count < MOST_BUFFERED ? packet_alloc(gen->wire.pool) : NULL;

        if (!m)
            continue;

        enum net_side direction = next_direction(gen);
        struct probe probe = {
            .serial = ++gen->flow[direction].made,
            .mobile = chosen[i],
            .size = options->sizes[random_below(&gen->random, options->size_count)],
            .uplink = direction == UPLINK,
        };
        probe_write(&probe, packet_data(m));
        packet_set_length(m, probe.size);
        packet_of(m)->time = probe.serial;
        if (probe.uplink) {
            radio_send(gen, ms, m);
        } else {
            ggsn_wrap(ms, m);
            downlink[downlink_count++] = m;
        }
        made++;
    }
    traffic_send(gen, DOWNLINK, downlink, downlink_count);
    radio_flush(gen);
    return made;
}

unsigned traffic_play(struct gen *gen, unsigned count)
{
    uint64_t until[NET_SIDES] = {gen->flow[UPLINK].sent, gen->flow[DOWNLINK].sent};
    struct rte_mbuf *packets[MAX_BATCH];

    for (unsigned i = 0; i < count; i++)
        until[next_direction(gen)]++;
    for (unsigned direction = 0; direction < NET_SIDES; direction++) {
        struct tape *tape = &gen->flow[direction].out;
        unsigned got;

        do {
            got = tape_read(tape, gen->wire.pool, until[direction], packets, MAX_BATCH);
            mark_sent(gen, direction, until[direction]);
            wire_send(gen, direction, packets, got);
        } while (got == MAX_BATCH);
    }
    return count;
}

void traffic_verify(struct gen *gen, enum net_side direction, uint32_t tunnel,
                    const uint8_t *packet, size_t size)
{
    struct flow *flow = &gen->flow[direction];
    struct probe probe;

    if (!probe_read(&probe, direction == UPLINK, packet, size) || probe.serial > flow->sent ||
        probe.mobile >= gen->mobile_count) {
        gen->wrong[WRONG_PAYLOAD]++;
        return;
    }

    struct ms *ms = &gen->mobiles[probe.mobile];
    if (tunnel != (probe.uplink ? ms->teid_remote : probe.mobile)) {
        gen->wrong[WRONG_TUNNEL]++;
        return;
    }
    if (probe.serial <= ms->last_serial[direction]) {
        gen->wrong[WRONG_ORDER]++;
        return;
    }
    ms->last_serial[direction] = probe.serial;
    gen->all_received++;
    /* An earlier run has counted it as lost. */
    if (probe.serial <= flow->before_run)
        return;

    /* If its own time is forgotten, the oldest that is known is the nearest. */
    uint64_t known = flow->sent - probe.serial < SEND_TIMES ? probe.serial : flow->sent + 1;
    histogram_add(&gen->run.latency, gen->heard_at - flow->sent_at[known % SEND_TIMES], 1);
    flow->settled = RTE_MAX(flow->settled, probe.serial);
    gen->run.received[direction]++;
    gen->run.octets += size;
}
