#include "api/flat.h"

#include <criterion/criterion.h>
#include <string.h>

static const char usual[] = "{\"a\": \"c1 x\",\"b\":105, \"c\": true, \"d\" : false, \"e\": 0, "
                            "\"ab\": 999999999999999999, \"\": \"\"}";

/* Returns whether the short cut took the line. */
static bool compare(const char *line, size_t length)
{
    json_t *ours = flat_object_read(line, length);
    json_t *theirs = json_loadb(line, length, JSON_REJECT_DUPLICATES, NULL);
    bool taken = ours != NULL;

    cr_assert(!taken || json_equal(ours, theirs), "%.*s", (int)length, line);
    json_decref(ours);
    json_decref(theirs);
    return taken;
}

Test(flat, takes_a_usual_line_and_no_part_of_it)
{
    for (size_t length = 0; length < sizeof(usual); length++)
        cr_assert_eq(compare(usual, length), length == sizeof(usual) - 1);
}

Test(flat, agrees_with_jansson_whichever_octet_is_changed_or_added)
{
    for (size_t at = 0; at < sizeof(usual); at++) {
        for (unsigned octet = 0; octet < 256; octet++) {
            char line[sizeof(usual) + 1];

            memcpy(line, usual, sizeof(usual));
            line[at] = (char)octet;
            compare(line, sizeof(usual) - 1);
            memcpy(line + at + 1, usual + at, sizeof(usual) - at);
            compare(line, sizeof(usual));
        }
    }
}
