/* Pointers by number, in the C library's balanced tree, which no choice of keys can slow down. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* All zeros is empty. */
struct map {
    void *root;
};

void *map_get(const struct map *map, uint64_t key);
/* Replaces any other value. The program ends if memory does. */
void map_put(struct map *map, uint64_t key, void *value);
/* Only if the key leads to that value. */
void map_remove(struct map *map, uint64_t key, const void *value);

/* Zeroed memory, on the same terms. Every table has a limit, so this is not the peers' doing. */
void *allocate(unsigned long size);
