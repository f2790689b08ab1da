/* Looking up the top-level keys of the report.json that an earlier run wrote. */
#ifndef LOWREX_CLI_SAVED_REPORT_H
#define LOWREX_CLI_SAVED_REPORT_H

#include <stdbool.h>
#include <stddef.h>

extern const char REPORT_FILE[];

/* A regular file of at most `most` bytes, with a zero after it, for the caller to free; or NULL. */
char *read_saved_file(const char *path, size_t most, size_t *size, const char **cause);

/* The text of a folder's report, for the caller to free. NULL, with a cause, unless the file holds
 * one whole object. */
char *load_saved_report(const char *folder, const char **cause);

/* False where the key is absent or has another type. Texts are compared as they are spelled. */
bool saved_number(const char *report, const char *key, double *value);
bool saved_text_starts_with(const char *report, const char *key, const char *prefix);

/* The text, with its escapes undone, for the caller to free; or NULL. */
char *saved_text(const char *report, const char *key);

/* The first name in "files", and the one after a given name; NULL at the end. A name ends at its
 * closing quote. */
const char *first_saved_file(const char *report);
const char *next_saved_file(const char *name);
bool saved_report_lists(const char *report, const char *file);

#endif
