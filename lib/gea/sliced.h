/* The wide engine: KASUMI bit-sliced. A `plane` holds one bit of every lane, so S-boxes are logic
 * gates and rotations are free. A whole vector is a `pair` of planes, and runs two FIs at once
 * (words.h has the three stages): half as many frames fill it, which is what mixed lengths need.
 *
 * An instruction set's file includes this after it has defined `plane`, `pair`,
 * FI_SLICED_LINKAGE, join(), zip_octets(), load_rows(), store_rows() and plane_of_bit(). */
#pragma once

#include "gea/circuits.h"
#include "gea/lanes.h"

#define SLICED_LANES (8 * sizeof(plane))
#define WORD_BITS 16
#define MATRIX 128     /* pairs that hold 32 octets of every lane */
#define BLKCNT_BITS 13 /* enough for 65,535 octets */

/* What the circuits leave out of half an FI, with the seven bits above the nine. */
#define FI_CONSTANT (((S7_OF_ZERO ^ S9_OF_ZERO) & 0x7f) << 9 | S9_OF_ZERO)

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument. */
#define EACH_BIT(i) _Pragma("GCC unroll 16") for (unsigned i = 0; (i) < WORD_BITS; (i)++)

union planes {
    pair both;
    plane half[2];
};

struct sliced {
    pair ki[KASUMI_ROUNDS / 2][3][WORD_BITS];
    plane k[KASUMI_KEY_WORDS][WORD_BITS];
    plane primed[KASUMI_KEY_WORDS][WORD_BITS];
    plane a[4][WORD_BITS]; /* XORed with BLKCNT as it was at the start of the stride */
    plane x[4][WORD_BITS];
    plane blkcnt[BLKCNT_BITS];
    union planes matrix[MATRIX];
};

/* Transposes 8 by 8 bits in each octet of eight vectors. */
KERNEL_INLINE void transpose_bits(pair x[8])
{
    static const uint64_t masks[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f};

#pragma GCC unroll 3
    for (unsigned pass = 0; pass < 3; pass++) {
        unsigned step = 1U << pass;

#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++) {
            if (i & step)
                continue;

            pair swap = (x[i] >> step ^ x[i + step]) & masks[pass];
            x[i + step] ^= swap;
            x[i] ^= swap << step;
        }
    }
}

/* Transposes 16 by 16 octets in each 128 bits of sixteen vectors. */
KERNEL_INLINE void transpose_octets(pair x[16])
{
    pair zipped[16];

#pragma GCC unroll 4
    for (unsigned pass = 0; pass < 4; pass++) {
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            zip_octets(&zipped[2 * i], x[i], x[i + 8]);
        EACH_BIT (i)
            x[i] = zipped[i];
    }
}

static void transpose_matrix_bits(union planes *matrix)
{
    for (union planes *at = matrix; at < matrix + MATRIX; at += 8) {
        pair x[8];

#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            x[i] = at[i].both;
        transpose_bits(x);
#pragma GCC unroll 8
        for (unsigned i = 0; i < 8; i++)
            at[i].both = x[i];
    }
}

/* The matrix has a row's first 16 octets in its low planes and the rest in its high ones. This is
 * the place of a bit of a big-endian word in either. */
KERNEL_INLINE unsigned place(unsigned word, unsigned bit)
{
    return word * WORD_BITS + (bit ^ 8);
}

static void rows_to_matrix(union planes *matrix, const uint8_t *rows)
{
    for (size_t first = 0; first < 8; first++) {
        pair x[16];

        EACH_BIT (i)
            x[i] = load_rows(rows + (first + 8 * i) * STRIDE);
        transpose_octets(x);
        EACH_BIT (i)
            matrix[first + 8 * i].both = x[i];
    }
    transpose_matrix_bits(matrix);
}

static void matrix_to_rows(uint8_t *rows, union planes *matrix)
{
    transpose_matrix_bits(matrix);
    for (size_t first = 0; first < 8; first++) {
        pair x[16];

        EACH_BIT (i)
            x[i] = matrix[first + 8 * i].both;
        transpose_octets(x);
        EACH_BIT (i)
            store_rows(rows + (first + 8 * i) * STRIDE, x[i]);
    }
}

static void schedule_sliced(struct sliced *s)
{
#pragma GCC unroll 8
    for (unsigned word = 0; word < KASUMI_KEY_WORDS; word++) {
        EACH_BIT (i) {
            plane k = s->matrix[place(word, i)].half[0];

            s->k[word][i] = k;
            s->primed[word][i] = kasumi_c[word] >> i & 1 ? ~k : k;
        }
    }
    for (unsigned fi = 0; fi < 3 * KASUMI_ROUNDS; fi += 2) {
        const plane *first = s->primed[(fi / 3 + kasumi_ki_word[fi % 3]) % 8];
        const plane *second = s->primed[((fi + 1) / 3 + kasumi_ki_word[(fi + 1) % 3]) % 8];
        pair *to = s->ki[fi / 6][fi / 2 % 3];

        EACH_BIT (i)
            to[i] = FI_CONSTANT >> i & 1 ? ~join(first[i], second[i]) : join(first[i], second[i]);
    }
}

static void sliced_load(void *state, const struct lanes *lanes)
{
    struct sliced *s = state;

    rows_to_matrix(s->matrix, (const uint8_t *)lanes->rows);
    schedule_sliced(s);
    for (unsigned word = 0; word < 4; word++) {
        EACH_BIT (i) {
            s->a[word][i] = s->matrix[place(word, i)].half[1];
            s->x[word][i] = s->matrix[place(word + 4, i)].half[1];
        }
    }
    for (unsigned i = 2; i < BLKCNT_BITS; i++) {
        s->blkcnt[i] = plane_of_bit(lanes->blkcnt, i);
        s->a[3][i] ^= s->blkcnt[i];
    }
}

