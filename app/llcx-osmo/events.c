/* llcxd's events, each to the part that it concerns. */
#include "app/llcx-osmo/gb.h"
#include "app/llcx-osmo/gmm.h"
#include "app/llcx-osmo/ready.h"
#include "app/llcx-osmo/recovery.h"
#include "app/llcx-osmo/tunnels.h"

#include <string.h>

static bool has_text(const json_t *object, const char *name, const char *text)
{
    return strcmp(json_get_text(object, name), text) == 0;
}

static void take_cells(const json_t *reply, json_t *context)
{
    const json_t *cells = json_object_get(reply, "cells");
    struct place place = {0};

    (void)context;
    for (size_t i = 0; i < json_array_size(cells); i++) {
        place = place_of(json_array_get(cells, i));
        gb_note_cell(&place, !json_is_true(json_object_get(json_array_get(cells, i), "blocked")));
    }
    if (json_array_size(cells))
        node_ask("cell-list", json_pack("{si si}", "nsei", place.nsei, "bvci", place.bvci),
                 take_cells, NULL);
}

void events_begin(void)
{
    node_tell("subscribe", json_object());
    node_tell("watch-strangers", json_pack("{sb}", "watch", true));
    node_ask("cell-list", json_object(), take_cells, NULL);
    recover_begin();
}

static void take_status(struct mobile *mobile, const json_t *event)
{
    if (has_text(event, "cause", "fcs-failures"))
        mobile_reset(mobile);
    else if (has_text(event, "cause", "no-peer-response") &&
             json_get_number(event, "sapi") == LLC_SAPI_GMM)
        mobile->reset_due = true;
}

static void take_cell_update(struct mobile *mobile, const json_t *event)
{
    mobile->place = place_of(event);
    ready_hear_data(mobile);
}

static void take_heard(struct mobile *mobile, const json_t *event)
{
    (void)event;
    ready_hear_data(mobile);
}

static void take_page(struct mobile *mobile, const json_t *event)
{
    (void)event;
    ready_page(mobile);
}

static void take_pdp_error(struct mobile *mobile, const json_t *event)
{
    tunnels_take_error(mobile, (unsigned)json_get_number(event, "nsapi"));
}

/* On a SAPI without a context nobody else would answer. */
static void take_layer3_xid(struct mobile *mobile, const json_t *event)
{
    if (json_object_get(event, "xid") && !json_object_get(event, "sndcp"))
        node_tell(has_text(event, "event", "ll-xid-ind") ? "ll-xid-res" : "ll-establish-res",
                  mobile_fields(mobile, "{sI}", "sapi", json_get_number(event, "sapi")));
}

static void take_for_mobile(const char *name, const json_t *event)
{
    static const struct {
        const char *name;
        void (*take)(struct mobile *mobile, const json_t *event);
    } handlers[] = {
        {"llgmm-status-ind", take_status},     {"cell-update-ind", take_cell_update},
        {"mobile-heard-ind", take_heard},      {"llgmm-page-ind", take_page},
        {"pdp-error-ind", take_pdp_error},     {"ll-xid-ind", take_layer3_xid},
        {"ll-establish-ind", take_layer3_xid},
    };
    struct mobile *mobile = mobile_find(json_get_tlli(event, "tlli"));

    for (size_t i = 0; mobile && i < sizeof(handlers) / sizeof(handlers[0]); i++)
        if (strcmp(name, handlers[i].name) == 0)
            handlers[i].take(mobile, event);
}

static void take_pdu(const json_t *event)
{
    uint8_t pdu[LLC_MAX_N201];
    struct uplink uplink = {
        .tlli = json_get_tlli(event, "tlli"),
        .place = place_of(event),
        .sapi = (unsigned)json_get_number(event, "sapi"),
        .ciphered = json_is_true(json_object_get(event, "cipher")),
        .pdu = pdu,
        .length = json_get_octets(event, "pdu", pdu, sizeof(pdu)),
    };

    uplink_take(&uplink);
}

void events_take(const json_t *event)
{
    const char *name = json_get_text(event, "event");
    struct place place = place_of(event);

    if (strcmp(name, "cell-state-ind") == 0) {
        gb_note_cell(&place,
                     has_text(event, "state", "up") || has_text(event, "state", "unblocked"));
    } else if (strcmp(name, "events-lost") == 0) {
        log_warning("%lld of llcxd's events were lost", json_get_number(event, "lost"));
        node_ask("cell-list", json_object(), take_cells, NULL);
    } else if (!recover_is_done()) {
        tally(T_drop_unknown_mobile);
    } else if (strcmp(name, "ll-unitdata-ind") == 0) {
        take_pdu(event);
    } else if (strcmp(name, "stranger-ind") == 0) {
        recover_stranger(json_get_tlli(event, "tlli"), &place, false);
    } else if (strcmp(name, "suspend-ind") == 0 || strcmp(name, "resume-ind") == 0) {
        ready_take_suspension(event, strcmp(name, "suspend-ind") == 0);
    } else if (strcmp(name, "bssgp-pdu-ind") == 0) {
        tally(T_drop_gb_unhandled);
    } else {
        take_for_mobile(name, event);
    }
}
