/* The result folder, which appears whole or not at all. Files are written into a hidden staging
 * folder on the same disk, and take their places only when all of them are safe. */
#ifndef LOWREX_CLI_FOLDER_H
#define LOWREX_CLI_FOLDER_H

#include <lowrex/base.h>
#include <stdio.h>

/* Fails now if writing to `path` would fail later. Leaves nothing behind. */
void folder_probe(const char *path);

/* The run reads this file, so it stays even if it is part of the earlier result. */
void folder_protect(const char *path);

void folder_begin(const char *path);

/* Adds a file to the result, and returns the path to write it to. `name` is a literal. */
const char *folder_add(const char *name);

/* Ends the run unless the writer of the file that was added last has succeeded. */
void folder_check(lrx_error error);

/* The same for a file that the program writes itself. */
FILE *folder_open(const char *name);
void folder_close(FILE *file);

/* Decides what the result replaces, which may give warnings, and lists the files in the report. */
void folder_seal(void);

/* Adds the report, and moves everything into place. */
void folder_commit(void);

/* Makes the folders above a path. */
void folder_make_parents(const char *child);

#endif
