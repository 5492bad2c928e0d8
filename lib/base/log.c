#include "base/log.h"

#include "base/clock.h"

#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

const char *const log_level_names[LOG_LEVELS] = {"error", "warning", "info", "debug"};

static _Atomic enum log_level threshold = LOG_LEVEL_INFO;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void log_set_level(enum log_level level)
{
    threshold = level;
}

static void print(enum log_level level, const char *text, unsigned withheld)
{
    /* systemd takes a line's priority from such a prefix. */
    static const char *const priorities[LOG_LEVELS] = {"<3>", "<4>", "<6>", "<7>"};
    bool named = level != LOG_LEVEL_INFO;
    char more[48] = "";

    if (withheld)
        snprintf(more, sizeof(more), " (and %u such lines withheld)", withheld);
    fprintf(stderr, "%s%s: %s%s%s%s\n", getenv("JOURNAL_STREAM") ? priorities[level] : "",
            program_invocation_short_name, named ? log_level_names[level] : "", named ? ": " : "",
            text, more);
}

void log_write(struct log_site *site, enum log_level level, const char *format, ...)
{
    char text[2048];
    va_list arguments;

    if (level > threshold)
        return;
    pthread_mutex_lock(&lock);
    if (limiter_admit(&site->limiter, clock_now(), LOG_RATE)) {
        va_start(arguments, format);
        vsnprintf(text, sizeof(text), format, arguments);
        va_end(arguments);
        print(level, text, site->withheld);
        site->withheld = 0;
    } else {
        site->withheld++;
    }
    pthread_mutex_unlock(&lock);
}
