/* GTP-C between osmo-sgsn and the GGSNs. Only addresses change, so this needs no state of its own,
 * and contexts from before a restart can still be deleted. */
#pragma once

#include "app/llcx-osmo/relay.h"

#define GTPC_SOCKETS (1 + MAX_GGSNS)

bool gtpc_start(struct error *error);
void gtpc_interests(struct pollfd interests[GTPC_SOCKETS]);
void gtpc_receive(unsigned socket);

/* Passes on an Error Indication that llcxd has had. */
void gtpc_report_error(unsigned ggsn, uint32_t teid);
