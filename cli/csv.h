/* The result's text files: CSV tables and lists of ids. */
#ifndef LOWREX_CLI_CSV_H
#define LOWREX_CLI_CSV_H

#include <stdint.h>

/* How the input calls its rows, or its columns: by name, or else by number from `first`. */
typedef struct axis_ids {
    const char *const *names;
    int64_t first;
} axis_ids;

typedef struct csv csv;

/* Adds a table to the result folder. `header` is NULL, or its first line without the line break. */
csv *csv_open(const char *name, const char *header);
void csv_close(csv *table);

/* Each writes one cell. Text is quoted where needed, and never reads as a formula. */
void csv_text(csv *table, const char *text);
void csv_integer(csv *table, int64_t value);
void csv_real(csv *table, double value);
void csv_id(csv *table, axis_ids ids, int64_t index);
void csv_blank(csv *table);
void csv_end_line(csv *table);

/* Adds a file with one id a line to the result folder, unless `names` is NULL. The readers let no
 * line break into an id. */
void save_ids(const char *file, int64_t count, const char *const *names);

#endif
