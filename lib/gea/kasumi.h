/* What every path shares of KASUMI (TS 35.202) and of its keystream mode (TS 55.216 3.3). */
#pragma once

#include "gea/gea.h"

#define KASUMI_BLOCK 8
#define KASUMI_BLOCK_WORDS 4
#define KASUMI_KEY_WORDS 8
#define KASUMI_ROUNDS 8

/* Every word of KM, by which the key differs while register A is made. */
#define GEA_KEY_MODIFIER 0x5555

extern const uint8_t kasumi_s7[128];
extern const uint16_t kasumi_s9[512];

/* C1 to C8 of the key schedule. */
static const uint16_t kasumi_c[KASUMI_KEY_WORDS] = {0x0123, 0x4567, 0x89ab, 0xcdef,
                                                    0xfedc, 0xba98, 0x7654, 0x3210};

/* Round i takes KL1 from key word i, and its other subkeys from the words this far after it. */
#define KASUMI_KL2_WORD 2
static const unsigned kasumi_ko_word[3] = {1, 5, 6};
static const unsigned kasumi_ko_bits[3] = {5, 8, 13}; /* rotated left */
static const unsigned kasumi_ki_word[3] = {4, 3, 7};

/* Register A before it is enciphered: CC, CB = 0, CD, CA = 0xff, CE = 0. */
static inline uint64_t gea_register(const struct gea_job *job)
{
    return (uint64_t)job->input << 32 | (uint64_t)(job->direction & 1) << 26 | 0xff0000;
}
