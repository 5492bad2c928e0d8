/* The keys of the configuration, and how each one's value is read. */
#pragma once

#include "base/error.h"
#include "engine/config.h"

#define CONFIG_MAX_KEYS 128

struct config_key {
    const char *section;
    const char *name;
    /* The error says only what is wrong with the value. */
    bool (*read)(const struct config_key *key, const char *value, void *member,
                 struct error *error);
    size_t offset;
    unsigned min;
    unsigned max;
    bool required;
    bool repeats; /* each occurrence adds to a list */
};

extern const struct config_key config_keys[];
extern const unsigned config_key_count;

/* Without regard to case. NULL if there is none. */
const struct config_key *config_key_find(const char *section, const char *name);

bool config_key_set(const struct config_key *key, struct config *config, const char *value,
                    struct error *error);
