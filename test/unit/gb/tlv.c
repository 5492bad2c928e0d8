#include "gb/tlv.h"

#include <criterion/criterion.h>

Test(tlv, the_length_takes_a_second_octet_from_128_on)
{
    uint8_t header[3];

    cr_assert_eq(tlv_put_header(header, 0x0e, 127), header + 2);
    cr_assert_arr_eq(header, "\x0e\xff", 2);
    cr_assert_eq(tlv_put_header(header, 0x0e, 128), header + 3);
    cr_assert_arr_eq(header, "\x0e\x00\x80", 3);
}

Test(tlv, an_element_is_read_only_when_it_is_whole)
{
    static const uint8_t value[300];
    uint8_t octets[3 + sizeof(value)];

    for (size_t length = 0; length <= sizeof(value); length++) {
        size_t whole = (size_t)(tlv_put(octets, 0x0e, value, length) - octets);

        for (size_t given = 0; given <= whole; given++) {
            struct tlv_reader reader = tlv_reader(octets, given);
            struct tlv element = {0};

            cr_assert_eq(tlv_next(&reader, &element), given == whole);
            cr_assert_eq(tlv_finished(&reader), given == whole || given == 0);
            cr_assert(given < whole || element.length == length);
        }
    }
}
