#include "rig.h"

#define MOST_FRAGMENTS 160

static uint8_t payload[PACKET_MAX_LENGTH + 64];
static struct buffer fragments[MOST_FRAGMENTS];
static struct buffer received;

/* Fills `fragments` with the Ethernet frames of a datagram to that side. */
static size_t cut(enum net_side side, size_t length, size_t mtu, uint16_t id)
{
    uint8_t packet[64 + sizeof(payload)];
    uint8_t fragment[sizeof(packet)];
    struct net_endpoint from = {address(side == NET_GB ? "192.0.2.20" : "2001:db8::20"), 9};
    struct net_peer to = {input.local[side].address, input.local[side].port, NET_UDP};
    uint8_t *start = net_udp_prepend(memcpy(packet + 64, payload, length), length, &from, &to, id);
    struct net_fragmenter fragmenter = {start, (size_t)(packet + 64 + length - start), mtu, id, 0};
    size_t n = 0;

    while ((length = net_next_fragment(&fragmenter, fragment))) {
        cr_assert(length <= mtu && n < MOST_FRAGMENTS);
        net_ethernet_push(buffer_from(&fragments[n++], fragment, length), &(struct net_link){0},
                          net_type_of(&to.address));
    }
    return n;
}

static enum counter deliver(size_t i, uint64_t now)
{
    const struct rte_mbuf *m = &fragments[i].m;

    return net_receive(buffer_from(&received, packet_data(m), m->data_len), NET_VERIFY_CHECKSUMS,
                       now);
}

/* For an IPv4 fragment. */
static void set_offset(size_t i, size_t offset, bool more)
{
    uint8_t *header = packet_data(&fragments[i].m) + RTE_ETHER_HDR_LEN;

    put_be16(header + 6, (uint16_t)(offset / 8 | (more ? NET_IPV4_MORE_FRAGMENTS : 0)));
    net_ipv4_set_checksum(header);
}

static void start(void)
{
    rig_start();
    random_fill(payload, sizeof(payload));
}

TestSuite(fragments, .init = start, .fini = rig_stop);

Test(fragments, any_length_and_mtu_come_together_in_any_order)
{
    for (uint16_t round = 0; round < 400; round++) {
        size_t length = round < 2 ? PACKET_MAX_LENGTH : random_below(PACKET_MAX_LENGTH);
        size_t n = cut(round % NET_SIDES, length, NET_MIN_MTU + random_below(round * 4 + 1), round);
        size_t order[MOST_FRAGMENTS] = {0};

        for (size_t i = 1; i < n; i++) {
            size_t other = random_below(i + 1);
            order[i] = order[other];
            order[other] = i;
        }
        for (size_t i = 0; i < n; i++)
            cr_assert_eq(deliver(order[i], 1), i + 1 < n ? C_ip_fragments_held : C_udp_rx);
        cr_assert_eq(received.m.data_len, length);
        cr_assert_arr_eq(packet_data(&received.m), payload, length);
    }
    net_reassembly_expire(input.reassembly, TIME_NEVER, &counters);
    cr_assert_eq(counter_read(&counters, C_drop_ip_incomplete), 0);
}

Test(fragments, a_repeated_fragment_does_no_harm)
{
    cut(NET_GB, 1600, 1500, 1);
    assert_outcome(deliver(0, 1), ip_fragments_held);
    assert_outcome(deliver(0, 1), drop_ip_fragment_repeated);
    assert_outcome(deliver(1, 1), udp_rx);
}

Test(fragments, an_overlap_ends_the_datagram)
{
    cut(NET_GB, 1600, 1500, 1);
    assert_outcome(deliver(0, 1), ip_fragments_held);
    set_offset(1, 1472, false);
    assert_outcome(deliver(1, 1), drop_ip_fragment_conflict);
    set_offset(1, 1480, false);
    assert_outcome(deliver(1, 1), ip_fragments_held);
}

Test(fragments, data_beyond_the_last_fragment_ends_the_datagram)
{
    cut(NET_GB, 1000, 420, 1);
    set_offset(1, 1200, true);
    for (size_t first = 1; first <= 2; first++) {
        assert_outcome(deliver(first, 1), ip_fragments_held);
        assert_outcome(deliver(3 - first, 1), drop_ip_fragment_conflict);
    }
}

Test(fragments, only_the_last_may_end_between_units)
{
    cut(NET_GB, 1601, 1500, 1);
    set_offset(1, 1480, true);
    assert_outcome(deliver(1, 1), drop_ip_malformed);
}

Test(fragments, a_datagram_longer_than_a_packet_is_dropped)
{
    cut(NET_GB, PACKET_MAX_LENGTH + 1, 1500, 1);
    assert_outcome(deliver(0, 1), ip_fragments_held);
    assert_outcome(deliver(1, 1), drop_udp_too_long);
    set_offset(1, 65528, false);
    assert_outcome(deliver(1, 1), drop_udp_too_long);
}

Test(fragments, a_fragment_waits_no_longer_than_the_timeout)
{
    cut(NET_GN, 1600, 1500, 1);
    deliver(0, 0);
    assert_outcome(deliver(1, NET_REASSEMBLY_TIMEOUT - 1), udp_rx);
    deliver(0, NET_REASSEMBLY_TIMEOUT);
    assert_outcome(deliver(1, 2 * NET_REASSEMBLY_TIMEOUT), ip_fragments_held);
    net_reassembly_expire(input.reassembly, 2 * NET_REASSEMBLY_TIMEOUT, &counters);
    cr_assert_eq(counter_read(&counters, C_drop_ip_incomplete), 1);
}

Test(fragments, a_flood_pushes_out_the_oldest_and_each_is_counted)
{
    const uint16_t flood = 3 * NET_REASSEMBLY_DATAGRAMS;

    for (uint16_t id = 0; id < flood; id++) {
        cut(NET_GB, 100, 100, id);
        assert_outcome(deliver(0, id), ip_fragments_held);
    }
    cr_assert_geq(counter_read(&counters, C_drop_ip_incomplete), flood - NET_REASSEMBLY_DATAGRAMS);
    cut(NET_GB, 100, 100, flood - 10);
    assert_outcome(deliver(1, flood), udp_rx);
    net_reassembly_expire(input.reassembly, TIME_NEVER, &counters);
    cr_assert_eq(counter_read(&counters, C_drop_ip_incomplete), flood - 1U);
}
