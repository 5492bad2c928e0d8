#include "net/packet.h"

#include <rte_mbuf_dyn.h>

int packet_watch_offset;

bool packet_reserve_fields(void)
{
    static const struct rte_mbuf_dynfield watch = {"llcx_watch", sizeof(struct packet_watch),
                                                   _Alignof(struct packet_watch), 0};
    static const struct rte_mbuf_dynflag unchecked = {"llcx_unchecked", 0};
    static const struct rte_mbuf_dynflag watched = {"llcx_watched", 0};

    packet_watch_offset = rte_mbuf_dynfield_register(&watch);
    return packet_watch_offset >= 0 &&
           rte_mbuf_dynflag_register_bitnum(&unchecked, rte_bsf64(PACKET_UNCHECKED)) >= 0 &&
           rte_mbuf_dynflag_register_bitnum(&watched, rte_bsf64(PACKET_WATCHED)) >= 0;
}
