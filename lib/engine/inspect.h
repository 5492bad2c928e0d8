/* Requests that only look. They are the JSON API's and not the C API's, so their replies, which
 * fill `pdu`, are free to change. */
#pragma once

#include "engine/llcx_primitives.h"

enum inspect_request_type {
    INSPECT_MOBILE_LIST = 0x100, /* ; cursor, imsi */
    INSPECT_MOBILE_SHOW,         /* tlli */
};

#define INSPECT_MOBILES_PER_PAGE 50
/* How many places of a table one request looks at, so that none holds the control core up. */
#define INSPECT_MAX_SCAN 16384

struct mobile_page {
    uint32_t next; /* 0 after the last page */
    uint32_t count;
    struct mobile_entry {
        uint32_t tlli;
        char imsi[16];
        uint32_t contexts;
    } mobiles[INSPECT_MOBILES_PER_PAGE];
};

struct mobile_status {
    uint32_t tlli;
    uint32_t tlli_old; /* 0 for none */
    char imsi[16];
    uint8_t algorithm;
    uint8_t worker;
    bool suspended;
    struct llcx_cell cell; /* zeros until it is known */
    uint8_t cell_id[8];
    uint64_t idle_ms;
    uint32_t uplink_frames;
    uint32_t downlink_frames;
    uint32_t refused_frames;
    uint32_t queued_frames;
    uint32_t count;
    struct context_status {
        uint8_t nsapi;
        uint8_t sapi;
        bool acknowledged;
        bool established;
        uint32_t teid_local;
        uint32_t teid_remote;
        uint8_t ggsn[16];
        struct llcx_volumes volumes;
    } contexts[11];
};

_Static_assert(sizeof(struct mobile_page) <= LLCX_MAX_PDU, "fits a reply");
_Static_assert(sizeof(struct mobile_status) <= LLCX_MAX_PDU, "fits a reply");
