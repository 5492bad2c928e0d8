/* Tells whoever collects jobs when waiting for more would gain the cipher little. The sooner a
 * batch runs, the more of its frames are still in the cache. */
#pragma once

#include "gea/gea.h"

/* All zeros is empty. */
struct gea_tally {
    unsigned jobs;
    unsigned octets;
    unsigned longest;
};

/* True once the jobs fill every lane, and are either of about one length or enough for the short
 * ones to even the lanes out. `batch` is gea_batch(). */
static inline bool gea_tally_add(struct gea_tally *tally, const struct gea_job *job, unsigned batch)
{
    unsigned lanes = batch / GEA_JOBS_PER_LANE;

    tally->jobs++;
    tally->octets += job->length;
    tally->longest = job->length > tally->longest ? job->length : tally->longest;
    return (tally->jobs & (lanes - 1)) == 0 &&
           (tally->octets >= tally->jobs / 8 * 7 * tally->longest ||
            tally->octets >= 3 * lanes * tally->longest);
}
