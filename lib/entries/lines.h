/* The observed entries by rows and by columns, for work that is done line by line.
 *
 * What is known of each line lives in arrays over all the lines, which every rank has. A pass fills
 * in this rank's lines, and lrx_lines_share completes the array. */
#ifndef LRX_ENTRIES_LINES_H
#define LRX_ENTRIES_LINES_H

#include "lib/entries/observations.h"

enum {
    LRX_ROWS,
    LRX_COLUMNS
};

typedef struct lrx_lines {
    lrx_observations side[2];
    lrx_arena arena; /* of the direction that the input does not have */
} lrx_lines;

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_SCOPED_LINES(name) lrx_lines name __attribute__((cleanup(lrx_lines_close))) = {0}
/* NOLINTEND(bugprone-macro-parentheses) */

/* Takes a copy of the entries in the other direction. The same ones are withheld there. */
lrx_error lrx_lines_open(lrx_lines *lines, const lrx_observations *data);
void lrx_lines_close(lrx_lines *lines);

/* Takes the withheld entries back in. */
void lrx_lines_release_withheld(lrx_lines *lines);

/* A line's observed entries, in room that the visitor may overwrite. */
typedef struct lrx_observed_line {
    int64_t number; /* among the lines of all ranks */
    int64_t count;
    int32_t *others;
    double *values;
    double *weights; /* NULL for ones */
    double *work;
    double *sums; /* to add to */
} lrx_observed_line;

typedef struct lrx_line_pass {
    void (*visit)(const void *context, const lrx_observed_line *line);
    const void *context;
    double cost; /* operations an entry, to choose the threads by */
    /* `work` has the fixed doubles, and then so many for each entry. */
    int64_t fixed_work, work_per_entry;
    int64_t sum_count;
    double *sums; /* receives the visitors' totals over all threads and ranks */
} lrx_line_pass;

/* Visits this rank's lines of a side. The results do not depend on the number of threads. */
lrx_error lrx_lines_visit(const lrx_lines *lines, int side, const lrx_line_pass *pass);

/* Completes an array with an item for each line of a side. */
lrx_error lrx_lines_share(const lrx_lines *lines, int side, int64_t item_bytes, void *items);

/* The same where line i has the items from starts[i] to starts[i + 1]. */
lrx_error lrx_lines_share_some(const lrx_lines *lines, int side, const int32_t *starts,
                               int64_t item_bytes, void *items);

#endif
