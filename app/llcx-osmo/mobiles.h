/* One for each LLME that we have made in llcxd. */
#pragma once

#include "app/llcx-osmo/gb.h"
#include "app/llcx-osmo/layer3.h"
#include "app/llcx-osmo/link.h"
#include "app/llcx-osmo/node.h"

#include <bsd/sys/queue.h>

#define TLLI_NONE UINT32_MAX
#define FIRST_NSAPI 5
#define NSAPIS 11
#define MAX_ATTACH_REQUEST 160

enum mobile_state {
    MOBILE_ATTACHING,
    MOBILE_ATTACHED,
    MOBILE_LEAVING, /* it has been told to detach */
};

/* What llcxd has been told about the downlink. */
enum gate {
    GATE_OPEN,
    GATE_SHUT,
    GATE_PAGING,
};

struct mobile {
    LIST_ENTRY(mobile) entry;
    struct alarm alarm;
    enum mobile_state state;
    uint32_t tlli;  /* that the downlink uses */
    uint32_t other; /* that is accepted too */
    uint32_t ptmsi;
    bool reallocating; /* `other` comes of `ptmsi`, and awaits the mobile's word */
    bool accepted;     /* osmo-sgsn has sent Attach Accept */
    bool orphaned;     /* osmo-sgsn has restarted since */
    char imsi[IMSI_SIZE];
    struct place place;
    uint8_t drx[2];
    struct link link;

    struct key key;       /* on the air */
    struct key challenge; /* the next one */
    uint8_t rand[RAND_SIZE];
    bool challenged;
    bool key_is_new; /* it has come with this attach, so no keystream of it has been used */
    bool reset_due;

    /* To be sent again once osmo-sgsn has forgotten what we cannot know. */
    uint8_t attach_request[MAX_ATTACH_REQUEST];
    uint8_t attach_request_length;

    struct activation {
        uint8_t transaction;
        uint8_t sapi;
    } activations[NSAPIS]; /* the last request for each NSAPI */

    uint64_t ready_timer;
    uint64_t periodic_timer;
    uint64_t reported_at; /* when osmo-sgsn last heard of it */
    uint64_t held_until;  /* for an authentication */
    enum gate gate;
    bool standby;
    bool suspended;
    uint8_t pages_left;
};

LIST_HEAD(mobile_list, mobile);
extern struct mobile_list mobiles;
extern unsigned mobile_count;

/* TS 23.003 2.6. It takes a P-TMSI or a foreign TLLI. */
static inline uint32_t local_tlli(uint32_t identity)
{
    return identity | 0xc0000000;
}

static inline bool is_foreign(uint32_t tlli)
{
    return tlli >> 30 == 2;
}

struct mobile *mobile_find(uint32_t tlli);
/* NULL if the table is full. */
struct mobile *mobile_create(uint32_t tlli, const struct place *place);
/* Ends its contexts too, with that reason in their records. */
void mobile_remove(struct mobile *mobile, const char *reason);
/* Its contexts end now, and it is kept for long enough to hear its last messages. */
void mobile_let_go(struct mobile *mobile, const char *reason);
/* Whether frames with this TLLI may still be on their way from a mobile that has given it up. */
bool mobile_just_had(uint32_t tlli);

void mobile_set_tllis(struct mobile *mobile, uint32_t tlli, uint32_t other);
/* llgmm-assign with the mobile's TLLIs, and `fields`, which it releases. */
void mobile_assign(const struct mobile *mobile, json_t *fields);
void mobile_set_key(struct mobile *mobile, const struct key *key);
void mobile_reset(struct mobile *mobile);

/* json_pack(), and the mobile's TLLI. */
json_t *mobile_fields(const struct mobile *mobile, const char *format, ...);

void mobile_send_down(const struct mobile *mobile, unsigned sapi, const uint8_t *pdu, size_t length,
                      bool cipher);
void mobile_send_up(struct mobile *mobile, uint32_t tlli, unsigned sapi, const uint8_t *pdu,
                    size_t length, bool cipher);
