/* What each BSSGP PDU from the BSS does (TS 48.018 8.2 to 8.4), and the errors of clause 9. */
#include "gb/bvc.h"
#include "gb/tlv.h"

/* The PDU in error may be cut short (11.3.24), which keeps an answer small. */
#define MAX_QUOTED 64
#define MAX_MANDATORY 5
#define TLLI_SIZE 4

struct received {
    struct bssgp *bssgp;
    const struct ns_sdu *sdu;
    uint64_t now;
    struct tlv_reader elements;
    struct tlv mandatory[MAX_MANDATORY]; /* in the order of the procedure's list */
};

static void answer(const struct received *rx, uint16_t bvci, const uint8_t *pdu, const uint8_t *end)
{
    struct ns_sdu sdu = *rx->sdu;

    sdu.bvci = bvci;
    sdu.data = pdu;
    sdu.length = (size_t)(end - pdu);
    rx->bssgp->host.send(rx->bssgp->host.context, &sdu);
}

static void report(const struct received *rx, enum bssgp_cause cause, enum bssgp_iei iei,
                   const uint8_t *value, size_t length)
{
    struct bssgp *bssgp = rx->bssgp;
    struct limiter *limiter = &bssgp->nses[rx->sdu->nsei].status_limiter;
    uint8_t pdu[NS_MAX_SIGNALLING_SDU] = {BSSGP_STATUS};
    uint8_t *p = tlv_put_u8(pdu + 1, BSSGP_IE_CAUSE, cause);

    if (!limiter_admit(limiter, rx->now, BSSGP_STATUS_PER_SECOND)) {
        count(bssgp->host.counters, C_gb_status_withheld);
        return;
    }
    count(bssgp->host.counters, C_bssgp_status_tx);
    answer(rx, BSSGP_BVCI_SIGNALLING, pdu, tlv_put(p, iei, value, length));
}

static enum counter reject(const struct received *rx, enum bssgp_cause cause, enum counter why)
{
    size_t length = rx->sdu->length < MAX_QUOTED ? rx->sdu->length : MAX_QUOTED;

    report(rx, cause, BSSGP_IE_PDU_IN_ERROR, rx->sdu->data, length);
    return why;
}

static enum counter reject_bvci(const struct received *rx, enum bssgp_cause cause, uint16_t bvci)
{
    uint8_t value[2];

    put_be16(value, bvci);
    report(rx, cause, BSSGP_IE_BVCI, value, sizeof(value));
    return cause == BSSGP_CAUSE_BVCI_BLOCKED ? C_drop_bvci_blocked : C_drop_bvci_unknown;
}

static void acknowledge(const struct received *rx, enum bssgp_pdu_type type, uint16_t bvci)
{
    uint8_t pdu[NS_MAX_SIGNALLING_SDU] = {type};

    answer(rx, BSSGP_BVCI_SIGNALLING, pdu, tlv_put_be16(pdu + 1, BSSGP_IE_BVCI, bvci));
}

static enum counter on_bvc_reset(const struct received *rx)
{
    uint16_t bvci = get_be16(rx->mandatory[0].value);

    if (bvci == BSSGP_BVCI_SIGNALLING) {
        /* The BSS now resets each cell that it still has (8.4). */
        bssgp_forget_nse(rx->bssgp, rx->sdu->nsei);
    } else if (bvci != BSSGP_BVCI_PTM) {
        struct tlv identifier;

        if (!tlv_find(rx->elements, BSSGP_IE_CELL_IDENTIFIER, &identifier))
            return reject(rx, BSSGP_CAUSE_MISSING_CONDITIONAL_IE, C_drop_bssgp_malformed);
        if (identifier.length < BSSGP_CELL_IDENTIFIER_SIZE)
            return reject(rx, BSSGP_CAUSE_CONDITIONAL_IE_ERROR, C_drop_bssgp_malformed);

        struct bvc *bvc = bvc_claim(rx->bssgp, rx->sdu->nsei, bvci);
        if (!bvc)
            return reject(rx, BSSGP_CAUSE_SGSN_CONGESTION, C_drop_bvc_table_full);
        memcpy(bvc->cell_identifier, identifier.value, BSSGP_CELL_IDENTIFIER_SIZE);
        rx->bssgp->host.cell_reset(rx->bssgp->host.context, bvc->cell, identifier.value);
        bvc_set_blocked(rx->bssgp, bvc, false);
    }
    acknowledge(rx, BSSGP_BVC_RESET_ACK, bvci);
    return C_bvc_reset_rx;
}

