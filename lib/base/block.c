#include "lib/base/block.h"

#include <math.h>
#include <string.h>

/* The doubles in one column. */
static int64_t height(lrx_block b)
{
    return b.rows * lrx_width(b.scalar);
}

static int parts_for(lrx_block b)
{
    return lrx_parts_for(2.0 * (double)height(b) * (double)b.cols);
}

static lrx_block part_of(lrx_block b, int parts, int part)
{
    const int64_t first = lrx_part_start(b.rows, parts, part);
    return lrx_block_rows(b, first, lrx_part_start(b.rows, parts, part + 1) - first);
}

lrx_error lrx_block_alloc(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                          lrx_block *out)
{
    *out = (lrx_block){0};
    return lrx_block_reserve(arena, scalar, rows, cols, out);
}

lrx_error lrx_block_reserve(lrx_arena *arena, lrx_scalar scalar, int64_t rows, int64_t cols,
                            lrx_block *workspace)
{
    double *data = workspace->data;
    const int64_t count = rows * cols * lrx_width(scalar);
    if (!data || (int64_t)(lrx_allocated_bytes(data) / sizeof *data) < count)
        LRX_RESIZE(arena, data, count);
    *workspace = lrx_block_of(scalar, rows, cols, data);
    return LRX_OK;
}

lrx_error lrx_block_alloc_like(lrx_arena *arena, lrx_block like, int64_t cols, lrx_block *out)
{
    *out = (lrx_block){0};
    return lrx_block_reserve_like(arena, like, cols, out);
}

lrx_error lrx_block_reserve_like(lrx_arena *arena, lrx_block like, int64_t cols,
                                 lrx_block *workspace)
{
    LRX_TRY(lrx_block_reserve(arena, like.scalar, like.rows, cols, workspace));
    workspace->split = like.split;
    return LRX_OK;
}

lrx_error lrx_block_gather(lrx_block b, lrx_block whole)
{
    for (int64_t j = 0; j < b.cols; j++)
        LRX_TRY(lrx_split_gather(b.split, lrx_width(b.scalar) * (int64_t)sizeof *b.data,
                                 lrx_block_origin(b, 0, j), lrx_block_at(whole, 0, j)));
    return LRX_OK;
}

lrx_error lrx_block_scatter_sum(lrx_block whole, lrx_block b)
{
    lrx_team *team = b.split->team;
    LRX_TRY(lrx_team_meet(team, whole.rows * whole.cols));
    for (int64_t j = 0; j < b.cols; j++)
        team->transport->scatter_sum(team, b.split->starts, lrx_width(b.scalar),
                                     lrx_block_at(whole, 0, j), lrx_block_origin(b, 0, j));
    return LRX_OK;
}

void lrx_block_zero(lrx_block b)
{
    for (int64_t j = 0; j < b.cols && b.rows > 0; j++)
        memset(lrx_block_at(b, 0, j), 0, height(b) * sizeof *b.data);
}

void lrx_block_identity(lrx_block b)
{
    lrx_block_zero(b);
    const int64_t first = lrx_split_first(b.split);
    for (int64_t i = 0; i < lrx_min(b.rows, b.cols - first); i++)
        *lrx_block_at(b, i, first + i) = 1;
}

/* Every rank draws the whole column and keeps its rows. So the generators stay in step, and the
 * vector is the one that a single process would draw. */
static void draw_split_column(lrx_block column, lrx_random *random)
{
    enum {
        PIECE = 512 /* even, because normals come in pairs */
    };
    const int64_t width = lrx_width(column.scalar), total = column.split->total * width;
    const int64_t first = column.split->first * width, end = first + height(column);
    double piece[PIECE];
    for (int64_t at = 0; at < total; at += PIECE) {
        lrx_random_normals(random, lrx_min(PIECE, total - at), piece);
        for (int64_t i = lrx_max(at, first); i < lrx_min(at + PIECE, end); i++)
            column.data[i - first] = piece[i - at];
    }
}

void lrx_block_random(lrx_block b, lrx_random *random)
{
    for (int64_t j = 0; j < b.cols; j++)
        if (b.split)
            draw_split_column(lrx_block_columns(b, j, 1), random);
        else
            lrx_random_normals(random, height(b), lrx_block_at(b, 0, j));
}

void lrx_block_copy(lrx_block from, lrx_block to)
{
    lrx_block_combine(1, from, 0, to);
}

void lrx_block_copy_adjoint(lrx_block from, lrx_block to)
{
    for (int64_t i = 0; i < from.rows; i++)
        for (int64_t j = 0; j < from.cols; j++) {
            const double *entry = lrx_block_at(from, i, j);
            double *mirror = lrx_block_at(to, j, i);
            mirror[0] = entry[0];
            if (from.scalar == LRX_COMPLEX)
                mirror[1] = -entry[1];
        }
}

static void combine_serial(double alpha, lrx_block x, double beta, lrx_block y)
{
    const int64_t count = height(x);
    for (int64_t j = 0; j < x.cols; j++) {
        const double *from = lrx_block_at(x, 0, j);
        double *to = lrx_block_at(y, 0, j);
        if (beta == 0)
            for (int64_t i = 0; i < count; i++)
                to[i] = alpha * from[i];
        else
            for (int64_t i = 0; i < count; i++)
                to[i] = alpha * from[i] + beta * to[i];
    }
}

