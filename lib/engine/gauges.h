/* What can be read of a running engine, from any thread and without stalling a core. */
#pragma once

#include "engine/engine.h"
#include "engine/traffic.h"

/* X(name, meaning) */
#define ENGINE_LEVELS(X)                                                \
    X(subscribers, "Mobiles that are assigned")                         \
    X(max_subscribers, "How many may be")                               \
    X(contexts, "PDP contexts that are active")                         \
    X(max_contexts, "How many may be")                                  \
    X(buffers_in_use, "Packet buffers that are out of the pool")        \
    X(buffers, "The pool's size")                                       \
    X(requests_waiting, "Requests that the control core has before it") \
    X(events_waiting, "Events and replies that are unread")             \
    X(workers, "How many workers there are")                            \
    X(uptime_seconds, "The time since the start")

/* X(name, Prometheus' name, how many make its unit, meaning) */
#define WORKER_FIGURES(X)                                                                 \
    X(load_percent, load_ratio, 100, "The share of the last second in which it had work") \
    X(busy_ms, busy_seconds_total, 1000, "The time in which it has had work")             \
    X(mobile_count, mobiles, 1, "How many mobiles it owns")                               \
    X(uplink_packets, uplink_packets_total, 1, "Packets sent to the GGSN")                \
    X(downlink_packets, downlink_packets_total, 1, "Packets sent to the mobile")          \
    X(dropped, dropped_total, 1, "The sum of its drop_ counters")                         \
    X(inbox, inbox_packets, 1, "Packets in the fullest of its rings from the workers")    \
    X(inbox_size, inbox_size_packets, 1, "What each of those rings holds")                \
    X(commands_waiting, commands_waiting, 1,                                              \
      "Commands in its ring from the control core, of 4,095")                             \
    X(signals_waiting, signals_waiting, 1,                                                \
      "Frames and reports in its ring to the control core, of 4,095")                     \
    X(cipher_batches, cipher_batches_total, 1, "Calls of the cipher")                     \
    X(cipher_frames, cipher_frames_total, 1, "Frames in those")                           \
    X(cipher_octets, cipher_bytes_total, 1, "Octets of keystream that they needed")       \
    X(cipher_lane_octets, cipher_lane_bytes_total, 1,                                     \
      "What full lanes would have made in as many steps")

#define PORT_FIGURES(X)                                                   \
    X(rx_packets, received_packets_total, 1, "Datagrams received")        \
    X(rx_octets, received_bytes_total, 1, "Their payloads' octets")       \
    X(tx_packets, sent_packets_total, 1, "Datagrams given to the driver") \
    X(tx_octets, sent_bytes_total, 1, "Their payloads' octets")           \
    X(dropped, dropped_total, 1, "The sum of its drop_ counters")

#define AS_UNSIGNED(name, ...) unsigned name;
#define AS_UINT64(name, ...) uint64_t name;

struct engine_levels {
    ENGINE_LEVELS(AS_UNSIGNED)
};

struct worker_status {
    WORKER_FIGURES(AS_UINT64)
    uint32_t worker;
};

struct port_status {
    PORT_FIGURES(AS_UINT64)
    uint8_t side; /* enum net_side, plus 1 */
    uint8_t driver;
    bool up;
    struct net_address address;
    uint16_t port;
    char device[CONFIG_DEVICE_SIZE];
};

/* Whose counters. All zeros is everyone's. */
struct counter_scope {
    unsigned worker; /* plus 1 */
    unsigned side;   /* plus 1: only what that side's driver has counted */
};

/* False if there is no such worker. */
bool engine_counters(const struct engine *engine, struct counter_scope scope,
                     uint64_t values[COUNTER_COUNT]);
/* One counter's sum over everyone. */
uint64_t engine_counter(const struct engine *engine, enum counter counter);

struct engine_levels engine_levels(const struct engine *engine);
struct worker_status engine_worker_status(const struct engine *engine, unsigned worker);
struct port_status engine_port_status(const struct engine *engine, enum net_side side);

/* An open cell, or an unblocked NS-VC. */
struct carrier {
    uint16_t nsei;
    uint16_t bvci;
    char endpoint[NS_ENDPOINT_TEXT];
    struct traffic_sums traffic;
};

/* In no order. Start `position` at 0. False after the last. */
bool engine_next_cell(const struct engine *engine, uint32_t *position, struct carrier *cell);
bool engine_next_nsvc(const struct engine *engine, uint32_t *position, struct carrier *nsvc);
