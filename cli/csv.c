#include "csv.h"

#include "console.h"
#include "folder.h"
#include "number.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum {
    BUFFER_BYTES = 1 << 18
};

struct csv {
    FILE *file;
    char *next;
    bool inside_line;
    char buffer[BUFFER_BYTES];
};

static void flush(csv *table)
{
    const size_t count = (size_t)(table->next - table->buffer);
    if (fwrite(table->buffer, 1, count, table->file) != count)
        folder_close(table->file); /* which reports the failure */
    table->next = table->buffer;
}

static void make_room(csv *table)
{
    if (table->buffer + BUFFER_BYTES - table->next < NUMBER_BYTES + 1)
        flush(table);
}

static void put(csv *table, char c)
{
    make_room(table);
    *table->next++ = c;
}

/* Leaves room for a number. */
static void begin_cell(csv *table)
{
    make_room(table);
    if (table->inside_line)
        *table->next++ = ',';
    table->inside_line = true;
}

csv *csv_open(const char *name, const char *header)
{
    csv *table = allocate(1, sizeof *table);
    table->file = folder_open(name);
    table->next = table->buffer;
    if (header)
        fprintf(table->file, "%s\n", header);
    return table;
}

void csv_close(csv *table)
{
    flush(table);
    folder_close(table->file);
    free(table);
}

static bool is_decimal_number(const char *text)
{
    char *end;
    (void)strtod(text, &end);
    return !*end && !text[strspn(text, "+-.0123456789eE")];
}

/* Looks past apostrophes too, so that dropping the one we add always gives the id back. */
static bool needs_formula_guard(const char *text)
{
    while (*text == '\'' || *text == ' ' || *text == '\t' || *text == '\r' || *text == '\n')
        text++;
    return (*text == '=' || *text == '+' || *text == '-' || *text == '@') &&
           !is_decimal_number(text);
}

void csv_text(csv *table, const char *text)
{
    const bool guard = needs_formula_guard(text);
    /* Spreadsheets in some locales split at semicolons and tabs. */
    const bool quote = guard || !*text || strpbrk(text, ",;\"\t\r\n") || *text == ' ' ||
                       text[strlen(text) - 1] == ' ';
    begin_cell(table);
    if (quote)
        put(table, '"');
    if (guard)
        put(table, '\'');
    for (; *text; text++) {
        if (*text == '"')
            put(table, '"');
        put(table, *text);
    }
    if (quote)
        put(table, '"');
}

void csv_integer(csv *table, int64_t value)
{
    begin_cell(table);
    table->next = put_integer(table->next, value);
}

void csv_real(csv *table, double value)
{
    begin_cell(table);
    table->next = put_real(table->next, value);
}

void csv_id(csv *table, axis_ids ids, int64_t index)
{
    if (ids.names)
        csv_text(table, ids.names[index]);
    else
        csv_integer(table, ids.first + index);
}

void csv_blank(csv *table)
{
    begin_cell(table);
}

void csv_end_line(csv *table)
{
    put(table, '\n');
    table->inside_line = false;
}

void save_ids(const char *file, int64_t count, const char *const *names)
{
    if (!names)
        return;
    FILE *stream = folder_open(file);
    for (int64_t i = 0; i < count; i++)
        fprintf(stream, "%s\n", names[i]);
    folder_close(stream);
}
