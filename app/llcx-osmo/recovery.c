#include "app/llcx-osmo/recovery.h"

#include "app/llcx-osmo/gsup.h"
#include "app/llcx-osmo/records.h"

#include <string.h>

/* From one mobile to the next, so that they do not all come back at once. */
#define STAGGER (2 * TIME_MS)
#define RECALL_INTERVAL (2 * TIME_S)
/* Five minutes for the BSS to come back. */
#define RECALLS 150
#define CANCEL_TIME (10 * TIME_S)

/* TS 24.008 9.4.5 and 9.4.17. Cause 10 is "implicitly detached". */
static const uint8_t detach_to_reattach[] = {0x08, 0x05, 0x01, 0x25, 10};
static const uint8_t detach_by_power_off[] = {0x08, 0x05, 0x09};
static const uint8_t update_reject[] = {0x08, 0x0b, 10, 0};

static bool cleared;
static uint64_t last_turn;

static uint64_t next_turn(void)
{
    last_turn = time_max(last_turn, relay.now) + STAGGER;
    return last_turn - relay.now;
}

static bool cancel(struct subscriber *subscriber)
{
    if (!subscriber->cancelling && !gsup_cancel(subscriber->imsi))
        return false;
    relay.tallies[T_cancellations] += !subscriber->cancelling;
    subscriber->cancelling = true;
    subscriber->stale = false;
    return true;
}

static void plan_recall(const char *imsi, const struct place *place)
{
    struct subscriber *subscriber = subscriber_need(imsi);

    if (!subscriber)
        return;
    memcpy(subscriber->routeing_area, place->cell_id, sizeof(subscriber->routeing_area));
    subscriber->stale = relay.settings.hlr.s_addr;
    subscriber->recalls = RECALLS;
    alarm_set(&subscriber->alarm, RECALL_INTERVAL + next_turn());
}

static void take_page_reply(const json_t *reply, json_t *imsi)
{
    struct subscriber *subscriber = subscriber_find(json_string_value(imsi));

    if (is_granted(reply) && subscriber && subscriber->recalls) {
        subscriber->recalls = 0;
        alarm_set(&subscriber->alarm, CANCEL_TIME);
    }
}

/* A mobile that is paged by its IMSI attaches again (TS 24.008 4.7.9.1.2). */
void recover_recall(struct subscriber *subscriber)
{
    subscriber->recalls--;
    alarm_set(&subscriber->alarm, RECALL_INTERVAL);
    if (subscriber->stale)
        cancel(subscriber);
    node_ask("paging-ps",
             json_pack("{ss so}", "imsi", subscriber->imsi, "routeing_area",
                       json_hex(subscriber->routeing_area, sizeof(subscriber->routeing_area))),
             take_page_reply, json_string(subscriber->imsi));
}

static void take_leftover(const json_t *reply, json_t *context)
{
    const json_t *contexts = json_object_get(reply, "contexts");
    const char *imsi = json_get_text(reply, "imsi");
    struct place place = place_of(reply);

    (void)context;
    for (size_t i = 0; i < json_array_size(contexts); i++) {
        const json_t *one = json_array_get(contexts, i);
        json_t *known =
            json_pack("{ss sI ss}", "imsi", imsi, "nsapi", json_get_number(one, "nsapi"), "ggsn",
                      json_get_text(one, "ggsn"));
        json_t *record = record_close(known, "relay-restart");

        record_write(one, record);
        json_decref(record);
        json_decref(known);
    }
    plan_recall(imsi, &place);
}

static void take_page_of_leftovers(const json_t *reply, json_t *context)
{
    const json_t *page = json_object_get(reply, "mobiles");

    (void)context;
    for (size_t i = 0; i < json_array_size(page); i++) {
        json_t *tlli = json_object_get(json_array_get(page, i), "tlli");

        node_ask("mobile-show", json_pack("{sO}", "tlli", tlli), take_leftover, NULL);
        node_tell("llgmm-assign", json_pack("{sO}", "tlli_old", tlli));
    }
    if (json_get_number(reply, "next")) {
        node_ask("mobile-list", json_pack("{sI}", "cursor", json_get_number(reply, "next")),
                 take_page_of_leftovers, NULL);
    } else if (reply) {
        cleared = true;
        log_info("ready, with llcxd on %s", relay.settings.socket);
    }
}

