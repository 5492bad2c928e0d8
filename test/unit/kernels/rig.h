/* What the kernels' tests share. */
#pragma once

#include "base/kernel.h"

#include <criterion/criterion.h>
#include <stddef.h>
#include <stdint.h>

/* Seeded, so that a failure comes back. */
uint32_t random_below(uint32_t limit);
void fill_random(uint8_t *data, size_t length);

/* Memory with an unmapped page on either side. The size is a multiple of the page size. */
uint8_t *fenced_memory(size_t size);

/* Makes the path ready and runs its self-test. Skips the test if the CPU lacks what `host` needs:
 * the path itself, or for an emulated one the path whose instructions the emulation uses. */
void prepare_path(const struct kernel *kernel, const struct kernel_path *path,
                  const struct kernel_path *host);

#define PATH_TEST(kernel_name, path, host, behaviour)                 \
    Test(path, behaviour)                                             \
    {                                                                 \
        prepare_path(&(kernel_name), &(path).kernel, &(host).kernel); \
        behaviour(&(path));                                           \
    }
