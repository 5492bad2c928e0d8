/* One field's value, between JSON and its member of a request or an event. */
#pragma once

#include "api/table.h"
#include "base/error.h"

#include <jansson.h>

/* The error starts with the field's name, and never quotes the value. */
bool api_value_read(struct llcx_request *request, const struct api_field *field,
                    const json_t *value, struct error *error);

/* Adds to the object those of the fields that this event has. */
void api_fields_write(json_t *object, const struct api_field *const *fields,
                      const struct llcx_event *event);
