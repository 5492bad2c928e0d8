/* The paths behind gea_run(). A path's init function runs once, before its first use. */
#pragma once

#include "gea/gea.h"

void gea_portable_run(const struct gea_job *jobs, size_t count);
