/* llcx-bench: prints the speed ratios as one JSON object. */
#include "bench/ratio.h"
#include "fcs/fcs.h"
#include "gea/gea.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXIT_USAGE 2

static bool (*const parts[])(json_t *report, struct error *error) = {
    report_cipher,
    report_fcs,
};

static int usage(FILE *to, int status)
{
    fputs("Usage: llcx-bench ratios [--cipher PATH] [--fcs PATH]\n"
          "\n"
          "Measures llcx against other libraries on one core and prints the ratios as JSON.\n"
          "\n"
          "  --cipher PATH  avx512, avx2 or portable; by default the fastest\n"
          "  --fcs PATH     vpclmul512, vpclmul, pclmul or portable; by default the fastest\n",
          to);
    return status;
}

static bool print_ratios(struct error *error)
{
    json_t *report = json_object();
    bool ok = true;

    for (size_t i = 0; ok && i < sizeof(parts) / sizeof(parts[0]); i++)
        ok = parts[i](report, error);
    if (ok) {
        json_dumpf(report, stdout, JSON_REAL_PRECISION(4));
        putchar('\n');
    }
    json_decref(report);
    return ok;
}

int main(int argc, char **argv)
{
    static const struct option options[] = {
        {"cipher", required_argument, NULL, 'c'},
        {"fcs", required_argument, NULL, 'f'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    const char *cipher = NULL;
    const char *fcs = NULL;
    struct error error;

    for (int option; (option = getopt_long(argc, argv, "h", options, NULL)) != -1;) {
        if (option == 'c')
            cipher = optarg;
        else if (option == 'f')
            fcs = optarg;
        else
            return option == 'h' ? usage(stdout, EXIT_SUCCESS) : usage(stderr, EXIT_USAGE);
    }
    if (optind != argc - 1 || strcmp(argv[optind], "ratios") != 0)
        return usage(stderr, EXIT_USAGE);
    if (!gea_select(cipher, &error) || !fcs_select(fcs, &error) || !print_ratios(&error)) {
        fprintf(stderr, "llcx-bench: %s\n", error.text);
        return EXIT_FAILURE;
    }
    return EXIT_SUCCESS;
}
