/* GEA3 and GEA4 (TS 55.216, TS 55.226), batched over frames with their own keys and lengths. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

#define GEA_KEY_SIZE 16
#define GEA_MAX_BATCH 1024
#define GEA_JOBS_PER_LANE 4 /* in gea_batch(), which is a power of two */

enum gea_direction {
    GEA_UPLINK = 0,
    GEA_DOWNLINK = 1,
};

struct gea_job {
    uint8_t key[GEA_KEY_SIZE]; /* CK: Kc twice for GEA3, Kc128 for GEA4 */
    uint8_t *data;
    uint32_t input;
    uint16_t length;
    uint8_t direction;
};

/* Takes the named path, or with NULL the fastest that this CPU has, and checks it against known
 * answers. Call it before any thread uses gea_run(), which until then is the portable path. */
bool gea_select(const char *name, struct error *error);

/* "avx512", "avx2" or "portable". */
const char *gea_path(void);

/* How many jobs a call needs to keep the lanes full when lengths are mixed. */
unsigned gea_batch(void);

/* XORs each job's keystream onto its data, and touches no octet outside it. The jobs' data must
 * not overlap. Any number of jobs, from any number of threads; it allocates nothing, but takes
 * 80 KiB of stack. Returns the octets that full lanes would have made in as many steps. */
size_t gea_run(const struct gea_job *jobs, size_t count);
