/* A short cut for the usual request. jansson's lexer alone would keep the socket under 100,000
 * mobiles a second; YAJL's is several times faster. */
#pragma once

#include <jansson.h>

/* What jansson would make of the line, if it is one object of integers, booleans and text without
 * escapes. NULL for any other line, right or wrong. Not for more than one thread. */
json_t *flat_object_read(const char *line, size_t length);
