/* PDP contexts. GTP-C makes and ends them, and SM gives them their SAPI and QoS. */
#pragma once

#include "app/llcx-osmo/gtpc_pdu.h"
#include "app/llcx-osmo/subscribers.h"

struct tunnel {
    struct alarm alarm; /* until the GGSN has answered */
    struct subscriber *subscriber;
    uint8_t nsapi;
    uint8_t transaction;
    uint8_t sgsn_sapi; /* as it was activated, which is all that osmo-sgsn knows */
    struct l3_service service;
    struct l3_service proposed; /* by the network, until the mobile accepts */
    unsigned ggsn;
    uint16_t sequence;
    uint32_t sgsn_control; /* TEIDs */
    uint32_t ggsn_control;
    uint32_t sgsn_data;
    uint32_t ggsn_data;
    struct in_addr ggsn_user;
    json_t *record; /* NULL until the GGSN has accepted */
    char apn[APN_SIZE];
};

extern unsigned tunnel_count;

/* These return whether the message's context is one whose user plane we carry. */
bool tunnels_take_from_sgsn(unsigned ggsn, const struct gtpc_message *message);
bool tunnels_take_from_ggsn(unsigned ggsn, const struct gtpc_message *message);

/* False if the message is not to go on. */
bool tunnels_take_sm(struct mobile *mobile, const struct l3_message *message, bool uplink);

/* The GGSN does not know the context. */
void tunnels_take_error(struct mobile *mobile, unsigned nsapi);

void tunnel_end(struct tunnel *tunnel, const char *reason);
void tunnels_move(struct subscriber *subscriber, struct mobile *to);
const struct tunnel *tunnels_first(const struct mobile *mobile);

/* From mobile-show, in case llcxd is lost before the contexts end. */
void tunnels_note_volumes(const struct mobile *mobile, const json_t *contexts);