static enum counter on_bvc_block_or_unblock(const struct received *rx)
{
    bool block = rx->sdu->data[0] == BSSGP_BVC_BLOCK;
    uint16_t bvci = get_be16(rx->mandatory[0].value);
    struct bvc *bvc = bvc_find(rx->bssgp, rx->sdu->nsei, bvci);

    /* The signalling BVC is never blocked, and a request for it is ignored (8.3.3). */
    if (bvci == BSSGP_BVCI_SIGNALLING)
        return C_drop_bssgp_wrong_bvc;
    if (!bvc)
        return reject_bvci(rx, BSSGP_CAUSE_BVCI_UNKNOWN, bvci);
    bvc_set_blocked(rx->bssgp, bvc, block);
    acknowledge(rx, block ? BSSGP_BVC_BLOCK_ACK : BSSGP_BVC_UNBLOCK_ACK, bvci);
    return block ? C_bvc_block_rx : C_bvc_unblock_rx;
}

/* The bucket size at that place among the mandatory elements, and the leak rate after it. */
static struct bucket_terms terms_at(const struct received *rx, unsigned place)
{
    static const uint32_t steps[] = {1, 10, 100, 1000};
    struct tlv granularity;
    uint32_t step = 1;

    if (tlv_find(rx->elements, BSSGP_IE_FLOW_CONTROL_GRANULARITY, &granularity) &&
        granularity.length)
        step = steps[granularity.value[0] & 3];
    return (struct bucket_terms){get_be16(rx->mandatory[place].value) * step,
                                 get_be16(rx->mandatory[place + 1].value) * step};
}

static enum counter on_flow_control_bvc(const struct received *rx)
{
    uint8_t pdu[NS_MAX_SIGNALLING_SDU] = {BSSGP_FLOW_CONTROL_BVC_ACK};
    const struct bssgp_host *host = &rx->bssgp->host;

    host->cell_terms(host->context, bvc_find(rx->bssgp, rx->sdu->nsei, rx->sdu->bvci)->cell,
                     terms_at(rx, 1), terms_at(rx, 3), rx->now);
    answer(rx, rx->sdu->bvci, pdu, tlv_put_u8(pdu + 1, BSSGP_IE_TAG, *rx->mandatory[0].value));
    return C_flow_control_rx;
}

static enum counter on_flow_control_ms(const struct received *rx)
{
    uint8_t pdu[NS_MAX_SIGNALLING_SDU] = {BSSGP_FLOW_CONTROL_MS_ACK};
    uint8_t *p = tlv_put(pdu + 1, BSSGP_IE_TLLI, rx->mandatory[0].value, TLLI_SIZE);
    const struct bssgp_host *host = &rx->bssgp->host;

    host->mobile_terms(host->context, rx->sdu->nsei, rx->sdu->bvci,
                       get_be32(rx->mandatory[0].value), terms_at(rx, 2));
    answer(rx, rx->sdu->bvci, pdu, tlv_put_u8(p, BSSGP_IE_TAG, *rx->mandatory[1].value));
    return C_flow_control_rx;
}

/* Good user data comes here only if its way was still closed when the host looked. */
static enum counter on_ul_unitdata(const struct received *rx)
{
    return rx->mandatory[1].length ? C_drop_gb_data_early : C_drop_bssgp_malformed;
}

