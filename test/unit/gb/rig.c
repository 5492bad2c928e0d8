#include "rig.h"

#include <bsd/string.h>
#include <rte_eal.h>
#include <stdarg.h>
#include <stdio.h>

#define TEXT 16384

struct rig rig;

static struct {
    char text[TEXT];
    size_t length;
    unsigned count;
    uint16_t port;
    bool mixed_ports;
} sent;

static void record(void *context __rte_unused, const struct net_peer *peer, const uint8_t *pdu,
                   size_t length)
{
    sent.mixed_ports |= sent.count && sent.port != peer->port;
    sent.port = peer->port;
    for (size_t i = 0; i < length && sent.length < TEXT - 4; i++)
        sent.length +=
            sprintf(sent.text + sent.length, sent.count && !i ? ",%02x" : "%02x", pdu[i]);
    sent.count++;
}

static void ignore_flow(void *context __rte_unused, uint32_t tlli __rte_unused,
                        const struct flow_change *change __rte_unused)
{
}

static void note_state(void *context __rte_unused, const struct llcx_event *event)
{
    char text[128] = "";

    if (event->type == LLCX_NSE_STATE_IND || event->type == LLCX_NSVC_STATE_IND)
        snprintf(text, sizeof(text), "%s %s, ", event->endpoint[0] ? event->endpoint : "NSE",
                 event->up ? "up" : "down");
    for (size_t i = 0, n = 0; event->type == LLCX_NS_STATUS_IND && i < event->pdu_length && i < 32;
         i++)
        n += sprintf(text + n, i ? "%02x" : "status %02x", event->pdu[i]);
    strlcat(rig.states, text, sizeof(rig.states));
}

void expect_states(const char *states)
{
    cr_assert_str_eq(rig.states, states, "the events were \"%s\"", rig.states);
    rig.states[0] = 0;
}

void rig_start(void)
{
    rig_start_with(NULL);
}

void rig_start_with(void (*adjust)(struct config *config))
{
    char *arguments[] = {"test",           "--no-huge",     "--no-pci", "--no-shconf",
                         "--no-telemetry", "--log-level=4", "-m",       "16"};
    const struct signalling_host host = {
        .counters = &rig.counters, .send = record, .event = note_state, .change_flow = ignore_flow};
    struct config config = config_defaults();
    struct error error;
    cpu_set_t cpus;

    /* EAL pins its caller, which would leave the readers no CPU of their own. */
    cr_assert_eq(sched_getaffinity(0, sizeof(cpus), &cpus), 0);
    cr_assert_geq(rte_eal_init(RTE_DIM(arguments), arguments), 0);
    cr_assert_eq(sched_setaffinity(0, sizeof(cpus), &cpus), 0);
    rig.rcu = aligned_alloc(RTE_CACHE_LINE_SIZE, rte_rcu_qsbr_get_memsize(2));
    cr_assert_eq(rte_rcu_qsbr_init(rig.rcu, 2), 0);
    config.max_nses = MAX_NSES;
    config.max_cells = MAX_CELLS;
    config.side[NET_GB].peer_count = 1;
    cr_assert(net_prefix_parse(&config.side[NET_GB].peers[0], "127.0.0.0/8"));
    cr_assert(net_address_parse(&config.side[NET_GB].address, "127.0.0.10"));
    cr_assert(net_address_parse(&rig.bss.address, "127.0.0.20"));
    if (adjust)
        adjust(&config);
    rig.topology = topology_create(&config, rig.rcu, SOCKET_ID_ANY, 0, &error);
    cr_assert(rig.topology, "%s", error.text);
    rig.signalling = signalling_create(&config, rig.topology, &host);
    cr_assert(rig.signalling);
    rig.now = TIME_S;
}

void rig_stop(void)
{
    signalling_destroy(rig.signalling);
    topology_destroy(rig.topology);
    free(rig.rcu);
    rte_eal_cleanup();
}

struct net_peer peer_at(uint16_t port)
{
    return (struct net_peer){rig.bss.address, port, rig.bss.bearer};
}

static bool is_side_effect(enum counter counter)
{
    return counter == C_bvc_reset_tx || counter == C_bssgp_events_withheld ||
           counter == C_ns_status_tx || counter == C_bssgp_status_tx ||
           counter == C_gb_status_withheld || counter == C_nsvc_revived ||
           counter == C_ns_probes_tx || counter == C_fr_link_errors ||
           counter == C_fr_link_failed || counter == C_fr_peer_restarted;
}

