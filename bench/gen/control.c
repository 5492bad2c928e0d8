/* Requests to llcxd: pipelined through its socket, or into a file for a replay. */
#include "bench/gen/gen.h"

#include <errno.h>
#include <stdarg.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#define BUFFER_SIZE 65536
#define MAX_REQUEST 512
#define PATIENCE (30 * TIME_S)

struct control {
    FILE *file;
    int socket;
    bool broken;
    bool forgiving;
    uint64_t asked, answered;
    size_t out_length, in_length;
    char out[BUFFER_SIZE], in[BUFFER_SIZE], last[BUFFER_SIZE];
};

FILE *control_create_beside(const char *pcap, const char *ending, struct error *error)
{
    const char *dot = strrchr(pcap, '.');
    size_t stem = dot && strcmp(dot, ".pcap") == 0 ? (size_t)(dot - pcap) : strlen(pcap);
    char path[PATH_MAX];

    snprintf(path, sizeof(path), "%.*s%s", (int)stem, pcap, ending);

    FILE *file = fopen(path, "we");
    if (!file)
        fail(error, "%s: cannot write: %s", path, strerror(errno));
    return file;
}

bool control_open(struct gen *gen, struct error *error)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    struct control *control = gen->control = calloc(1, sizeof(*control));

    if (!control)
        return fail(error, "out of memory");
    control->socket = -1;
    if (gen->options->pcap)
        return (control->file =
                    control_create_beside(gen->options->pcap, ".commands.jsonl", error));
    memcpy(address.sun_path, gen->options->own.socket, sizeof(address.sun_path));
    control->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return (control->socket >= 0 &&
            connect(control->socket, (struct sockaddr *)&address, sizeof(address)) == 0) ||
           fail(error, "%s: cannot reach llcxd: %s; give its --config or its --socket",
                address.sun_path, strerror(errno));
}

bool control_close(struct gen *gen, struct error *error)
{
    struct control *control = gen->control;
    bool written = true;

    if (control && control->file) {
        written = !ferror(control->file);
        written &= fclose(control->file) == 0;
    }
    if (control && control->socket >= 0)
        close(control->socket);
    free(control);
    gen->control = NULL;
    return written || fail(error, "cannot write the commands file: %s", strerror(errno));
}

void control_forgive(struct gen *gen)
{
    gen->control->forgiving = true;
}

static void complain(struct gen *gen, const char *what, const char *detail)
{
    struct error error;

    fail(&error, "llcxd %s: %.200s", what, detail);
    gen_fail(gen, &error);
}

static void break_off(struct gen *gen, const char *why)
{
    gen->control->broken = true;
    complain(gen, "is gone", why);
}

static void take_replies(struct gen *gen)
{
    struct control *control = gen->control;
    char *line = control->in;
    char *limit = line + control->in_length;

    for (char *end; (end = memchr(line, '\n', (size_t)(limit - line))); line = end + 1) {
        *end = '\0';
        if (!strstr(line, "\"ok\": true") && !control->forgiving)
            complain(gen, "refused a request", line);
        if (++control->answered == control->asked)
            memcpy(control->last, line, (size_t)(end - line) + 1);
    }
    control->in_length = (size_t)(limit - line);
    memmove(control->in, line, control->in_length);
}

uint64_t control_pump(struct gen *gen)
{
    struct control *control = gen->control;
    ssize_t done;

    if (control->broken || control->answered == control->asked)
        return control->asked - control->answered;
    if (control->out_length && (done = send(control->socket, control->out, control->out_length,
                                            MSG_DONTWAIT | MSG_NOSIGNAL)) > 0) {
        control->out_length -= (size_t)done;
        memmove(control->out, control->out + done, control->out_length);
    }
    done = recv(control->socket, control->in + control->in_length, BUFFER_SIZE - control->in_length,
                MSG_DONTWAIT);
    if (done > 0) {
        control->in_length += (size_t)done;
        take_replies(gen);
    } else if (done == 0 || errno != EAGAIN) {
        break_off(gen, done ? strerror(errno) : "it closed its socket");
    }
    return control->asked - control->answered;
}

/* NS must stay alive while a million mobiles are set up. */
static void wait_for_progress(struct gen *gen)
{
    struct control *control = gen->control;
    uint64_t until = wire_clock(gen) + PATIENCE;
    uint64_t open = control->asked - control->answered;
    size_t unsent = control->out_length;

    while (control_pump(gen) == open && control->out_length == unsent && !control->broken) {
        if (!wire_poll(gen))
            wire_wait(gen, gen->now + 100 * TIME_US);
        if (gen->now > until)
            break_off(gen, "it has not replied for 30 s");
    }
}

void control_request(struct gen *gen, const char *members, ...)
{
    struct control *control = gen->control;
    char text[MAX_REQUEST];
    va_list arguments;

    va_start(arguments, members);
    vsnprintf(text, sizeof(text), members, arguments);
    va_end(arguments);
    if (control->file) {
        fprintf(control->file, "{\"before_packet\":%" PRIu64 ",%s}\n",
                counter_read(&gen->station.counters, C_capture_written) + 1, text);
        return;
    }
    while (!control->broken && control->out_length + sizeof(text) + 4 > BUFFER_SIZE)
        wait_for_progress(gen);
    if (control->broken)
        return;
    control->out_length += (size_t)sprintf(control->out + control->out_length, "{%s}\n", text);
    control->asked++;
}

const char *control_settle(struct gen *gen)
{
    struct control *control = gen->control;

    while (!control->broken && control->answered < control->asked)
        wait_for_progress(gen);
    return control->last;
}
