/* One client of the JSON socket. Nothing here blocks. */
#pragma once

#include "api/session.h"

/* Takes over the descriptor, unless it returns NULL for lack of memory. */
struct connection *connection_open(struct api *api, int descriptor);
void connection_close(struct connection *connection);

/* What an edge-triggered epoll said of its descriptor. */
void connection_notice(struct connection *connection, uint32_t events);

/* Each does a bounded amount, and returns whether it did anything. */
bool connection_take_requests(struct connection *connection);
bool connection_flush(struct connection *connection);

/* It will send no more, and nothing more is owed to it. */
bool connection_is_finished(const struct connection *connection);
