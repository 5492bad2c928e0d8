/* The C API. llcx.map lists what the library exports. */
#include "engine/llcx.h"

#include "api/config_file.h"
#include "fcs/fcs.h"
#include "gea/gea.h"
#include "node/node.h"

#include <signal.h>

_Static_assert(sizeof(struct error) <= LLCX_ERROR_SIZE, "llcx.h promises that errors fit");

struct llcx {
    struct node node;
};

/* Only once, since another node's workers may be running them. */
static bool select_kernels(struct error *error)
{
    static bool selected;

    selected = selected || (gea_select(NULL, error) && fcs_select(NULL, error));
    return selected;
}

static bool start(struct llcx *llcx, const char *config_path, struct error *error)
{
    struct config config;
    sigset_t all;
    sigset_t before;

    if (!config_path)
        return fail(error, "no configuration file was named");
    if (!config_file_read(&config, config_path, error) || !select_kernels(error))
        return false;

    /* Our threads inherit the mask, so the program's signals go to its own threads. */
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);

    bool started = node_open(&llcx->node, &config, error);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return started;
}

struct llcx *llcx_open(const char *config_path, char *error, size_t error_size)
{
    struct llcx *llcx = malloc(sizeof(*llcx));
    struct error cause = {"out of memory"};

    if (llcx && start(llcx, config_path, &cause))
        return llcx;
    free(llcx);
    if (error)
        snprintf(error, error_size, "%s", cause.text);
    return NULL;
}

bool llcx_submit(struct llcx *llcx, const struct llcx_request *request)
{
    return engine_submit(llcx->node.engine, request);
}

bool llcx_poll(struct llcx *llcx, struct llcx_event *event)
{
    return engine_poll(llcx->node.engine, event);
}

int llcx_descriptor(struct llcx *llcx)
{
    return engine_descriptor(llcx->node.engine);
}

void llcx_close(struct llcx *llcx)
{
    if (llcx)
        node_close(&llcx->node);
    free(llcx);
}

const char *llcx_version(void)
{
    return LLCX_VERSION;
}
