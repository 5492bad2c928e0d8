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
    uint16_t length[LANES_MAX]; /* 0 in an idle lane */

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
    batch->lanes.stream[lane][STRIDE_BLOCKS - 1] = 0; /* where gather() finds the block before */
    batch->data[lane] = job->data;
    batch->length[lane] = job->length;
}

/* Brings the rows up to date for a change of engine, and moves the busy lanes to the front. */
static void gather(struct batch *batch, unsigned busy)
{
    struct lanes *lanes = &batch->lanes;

    for (size_t lane = 0, count = lanes->count; lane < count; lane++)
        lanes->rows[lane].last = lanes->stream[lane][STRIDE_BLOCKS - 1];
    for (unsigned lane = 0; lanes->count > busy;) {
        unsigned last = --lanes->count;

        if (batch->length[last] == 0)
            continue;
        while (batch->length[lane] != 0)
            lane++;
        lanes->rows[lane] = lanes->rows[last];
        lanes->blkcnt[lane] = lanes->blkcnt[last];
        batch->data[lane] = batch->data[last];
        batch->length[lane] = batch->length[last];
    }
}

static size_t octets_done(const struct batch *batch, size_t lane)
{
    return (size_t)batch->lanes.blkcnt[lane] * KASUMI_BLOCK;
}

/* A stride, or less if that ends every frame. */
static unsigned blocks_wanted(const struct batch *batch)
{
    size_t most = 0;

    for (unsigned lane = 0; lane < batch->lanes.count && most < STRIDE; lane++) {
        if (batch->length[lane] > octets_done(batch, lane) + most)
            most = batch->length[lane] - octets_done(batch, lane);
    }
    return min((most + KASUMI_BLOCK - 1) / KASUMI_BLOCK, STRIDE_BLOCKS);
}

/* XORs a stride onto each frame and refills the lanes that end. Returns how many fell idle. */
static unsigned apply_stride(struct batch *batch)
{
    struct lanes *lanes = &batch->lanes;
    unsigned idled = 0;

    for (size_t lane = 0, count = lanes->count; lane < count; lane++) {
        const uint8_t *stream = (const uint8_t *)lanes->stream[lane];
        size_t length = batch->length[lane];
        size_t done = octets_done(batch, lane);
        uint8_t *data = batch->data[lane];

        if (__builtin_expect(done + STRIDE < length, 1)) {
            __m256i text = _mm256_loadu_si256((const void *)(data + done));

            text ^= _mm256_load_si256((const void *)stream);
            _mm256_storeu_si256((void *)(data + done), text);
            __builtin_prefetch((const void *)((uintptr_t)data + done + 2 * STRIDE), 1, 2);
            lanes->blkcnt[lane] += STRIDE_BLOCKS;
        } else if (length > 0) {
            gea_xor(data + done, stream, length - done);
            if (batch->started < batch->queued) {
                start_next(batch, lane);
            } else {
                batch->length[lane] = 0;
                idled++;
            }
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
            gather(batch, busy);
            engine->load(batch->state, lanes);
            loaded_jobs = batch->started;
            loaded_width = width_for(batch, busy);
        }
        engine->run(batch->state, lanes, blocks_wanted(batch));
        busy -= apply_stride(batch);
    }
    gather(batch, busy);
    for (unsigned lane = 0; lane < busy; lane++) {
        size_t done = octets_done(batch, lane);

        gea_portable_resume(&lanes->rows[lane], lanes->blkcnt[lane], batch->data[lane] + done,
                            batch->length[lane] - done);
    }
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
