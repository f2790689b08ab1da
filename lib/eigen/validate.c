#include "lib/eigen/validate.h"

#include "lib/base/order.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    NUMBER_BYTES = 64,
    TILE = 64
};

/* Mirror entries may differ by this much of the size of their rows, as those of a computed inverse
 * do. The Hermitian part then stands for the matrix, unless they differ by mere rounding. */
static const double MOST_ASYMMETRY = 1e-8;
static const double ROUNDING = 1e-14;
static const double ZERO[2] = {0, 0};

typedef struct inspection {
    const char *name;
    const lrx_eigs_options *options;
    lrx_scalar scalar;
    double *roots;  /* of the largest entry in each row and its column; or NULL */
    double typical; /* the median of those entries */
    bool uneven;    /* some mirrors differ by more than rounding */
} inspection;

static const char *spell(lrx_scalar scalar, const double *value, char text[NUMBER_BYTES])
{
    if (scalar == LRX_REAL)
        snprintf(text, NUMBER_BYTES, "%.15g", value[0]);
    else
        snprintf(text, NUMBER_BYTES, "%.15g%+.15gi", value[0], value[1]);
    return text;
}

static bool is_finite_entry(void *context, int64_t row, int64_t col, const double value[2])
{
    inspection *in = context;
    const double size = fabs(value[0]) + fabs(value[1]);
    if (in->roots) {
        in->roots[row] = size > in->roots[row] ? size : in->roots[row];
        in->roots[col] = size > in->roots[col] ? size : in->roots[col];
    }
    if (isfinite(size))
        return true;
    lrx_set_error_message("entry (%" PRId64 ", %" PRId64 ") of %s is %s",
                          row + in->options->first_index, col + in->options->first_index, in->name,
                          isnan(size) ? "NaN" : "infinite");
    return false;
}

/* After the entries have been visited. The largest entry of all could hide any asymmetry. */
static lrx_error finish_sizes(inspection *in, int64_t n)
{
    LRX_SCOPED_ARENA(scratch);
    double *sizes;
    int64_t count = 0;
    LRX_ALLOC(&scratch, sizes, n);
    for (int64_t i = 0; i < n; i++) {
        sizes[count] = in->roots[i];
        count += in->roots[i] > 0;
        in->roots[i] = sqrt(in->roots[i]);
    }
    in->typical = count > 0 ? lrx_median(sizes, count) : 0;
    return LRX_OK;
}

static bool are_mirrors(inspection *in, int64_t i, int64_t j, const double *a, const double *b)
{
    const double difference = fabs(a[0] - b[0]) + (in->scalar == LRX_REAL ? 0 : fabs(a[1] + b[1]));
    if (difference == 0)
        return true;
    const double size = in->roots[i] * in->roots[j];
    in->uneven = in->uneven || difference > ROUNDING * size;
    return difference <=
           fmax(MOST_ASYMMETRY, in->options->tol / 100) * size + ROUNDING * in->typical;
}

static lrx_error asymmetry(const inspection *in, int64_t i, int64_t j, const double *at_ij,
                           const double *at_ji)
{
    char first[NUMBER_BYTES], second[NUMBER_BYTES];
    const int64_t row = i + in->options->first_index, col = j + in->options->first_index;
    if (i == j)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "%s is not Hermitian: entry (%" PRId64 ", %" PRId64
                        ") is %s, which is not real",
                        in->name, row, col, spell(in->scalar, at_ij, first));
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "%s is not %s: entry (%" PRId64 ", %" PRId64 ") is %s, but entry (%" PRId64
                    ", %" PRId64 ") is %s",
                    in->name, in->scalar == LRX_REAL ? "symmetric" : "Hermitian", row, col,
                    spell(in->scalar, at_ij, first), col, row, spell(in->scalar, at_ji, second));
}

static lrx_error check_dense(inspection *in, const lrx_term *term)
{
    const lrx_block a = term->dense;
    for (int64_t first = 0; first < a.rows; first += TILE)
        for (int64_t j = first; j < a.rows; j++)
            for (int64_t i = first; i <= j && i < first + TILE; i++) {
                const double *upper = lrx_block_at(a, i, j), *lower = lrx_block_at(a, j, i);
                if (!are_mirrors(in, i, j, upper, lower))
                    return term->transposed ? asymmetry(in, i, j, lower, upper)
                                            : asymmetry(in, i, j, upper, lower);
            }
    return LRX_OK;
}

/* Rows are sorted, so the mirrors that are asked of a row come in order. */
static lrx_error check_sparse(inspection *in, const lrx_csr *a)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t width = lrx_width(a->scalar);
    int64_t *next;
    LRX_ALLOC(&scratch, next, a->rows);
    for (int64_t i = 0; i < a->rows; i++)
        next[i] = a->offsets[i];
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int64_t j = a->indices[k], end = a->offsets[j + 1];
            int64_t at = next[j];
            while (at < end && a->indices[at] < i)
                at++;
            const bool listed = at < end && a->indices[at] == i;
            const double *mirror = listed ? a->values + at * width : ZERO;
            next[j] = at + listed;
            if (!are_mirrors(in, i, j, a->values + k * width, mirror))
                return asymmetry(in, i, j, a->values + k * width, mirror);
        }
    return LRX_OK;
}

static int64_t row_start(const lrx_csr *a, int64_t i)
{
    return a->offsets ? a->offsets[i] : i * a->cols;
}

static int64_t column_at(const lrx_csr *a, int64_t k)
{
    return a->offsets ? a->indices[k] : k % a->cols;
}

