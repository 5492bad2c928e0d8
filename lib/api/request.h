/* From a line of JSON to a request. */
#pragma once

#include "api/table.h"
#include "base/error.h"

#include <jansson.h>

#define API_MAX_DEPTH 8
#define API_MAX_ID 128

struct api_request {
    json_t *id; /* the caller's to release, after a failure too; NULL if there is none */
    const struct api_command *command;
    struct llcx_request primitive; /* the caller wipes `kc`, after a failure too */
};

/* The error starts with the name of the field at fault, or with "request" if no field is. */
bool api_request_read(struct api_request *request, const char *line, size_t length,
                      bool command_file, struct error *error);

/* Gives the line's before_packet, or 0 if it has none. False if that cannot be told. */
bool api_request_before_packet(const char *line, size_t length, uint64_t *before_packet);
