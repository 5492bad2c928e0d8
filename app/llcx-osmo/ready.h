/* READY, STANDBY and suspension (TS 23.060 6.1.1, 16.2.1). osmo-sgsn sees no user data, so these
 * are ours, and so is keeping it from detaching a busy mobile. */
#pragma once

#include "app/llcx-osmo/mobiles.h"

void ready_start(struct mobile *mobile);

/* The mobile has sent signalling, or something that osmo-sgsn has not seen. */
void ready_hear(struct mobile *mobile);
void ready_hear_data(struct mobile *mobile);

void ready_page(struct mobile *mobile);

/* Keeps user data back while the key changes. */
void ready_hold(struct mobile *mobile);

/* suspend-ind or resume-ind */
void ready_take_suspension(const json_t *event, bool suspend);
