/* From the caller's samples or covariance to M: checked, centred, and scaled to entries near 1. */
#include "lib/problems/spca/covariance.h"

#include <cblas.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum {
    NAME_SIZE = 80,
    TILE = 32
};

/* Over the largest entry. A matrix that was computed in single precision passes. */
static const double MOST_ASYMMETRY = 1e-6;

typedef struct preparation {
    const lrx_matrix *matrix;
    const lrx_spca_options *spca;
    lrx_covariance *m;
    lrx_arena *scratch;
    lrx_csr lines;  /* of a sparse input, as it is stored */
    double largest; /* of the input's entries, in size */
    double *scales; /* by what each variable is multiplied */
} preparation;

/* Sums of sparse lines, whose indices may repeat. */
typedef struct line_sum {
    double *values;
    bool *listed;
    int32_t *list;
    int64_t count;
} line_sum;

/* Compressed rows that are still being written. */
typedef struct growing_rows {
    int64_t *offsets;
    int32_t *indices;
    double *values;
} growing_rows;

static const char *name_of(const preparation *p, int64_t variable, char *room)
{
    if (p->spca->names)
        snprintf(room, NAME_SIZE, "\"%.60s\"", p->spca->names[variable]);
    else
        snprintf(room, NAME_SIZE, "%" PRId64, variable + p->spca->first_index);
    return room;
}

static lrx_error check_finite(preparation *p)
{
    const bool sparse = lrx_matrix_is_sparse(p->matrix), by_rows = lrx_matrix_is_by_rows(p->matrix);
    const lrx_block dense = sparse ? (lrx_block){0} : lrx_matrix_as_block(p->matrix);
    double largest = 0;
    for (int64_t line = 0; line < (sparse ? p->lines.rows : dense.cols); line++) {
        const int64_t first = sparse ? p->lines.offsets[line] : line * dense.ld;
        const int64_t end = sparse ? p->lines.offsets[line + 1] : first + dense.rows;
        for (int64_t e = first; e < end; e++) {
            const double size = fabs(p->matrix->values[e]);
            largest = size > largest ? size : largest;
            if (size <= DBL_MAX)
                continue;
            const int64_t along = sparse ? p->lines.indices[e] : e - first;
            char name[NAME_SIZE];
            return LRX_FAIL(LRX_ERROR_INPUT, "the entry in row %" PRId64 " and column %s is %s",
                            (by_rows ? line : along) + p->spca->first_index,
                            name_of(p, by_rows ? along : line, name),
                            isnan(size) ? "NaN" : "infinite");
        }
    }
    p->largest = largest;
    return LRX_OK;
}

/* The power of two at or below a size, or 1 for 0. Its reciprocal is finite. */
static double power_below(double size)
{
    return size > 0 ? ldexp(1, (int)lrx_max(ilogb(size), -1000)) : 1;
}

static lrx_error begin_sum(int64_t length, lrx_arena *arena, line_sum *sum)
{
    *sum = (line_sum){0};
    LRX_ZEROS(arena, sum->values, length);
    LRX_ZEROS(arena, sum->listed, length);
    LRX_ALLOC(arena, sum->list, length);
    return LRX_OK;
}

static void add_entry(line_sum *sum, int32_t index, double value)
{
    if (!sum->listed[index])
        sum->list[sum->count++] = index;
    sum->listed[index] = true;
    sum->values[index] += value;
}

static void add_line(line_sum *sum, const lrx_csr *csr, int64_t line, double factor)
{
    for (int64_t e = csr->offsets[line]; e < csr->offsets[line + 1]; e++)
        add_entry(sum, csr->indices[e], factor * csr->values[e]);
}

/* Writes the sum as the next row, and clears it. */
static void move_sum(line_sum *sum, growing_rows rows, int64_t row)
{
    const int64_t first = rows.offsets[row];
    for (int64_t k = 0; k < sum->count; k++) {
        const int32_t index = sum->list[k];
        rows.indices[first + k] = index;
        rows.values[first + k] = sum->values[index];
        sum->values[index] = 0;
        sum->listed[index] = false;
    }
    rows.offsets[row + 1] = first + sum->count;
    sum->count = 0;
}

