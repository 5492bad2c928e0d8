/* Plain functions, as Criterion does not start under ThreadSanitizer. Each aborts if it fails. */
#pragma once

#define CASE(name) void name(void);
#include "cases.def"
#undef CASE
