/* GMM, SM and SMS on their way between a mobile and osmo-sgsn, and what they mean for llcxd. */
#pragma once

#include "app/llcx-osmo/mobiles.h"

struct uplink {
    uint32_t tlli;
    struct place place;
    unsigned sapi;
    bool ciphered;
    const uint8_t *pdu;
    size_t length;
};

void uplink_take(const struct uplink *uplink);

/* An LLC frame from osmo-sgsn. The IMSI may be empty. */
void downlink_take(uint32_t tlli, const char *imsi, uint8_t *frame, size_t length);
