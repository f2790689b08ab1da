/* An earlier fit as a start: whether it belongs to this matrix, and its lines in this one's order.
 */
#include "lib/base/order.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/balanced/balance.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/tuning.h"

#include <inttypes.h>
#include <math.h>

static const char *const NOUNS[] = {"row", "column"};

static lrx_error check_options(const lrx_rpca_job *j)
{
    const lrx_rpca_result *start = j->options.start;
    const char *other = j->run.options.warm_start         ? "a warm start"
                        : lrx_run_has_checkpoint(&j->run) ? "a checkpoint"
                                                          : NULL;
    if (other)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "a start cannot be combined with %s", other);
    if (j->run.team)
        return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "a start is not available on several ranks");
    if (!start->convex || start->observed < 1 || start->convex->x.rows != start->low_rank.rows ||
        start->convex->x.cols != start->low_rank.cols)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the start is not a result that lrx_rpca made");
    LRX_TRY(lrx_factors_check(&start->convex->x));
    return lrx_factors_check(&start->low_rank);
}

static lrx_error place_lines(lrx_rpca_job *j, int side)
{
    const lrx_factors *x = &j->options.start->low_rank;
    const int64_t *given = side == LRX_ROWS ? j->options.start_rows : j->options.start_columns;
    const int64_t size = lrx_side_size(&j->data, side), before = side ? x->cols : x->rows;
    int64_t *places, known = 0;
    LRX_ALLOC(j->scratch, places, size);
    for (int64_t i = 0; i < size; i++) {
        places[i] = given ? given[i] : i < before ? i : LRX_UNKNOWN;
        if (places[i] < LRX_UNKNOWN || places[i] >= before)
            return LRX_FAIL(LRX_ERROR_ARGUMENT,
                            "%s %" PRId64 " has place %" PRId64 " in a start of %" PRId64 " %ss",
                            NOUNS[side], i, places[i], before, NOUNS[side]);
        known += places[i] != LRX_UNKNOWN;
    }
    j->places[side] = places;
    if (known > 0)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "the start is a fit of another table: it has none of this one's %ss",
                    NOUNS[side]);
}

/* On the entries that it has a row and a column for, in its own noise levels. */
static lrx_error judge_fit(lrx_rpca_job *j)
{
    const lrx_rpca_result *start = j->options.start;
    const lrx_sample *sample = j->data.sample;
    int64_t count = 0;
    for (const lrx_entry *e = sample->entries; e < sample->entries + sample->count; e++) {
        const int64_t row = j->places[LRX_ROWS][e->row], col = j->places[LRX_COLUMNS][e->col];
        if (row == LRX_UNKNOWN || col == LRX_UNKNOWN)
            continue;
        const double fitted = lrx_factors_entry(&start->low_rank, row, col) + start->offset;
        sample->errors[count++] = fabs(fitted - e->value) / lrx_rpca_noise_at(start, row, col);
    }
    const double levels = SPREADS_PER_MEDIAN * lrx_median(sample->errors, count);
    if (levels <= STALE_START)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "the start is a fit of another table, or the rows or columns have moved: the "
                    "entries lie %.3g times as far from it as its noise allows. Solve without it",
                    levels);
}

lrx_error lrx_rpca_open_start(lrx_rpca_job *j)
{
    LRX_TRY(check_options(j));
    LRX_TRY(place_lines(j, LRX_ROWS));
    LRX_TRY(place_lines(j, LRX_COLUMNS));
    return judge_fit(j);
}

void lrx_rpca_drop_start(lrx_rpca_job *j, const char *reason)
{
    if (j->options.start)
        lrx_warn(j->run.options.warning, j->run.options.context,
                 "the start is not used, and the fit is made from the beginning: %s", reason);
    j->options.start = NULL;
}

lrx_error lrx_rpca_place_factors(const lrx_rpca_job *j, const lrx_factors *x, lrx_arena *arena,
                                 lrx_factors *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t size[] = {lrx_side_size(&j->data, 0), lrx_side_size(&j->data, 1)};
    lrx_factors placed;
    lrx_block sides[2];
    LRX_TRY(lrx_factors_new(size, x->rank, &scratch, &placed, sides));
    placed.s = x->s;
    for (int s = 0; s < 2; s++) {
        const lrx_block from = s == LRX_ROWS ? lrx_factors_u(x) : lrx_factors_v(x);
        for (int64_t c = 0; c < x->rank; c++)
            for (int64_t i = 0; i < size[s]; i++)
                if (j->places[s][i] != LRX_UNKNOWN)
                    *lrx_block_at(sides[s], i, c) = *lrx_block_at(from, j->places[s][i], c);
    }
    return lrx_fold(&placed, (lrx_folding){0}, arena, out);
}
