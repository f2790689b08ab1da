/* The rounds that learn the model, and the withheld cells that choose its weight w. */
#include "lib/problems/rpca/impute/series.h"

#include <math.h>

enum {
    COARSE_ROUND = 3, /* the first that chooses w */
    MOST_MOVES = 2,
    TRIAL_ROUNDS = 5,
    FINAL_ROUNDS = 3,
    LONGEST_SHARE = 8 /* a withheld run has at most one in this many rows */
};

static const double WITHHELD_SHARE = 0.15;
static const double MOST_OF_COLUMN = 1.0 / 3;
static const double FIRST_WEIGHT = 0.1;
static const double EARLY_INFLATION = 0.5;

typedef struct withholding {
    lrx_series *s;
    lrx_random *random;
    double copies;  /* of each run of holes, on average */
    int64_t *quota; /* of each column */
} withholding;

static void withhold_copies(withholding *w, int64_t length, int64_t first_col, int64_t end_col)
{
    lrx_series *s = w->s;
    length = lrx_min(length, lrx_max(s->rows / LONGEST_SHARE, 1));
    for (int64_t left = (int64_t)(w->copies + lrx_random_uniform(w->random)); left > 0; left--) {
        const int64_t row = (int64_t)lrx_random_below(w->random, (uint64_t)(s->rows - length + 1));
        for (int64_t j = first_col; j < end_col; j++)
            for (int64_t cell = row + j * s->rows, k = 0; k < length && w->quota[j] > 0; k++)
                if (s->marks[cell + k] == LRX_MARK_OBSERVED) {
                    s->marks[cell + k] |= LRX_MARK_WITHHELD;
                    s->trial_count++;
                    w->quota[j]--;
                }
    }
}

/* Copies runs of empty rows, and each column's other runs of holes, to random rows. Only columns
 * that have data count as having holes. */
static void withhold_like_holes(withholding *w)
{
    lrx_series *s = w->s;
    for (int64_t i = 0, length = 0; i <= s->rows; i++) {
        const bool hole = i < s->rows && s->empty[i];
        if (!hole && length > 0)
            withhold_copies(w, length, 0, s->cols);
        length = hole ? length + 1 : 0;
    }
    for (int64_t j = 0; j < s->cols; j++)
        for (int64_t i = 0, length = 0; i <= s->rows && s->unit[j] > 0; i++) {
            const bool hole = i < s->rows && s->trust[i + j * s->rows] == 0;
            if (!hole && length > 0)
                withhold_copies(w, length, j, j + 1);
            length = hole ? length + !s->empty[i] : 0;
        }
}

static lrx_error withhold(lrx_series *s, lrx_random *random)
{
    LRX_SCOPED_ARENA(scratch);
    withholding w = {s, random};
    double holes = 0, observed = 0;
    LRX_ALLOC(&scratch, w.quota, s->cols);
    for (int64_t j = 0; j < s->cols; j++) {
        double count = 0;
        for (int64_t i = 0; i < s->rows; i++)
            count += s->trust[i + j * s->rows];
        w.quota[j] = (int64_t)(MOST_OF_COLUMN * count);
        observed += count;
        holes += s->unit[j] > 0 ? (double)s->rows - count : 0;
    }
    lrx_series_find_empty_rows(s);
    w.copies = fmin(WITHHELD_SHARE * observed / fmax(holes, 1), (double)s->rows * WITHHELD_SHARE);
    withhold_like_holes(&w);
    /* Any column may have a spike to replace, so one that has no trial yet gets single cells. */
    w.copies = WITHHELD_SHARE * (double)s->rows / 3;
    for (int64_t j = 0; j < s->cols; j++) {
        int64_t i = 0;
        while (i < s->rows && s->trust[i + j * s->rows] > 0)
            i++;
        if (i == s->rows)
            withhold_copies(&w, 1, j, j + 1);
    }
    return LRX_OK;
}

static void start_from_interpolation(lrx_series *s)
{
    for (int64_t j = 0; j < s->cols; j++) {
        lrx_series_find_neighbours(s, j);
        for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++)
            s->x[cell] = lrx_is_trusted(s, cell) ? s->y[cell] : lrx_series_interpolate(s, i, j);
    }
}

static double withheld_loss(const lrx_series *s)
{
    double sum = 0;
    for (int64_t k = 0; k < s->rows * s->cols; k++)
        if (s->marks[k] & LRX_MARK_WITHHELD)
            sum += s->trust[k] * fabs(s->x[k] - s->y[k]);
    return sum;
}

/* Moves w by this factor, down or else up, while the withheld cells gain. */
static lrx_error choose_level_weight(lrx_series *s, double factor)
{
    const double first = s->level_weight;
    double best = first;
    LRX_TRY(lrx_series_smooth(s));
    double least = withheld_loss(s);
    for (int way = -1; way <= 1 && best == first; way += 2)
        for (int moves = 0; moves < MOST_MOVES; moves++) {
            s->level_weight = best * pow(factor, way);
            LRX_TRY(lrx_series_smooth(s));
            const double loss = withheld_loss(s);
            if (!(loss < least))
                break;
            least = loss;
            best = s->level_weight;
        }
    s->level_weight = best;
    return LRX_OK;
}

/* Notes what is made of the withheld cells, and gives them back. */
static lrx_error record_trials(lrx_series *s, lrx_arena *arena)
{
    LRX_ALLOC(arena, s->trials, s->trial_count);
    lrx_trial *trial = s->trials;
    lrx_series_find_empty_rows(s);
    for (int64_t j = 0; j < s->cols; j++) {
        lrx_series_find_neighbours(s, j);
        for (int64_t i = 0, cell = j * s->rows; i < s->rows; i++, cell++) {
            if (s->marks[cell] & LRX_MARK_WITHHELD)
                *trial++ = (lrx_trial){i, j, lrx_series_gap_class(s, i), s->x[cell],
                                       lrx_series_interpolate(s, i, j)};
            s->marks[cell] &= ~LRX_MARK_WITHHELD;
        }
    }
    return LRX_OK;
}

lrx_error lrx_series_train(lrx_series *s, lrx_arena *arena)
{
    lrx_random random = lrx_random_seeded(s->run->options.seed);
    LRX_TRY(lrx_series_start_covariances(s, &random, arena));
    if (s->robust)
        lrx_series_judge_rows(s);
    LRX_TRY(withhold(s, &random));
    start_from_interpolation(s);
    s->level_weight = FIRST_WEIGHT;
    for (int round = 1; round <= TRIAL_ROUNDS + FINAL_ROUNDS; round++) {
        LRX_TRY(lrx_series_learn_covariances(s));
        if (round == COARSE_ROUND || round == TRIAL_ROUNDS)
            LRX_TRY(choose_level_weight(s, round == COARSE_ROUND ? 10 : 3));
        /* At first the spikes themselves widen the model's spreads. */
        s->least_inflation = round <= TRIAL_ROUNDS ? EARLY_INFLATION : 1;
        LRX_TRY(lrx_series_smooth(s));
        LRX_TRY(lrx_series_screen(s));
        if (round == TRIAL_ROUNDS) {
            LRX_TRY(record_trials(s, arena));
            LRX_TRY(lrx_series_smooth(s));
        }
    }
    return lrx_series_smooth(s);
}
