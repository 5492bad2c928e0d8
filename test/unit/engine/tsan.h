/* Forced into every file of a ThreadSanitizer build, with -include. */
#pragma once

#if __has_include(<rte_config.h>)
#define RTE_USE_C11_MEM_MODEL
#include <rte_config.h>
#include <rte_pause.h>

/* In DPDK 22.11 a ring's producer waits for the one before it with a relaxed load. That is enough
 * on x86, but the sanitizer then sees no order between the earlier producer and the consumer. */
#define rte_wait_until_equal_32(address, value, order) \
    rte_wait_until_equal_32(address, value, __ATOMIC_ACQUIRE)
#endif
