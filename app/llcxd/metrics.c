#include "app/llcxd/metrics.h"

#include "drivers/socket/endpoint.h"

#include <microhttpd.h>
#include <unistd.h>

#define MAX_CONNECTIONS 16
#define TIMEOUT_SECONDS 10

static enum MHD_Result answer(void *engine, struct MHD_Connection *connection, const char *url,
                              const char *method, const char *version, const char *body,
                              size_t *body_size, /* NOLINT(readability-non-const-parameter) */
                              void **state)
{
    bool found = strcmp(url, "/metrics") == 0 && strcmp(method, "GET") == 0;
    char *text = NULL;
    size_t length = 0;
    FILE *to = open_memstream(&text, &length);

    (void)version, (void)body, (void)body_size, (void)state;
    if (!to)
        return MHD_NO;
    if (found)
        metrics_print(to, engine);
    else
        fputs("There is only GET /metrics.\n", to);

    struct MHD_Response *response =
        fclose(to) == 0 ? MHD_create_response_from_buffer(length, text, MHD_RESPMEM_MUST_FREE)
                        : NULL;
    if (!response) {
        free(text);
        return MHD_NO;
    }
    MHD_add_response_header(response, "Content-Type", "text/plain; version=0.0.4; charset=utf-8");

    enum MHD_Result result =
        MHD_queue_response(connection, found ? MHD_HTTP_OK : MHD_HTTP_NOT_FOUND, response);
    MHD_destroy_response(response);
    return result;
}

/* The socket is ours to make, so that the error can say what went wrong. */
struct metrics *metrics_open(struct engine *engine, const struct config *config,
                             struct error *error)
{
    union endpoint own;
    socklen_t length = endpoint_set(&own, &config->metrics.address, (uint16_t)config->metrics.port);
    int listening = socket(own.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    struct MHD_Daemon *server = NULL;
    char text[NET_ADDRESS_TEXT];

    if (listening >= 0 &&
        setsockopt(listening, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) == 0 &&
        bind(listening, &own.any, length) == 0 && listen(listening, MAX_CONNECTIONS) == 0)
        server = MHD_start_daemon(MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL, answer,
                                  engine, MHD_OPTION_LISTEN_SOCKET, listening,
                                  MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS,
                                  MHD_OPTION_CONNECTION_TIMEOUT, TIMEOUT_SECONDS, MHD_OPTION_END);
    if (server)
        return (struct metrics *)server;
    fail(error, "[metrics] cannot listen on %s port %u: %s",
         net_address_format(&config->metrics.address, text), config->metrics.port, strerror(errno));
    if (listening >= 0)
        close(listening);
    return NULL;
}

void metrics_close(struct metrics *metrics)
{
    if (metrics)
        MHD_stop_daemon((struct MHD_Daemon *)metrics);
}
