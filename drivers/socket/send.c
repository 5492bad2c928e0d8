/* A run of equal datagrams to one peer crosses the kernel's stack as one message (UDP GSO). */
#include "drivers/socket/lane.h"

#include <errno.h>
#include <netinet/udp.h>

/* The kernel's limits for one message. */
#define GSO_MAX_SEGMENTS 64U
#define GSO_MAX_OCTETS 65000U

/* How many of the packets can share a message. The last of them may be shorter. */
static unsigned run_length(const struct lane *lane, struct rte_mbuf **packets, unsigned count)
{
    unsigned size = packets[0]->data_len;
    unsigned run = 1;

    if (size == 0 || size > lane->longest_segment)
        return 1;
    count = RTE_MIN(count, GSO_MAX_SEGMENTS);
    while (run < count && (run + 1) * size <= GSO_MAX_OCTETS &&
           packets[run - 1]->data_len == size && packets[run]->data_len <= size &&
           packets[run]->data_len > 0 &&
           net_peer_equal(&packet_of(packets[run])->peer, &packet_of(packets[0])->peer))
        run++;
    return run;
}

static void ask_for_segments(struct msghdr *message, struct envelope *envelope, uint16_t size)
{
    struct cmsghdr *note = (struct cmsghdr *)envelope->control;

    *note = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof(size)), .cmsg_level = SOL_UDP, .cmsg_type = UDP_SEGMENT};
    memcpy(CMSG_DATA(note), &size, sizeof(size));
    message->msg_control = note;
    message->msg_controllen = CMSG_SPACE(sizeof(size));
}

/* Returns the number of messages. */
static unsigned compose(struct lane *lane, struct io *io, struct rte_mbuf **packets, unsigned count)
{
    unsigned messages = 0;

    for (unsigned i = 0; i < count; i++)
        lane->vectors[i] = (struct iovec){packet_data(packets[i]), packets[i]->data_len};
    for (unsigned i = 0, run; i < count; i += run) {
        const struct net_peer *peer = &packet_of(packets[i])->peer;
        struct envelope *envelope = &lane->envelopes[messages];
        struct msghdr *message = &lane->messages[messages].msg_hdr;

        run = run_length(lane, packets + i, count - i);
        if (net_address_is_ipv4(&peer->address) != lane->ipv4) {
            count_many(io->counters, C_drop_ip_version, run);
            continue;
        }
        *message = (struct msghdr){
            .msg_name = &envelope->peer,
            .msg_namelen = endpoint_set(&envelope->peer, &peer->address, peer->port),
            .msg_iov = &lane->vectors[i],
            .msg_iovlen = run,
        };
        if (run > 1)
            ask_for_segments(message, envelope, packets[i]->data_len);
        messages++;
    }
    return messages;
}

enum counter lane_why_unsent(int failure)
{
    if (failure == EAGAIN || failure == ENOBUFS || failure == ENOMEM)
        return C_drop_socket_full;
    if (failure == ENETUNREACH || failure == EHOSTUNREACH || failure == ENETDOWN)
        return C_drop_socket_no_route;
    return C_drop_socket_refused;
}

/* A route refuses GSO if its MTU is too small, or its device cannot do checksums. */
static void recover(const struct lane *lane, struct io *io, const struct msghdr *failed,
                    int failure)
{
    struct msghdr single = {
        .msg_name = failed->msg_name, .msg_namelen = failed->msg_namelen, .msg_iovlen = 1};

    if (failed->msg_iovlen == 1 || lane_why_unsent(failure) != C_drop_socket_refused) {
        count_many(io->counters, lane_why_unsent(failure), failed->msg_iovlen);
        return;
    }
    count(io->counters, C_socket_gso_refused);
    for (size_t i = 0; i < failed->msg_iovlen; i++) {
        single.msg_iov = &failed->msg_iov[i];
        if (sendmsg(lane->descriptor, &single, 0) < 0)
            count(io->counters, lane_why_unsent(errno));
    }
}

static void transmit(struct lane *lane, struct io *io, unsigned messages)
{
    /* The call stops short of a message that fails, and says why only if that is its first. */
    for (unsigned done = 0; done < messages;) {
        int sent = sendmmsg(lane->descriptor, lane->messages + done, messages - done, 0);

        if (sent > 0)
            done += (unsigned)sent;
        else
            recover(lane, io, &lane->messages[done++].msg_hdr, errno);
    }
}

void lane_send(struct lane *lane, struct io *io, struct rte_mbuf **packets, unsigned count)
{
    for (unsigned done = 0; done < count; done += LANE_TX_BATCH) {
        unsigned batch = RTE_MIN(count - done, (unsigned)LANE_TX_BATCH);

        transmit(lane, io, compose(lane, io, packets + done, batch));
    }
    rte_pktmbuf_free_bulk(packets, count);
}