void recover_begin(void)
{
    cleared = false;
    node_ask("mobile-list", json_object(), take_page_of_leftovers, NULL);
}

bool recover_is_done(void)
{
    return cleared;
}

void recover_from_llcxd(void)
{
    while (!LIST_EMPTY(&mobiles)) {
        struct mobile *mobile = LIST_FIRST(&mobiles);

        if (mobile->state == MOBILE_ATTACHED)
            plan_recall(mobile->imsi, &mobile->place);
        mobile_remove(mobile, "llcxd-restart");
    }
}

/* Their data has flowed while osmo-sgsn was away. Now they can attach. */
void recover_from_sgsn(void)
{
    struct mobile *mobile;

    LIST_FOREACH (mobile, &mobiles, entry) {
        explicit_bzero(&mobile->link, sizeof(mobile->link));
        mobile->orphaned = mobile->state == MOBILE_ATTACHED;
        /* osmo-sgsn needs a moment to reach its HLR. */
        if (mobile->orphaned)
            alarm_set(&mobile->alarm, RECALL_INTERVAL + next_turn());
    }
}

void recover_disown(struct mobile *mobile, const char *reason)
{
    tally(T_mobiles_disowned);
    mobile_let_go(mobile, reason);
    mobile_send_down(mobile, LLC_SAPI_GMM, detach_to_reattach, sizeof(detach_to_reattach), true);
}

void recover_reject_update(struct mobile *mobile)
{
    mobile_send_down(mobile, LLC_SAPI_GMM, update_reject, sizeof(update_reject), false);
}

void recover_stranger(uint32_t tlli, const struct place *place, bool updating)
{
    /* These are about to be known by that TLLI, or have just been. */
    if (!updating && (mobile_just_had(tlli) || (is_foreign(tlli) && mobile_find(local_tlli(tlli)))))
        return;
    /* Anyone can be a stranger, so they must leave room for those who attach. */
    if (mobile_find(tlli) ||
        mobile_count >= relay.settings.max_mobiles - relay.settings.max_mobiles / 8)
        return;

    struct mobile *mobile = mobile_create(tlli, place);
    if (!mobile)
        return;
    /* Or the mobile would take our first frame for a duplicate. */
    mobile_reset(mobile);
    if (updating) {
        mobile_let_go(mobile, "unknown");
        recover_reject_update(mobile);
    } else {
        recover_disown(mobile, "unknown");
    }
}

void recover_lost_key(struct mobile *mobile)
{
    struct subscriber *subscriber = subscriber_need(mobile->imsi);

    if (!subscriber || !cancel(subscriber)) {
        log_warning("osmo-sgsn has a key for mobile %08x that did not come through us; is its "
                    "\"gsup remote-ip\" our address?",
                    mobile->tlli);
        return;
    }
    subscriber->waiting = mobile->tlli;
    if (subscriber->mobile && subscriber->mobile != mobile)
        mobile_remove(subscriber->mobile, "re-attach");
    if (!mobile->attach_request_length)
        recover_disown(mobile, "lost-key");
}

bool recover_if_stale(struct mobile *mobile)
{
    struct subscriber *subscriber = subscriber_find(mobile->imsi);

    if (!subscriber || !mobile->attach_request_length)
        return false;
    subscriber_need(mobile->imsi); /* which ends any recall */
    if (!subscriber->stale && !subscriber->cancelling)
        return false;
    recover_lost_key(mobile);
    return true;
}

void recover_after_cancel(struct subscriber *subscriber)
{
    struct mobile *mobile = mobile_find(subscriber->waiting);

    subscriber->cancelling = false;
    subscriber->waiting = TLLI_NONE;
    subscriber_tidy(subscriber);
    if (!mobile || !mobile->attach_request_length)
        return;
    explicit_bzero(&mobile->link, sizeof(mobile->link));
    mobile_send_up(mobile, mobile->tlli, LLC_SAPI_GMM, mobile->attach_request,
                   mobile->attach_request_length, false);
    mobile->attach_request_length = 0; /* once only, or a fault could go round for ever */
}

void recover_lost_context(struct mobile *mobile)
{
    mobile_send_up(mobile, mobile->tlli, LLC_SAPI_GMM, detach_by_power_off,
                   sizeof(detach_by_power_off), true);
    recover_disown(mobile, "lost-context");
}
