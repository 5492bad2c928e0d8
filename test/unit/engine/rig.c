#include "rig.h"

#include "engine/core.h"
#include "engine/gauges.h"
#include "fcs/fcs.h"
#include "gb/unitdata.h"
#include "gea/gea.h"
#include "gtpu/gtpu.h"

#include <unistd.h>

#define NSEI 7
#define BVCI 9
#define CELL BSSGP_IE_CELL_IDENTIFIER, 0x88, 0x00, 0xf1, 0x10, 0, 1, 1, 0, BVCI
/* Seconds after which a case counts as hung. */
#define WATCHDOG 120

static const uint8_t peer_ipv4[4] = {127, 0, 0, 2};
static const unsigned receivers[NET_SIDES] = {[NET_GB] = RIG_GB_WORKER, [NET_GN] = RIG_GN_WORKER};

/* A lock for each, so that the rig orders no two cores that the engine does not. */
struct locked_queue {
    pthread_mutex_t lock;
    struct packet_queue packets;
};

static struct {
    struct engine *engine;
    uint64_t now;
    uint32_t last_tlli;
    struct packet_queue kept[NET_SIDES];
    struct locked_queue in[NET_SIDES];
    struct locked_queue out[RIG_WORKERS + 1];
    _Atomic uint64_t sent;
    uint64_t taken;
    uint64_t given[NET_SIDES];
    _Atomic bool stall[RIG_WORKERS + 1];
    _Atomic bool stalled[RIG_WORKERS + 1];
} rig;

void rig_fail(const char *file, int line, const char *what)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, what);
    for (unsigned i = 0; rig.engine && i < COUNTER_COUNT; i++)
        if (rig_count(i))
            fprintf(stderr, " %s=%" PRIu64, counter_name(i), rig_count(i));
    fputc('\n', stderr);
    abort();
}

void rig_check_equal(uint64_t a, uint64_t b, const char *file, int line, const char *what)
{
    if (a == b)
        return;
    fprintf(stderr, "%" PRIu64 " is not %" PRIu64 "\n", a, b);
    rig_fail(file, line, what);
}

void rig_pause(void)
{
    usleep(50);
}

static unsigned receive(struct driver *driver, struct io *io, struct rte_mbuf **packets,
                        unsigned most)
{
    unsigned count = 0;

    (void)driver;
    for (unsigned side = 0; side < NET_SIDES; side++) {
        if (receivers[side] != io->core)
            continue;
        pthread_mutex_lock(&rig.in[side].lock);
        while (count < most && rig.in[side].packets.head)
            packets[count++] = packet_dequeue(&rig.in[side].packets);
        pthread_mutex_unlock(&rig.in[side].lock);
    }
    return count;
}

/* Each packet is noted with its place in the order of the wire. */
static void send_all(struct driver *driver, struct io *io, struct rte_mbuf **packets,
                     unsigned count)
{
    struct locked_queue *out = &rig.out[io->core];

    (void)driver;
    pthread_mutex_lock(&out->lock);
    for (unsigned i = 0; i < count; i++) {
        uint64_t place = atomic_fetch_add_explicit(&rig.sent, 1, memory_order_relaxed);

        memcpy(packet_of(packets[i])->notes, &place, sizeof(place));
        packet_enqueue(&out->packets, packets[i]);
    }
    pthread_mutex_unlock(&out->lock);
}

static uint64_t tend(struct driver *driver, struct io *io)
{
    (void)driver;
    if (rig.stall[io->core]) {
        rig.stalled[io->core] = true;
        while (rig.stall[io->core])
            rig_pause();
        rig.stalled[io->core] = false;
    }
    return TIME_NEVER;
}

static void ring(unsigned core)
{
    doorbell_ring(&rig.engine->cores[core]->bell);
}

void rig_stall(unsigned core)
{
    rig.stall[core] = true;
    ring(core);
    while (!rig.stalled[core])
        rig_pause();
}

void rig_release(unsigned core)
{
    rig.stall[core] = false;
    while (rig.stalled[core])
        rig_pause();
}

void rig_await(enum counter counter, uint64_t least)
{
    while (rig_count(counter) < least)
        rig_pause();
}

static struct rte_mbuf *keep(enum net_side side, const uint8_t *data, size_t length)
{
    struct rte_mbuf *m = packet_from(engine_pool(rig.engine), data, length);

    CHECK(m);
    *packet_of(m) = (struct packet){
        .time = rig.now, .peer = {net_address_from_ipv4(peer_ipv4), 23000}, .side = side};
    packet_enqueue(&rig.kept[side], m);
    rig.given[side]++;
    return m;
}

