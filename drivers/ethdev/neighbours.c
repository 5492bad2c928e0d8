#include "drivers/ethdev/neighbours.h"

#include <rte_jhash.h>

/* An address has a choice of this many places. */
#define WAYS 16
#define KNOWN (UINT64_C(1) << 48)
#define TENANT (KNOWN << 1)

static struct neighbour *first_way(struct neighbours *table, const struct net_address *address)
{
    uint32_t words[sizeof(*address) / sizeof(uint32_t)];

    memcpy(words, address, sizeof(words));

    size_t set = rte_jhash_32b(words, RTE_DIM(words), 0) % (NEIGHBOURS / WAYS);
    return &table->place[set * WAYS];
}

struct net_address neighbour_address(const struct neighbour *neighbour)
{
    uint64_t halves[2] = {neighbour->address[0], neighbour->address[1]};
    struct net_address address;

    memcpy(&address, halves, sizeof(address));
    return address;
}

static bool holds(const struct neighbour *neighbour, const struct net_address *address)
{
    struct net_address own = neighbour_address(neighbour);

    return net_address_equal(&own, address);
}

bool neighbour_find(struct neighbours *table, const struct net_address *address,
                    struct rte_ether_addr *mac)
{
    struct neighbour *first = first_way(table, address);

    for (struct neighbour *neighbour = first; neighbour < first + WAYS; neighbour++) {
        uint64_t word = neighbour->word;

        /* The same tenant before and after proves that the address was that tenant's. */
        if (!(word & KNOWN) || !holds(neighbour, address) ||
            neighbour->word / TENANT != word / TENANT)
            continue;
        for (unsigned i = 0; i < RTE_ETHER_ADDR_LEN; i++)
            mac->addr_bytes[i] = (uint8_t)(word >> 8 * i);
        if (!neighbour->used)
            neighbour->used = true;
        return true;
    }
    return false;
}

struct neighbour *neighbour_at(struct neighbours *table, const struct net_address *address)
{
    struct neighbour *first = first_way(table, address);

    for (struct neighbour *neighbour = first; neighbour < first + WAYS; neighbour++)
        if (neighbour->due && holds(neighbour, address))
            return neighbour;
    return NULL;
}

static void forget(struct neighbour *neighbour)
{
    neighbour->word = (neighbour->word / TENANT + 1) * TENANT;
    neighbour->used = false;
    neighbour->solicited = 0;
    neighbour->confirmed = 0;
    neighbour->due = 0;
}

struct neighbour *neighbour_add(struct neighbours *table, const struct net_address *address,
                                uint64_t now)
{
    struct neighbour *first = first_way(table, address);
    struct neighbour *chosen = first;
    uint64_t halves[2];

    for (struct neighbour *neighbour = first; neighbour < first + WAYS && chosen->due; neighbour++)
        if (!neighbour->due || neighbour->confirmed < chosen->confirmed)
            chosen = neighbour;
    forget(chosen);
    memcpy(halves, address, sizeof(halves));
    chosen->address[0] = halves[0];
    chosen->address[1] = halves[1];
    chosen->due = time_max(now, 1);
    return chosen;
}

bool neighbour_confirm(struct neighbour *neighbour, const struct rte_ether_addr *mac, uint64_t now)
{
    uint64_t word = neighbour->word / TENANT * TENANT | KNOWN;

    for (unsigned i = 0; i < RTE_ETHER_ADDR_LEN; i++)
        word |= (uint64_t)mac->addr_bytes[i] << 8 * i;
    neighbour->used = false;
    neighbour->solicited = 0;
    neighbour->confirmed = now;
    neighbour->due = now + NEIGHBOUR_REACHABLE_TIME;
    return atomic_exchange(&neighbour->word, word) != word;
}

enum neighbour_step neighbour_age(struct neighbour *neighbour, uint64_t now)
{
    neighbour->due = now + NEIGHBOUR_RETRANS_TIMER;
    if (neighbour->word & KNOWN && !neighbour->used) {
        if (now >= neighbour->confirmed + NEIGHBOUR_IDLE_TIME)
            forget(neighbour);
        return NEIGHBOUR_REST;
    }
    if (neighbour->solicited++ < NEIGHBOUR_MAX_SOLICIT)
        return NEIGHBOUR_SOLICIT;
    forget(neighbour);
    return NEIGHBOUR_LOST;
}
