#include "app/llcx-osmo/node.h"

#include "api/client.h"
#include "app/llcx-osmo/recovery.h"

#include <errno.h>
#include <string.h>

#define RETRY_TIME (100 * TIME_MS)
#define MAX_PENDING 65536

static struct {
    struct stream stream;
    struct alarm retry;
    bool complained;
    unsigned first;
    unsigned count;
    struct pending {
        const char *command;
        reply_handler *handler;
        json_t *context;
    } pending[MAX_PENDING];
} node;

static void answer(const struct pending *pending, const json_t *reply)
{
    if (pending->handler)
        pending->handler(reply, pending->context);
    json_decref(pending->context);
}

static void answer_first(const json_t *reply)
{
    struct pending pending = node.pending[node.first];

    node.first = (node.first + 1) % MAX_PENDING;
    node.count--;
    if (reply && !is_granted(reply) && !pending.handler) {
        tally(T_requests_refused);
        log_warning("llcxd refused %s: %s", pending.command, json_get_text(reply, "error"));
    }
    answer(&pending, reply);
}

void node_ask(const char *command, json_t *fields, reply_handler *handler, json_t *context)
{
    struct pending pending = {command, handler, context};

    if (node.count == MAX_PENDING)
        node.stream.failure = ENOBUFS;
    if (!node.stream.open || node.stream.failure) {
        json_decref(fields);
        answer(&pending, NULL);
        return;
    }
    json_object_set_new(fields, "cmd", json_string(command));
    client_send(&node.stream, fields);
    node.pending[(node.first + node.count++) % MAX_PENDING] = pending;
}

void node_tell(const char *command, json_t *fields)
{
    node_ask(command, fields, NULL, NULL);
}

static void try_to_connect(struct alarm *alarm)
{
    struct error error;

    if (client_connect(&node.stream, relay.settings.socket, &error)) {
        node.complained = false;
        events_begin();
        return;
    }
    if (!node.complained)
        log_warning("%s", error.text);
    node.complained = true;
    alarm_set(alarm, RETRY_TIME);
}

void node_start(void)
{
    node.retry.ring = try_to_connect;
    try_to_connect(&node.retry);
}

void node_stop(void)
{
    stream_close(&node.stream);
    while (node.count)
        answer_first(NULL);
}

struct pollfd node_interest(void)
{
    return stream_interest(&node.stream);
}

void node_receive(void)
{
    stream_fill(&node.stream);
    for (json_t *line; (line = client_receive(&node.stream)); json_decref(line)) {
        if (json_object_get(line, "event"))
            events_take(line);
        else if (node.count)
            answer_first(line);
    }
}

void node_flush(void)
{
    if (node.stream.open)
        stream_flush(&node.stream);
    if (!node.stream.failure)
        return;
    log_warning("llcxd is gone: %s", strerror(node.stream.failure));
    node_stop();
    recover_from_llcxd();
    alarm_set(&node.retry, RETRY_TIME);
}
