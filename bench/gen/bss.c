/* The BSS's side of NS (TS 48.016) and BSSGP (TS 48.018), on one NS-VC. */
#include "bench/gen/gen.h"
#include "gb/unitdata.h"

#define RETRY_TIME (500 * TIME_MS)
#define ATTEMPTS 10
#define MAX_PDU 64
#define FIXED_HEADER (NS_UNITDATA_HEADER + BSSGP_UNITDATA_HEADER)
/* Sets BSSGP's PDU types apart from those of NS. */
#define BSSGP(type) (0x100U | (type))

static uint8_t *put_bssgp(uint8_t *p, uint16_t bvci, enum bssgp_pdu_type type)
{
    put_be32(p, (uint32_t)NS_UNITDATA << 24 | bvci);
    p[NS_UNITDATA_HEADER] = (uint8_t)type;
    return p + NS_UNITDATA_HEADER + 1;
}

/* The cell identity is the BVCI. */
static uint8_t *put_cell(const struct gen *gen, uint8_t *p, uint16_t bvci)
{
    p = tlv_put_header(p, BSSGP_IE_CELL_IDENTIFIER, BSSGP_CELL_IDENTIFIER_SIZE);
    memcpy(p, gen->options->routeing_area, BSSGP_ROUTEING_AREA_SIZE);
    put_be16(p + BSSGP_ROUTEING_AREA_SIZE, bvci);
    return p + BSSGP_CELL_IDENTIFIER_SIZE;
}

static bool ask(struct gen *gen, const char *name, const uint8_t *pdu, const uint8_t *end,
                unsigned answer, struct error *error)
{
    const struct net_peer *sgsn = &gen->options->sgsn[NET_GB];
    char texts[2][NET_ADDRESS_TEXT];

    gen->awaited = gen->wire.writer ? 0 : answer;
    for (unsigned i = 0; i < ATTEMPTS && !interrupted; i++) {
        uint64_t until = wire_clock(gen) + RETRY_TIME;

        wire_send_copy(gen, NET_GB, pdu, (size_t)(end - pdu));
        while (gen->awaited && gen->now < until)
            if (!wire_poll(gen))
                wire_wait(gen, until);
        if (!gen->awaited)
            return true;
    }
    return fail(error, "no answer to %s from %s port %u; is the SGSN there, and is %s its peer?",
                name, net_address_format(&sgsn->address, texts[0]), sgsn->port,
                net_address_format(&gen->options->own.side[NET_GB].address, texts[1]));
}

static bool reset_bvc(struct gen *gen, uint16_t bvci, struct error *error)
{
    uint8_t pdu[MAX_PDU];
    uint8_t *p = put_bssgp(pdu, BSSGP_BVCI_SIGNALLING, BSSGP_BVC_RESET);

    p = tlv_put_be16(p, BSSGP_IE_BVCI, bvci);
    p = tlv_put_u8(p, BSSGP_IE_CAUSE, BSSGP_CAUSE_OM_INTERVENTION);
    if (bvci != BSSGP_BVCI_SIGNALLING)
        p = put_cell(gen, p, bvci);
    return ask(gen, "BVC-RESET", pdu, p, BSSGP(BSSGP_BVC_RESET_ACK), error);
}

/* Each bucket holds a second's worth, and one mobile may use all of its cell. */
static bool announce_flow(struct gen *gen, uint16_t bvci, struct error *error)
{
    uint16_t rate = (uint16_t)(gen->options->flow_control * 10); /* 100 bit/s */
    uint16_t size = RTE_MAX(rate / 8, 16);                       /* 100 octets */
    uint8_t pdu[MAX_PDU];
    uint8_t *p = put_bssgp(pdu, bvci, BSSGP_FLOW_CONTROL_BVC);

    p = tlv_put_u8(p, BSSGP_IE_TAG, (uint8_t)bvci);
    p = tlv_put_be16(p, BSSGP_IE_BVC_BUCKET_SIZE, size);
    p = tlv_put_be16(p, BSSGP_IE_BUCKET_LEAK_RATE, rate);
    p = tlv_put_be16(p, BSSGP_IE_BMAX_DEFAULT_MS, size);
    p = tlv_put_be16(p, BSSGP_IE_R_DEFAULT_MS, rate);
    return !rate || ask(gen, "FLOW-CONTROL-BVC", pdu, p, BSSGP(BSSGP_FLOW_CONTROL_BVC_ACK), error);
}

void bss_keep_alive(struct gen *gen)
{
    wire_send_copy(gen, NET_GB, (uint8_t[]){NS_ALIVE_ACK}, 1);
}

