#include "gea/lanes.h"

#include <endian.h>
#include <immintrin.h>

#define BATCH_MAX 1024

/* Up to this many frames are done sooner one after another on the portable path. */
#define SCALAR_MAX 2

/* Frames are sorted by their strides; those with more than this count as equal. */
#define SORT_CLASSES 80

struct batch {
    _Alignas(64) uint8_t state[ENGINE_STATE_MAX];
    struct lanes lanes;
    uint8_t *data[LANES_MAX];
    uint16_t left[LANES_MAX]; /* octets; 0 in an idle lane */

    const struct lane_engine *wide, *narrow;
    const struct gea_job *queue[BATCH_MAX];
    uint64_t a[BATCH_MAX];
    unsigned queued, started;
};

static unsigned min(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

static const struct lane_engine *engine_for(const struct batch *batch, unsigned frames)
{
    return frames > batch->narrow->lanes ? batch->wide : batch->narrow;
}

/* How many lanes an engine works on for that many frames. */
static unsigned width_for(const struct batch *batch, unsigned frames)
{
    unsigned group = engine_for(batch, frames)->group;

    return (frames + group - 1) & ~(group - 1);
}

static unsigned sort_class(const struct gea_job *job)
{
    return min((job->length + STRIDE - 1) / STRIDE, SORT_CLASSES - 1);
}

/* Longest first, so that the short frames fill the gaps and all lanes end at about the same time.
 * Empty frames sort last and are left out. */
static void enqueue(struct batch *batch, const struct gea_job *jobs, unsigned count)
{
    uint16_t places[SORT_CLASSES] = {0};
    unsigned place = 0;

    for (unsigned i = 0; i < count; i++)
        places[sort_class(&jobs[i])]++;
    batch->queued = count - places[0];
    batch->started = 0;
    for (unsigned c = SORT_CLASSES; c-- > 0;) {
        unsigned size = places[c];

        places[c] = place;
        place += size;
    }
    for (unsigned i = 0; i < count; i++)
        batch->queue[places[sort_class(&jobs[i])]++] = &jobs[i];
}

static void set_lane(struct lanes *lanes, unsigned lane, const struct gea_job *job,
                     uint16_t modifier, uint64_t a)
{
    struct gea_row *row = &lanes->rows[lane];
    __m128i key = _mm_loadu_si128((const void *)job->key);

    _mm_store_si128((void *)row->key, key ^ _mm_set1_epi16(modifier));
    row->a = a;
    row->last = 0;
    lanes->blkcnt[lane] = 0;
}

/* Register A is one block under another key, so all frames get theirs in a pass of its own. */
static void make_registers(struct batch *batch)
{
    struct lanes *lanes = &batch->lanes;
    unsigned done = 0;

    for (; done + SCALAR_MAX < batch->queued; done += lanes->count) {
        lanes->count = min(batch->queued - done, batch->wide->lanes);
        for (unsigned lane = 0; lane < lanes->count; lane++) {
            const struct gea_job *job = batch->queue[done + lane];

            set_lane(lanes, lane, job, GEA_KEY_MODIFIER, htobe64(gea_register(job)));
            __builtin_prefetch(job->data, 1, 2);
        }

        const struct lane_engine *engine = engine_for(batch, lanes->count);
        engine->load(batch->state, lanes);
        engine->run(batch->state, lanes, 1);
        for (unsigned lane = 0; lane < lanes->count; lane++)
            batch->a[done + lane] = lanes->stream[lane][0];
    }
    for (; done < batch->queued; done++)
        batch->a[done] = htobe64(gea_portable_register(batch->queue[done]));
}

static void start_next(struct batch *batch, unsigned lane)
{
    const struct gea_job *job = batch->queue[batch->started];

    set_lane(&batch->lanes, lane, job, 0, batch->a[batch->started++]);
    batch->data[lane] = job->data;
    batch->left[lane] = job->length;
}

/* Moves the busy lanes to the front. */
static void compact(struct batch *batch, unsigned busy)
{
    struct lanes *lanes = &batch->lanes;

    for (unsigned lane = 0; lanes->count > busy;) {
        unsigned last = --lanes->count;

        if (batch->left[last] == 0)
            continue;
        while (batch->left[lane] != 0)
            lane++;
        lanes->rows[lane] = lanes->rows[last];
        lanes->blkcnt[lane] = lanes->blkcnt[last];
        batch->data[lane] = batch->data[last];
        batch->left[lane] = batch->left[last];
    }
}

/* A stride, or less if that ends every frame. */
static unsigned blocks_wanted(const struct batch *batch)
{
    unsigned most = 0;

    for (unsigned lane = 0; lane < batch->lanes.count && most < STRIDE; lane++) {
        if (batch->left[lane] > most)
            most = batch->left[lane];
    }
    return min((most + KASUMI_BLOCK - 1) / KASUMI_BLOCK, STRIDE_BLOCKS);
}

/* XORs a stride onto each frame and refills the lanes that end. Returns how many fell idle. */
static unsigned apply_stride(struct batch *batch)
{
    struct lanes *lanes = &batch->lanes;
    unsigned idled = 0;

    for (size_t lane = 0, count = lanes->count; lane < count; lane++) {
        uint8_t *data = batch->data[lane];
        const uint64_t *stream = lanes->stream[lane];
        unsigned left = batch->left[lane];

        if (left >= STRIDE) {
            __m256i text = _mm256_loadu_si256((const void *)data);

            _mm256_storeu_si256((void *)data, text ^ _mm256_load_si256((const void *)stream));
        } else {
            gea_xor(data, (const uint8_t *)stream, left);
        }
        if (__builtin_expect(left > STRIDE, 1)) {
            __builtin_prefetch(data + min(left, 2 * STRIDE) - 1, 1, 2);
            batch->data[lane] = data + STRIDE;
            batch->left[lane] = left - STRIDE;
            lanes->rows[lane].last = stream[STRIDE_BLOCKS - 1];
            lanes->blkcnt[lane] += STRIDE_BLOCKS;
        } else if (batch->started < batch->queued) {
            start_next(batch, lane);
        } else {
            batch->left[lane] = 0;
            idled += left != 0;
        }
    }
    return idled;
}

static void make_keystreams(struct batch *batch)
{
    struct lanes *lanes = &batch->lanes;
    unsigned busy = min(batch->queued, batch->wide->lanes);
    unsigned loaded_width = 0;
    unsigned loaded_jobs = 0;

    for (lanes->count = 0; lanes->count < busy; lanes->count++)
        start_next(batch, lanes->count);
    while (busy > SCALAR_MAX) {
        const struct lane_engine *engine = engine_for(batch, busy);

        if (loaded_jobs != batch->started || loaded_width != width_for(batch, busy)) {
            compact(batch, busy);
            engine->load(batch->state, lanes);
            loaded_jobs = batch->started;
            loaded_width = width_for(batch, busy);
        }
        engine->run(batch->state, lanes, blocks_wanted(batch));
        busy -= apply_stride(batch);
    }
    compact(batch, busy);
    for (unsigned lane = 0; lane < busy; lane++)
        gea_portable_resume(&lanes->rows[lane], lanes->blkcnt[lane], batch->data[lane],
                            batch->left[lane]);
}

/* Only as much as a batch of that size can have used, since small ones are in a hurry. */
static void wipe(struct batch *batch, unsigned jobs)
{
    size_t size = engine_for(batch, jobs)->state_size;

    explicit_bzero(batch->state,
                   size > batch->narrow->state_size ? size : batch->narrow->state_size);
    explicit_bzero(batch->lanes.rows, min(jobs, batch->wide->lanes) * sizeof(struct gea_row));
}

void gea_lanes_run(const struct lane_engine *wide, const struct lane_engine *narrow,
                   const struct gea_job *jobs, size_t count)
{
    struct batch batch;

    if (count <= SCALAR_MAX) {
        gea_portable.run(jobs, count);
        return;
    }
    batch.wide = wide;
    batch.narrow = narrow;
    for (size_t done = 0; done < count; done += BATCH_MAX) {
        enqueue(&batch, jobs + done, count - done < BATCH_MAX ? count - done : BATCH_MAX);
        make_registers(&batch);
        make_keystreams(&batch);
    }
    wipe(&batch, count < BATCH_MAX ? count : BATCH_MAX);
}
