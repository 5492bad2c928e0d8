#include "phone.h"

#include "base/bytes.h"
#include "gea/gea.h"

#define NSAPI 5

struct phone phone_attach(unsigned worker)
{
    struct phone phone = {.tlli = rig_tlli_on(worker), .iov_i = (uint32_t)PHONE_I_SAPI << 27};

    phone.teid = phone.tlli;
    put_be32(phone.kc, phone.tlli);
    rig_submit(rig_assignment(LLCX_TLLI_NONE, phone.tlli, phone.kc));
    rig_submit(rig_activation(phone.tlli, PHONE_UI_SAPI, NSAPI, phone.teid));
    rig_settle();
    CHECK_EQUAL(rig_count_events(LLCX_REPLY), 2);
    return phone;
}

uint32_t phone_ask_move(const struct phone *phone, unsigned worker)
{
    uint32_t tlli = rig_tlli_on(worker);

    rig_submit(rig_assignment(phone->tlli, tlli, NULL));
    return tlli;
}

void phone_request(const struct phone *phone, enum llcx_request_type type)
{
    rig_submit((struct llcx_request){.type = type, .tlli = phone->tlli});
    rig_settle();
}

/* Annex A */
static void cipher(const struct phone *phone, const struct llc_header *header, uint32_t count,
                   enum gea_direction direction, uint8_t *frame, size_t length)
{
    size_t clear = llc_header_length(header);
    uint32_t iov = header->format == LLC_I
                       ? phone->iov_i
                       : phone->iov_ui ^ (0x80000000U + ((uint32_t)header->sapi << 27));
    struct gea_job job = {
        .input = iov + count, .length = (uint16_t)(length - clear), .direction = direction};

    job.data = frame + clear;
    memcpy(job.key, phone->kc, sizeof(job.key));
    gea_run(&job, 1);
}

static void send_frame(const struct phone *phone, struct llc_header header, uint32_t count,
                       const uint8_t *information, size_t length)
{
    uint8_t frame[LLC_MAX_HEADER + LLC_MAX_XID + LLC_FCS_SIZE];

    header.n = count % LLC_MODULUS;

    size_t at = llc_encode(&header, frame);
    memcpy(frame + at, information, length);
    length = llc_append_fcs(&header, frame, at + length);
    if (header.format != LLC_U)
        cipher(phone, &header, count, GEA_UPLINK, frame, length);
    rig_uplink(phone->tlli, frame, length);
}

void phone_send_ui(const struct phone *phone, uint32_t count)
{
    struct llc_header header = {.format = LLC_UI, .sapi = PHONE_UI_SAPI, .e = true, .pm = true};
    uint8_t pdu[8] = {0x60 | NSAPI};

    put_be16(pdu + 2, count % 4096);
    put_be32(pdu + 4, count);
    send_frame(phone, header, count, pdu, sizeof(pdu));
}

void phone_send_i(const struct phone *phone, uint32_t count)
{
    uint8_t pdu[4];

    put_be32(pdu, count);
    send_frame(phone, (struct llc_header){.format = LLC_I, .sapi = PHONE_I_SAPI}, count, pdu,
               sizeof(pdu));
}

void phone_send_u(const struct phone *phone, unsigned sapi, enum llc_unnumbered function,
                  const struct llc_xid *xid)
{
    struct llc_header header = {.format = LLC_U,
                                .function = function,
                                .sapi = (uint8_t)sapi,
                                .cr = llc_cr(LLC_MS, function == LLC_SABM),
                                .pf = true};
    uint8_t field[LLC_MAX_XID] = {0};

    send_frame(phone, header, 0, field, xid ? llc_xid_encode(xid, field) : 0);
}

void phone_send_downlink(const struct phone *phone, uint32_t number)
{
    uint8_t packet[4];

    put_be32(packet, number);
    rig_downlink(phone->teid, packet, sizeof(packet));
}

struct llc_xid phone_expect_u(struct phone *phone, enum llc_unnumbered function)
{
    struct output output;
    struct llc_header header;
    struct llc_xid xid;

    CHECK(rig_take(&output) && output.side == NET_GB);
    CHECK(llc_decode(&header, output.data, output.length) == LLC_VALID && header.format == LLC_U);
    CHECK_EQUAL(header.function, function);
    CHECK(llc_xid_decode(&xid, output.data + header.length,
                         llc_information_length(&header, output.length)));
    if (llc_xid_has(&xid, LLC_IOV_UI))
        phone->iov_ui = xid.iov_ui;
    if (llc_xid_has(&xid, LLC_IOV_I))
        phone->iov_i = xid.iov_i;
    return xid;
}

void phone_establish(struct phone *phone)
{
    rig_submit((struct llcx_request){.type = LLCX_LL_ESTABLISH,
                                     .tlli = phone->tlli,
                                     .sapi = PHONE_I_SAPI,
                                     .offer = {.kd = 255, .ku = 255}});
    rig_settle();

    struct llc_xid xid = phone_expect_u(phone, LLC_SABM);
    xid.present &= ~LLC_BIT(LLC_IOV_I);
    phone_send_u(phone, PHONE_I_SAPI, LLC_UA, &xid);
}

void phone_check_frame(const struct phone *phone, struct output *output, uint32_t count)
{
    struct llc_header header;

    CHECK(output->side == NET_GB && llc_decode(&header, output->data, output->length) == LLC_VALID);
    CHECK_EQUAL(header.n, count % LLC_MODULUS);
    cipher(phone, &header, count, GEA_DOWNLINK, output->data, output->length);
    CHECK(llc_fcs_is_good(&header, output->data, output->length));
    CHECK_EQUAL(get_be32(output->data + output->length - LLC_FCS_SIZE - 4), count);
}

void phone_expect_packets(const struct phone *phone, uint32_t first, uint32_t end)
{
    struct output output;

    for (uint32_t number = first; number < end; number++) {
        CHECK(rig_take(&output) && output.side == NET_GN && output.key == phone->teid);
        CHECK_EQUAL(get_be32(output.data), number);
    }
}

uint32_t phone_take_data(uint32_t first)
{
    for (struct llcx_event event; rig_event(LLCX_LL_DATA_IND, &event); first++)
        CHECK_EQUAL(get_be32(event.pdu), first);
    return first;
}
