/* The values of [ns] and [fr] that need more than a number. */
#pragma once

#include "api/config_keys.h"

/* As config_key has them. */
bool config_read_seconds(const struct config_key *key, const char *value, void *member,
                         struct error *error);
bool config_read_nsvc(const struct config_key *key, const char *value, void *member,
                      struct error *error);
bool config_read_devices(const struct config_key *key, const char *value, void *member,
                         struct error *error);

/* What can be judged only once every key is known. */
bool config_check_ns(const struct config *config, struct error *error);