/* Room for twice the input's entries, which M then holds. */
static lrx_error begin_rows(const preparation *p, growing_rows *rows)
{
    lrx_covariance *m = p->m;
    const int64_t room = 2 * p->lines.offsets[p->lines.rows];
    LRX_ZEROS(m->arena, rows->offsets, m->n + 1);
    LRX_ALLOC(m->arena, rows->indices, room);
    LRX_ALLOC(m->arena, rows->values, room);
    m->sparse =
        (lrx_csr){LRX_REAL, m->n, p->matrix->rows, rows->offsets, rows->indices, rows->values};
    return LRX_OK;
}

/* Brings one variable to a centred length of 1, or to 0 if it is constant, and returns its standard
 * deviation. With fewer values than samples the rest are zeros, and the values stay uncentred:
 * `*mean` is then the length of what centring would take off. */
static double normalise_variable(double *values, int64_t count, int64_t samples, double *mean)
{
    double low = count < samples ? 0 : values[0], high = low, centre = 0, squares = 0;
    for (int64_t i = 0; i < count; i++) {
        low = values[i] < low ? values[i] : low;
        high = values[i] > high ? values[i] : high;
    }
    const double size = power_below(fmax(-low, high));
    lrx_block_scale(lrx_column(count, values), low == high ? 0 : 1 / size);
    *mean = 0;
    if (low == high)
        return 0;
    /* The second pass takes off the rounding error of the first. */
    for (int pass = 0; pass < 2; pass++) {
        double sum = 0;
        for (int64_t i = 0; i < count; i++) {
            values[i] -= count == samples ? centre : 0;
            sum += values[i];
        }
        centre = sum / (double)samples;
    }
    for (int64_t i = 0; i < count; i++) {
        squares += (values[i] - centre) * (values[i] - centre);
        values[i] -= count == samples ? centre : 0;
    }
    const double length = sqrt(squares + (double)(samples - count) * centre * centre);
    lrx_block_scale(lrx_column(count, values), 1 / length);
    if (count < samples)
        *mean = centre * sqrt((double)samples) / length;
    return length / sqrt((double)samples - 1) * size;
}

/* Turns the standard deviations in `scales` into what the normalised variables are scaled by. */
static lrx_error choose_sample_scales(const preparation *p)
{
    lrx_covariance *m = p->m;
    double largest = 0;
    for (int64_t j = 0; j < m->n; j++) {
        p->scales[j] = p->spca->standardize ? p->scales[j] > 0 : p->scales[j];
        largest = fmax(largest, p->scales[j]);
    }
    if (largest > 1e153 || (largest > 0 && largest < 1e-150))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the largest standard deviation is %g, and its square is beyond the range "
                        "of doubles; rescale the data, or use --standardize",
                        largest);
    const double size = power_below(largest);
    m->unit = size * size;
    for (int64_t j = 0; j < m->n; j++) {
        p->scales[j] /= size;
        m->variances[j] = p->scales[j] * p->scales[j];
    }
    return LRX_OK;
}

/* With at least as many samples as variables, M is no larger than they are. */
static lrx_error form_from_samples(lrx_covariance *m)
{
    const lrx_block a = m->dense;
    LRX_TRY(lrx_block_alloc(m->arena, LRX_REAL, m->n, m->n, &m->dense));
    LRX_SCOPED_THREADS(lrx_parts_for((double)a.rows * (double)m->n));
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, m->n, a.rows, 1, a.data, a.ld, 0,
                m->dense.data, m->n);
    lrx_mirror_upper(m->dense);
    lrx_arena_release(m->arena, a.data);
    m->factored = false;
    return LRX_OK;
}

static lrx_error copy_dense_samples(const preparation *p)
{
    lrx_covariance *m = p->m;
    const int64_t samples = p->matrix->rows;
    LRX_TRY(lrx_block_alloc(m->arena, LRX_REAL, samples, m->n, &m->dense));
    (lrx_matrix_is_by_rows(p->matrix) ? lrx_block_copy_adjoint
                                      : lrx_block_copy)(lrx_matrix_as_block(p->matrix), m->dense);
#pragma omp parallel for num_threads(lrx_threads_for_work(8.0 * samples * m->n))
    for (int64_t j = 0; j < m->n; j++) {
        double mean;
        p->scales[j] = normalise_variable(lrx_block_at(m->dense, 0, j), samples, samples, &mean);
    }
    LRX_TRY(choose_sample_scales(p));
    lrx_block_scale_columns(m->dense, p->scales);
    return samples >= m->n ? form_from_samples(m) : LRX_OK;
}

