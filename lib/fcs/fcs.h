/* The LLC frame check sequence, a CRC-24 (TS 44.064 5.5). */
#pragma once

#include "base/error.h"

#include <stddef.h>
#include <stdint.h>

/* Takes the named path, or with NULL the fastest that this CPU has, and checks it against known
 * answers. Call it before any thread uses fcs_compute(), which until then is the portable path. */
bool fcs_select(const char *name, struct error *error);

/* "vpclmul512", "vpclmul", "pclmul" or "portable". */
const char *fcs_path(void);

/* The complemented remainder. Its low octet goes on the wire first. */
uint32_t fcs_compute(const uint8_t *data, size_t length);
