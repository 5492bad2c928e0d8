#include "app/llcx-osmo/gtpc.h"

#include "app/llcx-osmo/tunnels.h"
#include "gtpu/gtpu.h"

#include <sys/socket.h>

#define TOWARD_GGSNS 0
#define RECEIVE_BURST 64
#define RETURN_PORTS 256

/* After the first, each GGSN's alias. */
static int sockets[GTPC_SOCKETS];

/* A response goes to the port that its request came from (TS 29.060 10.1.1.2). */
static struct return_port {
    uint16_t sequence;
    uint16_t port;
    uint8_t type;
    uint8_t ggsn;
} return_ports[RETURN_PORTS];

bool gtpc_start(struct error *error)
{
    const struct settings *settings = &relay.settings;

    for (unsigned i = 0; i <= settings->ggsns.count; i++) {
        sockets[i] =
            socket_bound(SOCK_DGRAM, i ? settings->ggsns.ggsn[i - 1].alias : settings->gtp_address,
                         GTPC_PORT, i ? "ggsn" : "gtp_address", error);
        if (sockets[i] < 0)
            return false;
    }
    return true;
}

void gtpc_interests(struct pollfd interests[GTPC_SOCKETS])
{
    for (unsigned i = 0; i < GTPC_SOCKETS; i++)
        interests[i] =
            (struct pollfd){i <= relay.settings.ggsns.count ? sockets[i] : -1, POLLIN, 0};
}

static void transmit(unsigned socket, struct in_addr address, unsigned port,
                     const uint8_t *datagram, size_t length)
{
    struct sockaddr_in to = socket_address(address, port);

    sendto(sockets[socket], datagram, length, 0, (struct sockaddr *)&to, sizeof(to));
}

static void rewrite(uint8_t *field, struct in_addr address)
{
    if (field)
        memcpy(field, &address, sizeof(address));
}

static bool parse(struct gtpc_message *message, uint8_t *datagram, size_t length)
{
    bool parsed = gtpc_parse(message, datagram, length);

    tally(T_gtp_messages);
    if (!parsed)
        tally(T_unparsed_gtp);
    return parsed;
}

static void take_from_sgsn(unsigned ggsn, uint8_t *datagram, size_t length)
{
    struct gtpc_message message;

    if (parse(&message, datagram, length)) {
        if (tunnels_take_from_sgsn(ggsn, &message))
            rewrite(message.user_address, relay.settings.gn);
        rewrite(message.control_address, relay.settings.gtp_address);
        node_flush();
    }

    const struct return_port *back = &return_ports[message.sequence % RETURN_PORTS];
    bool answers = back->port && back->sequence == message.sequence && back->ggsn == ggsn &&
                   back->type + 1 == message.type;
    transmit(TOWARD_GGSNS, relay.settings.ggsns.ggsn[ggsn].address,
             answers ? back->port : GTPC_PORT, datagram, length);
}

static void take_from_ggsn(unsigned ggsn, uint16_t port, uint8_t *datagram, size_t length)
{
    struct in_addr alias = relay.settings.ggsns.ggsn[ggsn].alias;
    struct gtpc_message message;

    if (parse(&message, datagram, length)) {
        if (tunnels_take_from_ggsn(ggsn, &message))
            rewrite(message.user_address, alias);
        rewrite(message.control_address, alias);
        return_ports[message.sequence % RETURN_PORTS] =
            (struct return_port){message.sequence, port, message.type, (uint8_t)ggsn};
    }
    transmit(1 + ggsn, relay.settings.sgsn.gtp, GTPC_PORT, datagram, length);
}

static void take(unsigned socket, const struct sockaddr_in *from, uint8_t *datagram, size_t length)
{
    const struct settings *settings = &relay.settings;

    if (socket != TOWARD_GGSNS && from->sin_addr.s_addr == settings->sgsn.gtp.s_addr) {
        take_from_sgsn(socket - 1, datagram, length);
        return;
    }
    for (unsigned i = 0; socket == TOWARD_GGSNS && i < settings->ggsns.count; i++) {
        if (from->sin_addr.s_addr == settings->ggsns.ggsn[i].address.s_addr) {
            take_from_ggsn(i, ntohs(from->sin_port), datagram, length);
            return;
        }
    }
    tally(T_drop_unlisted_peer);
}

void gtpc_receive(unsigned socket)
{
    static uint8_t datagram[UINT16_MAX];

    for (unsigned i = 0; i < RECEIVE_BURST; i++) {
        struct sockaddr_in from = {0};
        ssize_t got = recvfrom(sockets[socket], datagram, sizeof(datagram), 0,
                               (struct sockaddr *)&from, &(socklen_t){sizeof(from)});

        if (got < 0)
            return;
        take(socket, &from, datagram, (size_t)got);
        /* It may have held the password of an APN. */
        explicit_bzero(datagram, (size_t)got);
    }
}

void gtpc_report_error(unsigned ggsn, uint32_t teid)
{
    struct net_address alias =
        net_address_from_ipv4((const uint8_t *)&relay.settings.ggsns.ggsn[ggsn].alias);
    uint8_t message[64];

    transmit(1 + ggsn, relay.settings.sgsn.gtp, GTPU_PORT, message,
             gtpu_encode_error_indication(message, teid, &alias));
}