static lrx_error copy_sparse_samples(const preparation *p)
{
    lrx_covariance *m = p->m;
    const int64_t samples = p->matrix->rows;
    lrx_csr columns = p->lines;
    growing_rows rows;
    line_sum sum;
    if (lrx_matrix_is_by_rows(p->matrix))
        LRX_TRY(lrx_csr_transpose(&p->lines, p->scratch, &columns));
    LRX_TRY(begin_sum(samples, p->scratch, &sum));
    LRX_TRY(begin_rows(p, &rows));
    LRX_TRY(lrx_block_reserve(m->arena, LRX_REAL, m->n, 1, &m->left));
    LRX_TRY(lrx_block_reserve(m->arena, LRX_REAL, m->n, 1, &m->right));
    for (int64_t j = 0; j < m->n; j++) {
        add_line(&sum, &columns, j, 1);
        /* Only a column that is over half full can have a mean that drowns its variance. It is
         * filled, so that it can be centred now and not by a subtraction in each product. */
        if (2 * sum.count > samples)
            for (int64_t i = 0; i < samples; i++)
                add_entry(&sum, (int32_t)i, 0);
        const int64_t count = sum.count;
        move_sum(&sum, rows, j);
        p->scales[j] =
            normalise_variable(rows.values + rows.offsets[j], count, samples, &m->left.data[j]);
    }
    LRX_TRY(choose_sample_scales(p));
    for (int64_t j = 0; j < m->n; j++)
        for (int64_t e = rows.offsets[j]; e < rows.offsets[j + 1]; e++)
            rows.values[e] *= p->scales[j];
    lrx_block_scale_rows(m->left, p->scales);
    lrx_block_copy(m->left, m->right);
    m->centring = 1;
    return LRX_OK;
}

/* For a given covariance, whose diagonal is in `variances`. */
static lrx_error choose_covariance_scales(const preparation *p)
{
    lrx_covariance *m = p->m;
    const bool standardize = p->spca->standardize;
    const double root = power_below(sqrt(p->largest));
    m->unit = standardize ? 1 : root * root;
    for (int64_t j = 0; j < m->n; j++) {
        const double variance = m->variances[j];
        char name[NAME_SIZE];
        if (standardize && variance < 0)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "variable %s has the variance %g, so it cannot be standardized",
                            name_of(p, j, name), variance);
        p->scales[j] = standardize ? (variance > 0 ? 1 / sqrt(variance) : 0) : 1 / root;
        m->variances[j] = variance * p->scales[j] * p->scales[j];
    }
    return LRX_OK;
}

/* The scaled entry of M, from the two that the input has for it. */
static lrx_error symmetric_entry(const preparation *p, int64_t i, int64_t j, double one,
                                 double other, double *entry)
{
    const double first = p->scales[lrx_min(i, j)], second = p->scales[lrx_max(i, j)];
    char row[NAME_SIZE], column[NAME_SIZE];
    *entry = (one / 2 + other / 2) * first * second;
    if (fabs(one - other) * first * second > MOST_ASYMMETRY)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "a covariance must be symmetric, but the two entries for the variables %s "
                        "and %s are %.9g and %.9g",
                        name_of(p, lrx_min(i, j), row), name_of(p, lrx_max(i, j), column), one,
                        other);
    if (!(fabs(*entry) < 1e6))
        return LRX_FAIL(LRX_ERROR_INPUT, "the variables %s and %s would have the correlation %g",
                        name_of(p, i, row), name_of(p, j, column), *entry);
    return LRX_OK;
}

static lrx_error copy_dense_covariance(const preparation *p)
{
    lrx_covariance *m = p->m;
    const lrx_block given = lrx_matrix_as_block(p->matrix);
    LRX_TRY(lrx_block_alloc(m->arena, LRX_REAL, m->n, m->n, &m->dense));
    for (int64_t j = 0; j < m->n; j++)
        m->variances[j] = *lrx_block_at(given, j, j);
    LRX_TRY(choose_covariance_scales(p));
    for (int64_t first = 0; first < m->n; first += TILE)
        for (int64_t j = first; j < m->n; j++)
            for (int64_t i = first; i <= lrx_min(j, first + TILE - 1); i++) {
                double *entry = lrx_block_at(m->dense, i, j);
                LRX_TRY(symmetric_entry(p, i, j, *lrx_block_at(given, j, i),
                                        *lrx_block_at(given, i, j), entry));
                *lrx_block_at(m->dense, j, i) = *entry;
            }
    return LRX_OK;
}

