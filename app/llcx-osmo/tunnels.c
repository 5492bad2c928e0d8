#include "app/llcx-osmo/tunnels.h"

#include "app/llcx-osmo/gtpc.h"
#include "app/llcx-osmo/map.h"
#include "app/llcx-osmo/records.h"
#include "app/llcx-osmo/recovery.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

/* Longer than osmo-sgsn repeats a request. */
#define CREATE_TIME (30 * TIME_S)
#define DEFAULT_SAPI 3
/* TS 24.008 10.5.6.5: these classes ask for acknowledged LLC. */
#define LAST_ACKNOWLEDGED_CLASS 2

unsigned tunnel_count;

static struct map by_sgsn_teid;
static struct map by_ggsn_teid;

static uint64_t ggsn_key(unsigned ggsn, uint32_t teid)
{
    return (uint64_t)ggsn << 32 | teid;
}

static struct tunnel *tunnel_at(const struct subscriber *subscriber, unsigned nsapi)
{
    return subscriber && nsapi - FIRST_NSAPI < NSAPIS ? subscriber->tunnels[nsapi - FIRST_NSAPI]
                                                      : NULL;
}

/* pdp-activate or pdp-modify, with all that is known. */
static void tell(const char *command, const struct tunnel *tunnel, const struct mobile *mobile)
{
    const struct l3_service *service = &tunnel->service;
    const struct {
        const char *name;
        uint8_t value;
    } classes[] = {{"reliability", service->reliability},
                   {"delay", service->delay},
                   {"precedence", service->precedence}};
    json_t *fields = mobile_fields(
        mobile, "{si si sI sI ss sb}", "nsapi", tunnel->nsapi, "sapi", service->sapi, "teid_local",
        (json_int_t)tunnel->sgsn_data, "teid_remote", (json_int_t)tunnel->ggsn_data, "ggsn",
        inet_ntoa(tunnel->ggsn_user), "acknowledged",
        service->reliability && service->reliability <= LAST_ACKNOWLEDGED_CLASS);

    for (size_t i = 0; i < sizeof(classes) / sizeof(classes[0]); i++)
        if (classes[i].value)
            json_object_set_new(fields, classes[i].name, json_integer(classes[i].value));
    node_tell(command, fields);
}

static void modify(const struct tunnel *tunnel)
{
    tell("pdp-modify", tunnel, tunnel->subscriber->mobile);
}

static void deactivate(const struct tunnel *tunnel, const char *reason)
{
    node_ask("pdp-deactivate",
             mobile_fields(tunnel->subscriber->mobile, "{si}", "nsapi", tunnel->nsapi),
             record_write, record_close(tunnel->record, reason));
}

void tunnel_end(struct tunnel *tunnel, const char *reason)
{
    deactivate(tunnel, reason);
    alarm_stop(&tunnel->alarm);
    map_remove(&by_sgsn_teid, tunnel->sgsn_control, tunnel);
    map_remove(&by_ggsn_teid, ggsn_key(tunnel->ggsn, tunnel->ggsn_control), tunnel);
    tunnel->subscriber->tunnels[tunnel->nsapi - FIRST_NSAPI] = NULL;
    tunnel_count--;
    json_decref(tunnel->record);
    free(tunnel);
}

void tunnels_move(struct subscriber *subscriber, struct mobile *to)
{
    for (unsigned i = 0; i < NSAPIS; i++) {
        struct tunnel *tunnel = subscriber->tunnels[i];

        if (!tunnel)
            continue;
        deactivate(tunnel, "re-attach");
        record_begin(tunnel->record);
        tell("pdp-activate", tunnel, to);
    }
}

static void give_up(struct alarm *alarm)
{
    tunnel_end(OWNER(alarm, struct tunnel, alarm), "timeout");
}

