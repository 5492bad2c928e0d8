/* Static NS-VCs, fail-over, and the way back after our own restart. */
#include "rig.h"

#define OUR_RESET "02 008100 01820001 04820001"
#define PROBE "02 008100 0182ffff 0482ffff"
#define ALIVE_REFUSED "08 00810a 0281 0a"
#define WHOLE_TEST (NS_TNS_TEST + (1 + NS_ALIVE_RETRIES) * NS_TNS_ALIVE)

static void with_static(struct config *config)
{
    config->ns.statics[config->ns.static_count++] =
        (struct ns_static){peer_at(BSS), .nsei = 1, .nsvci = 1, .weights = {1, 1}};
}

static void with_alive_only(struct config *config)
{
    with_static(config);
    config->ns.statics[0].alive_only = true;
    config->ns.timing.tns_alive = TIME_S / 4;
}

static void start_static(void)
{
    rig_start_with(with_static);
    pass(0);
    expect_sent(BSS, OUR_RESET);
}

TestSuite(ns_static, .init = start_static, .fini = rig_stop);
TestSuite(ns_restart, .init = rig_start, .fini = rig_stop);
TestSuite(ns_failure, .init = rig_start_with_cell, .fini = rig_stop);

Test(ns_static, we_reset_until_it_is_acknowledged_and_then_unblock)
{
    exchange(BSS, "0a", C_drop_nsvc_blocked, "");
    pass(NS_FORGET_AFTER);
    take_sent();
    pass(NS_TNS_RESET);
    expect_sent(BSS, OUR_RESET);
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "0a, 06");
    exchange(BSS, "07", C_ns_ack_rx, "");
    cr_assert_eq(uplink_nsei(BSS), 1);
}

Test(ns_static, case_14_a_crossing_reset_counts_as_the_acknowledgement)
{
    exchange(BSS, RESET, C_ns_reset_rx, RESET_ACK ", 0a, 06");
    exchange(BSS, RESET_ACK, C_drop_ns_stray_ack, "");
    exchange(BSS, "06", C_ns_unblock_rx, "07");
    exchange(BSS, "0b", C_ns_ack_rx, "");
    pass(NS_TNS_TEST - 1);
    expect_sent(BSS, "");
    cr_assert_eq(uplink_nsei(BSS), 1);
}

Test(ns_static, no_pdu_overrides_the_configuration)
{
    exchange(BSS, "02 008101 01820002 04820002", C_drop_ns_static_conflict, RESET_ACK);
    cr_assert_eq(receive(OTHER_BSS, RESET), C_drop_ns_static_conflict);
    cr_assert_eq(receive(OTHER_BSS, "12 04820001 0a01 072000 080001"), C_drop_sns_refused);
    take_sent();
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "0a, 06");
}

Test(ns_alive_only, it_is_up_with_its_first_alive_ack_and_is_never_blocked, .fini = rig_stop)
{
    rig_start_with(with_alive_only);
    pass(TIME_S / 2);
    expect_sent(BSS, "0a, 0a, 0a");
    expect_states("");
    exchange(BSS, "0b", C_ns_ack_rx, "");
    expect_states("udp=127.0.0.20 port=23001 up, NSE up, ");
    exchange(BSS, "04 01820000", C_drop_ns_unknown_type, "08 00810a 0285 0401820000");
    cr_assert_eq(uplink_nsei(BSS), 1);
}

Test(ns_restart, a_bss_that_carries_on_is_asked_who_it_is_and_told_to_start_afresh)
{
    exchange(BSS, "0a", C_drop_nsvc_unknown, ALIVE_REFUSED "," PROBE);
    exchange(BSS, "0a", C_drop_nsvc_unknown, ALIVE_REFUSED);
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "08 008104 01820001");
    exchange(BSS, RESET, C_ns_reset_rx, RESET_ACK ", 0a");
}

Test(ns_restart, a_bss_that_does_not_start_afresh_is_reset_by_us)
{
    exchange(BSS, "0a", C_drop_nsvc_unknown, ALIVE_REFUSED "," PROBE);
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "08 008104 01820001");
    pass(NS_TNS_RESET);
    expect_sent(BSS, OUR_RESET);
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "0a, 06");
}

Test(ns_restart, an_echo_of_the_probe_creates_nothing)
{
    exchange(BSS, "0a", C_drop_nsvc_unknown, ALIVE_REFUSED "," PROBE);
    exchange(BSS, "03 0182ffff 0482ffff", C_drop_ns_stray_ack, "");
    cr_assert_eq(signalling_run_timers(rig.signalling, rig.now), TIME_NEVER);
}

Test(ns_failure, an_nsvc_whose_downlink_alone_is_cut_fails_over_and_returns)
{
    uint32_t selector = 0;

    bring_up_nsvc(OTHER_BSS, 1, 2);
    expect_states("udp=127.0.0.20 port=23001 up, NSE up, udp=127.0.0.20 port=23002 up, ");
    while (downlink_port(1, 2, selector) != BSS)
        selector++;
    for (uint64_t end = rig.now + WHOLE_TEST; rig.now <= end; pass(TIME_S)) {
        cr_assert_eq(uplink_nsei(BSS), 1);
        receive(OTHER_BSS, "0b");
    }
    cr_assert_eq(downlink_port(1, 2, selector), OTHER_BSS);
    expect_states("udp=127.0.0.20 port=23001 down, ");
    cr_assert_eq(receive(BSS, "0b"), C_ns_ack_rx);
    cr_assert_eq(downlink_port(1, 2, selector), BSS);
    expect_states("udp=127.0.0.20 port=23001 up, ");
}

Test(ns_failure, an_nse_goes_down_with_its_last_nsvc)
{
    pass(WHOLE_TEST);
    expect_states(
        "udp=127.0.0.20 port=23001 up, NSE up, udp=127.0.0.20 port=23001 down, NSE down, ");
}

Test(ns_failure, a_status_that_calls_the_nsvc_blocked_makes_us_unblock_it)
{
    exchange(BSS, "08 008103 01820001", C_ns_status_rx, "06");
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    exchange(BSS, "07", C_ns_ack_rx, "");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns_failure, a_status_that_calls_the_nsvc_unknown_makes_us_reset_it)
{
    exchange(BSS, "08 008104 01820001", C_ns_status_rx, "");
    cr_assert(strstr(rig.states, "status 0800810401820001"), "%s", rig.states);
    pass(0);
    expect_sent(BSS, OUR_RESET);
}
