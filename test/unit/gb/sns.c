#include "rig.h"

#define NSEI "04820001"
#define SIZE "12" NSEI "0a01 072000 080004"
#define OUR_CONFIG "0f01" NSEI "0588 7f00000a59d8 0101"
/* The endpoints at BSS and OTHER_BSS, short of their weights. */
#define FIRST "7f000014 59d9"
#define SECOND "7f000014 59da"
#define UNLISTED "c0000201 59d9"
#define SELECTORS 20000

TestSuite(sns, .init = rig_start, .fini = rig_stop);

static void offer(const char *weights_1, const char *weights_2)
{
    exchange(BSS, SIZE, C_sns_rx, "13" NSEI);
    cr_assert_eq(receive(BSS, "0f00" NSEI "0588" FIRST "%s", weights_1), C_sns_rx);
    expect_sent(BSS, "10" NSEI);
    cr_assert_eq(receive(BSS, "0f01" NSEI "0588" SECOND "%s", weights_2), C_sns_rx);
    expect_sent(BSS, "10" NSEI "," OUR_CONFIG);
}

static void configure(const char *weights_1, const char *weights_2)
{
    offer(weights_1, weights_2);
    cr_assert_eq(receive(BSS, "10" NSEI), C_ns_ack_rx);
    cr_assert_eq(take_sent(), 2);
    cr_assert_eq(reset_cell(BSS, 2), C_bvc_reset_rx);
}

static unsigned selectors_on(uint16_t port)
{
    unsigned n = 0;

    for (uint32_t selector = 0; selector < SELECTORS; selector++)
        n += downlink_port(1, 2, selector) == port;
    return n;
}

Test(sns, case_16_all_data_avoids_the_endpoint_of_weight_0)
{
    configure("0100", "0001");
    cr_assert_eq(selectors_on(OTHER_BSS), SELECTORS);
    cr_assert_eq(receive(BSS, "00000002 26 1e8101 058203e8 03820320 018203e8 1c820320"),
                 C_flow_control_rx);
    expect_sent(OTHER_BSS, "00000002 27 1e8101");
    cr_assert_eq(receive(OTHER_BSS, "00000000 24 04820002"), C_bvc_unblock_rx);
    expect_sent(BSS, "00000000 25 04820002");
}

Test(sns, data_is_shared_in_proportion_and_a_greater_weight_only_attracts)
{
    static int before[SELECTORS];

    configure("0101", "0101");
    for (uint32_t selector = 0; selector < SELECTORS; selector++)
        before[selector] = downlink_port(1, 2, selector);
    exchange(BSS, "0e" NSEI "07 0588" SECOND "0103", C_sns_rx, "0c" NSEI "07");
    cr_assert_float_eq((double)selectors_on(OTHER_BSS) / SELECTORS, 0.75, 0.02);
    for (uint32_t selector = 0; selector < SELECTORS; selector++)
        cr_assert(before[selector] == BSS || downlink_port(1, 2, selector) == OTHER_BSS);
}

Test(sns, a_bvc_reset_stands_for_a_lost_config_ack)
{
    offer("0101", "0101");
    cr_assert_eq(uplink_nsei(BSS), -1);
    cr_assert_eq(reset_cell(BSS, 2), C_bvc_reset_rx);
    cr_assert_eq(uplink_nsei(OTHER_BSS), 1);
    exchange(BSS, "10" NSEI, C_drop_ns_stray_ack, "");
}

Test(sns, our_config_is_repeated_three_times_and_then_given_up)
{
    offer("0101", "0101");
    exchange(BSS, "0f01" NSEI "0588" SECOND "0101", C_sns_rx, "10" NSEI);
    pass(4 * NS_TSNS_PROV);
    expect_sent(BSS, OUR_CONFIG "," OUR_CONFIG "," OUR_CONFIG);
    cr_assert_eq(signalling_run_timers(rig.signalling, rig.now), TIME_NEVER);
}

Test(sns, a_bad_size_is_refused_with_its_cause)
{
    exchange(BSS, "12" NSEI "0a01 080001", C_drop_sns_refused, "13" NSEI "00810d");
    exchange(BSS, "12" NSEI "0a01 072000 080011", C_drop_sns_refused, "13" NSEI "00810e");
    exchange(BSS, "12" NSEI "0a01 072000 090001", C_drop_sns_refused, "13" NSEI "00810f");
    exchange(BSS, "12" NSEI "0a01 070001 080002", C_drop_sns_refused, "13" NSEI "008110");
    exchange(BSS, "12" NSEI "0a00 072000 080001", C_drop_sns_refused, "13" NSEI "00810a");
    exchange(BSS, "12 0a01", C_drop_ns_malformed, "08 00810d 0283 120a01");
}

