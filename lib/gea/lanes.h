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
    uint16_t length[LANES_MAX];      /* 0 in an idle lane */
    uintptr_t data[LANES_MAX];       /* where the next stride belongs */
    uintptr_t behind[LANES_MAX];     /* where `stream` does */
    uint64_t nowhere[STRIDE_BLOCKS]; /* for a lane that is idle, or has just changed hands */
    unsigned count;
    unsigned applied; /* from this lane on, `stream` has yet to be XORed */
};

/* Catches up on at most that many lanes, and fetches as many more. This waits for memory and the
 * rounds wait for the ALUs, so an engine hides it by doing a little between its rounds. */
KERNEL_INLINE void lanes_apply(struct lanes *lanes, unsigned most)
{
    typedef uint64_t stride __attribute__((vector_size(STRIDE), aligned(1), may_alias));
    size_t count = lanes->count;
    size_t lane = lanes->applied;
    size_t end = lane + most < count ? lane + most : count;

#pragma GCC unroll 4
    for (; lane < end; lane++)
        *(stride *)lanes->behind[lane] ^= *(const stride *)lanes->stream[lane];
    lanes->applied = lane;
    end = end + most < count ? end + most : count;
#pragma GCC unroll 4
    for (; lane < end; lane++) {
        __builtin_prefetch((const void *)lanes->behind[lane], 1);
        __builtin_prefetch((const void *)(lanes->behind[lane] + STRIDE - 1), 1);
    }
}

/* An engine works on whole groups, so it also reads and writes lanes past the count. */
struct lane_engine {
    unsigned group; /* lanes */
    unsigned lanes; /* the most that it takes */
    size_t state_size;
    /* Takes over the rows and BLKCNTs. */
    void (*load)(void *state, const struct lanes *lanes);
    /* Finishes lanes_apply(), and makes each lane's next blocks. After less than a stride it must
     * be loaded anew. */
    void (*run)(void *state, struct lanes *lanes, unsigned blocks);
};

/* Uses the wide engine while more frames are left than the narrow one takes. Needs AVX2. */
size_t gea_lanes_run(const struct lane_engine *wide, const struct lane_engine *narrow,
                     const struct gea_job *jobs, size_t count);