/* llcxd has the context before the GGSN does, or it would refuse the GGSN's first packets. */
static bool create(unsigned ggsn, const struct gtpc_message *message)
{
    struct subscriber *subscriber = subscriber_find(message->imsi);
    struct tunnel *tunnel = map_get(&by_sgsn_teid, message->teid_control);

    if (tunnel && tunnel->subscriber == subscriber && tunnel->sequence == message->sequence)
        return true;
    if (tunnel)
        tunnel_end(tunnel, "replaced");
    if (!subscriber || !subscriber->mobile || message->nsapi < FIRST_NSAPI || !message->teid_data)
        return false;
    if ((tunnel = tunnel_at(subscriber, message->nsapi)))
        tunnel_end(tunnel, "replaced");

    struct activation request = subscriber->mobile->activations[message->nsapi - FIRST_NSAPI];
    uint8_t sapi = llc_sapi_is_user(request.sapi) ? request.sapi : DEFAULT_SAPI;
    tunnel = allocate(sizeof(*tunnel));
    *tunnel = (struct tunnel){
        .alarm.ring = give_up,
        .subscriber = subscriber,
        .nsapi = message->nsapi,
        .transaction = request.transaction,
        .sgsn_sapi = sapi,
        .service.sapi = sapi,
        .ggsn = ggsn,
        .sequence = message->sequence,
        .sgsn_control = message->teid_control,
        .sgsn_data = message->teid_data,
        .ggsn_user = relay.settings.ggsns.ggsn[ggsn].address,
    };
    memcpy(tunnel->apn, message->apn, sizeof(tunnel->apn));
    subscriber->tunnels[tunnel->nsapi - FIRST_NSAPI] = tunnel;
    map_put(&by_sgsn_teid, tunnel->sgsn_control, tunnel);
    tunnel_count++;
    alarm_set(&tunnel->alarm, CREATE_TIME);
    tell("pdp-activate", tunnel, subscriber->mobile);
    return true;
}

bool tunnels_take_from_sgsn(unsigned ggsn, const struct gtpc_message *message)
{
    struct tunnel *tunnel = map_get(&by_ggsn_teid, ggsn_key(ggsn, message->teid));

    if (message->type == GTPC_CREATE_REQUEST)
        return create(ggsn, message);
    if (tunnel && message->type == GTPC_DELETE_REQUEST) {
        tunnel_end(tunnel, "deactivation");
    } else if (tunnel && message->teid_data && message->teid_data != tunnel->sgsn_data) {
        tunnel->sgsn_data = message->teid_data;
        modify(tunnel);
    }
    return tunnel;
}

static void learn(struct tunnel *tunnel, const struct gtpc_message *message)
{
    if (message->teid_control) {
        map_remove(&by_ggsn_teid, ggsn_key(tunnel->ggsn, tunnel->ggsn_control), tunnel);
        tunnel->ggsn_control = message->teid_control;
        map_put(&by_ggsn_teid, ggsn_key(tunnel->ggsn, tunnel->ggsn_control), tunnel);
    }
    if (message->teid_data)
        tunnel->ggsn_data = message->teid_data;
    if (message->user_address)
        memcpy(&tunnel->ggsn_user, message->user_address, sizeof(tunnel->ggsn_user));
    if (!tunnel->record && message->type == GTPC_CREATE_RESPONSE) {
        alarm_stop(&tunnel->alarm);
        tunnel->record = json_pack("{ss si ss ss ss sI}", "imsi", tunnel->subscriber->imsi, "nsapi",
                                   tunnel->nsapi, "apn", tunnel->apn, "address",
                                   message->pdp_address, "ggsn", inet_ntoa(tunnel->ggsn_user),
                                   "charging_id", (json_int_t)message->charging_id);
        record_begin(tunnel->record);
    }
    modify(tunnel);
}

