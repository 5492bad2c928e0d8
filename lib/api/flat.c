#include "api/flat.h"

#include <stdbool.h>
#include <string.h>
#include <yajl/yajl_parse.h>

struct reading {
    json_t *object;
    bool closed;
    const char *name; /* in the line, as nothing needs unescaping */
    size_t name_length;
};

static int take_value(void *context, json_t *value)
{
    struct reading *reading = context;
    size_t before = json_object_size(reading->object);

    if (reading->closed) {
        json_decref(value);
        return false;
    }
    return json_object_setn_new_nocheck(reading->object, reading->name, reading->name_length,
                                        value) == 0 &&
           json_object_size(reading->object) > before;
}

static int take_boolean(void *context, int value)
{
    return take_value(context, json_boolean(value));
}

static int take_integer(void *context, long long value)
{
    return take_value(context, json_integer(value));
}

static int take_text(void *context, const unsigned char *text, size_t length)
{
    return take_value(context, json_stringn_nocheck((const char *)text, length));
}

static int take_name(void *context, const unsigned char *name, size_t length)
{
    struct reading *reading = context;

    reading->name = (const char *)name;
    reading->name_length = length;
    return true;
}

static int open_object(void *context)
{
    struct reading *reading = context;

    return !reading->object && (reading->object = json_object());
}

static int close_object(void *context)
{
    return ((struct reading *)context)->closed = true;
}

static int refuse(void *context)
{
    (void)context;
    return false;
}

static int refuse_real(void *context, double value)
{
    (void)value;
    return refuse(context);
}

/* YAJL is laxer about other octets. It would also keep a copy of a token that a line ends in, and
 * that may be a key. */
static bool is_plain(const char *line, size_t length)
{
    typedef signed char octets __attribute__((vector_size(16)));
    octets odd = {0};
    octets quotes = {0};
    unsigned parity = 0;

    for (size_t at = 0; at < length; at += sizeof(octets)) {
        octets some = (octets){0} + ' ';

        if (at + sizeof(some) <= length)
            memcpy(&some, line + at, sizeof(some));
        else
            memcpy(&some, line + at, length - at);
        odd |= (some < ' ') | (some == '\\');
        quotes ^= some == '"';
    }
    for (size_t i = 0; i < sizeof(octets); i++)
        parity ^= quotes[i] & 1;
    return !parity && !memchr(&odd, -1, sizeof(odd)) && length && line[0] == '{' &&
           line[length - 1] == '}';
}

json_t *flat_object_read(const char *line, size_t length)
{
    static const yajl_callbacks callbacks = {
        .yajl_null = refuse,
        .yajl_boolean = take_boolean,
        .yajl_integer = take_integer,
        .yajl_double = refuse_real,
        .yajl_string = take_text,
        .yajl_start_map = open_object,
        .yajl_map_key = take_name,
        .yajl_end_map = close_object,
        .yajl_start_array = refuse,
    };
    static struct reading reading;
    static yajl_handle parser;

    if (!is_plain(line, length))
        return NULL;
    if (!parser && (parser = yajl_alloc(&callbacks, NULL, &reading)))
        yajl_config(parser, yajl_allow_multiple_values, 1);
    if (!parser)
        return NULL;
    reading = (struct reading){0};
    if (yajl_parse(parser, (const unsigned char *)line, length) == yajl_status_ok && reading.closed)
        return reading.object;
    json_decref(reading.object);
    yajl_free(parser);
    parser = NULL;
    return NULL;
}
