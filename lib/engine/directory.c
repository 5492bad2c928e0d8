#include "engine/directory.h"

#include <bsd/stdlib.h>
#include <rte_errno.h>

/* A removed entry's place is free only after a grace period. The tables have SLACK to spare, and
 * directory_is_ready() keeps fewer than that waiting. */
#define SLACK 1024
#define REMOVALS_PER_CHECK 256

_Static_assert(sizeof(struct route) == sizeof(void *), "a route is stored as the entry's pointer");

union entry {
    struct route route;
    void *pointer;
};

/* Keyed, so that a peer cannot choose TLLIs that all fall into one bucket. */
static uint32_t hash_key(const void *key, uint32_t length, uint32_t seed)
{
    uint64_t hash = (*(const uint32_t *)key ^ seed) * UINT64_C(0x9e3779b97f4a7c15);

    (void)length;
    return (uint32_t)((hash ^ hash >> 32) * UINT64_C(0xd6e8feb86659fd93) >> 32);
}

static size_t table_size(size_t entries)
{
    /* Buckets and the ring of free places, both rounded up; then the keys. */
    return rte_align64pow2(entries + SLACK + 1) * (8 + 4) + (entries + SLACK) * 16 + (1U << 20);
}

size_t directory_heap_size(size_t tllis, size_t teids)
{
    return table_size(tllis) + table_size(teids);
}

bool directory_init(struct directory *directory, size_t tllis, size_t teids,
                    struct rte_rcu_qsbr *rcu, int socket_id, unsigned id, struct error *error)
{
    directory->rcu = rcu;
    directory->token = rte_rcu_qsbr_start(rcu);
    for (unsigned i = 0; i < DIRECTORY_TABLES; i++) {
        char name[16];

        snprintf(name, sizeof(name), "%s%u", i == DIRECTORY_TLLI ? "tlli" : "teid", id);
        directory->table[i] = rte_hash_create(&(struct rte_hash_parameters){
            .name = name,
            .entries = (uint32_t)(i == DIRECTORY_TLLI ? tllis : teids) + SLACK,
            .key_len = sizeof(uint32_t),
            .hash_func = hash_key,
            .hash_func_init_val = arc4random(),
            .socket_id = socket_id,
            .extra_flag = RTE_HASH_EXTRA_FLAGS_RW_CONCURRENCY_LF,
        });

        struct rte_hash_rcu_config reclaim = {
            .v = rcu, .mode = RTE_HASH_QSBR_MODE_DQ, .dq_size = SLACK, .max_reclaim_size = 64};
        if (!directory->table[i] || rte_hash_rcu_qsbr_add(directory->table[i], &reclaim) != 0)
            return fail(error, "cannot make the table %s: %s", name, rte_strerror(rte_errno));
    }
    return true;
}

void directory_free(struct directory *directory)
{
    for (unsigned i = 0; i < DIRECTORY_TABLES; i++)
        rte_hash_free(directory->table[i]);
}

bool directory_is_ready(struct directory *directory)
{
    if (directory->removals < REMOVALS_PER_CHECK)
        return true;
    if (!rte_rcu_qsbr_check(directory->rcu, directory->token, false))
        return false;
    directory->token = rte_rcu_qsbr_start(directory->rcu);
    directory->removals = 0;
    return true;
}

bool directory_set(struct directory *directory, enum directory_table table, uint32_t key,
                   struct route route)
{
    union entry entry = {.route = route};

    return rte_hash_add_key_data(directory->table[table], &key, entry.pointer) == 0;
}

void directory_remove(struct directory *directory, enum directory_table table, uint32_t key)
{
    rte_hash_del_key(directory->table[table], &key);
    directory->removals++;
}

struct route directory_find(const struct directory *directory, enum directory_table table,
                            uint32_t key)
{
    union entry entry;

    if (rte_hash_lookup_data(directory->table[table], &key, &entry.pointer) < 0)
        return (struct route){0};
    return entry.route;
}

void directory_find_bulk(const struct directory *directory, enum directory_table table,
                         const uint32_t *keys, unsigned count, struct route *routes)
{
    const void *key_pointers[DIRECTORY_BULK];
    void *found[DIRECTORY_BULK];
    uint64_t hits = 0;

    if (!count)
        return;
    for (unsigned i = 0; i < count; i++)
        key_pointers[i] = &keys[i];
    rte_hash_lookup_bulk_data(directory->table[table], key_pointers, count, &hits, found);
    for (unsigned i = 0; i < count; i++)
        routes[i] = (union entry){.pointer = hits >> i & 1 ? found[i] : NULL}.route;
}