bool bss_start(struct gen *gen, struct error *error)
{
    static const uint8_t unblock[] = {NS_UNBLOCK};
    uint16_t nsei = (uint16_t)gen->options->nsei;
    uint8_t reset[MAX_PDU] = {NS_RESET};
    uint8_t *p = tlv_put_u8(reset + 1, NS_IE_CAUSE, NS_CAUSE_OM_INTERVENTION);

    if (gen->options->no_gb_setup)
        return true;
    p = tlv_put_be16(p, NS_IE_NSVCI, nsei);
    p = tlv_put_be16(p, NS_IE_NSEI, nsei);

    bool up = ask(gen, "NS-RESET", reset, p, NS_RESET_ACK, error) &&
              ask(gen, "NS-UNBLOCK", unblock, unblock + 1, NS_UNBLOCK_ACK, error) &&
              reset_bvc(gen, BSSGP_BVCI_SIGNALLING, error);
    for (unsigned i = 0; up && i < gen->options->cells; i++)
        up = reset_bvc(gen, FIRST_BVCI + i, error) && announce_flow(gen, FIRST_BVCI + i, error);
    return up;
}

void bss_wrap(const struct gen *gen, const struct ms *ms, struct rte_mbuf *frame)
{
    size_t length = frame->data_len;
    uint8_t *p =
        packet_push(frame, FIXED_HEADER + 2 + BSSGP_CELL_IDENTIFIER_SIZE + tlv_header_size(length));

    p = put_bssgp(p, ms->bvci, BSSGP_UL_UNITDATA);
    put_be32(p, ms->tlli);
    p = bssgp_put_qos(p + 4, &(struct dl_service){0});
    tlv_put_header(put_cell(gen, p, ms->bvci), BSSGP_IE_LLC_PDU, length);
}

static void take_signalling(struct gen *gen, const uint8_t *pdu, size_t length)
{
    unsigned type = length ? pdu[0] : NS_STATUS;

    if (type == NS_UNITDATA)
        type = BSSGP(length > NS_UNITDATA_HEADER ? pdu[NS_UNITDATA_HEADER] : BSSGP_STATUS);
    if (type == NS_ALIVE)
        bss_keep_alive(gen);
    else if (type == gen->awaited)
        gen->awaited = 0;
    else
        gen->other_pdus++;
}

static bool is_unitdata(const struct rte_mbuf *m)
{
    const uint8_t *pdu = packet_data(m);

    return m->data_len >= FIXED_HEADER && pdu[0] == NS_UNITDATA &&
           pdu[NS_UNITDATA_HEADER] == BSSGP_DL_UNITDATA;
}

static uint32_t tlli_of(const struct rte_mbuf *m)
{
    return get_be32(packet_data(m) + NS_UNITDATA_HEADER + 1);
}

/* A frame may be sent before a change of TLLI, or before its reply reaches us. */
static bool answers_to(const struct gen *gen, const struct ms *ms, uint32_t tlli)
{
    return tlli == ms->tlli || (gen->options->churn && (tlli == mobiles_next_tlli(ms->tlli) ||
                                                        mobiles_next_tlli(tlli) == ms->tlli));
}

/* Narrows a DL-UNITDATA to its LLC frame, or drops it. */
static bool unwrap(struct gen *gen, const struct ms *ms, struct rte_mbuf *m)
{
    const uint8_t *pdu = packet_data(m);
    struct tlv frame;

    if (!ms || !answers_to(gen, ms, tlli_of(m)) || get_be16(pdu + 2) != ms->bvci) {
        gen_reject(gen, m, WRONG_TUNNEL);
        return false;
    }
    if (!tlv_find(tlv_reader(pdu + FIXED_HEADER, m->data_len - FIXED_HEADER), BSSGP_IE_LLC_PDU,
                  &frame)) {
        gen_reject(gen, m, WRONG_FORMAT);
        return false;
    }
    packet_narrow(m, frame.value, frame.length);
    return true;
}

void bss_take(struct gen *gen, struct rte_mbuf **packets, unsigned count)
{
    struct ms *mobiles[MAX_BATCH];
    unsigned unitdata = 0;
    unsigned frames = 0;

    for (unsigned i = 0; i < count; i++) {
        if (is_unitdata(packets[i])) {
            packets[unitdata++] = packets[i];
        } else {
            take_signalling(gen, packet_data(packets[i]), packets[i]->data_len);
            rte_pktmbuf_free(packets[i]);
        }
    }
    if (gen->taping) {
        tape_write(&gen->flow[DOWNLINK].in, packets, unitdata);
        return;
    }
    for (unsigned i = 0; i < unitdata; i++)
        if ((mobiles[i] = mobiles_find(gen, tlli_of(packets[i]))))
            ms_prefetch(mobiles[i]);
    for (unsigned i = 0; i < unitdata; i++) {
        if (unwrap(gen, mobiles[i], packets[i])) {
            mobiles[frames] = mobiles[i];
            packets[frames++] = packets[i];
        }
    }
    if (frames)
        radio_take(gen, mobiles, packets, frames);
}