lrx_error lrx_check_mirrored_rows(const lrx_csr *own, const lrx_csr *mirror, const lrx_split *rows,
                                  const char *name, const lrx_eigs_options *options, bool *uneven)
{
    LRX_SCOPED_ARENA(scratch);
    inspection in = {name, options, own->scalar};
    const int64_t width = lrx_width(own->scalar);
    LRX_ZEROS(&scratch, in.roots, rows->total);
    for (int64_t i = 0; i < own->rows; i++)
        for (int64_t k = row_start(own, i); k < row_start(own, i + 1); k++) {
            const double value[2] = {own->values[k * width],
                                     width == 2 ? own->values[2 * k + 1] : 0};
            if (!is_finite_entry(&in, rows->first + i, column_at(own, k), value))
                return LRX_ERROR_INPUT;
        }
    LRX_TRY(lrx_team_reduce(rows->team, LRX_MAX, rows->total, in.roots));
    LRX_TRY(finish_sizes(&in, rows->total));
    for (int64_t i = 0; i < own->rows; i++) {
        const int64_t end = row_start(mirror, i + 1);
        for (int64_t k = row_start(own, i), at = row_start(mirror, i); k < row_start(own, i + 1);
             k++) {
            const int64_t j = column_at(own, k);
            while (at < end && column_at(mirror, at) < j)
                at++;
            const double *value = own->values + k * width;
            const double *image =
                at < end && column_at(mirror, at) == j ? mirror->values + at * width : ZERO;
            if (!are_mirrors(&in, rows->first + i, j, value, image))
                return asymmetry(&in, rows->first + i, j, value, image);
        }
    }
    *uneven = lrx_team_any(rows->team, in.uneven);
    return LRX_OK;
}

/* Products that are as inexact as the tolerance allows must pass. */
static double product_tolerance(const lrx_eigs_options *options)
{
    return fmax(1e-6, 10 * options->tol);
}

static lrx_error stand_for(lrx_matrix view, lrx_checked_matrix *out)
{
    LRX_TRY(lrx_operator_matrix(&view, &out->assembled));
    out->op = out->assembled;
    return LRX_OK;
}

/* These two take the Hermitian part, (A + A*) / 2. */
static lrx_error take_dense_part(const lrx_term *term, lrx_checked_matrix *out)
{
    const lrx_block a = term->dense;
    lrx_block part;
    LRX_TRY(lrx_block_alloc(&out->arena, a.scalar, a.rows, a.rows, &part));
    lrx_block_copy_adjoint(a, part);
    lrx_block_combine(0.5, a, 0.5, part);
    return stand_for((lrx_matrix){term->transposed ? LRX_ROW_MAJOR : LRX_COLUMN_MAJOR, a.scalar,
                                  a.rows, a.rows, part.data},
                     out);
}

static lrx_error take_sparse_part(lrx_checked_matrix *out)
{
    const lrx_term half = {LRX_TERM_SPARSE, 0.5, .sparse = out->entries};
    lrx_terms terms = {out->op, .count = 2, .list = {half, half}};
    terms.list[1].transposed = terms.list[1].conjugated = true;
    return lrx_terms_assemble(&terms, &out->arena, &out->entries);
}

lrx_error lrx_check_hermitian(const lrx_operator *op, const char *name, bool assemble_dense,
                              const lrx_eigs_options *options, lrx_checked_matrix *out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_terms terms = lrx_terms_of(op);
    inspection in = {name, options, op->scalar};
    out->op = op;
    if (op->row_split)
        return LRX_OK;
    out->dense = !terms.opaque && lrx_terms_have(&terms, LRX_TERM_DENSE);
    if (!terms.opaque) {
        LRX_ZEROS(&scratch, in.roots, op->rows);
        if (!lrx_terms_visit(&terms, is_finite_entry, &in))
            return LRX_ERROR_INPUT;
        LRX_TRY(finish_sizes(&in, op->rows));
    }
    const lrx_term *first = terms.list;
    if (out->dense && !assemble_dense && terms.count == 1 && first->weight == 1 &&
        !first->conjugated) {
        LRX_TRY(check_dense(&in, first));
        return in.uneven ? take_dense_part(first, out) : LRX_OK;
    }
    if (terms.opaque || lrx_terms_have(&terms, LRX_TERM_LOW_RANK) ||
        (out->dense && !assemble_dense))
        return lrx_operator_check_within(op, true, product_tolerance(options), name);
    LRX_TRY(lrx_terms_assemble(&terms, &out->arena, &out->entries));
    LRX_TRY(check_sparse(&in, &out->entries));
    out->has_entries = true;
    if (in.uneven)
        LRX_TRY(take_sparse_part(out));
    return in.uneven || (out->arena.first && !out->dense)
               ? stand_for(lrx_csr_as_matrix(&out->entries), out)
               : LRX_OK;
}

lrx_error lrx_checked_matrix_assemble(lrx_checked_matrix *matrix)
{
    const lrx_terms terms = lrx_terms_of(matrix->op);
    if (matrix->has_entries || !matrix->dense || lrx_terms_have(&terms, LRX_TERM_LOW_RANK))
        return LRX_OK;
    matrix->has_entries = true;
    return lrx_terms_assemble(&terms, &matrix->arena, &matrix->entries);
}

void lrx_checked_matrix_release(lrx_checked_matrix *matrix)
{
    lrx_operator_release(&matrix->assembled);
    lrx_arena_free(&matrix->arena);
}

lrx_error lrx_check_rectangular(const lrx_operator *op, const lrx_eigs_options *options)
{
    const lrx_terms terms = lrx_terms_of(op);
    inspection in = {"the matrix", options, op->scalar};
    if (terms.opaque)
        return lrx_operator_check_within(op, false, product_tolerance(options), in.name);
    return lrx_terms_visit(&terms, is_finite_entry, &in) ? LRX_OK : LRX_ERROR_INPUT;
}
