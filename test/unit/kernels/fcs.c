#include "fcs/paths.h"
#include "rig.h"

#include <string.h>

#define SIZE 65536

/* As 5.5 has it, with the polynomial from its exponents and the bits in the order they are sent. */
struct shift_register {
    uint32_t bits;
};

static void shift_in(struct shift_register *r, uint8_t octet)
{
    const uint32_t generator = 1 << 23 | 1 << 21 | 1 << 20 | 1 << 19 | 1 << 17 | 1 << 16 | 1 << 15 |
                               1 << 13 | 1 << 8 | 1 << 7 | 1 << 5 | 1 << 4 | 1 << 2 | 1;

    for (unsigned bit = 0; bit < 8; bit++)
        r->bits = r->bits << 1 ^ ((r->bits >> 23 ^ octet >> bit) & 1 ? generator : 0);
}

static uint32_t fcs_of(const struct shift_register *r)
{
    uint32_t fcs = 0;

    for (unsigned bit = 0; bit < 24; bit++)
        fcs |= (~r->bits >> (23 - bit) & 1) << bit;
    return fcs;
}

static void check_lengths(const struct fcs_path *path, const uint8_t *data, size_t longest)
{
    struct shift_register r = {0xffffff};

    for (size_t length = 0; length <= longest; shift_in(&r, data[length++])) {
        if (path->compute(data, length) != fcs_of(&r))
            cr_assert_fail("%zu octets at %p", length, (const void *)data);
    }
}

static void gives_the_fcs_of_known_frames(const struct fcs_path *path)
{
    cr_assert_eq(path->compute((const uint8_t[]){0x01, 0xe0}, 2), 0xb3a21c);
    cr_assert_eq(path->compute((const uint8_t[]){0x03, 0xc0, 0x01}, 3), 0xe861e9);
    cr_assert_eq(path->compute((const uint8_t[]){0x03, 0xfb, 0x2f, 0, 1, 0}, 6), 0x03b60c);
}

static void agrees_with_a_shift_register_at_each_length_and_alignment(const struct fcs_path *path)
{
    uint8_t *data = fenced_memory(SIZE);

    for (size_t offset = 0; offset < 64; offset++) {
        fill_random(data + offset, 1524);
        check_lengths(path, data + offset, 1523);
    }
}

static void takes_data_longer_than_any_frame(const struct fcs_path *path)
{
    uint8_t *data = fenced_memory(SIZE);

    fill_random(data, SIZE);
    check_lengths(path, data + 1, 6200);
}

static void reads_nothing_outside_the_data(const struct fcs_path *path)
{
    uint8_t *data = fenced_memory(SIZE);

    memset(data, 0xa5, SIZE);
    for (size_t length = 0; length <= 2300; length++) {
        if (path->compute(data, length) != path->compute(data + SIZE - length, length))
            cr_assert_fail("%zu octets", length);
    }
}

#define TESTS(path, host)                                                                        \
    PATH_TEST(fcs_kernel, path, host, gives_the_fcs_of_known_frames)                             \
    PATH_TEST(fcs_kernel, path, host, agrees_with_a_shift_register_at_each_length_and_alignment) \
    PATH_TEST(fcs_kernel, path, host, takes_data_longer_than_any_frame)                          \
    PATH_TEST(fcs_kernel, path, host, reads_nothing_outside_the_data)

TESTS(fcs_portable, fcs_portable)
#ifdef __x86_64__
extern const struct fcs_path fcs_vpclmul512_emulated;

TESTS(fcs_pclmul, fcs_pclmul)
TESTS(fcs_vpclmul, fcs_vpclmul)
TESTS(fcs_vpclmul512, fcs_vpclmul512)
TESTS(fcs_vpclmul512_emulated, fcs_vpclmul)
#endif
