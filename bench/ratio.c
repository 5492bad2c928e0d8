#include "bench/ratio.h"

#include "base/nanos.h"

#include <stdlib.h>
#include <time.h>

#define TURNS 101
#define TURN_TIME (4 * TIME_MS)

/* This thread's, so that time given to other processes does not count. */
static uint64_t cpu_time(void)
{
    struct timespec now;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * TIME_S + now.tv_nsec;
}

static double rate(struct workload workload)
{
    uint64_t start = cpu_time();
    uint64_t spent;
    double work = 0;

    do {
        work += workload.run(workload.context);
        spent = cpu_time() - start;
    } while (spent < TURN_TIME);
    return work / (double)spent;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double ratio_measure(struct workload ours, struct workload yardstick)
{
    double ratios[TURNS];

    for (size_t i = 0; i < TURNS; i++) {
        ratios[i] = rate(ours);
        ratios[i] /= rate(yardstick);
    }
    qsort(ratios, TURNS, sizeof(ratios[0]), ascending);
    return ratios[TURNS / 2];
}

void ratio_report(json_t *report, const char *key, double ratio)
{
    json_object_set_new(report, key, json_real(ratio));
}