void lrx_block_combine(double alpha, lrx_block x, double beta, lrx_block y)
{
    const int parts = parts_for(x);
    if (parts == 1) {
        combine_serial(alpha, x, beta, y);
        return;
    }
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        combine_serial(alpha, part_of(x, parts, part), beta, part_of(y, parts, part));
}

void lrx_block_scale(lrx_block b, double factor)
{
    if (factor == 0)
        lrx_block_zero(b);
    else if (factor != 1)
        lrx_block_combine(factor, b, 0, b);
}

void lrx_block_scale_columns(lrx_block b, const double *factors)
{
    for (int64_t j = 0; j < b.cols; j++)
        lrx_block_scale(lrx_block_columns(b, j, 1), factors[j]);
}

void lrx_block_scale_rows(lrx_block b, const double *factors)
{
    const int shift = b.scalar == LRX_COMPLEX;
    for (int64_t j = 0; j < b.cols; j++) {
        double *column = lrx_block_at(b, 0, j);
        for (int64_t i = 0; i < height(b); i++)
            column[i] *= factors[i >> shift];
    }
}

bool lrx_block_is_finite(lrx_block b)
{
    const int64_t count = height(b);
    double poisoned = 0;
    for (int64_t j = 0; j < b.cols; j++) {
        const double *column = lrx_block_at(b, 0, j);
#pragma omp simd reduction(+ : poisoned)
        for (int64_t i = 0; i < count; i++)
            poisoned += 0 * column[i];
    }
    return poisoned == 0;
}

static double dot_serial(lrx_block a, lrx_block b)
{
    enum {
        CHAINS = 8 /* independent sums hide the latency of an addition */
    };
    const int64_t count = height(a);
    double sums[CHAINS] = {0};
    for (int64_t j = 0; j < a.cols; j++) {
        const double *x = lrx_block_at(a, 0, j), *y = lrx_block_at(b, 0, j);
        int64_t i = 0;
        for (; i + CHAINS <= count; i += CHAINS)
            for (int chain = 0; chain < CHAINS; chain++)
                sums[chain] += x[i + chain] * y[i + chain];
        for (; i < count; i++)
            sums[0] += x[i] * y[i];
    }
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) +
           ((sums[4] + sums[5]) + (sums[6] + sums[7]));
}

static lrx_team *team_of(lrx_block a, lrx_block b)
{
    return lrx_split_team(a.split ? a.split : b.split);
}

static double dot_of_own_rows(lrx_block a, lrx_block b)
{
    const int parts = parts_for(a);
    if (parts == 1)
        return dot_serial(a, b);
    double sums[LRX_MAX_PARTS], total = 0;
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        sums[part] = dot_serial(part_of(a, parts, part), part_of(b, parts, part));
    for (int part = 0; part < parts; part++)
        total += sums[part];
    return total;
}

double lrx_block_dot(lrx_block a, lrx_block b)
{
    return lrx_team_sum(team_of(a, b), dot_of_own_rows(a, b));
}

lrx_error lrx_block_inner(lrx_block a, lrx_block b, lrx_block c)
{
    lrx_team *team = team_of(a, b);
    LRX_TRY(lrx_multiply(1, LRX_ADJOINT, a, LRX_PLAIN, b, 0, c));
    if (!team || c.ld == c.rows || c.rows == 0)
        return lrx_team_reduce(team, LRX_SUM, height(c) * c.cols, c.data);
    for (int64_t j = 0; j < c.cols; j++)
        LRX_TRY(lrx_team_reduce(team, LRX_SUM, height(c), lrx_block_at(c, 0, j)));
    return LRX_OK;
}

static double rescaled_norm(lrx_block b)
{
    double largest = 0, sum = 0;
    for (int64_t j = 0; j < b.cols; j++)
        for (int64_t i = 0; i < height(b); i++)
            largest = fmax(largest, fabs(lrx_block_at(b, 0, j)[i]));
    largest = lrx_team_max(team_of(b, b), largest);
    if (largest == 0 || isinf(largest))
        return largest;
    for (int64_t j = 0; j < b.cols; j++)
        for (int64_t i = 0; i < height(b); i++) {
            const double scaled = lrx_block_at(b, 0, j)[i] / largest;
            sum += scaled * scaled;
        }
    return largest * sqrt(lrx_team_sum(team_of(b, b), sum));
}

double lrx_block_norm(lrx_block b)
{
    const double square = lrx_block_dot(b, b);
    return square < 1e-280 || isinf(square) ? rescaled_norm(b) : sqrt(square);
}

double lrx_dot(int64_t count, const double *a, const double *b)
{
    return lrx_block_dot(lrx_block_of(LRX_REAL, count, 1, a), lrx_block_of(LRX_REAL, count, 1, b));
}

double lrx_norm(int64_t count, const double *a)
{
    return lrx_block_norm(lrx_block_of(LRX_REAL, count, 1, a));
}
