/* A sparse pattern in another order: by strips of columns, and within a strip by rows.
 *
 * Row by row, each entry of a large scattered matrix fetches a line of the other factor from main
 * memory. A strip's part of that factor stays in cache. The price is two bytes an entry. */
#ifndef LRX_OPERATORS_STRIPS_H
#define LRX_OPERATORS_STRIPS_H

#include "operators/kernels/kernels.h"
#include "operators/operator.h"

enum {
    LRX_PIECE_ROWS = 64,
    LRX_PIECE_ENTRIES = 1024
};

typedef struct lrx_strips {
    lrx_csr rows;    /* the pattern as it was given */
    int64_t columns; /* in a strip; the last may have fewer */
    int64_t count;
    int64_t slices;    /* groups of LRX_PIECE_ROWS rows */
    int64_t *starts;   /* the first entry of each slice of each strip, then the end */
    uint16_t *lengths; /* of each row of each strip */
    uint16_t *indices; /* from the strip's first column */
    int64_t *cursors;  /* a pass's place in each row as it was given */
} lrx_strips;

/* Some consecutive entries of a strip. Its first row may have begun in the piece before. */
typedef struct lrx_strip_piece {
    lrx_tile pairs; /* whose rows count from `row` */
    int64_t row;
    int64_t rows;
    const int64_t *offsets; /* of the rows among the pairs, then the end */
    int64_t first;          /* entry, in the order of the strips */
} lrx_strip_piece;

/* The columns that a strip should have, or 0 where strips would not pay. */
int64_t lrx_strips_columns_for(const lrx_csr *a);

/* Borrows a real matrix whose indices rise along each row. `columns` is at most UINT16_MAX. */
lrx_error lrx_strips_build(const lrx_csr *a, int64_t columns, lrx_arena *arena, lrx_strips *out);

/* The rows of `across` that go with a strip's columns. */
static inline lrx_block lrx_strip_of(const lrx_strips *strips, int64_t strip, lrx_block across)
{
    const int64_t first = strip * strips->columns;
    return lrx_block_rows(across, first, lrx_min(strips->columns, across.rows - first));
}

/* Visits a strip on `parts` threads. All pieces of a row go to one of them. */
typedef void (*lrx_strip_piece_fn)(const void *context, int part, const lrx_strip_piece *piece);
void lrx_strip_visit(const lrx_strips *strips, int64_t strip, int parts, lrx_strip_piece_fn visit,
                     const void *context);

/* To find entries in the order of the rows: rewind, then locate every piece of every strip. Pair k
 * has the place shifts[its row] + k. */
void lrx_strips_rewind(const lrx_strips *strips);
void lrx_strips_locate(const lrx_strips *strips, const lrx_strip_piece *piece,
                       int64_t shifts[LRX_PIECE_ROWS]);

/* Copies a number for each entry from the order of the rows to that of the strips, or back. */
void lrx_strips_reorder(const lrx_strips *strips, bool back, const double *from, double *to);

/* strip_product.c: the matrix, or its transpose, whose values `*values` points to at the time of a
 * product, in the order of the strips. */
lrx_error lrx_operator_strips(const lrx_strips *strips, bool transposed,
                              const double *const *values, lrx_operator **out);

#endif
