#include "rig.h"

#define OUR_RESET "02 008100 01820001 04820001"
#define UNTIL_DEAD (NS_TNS_TEST + (1 + NS_ALIVE_RETRIES) * NS_TNS_ALIVE)

TestSuite(ns_cold, .init = rig_start, .fini = rig_stop);
TestSuite(ns, .init = rig_start_with_cell, .fini = rig_stop);

static void let_die(void)
{
    pass(UNTIL_DEAD);
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    take_sent();
}

Test(ns_cold, case_14_reset_is_acknowledged_before_any_alive)
{
    exchange(BSS, "020081010182000104820001", C_ns_reset_rx, "030182000104820001, 0a");
    cr_assert_eq(uplink_nsei(BSS), -1);
    exchange(BSS, "06", C_ns_unblock_rx, "07");
    cr_assert_eq(uplink_nsei(BSS), 1);
}

Test(ns, case_14_a_crossing_reset_counts_as_the_acknowledgement)
{
    let_die();
    exchange(BSS, RESET, C_ns_reset_rx, RESET_ACK ", 0a");
    exchange(BSS, "06", C_ns_unblock_rx, "07");
    exchange(BSS, RESET_ACK, C_drop_ns_stray_ack, "");
    exchange(BSS, "0b", C_ns_ack_rx, "");
    pass(NS_TNS_TEST);
    expect_sent(BSS, "0a");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns, case_14_stray_acknowledgements_are_ignored)
{
    const char *acks[] = {RESET_ACK, "05 01820001", "07", "0b"};

    for (size_t i = 0; i < RTE_DIM(acks); i++) {
        exchange(BSS, acks[i], C_drop_ns_stray_ack, "");
        exchange(OTHER_BSS, acks[i], C_drop_ns_stray_ack, "");
    }
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    cr_assert_eq(uplink_nsei(OTHER_BSS), -1);
}

Test(ns, case_14_a_bss_on_a_new_port_is_followed_and_keeps_its_cells)
{
    exchange(OTHER_BSS, RESET, C_ns_reset_rx, RESET_ACK ", 0a");
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    exchange(OTHER_BSS, "06", C_ns_unblock_rx, "07");
    cr_assert_eq(downlink_port(1, 2, 0), OTHER_BSS);
    cr_assert_eq(uplink_nsei(BSS), -1);
    pass(NS_TNS_ALIVE);
    expect_sent(OTHER_BSS, "0a");
}

Test(ns, a_peer_keeps_its_cells_under_a_new_nsvci_but_not_under_a_new_nsei)
{
    bring_up_nsvc(BSS, 1, 7);
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    bring_up_nsvc(BSS, 9, 7);
    cr_assert_eq(uplink_nsei(BSS), 9);
    bring_up_nsvc(OTHER_BSS, 1, 1);
    cr_assert_eq(downlink_port(1, 2, 0), -1);
}

Test(ns, two_nses_may_use_one_nsvci)
{
    bring_up_nsvc(OTHER_BSS, 2, 1);
    cr_assert_eq(uplink_nsei(BSS), 1);
    cr_assert_eq(uplink_nsei(OTHER_BSS), 2);
}

Test(ns, a_blocked_nsvc_carries_nothing_until_it_is_unblocked)
{
    exchange(BSS, "04 008101 01820001", C_ns_block_rx, "05 01820001");
    cr_assert_eq(uplink_nsei(BSS), -1);
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    exchange(BSS, "00000002" UL_UNITDATA, C_drop_nsvc_blocked, "08 008103 01820001");
    exchange(BSS, "0a", C_ns_alive_rx, "0b");
    exchange(BSS, "06", C_ns_unblock_rx, "07");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns, block_reaches_another_nsvc_of_the_same_nse_only)
{
    bring_up_nsvc(OTHER_BSS, 2, 5);
    exchange(OTHER_BSS, "04 008101 01820001", C_drop_nsvc_unknown, "08 008104 01820001");
    cr_assert_eq(uplink_nsei(BSS), 1);
    bring_up_nsvc(OTHER_BSS, 1, 5);
    exchange(OTHER_BSS, "04 008101 01820001", C_ns_block_rx, "05 01820001");
    cr_assert_eq(uplink_nsei(BSS), -1);
    cr_assert_eq(uplink_nsei(OTHER_BSS), 1);
}

Test(ns, an_nsvc_dies_after_ten_unanswered_retries)
{
    pass(NS_TNS_TEST - 1);
    expect_sent(BSS, "");
    pass(UNTIL_DEAD - NS_TNS_TEST);
    expect_sent(BSS, "0a, 0a,0a,0a,0a,0a, 0a,0a,0a,0a,0a");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    pass(1);
    expect_sent(BSS, OUR_RESET);
    cr_assert_eq(downlink_port(1, 2, 0), -1);
}

