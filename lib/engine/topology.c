/* An entry lives in an array, at the position that rte_hash gave its key. rte_hash hands a position
 * out again only after a grace period, so it protects the entry too. ThreadSanitizer cannot see
 * that ordering inside DPDK, which is why even the fields that never change are atomics. */
#include "engine/topology_writer.h"
#include "gb/ns.h"

#include <rte_errno.h>
#include <rte_hash.h>
#include <rte_hash_crc.h>
#include <rte_malloc.h>
#include <stdatomic.h>
#include <stdio.h>

#define LOAD(field) atomic_load_explicit(&(field), memory_order_acquire)
#define STORE(field, value) atomic_store_explicit(&(field), value, memory_order_release)

/* Set in an entry's `state`, above its identifiers, while it is not blocked. */
#define UNBLOCKED (UINT64_C(1) << 32)
#define SHORTCUTS 4096
#define PEER_WORDS 3

enum life {
    QUIET,
    HEARD,
    DEAD,
};

/* rte_hash compares multiples of 16 octets in vector registers, and other keys with memcmp(). */
struct peer_key {
    uint64_t words[4];
};

struct cell_key {
    uint32_t words[4];
};

struct topology_nsvc {
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint64_t state; /* the NSEI */
    _Atomic uint64_t peer[PEER_WORDS];
    struct topology_nsvc *_Atomic next; /* of the same NSE */
    _Atomic uint32_t hash;
    _Atomic enum life life;
};

struct topology_cell {
    _Atomic uint64_t state; /* the NSEI and the BVCI */
};

struct topology {
    struct rte_hash *peer_index;
    struct rte_hash *cell_index;
    struct topology_nsvc *nsvcs;
    struct topology_cell *cells;
    uint32_t cell_capacity;
    /* By the peer's hash. Only a peer that lost its place here needs `peer_index`. */
    struct topology_nsvc *_Atomic shortcuts[SHORTCUTS];
    struct topology_nsvc *_Atomic first_of_nse[UINT16_MAX + 1];
};

static uint64_t peer_word(const struct net_peer *peer, unsigned i)
{
    uint64_t word;

    if (i == 2)
        return (uint32_t)peer->bearer << 16 | peer->port;
    memcpy(&word, peer->address.octets + i * sizeof(word), sizeof(word));
    return word;
}

static struct peer_key peer_key(const struct net_peer *peer)
{
    return (struct peer_key){{peer_word(peer, 0), peer_word(peer, 1), peer_word(peer, 2)}};
}

static inline uint32_t peer_hash(const struct net_peer *peer)
{
    uint32_t hash = rte_hash_crc_8byte(peer_word(peer, 0), 0);

    hash = rte_hash_crc_8byte(peer_word(peer, 1), hash);
    return rte_hash_crc_8byte(peer_word(peer, 2), hash);
}

static struct peer_key key_of(const struct topology_nsvc *nsvc)
{
    return (struct peer_key){{LOAD(nsvc->peer[0]), LOAD(nsvc->peer[1]), LOAD(nsvc->peer[2])}};
}

static struct cell_key cell_key(struct llcx_cell id)
{
    return (struct cell_key){{(uint32_t)id.bvci << 16 | id.nsei}};
}

static uint32_t cell_hash(const struct cell_key *key)
{
    return rte_hash_crc_4byte(key->words[0], 0);
}

/* With room for the entries that await their grace period, and for cuckoo hashing to succeed. */
static uint32_t capacity_for(uint32_t most)
{
    return most + most / 2 + 64;
}

static uint32_t nsvc_capacity(const struct config *config)
{
    return capacity_for(config->max_nses * NS_MAX_NSVCS_PER_NSE);
}

static size_t table_size(uint32_t capacity, size_t key_size, size_t entry_size)
{
    /* A bucket's share, and a place in the ring of free keys and in that of deferred ones. */
    const size_t in_powers_of_two = 8 + 4 + 16;
    const size_t beside_key = 16;
    const size_t headers = 65536;

    return rte_align32pow2(capacity + 2) * in_powers_of_two +
           capacity * (key_size + beside_key + entry_size) + headers;
}

size_t topology_heap_size(const struct config *config)
{
    return sizeof(struct topology) +
           table_size(nsvc_capacity(config), sizeof(struct peer_key),
                      sizeof(struct topology_nsvc)) +
           table_size(capacity_for(config->max_cells), sizeof(struct cell_key),
                      sizeof(struct topology_cell));
}

