#include "api/command_file.h"

#include "api/request.h"

#include <stdlib.h>
#include <string.h>

static int compare_lines(const void *left, const void *right)
{
    const struct command_line *a = left;
    const struct command_line *b = right;

    if (a->before_packet != b->before_packet)
        return a->before_packet < b->before_packet ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

static bool next_request(struct text_file *source, struct command_line *line)
{
    while (text_file_line(source, &line->text, &line->length)) {
        line->number = source->line_number;
        if (line->length > 0 && line->text[0] != '#' && strncmp(line->text, "//", 2) != 0)
            return true;
    }
    return false;
}

bool command_file_read(struct command_file *file, const char *path, struct error *error)
{
    struct command_line line = {0};
    size_t count = 0;
    bool sorted = true;

    *file = (struct command_file){0};
    if (!text_file_read(&file->source, path, COMMAND_FILE_MAX_SIZE, error))
        return false;
    for (struct text_file ahead = file->source; next_request(&ahead, &line);)
        count++;
    file->lines = calloc(count + 1, sizeof(*file->lines));
    if (!file->lines) {
        command_file_free(file);
        return fail(error, "%s: no memory for %zu requests", path, count);
    }

    while (next_request(&file->source, &line)) {
        uint64_t previous = line.before_packet;

        if (api_request_before_packet(line.text, line.length, &line.before_packet))
            sorted = sorted && line.before_packet >= previous;
        file->lines[file->count++] = line;
    }
    if (!sorted)
        qsort(file->lines, file->count, sizeof(*file->lines), compare_lines);
    return true;
}

void command_file_free(struct command_file *file)
{
    text_file_free(&file->source);
    free(file->lines);
    *file = (struct command_file){0};
}
