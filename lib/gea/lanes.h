/* Runs a batch on vector engines. Each block of a keystream depends on the one before, so a frame
 * takes one lane, and speed comes from keeping the lanes full. */
#pragma once

#include "gea/kasumi.h"
#include "gea/paths.h"

#define LANES_MAX 256

/* Lanes advance by a stride of four blocks, and change hands only between strides. */
#define STRIDE_BLOCKS 4
#define STRIDE (STRIDE_BLOCKS * KASUMI_BLOCK)

#define ENGINE_STATE_MAX (40 * 1024)

struct lanes {
    _Alignas(64) struct gea_row rows[LANES_MAX];
    uint64_t stream[LANES_MAX][STRIDE_BLOCKS];
    uint16_t blkcnt[LANES_MAX];
    unsigned count;
};

/* An engine works on whole groups, so it also reads and writes lanes past the count. */
struct lane_engine {
    unsigned group; /* lanes */
    unsigned lanes; /* the most that it takes */
    size_t state_size;
    /* Takes over the rows and BLKCNTs. */
    void (*load)(void *state, const struct lanes *lanes);
    /* Makes each lane's next blocks. After less than a stride it must be loaded anew. */
    void (*run)(void *state, struct lanes *lanes, unsigned blocks);
};

/* Uses the wide engine while more frames are left than the narrow one takes. Needs AVX2. */
void gea_lanes_run(const struct lane_engine *wide, const struct lane_engine *narrow,
                   const struct gea_job *jobs, size_t count);
