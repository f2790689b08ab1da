#include "lib/problems/rpca/balanced/holdout.h"

#include "lib/base/order.h"
#include "operators/kernels/kernels.h"

#include <math.h>

typedef struct lrx_withheld_errors {
    double errors[LRX_CANDIDATES];
    double unit;
    double weight;
    double spread; /* that the refit expects of the error, or 0 */
    bool is_zero;
} withheld_errors;

lrx_error lrx_scoreboard_add_fold(lrx_scoreboard *board, const lrx_observations *data,
                                  const lrx_balance *balance)
{
    LRX_TRY(lrx_sample_withheld(data, board->arena, &board->fold));
    LRX_RESIZE(board->arena, board->entries, board->count + board->fold.count);
    LRX_RESIZE(board->arena, board->work, board->count + board->fold.count);
    for (int64_t k = 0; k < board->fold.count; k++) {
        const lrx_entry *e = board->fold.entries + k;
        const double unit =
            balance->terms[LRX_ROWS][e->row].unit * balance->terms[LRX_COLUMNS][e->col].unit;
        board->entries[board->count++] = (withheld_errors){{0}, unit, e->weight, 0, e->value == 0};
    }
    return LRX_OK;
}

void lrx_scoreboard_record(lrx_scoreboard *board, int candidate, int count, const lrx_factors *fit)
{
    for (int64_t k = 0; k < board->fold.count; k++) {
        const lrx_entry *e = board->fold.entries + k;
        const double fitted =
            lrx_clip(lrx_factors_entry(fit, e->row, e->col), board->lower, board->upper);
        for (int c = candidate; c < candidate + count; c++)
            board->entries[board->count - board->fold.count + k].errors[c] =
                fabs(fitted - e->value);
    }
}

void lrx_scoreboard_record_spreads(lrx_scoreboard *board, const lrx_posterior *p)
{
    for (int64_t k = 0; k < board->fold.count; k++) {
        const lrx_entry *e = board->fold.entries + k;
        const lrx_belief row = lrx_belief_in(p, LRX_ROWS, e->row);
        const lrx_belief column = lrx_belief_in(p, LRX_COLUMNS, e->col);
        const lrx_spread spread = lrx_spread_of(&row, &column);
        board->entries[board->count - board->fold.count + k].spread =
            hypot(spread.fit, spread.noise / sqrt(e->weight));
    }
}

int64_t lrx_errors_in_spreads(const lrx_scoreboard *board, int candidate, double *out)
{
    int64_t count = 0;
    for (int64_t k = 0; k < board->count; k++)
        if (board->entries[k].spread > 0)
            out[count++] = fmin(board->entries[k].errors[candidate] / board->entries[k].spread,
                                LARGEST_RESIDUAL);
    return count;
}

/* Of the nonzero entries: where most are zero, a fit of zeros would have none. */
static double median_error(const lrx_scoreboard *board, int candidate)
{
    int64_t count = 0;
    for (const withheld_errors *e = board->entries; e < board->entries + board->count; e++)
        if (!e->is_zero)
            board->work[count++] = e->errors[candidate] / e->unit;
    return count > 0 ? lrx_median(board->work, count) : INFINITY;
}

static lrx_advantage advantage(const lrx_scoreboard *board, int candidate, int rival,
                               double least_cap)
{
    if (board->count == 0)
        return (lrx_advantage){0};
    const double median = fmin(median_error(board, candidate), median_error(board, rival));
    const double cap =
        lrx_clip(board->robust ? ERROR_CAP * median : INFINITY, least_cap, LARGEST_RESIDUAL);
    double saved = 0, squares = 0, total = 0;
    for (const withheld_errors *e = board->entries; e < board->entries + board->count; e++) {
        const double own = fmin(e->errors[candidate] / e->unit, cap),
                     other = fmin(e->errors[rival] / e->unit, cap);
        const double difference = e->weight * (other - own) * (other + own);
        saved += difference;
        squares += difference * difference;
        total += e->weight * other * other;
    }
    const double error =
        sqrt(fmax(squares - saved * saved / (double)board->count, squares / (double)board->count));
    return (lrx_advantage){total > 0 ? saved / total : 0, error > 0 ? saved / error : 0};
}

lrx_advantage lrx_advantage_of(const lrx_scoreboard *board, int candidate, int rival)
{
    return advantage(board, candidate, rival, LEAST_ERROR_CAP);
}

lrx_advantage lrx_overall_advantage(const lrx_scoreboard *board, int candidate, int rival)
{
    return advantage(board, candidate, rival, WIDE_ERROR_CAP);
}

double lrx_root_mean_square_error(const lrx_scoreboard *board, int candidate)
{
    double total = 0;
    for (int64_t k = 0; k < board->count; k++) {
        board->work[k] = sqrt(board->entries[k].weight) * board->entries[k].errors[candidate];
        total += board->entries[k].weight;
    }
    return board->count > 0 ? lrx_norm(board->count, board->work) / sqrt(total) : 0;
}
