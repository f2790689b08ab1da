/* The one sentence that says how a file was read. Readers note its clauses as they decide. */
#ifndef LRX_IO_DESCRIPTION_H
#define LRX_IO_DESCRIPTION_H

#include "lib/base/memory.h"

#include <lowrex/io.h>

enum {
    LRX_MOST_NOTES = 16,
    LRX_NOTE_BYTES = 192
};

typedef struct lrx_notes {
    int count;
    char texts[LRX_MOST_NOTES][LRX_NOTE_BYTES];
} lrx_notes;

/* Adds a clause, unless it is there already or `notes` is NULL. */
void lrx_note(lrx_notes *notes, const char *format, ...) LRX_PRINTF(2);

/* `shape`, and then the clauses. */
lrx_error lrx_join_notes(const char *shape, const lrx_notes *notes, lrx_arena *arena,
                         const char **out);

/* Sets the description of an input that has `rows` on all ranks together. */
lrx_error lrx_describe_input(lrx_input *input, int64_t rows, const lrx_notes *notes,
                             lrx_arena *arena);

static inline const char *lrx_plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
