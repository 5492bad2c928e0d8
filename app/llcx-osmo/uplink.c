/* From the mobiles. */
#include "app/llcx-osmo/gmm.h"

#include "app/llcx-osmo/ready.h"
#include "app/llcx-osmo/recovery.h"
#include "app/llcx-osmo/subscribers.h"
#include "app/llcx-osmo/tunnels.h"

#include <string.h>

#define MAX_RADIO_CAPABILITY 56

/* In a new routeing area a mobile makes a foreign TLLI of its P-TMSI, and keeps its link. */
static struct mobile *follow(const struct uplink *uplink)
{
    struct mobile *mobile = is_foreign(uplink->tlli) ? mobile_find(local_tlli(uplink->tlli)) : NULL;

    if (!mobile || mobile->state != MOBILE_ATTACHED)
        return NULL;
    mobile_set_tllis(mobile, uplink->tlli, local_tlli(uplink->tlli));
    mobile->reallocating = false;
    if (mobile->place.nsei != uplink->place.nsei || mobile->place.bvci != uplink->place.bvci)
        node_ask("flush-ll",
                 json_pack("{so si si}", "tlli", json_tlli(mobile->other), "nsei",
                           mobile->place.nsei, "bvci", mobile->place.bvci),
                 ignore_reply, NULL);
    mobile_assign(mobile,
                  json_pack("{si si}", "nsei", uplink->place.nsei, "bvci", uplink->place.bvci));
    return mobile;
}

static struct mobile *meet(const struct uplink *uplink, const struct l3_message *message,
                           bool parsed)
{
    struct mobile *mobile = message->type == GMM_RAU_REQUEST && parsed ? follow(uplink) : NULL;

    if (mobile)
        return mobile;
    if (message->type == GMM_ATTACH_REQUEST || !parsed)
        return mobile_create(uplink->tlli, &uplink->place);
    tally(T_drop_unknown_mobile);
    if (message->type != GMM_DETACH_ACCEPT && message->type != GMM_STATUS && !message->power_off)
        recover_stranger(uplink->tlli, &uplink->place, message->type == GMM_RAU_REQUEST);
    return NULL;
}

static void describe(struct mobile *mobile, const struct l3_message *message)
{
    struct reader capability = message->radio_capability;
    json_t *fields = json_object();

    if (message->drx) {
        memcpy(mobile->drx, message->drx, sizeof(mobile->drx));
        json_object_set_new(fields, "drx", json_hex(mobile->drx, sizeof(mobile->drx)));
    }
    if (capability.left <= MAX_RADIO_CAPABILITY)
        json_object_set_new(fields, "radio_capability", json_hex(capability.at, capability.left));
    mobile_assign(mobile, fields);
    /* Either request is also how a mobile resumes if its BSS has not done that. */
    mobile->suspended = false;
}

static void begin_attach(struct mobile *mobile, const struct uplink *uplink)
{
    if (mobile->state == MOBILE_LEAVING)
        mobile->state = MOBILE_ATTACHING;
    mobile->key_is_new = false;
    mobile->attach_request_length = uplink->length <= MAX_ATTACH_REQUEST ? uplink->length : 0;
    memcpy(mobile->attach_request, uplink->pdu, mobile->attach_request_length);
}

/* TS 24.008 4.7.7.1: the mobile changes its key as soon as it has answered. */
static void take_challenge_key(struct mobile *mobile)
{
    const struct subscriber *subscriber = subscriber_find(mobile->imsi);
    const struct key *old =
        subscriber && subscriber->mobile ? &subscriber->mobile->key : &mobile->key;

    mobile->key_is_new = memcmp(old->ck, mobile->challenge.ck, sizeof(old->ck)) != 0;
    mobile_set_key(mobile, &mobile->challenge);
    mobile->challenged = false;
    explicit_bzero(&mobile->challenge, sizeof(mobile->challenge));
}

static void complete_attach(struct mobile *mobile)
{
    if (!mobile->accepted)
        return;
    log_debug("mobile %08x is attached, with GEA%u", mobile->tlli, mobile->key.algorithm);
    tally(T_attaches);
    mobile->accepted = false;
    mobile->attach_request_length = 0;
    mobile->state = MOBILE_ATTACHED;
    subscriber_adopt(mobile);
}

static void complete_reallocation(struct mobile *mobile)
{
    if (!mobile->reallocating)
        return;
    mobile->reallocating = false;
    mobile_set_tllis(mobile, local_tlli(mobile->ptmsi), TLLI_NONE);
    mobile_assign(mobile, json_object());
}

static void act(struct mobile *mobile, const struct uplink *uplink,
                const struct l3_message *message)
{
    switch (message->type) {
    case GMM_ATTACH_REQUEST:
        begin_attach(mobile, uplink);
        describe(mobile, message);
        break;
    case GMM_RAU_REQUEST:
        describe(mobile, message);
        break;
    case GMM_AUTHENTICATION_RESPONSE:
    case GMM_AUTHENTICATION_FAILURE:
        if (message->type == GMM_AUTHENTICATION_RESPONSE && mobile->challenged)
            take_challenge_key(mobile);
        mobile->held_until = 0;
        break;
    case GMM_ATTACH_COMPLETE:
    case GMM_RAU_COMPLETE:
    case GMM_REALLOCATION_COMPLETE:
        complete_reallocation(mobile);
        complete_attach(mobile);
        break;
    default:
        /* The Attach Complete before it may have been lost. */
        if (l3_is_sm(message->type))
            complete_attach(mobile);
        tunnels_take_sm(mobile, message, true);
    }
}

void uplink_take(const struct uplink *uplink)
{
    struct mobile *mobile = mobile_find(uplink->tlli);
    struct l3_message message = {0};
    bool parsed =
        uplink->sapi != LLC_SAPI_GMM || l3_parse(&message, uplink->pdu, uplink->length, true);

    if (uplink->sapi != LLC_SAPI_GMM && uplink->sapi != LLC_SAPI_SMS) {
        tally(T_drop_other_sapi);
        return;
    }
    if (!mobile && !(mobile = meet(uplink, &message, parsed)))
        return;
    if (mobile->key.algorithm && !uplink->ciphered && !l3_may_be_clear(message.type)) {
        tally(T_drop_unciphered);
        return;
    }
    mobile->place = uplink->place;
    if (mobile->state == MOBILE_LEAVING && message.type == GMM_RAU_REQUEST) {
        recover_reject_update(mobile);
        return;
    }
    if (parsed)
        act(mobile, uplink, &message);
    else
        tally(T_unparsed_layer3);
    tally(T_uplink_messages);
    mobile_send_up(mobile, uplink->tlli, uplink->sapi, uplink->pdu, uplink->length,
                   !l3_may_be_clear(message.type));
    if (message.power_off || (message.type == GMM_DETACH_ACCEPT && mobile->state == MOBILE_LEAVING))
        mobile_remove(mobile, "detach");
    else
        ready_hear(mobile);
}