void rig_uplink(uint32_t tlli, const uint8_t *frame, size_t length)
{
    uint8_t header[] = {NS_UNITDATA, 0, 0, BVCI, BSSGP_UL_UNITDATA, 0, 0, 0, 0,
                        0,           0, 4, CELL, BSSGP_IE_LLC_PDU,  0, 0};

    put_be32(header + NS_UNITDATA_HEADER + 1, tlli);
    put_be16(header + sizeof(header) - 2, (uint16_t)length);
    memcpy(packet_push(keep(NET_GB, frame, length), sizeof(header)), header, sizeof(header));
}

void rig_from_bss(const uint8_t *pdu, size_t length)
{
    keep(NET_GB, pdu, length);
}

void rig_downlink(uint32_t teid, const uint8_t *packet, size_t length)
{
    gtpu_encode(packet_push(keep(NET_GN, packet, length), GTPU_HEADER_SIZE), GTPU_G_PDU, teid, 0,
                length);
}

void rig_flush(void)
{
    for (unsigned side = 0; side < NET_SIDES; side++) {
        if (!rig.kept[side].head)
            continue;
        pthread_mutex_lock(&rig.in[side].lock);
        for (struct rte_mbuf *m; (m = packet_dequeue(&rig.kept[side]));)
            packet_enqueue(&rig.in[side].packets, m);
        pthread_mutex_unlock(&rig.in[side].lock);
        ring(receivers[side]);
    }
}

void rig_await_steering(void)
{
    rig_flush();
    for (unsigned side = 0; side < NET_SIDES; side++) {
        rig_await(side == NET_GB ? C_gb_rx : C_gn_rx, rig.given[side]);
        rig_stall(receivers[side]); /* by when its step has ended */
        rig_release(receivers[side]);
    }
}

void rig_settle(void)
{
    rig_flush();
    engine_settle(rig.engine);
}

uint64_t rig_now(void)
{
    return rig.now;
}

void rig_set_time(uint64_t now)
{
    rig.now = now;
    engine_set_time(rig.engine, now);
    for (unsigned core = 0; core <= RIG_CONTROL; core++)
        ring(core);
}

static struct rte_mbuf *next_sent(unsigned *sender)
{
    struct rte_mbuf *m = NULL;

    for (unsigned core = 0; core <= RIG_CONTROL && !m; core++) {
        struct locked_queue *out = &rig.out[core];

        pthread_mutex_lock(&out->lock);
        if (out->packets.head &&
            memcmp(packet_of(out->packets.head)->notes, &rig.taken, sizeof(rig.taken)) == 0)
            m = packet_dequeue(&out->packets);
        pthread_mutex_unlock(&out->lock);
        *sender = core;
    }
    rig.taken += m != NULL;
    return m;
}

/* False for Gb signalling. */
static bool unwrap(struct rte_mbuf *m, struct output *output)
{
    const size_t fixed = NS_UNITDATA_HEADER + BSSGP_UNITDATA_HEADER;
    const uint8_t *pdu = packet_data(m);

    output->side = packet_of(m)->side;
    if (output->side == NET_GN) {
        struct gtpu_message message;

        CHECK(gtpu_decode(&message, pdu, m->data_len) == GTPU_VALID);
        output->key = message.teid;
        output->length = message.length;
        memcpy(output->data, message.payload, message.length);
        return true;
    }
    if (pdu[0] == NS_ALIVE)
        keep(NET_GB, (uint8_t[]){NS_ALIVE_ACK}, 1);
    if (pdu[0] != NS_UNITDATA || pdu[NS_UNITDATA_HEADER] != BSSGP_DL_UNITDATA)
        return false;

    struct tlv_reader reader = tlv_reader(pdu + fixed, m->data_len - fixed);
    struct tlv element;
    do
        CHECK(tlv_next(&reader, &element));
    while (element.iei != BSSGP_IE_LLC_PDU);
    output->key = get_be32(pdu + NS_UNITDATA_HEADER + 1);
    output->length = element.length;
    memcpy(output->data, element.value, element.length);
    return true;
}

bool rig_take(struct output *output)
{
    bool found = false;

    for (struct rte_mbuf *m; !found && (m = next_sent(&output->core)); rte_pktmbuf_free(m))
        found = unwrap(m, output);
    return found;
}

