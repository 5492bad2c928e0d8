/* The octets of a file or a pipe, gunzipped if need be. */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* "-" is the standard input. Returns NULL on failure. */
struct source *source_open(const char *path, struct error *error);
void source_close(struct source *source);

/* Gives fewer than `most` octets only at the end, or before a failure. */
size_t source_read(struct source *source, uint8_t *to, size_t most);

/* After a short read: why the octets ended early, or NULL if they simply ended. */
const char *source_failure(const struct source *source);
