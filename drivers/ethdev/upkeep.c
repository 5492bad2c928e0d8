/* The control core's part: errands, the neighbours' timers, and the link. */
#include "drivers/ethdev/port.h"

#include "base/log.h"

#define ERRANDS_AT_ONCE 64
/* More than one, as a switch may not forward at once after the link comes up. */
#define ANNOUNCEMENTS 3
/* Well within the 260 s after which a switch forgets a listener (RFC 3810 9.4). */
#define REPORT_INTERVAL (60 * TIME_S)

/* Every core then looks its hops up again. An unused hop has generation 0, so ours stays odd. */
static void renew_hops(struct port *port)
{
    port->generation += 2;
}

void port_learn(struct port *port, struct io *io, uint16_t vlan, const struct net_address *address,
                const struct rte_ether_addr *mac, bool may_add)
{
    for (unsigned side = 0; side < NET_SIDES; side++) {
        struct interface *interface = &port->interfaces[side];
        const struct config_side *config = &interface->config;

        if (interface->vlan != vlan)
            continue;

        struct neighbour *neighbour = neighbour_at(&interface->neighbours, address);
        if (!neighbour && may_add &&
            (config_lists_peer(config, address) || net_address_equal(address, &config->gateway)))
            neighbour = neighbour_add(&interface->neighbours, address, io->now);
        if (!neighbour || !neighbour_confirm(neighbour, mac, io->now))
            continue;
        count(io->counters, C_neighbours_learnt);
        renew_hops(port);
        for (unsigned core = 0; core < port->workers; core++)
            io->wake(io, core);
    }
}

static void age(struct port *port, struct io *io, const struct interface *interface,
                struct neighbour *neighbour)
{
    struct net_address address = neighbour_address(neighbour);
    enum neighbour_step step = neighbour_age(neighbour, io->now);

    if (step == NEIGHBOUR_LOST)
        count(io->counters, C_neighbours_lost);
    if (step == NEIGHBOUR_SOLICIT)
        (interface->ipv4 ? arp_solicit : nd_solicit)(port, io, interface, &address);
}

static void run_errand(struct port *port, struct io *io, const struct errand *errand)
{
    struct rte_ether_addr sender;
    struct net_frame frame;

    if (!errand->frame) {
        struct neighbours *table = &errand->interface->neighbours;
        struct neighbour *asked = neighbour_at(table, &errand->address);

        /* New packets wait, so the asking must outlast them. */
        if (asked)
            asked->solicited = 0;
        else
            age(port, io, errand->interface, neighbour_add(table, &errand->address, io->now));
        return;
    }
    if (port_parse(errand->frame, &frame)) {
        memcpy(&sender, packet_data(errand->frame) + RTE_ETHER_ADDR_LEN, sizeof(sender));
        count(io->counters, frame.type == RTE_ETHER_TYPE_ARP
                                ? arp_receive(port, io, &frame)
                                : icmp_receive(port, io, &frame, &sender));
    }
    rte_pktmbuf_free(errand->frame);
}

static void watch_link(struct port *port, struct io *io)
{
    const struct device *device = &port->device;
    bool up = device_has_link(device);

    if (port->link_was_logged && up == port->link_up)
        return;
    LOG_AT(up ? LOG_LEVEL_INFO : LOG_LEVEL_WARNING, "%s: the link is %s",
           device_is_on_kernel(device) ? device->interface : device->name, up ? "up" : "down");
    count(io->counters, up ? C_link_came_up : C_link_went_down);
    port->link_was_logged = true;
    port->link_up = up;
    port->announcements = 0;
    port->next_announcement = 0;
}

static void announce(struct port *port, struct io *io)
{
    bool fresh = port->announcements < ANNOUNCEMENTS;

    for (unsigned side = 0; side < NET_SIDES; side++) {
        const struct interface *interface = &port->interfaces[side];

        if (!interface_is_present(interface) ||
            port_interface(port, interface->vlan, &interface->local.address) != interface)
            continue;
        if (!interface->ipv4)
            nd_report_group(port, io, interface);
        if (fresh && interface->ipv4)
            arp_solicit(port, io, interface, &interface->local.address);
        else if (fresh)
            nd_announce(port, io, interface);
    }
    port->announcements += fresh;
    port->next_announcement =
        io->now + (port->announcements < ANNOUNCEMENTS ? NEIGHBOUR_RETRANS_TIMER : REPORT_INTERVAL);
}

static void count_port_drops(struct port *port, struct io *io)
{
    struct rte_eth_stats stats;

    if (rte_eth_stats_get(port->device.id, &stats) != 0)
        return;
    /* A port's counts start again when it is reset. */
    if (stats.imissed > port->stats.imissed)
        count_many(io->counters, C_drop_port_overflow, stats.imissed - port->stats.imissed);
    if (stats.ierrors > port->stats.ierrors)
        count_many(io->counters, C_drop_port_damaged, stats.ierrors - port->stats.ierrors);
    if (stats.oerrors > port->stats.oerrors && !device_is_on_kernel(&port->device))
        count_many(io->counters, C_drop_port_failed, stats.oerrors - port->stats.oerrors);
    if (stats.rx_nombuf > port->stats.rx_nombuf)
        count_many(io->counters, C_port_refills_failed, stats.rx_nombuf - port->stats.rx_nombuf);
    port->stats = stats;
}

static void tick(struct port *port, struct io *io)
{
    watch_link(port, io);
    count_port_drops(port, io);
    if (port->link_up && io->now >= port->next_announcement)
        announce(port, io);
    for (unsigned side = 0; side < NET_SIDES; side++) {
        struct interface *interface = &port->interfaces[side];

        for (unsigned i = 0; interface_is_present(interface) && i < NEIGHBOURS; i++) {
            struct neighbour *neighbour = &interface->neighbours.place[i];

            if (neighbour->due && neighbour->due <= io->now)
                age(port, io, interface, neighbour);
        }
    }
    /* Which also makes the cores show which neighbours they still use. */
    renew_hops(port);
    port->next_tick = io->now + PORT_TICK;
}

uint64_t port_upkeep(struct port *port, struct io *io)
{
    struct errand errands[ERRANDS_AT_ONCE];
    unsigned taken = rte_ring_sc_dequeue_burst_elem(port->errands, errands, sizeof(errands[0]),
                                                    ERRANDS_AT_ONCE, NULL);

    if (io->now >= port->next_tick)
        tick(port, io);
    for (unsigned i = 0; i < taken; i++)
        run_errand(port, io, &errands[i]);
    return taken == ERRANDS_AT_ONCE ? io->now : port->next_tick;
}
