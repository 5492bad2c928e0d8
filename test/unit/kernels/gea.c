#include "gea/paths.h"
#include "rig.h"

#include <jansson.h>
#include <osmocom/core/utils.h>
#include <osmocom/crypt/gprs_cipher.h>
#include <stdlib.h>
#include <unistd.h>

#define LONGEST GSM0464_CIPH_MAX_BLOCK
#define JOBS_MAX 2100
#define ARENA_SIZE (2 * 1024 * 1024)

/* Frames lie in an arena of random octets, a few apart, so that any stray write shows. */
static struct gea_job jobs[JOBS_MAX];
static size_t job_count;
static uint8_t arena[ARENA_SIZE], expected[ARENA_SIZE];
static size_t arena_used;

static void add_job(size_t length)
{
    struct gea_job *job = &jobs[job_count++];
    size_t guard = 1 + random_below(8);

    fill_random(arena + arena_used, length + guard);
    memcpy(expected + arena_used, arena + arena_used, length + guard);
    *job = (struct gea_job){.data = arena + arena_used + guard, .length = length};
    fill_random(job->key, GEA_KEY_SIZE);
    fill_random((uint8_t *)&job->input, sizeof(job->input));
    job->direction = random_below(2);
    arena_used += length + guard;
}

/* Makes every other job a GEA3 one. */
static void expect_libosmogsm(void)
{
    for (size_t i = 0; i < job_count; i++) {
        struct gea_job *job = &jobs[i];
        uint8_t stream[LONGEST + 8]; /* it rounds the length up */

        if (i % 2)
            memcpy(job->key + 8, job->key, 8);
        if (gprs_cipher_run(stream, job->length, i % 2 ? GPRS_ALGO_GEA3 : GPRS_ALGO_GEA4, job->key,
                            job->input, job->direction) != 0)
            cr_assert_fail("libosmogsm refused %u octets", job->length);
        for (size_t at = 0; at < job->length; at++)
            expected[job->data - arena + at] ^= stream[at];
    }
}

static void expect_portable(void)
{
    for (size_t i = 0; i < job_count; i++) {
        struct gea_job job = jobs[i];

        job.data = expected + (job.data - arena);
        gea_portable.run(&job, 1);
    }
}

static void run_and_compare(const struct gea_path *path)
{
    path->run(jobs, job_count);
    cr_assert(memcmp(arena, expected, arena_used + 64) == 0, "a batch of %zu", job_count);
    job_count = 0;
    arena_used = 0;
}

static const char *text_of(const json_t *vector, const char *name)
{
    return json_string_value(json_object_get(vector, name));
}

static void add_vector(const json_t *vector)
{
    uint8_t stream[LONGEST];
    int length = osmo_hexparse(text_of(vector, "keystream"), stream, sizeof(stream));

    cr_assert_gt(length, 0);
    add_job(length);

    struct gea_job *job = &jobs[job_count - 1];
    if (osmo_hexparse(text_of(vector, "key"), job->key, GEA_KEY_SIZE) == 8)
        memcpy(job->key + 8, job->key, 8);
    job->input = strtoul(text_of(vector, "input"), NULL, 16);
    job->direction = json_integer_value(json_object_get(vector, "direction"));
    for (int at = 0; at < length; at++)
        expected[job->data - arena + at] ^= stream[at];
}

static void gives_the_published_keystreams(const struct gea_path *path)
{
    if (access(GEA_VECTORS, F_OK) != 0)
        cr_skip_test("there is no %s", GEA_VECTORS);

    json_t *file = json_load_file(GEA_VECTORS, 0, NULL);
    json_t *vectors = json_object_get(file, "keystream_vectors");
    size_t count = json_array_size(vectors);

    cr_assert_gt(count, 0);
    /* Each alone, and in enough copies for either vector engine. */
    for (size_t copies = 1; copies <= 256; copies *= 16) {
        for (size_t i = 0; i < count; i++) {
            for (size_t copy = 0; copy < copies; copy++)
                add_vector(json_array_get(vectors, i));
            run_and_compare(path);
        }
    }
    json_decref(file);
}

static void agrees_with_libosmogsm_at_each_length(const struct gea_path *path)
{
    const size_t batches[] = {LONGEST + 1, 31};

    for (size_t b = 0; b < ARRAY_SIZE(batches); b++) {
        for (size_t i = 0; i <= LONGEST; i++) {
            add_job(i * 601 % (LONGEST + 1)); /* each once, out of order */
            if (job_count == batches[b] || i == LONGEST) {
                expect_libosmogsm();
                run_and_compare(path);
            }
        }
    }
}

static void agrees_with_libosmogsm_in_batches_of_every_size(const struct gea_path *path)
{
    for (size_t count = 0; count <= 1030; count += count == 520 ? 500 : 1) {
        for (size_t i = 0; i < count; i++)
            add_job(random_below(random_below(16) ? 42 : 150));
        expect_libosmogsm();
        run_and_compare(path);
    }
}

/* libosmogsm stops at 1,523 octets. */
static void counts_blocks_past_the_longest_frame(const struct gea_path *path)
{
    for (size_t i = 0; i < 300; i++)
        add_job(2000 + random_below(400));
    for (size_t i = 0; i < 4; i++)
        add_job(UINT16_MAX - i);
    expect_portable();
    run_and_compare(path);
}

static void leaves_a_batch_of_empty_frames_alone(const struct gea_path *path)
{
    for (size_t i = 0; i < 200; i++)
        add_job(0);
    run_and_compare(path);
}

/* Not even by reading: a frame may end where its page does. */
static void touches_nothing_past_a_length_that_is_no_multiple_of_8(const struct gea_path *path)
{
    const size_t size = 65536;
    uint8_t *page = fenced_memory(size);

    for (size_t length = 1; length <= 70; length++) {
        for (size_t count = 2; count <= 200; count *= 10) {
            for (size_t i = 0; i < count; i++)
                add_job(length);
            expect_portable();

            struct gea_job at_start = jobs[0];
            struct gea_job at_end = jobs[1];
            jobs[0].data = memcpy(page, at_start.data, length);
            jobs[1].data = memcpy(page + size - length, at_end.data, length);
            path->run(jobs, count);
            memcpy(at_start.data, jobs[0].data, length);
            memcpy(at_end.data, jobs[1].data, length);
            job_count = 0;
            run_and_compare(path);
        }
    }
}

#define TESTS(path, host)                                                              \
    PATH_TEST(gea_kernel, path, host, gives_the_published_keystreams)                  \
    PATH_TEST(gea_kernel, path, host, agrees_with_libosmogsm_at_each_length)           \
    PATH_TEST(gea_kernel, path, host, agrees_with_libosmogsm_in_batches_of_every_size) \
    PATH_TEST(gea_kernel, path, host, counts_blocks_past_the_longest_frame)            \
    PATH_TEST(gea_kernel, path, host, leaves_a_batch_of_empty_frames_alone)            \
    PATH_TEST(gea_kernel, path, host, touches_nothing_past_a_length_that_is_no_multiple_of_8)

TESTS(gea_portable, gea_portable)
#ifdef __x86_64__
extern const struct gea_path gea_avx512_emulated;

TESTS(gea_avx2, gea_avx2)
TESTS(gea_avx512, gea_avx512)
TESTS(gea_avx512_emulated, gea_avx2)
#endif
