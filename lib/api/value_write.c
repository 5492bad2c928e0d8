#include "api/value.h"
#include "base/bytes.h"

#include <string.h>

#define SAPI_TOM2 2
#define SAPI_TOM8 8

static uint64_t load(const struct api_field *field, const struct llcx_event *event)
{
    const void *member = (const uint8_t *)event + field->offset;

    switch (field->size) {
    case sizeof(uint8_t):
        return *(const uint8_t *)member;
    case sizeof(uint16_t):
        return *(const uint16_t *)member;
    case sizeof(uint32_t):
        return *(const uint32_t *)member;
    default:
        return *(const uint64_t *)member;
    }
}

static bool is_present(const struct api_field *field, const struct llcx_event *event)
{
    switch (field->when) {
    case API_IF_SET:
        return load(field, event) != 0;
    case API_IF_XID:
        return event->has_xid;
    case API_IF_TOM:
        return event->sapi == SAPI_TOM2 || event->sapi == SAPI_TOM8;
    default:
        return true;
    }
}

static json_t *hex(const uint8_t *octets, size_t length)
{
    static const char digits[] = "0123456789abcdef";
    char text[2 * LLCX_MAX_PDU];

    for (size_t i = 0; i < length; i++) {
        text[2 * i] = digits[octets[i] >> 4];
        text[2 * i + 1] = digits[octets[i] & 0x0f];
    }
    return json_stringn_nocheck(text, 2 * length);
}

static json_t *word(const struct api_words *words, uint64_t index)
{
    bool named = index < words->count && words->word[index];

    return json_string_nocheck(named ? words->word[index] : "unknown");
}

static json_t *cells(const struct llcx_event *event)
{
    json_t *list = json_array();
    struct llcx_cell_entry entry;

    for (size_t at = 0; at + sizeof(entry) <= event->pdu_length; at += sizeof(entry)) {
        memcpy(&entry, event->pdu + at, sizeof(entry));
        json_array_append_new(list, json_pack("{si si so sb}", "nsei", entry.cell.nsei, "bvci",
                                              entry.cell.bvci, "cell_id",
                                              hex(entry.cell_id, sizeof(entry.cell_id)), "blocked",
                                              entry.blocked));
    }
    return list;
}

static json_t *value_of(const struct api_field *field, const struct llcx_event *event)
{
    uint8_t tlli[sizeof(event->tlli)];

    switch (field->kind) {
    case API_OCTETS:
        return hex(event->pdu, event->pdu_length);
    case API_FIXED:
        return hex((const uint8_t *)event + field->offset, field->size);
    case API_CELLS:
        return cells(event);
    case API_TLLI:
        put_be32(tlli, (uint32_t)load(field, event));
        return hex(tlli, sizeof(tlli));
    case API_BOOLEAN:
        return json_boolean(load(field, event));
    case API_TEXT:
        return json_string((const char *)event + field->offset);
    case API_WORD:
        return word(field->words, load(field, event));
    default:
        return json_integer((json_int_t)load(field, event));
    }
}

void api_value_write(json_t *object, const struct api_field *field, const struct llcx_event *event)
{
    if (is_present(field, event))
        json_object_set_new_nocheck(object, field->name, value_of(field, event));
}