enum counter receive_octets(uint16_t port, const uint8_t *pdu, size_t length)
{
    const struct net_peer peer = peer_at(port);
    const struct counters before = rig.counters;
    enum counter outcome = COUNTER_COUNT;
    uint64_t total = 0;
    /* It ends where its allocation does, for AddressSanitizer. */
    uint8_t *copy = malloc(1 + length);

    memcpy(copy + 1, pdu, length);
    count(&rig.counters, signalling_receive(rig.signalling, &peer, copy + 1, length, rig.now));
    free(copy);
    for (enum counter counter = 0; counter < COUNTER_COUNT; counter++) {
        uint64_t added = counter_read(&rig.counters, counter) - counter_read(&before, counter);

        if (added && !is_side_effect(counter)) {
            total += added;
            outcome = counter;
        }
    }
    cr_assert_eq(total, 1);
    return outcome;
}

size_t from_hex(const char *hex, uint8_t *octets, size_t most)
{
    size_t length = 0;

    for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " ")) {
        cr_assert(length < most && hex[1]);
        octets[length++] = (uint8_t)strtoul((char[]){hex[0], hex[1], 0}, NULL, 16);
    }
    return length;
}

enum counter receive(uint16_t port, const char *format, ...)
{
    char hex[512];
    uint8_t pdu[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(hex, sizeof(hex), format, arguments);
    va_end(arguments);
    return receive_octets(port, pdu, from_hex(hex, pdu, sizeof(pdu)));
}

unsigned take_sent(void)
{
    unsigned n = sent.count;

    sent.text[0] = 0;
    sent.length = 0;
    sent.count = 0;
    sent.mixed_ports = false;
    return n;
}

void expect_sent(uint16_t port, const char *pdus)
{
    char expected[TEXT] = "";

    for (size_t n = 0; *pdus; pdus++)
        if (*pdus != ' ')
            expected[n++] = *pdus;
    cr_assert_str_eq(sent.text, expected, "sent \"%s\", not \"%s\"", sent.text, expected);
    cr_assert(!sent.count || (sent.port == port && !sent.mixed_ports), "sent to another port");
    take_sent();
}

void exchange(uint16_t port, const char *pdu, enum counter outcome, const char *answers)
{
    enum counter counted = receive(port, "%s", pdu);

    cr_assert_eq(counted, outcome, "\"%s\" counted as %s", pdu, counter_name(counted));
    expect_sent(port, answers);
}

void pass(uint64_t duration)
{
    uint64_t end = rig.now + duration;

    for (uint64_t next; (next = signalling_run_timers(rig.signalling, rig.now)) <= end;)
        rig.now = next;
    rig.now = end;
}

void bring_up_nsvc(uint16_t port, uint16_t nsei, uint16_t nsvci)
{
    cr_assert_eq(receive(port, "02 008101 0182%04x 0482%04x", nsvci, nsei), C_ns_reset_rx);
    cr_assert_eq(receive(port, "0b"), C_ns_ack_rx);
    cr_assert_eq(receive(port, "06"), C_ns_unblock_rx);
    take_sent();
}

enum counter reset_cell(uint16_t port, uint16_t bvci)
{
    enum counter outcome = receive(port, "00000000 22 0482%04x 078108 088800f1100001010001", bvci);

    take_sent();
    return outcome;
}

void rig_start_with_cell(void)
{
    rig_start();
    bring_up_nsvc(BSS, 1, 1);
    cr_assert_eq(reset_cell(BSS, 2), C_bvc_reset_rx);
}

int uplink_nsei(uint16_t port)
{
    const struct net_peer peer = peer_at(port);

    return topology_nsei_of(rig.topology, &peer, &(uint32_t){0});
}

int downlink_port(uint16_t nsei, uint16_t bvci, uint32_t selector)
{
    uint32_t hint = 0;
    struct topology_cell *cell = topology_cell(rig.topology, (struct llcx_cell){nsei, bvci}, &hint);
    struct net_peer peer;

    return cell && topology_path(rig.topology, cell, selector, &peer, &(uint32_t){0}) ? peer.port
                                                                                      : -1;
}
