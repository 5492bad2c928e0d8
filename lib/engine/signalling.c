#include "engine/signalling.h"

#include "engine/topology_writer.h"
#include "gb/bssgp.h"
#include "gb/ns.h"

#include <stdlib.h>

struct signalling {
    struct signalling_host host;
    struct topology *topology;
    struct ns *ns;
    struct bssgp *bssgp;
};

static struct topology *topology_of(void *context)
{
    return ((struct signalling *)context)->topology;
}

static void send_pdu(void *context, const struct net_peer *peer, const uint8_t *pdu, size_t length)
{
    const struct signalling *signalling = context;

    signalling->host.send(signalling->host.context, peer, pdu, length);
}

static enum counter deliver(void *context, const struct ns_sdu *sdu, uint64_t now)
{
    return bssgp_receive(((struct signalling *)context)->bssgp, sdu, now);
}

static void *path_add(void *context, uint16_t nsei, const struct net_peer *peer)
{
    return topology_add_nsvc(topology_of(context), nsei, peer);
}

static void path_remove(void *context, void *path)
{
    topology_remove_nsvc(topology_of(context), path);
}

static void path_update(void *context __rte_unused, void *path, bool blocked, bool dead)
{
    topology_update_nsvc(path, blocked, dead);
}

static bool path_heard(void *context __rte_unused, void *path)
{
    return topology_take_heard(path);
}

static void nse_forgotten(void *context, uint16_t nsei)
{
    bssgp_forget_nse(((struct signalling *)context)->bssgp, nsei);
}

static void send_sdu(void *context, const struct ns_sdu *sdu)
{
    ns_send_sdu(((struct signalling *)context)->ns, sdu);
}

static void *cell_add(void *context, uint16_t nsei, uint16_t bvci)
{
    return topology_add_cell(topology_of(context), (struct llcx_cell){nsei, bvci});
}

static void cell_remove(void *context, void *cell)
{
    topology_remove_cell(topology_of(context), cell);
}

static void cell_update(void *context __rte_unused, void *cell, bool blocked)
{
    topology_update_cell(cell, blocked);
}

struct signalling *signalling_create(const struct config *config, struct topology *topology,
                                     const struct signalling_host *host)
{
    struct signalling *signalling = malloc(sizeof(*signalling));
    const struct ns_host ns_host = {
        .context = signalling,
        .counters = host->counters,
        .send = send_pdu,
        .deliver = deliver,
        .path_add = path_add,
        .path_remove = path_remove,
        .path_update = path_update,
        .path_heard = path_heard,
        .nse_forgotten = nse_forgotten,
    };
    const struct bssgp_host bssgp_host = {
        .context = signalling,
        .counters = host->counters,
        .send = send_sdu,
        .cell_add = cell_add,
        .cell_remove = cell_remove,
        .cell_update = cell_update,
    };

    if (!signalling)
        return NULL;
    *signalling = (struct signalling){
        .host = *host,
        .topology = topology,
        .ns = ns_create(config->max_nses, &ns_host),
        .bssgp = bssgp_create(config->max_cells, &bssgp_host),
    };
    if (!signalling->ns || !signalling->bssgp) {
        signalling_destroy(signalling);
        return NULL;
    }
    return signalling;
}

void signalling_destroy(struct signalling *signalling)
{
    if (!signalling)
        return;
    ns_destroy(signalling->ns);
    bssgp_destroy(signalling->bssgp);
    free(signalling);
}

void signalling_receive(struct signalling *signalling, const struct net_peer *peer,
                        const uint8_t *pdu, size_t length, uint64_t now)
{
    count(signalling->host.counters, ns_receive(signalling->ns, peer, pdu, length, now));
}

uint64_t signalling_run_timers(struct signalling *signalling, uint64_t now)
{
    return ns_run_timers(signalling->ns, now);
}