Test(ns, user_data_alone_keeps_an_nsvc_alive)
{
    for (int i = 0; i < 100; i++) {
        cr_assert_eq(uplink_nsei(BSS), 1);
        pass(20 * TIME_S);
    }
    cr_assert_eq(counter_read(&rig.counters, C_nsvc_died), 0);
    pass(2 * UNTIL_DEAD);
    cr_assert_eq(counter_read(&rig.counters, C_nsvc_died), 1);
}

Test(ns, user_data_revives_a_dead_nsvc_without_being_lost)
{
    let_die();
    cr_assert_eq(uplink_nsei(BSS), 1);
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    pass(NS_TNS_TEST);
    expect_sent(BSS, "0a, 06");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    cr_assert_eq(counter_read(&rig.counters, C_nsvc_revived), 1);
}

Test(ns, signalling_revives_a_dead_nsvc)
{
    let_die();
    exchange(BSS, "0a", C_ns_alive_rx, "0a, 06, 0b");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns, revival_leaves_a_blocked_nsvc_blocked)
{
    exchange(BSS, "04 008101 01820001", C_ns_block_rx, "05 01820001");
    let_die();
    exchange(BSS, "0a", C_ns_alive_rx, "0a, 0b");
    cr_assert_eq(uplink_nsei(BSS), -1);
}

Test(ns, after_our_own_reset_we_unblock)
{
    let_die();
    exchange(BSS, "03 01820002 04820001", C_drop_ns_stray_ack, "");
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "0a, 06");
    exchange(BSS, "00000002" UL_UNITDATA, C_drop_nsvc_blocked, "");
    exchange(BSS, "07", C_ns_ack_rx, "");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns, our_unblock_is_repeated_three_times)
{
    let_die();
    exchange(BSS, RESET_ACK, C_ns_ack_rx, "0a, 06");
    exchange(BSS, "0b", C_ns_ack_rx, "");
    pass(NS_TNS_TEST - 1);
    expect_sent(BSS, "06, 06, 06");
    cr_assert_eq(downlink_port(1, 2, 0), -1);
}

Test(ns, a_long_dead_nsvc_is_forgotten_with_its_cells_and_timers)
{
    let_die();
    pass(NS_FORGET_AFTER - 1);
    cr_assert_neq(signalling_run_timers(rig.signalling, rig.now), TIME_NEVER);
    pass(1);
    cr_assert_eq(signalling_run_timers(rig.signalling, rig.now), TIME_NEVER);
    cr_assert_eq(uplink_nsei(BSS), -1);
    bring_up_nsvc(BSS, 1, 1);
    cr_assert_eq(downlink_port(1, 2, 0), -1);
}

Test(ns, errors_draw_a_status_that_names_the_cause)
{
    exchange(BSS, "", C_drop_ns_malformed, "");
    exchange(BSS, "02 01820001", C_drop_ns_malformed, "08 00810d 0285 0201820001");
    exchange(BSS, "04 018101", C_drop_ns_malformed, "08 00810c 0284 04018101");
    exchange(BSS, "000000", C_drop_ns_malformed, "08 00810d 0283 000000");
    exchange(BSS, "7f", C_drop_ns_unknown_type, "08 00810b 0281 7f");
    exchange(OTHER_BSS, "7f", C_drop_nsvc_unknown, "08 00810a 0281 7f");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(ns, a_status_is_never_answered)
{
    exchange(BSS, "08", C_ns_status_rx, "");
    exchange(OTHER_BSS, "08 00810b", C_ns_status_rx, "");
}

Test(ns_cold, elements_may_be_long_form_unknown_or_reordered_and_the_cause_absent)
{
    exchange(BSS, "02 0400020001 7f8100 01820001", C_ns_reset_rx, RESET_ACK ", 0a");
}

Test(ns, strangers_share_a_status_budget_that_is_not_a_known_peers)
{
    for (uint16_t port = 1; port <= 100; port++)
        receive(port, "7f");
    cr_assert_eq(take_sent(), NS_STATUS_PER_SECOND);
    for (int i = 0; i < 100; i++)
        receive(BSS, "7f");
    cr_assert_eq(take_sent(), NS_STATUS_PER_SECOND);
    pass(TIME_S);
    receive(1, "7f");
    cr_assert_eq(take_sent(), 1);
}

Test(ns, full_tables_refuse_newcomers_but_still_follow_a_move)
{
    for (uint16_t nsei = 2; nsei <= MAX_NSES; nsei++)
        bring_up_nsvc(nsei, nsei, 1);
    exchange(OTHER_BSS, "02 008101 01820001 04820099", C_drop_ns_table_full, "");
    for (uint16_t nsvci = 2; nsvci <= NS_MAX_NSVCS_PER_NSE; nsvci++)
        bring_up_nsvc(100 + nsvci, 1, nsvci);
    exchange(OTHER_BSS, "02 008101 01820099 04820001", C_drop_ns_table_full, "");
    exchange(OTHER_BSS, RESET, C_ns_reset_rx, RESET_ACK ", 0a");
}
