/* The test procedure (TS 48.016 7.4), and the reset and unblocking that follow its failure. */
#include "gb/nsvc.h"

static void schedule(struct ns *ns, struct nsvc *nsvc)
{
    timer_set(&ns->timers, &nsvc->timer, time_min(nsvc->test_due, nsvc->unblock_due));
}

static bool take_heard(struct ns *ns, struct nsvc *nsvc)
{
    bool heard = ns->host.path_heard(ns->host.context, nsvc->path) || nsvc->heard;

    nsvc->heard = false;
    return heard;
}

static void send_alive(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    ns_send_bare(ns, nsvc, NS_ALIVE);
    nsvc->alives_sent++;
    nsvc->test_due = now + NS_TNS_ALIVE;
    schedule(ns, nsvc);
}

void nsvc_start_test(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    /* Only what arrives from here on answers this test. */
    take_heard(ns, nsvc);
    nsvc->alives_sent = 0;
    send_alive(ns, nsvc, now);
}

void nsvc_pass_test(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    nsvc->alives_sent = 0;
    nsvc->test_due = now + NS_TNS_TEST;
    schedule(ns, nsvc);
}

static void send_unblock(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    ns_send_bare(ns, nsvc, NS_UNBLOCK);
    nsvc->unblocks_sent++;
    nsvc->unblock_due = now + NS_TNS_BLOCK;
    schedule(ns, nsvc);
}

void nsvc_start_unblock(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    nsvc->unblocks_sent = 0;
    send_unblock(ns, nsvc, now);
}

void nsvc_stop_unblock(struct ns *ns, struct nsvc *nsvc)
{
    nsvc->unblock_due = TIME_NEVER;
    schedule(ns, nsvc);
}

/* Departs from 7.4, where only a reset ends death: a peer that never noticed the outage carries
 * on as it was. Our NS-RESET may have blocked its end, so that is unblocked again. */
void nsvc_note_life(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    nsvc->heard = true;
    if (!nsvc->dead)
        return;
    count(ns->host.counters, C_nsvc_revived);
    nsvc_set_state(ns, nsvc, nsvc->blocked, false);
    nsvc_pass_test(ns, nsvc, now);
    if (!nsvc->blocked)
        nsvc_start_unblock(ns, nsvc, now);
}

static void send_reset(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    ns_send_reset(ns, nsvc, NS_RESET);
    nsvc->test_due = now + NS_TNS_TEST;
    schedule(ns, nsvc);
}

static void declare_dead(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    count(ns->host.counters, C_nsvc_died);
    nsvc_set_state(ns, nsvc, nsvc->blocked, true);
    nsvc->forget_at = now + NS_FORGET_AFTER;
    nsvc->unblock_due = TIME_NEVER;
    send_reset(ns, nsvc, now);
}

static void expire_while_dead(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    if (take_heard(ns, nsvc)) {
        nsvc_note_life(ns, nsvc, now);
    } else if (now < nsvc->forget_at) {
        send_reset(ns, nsvc, now);
    } else {
        count(ns->host.counters, C_nsvc_forgotten);
        nsvc_forget(ns, nsvc);
    }
}

/* Departs from 7.4: anything heard from the peer stands for its NS-ALIVE-ACK. */
static void expire_test(struct ns *ns, struct nsvc *nsvc, uint64_t now)
{
    if (!nsvc->alives_sent)
        nsvc_start_test(ns, nsvc, now);
    else if (take_heard(ns, nsvc))
        nsvc_pass_test(ns, nsvc, now);
    else if (nsvc->alives_sent <= NS_ALIVE_RETRIES)
        send_alive(ns, nsvc, now);
    else
        declare_dead(ns, nsvc, now);
}

uint64_t ns_run_timers(struct ns *ns, uint64_t now)
{
    for (struct timer *timer; (timer = timers_expire(&ns->timers, now));) {
        struct nsvc *nsvc = (struct nsvc *)((char *)timer - offsetof(struct nsvc, timer));

        if (nsvc->dead)
            expire_while_dead(ns, nsvc, now);
        else if (nsvc->test_due <= now)
            expire_test(ns, nsvc, now);
        else if (nsvc->unblocks_sent <= NS_UNBLOCK_RETRIES)
            send_unblock(ns, nsvc, now);
        else
            nsvc_stop_unblock(ns, nsvc);
    }
    return timers_next(&ns->timers);
}
