#include "rig.h"

#include <rte_ip.h>
#include <stdlib.h>

/* Made by scapy. Each carries "hello" from port 23001. */
#define MACS "020000000010020000000020"
#define UDP_TO_GB "59d959d8000d843168656c6c6f"
#define UDP_TO_GN "59d90868000dfe1e68656c6c6f"
#define IPV4 "080045000021000700004011f6a6c0000214c000020a" UDP_TO_GB
#define IPV4_OPTIONS "08004600002500010000401161a4c0000214c000020a94040000" UDP_TO_GB
#define IPV6_ADDRESSES "20010db800000000000000000000002020010db8000000000000000000000010"
#define IPV6 "86dd60000000000d1140" IPV6_ADDRESSES UDP_TO_GN
/* Hop-by-hop options, routing, an atomic fragment, destination options. */
#define IPV6_EXTENSIONS                   \
    "86dd60000000002d0040" IPV6_ADDRESSES \
    "2b000104000000002c000000000000003c000000000000031100010400000000" UDP_TO_GN

static const struct {
    const char *hex;
    const char *peer;
    enum net_side side;
} sound[] = {
    {MACS IPV4, "192.0.2.20", NET_GB},
    {MACS "81000005" IPV4, "192.0.2.20", NET_GB},
    {MACS "88a8000981000005" IPV4, "192.0.2.20", NET_GB},
    {MACS IPV4_OPTIONS, "192.0.2.20", NET_GB},
    {MACS IPV6, "2001:db8::20", NET_GN},
    {MACS IPV6_EXTENSIONS, "2001:db8::20", NET_GN},
};

static struct buffer buffer;

static enum counter receive(struct rte_mbuf *m, enum net_checksums checksums)
{
    return net_receive(m, checksums, 42);
}

/* The outcome with one octet changed, counted from the start of the IP header. */
static enum counter altered(const char *hex, size_t at, uint8_t value, enum net_checksums checksums)
{
    struct rte_mbuf *m = buffer_from_hex(&buffer, hex);

    packet_data(m)[RTE_ETHER_HDR_LEN + at] = value;
    return receive(m, checksums);
}

static enum counter ipv4_with(size_t at, uint8_t value)
{
    return altered(MACS IPV4, at, value, NET_TRUST_CHECKSUMS);
}

TestSuite(headers, .init = rig_start, .fini = rig_stop);

Test(headers, a_frame_becomes_its_labelled_payload_whatever_its_padding)
{
    for (size_t i = 0; i < RTE_DIM(sound); i++) {
        for (size_t padding = 0; padding <= 17; padding += 17) {
            struct rte_mbuf *m = buffer_from_hex(&buffer, sound[i].hex);
            struct net_peer peer = {address(sound[i].peer), 23001, NET_UDP};

            packet_set_length(m, m->data_len + padding);
            assert_outcome(receive(m, NET_VERIFY_CHECKSUMS), udp_rx);
            cr_assert_eq(m->data_len, 5);
            cr_assert_arr_eq(packet_data(m), "hello", 5);
            cr_assert(net_peer_equal(&packet_of(m)->peer, &peer));
            cr_assert_eq(packet_of(m)->side, sound[i].side);
            cr_assert_eq(packet_of(m)->time, 42);
        }
    }
}

Test(headers, what_is_not_for_us_is_skipped_by_its_reason)
{
    assert_outcome(receive(buffer_from_hex(&buffer, MACS "08060001"), NET_TRUST_CHECKSUMS),
                   skip_not_ip);
    assert_outcome(ipv4_with(0, 0x55), skip_unreadable);
    assert_outcome(ipv4_with(19, 11), skip_other_address);
    assert_outcome(ipv4_with(9, IPPROTO_ICMP), skip_other_protocol);
    assert_outcome(ipv4_with(23, 0xd9), skip_other_port);
    /* Segments left in the routing header. */
    assert_outcome(altered(MACS IPV6_EXTENSIONS, 51, 1, NET_TRUST_CHECKSUMS), skip_other_protocol);
}

Test(headers, a_port_belongs_to_its_own_sides_address)
{
    input.local[NET_GN].port = 23000;
    input.local[NET_GB].port = 2152;
    assert_outcome(receive(buffer_from_hex(&buffer, MACS IPV4), NET_TRUST_CHECKSUMS),
                   skip_other_port);
}

Test(headers, lengths_that_do_not_fit_are_dropped)
{
    assert_outcome(ipv4_with(0, 0x44), drop_ip_malformed);
    assert_outcome(ipv4_with(3, 19), drop_ip_malformed);
    assert_outcome(ipv4_with(3, 34), drop_ip_cut_short);
    assert_outcome(ipv4_with(3, 27), drop_udp_malformed);
    assert_outcome(ipv4_with(25, 7), drop_udp_malformed);
    assert_outcome(ipv4_with(25, 14), drop_udp_malformed);
    assert_outcome(altered(MACS IPV6_EXTENSIONS, 41, 9, NET_TRUST_CHECKSUMS), drop_ip_malformed);
}

Test(headers, an_ipv6_source_cannot_pass_for_ipv4)
{
    struct rte_mbuf *m = buffer_from_hex(&buffer, MACS IPV6);
    struct net_address mapped = address("192.0.2.20");

    memcpy(packet_data(m) + RTE_ETHER_HDR_LEN + 8, &mapped, sizeof(mapped));
    assert_outcome(receive(m, NET_TRUST_CHECKSUMS), drop_ip_malformed);
}