static struct rte_hash *create_index(const char *kind, unsigned id, uint32_t capacity,
                                     uint32_t key_size, struct rte_rcu_qsbr *rcu, int socket_id)
{
    char name[RTE_HASH_NAMESIZE];
    struct rte_hash_rcu_config deferral = {.v = rcu, .mode = RTE_HASH_QSBR_MODE_DQ};

    (void)snprintf(name, sizeof(name), "%s%u", kind, id);
    struct rte_hash *index = rte_hash_create(&(struct rte_hash_parameters){
        .name = name,
        .entries = capacity,
        .key_len = key_size,
        .socket_id = socket_id,
        .extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF,
    });
    if (index && rte_hash_rcu_qsbr_add(index, &deferral) != 0) {
        rte_hash_free(index);
        return NULL;
    }
    return index;
}

struct topology *topology_create(const struct config *config, struct rte_rcu_qsbr *rcu,
                                 int socket_id, unsigned id, struct error *error)
{
    struct topology *t = rte_zmalloc_socket("topology", sizeof(*t), 0, socket_id);
    uint32_t nsvcs = nsvc_capacity(config);
    uint32_t cells = capacity_for(config->max_cells);

    if (t) {
        t->cell_capacity = cells;
        t->nsvcs = rte_calloc_socket("nsvcs", nsvcs, sizeof(*t->nsvcs), 0, socket_id);
        t->cells = rte_calloc_socket("cells", cells, sizeof(*t->cells), 0, socket_id);
        t->peer_index = create_index("nsvcs", id, nsvcs, sizeof(struct peer_key), rcu, socket_id);
        t->cell_index = create_index("cells", id, cells, sizeof(struct cell_key), rcu, socket_id);
        if (t->nsvcs && t->cells && t->peer_index && t->cell_index)
            return t;
    }
    fail(error, "cannot make the tables for max_nses = %u and max_cells = %u: %s", config->max_nses,
         config->max_cells, rte_strerror(rte_errno ? rte_errno : ENOMEM));
    topology_destroy(t);
    return NULL;
}

void topology_destroy(struct topology *topology)
{
    if (!topology)
        return;
    rte_hash_free(topology->peer_index);
    rte_hash_free(topology->cell_index);
    rte_free(topology->nsvcs);
    rte_free(topology->cells);
    rte_free(topology);
}

static bool has_peer(const struct topology_nsvc *nsvc, const struct net_peer *peer)
{
    return LOAD(nsvc->peer[0]) == peer_word(peer, 0) && LOAD(nsvc->peer[1]) == peer_word(peer, 1) &&
           LOAD(nsvc->peer[2]) == peer_word(peer, 2);
}

int topology_nsei_of(const struct topology *topology, const struct net_peer *peer)
{
    uint32_t hash = peer_hash(peer);
    struct topology_nsvc *nsvc = LOAD(topology->shortcuts[hash % SHORTCUTS]);

    if (unlikely(!nsvc || !has_peer(nsvc, peer))) {
        /* Built only here: copying it stalls on store forwarding. */
        struct peer_key key = peer_key(peer);
        int32_t position = rte_hash_lookup_with_hash(topology->peer_index, &key, hash);

        if (position < 0)
            return -1;
        nsvc = &topology->nsvcs[position];
    }

    uint64_t state = LOAD(nsvc->state);
    if (unlikely(!(state & UNBLOCKED)))
        return -1;
    /* Read first, so that the line stays shared among the workers. */
    if (unlikely(LOAD(nsvc->life) != HEARD))
        STORE(nsvc->life, HEARD);
    return (uint16_t)state;
}

struct topology_cell *topology_cell(const struct topology *topology, struct llcx_cell id,
                                    uint32_t *hint)
{
    struct cell_key key = cell_key(id);
    uint64_t usable = UNBLOCKED | key.words[0];

    if (likely(*hint < topology->cell_capacity && LOAD(topology->cells[*hint].state) == usable))
        return &topology->cells[*hint];

    int32_t position = rte_hash_lookup_with_hash(topology->cell_index, &key, cell_hash(&key));
    if (position < 0 || LOAD(topology->cells[position].state) != usable)
        return NULL;
    *hint = (uint32_t)position;
    return &topology->cells[position];
}

/* Rendezvous hashing: a selector takes the NS-VC that it ranks highest, so the loss of one moves
 * no selector of another. Two rounds, as a CRC or one product would rank them in step. */
static uint64_t rank(const struct topology_nsvc *nsvc, uint32_t selector)
{
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    uint64_t mixed = (LOAD(nsvc->hash) ^ selector) * golden_ratio;

    return (mixed ^ mixed >> 32) * golden_ratio;
}

