/* An LLE's outstanding command and T200 (8.2), and how its procedures take turns. */
#include "llc/lle.h"

#include "net/packet.h"

#include <stdlib.h>

void lle_clear(struct procedure *p)
{
    *p = (struct procedure){.timer = p->timer,
                            .llme = p->llme,
                            .lle = p->lle,
                            .t200 = TIME_NEVER,
                            .abandoned_until = TIME_NEVER,
                            .answer_by = TIME_NEVER};
}

bool lle_open(struct at *at, struct llme_env *env, struct llme *llme, unsigned sapi)
{
    struct lle **lle = &llme->lle[llc_sapi_index(sapi)];

    if (!*lle) {
        *lle = malloc(sizeof(**lle));
        if (!*lle)
            return false;
        **lle = (struct lle){.params = llc_default_params(sapi),
                             .iov_i = llc_default_iov_i(sapi),
                             .sapi = (uint8_t)sapi};
    }
    if (!(*lle)->procedure) {
        struct procedure *p = malloc(sizeof(*p));

        if (!p)
            return false;
        p->timer = (struct timer){0};
        p->llme = llme;
        p->lle = *lle;
        lle_clear(p);
        (*lle)->procedure = p;
    }
    *at = (struct at){env, llme, *lle, (*lle)->procedure};
    return true;
}

void lle_abort(struct llme_env *env, struct lle *lle)
{
    if (!lle->procedure)
        return;
    timer_set(env->timers, &lle->procedure->timer, TIME_NEVER);
    free(lle->procedure);
    lle->procedure = NULL;
}

static void begin_next(const struct at *at)
{
    bool gmm = at->lle->sapi == LLC_SAPI_GMM;

    /* A retransmitted Reset would undo whatever else was agreed meanwhile. */
    if (at->p->outstanding || at->p->answering || (at->llme->resetting && !gmm))
        return;
    if (at->p->abandoned_until != TIME_NEVER && at->lle->mode == LLE_LOCAL_ESTABLISHMENT)
        return;
    if (gmm && at->llme->iov_wanted)
        llme_offer_iov(at);
    if (at->lle->mode == LLE_LOCAL_ESTABLISHMENT)
        establish_begin(at);
    else if (at->lle->mode == LLE_LOCAL_RELEASE)
        release_begin(at);
    else if (at->p->xid_wanted)
        negotiate_begin(at);
}

static void close_one(struct at *at)
{
    struct procedure *p = at->p;

    begin_next(at);
    if (p->outstanding || p->answering || p->xid_wanted || p->abandoned_until != TIME_NEVER ||
        (at->lle->mode != LLE_ADM && at->lle->mode != LLE_ABM))
        timer_set(at->env->timers, &p->timer,
                  time_min(time_min(p->t200, p->answer_by), p->abandoned_until));
    else
        lle_abort(at->env, at->lle);
}

void lle_close(struct at *at)
{
    close_one(at);
    if (at->lle->sapi != LLC_SAPI_GMM)
        return;

    /* The other LLEs may have been waiting for the end of a Reset. */
    for (unsigned i = 0; i < LLC_SAPIS; i++) {
        struct lle *lle = at->llme->lle[i];

        if (lle && lle != at->lle && lle->procedure)
            close_one(&(struct at){at->env, at->llme, lle, lle->procedure});
    }
}

void lle_order(const struct at *at, struct llc_order order)
{
    order.sapi = at->lle->sapi;
    at->env->ops->order(at->env, at->llme, &order);
}

void lle_indicate(const struct at *at, enum llc_primitive primitive, enum llc_cause cause,
                  const struct llc_xid *layer3)
{
    /* While layer 3 is asked, it is told what will hold once it has responded. */
    struct llc_params params = at->lle->params;
    if (at->p->answering)
        llc_params_apply(&params, &at->p->answer);

    struct llc_indication indication = {
        .primitive = primitive,
        .cause = cause,
        .sapi = at->lle->sapi,
        .n201_u = params.value[LLC_N201_U],
        .n201_i = params.value[LLC_N201_I],
        .iov_ui = at->llme->iov_ui,
    };
    if (layer3 && llc_xid_has(layer3, LLC_LAYER3)) {
        indication.layer3 = layer3->layer3;
        indication.layer3_length = layer3->layer3_length;
    }
    at->env->ops->indicate(at->env, at->llme, &indication);
}

struct rte_mbuf *lle_make_frame(struct llme_env *env, unsigned sapi, enum llc_unnumbered function,
                                bool command, bool pf, const uint8_t *information, size_t length)
{
    struct llc_header header = {.format = LLC_U,
                                .function = (uint8_t)function,
                                .sapi = (uint8_t)sapi,
                                .cr = llc_cr(env->role, command),
                                .pf = pf};
    struct rte_mbuf *frame = packet_from(env->pool, information, length);

    if (!frame) { /* as if lost on the way, which T200 mends */
        count(env->counters, C_drop_signalling_no_buffer);
        return NULL;
    }
    llc_encode(&header, packet_push(frame, llc_header_length(&header)));
    packet_set_length(frame, llc_append_fcs(&header, packet_data(frame), frame->data_len));
    return frame;
}

