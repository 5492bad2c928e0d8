/* Choosing among a kernel's paths, one for each instruction set. */
#pragma once

#include "base/error.h"

/* A vector loop is only fast with its parts inlined and unrolled, but instrumenting all the copies
 * would take the compiler minutes. */
#ifdef __SANITIZE_ADDRESS__
#define KERNEL_INLINE static inline
#define KERNEL_UNROLL
#else
#define KERNEL_INLINE static inline __attribute__((always_inline))
#define KERNEL_UNROLL _Pragma("GCC unroll 16")
#endif

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument. */
#define UNROLLED(i, count) KERNEL_UNROLL for (unsigned i = 0; i < (count); i++)

enum cpu_feature {
    CPU_SSE41 = 1 << 0,
    CPU_PCLMULQDQ = 1 << 1,
    CPU_AVX2 = 1 << 2,
    CPU_VPCLMULQDQ = 1 << 3,
    CPU_AVX512F = 1 << 4,
    CPU_AVX512BW = 1 << 5,
    CPU_AVX512VL = 1 << 6,
    CPU_AVX512VBMI = 1 << 7,
};

/* The first member of each kernel's own description of a path. */
struct kernel_path {
    const char *name;
    unsigned needs;     /* of enum cpu_feature */
    void (*init)(void); /* makes the path's tables; may be NULL */
};

struct kernel {
    const char *name;
    const struct kernel_path *const *paths; /* fastest first, then NULL */
    bool (*self_test)(const struct kernel_path *path);
};

/* Returns the named path, or with NULL the first that this CPU can run, ready and tested. A path
 * that fails its test is an error, not a reason to take the next: the CPU or the build is bad. */
const struct kernel_path *kernel_select(const struct kernel *kernel, const char *name,
                                        struct error *error);

/* The name of a feature that the path needs and this CPU lacks, or NULL. */
const char *kernel_path_lacks(const struct kernel_path *path);
