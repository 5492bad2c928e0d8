#include "app/llcxd/options.h"

#include <getopt.h>
#include <rte_common.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Beyond the short options, in getopt's numbering. */
#define FIRST_FLAG 256

/* A flag with an argument sets a string, and one without sets a bool. */
static const struct flag {
    const char *name;
    size_t offset;
    const char *argument;
    const char *help;
} flags[] = {
#define FLAG(name, argument, help)                            \
    {                                                         \
#name, offsetof(struct options, name), argument, help \
    }
    FLAG(config, "FILE", "the node's settings"),
    FLAG(check, NULL, "check the settings, and exit"),
    FLAG(socket, "PATH", "the JSON socket, in place of [node] socket"),
    FLAG(workers, "N", "how many workers, in place of [node] workers"),
    FLAG(commands, "FILE", "JSON requests to run, one a line"),
    FLAG(replay, "FILE", "take packets from a capture: pcap or pcapng, gzipped or not"),
    FLAG(output, "FILE", "replay: write what the node sends to this pcap file"),
    FLAG(events, "FILE", "replay: write replies and events here, one a line"),
    FLAG(threads, NULL, "replay: give each core a thread, instead of taking turns"),
    FLAG(cipher, "PATH", "force a GEA kernel: avx512, avx2 or portable"),
    FLAG(fcs, "PATH", "force an FCS kernel: vpclmul, pclmul or portable"),
    FLAG(help, NULL, "show this, and exit"),
    FLAG(version, NULL, "show the version, and exit"),
#undef FLAG
};

void options_print_help(FILE *to)
{
    fputs("Usage: llcxd --config FILE [--socket PATH] [--workers N] [--commands FILE] [--check]\n"
          "       llcxd --config FILE --replay IN.pcap --output OUT.pcap [OPTION...]\n\n"
          "The user plane of a GPRS SGSN.\n\n",
          to);
    for (const struct flag *flag = flags; flag < flags + RTE_DIM(flags); flag++)
        fprintf(to, "  --%s %-*s%s\n", flag->name, 15 - (int)strlen(flag->name),
                flag->argument ? flag->argument : "", flag->help);
    fputs("\nFor --replay, --output and --events, - is the standard input or output.\n", to);
}

static bool is_standard(const char *path)
{
    return path && strcmp(path, "-") == 0;
}

struct file_flag {
    const char *name;
    const char *path;
    int standard; /* the descriptor that "-" means, or -1 */
};

static bool identify(const struct file_flag *file, struct stat *status)
{
    if (file->standard >= 0 && is_standard(file->path))
        return fstat(file->standard, status) == 0;
    return stat(file->path, status) == 0;
}

/* Devices such as /dev/null may be named twice. */
static bool same_file(const struct file_flag *a, const struct file_flag *b)
{
    struct stat first;
    struct stat second;

    if (!a->path || !b->path)
        return false;
    if (!identify(a, &first) || !identify(b, &second))
        return strcmp(a->path, b->path) == 0;
    return S_ISREG(first.st_mode) && first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

static bool check_files(const struct options *options, struct error *error)
{
    const struct file_flag files[] = {
        {"output", options->output, STDOUT_FILENO}, {"events", options->events, STDOUT_FILENO},
        {"replay", options->replay, STDIN_FILENO},  {"config", options->config, -1},
        {"commands", options->commands, -1},
    };

    if (is_standard(options->output) && is_standard(options->events))
        return fail(error, "--output and --events cannot share the standard output");
    for (size_t written = 0; files[written].standard == STDOUT_FILENO; written++)
        for (size_t other = written + 1; other < RTE_DIM(files); other++)
            if (same_file(&files[written], &files[other]))
                return fail(error, "--%s and --%s are the same file: %s", files[written].name,
                            files[other].name, files[written].path);
    return true;
}

static bool check_combination(const struct options *options, struct error *error)
{
    if (!options->config)
        return fail(error, "--config is needed");
    if (options->replay && !options->output)
        return fail(error, "--replay needs --output");
    if (!options->replay && (options->output || options->events || options->threads))
        return fail(error, "--output, --events and --threads need --replay");
    return check_files(options, error);
}

static bool take(struct options *options, const struct flag *flag, struct error *error)
{
    void *field = (char *)options + flag->offset;

    if (!flag->argument) {
        *(bool *)field = true;
        return true;
    }
    if (optarg[0] == '\0' || strncmp(optarg, "--", 2) == 0)
        return fail(error, "--%s needs a value", flag->name);
    *(const char **)field = optarg;
    return true;
}

bool options_parse(struct options *options, int argc, char **argv, struct error *error)
{
    struct option table[RTE_DIM(flags) + 1] = {0};

    for (size_t i = 0; i < RTE_DIM(flags); i++)
        table[i] = (struct option){.name = flags[i].name,
                                   .has_arg = flags[i].argument ? required_argument : no_argument,
                                   .val = FIRST_FLAG + (int)i};
    *options = (struct options){0};
    for (int found; (found = getopt_long(argc, argv, ":h", table, NULL)) != -1;) {
        if (found == ':')
            return fail(error, "%s needs a value", argv[optind - 1]);
        if (found == '?' && optopt >= FIRST_FLAG)
            return fail(error, "--%s takes no value", flags[optopt - FIRST_FLAG].name);
        if (found == '?')
            return optopt ? fail(error, "unknown option -%c", optopt)
                          : fail(error, "unknown option %s", argv[optind - 1]);
        if (found == 'h')
            options->help = true;
        else if (!take(options, &flags[found - FIRST_FLAG], error))
            return false;
    }
    if (optind < argc)
        return fail(error, "unexpected argument %s", argv[optind]);
    return options->help || options->version || check_combination(options, error);
}
