#include "lib/problems/rpca/impute/table.h"

#include <math.h>

lrx_error lrx_table_copy(const lrx_matrix *matrix, lrx_arena *arena, lrx_matrix *out)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_observations data;
    double *values;
    LRX_TRY(lrx_observations_view(matrix, &scratch, &data));
    LRX_ALLOC(arena, values, matrix->rows * matrix->cols);
    for (int64_t i = 0; i < data.lines.rows; i++) {
        const lrx_line line = lrx_line_at(&data, i);
        double *cells = values + i * data.lines.cols;
        for (int64_t j = 0; j < data.lines.cols; j++)
            cells[j] = NAN;
        for (int64_t k = 0; k < line.count; k++)
            if (!isnan(line.values[k]))
                cells[lrx_line_index(&line, k)] = line.values[k];
    }
    *out = (lrx_matrix){data.lines_are_rows ? LRX_ROW_MAJOR : LRX_COLUMN_MAJOR, LRX_REAL,
                        matrix->rows, matrix->cols, values};
    return LRX_OK;
}

static void find_observed_lines(const lrx_matrix *table, bool *const seen[2])
{
    const bool by_rows = table->layout == LRX_ROW_MAJOR;
    const int64_t lines = by_rows ? table->rows : table->cols;
    const int64_t length = by_rows ? table->cols : table->rows;
    for (int64_t i = 0; i < lines; i++)
        for (int64_t j = 0; j < length; j++)
            if (!isnan(table->values[i * length + j]))
                seen[!by_rows][i] = seen[by_rows][j] = true;
}

/* Of the lines that are `seen`, or of all. */
static double mean_coefficient(lrx_block factor, int64_t c, const bool *seen)
{
    double sum = 0, count = 0;
    for (int64_t i = 0; i < factor.rows; i++)
        if (!seen || seen[i]) {
            sum += *lrx_block_at(factor, i, c);
            count++;
        }
    return count > 0 ? sum / count : 0;
}

lrx_error lrx_fitted_table_make(const lrx_matrix *table, const lrx_rpca_result *fit,
                                const lrx_rpca_result *source, lrx_arena *arena,
                                lrx_fitted_table *out)
{
    const lrx_factors *x = &fit->low_rank;
    const lrx_block factors[2] = {lrx_factors_u(x), lrx_factors_v(x)};
    const lrx_block origins[2] = {lrx_factors_u(&source->low_rank), factors[1]};
    const bool applied = fit != source;
    bool *seen[2];
    *out = (lrx_fitted_table){fit};
    LRX_ZEROS(arena, seen[0], table->rows + table->cols);
    seen[1] = seen[0] + table->rows;
    find_observed_lines(table, seen);
    for (int64_t j = 0; applied && j < table->cols; j++)
        seen[1][j] = true;
    for (int side = 0; side < 2; side++) {
        const lrx_block factor = factors[side];
        LRX_ALLOC(arena, out->lines[side], factor.rows * x->rank);
        for (int64_t i = 0; i < factor.rows; i++)
            out->empty[side] += !seen[side][i];
        for (int64_t c = 0; c < x->rank; c++) {
            const double mean = mean_coefficient(origins[side], c, applied ? NULL : seen[side]);
            for (int64_t i = 0; i < factor.rows; i++)
                out->lines[side][i * x->rank + c] =
                    (seen[side][i] ? *lrx_block_at(factor, i, c) : mean) * (side ? 1 : x->s[c]);
        }
    }
    return LRX_OK;
}

double lrx_fitted_cell(const lrx_fitted_table *fitted, int64_t i, int64_t j)
{
    const int64_t rank = fitted->fit->low_rank.rank;
    double sum = 0;
    for (int64_t c = 0; c < rank; c++)
        sum += fitted->lines[0][i * rank + c] * fitted->lines[1][j * rank + c];
    return lrx_rpca_within_bounds(fitted->fit, fitted->fit->offset + sum);
}

lrx_error lrx_table_remove(lrx_impute_result *result, int64_t i, int64_t j, lrx_arena *arena)
{
    lrx_repair *repairs = (lrx_repair *)result->repairs;
    double *cell = lrx_cell(&result->table, i, j);
    if (isnan(*cell))
        return LRX_OK;
    if (lrx_allocated_bytes(repairs) <= (size_t)result->repaired * sizeof *repairs)
        LRX_RESIZE(arena, repairs, 2 * result->repaired + 1);
    repairs[result->repaired++] = (lrx_repair){i, j, *cell};
    result->repairs = repairs;
    *cell = NAN;
    return LRX_OK;
}
