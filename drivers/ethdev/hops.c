/* Choosing a peer's next hop, and waiting for its MAC address. */
#include "drivers/ethdev/port.h"

#define WAIT_TIME (NEIGHBOUR_MAX_SOLICIT * NEIGHBOUR_RETRANS_TIMER)

/* NULL if there is no route. */
static const struct net_address *next_hop(const struct config_side *side,
                                          const struct net_address *peer)
{
    static const struct net_prefix link_local = {{{0xfe, 0x80}}, 10};
    struct net_prefix subnet = {side->address, side->prefix_length};
    bool has_gateway = config_has_gateway(side);

    if (net_prefix_contains(&link_local, peer) ||
        (side->has_prefix ? net_prefix_contains(&subnet, peer) : !has_gateway))
        return peer;
    return has_gateway ? &side->gateway : NULL;
}

static void make_hop(struct hop *hop, const struct interface *interface,
                     const struct net_peer *peer, const struct net_link *link)
{
    const struct net_address *own = &interface->local.address;
    uint8_t *ip = net_udp_prepend(hop->header + sizeof(hop->header), 0, &interface->local, peer, 0);

    hop->peer = *peer;
    hop->link = *link;
    hop->pseudo_sum =
        (uint16_t)~net_sum_finish(net_pseudo_sum(own, &peer->address, IPPROTO_UDP, 0));
    if (interface->ipv4) {
        put_be16(ip + 2, 0);
        put_be16(ip + 10, 0);
        hop->ip_sum = (uint16_t)~net_sum_finish(net_sum(ip, NET_IPV4_HEADER));
    }
    net_ethernet_prepend(ip, link, net_type_of(own));
}

static struct wait *find_wait(struct lane *lane, const struct interface *interface,
                              const struct net_address *address)
{
    for (struct wait *wait = lane->waits; wait < lane->waits + lane->wait_count; wait++)
        if (wait->interface == interface && net_address_equal(&wait->address, address))
            return wait;
    return NULL;
}

static struct packet_queue end_wait(struct lane *lane, struct wait *wait)
{
    struct packet_queue packets = wait->packets;

    lane->waiting_packets -= wait->count;
    *wait = lane->waits[--lane->wait_count];
    return packets;
}

static void release(struct lane *lane, struct io *io, struct wait *wait)
{
    struct packet_queue packets = end_wait(lane, wait);

    for (struct rte_mbuf *m; (m = packet_dequeue(&packets));)
        port_send(lane, io, &m, 1);
}

static void hold(struct lane *lane, struct io *io, struct interface *interface,
                 const struct net_address *address, struct rte_mbuf *m)
{
    struct wait *wait = find_wait(lane, interface, address);

    if (!wait && port_ask(lane->port, io, (struct errand){NULL, interface, *address}) &&
        lane->wait_count < LANE_WAITS) {
        wait = &lane->waits[lane->wait_count++];
        *wait = (struct wait){*address, interface, .deadline = io->now + WAIT_TIME};
    }
    if (!wait || wait->count == WAIT_PACKETS || lane->waiting_packets == LANE_WAITING_PACKETS) {
        packet_drop(m, io->counters, C_drop_neighbour_queue_full);
        return;
    }
    packet_enqueue(&wait->packets, m);
    wait->count++;
    lane->waiting_packets++;
}

bool lane_route(struct lane *lane, struct io *io, struct rte_mbuf *m, struct hop *hop)
{
    const struct net_peer *peer = &packet_of(m)->peer;
    struct interface *interface = &lane->port->interfaces[packet_of(m)->side];
    const struct net_address *address = next_hop(&interface->config, &peer->address);
    struct rte_ether_addr mac;

    if (!net_can_reach(&interface->local, peer)) {
        packet_drop(m, io->counters, C_drop_ip_version);
        return false;
    }
    if (!address) {
        packet_drop(m, io->counters, C_drop_no_route);
        return false;
    }
    /* Behind any that still wait, which lane_tend_waits() sends at the end of this loop. */
    if (find_wait(lane, interface, address) ||
        !neighbour_find(&interface->neighbours, address, &mac)) {
        hold(lane, io, interface, address, m);
        return false;
    }

    struct net_link link = port_link(lane->port, interface, &mac);
    make_hop(hop, interface, peer, &link);
    return true;
}

uint64_t lane_tend_waits(struct lane *lane, struct io *io)
{
    uint64_t due = TIME_NEVER;

    /* Backwards, as the last takes the place of one that ends. */
    for (unsigned i = lane->wait_count; i-- > 0;) {
        struct wait *wait = &lane->waits[i];
        struct rte_ether_addr mac;

        if (neighbour_find(&wait->interface->neighbours, &wait->address, &mac)) {
            release(lane, io, wait);
        } else if (io->now >= wait->deadline) {
            struct packet_queue packets = end_wait(lane, wait);

            packet_queue_drop(&packets, io->counters, C_drop_neighbour_silent);
        }
    }
    for (unsigned i = 0; i < lane->wait_count; i++)
        due = time_min(due, lane->waits[i].deadline);
    return due;
}
