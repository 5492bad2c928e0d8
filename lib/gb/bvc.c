#include "gb/bvc.h"

#include <search.h>
#include <stdlib.h>

static int compare_bvcis(const void *a, const void *b)
{
    return *(const uint16_t *)a - *(const uint16_t *)b;
}

struct bssgp *bssgp_create(unsigned max_cells, const struct bssgp_host *host)
{
    struct bssgp *bssgp = calloc(1, sizeof(*bssgp));

    if (bssgp) {
        bssgp->host = *host;
        bssgp->max_cells = max_cells;
    }
    return bssgp;
}

void bssgp_destroy(struct bssgp *bssgp)
{
    if (!bssgp)
        return;
    for (unsigned nsei = 0; nsei <= UINT16_MAX && bssgp->cell_count; nsei++)
        bssgp_forget_nse(bssgp, (uint16_t)nsei);
    free(bssgp);
}

struct bvc *bvc_find(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci)
{
    struct bvc **node = tfind(&bvci, &bssgp->nses[nsei].bvcs, compare_bvcis);

    return node ? *node : NULL;
}

struct bvc *bvc_claim(struct bssgp *bssgp, uint16_t nsei, uint16_t bvci)
{
    void **tree = &bssgp->nses[nsei].bvcs;
    struct bvc *bvc = bvc_find(bssgp, nsei, bvci);

    if (bvc || bssgp->cell_count == bssgp->max_cells)
        return bvc;
    bvc = malloc(sizeof(*bvc));
    if (!bvc)
        return NULL;
    *bvc = (struct bvc){.bvci = bvci, .blocked = true};
    if (tsearch(bvc, tree, compare_bvcis))
        bvc->cell = bssgp->host.cell_add(bssgp->host.context, nsei, bvci);
    if (!bvc->cell) {
        tdelete(bvc, tree, compare_bvcis);
        free(bvc);
        return NULL;
    }
    bssgp->cell_count++;
    return bvc;
}

void bvc_set_blocked(struct bssgp *bssgp, struct bvc *bvc, bool blocked)
{
    bvc->blocked = blocked;
    bssgp->host.cell_update(bssgp->host.context, bvc->cell, blocked);
}

void bssgp_forget_nse(struct bssgp *bssgp, uint16_t nsei)
{
    void **tree = &bssgp->nses[nsei].bvcs;

    while (*tree) {
        struct bvc *bvc = *(struct bvc **)*tree;

        bssgp->host.cell_remove(bssgp->host.context, bvc->cell);
        tdelete(bvc, tree, compare_bvcis);
        free(bvc);
        bssgp->cell_count--;
    }
}

const uint8_t *bssgp_cell_identifier(const struct bssgp *bssgp, uint16_t nsei, uint16_t bvci)
{
    const struct bvc *bvc = bvc_find(bssgp, nsei, bvci);

    return bvc ? bvc->cell_identifier : NULL;
}
