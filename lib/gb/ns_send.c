/* The NS PDUs that we send (TS 48.016 9.2). */
#include "gb/nsvc.h"
#include "gb/tlv.h"

#include <assert.h>

#define MAX_PDU (NS_UNITDATA_HEADER + NS_MAX_SIGNALLING_SDU)
/* The PDU in error may be cut short (10.3.3), which keeps an answer small. */
#define MAX_QUOTED 64

static void send_pdu(struct ns *ns, const struct net_peer *peer, const uint8_t *pdu,
                     const uint8_t *end)
{
    ns->host.send(ns->host.context, peer, pdu, (size_t)(end - pdu));
}

void ns_send_bare(struct ns *ns, const struct nsvc *nsvc, enum ns_pdu_type type)
{
    const uint8_t pdu[] = {type};

    send_pdu(ns, &nsvc->peer, pdu, pdu + sizeof(pdu));
}

void ns_send_reset(struct ns *ns, const struct nsvc *nsvc, enum ns_pdu_type type)
{
    uint8_t pdu[MAX_PDU] = {type};
    uint8_t *p = pdu + 1;

    if (type == NS_RESET)
        p = tlv_put_u8(p, NS_IE_CAUSE, NS_CAUSE_TRANSIT_NETWORK_FAILURE);
    p = tlv_put_be16(p, NS_IE_NSVCI, nsvc->nsvci);
    send_pdu(ns, &nsvc->peer, pdu, tlv_put_be16(p, NS_IE_NSEI, nsvc->nsei));
}

void ns_send_block_ack(struct ns *ns, const struct nsvc *nsvc, uint16_t nsvci)
{
    uint8_t pdu[MAX_PDU] = {NS_BLOCK_ACK};

    send_pdu(ns, &nsvc->peer, pdu, tlv_put_be16(pdu + 1, NS_IE_NSVCI, nsvci));
}

void ns_send_status(struct ns *ns, const struct net_peer *peer, enum ns_cause cause,
                    enum ns_iei iei, const uint8_t *value, size_t length)
{
    uint8_t pdu[MAX_PDU] = {NS_STATUS};
    uint8_t *p = tlv_put_u8(pdu + 1, NS_IE_CAUSE, cause);

    send_pdu(ns, peer, pdu, tlv_put(p, iei, value, length < MAX_QUOTED ? length : MAX_QUOTED));
}

void ns_send_sdu(struct ns *ns, const struct ns_sdu *sdu)
{
    uint8_t pdu[MAX_PDU] = {NS_UNITDATA};

    const struct nse *nse = ns->nses[sdu->nsei];
    const struct net_peer *peer = sdu->peer;

    for (const struct nsvc *nsvc = nse ? LIST_FIRST(&nse->nsvcs) : NULL; nsvc && !peer;
         nsvc = LIST_NEXT(nsvc, in_nse))
        if (!nsvc->blocked && !nsvc->dead)
            peer = &nsvc->peer;
    if (!peer)
        return;
    assert(sdu->length <= NS_MAX_SIGNALLING_SDU);
    put_be16(pdu + 2, sdu->bvci);
    memcpy(pdu + NS_UNITDATA_HEADER, sdu->data, sdu->length);
    send_pdu(ns, peer, pdu, pdu + NS_UNITDATA_HEADER + sdu->length);
}
