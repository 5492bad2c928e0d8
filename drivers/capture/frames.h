/* Frame Relay captures. They have no addresses, so a frame's content must tell who sent it. */
#pragma once

#include "net/frame_relay.h"

/* Start from all zeros. */
struct frames {
    bool oriented;
    bool bss_direction;
};

bool frames_has_link_type(int link_type);

/* As fr_accept_frame(), for the first device of the configuration. */
enum counter frames_accept(struct frames *frames, struct fr_payload *payload, int link_type,
                           const uint8_t *data, size_t length);
