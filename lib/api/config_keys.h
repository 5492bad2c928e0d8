/* The keys of llcxd's configuration. */
#pragma once

#include "api/ini_file.h"
#include "engine/config.h"

extern const struct config_key config_keys[];
