/* What each NS PDU from the BSS does (TS 48.016 7.1 to 7.5), and the errors of clause 8. */
#include "gb/nsvc.h"
#include "gb/tlv.h"

struct received {
    struct ns *ns;
    struct nsvc *nsvc; /* NULL for a peer that has none */
    const struct net_peer *peer;
    const uint8_t *pdu;
    size_t length;
    uint64_t now;
};

static void report(const struct received *rx, enum ns_cause cause, enum ns_iei iei,
                   const uint8_t *value, size_t length)
{
    struct ns *ns = rx->ns;
    struct limiter *limiter = rx->nsvc ? &rx->nsvc->status_limiter : &ns->stranger_limiter;

    if (!limiter_admit(limiter, rx->now, NS_STATUS_PER_SECOND)) {
        count(ns->host.counters, C_gb_status_withheld);
        return;
    }
    count(ns->host.counters, C_ns_status_tx);
    ns_send_status(ns, rx->peer, cause, iei, value, length);
}

static void report_pdu(const struct received *rx, enum ns_cause cause)
{
    report(rx, cause, NS_IE_PDU, rx->pdu, rx->length);
}

static void report_nsvc(const struct received *rx, enum ns_cause cause, uint16_t nsvci)
{
    uint8_t value[2];

    put_be16(value, nsvci);
    report(rx, cause, NS_IE_NSVCI, value, sizeof(value));
}

/* Reads an NS-VCI or NSEI, or reports why not. The Cause is never essential (8.2.1). */
static bool essential(const struct received *rx, enum ns_iei iei, uint16_t *value)
{
    struct tlv element;

    if (!tlv_find(tlv_reader(rx->pdu + 1, rx->length - 1), iei, &element)) {
        report_pdu(rx, NS_CAUSE_MISSING_ESSENTIAL_IE);
        return false;
    }
    if (element.length < sizeof(*value)) {
        report_pdu(rx, NS_CAUSE_INVALID_ESSENTIAL_IE);
        return false;
    }
    *value = get_be16(element.value);
    return true;
}

static void block(struct ns *ns, struct nsvc *nsvc, bool dead)
{
    nsvc_set_state(ns, nsvc, true, dead);
    nsvc_stop_unblock(ns, nsvc);
}

/* If it crosses our own NS-RESET, it stands for the acknowledgement too (7.3.1). */
static enum counter on_reset(const struct received *rx)
{
    uint16_t nsvci;
    uint16_t nsei;

    if (!essential(rx, NS_IE_NSVCI, &nsvci) || !essential(rx, NS_IE_NSEI, &nsei))
        return C_drop_ns_malformed;

    struct nsvc *nsvc = nsvc_claim(rx->ns, rx->peer, nsei, nsvci);
    if (!nsvc)
        return C_drop_ns_table_full;
    block(rx->ns, nsvc, false);
    ns_send_reset(rx->ns, nsvc, NS_RESET_ACK);
    nsvc_start_test(rx->ns, nsvc, rx->now);
    return C_ns_reset_rx;
}

static enum counter on_reset_ack(const struct received *rx)
{
    uint16_t nsvci;
    uint16_t nsei;

    if (!rx->nsvc->dead)
        return C_drop_ns_stray_ack;
    if (!essential(rx, NS_IE_NSVCI, &nsvci) || !essential(rx, NS_IE_NSEI, &nsei))
        return C_drop_ns_malformed;
    if (nsvci != rx->nsvc->nsvci || nsei != rx->nsvc->nsei)
        return C_drop_ns_stray_ack;
    count(rx->ns->host.counters, C_nsvc_revived);
    block(rx->ns, rx->nsvc, false);
    nsvc_start_test(rx->ns, rx->nsvc, rx->now);
    /* Whoever reset an NS-VC unblocks it (7.3). */
    nsvc_start_unblock(rx->ns, rx->nsvc, rx->now);
    return C_ns_ack_rx;
}

/* It may name any NS-VC of the same NSE (7.2). */
static enum counter on_block(const struct received *rx)
{
    uint16_t nsvci;

    if (!essential(rx, NS_IE_NSVCI, &nsvci))
        return C_drop_ns_malformed;

