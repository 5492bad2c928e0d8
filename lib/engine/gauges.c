#include "engine/gauges.h"

#include "base/clock.h"
#include "engine/control.h"
#include "engine/host.h"

static void add_set(uint64_t values[COUNTER_COUNT], const struct counters *set)
{
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        values[counter] += counter_read(set, counter);
}

bool engine_counters(const struct engine *engine, struct counter_scope scope,
                     uint64_t values[COUNTER_COUNT])
{
    memset(values, 0, COUNTER_COUNT * sizeof(*values));
    if (!scope.worker && !scope.side)
        add_set(values, &engine->host->counters);
    for (unsigned i = 0; i <= engine->config.workers; i++) {
        const struct core *core = engine->cores[i];

        if (scope.worker && scope.worker != i + 1)
            continue;
        if (!scope.side)
            add_set(values, &core->counters);
        for (unsigned port = 0; port < NET_SIDES; port++)
            if (!scope.side || port == port_of_side(engine, scope.side - 1))
                add_set(values, &core->port_counters[port]);
    }
    return scope.worker <= engine->config.workers;
}

uint64_t engine_counter(const struct engine *engine, enum counter counter)
{
    uint64_t sum = counter_read(&engine->host->counters, counter);

    for (unsigned i = 0; i <= engine->config.workers; i++)
        sum += counter_read(&engine->cores[i]->counters, counter) +
               counter_read(&engine->cores[i]->port_counters[NET_GB], counter) +
               counter_read(&engine->cores[i]->port_counters[NET_GN], counter);
    return sum;
}

static uint64_t drops_among(const uint64_t values[COUNTER_COUNT])
{
    uint64_t sum = 0;

    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++)
        sum += counter_is_drop(counter) ? values[counter] : 0;
    return sum;
}

struct engine_levels engine_levels(const struct engine *engine)
{
    const struct control *control = control_of(engine);
    uint64_t uptime = engine->clock == ENGINE_REAL_TIME ? clock_now() - engine->created_at : 0;

    return (struct engine_levels){
        .subscribers = control->subscriber_count,
        .max_subscribers = engine->config.max_subscribers,
        .contexts = control->context_count,
        .max_contexts = engine->config.max_contexts,
        .buffers_in_use = rte_mempool_in_use_count(engine->pool),
        .buffers = engine->pool->size,
        .requests_waiting = ring_level(engine->requests),
        .events_waiting = ring_level(engine->events),
        .workers = engine->config.workers,
        .uptime_seconds = (unsigned)(uptime / TIME_S),
    };
}

struct worker_status engine_worker_status(const struct engine *engine, unsigned worker)
{
    const struct core_usage *usage = &engine->cores[worker]->usage;
    const struct worker_rings *rings = &engine->rings[worker];
    uint64_t values[COUNTER_COUNT];

    engine_counters(engine, (struct counter_scope){.worker = worker + 1}, values);

    /* A worker that sleeps works out no load. */
    bool fresh = usage->load_at + 2 * CORE_LOAD_WINDOW > clock_now();
    struct worker_status status = {
        .worker = worker,
        .load_percent = fresh ? usage->load_percent : 0,
        .busy_ms = usage->busy / TIME_MS,
        .mobile_count = usage->mobiles,
        .uplink_packets = values[C_uplink_packets],
        .downlink_packets = values[C_downlink_packets],
        .dropped = drops_among(values),
        .inbox_size = rte_ring_get_capacity(rings->inbox[0]),
        .commands_waiting = ring_level(rings->commands),
        .signals_waiting = ring_level(rings->signals),
        .cipher_batches = usage->cipher_batches,
        .cipher_frames = usage->cipher_frames,
        .cipher_octets = usage->cipher_octets,
        .cipher_lane_octets = usage->cipher_lane_octets,
    };
    for (unsigned from = 0; from < engine->config.workers; from++)
        status.inbox = RTE_MAX(status.inbox, ring_level(rings->inbox[from]));
    return status;
}

struct port_status engine_port_status(const struct engine *engine, enum net_side side)
{
    const struct config_side *config = &engine->config.side[side];
    struct driver *driver = engine->driver[side];
    bool gb = side == NET_GB;
    uint64_t values[COUNTER_COUNT];

    engine_counters(engine, (struct counter_scope){.side = side + 1}, values);

    struct port_status status = {
        .side = side + 1,
        .driver = config->driver,
        .up = !driver->ops->has_link || driver->ops->has_link(driver),
        .address = config->address,
        .port = (uint16_t)config->port,
        .rx_packets = engine_counter(engine, gb ? C_gb_rx : C_gn_rx),
        .rx_octets = engine_counter(engine, gb ? C_gb_rx_octets : C_gn_rx_octets),
        .tx_packets = engine_counter(engine, gb ? C_gb_tx : C_gn_tx),
        .tx_octets = engine_counter(engine, gb ? C_gb_tx_octets : C_gn_tx_octets),
        .dropped = drops_among(values),
    };
    memcpy(status.device, config->device, sizeof(status.device));
    return status;
}

bool engine_next_cell(const struct engine *engine, uint32_t *position, struct carrier *cell)
{
    const struct cells *cells = topology_cells(engine->topology);
    struct llcx_cell id;

    for (; *position < cells->capacity; ++*position) {
        if (topology_cell_is_open(&cells->entries[*position], &id)) {
            *cell = (struct carrier){id.nsei, id.bvci,
                                     .traffic = traffic_read(&cells->traffic, (*position)++)};
            return true;
        }
    }
    return false;
}

bool engine_next_nsvc(const struct engine *engine, uint32_t *position, struct carrier *nsvc)
{
    const struct traffic_table *table = topology_nsvc_traffic(engine->topology);
    struct net_peer peer;

    for (; *position < table->capacity; ++*position) {
        int nsei = topology_nsvc_at(engine->topology, *position, &peer);

        if (nsei >= 0) {
            *nsvc = (struct carrier){(uint16_t)nsei, .traffic = traffic_read(table, (*position)++)};
            signalling_describe(&engine->config.fr, &peer, nsvc->endpoint);
            return true;
        }
    }
    return false;
}
