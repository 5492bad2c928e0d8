#include "api/flat.h"

#include <stdbool.h>
#include <string.h>

/* As many as cannot overflow. */
#define MAX_DIGITS 18

struct cursor {
    const char *at;
    const char *end;
};

static void skip_spaces(struct cursor *cursor)
{
    while (cursor->at < cursor->end && *cursor->at == ' ')
        cursor->at++;
}

static inline bool take(struct cursor *cursor, const char *token)
{
    size_t length = strlen(token);

    skip_spaces(cursor);
    if ((size_t)(cursor->end - cursor->at) < length || memcmp(cursor->at, token, length) != 0)
        return false;
    cursor->at += length;
    return true;
}

/* From just after the opening quote. */
static bool take_text(struct cursor *cursor, const char **text, size_t *length)
{
    const char *at = *text = cursor->at;

    while (at < cursor->end && *at >= ' ' && *at <= '~' && *at != '"' && *at != '\\')
        at++;
    *length = (size_t)(at - *text);
    cursor->at = at;
    return take(cursor, "\"");
}

static json_t *take_number(struct cursor *cursor)
{
    const char *first = cursor->at;
    json_int_t number = 0;

    while (cursor->at < cursor->end && cursor->at - first < MAX_DIGITS && *cursor->at >= '0' &&
           *cursor->at <= '9')
        number = number * 10 + (*cursor->at++ - '0');
    if (cursor->at == first || (*first == '0' && cursor->at - first > 1))
        return NULL;
    return json_integer(number);
}

static json_t *take_value(struct cursor *cursor)
{
    const char *text;
    size_t length;

    if (take(cursor, "\""))
        return take_text(cursor, &text, &length) ? json_stringn_nocheck(text, length) : NULL;
    if (take(cursor, "true"))
        return json_true();
    return take(cursor, "false") ? json_false() : take_number(cursor);
}

static bool take_member(struct cursor *cursor, json_t *object)
{
    size_t before = json_object_size(object);
    const char *name;
    size_t length;

    return take(cursor, "\"") && take_text(cursor, &name, &length) && take(cursor, ":") &&
           json_object_setn_new_nocheck(object, name, length, take_value(cursor)) == 0 &&
           json_object_size(object) > before;
}

json_t *flat_object_read(const char *line, size_t length)
{
    struct cursor cursor = {line, line + length};
    json_t *object = take(&cursor, "{") ? json_object() : NULL;
    bool good = object && take_member(&cursor, object);

    while (good && take(&cursor, ","))
        good = take_member(&cursor, object);
    if (good && take(&cursor, "}") && cursor.at == cursor.end)
        return object;
    json_decref(object);
    return NULL;
}
