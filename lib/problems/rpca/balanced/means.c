/* The baseline that every fit is shown beside. It is not robust, and is not meant to be. */
#include "lib/problems/rpca/balanced/balance.h"
#include "lib/problems/rpca/tuning.h"

#include <math.h>

typedef struct pass {
    double level;
    double *own;
    const double *other;
} pass;

static void add_up(const void *context, const lrx_observed_line *line)
{
    (void)context;
    for (int64_t k = 0; k < line->count; k++) {
        const double weight = line->weights ? line->weights[k] : 1;
        line->sums[0] += weight * line->values[k];
        line->sums[1] += weight;
    }
}

static void average(const void *context, const lrx_observed_line *line)
{
    const pass *p = context;
    double sum = 0, total = MEANS_PRIOR_ENTRIES;
    for (int64_t k = 0; k < line->count; k++) {
        const double weight = line->weights ? line->weights[k] : 1;
        sum += weight * (line->values[k] - p->level - p->other[line->others[k]]);
        total += weight;
    }
    const double mean = sum / total;
    line->sums[0] += total * fabs(mean - p->own[line->number]);
    line->sums[1] += total * fabs(mean);
    p->own[line->number] = mean;
}

lrx_error lrx_row_and_column_means(const lrx_lines *lines, const lrx_balance *balance,
                                   lrx_arena *arena, lrx_factors *fit)
{
    lrx_block sides[2];
    double sums[2];
    LRX_TRY(lrx_factors_new(balance->size, 2, arena, fit, sides));
    LRX_TRY(lrx_lines_visit(lines, LRX_ROWS, &(lrx_line_pass){add_up, NULL, 8, 0, 0, 2, sums}));
    const double level = sums[0] / sums[1];
    double *means[] = {lrx_block_at(sides[0], 0, 0), lrx_block_at(sides[1], 0, 1)};
    for (int round = 0; round < MEANS_ROUNDS; round++) {
        for (int side = LRX_COLUMNS; side >= LRX_ROWS; side--) {
            const pass p = {level, means[side], means[!side]};
            LRX_TRY(lrx_lines_visit(lines, side, &(lrx_line_pass){average, &p, 8, 0, 0, 2, sums}));
            LRX_TRY(lrx_lines_share(lines, side, sizeof(double), means[side]));
        }
        if (sums[0] <= MEANS_ACCURACY * sums[1])
            break;
    }
    for (int side = 0; side < 2; side++)
        for (int64_t i = 0; i < balance->size[side]; i++) {
            *lrx_block_at(sides[side], i, !side) = 1;
            means[side][i] += side == LRX_COLUMNS ? level : 0;
        }
    return LRX_OK;
}
