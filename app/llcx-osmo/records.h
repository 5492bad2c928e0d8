/* A line of JSON for each context that ends, since osmo-sgsn's own counters stay at 0.
 * A record that is NULL is ignored. */
#pragma once

#include "base/error.h"

#include <jansson.h>

bool records_check(struct error *error);

/* Sets its start to now and its volumes to 0. */
void record_begin(json_t *record);
void record_set_volumes(json_t *record, const json_t *from);
/* A copy that has its end. */
json_t *record_close(json_t *record, const char *reason);
/* With the reply's volumes, or else those last noted. A reply_handler. */
void record_write(const json_t *reply, json_t *record);