static lrx_error copy_sparse_covariance(const preparation *p)
{
    lrx_covariance *m = p->m;
    lrx_csr mirrored;
    growing_rows rows;
    line_sum sum;
    double *other;
    LRX_TRY(lrx_csr_transpose(&p->lines, p->scratch, &mirrored));
    LRX_TRY(begin_sum(m->n, p->scratch, &sum));
    LRX_TRY(begin_rows(p, &rows));
    LRX_ZEROS(p->scratch, other, m->n);
    for (int64_t j = 0; j < m->n; j++)
        for (int64_t e = mirrored.offsets[j]; e < mirrored.offsets[j + 1]; e++)
            m->variances[j] += mirrored.indices[e] == j ? mirrored.values[e] : 0;
    LRX_TRY(choose_covariance_scales(p));
    for (int64_t j = 0; j < m->n; j++) {
        add_line(&sum, &p->lines, j, 1);
        add_line(&sum, &mirrored, j, 0);
        move_sum(&sum, rows, j);
        for (int64_t e = mirrored.offsets[j]; e < mirrored.offsets[j + 1]; e++)
            other[mirrored.indices[e]] += mirrored.values[e];
        for (int64_t e = rows.offsets[j]; e < rows.offsets[j + 1]; e++) {
            const int32_t i = rows.indices[e];
            LRX_TRY(symmetric_entry(p, i, j, rows.values[e], other[i], &rows.values[e]));
            other[i] = 0;
        }
    }
    return LRX_OK;
}

static void warn_of_constants(const preparation *p, const lrx_options *options)
{
    int64_t count = 0, first = 0;
    char name[NAME_SIZE];
    for (int64_t j = p->m->n - 1; j >= 0; j--)
        if (p->scales[j] == 0) {
            count++;
            first = j;
        }
    if (p->largest == 0 || count == p->m->n)
        lrx_warn(options->warning, options->context,
                 "the covariance is zero, so no loading explains any variance");
    else if (count == 1)
        lrx_warn(options->warning, options->context, "variable %s is constant, and is left out",
                 name_of(p, first, name));
    else if (count > 1)
        lrx_warn(options->warning, options->context,
                 "%" PRId64 " variables are constant, and are left out; the first is %s", count,
                 name_of(p, first, name));
}

static lrx_error wrap_storage(const lrx_covariance *m, int64_t samples, lrx_operator **out)
{
    if (m->dense.data)
        return lrx_spca_block_operator(m->dense, out);
    lrx_matrix view = lrx_csr_as_matrix(&m->sparse);
    view.layout = LRX_CSC;
    view.rows = samples;
    view.cols = m->n;
    return lrx_operator_matrix(&view, out);
}

lrx_error lrx_covariance_prepare(const lrx_matrix *matrix, const lrx_spca_options *spca,
                                 const lrx_options *options, lrx_arena *arena, lrx_covariance *m,
                                 lrx_operator **stored)
{
    LRX_SCOPED_ARENA(scratch);
    const bool sparse = lrx_matrix_is_sparse(matrix);
    preparation p = {matrix, spca, m, &scratch};
    *m = (lrx_covariance){.n = matrix->cols, .factored = !spca->covariance, .arena = arena};
    if (sparse)
        LRX_TRY(lrx_matrix_as_csr(matrix, &scratch, &p.lines));
    LRX_TRY(check_finite(&p));
    LRX_ALLOC(&scratch, p.scales, m->n);
    LRX_ZEROS(arena, m->variances, m->n);
    LRX_ALLOC(arena, m->diagonal, m->n);
    LRX_ZEROS(arena, m->deflated, m->n);
    if (spca->covariance)
        LRX_TRY(sparse ? copy_sparse_covariance(&p) : copy_dense_covariance(&p));
    else
        LRX_TRY(sparse ? copy_sparse_samples(&p) : copy_dense_samples(&p));
    lrx_block_copy(lrx_column(m->n, m->variances), lrx_column(m->n, m->diagonal));
    warn_of_constants(&p, options);
    LRX_TRY(wrap_storage(m, matrix->rows, stored));
    m->stored = *stored;
    return LRX_OK;
}
