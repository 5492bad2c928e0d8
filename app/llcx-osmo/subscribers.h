/* What is known by IMSI: the HLR's vectors, the contexts, and which mobile has them. */
#pragma once

#include "app/llcx-osmo/gsup_pdu.h"
#include "app/llcx-osmo/mobiles.h"

struct subscriber {
    struct alarm alarm;
    char imsi[IMSI_SIZE];
    struct mobile *mobile; /* the attached one */
    struct tunnel *tunnels[NSAPIS];
    struct vector vectors[GSUP_MAX_VECTORS];
    unsigned vector_count;

    /* recovery.c's: */
    bool stale;       /* osmo-sgsn may still have what we have lost */
    bool cancelling;  /* the answer is for us, and not for the HLR */
    uint32_t waiting; /* the TLLI whose attach goes on after that */
    unsigned recalls; /* how often it is still to be tried */
    uint8_t routeing_area[BSSGP_ROUTEING_AREA_SIZE];
};

extern unsigned subscriber_count;

struct subscriber *subscriber_find(const char *imsi);
/* Finds or makes it. NULL if the table is full. One that nothing needs is gone after a minute. */
struct subscriber *subscriber_need(const char *imsi);
/* Frees it at once if nothing needs it. */
void subscriber_tidy(struct subscriber *subscriber);

/* The mobile's, if it is the attached one. */
struct subscriber *subscriber_of(const struct mobile *mobile);
/* Makes the mobile the attached one, in place of any other, whose contexts it takes over. */
void subscriber_adopt(struct mobile *mobile);
void subscriber_release(const struct mobile *mobile, const char *reason);

void subscriber_forget_vectors(struct subscriber *subscriber);
/* Makes the key for GEAn from the vector with that RAND, which is then forgotten. */
bool subscriber_take_key(const char *imsi, const uint8_t *rand, unsigned algorithm,
                         struct key *key);
