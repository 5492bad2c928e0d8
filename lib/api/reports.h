/* The commands that the host answers itself. */
#pragma once

#include "api/request.h"
#include "drivers/capture/recorder.h"

/* Each adds to the reply, or says why it cannot. */
bool report_stats(json_t *reply, const struct engine *engine, struct counter_scope scope,
                  struct error *error);
bool report_capture(json_t *reply, struct recorder *recorder, const struct api_command *command,
                    struct error *error);

/* What is left of the request is for the engine, which finds the mobile. */
bool start_capture(struct recorder *recorder, struct llcx_request *request, struct error *error);

void log_event(const struct llcx_event *event);