Test(sns, a_bad_config_is_refused_with_its_cause)
{
    exchange(BSS, "0f01" NSEI "0588" FIRST "0101", C_drop_sns_refused, "10" NSEI "00810a");
    exchange(BSS, "12" NSEI "0a01 072000 080001", C_sns_rx, "13" NSEI);
    exchange(BSS, "0f01" NSEI "0588" UNLISTED "0101", C_drop_sns_refused, "10" NSEI "00810c");
    exchange(BSS, "0f01" NSEI "0588" FIRST "0100", C_drop_sns_refused, "10" NSEI "008111");
    exchange(BSS, "0f01" NSEI "0590" FIRST "0101" SECOND "0101", C_drop_sns_refused,
             "10" NSEI "00810e");
    exchange(BSS, "0f01" NSEI, C_drop_sns_refused, "10" NSEI "00810e");
    exchange(BSS, "0f01" NSEI "0588" FIRST "0101", C_sns_rx, "10" NSEI "," OUR_CONFIG);
}

Test(sns, endpoints_are_deleted_and_added_and_a_repetition_is_harmless)
{
    configure("0101", "0101");
    for (int i = 0; i < 2; i++)
        exchange(BSS, "11" NSEI "01 0588" SECOND "0101", C_sns_rx, "0c" NSEI "01");
    cr_assert_eq(selectors_on(BSS), SELECTORS);
    cr_assert_eq(receive(BSS, "0d" NSEI "02 0588" SECOND "0101"), C_sns_rx);
    cr_assert_eq(take_sent(), 2);
    exchange(BSS, "0d" NSEI "02 0588" SECOND "0101", C_sns_rx, "0c" NSEI "02");
    cr_assert_gt(selectors_on(OTHER_BSS), 0);
    exchange(BSS, "11" NSEI "03 0b01 7f000014", C_sns_rx, "0c" NSEI "03");
    cr_assert_eq(signalling_run_timers(rig.signalling, rig.now), TIME_NEVER);
}

Test(sns, a_bad_change_is_refused_with_its_cause)
{
    configure("0100", "0001");
    exchange(BSS, "0d" NSEI "01 0588" FIRST "0101", C_drop_sns_refused, "0c" NSEI "01 00810b");
    exchange(BSS, "0d" NSEI "02 0588" UNLISTED "0101", C_drop_sns_refused, "0c" NSEI "02 00810c");
    exchange(BSS, "0e" NSEI "03 0588" SECOND "0100", C_drop_sns_refused, "0c" NSEI "03 008111");
    exchange(BSS, "0e" NSEI "04 0590" FIRST "0101" UNLISTED "0101", C_drop_sns_refused,
             "0c" NSEI "04 008112 0588" UNLISTED "0101");
    exchange(BSS, "11" NSEI "05 0b01 7f000015", C_drop_sns_refused,
             "0c" NSEI "05 008113 0b01 7f000015");
    cr_assert_eq(selectors_on(OTHER_BSS), SELECTORS);
}

Test(sns, a_bss_that_restarts_is_followed_into_either_dialect)
{
    configure("0101", "0101");
    configure("0100", "0101");
    cr_assert_eq(selectors_on(OTHER_BSS), SELECTORS);
    bring_up_nsvc(BSS, 1, 1);
    cr_assert_eq(selectors_on(BSS), SELECTORS);
    configure("0100", "0101");
    cr_assert_eq(selectors_on(OTHER_BSS), SELECTORS);
}

Test(sns, a_dead_endpoint_is_kept_beside_a_living_one_and_returns_with_its_alive_ack)
{
    configure("0101", "0101");
    for (uint64_t end = rig.now + 2 * NS_FORGET_AFTER; rig.now < end; pass(NS_TNS_TEST))
        receive(BSS, "0b");
    cr_assert_eq(selectors_on(BSS), SELECTORS);
    cr_assert_eq(receive(OTHER_BSS, "0b"), C_ns_ack_rx);
    cr_assert_gt(selectors_on(OTHER_BSS), 0);
}

Test(sns, every_truncation_is_counted_once)
{
    const char *pdus[] = {"0d" NSEI "01 0588" SECOND "0101", "11" NSEI "05 0b01 7f000015", SIZE,
                          "0f01" NSEI "0588" FIRST "0101"};
    uint8_t pdu[64];

    configure("0101", "0101");
    for (size_t i = 0; i < RTE_DIM(pdus); i++)
        for (size_t n = from_hex(pdus[i], pdu, sizeof(pdu)); n > 0; n--)
            cr_assert_neq(receive_octets(BSS, pdu, n), COUNTER_COUNT);
}

static void use_ipv6(struct config *config)
{
    cr_assert(net_address_parse(&config->side[NET_GB].address, "fd00::a"));
    cr_assert(net_prefix_parse(&config->side[NET_GB].peers[0], "fd00::/64"));
}

Test(sns_ipv6, endpoints_are_exchanged_as_ip6_elements, .fini = rig_stop)
{
    rig_start_with(use_ipv6);
    cr_assert(net_address_parse(&rig.bss.address, "fd00::14"));
    exchange(BSS, "12" NSEI "0a01 072000 090001", C_sns_rx, "13" NSEI);
    exchange(BSS, "0f01" NSEI "0694 fd000000000000000000000000000014 59d9 0101", C_sns_rx,
             "10" NSEI ", 0f01" NSEI "0694 fd00000000000000000000000000000a 59d8 0101");
    exchange(BSS, "10" NSEI, C_ns_ack_rx, "0a");
    cr_assert_eq(uplink_nsei(BSS), 1);
}
