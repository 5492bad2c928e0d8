/* Runs the cases whose names contain the argument, or all, without Criterion. */
#include "cases.h"

#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    void (*run)(void);
} cases[] = {
#define CASE(name) {#name, name},
#include "cases.def"
};

int main(int argc, char **argv)
{
    unsigned ran = 0;

    for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
        if (argc > 1 && !strstr(cases[i].name, argv[1]))
            continue;
        fprintf(stderr, "%s\n", cases[i].name);
        cases[i].run();
        printf("ok %u - %s\n", ++ran, cases[i].name);
    }
    printf("1..%u\n", ran);
    return !ran;
}