bool topology_path(const struct topology *topology, const struct topology_cell *cell,
                   uint32_t selector, struct net_peer *peer)
{
    const struct topology_nsvc *nsvc = LOAD(topology->first_of_nse[(uint16_t)LOAD(cell->state)]);
    const struct topology_nsvc *best = NULL;

    for (; nsvc; nsvc = LOAD(nsvc->next)) {
        if (!(LOAD(nsvc->state) & UNBLOCKED) || LOAD(nsvc->life) == DEAD)
            continue;
        if (!best || rank(nsvc, selector) > rank(best, selector))
            best = nsvc;
    }
    if (unlikely(!best))
        return false;

    struct peer_key key = key_of(best);
    memcpy(peer->address.octets, &key.words[0], sizeof(uint64_t));
    memcpy(peer->address.octets + sizeof(uint64_t), &key.words[1], sizeof(uint64_t));
    peer->port = (uint16_t)key.words[2];
    peer->bearer = (uint16_t)(key.words[2] >> 16);
    return true;
}

static void set_blocked(_Atomic uint64_t *state, bool blocked)
{
    STORE(*state, (uint32_t)LOAD(*state) | (blocked ? 0 : UNBLOCKED));
}

struct topology_nsvc *topology_add_nsvc(struct topology *topology, uint16_t nsei,
                                        const struct net_peer *peer)
{
    struct peer_key key = peer_key(peer);
    uint32_t hash = peer_hash(peer);
    int32_t position = rte_hash_add_key_with_hash(topology->peer_index, &key, hash);

    if (position < 0)
        return NULL;

    /* Readers can find it already, but it was left blocked. */
    struct topology_nsvc *nsvc = &topology->nsvcs[position];
    for (unsigned i = 0; i < PEER_WORDS; i++)
        STORE(nsvc->peer[i], key.words[i]);
    STORE(nsvc->state, nsei);
    STORE(nsvc->hash, hash);
    STORE(nsvc->life, QUIET);
    STORE(nsvc->next, LOAD(topology->first_of_nse[nsei]));
    STORE(topology->first_of_nse[nsei], nsvc);
    STORE(topology->shortcuts[hash % SHORTCUTS], nsvc);
    return nsvc;
}

void topology_remove_nsvc(struct topology *topology, struct topology_nsvc *nsvc)
{
    struct peer_key key = key_of(nsvc);
    uint32_t hash = LOAD(nsvc->hash);
    struct topology_nsvc *_Atomic *link = &topology->first_of_nse[(uint16_t)LOAD(nsvc->state)];

    set_blocked(&nsvc->state, true);
    while (LOAD(*link) != nsvc)
        link = &LOAD(*link)->next;
    STORE(*link, LOAD(nsvc->next));
    if (LOAD(topology->shortcuts[hash % SHORTCUTS]) == nsvc)
        STORE(topology->shortcuts[hash % SHORTCUTS], NULL);
    /* Last, because the grace period starts here. */
    rte_hash_del_key_with_hash(topology->peer_index, &key, hash);
}

void topology_update_nsvc(struct topology_nsvc *nsvc, bool blocked, bool dead)
{
    /* HEARD is left alone: a worker knows better. */
    enum life from = dead ? QUIET : DEAD;

    atomic_compare_exchange_strong(&nsvc->life, &from, dead ? DEAD : QUIET);
    set_blocked(&nsvc->state, blocked);
}

bool topology_take_heard(struct topology_nsvc *nsvc)
{
    enum life from = HEARD;

    return atomic_compare_exchange_strong(&nsvc->life, &from, QUIET);
}

struct topology_cell *topology_add_cell(struct topology *topology, struct llcx_cell id)
{
    struct cell_key key = cell_key(id);
    int32_t position = rte_hash_add_key_with_hash(topology->cell_index, &key, cell_hash(&key));

    if (position < 0)
        return NULL;
    STORE(topology->cells[position].state, key.words[0]);
    return &topology->cells[position];
}

void topology_remove_cell(struct topology *topology, struct topology_cell *cell)
{
    struct cell_key key = {{(uint32_t)LOAD(cell->state)}};

    set_blocked(&cell->state, true);
    rte_hash_del_key_with_hash(topology->cell_index, &key, cell_hash(&key));
}

void topology_update_cell(struct topology_cell *cell, bool blocked)
{
    set_blocked(&cell->state, blocked);
}