    struct nsvc *named = nsvc_by_id(rx->ns, rx->nsvc->nsei, nsvci);
    if (!named) {
        report_nsvc(rx, NS_CAUSE_NSVC_UNKNOWN, nsvci);
        return C_drop_nsvc_unknown;
    }
    block(rx->ns, named, named->dead);
    ns_send_block_ack(rx->ns, rx->nsvc, nsvci);
    return C_ns_block_rx;
}

static void unblock(const struct received *rx)
{
    nsvc_set_state(rx->ns, rx->nsvc, false, false);
    nsvc_stop_unblock(rx->ns, rx->nsvc);
}

static enum counter on_unblock(const struct received *rx)
{
    unblock(rx);
    ns_send_bare(rx->ns, rx->nsvc, NS_UNBLOCK_ACK);
    return C_ns_unblock_rx;
}

static enum counter on_unblock_ack(const struct received *rx)
{
    if (rx->nsvc->unblock_due == TIME_NEVER)
        return C_drop_ns_stray_ack;
    unblock(rx);
    return C_ns_ack_rx;
}

static enum counter on_alive_ack(const struct received *rx)
{
    if (!rx->nsvc->alives_sent)
        return C_drop_ns_stray_ack;
    nsvc_pass_test(rx->ns, rx->nsvc, rx->now);
    return C_ns_ack_rx;
}

static enum counter on_unitdata(const struct received *rx)
{
    const struct nsvc *nsvc = rx->nsvc;

    if (nsvc->blocked) {
        /* While we are unblocking it, the peer is merely ahead of us (7.2.1). */
        if (nsvc->unblock_due == TIME_NEVER)
            report_nsvc(rx, NS_CAUSE_NSVC_BLOCKED, nsvc->nsvci);
        return C_drop_nsvc_blocked;
    }
    if (rx->length <= NS_UNITDATA_HEADER) {
        report_pdu(rx, NS_CAUSE_MISSING_ESSENTIAL_IE);
        return C_drop_ns_malformed;
    }

    const struct ns_sdu sdu = {
        .peer = rx->peer,
        .data = rx->pdu + NS_UNITDATA_HEADER,
        .length = rx->length - NS_UNITDATA_HEADER,
        .nsei = nsvc->nsei,
        .bvci = get_be16(rx->pdu + 2),
    };
    return rx->ns->host.deliver(rx->ns->host.context, &sdu, rx->now);
}

static enum counter from_nsvc(const struct received *rx)
{
    if (rx->pdu[0] == NS_RESET_ACK)
        return on_reset_ack(rx);
    nsvc_note_life(rx->ns, rx->nsvc, rx->now);
    switch (rx->pdu[0]) {
    case NS_UNITDATA:
        return on_unitdata(rx);
    case NS_BLOCK:
        return on_block(rx);
    case NS_BLOCK_ACK:
        return C_drop_ns_stray_ack;
    case NS_UNBLOCK:
        return on_unblock(rx);
    case NS_UNBLOCK_ACK:
        return on_unblock_ack(rx);
    case NS_STATUS:
        return C_ns_status_rx;
    case NS_ALIVE:
        ns_send_bare(rx->ns, rx->nsvc, NS_ALIVE_ACK);
        return C_ns_alive_rx;
    case NS_ALIVE_ACK:
        return on_alive_ack(rx);
    default:
        report_pdu(rx, NS_CAUSE_PROTOCOL_ERROR);
        return C_drop_ns_unknown_type;
    }
}

/* Even NS-ALIVE is refused: after our restart, that failure is what makes the BSS reset. */
static enum counter from_stranger(const struct received *rx)
{
    switch (rx->pdu[0]) {
    case NS_STATUS:
        return C_ns_status_rx;
    case NS_RESET_ACK:
    case NS_BLOCK_ACK:
    case NS_UNBLOCK_ACK:
    case NS_ALIVE_ACK:
        return C_drop_ns_stray_ack;
    default:
        report_pdu(rx, NS_CAUSE_INCOMPATIBLE_WITH_STATE);
        return C_drop_nsvc_unknown;
    }
}

enum counter ns_receive(struct ns *ns, const struct net_peer *peer, const uint8_t *pdu,
                        size_t length, uint64_t now)
{
    const struct received rx = {ns, nsvc_by_peer(ns, peer), peer, pdu, length, now};

    if (!length)
        return C_drop_ns_malformed;
    if (pdu[0] == NS_RESET)
        return on_reset(&rx);
    return rx.nsvc ? from_nsvc(&rx) : from_stranger(&rx);
}
