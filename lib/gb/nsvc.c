#include "gb/nsvc.h"

#include <search.h>
#include <stdlib.h>

static int compare_peers(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct net_peer));
}

struct ns *ns_create(unsigned max_nses, const struct ns_host *host)
{
    struct ns *ns = calloc(1, sizeof(*ns));

    if (!ns || !timers_init(&ns->timers, (size_t)max_nses * NS_MAX_NSVCS_PER_NSE)) {
        free(ns);
        return NULL;
    }
    ns->host = *host;
    ns->max_nses = max_nses;
    return ns;
}

void ns_destroy(struct ns *ns)
{
    if (!ns)
        return;
    while (ns->by_peer)
        nsvc_forget(ns, *(struct nsvc **)ns->by_peer);
    timers_free(&ns->timers);
    free(ns);
}

struct nsvc *nsvc_by_peer(const struct ns *ns, const struct net_peer *peer)
{
    struct nsvc **node = tfind(peer, &ns->by_peer, compare_peers);

    return node ? *node : NULL;
}

/* An NS-VCI need only be unique within its NSE: BSSs often share a default value. */
struct nsvc *nsvc_by_id(const struct ns *ns, uint16_t nsei, uint16_t nsvci)
{
    struct nsvc *nsvc;

    if (!ns->nses[nsei])
        return NULL;
    LIST_FOREACH (nsvc, &ns->nses[nsei]->nsvcs, in_nse)
        if (nsvc->nsvci == nsvci)
            return nsvc;
    return NULL;
}

static struct nse *open_nse(struct ns *ns, uint16_t nsei)
{
    if (!ns->nses[nsei] && ns->nse_count < ns->max_nses) {
        ns->nses[nsei] = calloc(1, sizeof(struct nse));
        ns->nse_count += ns->nses[nsei] != NULL;
    }
    return ns->nses[nsei];
}

static void close_nse_if_empty(struct ns *ns, uint16_t nsei)
{
    if (!ns->nses[nsei] || ns->nses[nsei]->nsvc_count)
        return;
    free(ns->nses[nsei]);
    ns->nses[nsei] = NULL;
    ns->nse_count--;
    ns->host.nse_forgotten(ns->host.context, nsei);
}

static struct nsvc *add(struct ns *ns, const struct net_peer *peer, uint16_t nsei, uint16_t nsvci)
{
    struct nse *nse = open_nse(ns, nsei);

    if (!nse || nse->nsvc_count == NS_MAX_NSVCS_PER_NSE)
        return NULL;

    struct nsvc *nsvc = malloc(sizeof(*nsvc));
    if (!nsvc)
        return NULL;
    *nsvc = (struct nsvc){
        .peer = *peer,
        .nsei = nsei,
        .nsvci = nsvci,
        .blocked = true,
        .test_due = TIME_NEVER,
        .unblock_due = TIME_NEVER,
    };
    if (tsearch(nsvc, &ns->by_peer, compare_peers))
        nsvc->path = ns->host.path_add(ns->host.context, nsei, peer);
    if (!nsvc->path) {
        tdelete(nsvc, &ns->by_peer, compare_peers);
        free(nsvc);
        return NULL;
    }
    LIST_INSERT_HEAD(&nse->nsvcs, nsvc, in_nse);
    nse->nsvc_count++;
    return nsvc;
}

static void discard(struct ns *ns, struct nsvc *nsvc)
{
    ns->host.path_remove(ns->host.context, nsvc->path);
    timer_set(&ns->timers, &nsvc->timer, TIME_NEVER);
    tdelete(nsvc, &ns->by_peer, compare_peers);
    LIST_REMOVE(nsvc, in_nse);
    ns->nses[nsvc->nsei]->nsvc_count--;
    free(nsvc);
}

void nsvc_forget(struct ns *ns, struct nsvc *nsvc)
{
    uint16_t nsei = nsvc->nsei;

    discard(ns, nsvc);
    close_nse_if_empty(ns, nsei);
}

struct nsvc *nsvc_claim(struct ns *ns, const struct net_peer *peer, uint16_t nsei, uint16_t nsvci)
{
    struct nsvc *at_peer = nsvc_by_peer(ns, peer);
    struct nsvc *named = nsvc_by_id(ns, nsei, nsvci);

    if (named && named == at_peer)
        return named;
    /* The NSE that is named stays open meanwhile, so that it keeps its cells. */
    if (named)
        discard(ns, named);
    if (at_peer && at_peer->nsei == nsei)
        discard(ns, at_peer);
    else if (at_peer)
        nsvc_forget(ns, at_peer);

    struct nsvc *nsvc = add(ns, peer, nsei, nsvci);
    close_nse_if_empty(ns, nsei);
    return nsvc;
}

void nsvc_set_state(struct ns *ns, struct nsvc *nsvc, bool blocked, bool dead)
{
    nsvc->blocked = blocked;
    nsvc->dead = dead;
    ns->host.path_update(ns->host.context, nsvc->path, blocked, dead);
}