static void send_frame(const struct at *at, enum llc_unnumbered function, bool command, bool pf,
                       const uint8_t *information, size_t length)
{
    struct rte_mbuf *frame =
        lle_make_frame(at->env, at->lle->sapi, function, command, pf, information, length);

    if (frame)
        lle_order(at, (struct llc_order){.kind = LLC_ORDER_SEND, .send = {frame, command}});
}

void lle_respond(const struct at *at, enum llc_unnumbered function, bool f,
                 const uint8_t *information, size_t length)
{
    send_frame(at, function, false, f, information, length);
}

void lle_respond_xid(const struct at *at, enum llc_unnumbered function, const struct llc_xid *xid)
{
    uint8_t field[LLC_MAX_XID];

    lle_respond(at, function, true, field, llc_xid_encode(xid, field));
}

void lle_transmit(const struct at *at)
{
    struct procedure *p = at->p;
    uint8_t field[LLC_MAX_XID];
    size_t length = 0;

    if (p->outstanding != LLC_DISC)
        length = llc_xid_encode(p->outstanding == LLC_SABM ? &p->sabm : &p->xid, field);
    send_frame(at, p->outstanding, true, true, field, length);
    p->t200 = at->env->now + at->lle->params.value[LLC_T200] * LLC_T200_UNIT;
    p->iov_used = false;
}

bool lle_offer_is_open(const struct lle *lle)
{
    const struct procedure *p = lle->procedure;

    return p && ((p->outstanding == LLC_SABM && p->sabm.present & LLC_NEGOTIABLE) ||
                 (p->outstanding == LLC_XID && p->xid.present & LLC_NEGOTIABLE));
}

void lle_end_command(const struct at *at)
{
    if (at->p->outstanding)
        lle_order(at, (struct llc_order){.kind = LLC_ORDER_WITHDRAW});
    at->p->outstanding = LLC_NULL;
    at->p->t200 = TIME_NEVER;
    at->p->retransmissions = 0;
    at->p->iov_used = false;
}

/* The next SABM waits for the end of this one's T200 (8.2). If it took that UA for its own, the
 * ends would acknowledge frames of different establishments. */
void lle_abandon_sabm(const struct at *at)
{
    if (at->p->outstanding != LLC_SABM)
        return;
    if (lle_offer_is_open(at->lle)) /* as in 8.5.1.3 */
        lle_indicate(at, LLGMM_STATUS_IND, LLC_NO_PEER_RESPONSE, NULL);
    at->p->abandoned_until = at->p->t200;
    lle_end_command(at);
}

/* 8.5.1.3, 8.5.2.3, 8.5.3.3 and 8.5.3.4 */
void lle_retry(const struct at *at, enum llc_cause cause)
{
    unsigned command = at->p->outstanding;

    if (at->p->retransmissions < at->lle->params.value[LLC_N200]) {
        at->p->retransmissions++;
        count(at->env->counters, C_llc_u_retransmitted);
        if (command == LLC_SABM && at->p->iov_used)
            establish_renew_iov(at);
        if (command == LLC_XID && llc_xid_has(&at->p->xid, LLC_RESET))
            llme_retransmit_iov(at);
        lle_transmit(at);
        return;
    }

    lle_end_command(at);
    lle_indicate(at, LLGMM_STATUS_IND, cause, NULL);
    if (command == LLC_SABM)
        establish_failed(at, cause);
    else if (command == LLC_DISC)
        release_complete(at);
    else
        negotiate_failed(at, cause);
}

struct llme *llme_of_timer(struct timer *timer)
{
    return container_of(timer, struct procedure, timer)->llme;
}

void llme_timer_expired(struct llme_env *env, struct timer *timer)
{
    struct procedure *p = container_of(timer, struct procedure, timer);
    struct at at = {env, p->llme, p->lle, p};

    if (p->answer_by <= env->now) {
        p->answering = LLC_NULL;
        p->answer_by = TIME_NEVER;
        count(env->counters, C_llc_layer3_silent);
        if (at.lle->mode == LLE_REMOTE_ESTABLISHMENT)
            release_indicate(&at, LLC_NO_PEER_RESPONSE);
    }
    if (p->abandoned_until <= env->now)
        p->abandoned_until = TIME_NEVER;
    if (p->t200 <= env->now)
        lle_retry(&at, LLC_NO_PEER_RESPONSE);
    lle_close(&at);
}

struct llc_params llme_params(const struct llme *llme, unsigned sapi)
{
    const struct lle *lle = llme->lle[llc_sapi_index(sapi)];

    return lle ? lle->params : llc_default_params(sapi);
}

bool llme_in_abm(const struct llme *llme, unsigned sapi)
{
    const struct lle *lle = llme->lle[llc_sapi_index(sapi)];

    return lle && lle->mode == LLE_ABM;
}
