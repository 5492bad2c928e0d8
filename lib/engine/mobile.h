/* All that a worker keeps of one mobile. One worker owns it at a time; see struct route. */
#pragma once

#include "base/timers.h"
#include "engine/llcx_primitives.h"
#include "engine/mobile_flow.h"
#include "gb/unitdata.h"
#include "sndcp/sndcp.h"

/* Packets that one mobile may have waiting while the control core decides on a U frame. */
#define MOBILE_MAX_HELD 1024
/* Frames of one mobile that the control core may have before it. */
#define MOBILE_MAX_REPORTS 32

/* A PDP context. */
struct context {
    struct context *next;
    struct sndcp_entity sndcp;
    uint32_t teid_local;
    uint32_t teid_remote;
    struct net_address ggsn;
    struct llcx_volumes volumes;
    uint16_t sequence;
};

/* A packet on SAPI 3 needs the first cache line and the start of `link`, and `flow` if there is a
 * limit. */
struct mobile {
    /* The present tenure, or between two the even number after the last. Only this is read by a
     * worker that is not the owner. */
    _Alignas(RTE_CACHE_LINE_SIZE) _Atomic uint16_t tenure;
    uint16_t sndcp_sapis; /* a bit for each SAPI that has a context */
    struct llcx_cell cell;
    uint32_t cell_hint;
    uint32_t selector; /* of its NS-VC: it outlives a TLLI, so that a change reorders nothing */
    struct context *contexts;
    uint64_t due; /* of `timer` */
    struct dl_identity identity;
    struct timer timer;
    bool located;
    bool awaiting; /* a decision on a U frame, so later packets are held */
    uint8_t reports;
    bool paced; /* it may have had a FLOW-CONTROL-MS */
    uint16_t born;
    uint16_t held_count;

    struct mobile_flow flow;
    struct packet_queue held;

    _Alignas(RTE_CACHE_LINE_SIZE) struct llc_data link;
    uint16_t next_report;
    struct dl_radio radio;

    /* Most mobiles have one context. Here it can be fetched without waiting for its address. */
    _Alignas(RTE_CACHE_LINE_SIZE) struct context own_context; /* free while its NSAPI is 0 */
};

static inline struct mobile *mobile_of(struct llc_data *link)
{
    return container_of(link, struct mobile, link);
}

static inline struct context *mobile_context(const struct mobile *mobile, unsigned nsapi)
{
    struct context *context = mobile->contexts;

    while (context && context->sndcp.nsapi != nsapi)
        context = context->next;
    return context;
}

static inline bool mobile_has_sndcp(const struct mobile *mobile, unsigned sapi)
{
    return mobile->sndcp_sapis >> sapi & 1;
}

static inline bool mobile_is_in(const struct mobile *mobile, struct llcx_cell cell)
{
    return mobile->located && mobile->cell.nsei == cell.nsei && mobile->cell.bvci == cell.bvci;
}
