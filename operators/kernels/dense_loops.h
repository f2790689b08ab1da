/* The vector kernels for a dense matrix times a thin block. BLAS would first copy the matrix into
 * a packed form, which costs more than the product. Needs what vector_loops.h needs. */
#ifndef LRX_OPERATORS_KERNELS_DENSE_LOOPS_H
#define LRX_OPERATORS_KERNELS_DENSE_LOOPS_H

#include "operators/kernels/vector_loops.h"

enum {
    DOT_LINES = 4, /* columns of the matrix, and then of the block, whose sums fill the registers */
    DOT_COLUMNS = LANES / 2,
    SUM_LINES = 8
};

/* Past the last column, the last again: the loops then need no edge case. */
static inline const double *line_of(lrx_block a, int64_t line)
{
    return a.data + lrx_min(line, a.cols - 1) * a.ld;
}

SPECIALISED void dot_tile(double alpha, lrx_block a, int64_t first, lrx_block in, int64_t column,
                          const int columns, lrx_block out)
{
    const double *lines[DOT_LINES], *thin = in.data + column * in.ld;
    /* The passes over one tile take turns to fetch the next. */
    const int64_t turn = first + DOT_LINES + column / DOT_COLUMNS * 2 % DOT_LINES;
    const double *soon = line_of(a, turn), *later = line_of(a, turn + 1);
    vec sums[DOT_LINES][DOT_COLUMNS];
    for (int l = 0; l < DOT_LINES; l++) {
        lines[l] = line_of(a, first + l);
        for (int c = 0; c < columns; c++)
            sums[l][c] = splat(0);
    }
    int64_t j = 0;
    for (; j + LANES <= a.rows; j += LANES) {
        __builtin_prefetch(soon + j, 0, 2);
        __builtin_prefetch(later + j, 0, 2);
        for (int c = 0; c < columns; c++)
            for (int l = 0; l < DOT_LINES; l++)
                sums[l][c] = fused(load(lines[l] + j), load(thin + c * in.ld + j), sums[l][c]);
    }
    double totals[DOT_LINES][DOT_COLUMNS];
    for (int l = 0; l < DOT_LINES; l++)
        for (int c = 0; c < columns; c++)
            totals[l][c] = lane_sum(sums[l][c]);
    for (int l = 0; l < DOT_LINES && first + l < a.cols; l++)
        for (int c = 0; c < columns; c++) {
            for (int64_t k = j; k < a.rows; k++)
                totals[l][c] += lines[l][k] * thin[c * in.ld + k];
            out.data[first + l + (column + c) * out.ld] += alpha * totals[l][c];
        }
}

static void dense_gather(double alpha, lrx_block a, lrx_block in, lrx_block out)
{
    for (int64_t first = 0; first < a.cols; first += DOT_LINES) {
        int64_t column = 0;
        for (; column + DOT_COLUMNS <= in.cols; column += DOT_COLUMNS)
            dot_tile(alpha, a, first, in, column, DOT_COLUMNS, out);
        for (; column < in.cols; column++)
            dot_tile(alpha, a, first, in, column, 1, out);
    }
}

static void sum_lines(lrx_block a, int64_t first, const double *weights, lrx_block out)
{
    const double *lines[SUM_LINES];
    const int64_t ahead = a.ld * lrx_max(lrx_min(SUM_LINES, a.cols - first - SUM_LINES), 0);
    for (int l = 0; l < SUM_LINES; l++)
        lines[l] = line_of(a, first + l);
    int64_t j = 0;
    for (; j + LANES <= a.rows; j += LANES) {
        vec entries[SUM_LINES];
        for (int l = 0; l < SUM_LINES; l++) {
            __builtin_prefetch(lines[l] + ahead + j, 0, 2);
            entries[l] = load(lines[l] + j);
        }
        for (int64_t c = 0; c < out.cols; c++) {
            vec sum = load(out.data + c * out.ld + j);
            for (int l = 0; l < SUM_LINES; l++)
                sum = fused(splat(weights[c * SUM_LINES + l]), entries[l], sum);
            store(out.data + c * out.ld + j, sum);
        }
    }
    for (; j < a.rows; j++)
        for (int64_t c = 0; c < out.cols; c++)
            for (int l = 0; l < SUM_LINES; l++)
                out.data[c * out.ld + j] += weights[c * SUM_LINES + l] * lines[l][j];
}

static void dense_scatter(double alpha, lrx_block a, lrx_block in, lrx_block out)
{
    double weights[LRX_WIDEST_PANEL * SUM_LINES];
    for (int64_t first = 0; first < a.cols; first += SUM_LINES) {
        for (int64_t c = 0; c < out.cols; c++)
            for (int l = 0; l < SUM_LINES; l++)
                weights[c * SUM_LINES + l] =
                    first + l < a.cols ? alpha * in.data[first + l + c * in.ld] : 0;
        sum_lines(a, first, weights, out);
    }
}

#endif
