#include "engine/signalling.h"

#include "engine/cell_signalling.h"
#include "engine/topology_writer.h"
#include "gb/ns.h"

#include <stdlib.h>

struct signalling {
    struct signalling_host host;
    struct topology *topology;
    struct ns *ns;
    struct cell_signalling *cells;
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
    return cell_signalling_receive(((struct signalling *)context)->cells, sdu, now);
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
    cell_signalling_forget_nse(((struct signalling *)context)->cells, nsei);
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

    if (!signalling)
        return NULL;
    *signalling = (struct signalling){
        .host = *host,
        .topology = topology,
        .ns = ns_create(config->max_nses, &ns_host),
    };
    signalling->cells = cell_signalling_create(config, topology, signalling->ns, host);
    if (!signalling->ns || !signalling->cells) {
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
    cell_signalling_destroy(signalling->cells);
    free(signalling);
}

void signalling_receive(struct signalling *signalling, const struct net_peer *peer,
                        const uint8_t *pdu, size_t length, uint64_t now)
{
    count(signalling->host.counters, ns_receive(signalling->ns, peer, pdu, length, now));
}

uint64_t signalling_run_timers(struct signalling *signalling, uint64_t now)
{
    uint64_t due = ns_run_timers(signalling->ns, now);

    return time_min(due, cell_signalling_run_timers(signalling->cells, now));
}

struct cell_signalling *signalling_cells(struct signalling *signalling)
{
    return signalling->cells;
}
