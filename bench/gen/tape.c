#include "bench/gen/tape.h"

struct record {
    uint64_t time;
    uint16_t length;
    uint8_t data[];
};

static size_t record_size(size_t length)
{
    return RTE_ALIGN_CEIL(offsetof(struct record, data) + length, sizeof(struct record));
}

static bool grow(struct tape *tape, size_t capacity)
{
    uint8_t *memory = realloc(tape->memory, capacity);

    if (!memory)
        return false;
    memset(memory + tape->capacity, 0xff, capacity - tape->capacity);
    tape->memory = memory;
    tape->capacity = capacity;
    return true;
}

bool tape_reset(struct tape *tape, size_t capacity)
{
    tape->written = tape->read = 0;
    return capacity <= tape->capacity || grow(tape, capacity);
}

void tape_free(struct tape *tape)
{
    free(tape->memory);
}

void tape_write(struct tape *tape, struct rte_mbuf **packets, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        size_t end = tape->written + record_size(packets[i]->data_len);

        if (end > tape->capacity && !grow(tape, end + (1 << 20))) {
            tape->overflowed = true;
            break;
        }

        struct record *record = (struct record *)(tape->memory + tape->written);
        record->time = packet_of(packets[i])->time;
        record->length = packets[i]->data_len;
        memcpy(record->data, packet_data(packets[i]), record->length);
        tape->written = end;
    }
    rte_pktmbuf_free_bulk(packets, count);
}

unsigned tape_read(struct tape *tape, struct rte_mempool *pool, uint64_t until,
                   struct rte_mbuf **packets, unsigned most)
{
    unsigned count = 0;

    while (count < most && tape->read < tape->written) {
        const struct record *record = (struct record *)(tape->memory + tape->read);

        if (record->time > until ||
            !(packets[count] = packet_from(pool, record->data, record->length)))
            break;
        packet_of(packets[count++])->time = record->time;
        tape->read += record_size(record->length);
    }
    return count;
}
