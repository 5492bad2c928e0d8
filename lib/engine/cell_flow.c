#include "engine/cell_flow.h"

#include "engine/topology_table.h"

static void write_leak(struct shared_leak *shared, struct leak leak)
{
    STORE(shared->offset, leak.offset);
    STORE(shared->speed, leak.speed);
    STORE(shared->size, leak.size);
}

static void publish(struct cell_flow *flow, struct cell_leaks leaks)
{
    uint64_t version = LOAD(flow->version) + 1;

    write_leak(&flow->leaks[version & 1].cell, leaks.cell);
    write_leak(&flow->leaks[version & 1].mobile, leaks.mobile);
    STORE(flow->version, version);
}

uint64_t cell_flow_lease(struct cell_flow *flow, const struct leak *leak, uint64_t reading,
                         unsigned length)
{
    uint64_t bucket = LOAD(flow->bucket);
    uint64_t excess;

    do
        excess = bucket_excess(leak, bucket, reading, length);
    while (!excess && !atomic_compare_exchange_weak(&flow->bucket, &bucket,
                                                    bucket_with(bucket, reading, length)));
    return excess;
}

uint64_t cell_flow_book(struct cell_flow *flow, const struct leak *leak, uint64_t reading,
                        unsigned length, uint64_t patience)
{
    uint64_t booked = LOAD(flow->booked);
    uint64_t ahead;
    uint64_t excess;

    do {
        ahead = time_max(booked, LOAD(flow->bucket));
        excess = bucket_excess(leak, ahead, reading, length);
        if (excess && leak_time(leak, excess) > patience)
            return 0;
    } while (
        !atomic_compare_exchange_weak(&flow->booked, &booked, bucket_with(ahead, reading, length)));
    return reading + excess;
}

void cell_flow_init(struct cell_flow *flow)
{
    STORE(flow->version, 0);
    STORE(flow->bucket, 0);
    STORE(flow->booked, 0);
}

void cell_flow_announce(struct cell_flow *flow, struct bucket_terms cell,
                        struct bucket_terms mobile, uint64_t now)
{
    struct cell_leaks leaks = cell_flow_leaks(flow);

    leak_retune(&leaks.cell, cell, now);
    leak_retune(&leaks.mobile, mobile, now);
    publish(flow, leaks);
}

/* As if they had leaked, which brings every turn forward too. */
void cell_flow_remove(struct cell_flow *flow, uint32_t octets)
{
    struct cell_leaks leaks = cell_flow_leaks(flow);

    leaks.cell.offset += octets;
    if (cell_flow_is_limited(flow))
        publish(flow, leaks);
}

void cell_flow_add(struct cell_flow *flow, uint32_t octets, uint64_t now)
{
    struct leak leak = cell_flow_leaks(flow).cell;
    uint64_t reading = leak_reading(&leak, now);
    uint64_t bucket = LOAD(flow->bucket);

    while (!atomic_compare_exchange_weak(&flow->bucket, &bucket,
                                         bucket_topped_up(&leak, bucket, reading, octets)))
        continue;
}

bool cell_flow_admit(struct cell_flow *flow, unsigned length, uint64_t now)
{
    struct leak leak = cell_flow_leaks(flow).cell;

    return !cell_flow_is_limited(flow) ||
           !cell_flow_lease(flow, &leak, leak_reading(&leak, now), length);
}
