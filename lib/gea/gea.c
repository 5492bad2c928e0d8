#include "gea/paths.h"

#include <string.h>

bool gea_select(const char *name, struct error *error)
{
    if (name && strcmp(name, "portable") != 0)
        return fail(error, "no cipher path is called '%s'", name);
    return true;
}

const char *gea_path(void)
{
    return "portable";
}

void gea_run(const struct gea_job *jobs, size_t count)
{
    gea_portable_run(jobs, count);
}