Test(headers, checksums_are_verified_only_on_request)
{
    assert_outcome(ipv4_with(10, 0), udp_rx);
    assert_outcome(ipv4_with(26, 0), udp_rx);
    assert_outcome(altered(MACS IPV4, 10, 0, NET_VERIFY_CHECKSUMS), drop_ip_checksum);
    assert_outcome(altered(MACS IPV4, 32, 'x', NET_VERIFY_CHECKSUMS), drop_udp_checksum);
    assert_outcome(altered(MACS IPV6, 52, 'x', NET_VERIFY_CHECKSUMS), drop_udp_checksum);
}

Test(headers, only_ipv4_may_leave_out_the_udp_checksum)
{
    struct rte_mbuf *m = buffer_from_hex(&buffer, MACS IPV4);

    put_be16(packet_data(m) + m->data_len - 7, 0);
    assert_outcome(receive(m, NET_VERIFY_CHECKSUMS), udp_rx);
    m = buffer_from_hex(&buffer, MACS IPV6);
    put_be16(packet_data(m) + m->data_len - 7, 0);
    assert_outcome(receive(m, NET_VERIFY_CHECKSUMS), drop_udp_checksum);
}

/* In memory of the exact size, so that AddressSanitizer sees a read past the end. */
static bool accepts_prefix(const struct rte_mbuf *m, size_t length)
{
    uint8_t *data = memcpy(malloc(length), packet_data(m), length);
    struct net_frame frame;
    struct net_datagram datagram = {0};
    bool accepted =
        net_ethernet_parse(&frame, data, length) &&
        net_accept(&input, &frame, NET_TRUST_CHECKSUMS, 1, &counters, &datagram) == C_udp_rx;
    bool within = !accepted || datagram.reassembled ||
                  (datagram.data > data && datagram.data + datagram.length <= data + length);

    free(data);
    cr_assert(within);
    return accepted;
}

Test(headers, a_frame_cut_anywhere_is_refused)
{
    for (size_t i = 0; i < RTE_DIM(sound); i++) {
        struct rte_mbuf *m = buffer_from_hex(&buffer, sound[i].hex);

        for (size_t length = 1; length <= m->data_len; length++)
            cr_assert_eq(accepts_prefix(m, length), length == m->data_len);
    }
}

Test(headers, a_damaged_frame_never_yields_octets_outside_it)
{
    for (unsigned round = 0; round < 20000; round++) {
        struct rte_mbuf *m = buffer_from_hex(&buffer, sound[round % RTE_DIM(sound)].hex);

        for (int n = 0; n < 2; n++)
            random_fill(packet_data(m) + random_below(m->data_len), 1);
        accepts_prefix(m, m->data_len - random_below(2) * random_below(m->data_len));
    }
}

static void assert_builds(const char *hex, const char *from, const char *to, uint16_t port,
                          uint16_t vlan)
{
    static struct buffer reference;
    const struct rte_mbuf *expected = buffer_from_hex(&reference, hex);
    struct rte_mbuf *m = buffer_from(&buffer, (const uint8_t *)"hello", 5);
    struct net_endpoint local = {address(from), 23001};
    struct net_link link = {{{2, 0, 0, 0, 0, 0x10}}, {{2, 0, 0, 0, 0, 0x20}}, vlan};

    packet_of(m)->peer = (struct net_peer){address(to), port, NET_UDP};
    net_udp_push(m, &local, 7);
    net_ethernet_push(m, &link, net_type_of(&local.address));
    cr_assert_eq(m->data_len, expected->data_len);
    cr_assert_arr_eq(packet_data(m), packet_data(expected), m->data_len);
}

Test(headers, what_we_build_equals_scapys)
{
    assert_builds(MACS IPV4, "192.0.2.20", "192.0.2.10", 23000, 0);
    assert_builds(MACS "81000005" IPV4, "192.0.2.20", "192.0.2.10", 23000, 5);
    assert_builds(MACS IPV6, "2001:db8::20", "2001:db8::10", 2152, 0);
}

Test(headers, a_udp_checksum_of_zero_is_sent_as_all_ones)
{
    uint8_t packet[64] = {0};
    uint8_t *payload = packet + sizeof(packet) - 2;
    struct net_peer peer = {address("192.0.2.20"), 23001, NET_UDP};

    net_udp_prepend(payload, 2, &input.local[NET_GB], &peer, 0);
    memcpy(payload, payload - 2, 2);
    net_udp_prepend(payload, 2, &input.local[NET_GB], &peer, 0);
    cr_assert_eq(get_be16(payload - 2), 0xffff);
}

Test(headers, the_sum_equals_dpdks_at_every_length_and_alignment)
{
    uint8_t data[PACKET_BUFFER_SIZE];

    for (int all_ones = 0; all_ones <= 1; all_ones++) {
        if (all_ones)
            memset(data, 0xff, sizeof(data));
        else
            random_fill(data, sizeof(data));
        for (size_t length = 0; length + 16 <= sizeof(data); length++) {
            const uint8_t *start = data + random_below(16);

            cr_assert_eq(net_sum_finish(net_sum(start, length)),
                         (uint16_t)~rte_raw_cksum(start, length), "length %zu", length);
        }
    }
}
