/* The observed entries, as they are stored: in lines, which are rows or columns. A stored value
 * that is NaN is unobserved. The dual has one number for each stored value.
 *
 * With a team, `lines` and `stored` are this rank's, and the statistics are those of the whole. */
#ifndef LRX_ENTRIES_OBSERVATIONS_H
#define LRX_ENTRIES_OBSERVATIONS_H

#include "lib/base/split_matrix.h"

typedef struct lrx_observations {
    bool sparse;
    bool lines_are_rows;
    lrx_csr lines; /* dense input has no offsets or indices */
    int64_t ld;
    int64_t stored;
    const lrx_split *line_split;  /* of the lines, and of the factor that goes with them */
    const lrx_split *index_split; /* of the factor across them */

    /* Statistics. */
    int64_t observed;
    double offset;  /* the fit is L + offset */
    double typical; /* the median size of the entries that differ from the offset */
    double largest;
    struct lrx_sample *sample; /* for medians */
    bool taller;               /* has more rows than columns, with ties broken by the pattern */
} lrx_observations;

typedef struct lrx_line {
    int64_t first; /* its place in the dual */
    int64_t count;
    const int32_t *indices; /* NULL for 0, 1, 2, ... */
    const double *values;
} lrx_line;

static inline lrx_line lrx_line_at(const lrx_observations *data, int64_t i)
{
    const lrx_csr *csr = &data->lines;
    if (!data->sparse)
        return (lrx_line){i * csr->cols, csr->cols, NULL, csr->values + i * data->ld};
    const int64_t first = csr->offsets[i];
    return (lrx_line){first, csr->offsets[i + 1] - first, csr->indices + first,
                      csr->values + first};
}

static inline lrx_team *lrx_observations_team(const lrx_observations *data)
{
    return lrx_split_team(data->line_split);
}

/* The number of lines on all ranks, and the number that line i has among them. */
static inline int64_t lrx_line_total(const lrx_observations *data)
{
    return lrx_split_total(data->line_split, data->lines.rows);
}

static inline bool lrx_observations_are_complete(const lrx_observations *data)
{
    return data->observed == lrx_line_total(data) * data->lines.cols;
}

static inline int64_t lrx_line_number(const lrx_observations *data, int64_t i)
{
    return lrx_split_first(data->line_split) + i;
}

static inline int64_t lrx_line_index(const lrx_line *line, int64_t k)
{
    return line->indices ? line->indices[k] : k;
}

/* Turns the matrix's factors into those whose u goes with the lines, or back. */
static inline lrx_factors lrx_along_lines(const lrx_observations *data, const lrx_factors *x)
{
    return data->lines_are_rows ? *x : lrx_factors_adjoint(x);
}

/* The same for (i, j) and (j, i), so that transposing the input changes no random choice. */
static inline uint64_t lrx_entry_hash(int64_t i, int64_t j)
{
    return lrx_hash(((uint64_t)lrx_min(i, j) << 32 | (uint64_t)lrx_max(i, j)) +
                    0x9e3779b97f4a7c15U);
}

/* Checks the view and borrows its arrays. */
lrx_error lrx_observations_view(const lrx_matrix *matrix, lrx_arena *arena, lrx_observations *out);

/* The same for this rank's rows. The columns are split as the rows are if `square`, and otherwise
 * by their entries. */
lrx_error lrx_observations_view_split(lrx_team *team, const lrx_matrix *own, bool square,
                                      lrx_arena *arena, lrx_observations *out);

/* The input's shape and pattern with other, packed values. */
lrx_matrix lrx_observations_pattern(const lrx_observations *data, const double *values);

/* The same observations with their own values, multiplied by `factor`. */
lrx_error lrx_observations_copy(const lrx_observations *data, double factor, lrx_arena *arena,
                                lrx_observations *out);

/* The same observations in lines of the other direction. */
lrx_error lrx_observations_transpose(const lrx_observations *data, lrx_arena *arena,
                                     lrx_observations *out);

/* Counts the observed entries of every line and across the lines, on all ranks, and sets `observed`
 * and `largest`. */
lrx_error lrx_observations_count(lrx_observations *data, int64_t *along, int64_t *across);

/* The median of all observed entries. */
lrx_error lrx_observations_median(const lrx_observations *data, double *median);

/* As lrx_fingerprint_matrix gives it for the whole matrix, of which `own` is this rank's part. */
lrx_error lrx_observations_fingerprint(const lrx_observations *data, lrx_matrix own, uint64_t *out);

/* The first line of a part, for parts with equal shares of the entries. */
int64_t lrx_observations_part_start(const lrx_observations *data, int parts, int part);

#endif
