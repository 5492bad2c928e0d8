/* The control plane: mobiles come, change their TLLIs, and go. */
#include "bench/gen/gen.h"

#define MOST_CHANGES_OPEN 256U
#define ASSIGN "\"cmd\":\"llgmm-assign\","

static void add(struct gen *gen, const struct ms *ms, const char *ggsn)
{
    static const char digits[] = "0123456789abcdef";
    static const struct {
        char digit;
        size_t key_size;
    } algorithms[] = {[GEA0] = {'0', 0}, [GEA3] = {'3', 8}, [GEA4] = {'4', GEA_KEY_SIZE}};
    char kc[2 * GEA_KEY_SIZE + 1] = "";

    for (size_t i = 0; i < algorithms[ms->algorithm].key_size; i++) {
        kc[2 * i] = digits[ms->endpoint.link.ck[i] >> 4];
        kc[2 * i + 1] = digits[ms->endpoint.link.ck[i] & 15];
    }
    control_request(gen,
                    ASSIGN "\"tlli_new\":\"%08x\",\"algorithm\":\"GEA%c\",%s%s%s"
                           "\"imsi\":\"00101%010u\",\"nsei\":%u,\"bvci\":%u",
                    ms->tlli, algorithms[ms->algorithm].digit, *kc ? "\"kc\":\"" : "", kc,
                    *kc ? "\"," : "", ms->teid_local, (unsigned)gen->options->nsei, ms->bvci);
    control_request(gen,
                    "\"cmd\":\"pdp-activate\",\"tlli\":\"%08x\",\"nsapi\":%u,\"sapi\":%u,"
                    "\"teid_local\":%u,\"teid_remote\":%u,\"ggsn\":\"%s\"%s",
                    ms->tlli, ms->sndcp.nsapi, ms->sndcp.sapi, ms->teid_local, ms->teid_remote,
                    ggsn, ms->sndcp.acknowledged ? ",\"acknowledged\":true" : "");
}

void provision_add(struct gen *gen)
{
    char ggsn[NET_ADDRESS_TEXT];

    net_address_format(&gen->options->own.side[NET_GN].address, ggsn);
    for (uint32_t i = 0; i < gen->mobile_count && !gen_stops(gen); i++)
        add(gen, &gen->mobiles[i], ggsn);
    control_settle(gen);
}

/* Those that a failure kept from being added are refused, which does no harm. */
void provision_remove(struct gen *gen)
{
    control_forgive(gen);
    for (uint32_t i = 0; i < gen->mobile_count; i++)
        control_request(gen, ASSIGN "\"tlli_old\":\"%08x\"", gen->mobiles[i].tlli);
    control_settle(gen);
}

/* The mobiles take turns, and each uses its new TLLI once llcxd has replied. llcxd accepts the old
 * one too, until the next change. */
void provision_churn(struct gen *gen, uint64_t due)
{
    uint32_t most = RTE_MIN(MOST_CHANGES_OPEN, gen->mobile_count);

    while (gen->changes_asked < due && gen->changes_asked - gen->changes_done < most) {
        const struct ms *ms = &gen->mobiles[gen->changes_asked++ % gen->mobile_count];

        control_request(gen, ASSIGN "\"tlli_old\":\"%08x\",\"tlli_new\":\"%08x\"", ms->tlli,
                        mobiles_next_tlli(ms->tlli));
    }
    for (uint64_t open = control_pump(gen); gen->changes_done + open < gen->changes_asked;) {
        struct ms *ms = &gen->mobiles[gen->changes_done++ % gen->mobile_count];

        ms->tlli = mobiles_next_tlli(ms->tlli);
    }
}

json_t *provision_counters(struct gen *gen)
{
    if (!gen->control || gen->options->pcap)
        return NULL;
    control_request(gen, "\"cmd\":\"stats\"");

    json_t *reply = json_loads(control_settle(gen), 0, NULL);
    json_t *counters = json_incref(json_object_get(reply, "counters"));
    json_decref(reply);
    return counters;
}