FI_SLICED_LINKAGE void fi_sliced(union planes *restrict out, const pair *restrict in,
                                 const pair *restrict ki)
{
    pair middle[WORD_BITS];
    pair y[WORD_BITS];

    s9_circuit(y, in + 7, in);
    s7_circuit(y + 9, in, y);
    EACH_BIT (i)
        middle[i] = y[i] ^ ki[i];
    s9_circuit(y, middle, middle + 9);
    s7_circuit(y + 9, middle + 9, y);
    EACH_BIT (i)
        out[i].both = FI_CONSTANT >> i & 1 ? ~y[i] : y[i];
}

/* Bit i of a word that is rotated left. */
KERNEL_INLINE plane rotated(const plane *word, unsigned bits, unsigned i)
{
    return word[(i - bits) % WORD_BITS];
}

KERNEL_INLINE plane ko(const struct sliced *s, size_t round, unsigned j, unsigned i)
{
    return rotated(s->k[(round + kasumi_ko_word[j]) % 8], kasumi_ko_bits[j], i);
}

/* Bit i of what FL adds to its right word, and then to its left one. */
KERNEL_INLINE plane fl_right(const struct sliced *s, size_t round, const plane *left, unsigned i)
{
    return rotated(left, 1, i) & rotated(s->k[round], 2, i);
}

KERNEL_INLINE plane fl_left(const struct sliced *s, size_t round, const plane *right, unsigned i)
{
    return rotated(right, 1, i) | rotated(s->primed[(round + KASUMI_KL2_WORD) % 8], 1, i);
}

static void two_rounds_sliced(struct sliced *s, size_t odd)
{
    const size_t even = odd + 1;
    pair in[WORD_BITS];
    union planes fi[WORD_BITS];
    plane left[WORD_BITS];
    plane right[WORD_BITS];

    right[15] = s->x[1][15] ^ fl_right(s, odd, s->x[0], 15);
    EACH_BIT (i) {
        right[i] = s->x[1][i] ^ fl_right(s, odd, s->x[0], i);
        in[i] = join(s->x[0][i] ^ fl_left(s, odd, right, i) ^ ko(s, odd, 0, i),
                     right[i] ^ ko(s, odd, 1, i));
    }
    fi_sliced(fi, in, s->ki[odd / 2][0]);
    EACH_BIT (i) {
        plane r1 = fi[i].half[0] ^ right[i];

        right[i] = fi[i].half[1] ^ r1;
        s->x[2][i] ^= right[i];
        in[i] = join(r1 ^ ko(s, odd, 2, i), s->x[2][i] ^ ko(s, even, 0, i));
    }
    fi_sliced(fi, in, s->ki[odd / 2][1]);
    EACH_BIT (i) {
        s->x[3][i] ^= fi[i].half[0] ^ right[i];
        right[i] = fi[i].half[1] ^ s->x[3][i];
        in[i] = join(s->x[3][i] ^ ko(s, even, 1, i), right[i] ^ ko(s, even, 2, i));
    }
    fi_sliced(fi, in, s->ki[odd / 2][2]);

    /* FL takes from the bit below, so the top two bits are needed before bit 0. */
    left[14] = fi[14].half[0] ^ right[14];
    left[15] = fi[15].half[0] ^ right[15];
    right[15] = fi[15].half[1] ^ left[15] ^ fl_right(s, even, left, 15);
    EACH_BIT (i) {
        if (i < 15) {
            left[i] = fi[i].half[0] ^ right[i];
            right[i] = fi[i].half[1] ^ left[i] ^ fl_right(s, even, left, i);
        }
        s->x[0][i] ^= left[i] ^ fl_left(s, even, right, i);
        s->x[1][i] ^= right[i];
    }
}

static void sliced_run(void *state, struct lanes *lanes, unsigned blocks)
{
    struct sliced *s = state;
    plane carry = ~(plane){0};

    for (unsigned block = 0; block < blocks; block++) {
        for (unsigned word = 0; word < 4; word++) {
            EACH_BIT (i)
                s->x[word][i] ^= s->a[word][i];
        }
        for (unsigned i = 0; i < 2; i++) {
            if (block >> i & 1)
                s->x[3][i] = ~s->x[3][i];
        }
        for (size_t round = 0; round < KASUMI_ROUNDS; round += 2)
            two_rounds_sliced(s, round);
        for (unsigned word = 0; word < 4; word++) {
            union planes *to = &s->matrix[(block % 2 * 4 + word) * WORD_BITS];

            EACH_BIT (i)
                to[place(0, i)].half[block / 2] = s->x[word][i];
        }
    }
    matrix_to_rows((uint8_t *)lanes->stream, s->matrix);
    for (unsigned i = 2; i < BLKCNT_BITS; i++) {
        s->a[3][i] ^= carry;
        s->blkcnt[i] ^= carry;
        carry &= ~s->blkcnt[i];
    }
}

_Static_assert(sizeof(struct sliced) <= ENGINE_STATE_MAX, "state too large");
_Static_assert(SLICED_LANES <= LANES_MAX, "too many lanes");

static const struct lane_engine sliced_engine = {
    .group = SLICED_LANES,
    .lanes = SLICED_LANES,
    .state_size = sizeof(struct sliced),
    .load = sliced_load,
    .run = sliced_run,
};
