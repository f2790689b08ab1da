#include "lib/eigen/validate.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    NUMBER_BYTES = 64,
    TILE = 64
};

/* Mirror entries may differ by rounding: this much of the largest entry. */
static const double ROUNDING = 1e-14;
static const double ZERO[2] = {0, 0};

typedef struct inspection {
    const char *name;
    const lrx_eigs_options *options;
    lrx_scalar scalar;
    double largest;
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
    in->largest = size > in->largest ? size : in->largest;
    if (isfinite(size))
        return true;
    lrx_set_error_message("entry (%" PRId64 ", %" PRId64 ") of %s is %s",
                          row + in->options->first_index, col + in->options->first_index, in->name,
                          isnan(size) ? "NaN" : "infinite");
    return false;
}

static bool are_mirrors(const inspection *in, const double *a, const double *b)
{
    const bool real = in->scalar == LRX_REAL;
    const double difference = fabs(a[0] - b[0]) + (real ? 0 : fabs(a[1] + b[1]));
    return difference == 0 ||
           difference <= ROUNDING * in->largest +
                             in->options->tol / 100 * (fabs(a[0]) + (real ? 0 : fabs(a[1])));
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

static lrx_error check_dense(const inspection *in, const lrx_term *term)
{
    const lrx_block a = term->dense;
    for (int64_t first = 0; first < a.rows; first += TILE)
        for (int64_t j = first; j < a.rows; j++)
            for (int64_t i = first; i <= j && i < first + TILE; i++) {
                const double *upper = lrx_block_at(a, i, j), *lower = lrx_block_at(a, j, i);
                if (!are_mirrors(in, upper, lower))
                    return term->transposed ? asymmetry(in, i, j, lower, upper)
                                            : asymmetry(in, i, j, upper, lower);
            }
    return LRX_OK;
}

/* Rows are sorted, so the mirrors that are asked of a row come in order. */
static lrx_error check_sparse(const inspection *in, const lrx_csr *a)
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
            if (!are_mirrors(in, a->values + k * width, mirror))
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
                                  const char *name, const lrx_eigs_options *options)
{
    inspection in = {name, options, own->scalar};
    const int64_t width = lrx_width(own->scalar);
    for (int64_t i = 0; i < own->rows; i++)
        for (int64_t k = row_start(own, i); k < row_start(own, i + 1); k++) {
            const double value[2] = {own->values[k * width],
                                     width == 2 ? own->values[2 * k + 1] : 0};
            if (!is_finite_entry(&in, rows->first + i, column_at(own, k), value))
                return LRX_ERROR_INPUT;
        }
    in.largest = lrx_team_max(rows->team, in.largest);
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
            if (!are_mirrors(&in, value, image))
                return asymmetry(&in, rows->first + i, j, value, image);
        }
    }
    return LRX_OK;
}

/* Products that are as inexact as the tolerance allows must pass. */
static double product_tolerance(const lrx_eigs_options *options)
{
    return fmax(1e-6, 10 * options->tol);
}

lrx_error lrx_check_hermitian(const lrx_operator *op, const char *name, bool assemble_dense,
                              const lrx_eigs_options *options, lrx_checked_matrix *out)
{
    const lrx_terms terms = lrx_terms_of(op);
    inspection in = {name, options, op->scalar};
    out->op = op;
    if (op->row_split)
        return LRX_OK;
    out->dense = !terms.opaque && lrx_terms_have(&terms, LRX_TERM_DENSE);
    if (!terms.opaque && !lrx_terms_visit(&terms, is_finite_entry, &in))
        return LRX_ERROR_INPUT;
    const lrx_term *first = terms.list;
    if (out->dense && !assemble_dense && terms.count == 1 && first->weight == 1 &&
        !first->conjugated)
        return check_dense(&in, first);
    if (terms.opaque || lrx_terms_have(&terms, LRX_TERM_LOW_RANK) ||
        (out->dense && !assemble_dense))
        return lrx_operator_check_within(op, true, product_tolerance(options), name);
    LRX_TRY(lrx_terms_assemble(&terms, &out->arena, &out->entries));
    LRX_TRY(check_sparse(&in, &out->entries));
    out->has_entries = true;
    if (out->arena.first && !out->dense) {
        const lrx_matrix view = lrx_csr_as_matrix(&out->entries);
        LRX_TRY(lrx_operator_matrix(&view, &out->assembled));
        out->op = out->assembled;
    }
    return LRX_OK;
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
