#include "app/llcx-osmo/records.h"

#include "api/json_text.h"
#include "app/llcx-osmo/relay.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define MAX_RECORD 1024

static json_t *time_now(void)
{
    time_t now = time(NULL);
    struct tm fields;
    char text[32];

    strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &fields));
    return json_string(text);
}

void record_set_volumes(json_t *record, const json_t *from)
{
    static const char *const names[] = {"uplink_packets", "uplink_octets", "downlink_packets",
                                        "downlink_octets"};

    for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++)
        json_object_set_new(record, names[i], json_integer(json_get_number(from, names[i])));
}

void record_begin(json_t *record)
{
    json_object_set_new(record, "start", time_now());
    record_set_volumes(record, NULL);
}

json_t *record_close(json_t *record, const char *reason)
{
    json_t *copy = json_copy(record);

    json_object_set_new(copy, "end", time_now());
    json_object_set_new(copy, "reason", json_string(reason));
    return copy;
}

/* Opened for each record, so that the file can be rotated at any time. */
static int open_records(void)
{
    const char *path = relay.settings.records;

    return path[0] ? open(path, O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK, 0640)
                   : dup(STDOUT_FILENO);
}

bool records_check(struct error *error)
{
    int file = open_records();

    if (file < 0)
        return fail(error, "[relay] records: cannot write %.200s: %s", relay.settings.records,
                    strerror(errno));
    close(file);
    return true;
}

void record_write(const json_t *reply, json_t *record)
{
    bool complete = json_object_get(reply, "uplink_octets");
    char line[MAX_RECORD];

    if (!record)
        return;
    if (complete)
        record_set_volumes(record, reply);
    json_object_set_new(record, "complete", json_boolean(complete));

    size_t length = json_dumpb(record, line, sizeof(line) - 1, 0) % sizeof(line);
    int file = open_records();
    line[length++] = '\n';
    errno = file < 0 ? errno : ENOSPC; /* what a short write means */
    if (file >= 0 && write(file, line, length) == (ssize_t)length) {
        tally(T_records);
    } else {
        tally(T_records_lost);
        log_error("cannot write a record: %s: %.*s", strerror(errno), (int)length - 1, line);
    }
    if (file >= 0)
        close(file);
}
