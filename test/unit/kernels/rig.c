#include "rig.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

uint32_t random_below(uint32_t limit)
{
    static unsigned short seed[3] = {4, 40, 64};

    return (uint32_t)jrand48(seed) / 16 % limit;
}

void fill_random(uint8_t *data, size_t length)
{
    for (size_t i = 0; i < length; i++)
        data[i] = random_below(256);
}

uint8_t *fenced_memory(size_t size)
{
    size_t page = sysconf(_SC_PAGESIZE);
    uint8_t *all = mmap(NULL, size + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    cr_assert_neq(all, MAP_FAILED);
    cr_assert_eq(mprotect(all + page, size, PROT_READ | PROT_WRITE), 0);
    return all + page;
}

void prepare_path(const struct kernel *kernel, const struct kernel_path *path,
                  const struct kernel_path *host)
{
    if (kernel_path_lacks(host))
        cr_skip_test("this CPU lacks %s", kernel_path_lacks(host));
    if (path->init)
        path->init();
    cr_assert(kernel->self_test(path));
}