bool tunnels_take_from_ggsn(unsigned ggsn, const struct gtpc_message *message)
{
    struct tunnel *tunnel = map_get(&by_sgsn_teid, message->teid);

    if (!tunnel || tunnel->ggsn != ggsn || message->type < GTPC_CREATE_RESPONSE ||
        message->type > GTPC_DELETE_REQUEST)
        return false;
    if (message->type == GTPC_DELETE_REQUEST ||
        (message->type == GTPC_CREATE_RESPONSE && message->rejected && !tunnel->record))
        tunnel_end(tunnel, "ggsn-deactivation");
    else if (!message->rejected)
        learn(tunnel, message);
    return true;
}

static void change_service(struct tunnel *tunnel, const struct l3_service *change)
{
    struct l3_service *service = &tunnel->service;

    service->sapi = llc_sapi_is_user(change->sapi) ? change->sapi : service->sapi;
    service->reliability = change->reliability ? change->reliability : service->reliability;
    service->delay = change->delay ? change->delay : service->delay;
    service->precedence = change->precedence ? change->precedence : service->precedence;
    modify(tunnel);
}

static struct tunnel *by_transaction(const struct mobile *mobile, uint8_t transaction)
{
    const struct subscriber *subscriber = subscriber_of(mobile);
    struct tunnel *found = NULL;

    /* A context that osmo-sgsn has kept through an attach may have the same one. */
    for (unsigned i = 0; subscriber && i < NSAPIS; i++) {
        struct tunnel *tunnel = subscriber->tunnels[i];

        if (tunnel && tunnel->transaction == transaction && (!found || mobile->activations[i].sapi))
            found = tunnel;
    }
    return found;
}

bool tunnels_take_sm(struct mobile *mobile, const struct l3_message *message, bool uplink)
{
    struct tunnel *tunnel =
        l3_is_sm(message->type) ? by_transaction(mobile, message->transaction) : NULL;

    if (uplink && message->type == SM_ACTIVATE_REQUEST && message->nsapi >= FIRST_NSAPI) {
        mobile->activations[message->nsapi - FIRST_NSAPI] =
            (struct activation){message->transaction, message->service.sapi};
    } else if (!uplink && message->type == SM_ACTIVATE_ACCEPT && !(tunnel && tunnel->record)) {
        recover_lost_context(mobile);
        return false;
    } else if (!tunnel) {
        return true;
    } else if (message->type == SM_DEACTIVATE_ACCEPT) {
        tunnel_end(tunnel, "deactivation");
    } else if (uplink && message->type == SM_MOBILE_MODIFY_ACCEPT) {
        change_service(tunnel, &tunnel->proposed);
    } else if (!uplink && message->type == SM_NETWORK_MODIFY_REQUEST) {
        tunnel->proposed = message->service;
    } else if (!uplink &&
               (message->type == SM_ACTIVATE_ACCEPT || message->type == SM_NETWORK_MODIFY_ACCEPT)) {
        change_service(tunnel, &message->service);
    }
    return true;
}

void tunnels_take_error(struct mobile *mobile, unsigned nsapi)
{
    struct tunnel *tunnel = tunnel_at(subscriber_of(mobile), nsapi);

    if (!tunnel || !tunnel->record)
        return;
    gtpc_report_error(tunnel->ggsn, tunnel->ggsn_data);
    tunnel_end(tunnel, "error-indication");
}

const struct tunnel *tunnels_first(const struct mobile *mobile)
{
    const struct subscriber *subscriber = subscriber_of(mobile);

    for (unsigned i = 0; subscriber && i < NSAPIS; i++)
        if (subscriber->tunnels[i] && subscriber->tunnels[i]->record)
            return subscriber->tunnels[i];
    return NULL;
}

void tunnels_note_volumes(const struct mobile *mobile, const json_t *contexts)
{
    for (size_t i = 0; i < json_array_size(contexts); i++) {
        const json_t *context = json_array_get(contexts, i);
        const struct tunnel *tunnel =
            tunnel_at(subscriber_of(mobile), (unsigned)json_get_number(context, "nsapi"));

        if (tunnel)
            record_set_volumes(tunnel->record, context);
    }
}
