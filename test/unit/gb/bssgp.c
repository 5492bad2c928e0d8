#include "gb/bssgp.h"
#include "gb/bssgp_pdu.h"
#include "rig.h"

#define FLOW_CONTROL_BVC "26 1e8101 058203e8 03820320 018203e8 1c820320 06820000"
#define FLOW_CONTROL_MS "28 1f84c1a2b3c4 1e8107 12820100 03820020"

TestSuite(bssgp_cold, .init = rig_start, .fini = rig_stop);
TestSuite(bssgp, .init = rig_start_with_cell, .fini = rig_stop);

/* The requests of osmo-pcu 1.1.0 and the answers of osmo-sgsn 1.9.0, from pcu-classic.pcap. */
Test(bssgp_cold, osmo_pcu_gets_the_answers_that_osmo_sgsn_gave)
{
    exchange(BSS, "02008101018200c904820065", C_ns_reset_rx, "03018200c904820065, 0a");
    exchange(BSS, "06", C_ns_unblock_rx, "07");
    exchange(BSS, "0a", C_ns_alive_rx, "0b");
    exchange(BSS, "0b", C_ns_ack_rx, "");
    exchange(BSS, "000000002204820000078108", C_bvc_reset_rx, "000000002304820000");
    exchange(BSS, "000000002204820002078108088800f1100001010001", C_bvc_reset_rx,
             "000000002304820002");
    exchange(BSS, "000000002404820002", C_bvc_unblock_rx, "000000002504820002");
    exchange(BSS, "00000002" FLOW_CONTROL_BVC, C_flow_control_rx, "00000002271e8101");
    cr_assert_eq(downlink_port(101, 2, 0), BSS);
}

Test(bssgp, case_15_bvc_block_on_the_signalling_bvc_blocks_the_cell_that_it_names)
{
    reset_cell(BSS, 3);
    exchange(BSS, "000000002004820002078108", C_bvc_block_rx, "000000002104820002");
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    cr_assert_eq(downlink_port(1, 3, 0), BSS);
    exchange(BSS, "00000002" UL_UNITDATA, C_drop_bvci_blocked, "00000000 41 078109 04820002");
    exchange(BSS, "00000000 24 04820002", C_bvc_unblock_rx, "00000000 25 04820002");
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(bssgp, a_reset_unblocks_the_cell)
{
    receive(BSS, "00000000 20 04820002 078108");
    reset_cell(BSS, 2);
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
}

Test(bssgp, the_signalling_bvc_cannot_be_blocked)
{
    exchange(BSS, "00000000 20 04820000 078108", C_drop_bssgp_wrong_bvc, "");
    cr_assert_eq(reset_cell(BSS, 3), C_bvc_reset_rx);
}

Test(bssgp, resetting_the_signalling_bvc_removes_the_cells_of_that_nse_only)
{
    bring_up_nsvc(OTHER_BSS, 2, 2);
    reset_cell(OTHER_BSS, 2);
    exchange(BSS, "00000000 22 04820000 078108", C_bvc_reset_rx, "00000000 23 04820000");
    cr_assert_eq(downlink_port(1, 2, 0), -1);
    cr_assert_eq(downlink_port(2, 2, 0), OTHER_BSS);
}

Test(bssgp, flow_control_ms_is_acknowledged_with_its_tlli_and_tag)
{
    exchange(BSS, "00000002" FLOW_CONTROL_MS, C_flow_control_rx, "00000002 29 1f84c1a2b3c4 1e8107");
}

Test(bssgp, an_unknown_bvci_draws_a_status_at_a_limited_rate)
{
    exchange(BSS, "00000000 24 04820009", C_drop_bvci_unknown, "00000000 41 078105 04820009");
    exchange(BSS, "00000009" UL_UNITDATA, C_drop_bvci_unknown, "00000000 41 078105 04820009");
    for (int i = 0; i < 100; i++)
        receive(BSS, "00000009" UL_UNITDATA);
    cr_assert_eq(take_sent(), BSSGP_STATUS_PER_SECOND - 2);
}

Test(bssgp, a_status_is_never_answered)
{
    exchange(BSS, "00000009 41", C_bssgp_status_rx, "");
}

Test(bssgp, errors_draw_a_status_that_names_the_cause)
{
    exchange(BSS, "00000000 24", C_drop_bssgp_malformed, "00000000 41 078122 1581 24");
    exchange(BSS, "00000000 24 048102", C_drop_bssgp_malformed, "00000000 41 078121 1584 24048102");
    exchange(BSS, "00000000 22 04820003 078108", C_drop_bssgp_malformed,
             "00000000 41 078123 1588 2204820003078108");
    exchange(BSS, "00000000 22 04820003 078108 088100", C_drop_bssgp_malformed,
             "00000000 41 078125 158b 2204820003078108088100");
    exchange(BSS, "00000002 24 04820002", C_drop_bssgp_wrong_bvc,
             "00000000 41 078127 1585 2404820002");
    exchange(BSS, "00000002 01 c1a2", C_drop_bssgp_malformed, "00000000 41 078122 1583 01c1a2");
    cr_assert_eq(downlink_port(1, 3, 0), -1);
}

Test(bssgp, good_pdus_that_we_cannot_use_are_only_counted)
{
    exchange(BSS, "00000002 0a 1f84c1a2b3c4 198100", C_radio_status_rx, "");
    exchange(BSS, "00000002" UL_UNITDATA, C_drop_gb_data_early, "");
}

Test(bssgp, max_cells_refuses_a_new_cell_until_there_is_room)
{
    for (uint16_t bvci = 3; bvci < 2 + MAX_CELLS; bvci++)
        cr_assert_eq(reset_cell(BSS, bvci), C_bvc_reset_rx);
    cr_assert_eq(reset_cell(BSS, 99), C_drop_bvc_table_full);
    cr_assert_eq(reset_cell(BSS, 2), C_bvc_reset_rx);
    reset_cell(BSS, BSSGP_BVCI_SIGNALLING);
    cr_assert_eq(reset_cell(BSS, 99), C_bvc_reset_rx);
}

Test(bssgp, damaged_pdus_are_counted_once_and_leave_another_nse_alone)
{
    const char *seeds[] = {
        "02 008101 01820002 04820202",
        "03 01820002 04820202",
        "04 008101 01820002",
        "06",
        "00000000 22 04820002 078108 088800f1100001010001",
        "00000000 20 04820002 078108",
        ("00000002" FLOW_CONTROL_BVC),
        ("00000002" FLOW_CONTROL_MS),
        ("00000002" UL_UNITDATA),
    };
    unsigned short state[3] = {48, 16, 18};

    for (int i = 0; i < 20000; i++) {
        uint8_t pdu[64];
        size_t length = from_hex(seeds[nrand48(state) % RTE_DIM(seeds)], pdu, sizeof(pdu));

        if (nrand48(state) % 2)
            pdu[nrand48(state) % length] = (uint8_t)nrand48(state);
        if (nrand48(state) % 4 == 0)
            length = nrand48(state) % length;
        receive_octets(OTHER_BSS + nrand48(state) % 3, pdu, length);
        cr_assert_leq(take_sent(), 2);
        cr_assert_eq(uplink_nsei(BSS), 1);
        pass(TIME_S);
        take_sent();
    }
    cr_assert_eq(downlink_port(1, 2, 0), BSS);
    cr_assert_gt(counter_read(&rig.counters, C_flow_control_rx), 0);
}
