/* The replay loop: packets, timers and commands, in the order of the capture's clock. */
#pragma once

#include "app/llcxd/script.h"
#include "drivers/capture/capture.h"

/* Runs to the end of the capture, or to where it breaks off. */
bool playback_run(struct engine *engine, struct api *api, struct capture *capture,
                  struct script *script, struct error *error);
