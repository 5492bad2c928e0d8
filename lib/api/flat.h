/* A short cut past jansson's lexer, which takes longer than all the rest of a request. */
#pragma once

#include <jansson.h>

/* Reads an object of distinct names whose values are unescaped ASCII text, whole numbers or
 * booleans, as json_loadb() would. NULL says nothing of the line: it is then jansson's to judge. */
json_t *flat_object_read(const char *line, size_t length);
