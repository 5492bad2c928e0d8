#include "drivers/capture/outbox.h"

#include "base/nanos.h"

#include <stdlib.h>

#define FIRST_CAPACITY ((size_t)1 << 16)

static size_t letter_size(size_t length)
{
    return RTE_ALIGN_CEIL(sizeof(struct letter) + length, _Alignof(struct letter));
}

static struct letter *new_letter(struct tray *tray, size_t length)
{
    size_t size = letter_size(length);

    if (tray->used + size > tray->capacity) {
        size_t capacity = RTE_MAX(2 * tray->capacity, FIRST_CAPACITY);
        uint8_t *memory = capacity <= OUTBOX_MAX_OCTETS ? realloc(tray->memory, capacity) : NULL;

        if (!memory) {
            tray->overflowed = true;
            return NULL;
        }
        tray->memory = memory;
        tray->capacity = capacity;
    }
    tray->letters++;
    tray->used += size;
    return (struct letter *)(tray->memory + tray->used - size);
}

void outbox_put(struct outbox *outbox, unsigned core, struct rte_mbuf **packets, unsigned count)
{
    /* One count for all cores, since a mobile can change its worker within one instant. */
    uint64_t order = atomic_fetch_add_explicit(&outbox->next_order, count, memory_order_relaxed);

    for (unsigned i = 0; i < count; i++) {
        const struct packet *packet = packet_of(packets[i]);
        uint16_t length = packets[i]->data_len;
        struct letter *letter = new_letter(&outbox->tray[core], length);

        if (!letter)
            break;
        *letter = (struct letter){packet->time, order + i, packet->peer, length, packet->side};
        memcpy(letter->data, packet_data(packets[i]), length);
    }
    rte_pktmbuf_free_bulk(packets, count);
}

static int compare_letters(const void *left, const void *right)
{
    const struct letter *a = *(struct letter *const *)left;
    const struct letter *b = *(struct letter *const *)right;

    if (a->time != b->time)
        return a->time < b->time ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

static bool make_room(struct outbox *outbox, size_t count)
{
    if (count <= outbox->sorted_capacity)
        return true;

    struct letter **sorted = reallocarray(outbox->sorted, 2 * count, sizeof(*sorted));
    if (sorted) {
        outbox->sorted = sorted;
        outbox->sorted_capacity = 2 * count;
    }
    return sorted;
}

bool outbox_collect(struct outbox *outbox, uint64_t earliest, size_t *count, struct error *error)
{
    *count = 0;
    for (size_t core = 0; core < RTE_DIM(outbox->tray); core++) {
        struct tray *tray = &outbox->tray[core];

        if (tray->overflowed || !make_room(outbox, *count + tray->letters))
            return fail(error, "out of memory for the packets sent at one instant");
        for (size_t at = 0; at < tray->used;) {
            struct letter *letter = (struct letter *)(tray->memory + at);

            letter->time = time_max(letter->time, earliest);
            outbox->sorted[(*count)++] = letter;
            at += letter_size(letter->length);
        }
        tray->used = 0;
        tray->letters = 0;
    }
    if (*count > 1)
        qsort(outbox->sorted, *count, sizeof(*outbox->sorted), compare_letters);
    return true;
}

void outbox_free(struct outbox *outbox)
{
    for (size_t core = 0; core < RTE_DIM(outbox->tray); core++)
        free(outbox->tray[core].memory);
    free(outbox->sorted);
}
