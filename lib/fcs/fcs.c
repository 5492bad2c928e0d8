#include "fcs/paths.h"

#include <string.h>

bool fcs_select(const char *name, struct error *error)
{
    if (name && strcmp(name, "portable") != 0)
        return fail(error, "no FCS path is called '%s'", name);
    return true;
}

const char *fcs_path(void)
{
    return "portable";
}

uint32_t fcs_compute(const uint8_t *data, size_t length)
{
    return fcs_portable(data, length);
}
