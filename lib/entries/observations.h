/* The observed entries, as they are stored: in lines, which are rows or columns. A stored value
 * that is NaN is unobserved. The dual has one number for each stored value.
 *
 * With a team, `lines` and `stored` are this rank's, and the statistics are those of the whole. */
#ifndef LRX_ENTRIES_OBSERVATIONS_H
#define LRX_ENTRIES_OBSERVATIONS_H

#include "lib/base/split_matrix.h"

/* How a line is standardised. With i along the lines and j across, entry M reads as
 *
 *     (M - offset_i unit_j - unit_i offset_j) inverse_scale_i inverse_scale_j
 *
 * and the map from a matrix to the entries is multiplied by gain_i gain_j. */
typedef struct lrx_line_terms {
    double offset;
    double unit;
    double inverse_scale;
    double gain;
} lrx_line_terms;

/* The entries whose hash, as a share, is in [from, to). They read as unobserved. */
typedef struct lrx_holdout {
    double from, to;
    int64_t total;         /* on all ranks */
    const int64_t *starts; /* of each line among the places, then the end; NULL for no holdout */
    const int64_t *places; /* within the line */
} lrx_holdout;

typedef struct lrx_observations {
    bool sparse;
    bool lines_are_rows;
    lrx_csr lines; /* dense input has no offsets or indices */
    int64_t ld;
    int64_t stored;
    const lrx_split *line_split;  /* of the lines, and of the factor that goes with them */
    const lrx_split *index_split; /* of the factor across them */

    /* Optional. */
    const double *weights; /* packed, and positive: one for each stored value */
    double mean_weight;
    lrx_holdout withheld;
    const lrx_line_terms *along, *across; /* for the lines of all ranks, and across them */

    /* Statistics. */
    int64_t observed;
    const int64_t *counts[2]; /* in each row, and in each column */
    double offset;            /* the fit is L + offset */
    double typical;           /* the median size of the entries that differ from the offset */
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

/* The number of rows for side 0, and of columns for side 1, on all ranks. */
static inline int64_t lrx_side_size(const lrx_observations *data, int side)
{
    return (side == 0) == data->lines_are_rows ? lrx_line_total(data) : data->lines.cols;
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

static inline double lrx_standardised(double value, const lrx_line_terms *a,
                                      const lrx_line_terms *b)
{
    return (value - a->offset * b->unit - a->unit * b->offset) * a->inverse_scale *
           b->inverse_scale;
}

/* The first of the places from `from` to `to` that is at least `place`. */
static inline int64_t lrx_first_withheld(const lrx_holdout *h, int64_t from, int64_t to,
                                         int64_t place)
{
    while (from < to && h->places[from] < place) {
        const int64_t middle = (from + to) / 2;
        if (h->places[middle] < place)
            from = middle + 1;
        else
            to = middle;
    }
    return from;
}

/* Some of a line's values, standardised and with NaN for the withheld: in `room`, unless they can
 * be read where they lie. */
const double *lrx_line_read(const lrx_observations *data, int64_t i, int64_t first, int64_t count,
                            double *room);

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

/* The same values in lines of the other direction, without the optional parts. */
lrx_error lrx_observations_transpose(const lrx_observations *data, lrx_arena *arena,
                                     lrx_observations *out);

/* Counts the observed entries of every line and across the lines, on all ranks, and sets `observed`
 * and `largest`. */
lrx_error lrx_observations_count(lrx_observations *data, int64_t *along, int64_t *across);

/* The median of all observed entries. */
lrx_error lrx_observations_median(const lrx_observations *data, double *median);

/* As lrx_fingerprint_matrix gives it for the whole matrix, of which `own` is this rank's part. */
lrx_error lrx_observations_fingerprint(const lrx_observations *data, lrx_matrix own, uint64_t *out);

/* Copies factors that are split as the entries are into ones with all rows of u and v. */
lrx_error lrx_factors_all_rows(const lrx_observations *data, const lrx_factors *own,
                               lrx_arena *arena, lrx_factors *out);

/* The other way. Without a team it borrows them. */
lrx_error lrx_factors_own_rows(const lrx_observations *data, const lrx_factors *all,
                               lrx_arena *arena, lrx_factors *out);

/* The first line of a part, for parts with equal shares of the entries. */
int64_t lrx_observations_part_start(const lrx_observations *data, int parts, int part);

#endif
