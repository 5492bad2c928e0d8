/* Speeds as ratios measured in one run, so that they mean the same on a busy or a slow machine. */
#pragma once

#include "base/error.h"

#include <jansson.h>

struct workload {
    /* Does some work, a millisecond's at most, and returns how much: octets or packets. */
    double (*run)(void *context);
    void *context;
};

/* The median, over many turns each, of the first's work per CPU second against the second's. */
double ratio_measure(struct workload ours, struct workload yardstick);

/* Adds a ratio to the report. */
void ratio_report(json_t *report, const char *key, double ratio);

/* The parts of the report. Each fails if what it measured gave a wrong result. */
bool report_cipher(json_t *report, struct error *error);
bool report_fcs(json_t *report, struct error *error);
