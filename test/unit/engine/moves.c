/* A TLLI change takes the mobile to another worker (8.3.2). */
#include "base/bytes.h"
#include "cases.h"
#include "phone.h"

#define PHONES 16

struct flow {
    struct phone phone;
    uint32_t other_tlli;
    uint32_t sent;
    uint32_t received[NET_SIDES];
    unsigned last_core[NET_SIDES];
    uint32_t last_tlli;
};

static void send_both_ways(struct flow *flow, unsigned count)
{
    for (; count; count--, flow->sent++) {
        phone_send_ui(&flow->phone, flow->sent);
        phone_send_downlink(&flow->phone, flow->sent);
    }
    rig_flush();
}

static bool is_for(const struct flow *flow, const struct output *output)
{
    if (output->side == NET_GN)
        return output->key == flow->phone.teid;
    return output->key == flow->phone.tlli || output->key == flow->other_tlli;
}

static void take_outputs(struct flow *flows, unsigned count)
{
    for (struct output output; rig_take(&output);) {
        struct flow *flow = flows;

        while (!is_for(flow, &output))
            CHECK(++flow < flows + count);
        if (output.side == NET_GN) {
            CHECK_EQUAL(get_be32(output.data), flow->received[NET_GN]);
        } else {
            phone_check_frame(&flow->phone, &output, flow->received[NET_GB]);
            flow->last_tlli = output.key;
        }
        flow->received[output.side]++;
        flow->last_core[output.side] = output.core;
    }
}

static void check_arrival(struct flow *flow, unsigned worker, uint32_t tlli)
{
    for (unsigned side = 0; side < NET_SIDES; side++) {
        CHECK_EQUAL(flow->received[side], flow->sent);
        CHECK_EQUAL(flow->last_core[side], worker);
    }
    CHECK_EQUAL(flow->last_tlli, tlli);
}

void packets_that_overtake_their_mobile_are_parked_in_order(void)
{
    rig_start();

    struct flow flow = {.phone = phone_attach(2)};
    rig_stall(2);
    send_both_ways(&flow, 100);
    rig_await_steering();

    /* The second request shows that the first has been routed. */
    uint64_t requests = rig_count(C_requests);
    flow.other_tlli = phone_ask_move(&flow.phone, 3);
    rig_submit((struct llcx_request){.type = LLCX_LLGMM_RESUME, .tlli = flow.other_tlli});
    rig_await(C_requests, requests + 2);
    send_both_ways(&flow, 300);

    uint32_t old_tlli = flow.phone.tlli;
    flow.phone.tlli = flow.other_tlli;
    flow.other_tlli = old_tlli;
    send_both_ways(&flow, 300);
    rig_await(C_packets_parked, 1200);
    rig_release(2);
    rig_settle();
    take_outputs(&flow, 1);
    check_arrival(&flow, 3, flow.phone.tlli);
    CHECK_EQUAL(rig_count(C_hand_overs), 1);
    rig_finish();
}

/* A-B-A, with nothing waited for but room in the rings. */
void tlli_changes_in_mid_traffic_lose_and_reorder_nothing(void)
{
    struct flow flows[PHONES] = {0};
    const unsigned rounds = 200;

    rig_start();
    for (unsigned i = 0; i < PHONES; i++) {
        flows[i].phone = phone_attach(i % RIG_WORKERS);
        flows[i].other_tlli = rig_tlli_on((i + 1 + i / RIG_WORKERS % 3) % RIG_WORKERS);
    }
    for (unsigned round = 0; round < rounds; round++) {
        for (struct flow *flow = flows; flow < flows + PHONES; flow++) {
            send_both_ways(flow, 2);
            rig_submit(rig_assignment(flow->phone.tlli, flow->other_tlli, NULL));
            send_both_ways(flow, 2);
            rig_submit(rig_assignment(flow->other_tlli, flow->phone.tlli, NULL));
        }
        for (struct flow *flow = flows; flow < flows + PHONES; flow++) {
            while (flow->sent - RTE_MIN(flow->received[NET_GB], flow->received[NET_GN]) > 40 ||
                   rig_count(C_hand_overs) + 20UL * PHONES < 2UL * PHONES * round) {
                rig_pause();
                take_outputs(flows, PHONES);
            }
        }
        rig_count_events(LLCX_REPLY);
    }
    rig_settle();
    for (unsigned i = 0; i < PHONES; i++)
        send_both_ways(&flows[i], 1);
    rig_settle();
    take_outputs(flows, PHONES);
    for (unsigned i = 0; i < PHONES; i++)
        check_arrival(&flows[i], i % RIG_WORKERS, flows[i].phone.tlli);
    CHECK_EQUAL(rig_count(C_hand_overs), 2UL * PHONES * rounds);
    CHECK(rig_count(C_packets_parked) > 0);
    rig_finish();
}

void a_slot_assigned_again_takes_none_of_the_old_mobiles_packets(void)
{
    rig_start();

    /* With the same key and TEID, only the tenure tells the two apart. */
    struct flow old = {.phone = phone_attach(2)};
    struct flow flow = old;
    flow.phone.tlli = rig_tlli_on(3);
    rig_stall(2);
    send_both_ways(&old, 50);
    rig_await_steering();

    uint64_t requests = rig_count(C_requests);
    rig_submit(rig_assignment(old.phone.tlli, LLCX_TLLI_NONE, NULL));
    rig_submit(rig_assignment(LLCX_TLLI_NONE, flow.phone.tlli, flow.phone.kc));
    rig_submit(rig_activation(flow.phone.tlli, PHONE_UI_SAPI, 5, flow.phone.teid));
    rig_await(C_requests, requests + 3);
    for (uint32_t i = 0; i < 20; i++)
        phone_send_ui(&(struct phone){.tlli = flow.phone.tlli}, i);
    rig_flush();
    rig_await(C_packets_parked, 20);
    rig_release(2);
    rig_settle();
    CHECK_EQUAL(rig_count(C_drop_unknown_tlli), 50);
    CHECK_EQUAL(rig_count(C_drop_unknown_teid), 50);
    CHECK_EQUAL(rig_count(C_drop_llc_fcs), 20); /* the parked ones, which had no key */

    send_both_ways(&flow, 50);
    rig_settle();
    take_outputs(&flow, 1);
    check_arrival(&flow, 3, flow.phone.tlli);
    rig_finish();
}

/* The control core looks at the new worker's ring first, and must not take the SABM first. */
void reports_keep_their_order_across_a_move(void)
{
    rig_start();

    struct phone phone = phone_attach(3);
    rig_stall(3);
    phone_send_i(&phone, 0);
    rig_await_steering();

    uint64_t requests = rig_count(C_requests);
    phone.tlli = phone_ask_move(&phone, 2);
    rig_await(C_requests, requests + 1);
    rig_stall(RIG_CONTROL);
    rig_release(3);
    phone_send_u(&phone, PHONE_I_SAPI, LLC_SABM, NULL);
    rig_flush();
    rig_await(C_llc_u_rx, 1);
    rig_stall(2);
    rig_release(2);
    rig_release(RIG_CONTROL);
    rig_settle();
    phone_expect_u(&phone, LLC_DM);
    phone_expect_u(&phone, LLC_UA);
    rig_finish();
}
