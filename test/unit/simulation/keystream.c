/* No (key, input, direction) ciphers two different information fields. */
#include "sim.h"

#include <rte_jhash.h>
#include <search.h>
#include <stdlib.h>

struct use {
    uint8_t key[GEA_KEY_SIZE];
    uint32_t input;
    uint32_t direction;
    uint32_t digest; /* not part of its identity */
};

/* Random IOVs would overlap now and then by chance. These lie IOV_SPACING apart below the bits
 * that the SAPI changes, and apart from the defaults, so any reuse is an error of logic. */
uint32_t keystream_iov(struct llc_station *station __rte_unused)
{
    require(++sim.iovs < (1U << 27) / IOV_SPACING, "the episode has run out of IOVs");
    return below(32) << 27 | sim.iovs * IOV_SPACING;
}

static int compare(const void *a, const void *b)
{
    return memcmp(a, b, offsetof(struct use, digest));
}

/* The FCS is left out: a retransmission with a newer N(R) has another, by the standard's design. */
void keystream_note(const struct gea_job *job)
{
    struct use *use = malloc(sizeof(*use));
    uint8_t information[PACKET_BUFFER_SIZE] __rte_aligned(4) = {0};

    if (!use)
        abort();
    memcpy(information, job->data, job->length - LLC_FCS_SIZE);
    *use = (struct use){.input = job->input,
                        .direction = job->direction,
                        .digest = rte_jhash(information, job->length - LLC_FCS_SIZE, 0)};
    memcpy(use->key, job->key, sizeof(use->key));

    const struct use *first = *(struct use **)tsearch(use, &sim.keystreams, compare);
    require(first->digest == use->digest, "keystream used twice: input %08x, direction %u",
            job->input, job->direction);
    if (first != use)
        free(use);
    tally.ciphered++;
}

void keystream_forget(void)
{
    tdestroy(sim.keystreams, free);
    sim.keystreams = NULL;
}
