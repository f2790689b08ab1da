/* Replacing a file so that a crash at any moment leaves the old one or the new one.
 * Messages give the cause alone. */
#ifndef LRX_CHECKPOINT_REPLACE_H
#define LRX_CHECKPOINT_REPLACE_H

#include "lib/base/memory.h"

typedef struct lrx_replacement {
    char *path; /* with a link followed, so that the link stays */
    /* Always the same name, so that killed runs leave one such file at most. */
    char *partial;
    char *folder;
} lrx_replacement;

lrx_error lrx_replacement_prepare(const char *path, lrx_arena *arena, lrx_replacement *out);

/* Opens an empty partial file, for reading too. Commit it or abandon it. */
lrx_error lrx_replacement_begin(const lrx_replacement *r, int *file);

/* Leaves the file open. */
lrx_error lrx_replacement_commit(const lrx_replacement *r, int file);
void lrx_replacement_abandon(const lrx_replacement *r, int file);

#endif