static void bring_up_cell(void)
{
    static const uint8_t reset[] = {NS_RESET, NS_IE_CAUSE, 0x81,       1,    NS_IE_NSVCI, 0x82,
                                    0,        1,           NS_IE_NSEI, 0x82, 0,           NSEI};
    static const uint8_t bvc_reset[] = {NS_UNITDATA,   0,    0,   0,    BSSGP_BVC_RESET,
                                        BSSGP_IE_BVCI, 0x82, 0,   BVCI, BSSGP_IE_CAUSE,
                                        0x81,          8,    CELL};

    keep(NET_GB, reset, sizeof(reset));
    keep(NET_GB, (uint8_t[]){NS_UNBLOCK}, 1);
    keep(NET_GB, bvc_reset, sizeof(bvc_reset));
    rig_settle();
    CHECK_EQUAL(rig_count(C_bvc_reset_rx), 1);
}

void rig_start(void)
{
    static const struct driver_ops ops = {.receive = receive, .send = send_all, .tend = tend};
    static struct driver driver = {.ops = &ops};
    struct config config = config_defaults();
    struct error error;

    alarm(WATCHDOG);
    memset(&rig, 0, sizeof(rig));
    config.workers = RIG_WORKERS;
    config.max_subscribers = 256;
    config.buffers = 24575;
    for (unsigned side = 0; side < NET_SIDES; side++) {
        CHECK(net_address_parse(&config.side[side].address, "127.0.0.1"));
        CHECK(net_prefix_parse(&config.side[side].peers[0], "127.0.0.2"));
        config.side[side].peer_count = 1;
        pthread_mutex_init(&rig.in[side].lock, NULL);
    }
    for (unsigned core = 0; core <= RIG_CONTROL; core++)
        pthread_mutex_init(&rig.out[core].lock, NULL);
    CHECK(gea_select(NULL, &error) && fcs_select(NULL, &error));
    rig.engine = engine_create(&config, ENGINE_VIRTUAL_TIME, &error);
    CHECK(rig.engine);
    engine_attach(rig.engine, NET_GB, &driver);
    engine_attach(rig.engine, NET_GN, &driver);
    CHECK(engine_start(rig.engine, &error));
    rig_set_time(TIME_S);
    bring_up_cell();
}

void rig_finish(void)
{
    struct engine *engine = rig.engine;

    rig_settle();
    engine_stop(engine);
    for (unsigned core = 0; core <= RIG_CONTROL; core++)
        packet_queue_free(&rig.out[core].packets);
    rig.engine = NULL;
    CHECK_EQUAL(engine_destroy(engine), 0);
    alarm(0);
}

struct engine *rig_engine(void)
{
    return rig.engine;
}

uint64_t rig_count(enum counter counter)
{
    return engine_counter(rig.engine, counter);
}

void rig_submit(struct llcx_request request)
{
    CHECK(engine_submit(rig.engine, &request));
}

bool rig_event(enum llcx_event_type type, struct llcx_event *event)
{
    while (engine_poll(rig.engine, event)) {
        if (event->error[0])
            rig_fail(__FILE__, __LINE__, event->error);
        if (event->type == type)
            return true;
    }
    return false;
}

unsigned rig_count_events(enum llcx_event_type type)
{
    struct llcx_event event;
    unsigned count = 0;

    while (rig_event(type, &event))
        count++;
    return count;
}

uint32_t rig_tlli_on(unsigned worker)
{
    while (tlli_worker(++rig.last_tlli, RIG_WORKERS) != worker)
        ;
    return 0xc0000000 | rig.last_tlli;
}

struct llcx_request rig_assignment(uint32_t tlli_old, uint32_t tlli_new, const uint8_t *kc128)
{
    struct llcx_request request = {.type = LLCX_LLGMM_ASSIGN,
                                   .given = LLCX_GIVEN_CELL,
                                   .tlli_old = tlli_old,
                                   .tlli_new = tlli_new,
                                   .cell = {NSEI, BVCI}};

    if (kc128) {
        request.algorithm = LLCX_GEA4;
        request.kc_length = sizeof(request.kc);
        memcpy(request.kc, kc128, sizeof(request.kc));
    }
    return request;
}

struct llcx_request rig_activation(uint32_t tlli, unsigned sapi, unsigned nsapi, uint32_t teid)
{
    struct llcx_request request = {.type = LLCX_PDP_ACTIVATE,
                                   .tlli = tlli,
                                   .sapi = (uint8_t)sapi,
                                   .nsapi = (uint8_t)nsapi,
                                   .teid_local = teid,
                                   .teid_remote = teid};

    memcpy(request.ggsn, net_address_from_ipv4(peer_ipv4).octets, sizeof(request.ggsn));
    return request;
}
