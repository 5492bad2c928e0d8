/* Put before an AVX-512 source file, this makes SIMDe run its intrinsics on any x86-64 CPU. */
#pragma once
#pragma GCC system_header

#include <immintrin.h>

#define SIMDE_NO_INLINE /* or the unrolled loops take minutes to compile */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#include <simde/x86/clmul.h>

/* Two that SIMDe 0.7.4 lacks. */
static inline __m512i emulated_shuffle_i64x2(__m512i a, __m512i b, int order)
{
    __m512i out;

    for (int i = 0; i < 8; i++)
        out[i] = (i < 4 ? a : b)[(order >> (i / 2 * 2) & 3) * 2 + i % 2];
    return out;
}

#undef _mm512_shuffle_i64x2
#define _mm512_shuffle_i64x2 emulated_shuffle_i64x2
#undef _mm512_zextsi128_si512
#define _mm512_zextsi128_si512(x) ((__m512i){(x)[0], (x)[1]})

/* SIMDe's own shifts a signed 1 by 31, which UBSan reports. */
static inline uint32_t emulated_test_epi16_mask(__m512i a, __m512i b)
{
    uint32_t mask = 0;

    for (int i = 0; i < 32; i++)
        mask |= (uint32_t)(((__v32hi)a)[i] & ((__v32hi)b)[i] ? 1 : 0) << i;
    return mask;
}

#undef _mm512_test_epi16_mask
#define _mm512_test_epi16_mask emulated_test_epi16_mask
