#include "fcs/paths.h"
#include "gea/paths.h"
#include "rig.h"

static const char *fastest(const struct kernel *kernel)
{
    const struct kernel_path *const *path = kernel->paths;

    while (kernel_path_lacks(*path))
        path++;
    return (*path)->name;
}

Test(select, takes_the_fastest_path_unless_one_is_named)
{
    struct error error;

    cr_assert_str_eq(gea_path(), "portable");
    cr_assert_str_eq(fcs_path(), "portable");
    cr_assert(gea_select(NULL, &error) && fcs_select(NULL, &error), "%s", error.text);
    cr_assert_str_eq(gea_path(), fastest(&gea_kernel));
    cr_assert_str_eq(fcs_path(), fastest(&fcs_kernel));
    cr_assert(gea_select("portable", &error) && fcs_select("portable", &error));
    cr_assert_str_eq(gea_path(), "portable");
    cr_assert_str_eq(fcs_path(), "portable");
}

Test(select, answers_an_unknown_name_with_the_known_ones)
{
    struct error error;

    cr_assert_not(gea_select("mmx", &error));
    cr_assert(strstr(error.text, "'mmx'") && strstr(error.text, "portable"), "%s", error.text);
    cr_assert_str_eq(gea_path(), "portable");
}

Test(select, refuses_exactly_the_paths_that_the_cpu_cannot_run)
{
    for (const struct kernel_path *const *path = gea_kernel.paths; *path; path++) {
        const char *lacks = kernel_path_lacks(*path);
        struct error error;

        cr_assert_eq(gea_select((*path)->name, &error), lacks == NULL);
        cr_assert(!lacks || strstr(error.text, lacks));
    }
}

static void expect_refusal(struct kernel kernel, const struct kernel_path *broken,
                           const struct kernel_path *sound)
{
    struct error error;

    kernel.paths = (const struct kernel_path *const[]){broken, sound, NULL};
    cr_assert_null(kernel_select(&kernel, NULL, &error));
    cr_assert(strstr(error.text, "'broken' failed its self-test"), "%s", error.text);
}

static size_t cipher_wrongly_in_large_batches(const struct gea_job *jobs, size_t count)
{
    return gea_portable.run(jobs, count < 256 ? count : 256);
}

static uint32_t check_long_frames_wrongly(const uint8_t *data, size_t length)
{
    return fcs_portable.compute(data, length) ^ (length > 1000);
}

Test(select, fails_when_the_fastest_path_gives_wrong_answers)
{
    const struct gea_path gea = {{.name = "broken"}, cipher_wrongly_in_large_batches, 1};
    const struct fcs_path fcs = {{.name = "broken"}, check_long_frames_wrongly};

    expect_refusal(gea_kernel, &gea.kernel, &gea_portable.kernel);
    expect_refusal(fcs_kernel, &fcs.kernel, &fcs_portable.kernel);
}
