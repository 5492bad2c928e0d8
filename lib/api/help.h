/* The tables, as the reply to `help` gives them. */
#pragma once

#include <jansson.h>

/* Adds "commands" and "events" to the reply. */
void api_help_write(json_t *reply);