/* The PDUs of clause 10, with the least length of each mandatory element. */
static const struct procedure {
    enum counter (*run)(const struct received *rx);
    bool point_to_point; /* table 5.4 */
    uint8_t header;      /* the octets before the first tag */
    uint8_t mandatory_count;
    struct {
        uint8_t iei;
        uint8_t length;
    } mandatory[MAX_MANDATORY];
} procedures[UINT8_MAX + 1] = {
    // clang-format off
    [BSSGP_UL_UNITDATA] = {on_ul_unitdata, true, BSSGP_UNITDATA_HEADER, 2,
                           {{BSSGP_IE_CELL_IDENTIFIER, BSSGP_CELL_IDENTIFIER_SIZE},
                            {BSSGP_IE_LLC_PDU, 0}}},
    [BSSGP_BVC_BLOCK] = {on_bvc_block_or_unblock, false, 1, 2,
                         {{BSSGP_IE_BVCI, 2}, {BSSGP_IE_CAUSE, 1}}},
    [BSSGP_BVC_RESET] = {on_bvc_reset, false, 1, 2, {{BSSGP_IE_BVCI, 2}, {BSSGP_IE_CAUSE, 1}}},
    [BSSGP_BVC_UNBLOCK] = {on_bvc_block_or_unblock, false, 1, 1, {{BSSGP_IE_BVCI, 2}}},
    [BSSGP_FLOW_CONTROL_BVC] = {on_flow_control_bvc, true, 1, 5,
                                {{BSSGP_IE_TAG, 1},
                                 {BSSGP_IE_BVC_BUCKET_SIZE, 2},
                                 {BSSGP_IE_BUCKET_LEAK_RATE, 2},
                                 {BSSGP_IE_BMAX_DEFAULT_MS, 2},
                                 {BSSGP_IE_R_DEFAULT_MS, 2}}},
    [BSSGP_FLOW_CONTROL_MS] = {on_flow_control_ms, true, 1, 4,
                               {{BSSGP_IE_TLLI, TLLI_SIZE},
                                {BSSGP_IE_TAG, 1},
                                {BSSGP_IE_MS_BUCKET_SIZE, 2},
                                {BSSGP_IE_BUCKET_LEAK_RATE, 2}}},
    // clang-format on
};

static enum counter run_procedure(struct received *rx, const struct procedure *procedure)
{
    const struct ns_sdu *sdu = rx->sdu;

    if (procedure->point_to_point != (sdu->bvci != BSSGP_BVCI_SIGNALLING))
        return reject(rx, BSSGP_CAUSE_PROTOCOL_ERROR, C_drop_bssgp_wrong_bvc);
    if (sdu->length < procedure->header)
        return reject(rx, BSSGP_CAUSE_MISSING_MANDATORY_IE, C_drop_bssgp_malformed);
    rx->elements = tlv_reader(sdu->data + procedure->header, sdu->length - procedure->header);
    for (unsigned i = 0; i < procedure->mandatory_count; i++) {
        if (!tlv_find(rx->elements, procedure->mandatory[i].iei, &rx->mandatory[i]))
            return reject(rx, BSSGP_CAUSE_MISSING_MANDATORY_IE, C_drop_bssgp_malformed);
        if (rx->mandatory[i].length < procedure->mandatory[i].length)
            return reject(rx, BSSGP_CAUSE_INVALID_MANDATORY_INFORMATION, C_drop_bssgp_malformed);
    }
    return procedure->run(rx);
}

enum counter bssgp_receive(struct bssgp *bssgp, const struct ns_sdu *sdu, uint64_t now)
{
    struct received rx = {.bssgp = bssgp, .sdu = sdu, .now = now};
    const struct procedure *procedure = &procedures[sdu->data[0]];

    /* Before every check, so that a STATUS never draws another. */
    if (sdu->data[0] == BSSGP_STATUS)
        return C_bssgp_status_rx;
    if (sdu->bvci != BSSGP_BVCI_SIGNALLING) {
        const struct bvc *bvc = bvc_find(bssgp, sdu->nsei, sdu->bvci);

        if (!bvc)
            return reject_bvci(&rx, BSSGP_CAUSE_BVCI_UNKNOWN, sdu->bvci);
        if (bvc->blocked)
            return reject_bvci(&rx, BSSGP_CAUSE_BVCI_BLOCKED, sdu->bvci);
    }
    return procedure->run ? run_procedure(&rx, procedure) : C_drop_bssgp_unhandled;
}
