/* New rows against a balanced fit: each is the refit's regression, with all else held fixed. */
#include "lib/base/decompose.h"
#include "lib/base/order.h"
#include "lib/problems/rpca/balanced/balanced.h"

typedef struct model {
    lrx_lines lines; /* only the rows */
    lrx_balance balance;
    lrx_posterior posterior;
    lrx_arena arena;
} model;

static void release(model *m)
{
    lrx_arena_free(&m->posterior.arena);
    lrx_arena_free(&m->arena);
}

/* Every line has the unit 1 and one entry, until more is known. */
static lrx_error open_model(const lrx_observations *rows, model *m)
{
    lrx_balance *b = &m->balance;
    int64_t *counts;
    m->lines.side[LRX_ROWS] = *rows;
    m->posterior.balance = b;
    LRX_ALLOC(&m->arena, counts, rows->lines.cols);
    *b = (lrx_balance){{rows->lines.rows, rows->lines.cols}, {rows->counts[LRX_ROWS], counts}};
    b->unit_side = LRX_COLUMNS;
    for (int s = 0; s < 2; s++) {
        LRX_ALLOC(&m->arena, b->terms[s], b->size[s]);
        for (int64_t i = 0; i < b->size[s]; i++)
            b->terms[s][i] = (lrx_line_terms){0, 1, 1, 1};
    }
    for (int64_t j = 0; j < b->size[LRX_COLUMNS]; j++)
        counts[j] = 1;
    return LRX_OK;
}

static lrx_error model_of_posterior(const lrx_packed *packed, const lrx_packed_block *block,
                                    const lrx_rpca_result *fit, model *m)
{
    lrx_balance *b = &m->balance;
    int64_t *unknown;
    b->unit_side = (int)block->unit_side;
    if (b->unit_side == LRX_ROWS)
        LRX_TRY(lrx_units_of_new_rows(&m->lines, block->common_unit, block->unit_freedom, b));
    for (int64_t j = 0; j < b->size[LRX_COLUMNS]; j++)
        b->terms[LRX_COLUMNS][j].unit = fit->columns[j].unit;
    LRX_ALLOC(&m->arena, unknown, b->size[LRX_ROWS]);
    for (int64_t i = 0; i < b->size[LRX_ROWS]; i++)
        unknown[i] = LRX_UNKNOWN;
    return lrx_unpack(packed, (const int64_t *[]){unknown, NULL}, &m->posterior);
}

/* The fit's rows of u are mean + root z, for a z with the moments of white noise. */
static lrx_error whiten_rows(const lrx_factors *x, lrx_arena *arena, lrx_block *out)
{
    const int64_t rank = x->rank;
    double *values;
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, rank, rank + 1, out));
    LRX_ALLOC(arena, values, rank);
    const lrx_block root = lrx_block_columns(*out, 0, rank), u = lrx_factors_u(x);
    double *mean = lrx_block_origin(*out, 0, rank);
    LRX_TRY(lrx_multiply(1 / (double)x->rows, LRX_ADJOINT, u, LRX_PLAIN, u, 0, root));
    for (int64_t a = 0; a < rank; a++) {
        mean[a] = 0;
        for (int64_t i = 0; i < x->rows; i++)
            mean[a] += *lrx_block_at(u, i, a) / (double)x->rows;
        for (int64_t b = 0; b <= a; b++)
            *lrx_block_at(root, b, a) -= mean[a] * mean[b];
    }
    LRX_TRY(lrx_dense_eigh(root, values));
    for (int64_t a = 0; a < rank; a++)
        values[a] = values[a] * (double)x->rows > ROUNDING_LEVEL ? sqrt(values[a]) : 0;
    lrx_block_scale_columns(root, values);
    return LRX_OK;
}

lrx_error lrx_row_noise_quantile(const lrx_rpca_result *fit, double share, lrx_arena *arena,
                                 double *out)
{
    double *levels;
    LRX_ALLOC(arena, levels, fit->low_rank.rows);
    for (int64_t i = 0; i < fit->low_rank.rows; i++)
        levels[i] = fit->rows[i].noise;
    *out = lrx_select(levels, fit->low_rank.rows, (int64_t)(share * (double)fit->low_rank.rows));
    return LRX_OK;
}

/* For a fit that is not one block's refit. Its rows give the prior, and its columns are exact. */
static lrx_error model_of_factors(const lrx_rpca_result *fit, model *m)
{
    const lrx_factors *x = &fit->low_rank;
    const int64_t rank = x->rank, width = lrx_posterior_width(rank);
    lrx_posterior *p = &m->posterior;
    lrx_side *rows = &p->sides[LRX_ROWS], *columns = &p->sides[LRX_COLUMNS];
    lrx_block whitening, loadings;
    double row_noise;
    LRX_TRY(lrx_row_noise_quantile(fit, 0.5, &m->arena, &row_noise));
    LRX_TRY(whiten_rows(x, &m->arena, &whitening));
    lrx_block_scale_rows(whitening, x->s);
    LRX_TRY(lrx_block_alloc(&m->arena, LRX_REAL, x->cols, rank + 1, &loadings));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, lrx_factors_v(x), LRX_PLAIN, whitening, 0, loadings));
    for (int64_t j = 0; j < x->cols; j++)
        m->balance.terms[LRX_COLUMNS][j].unit = row_noise * fit->columns[j].noise;
    p->robust = fit->loss != LRX_LOSS_SQUARED;
    p->least_noise = LEAST_NOISE;
    LRX_TRY(lrx_posterior_start(p, NULL, rank));
    p->level = p->base = fit->offset;
    for (int64_t j = 0; j < x->cols; j++) {
        for (int64_t a = 0; a <= rank; a++)
            columns->means[j * width + lrx_mean_place(rank, a)] =
                *lrx_block_at(loadings, j, a) * columns->messages[j].inverse_unit;
        columns->messages[j].sharpness = columns->messages[j].uncertainty = 1;
    }
    rows->has_offsets = false;
    rows->common_noise = 1;
    rows->noise_freedom = PRIOR_TAILS;
    for (int64_t a = 0; a <= rank; a++)
        rows->precision[a * width + a] = 1;
    for (int64_t i = 0; i < rows->size; i++) {
        rows->means[i * width + rank] = 1;
        rows->messages[i].sharpness = rows->findings[i].pull = 1;
    }
    return LRX_OK;
}

/* scores = (the rows' fit - offset) v */
static lrx_error project(const lrx_posterior *p, const lrx_rpca_result *fit, lrx_block scores)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_block v = lrx_factors_v(&fit->low_rank);
    lrx_factors rows;
    lrx_block mix;
    LRX_TRY(lrx_posterior_fit(p, &scratch, &rows));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, rows.rank, v.cols, &mix));
    LRX_TRY(lrx_block_inner(lrx_factors_v(&rows), v, mix));
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, lrx_factors_u(&rows), LRX_PLAIN, mix, 0, scores));
    for (int64_t c = 0; fit->offset != 0 && c < v.cols; c++) {
        double sum = 0;
        for (int64_t j = 0; j < v.rows; j++)
            sum += *lrx_block_at(v, j, c);
        for (int64_t i = 0; i < scores.rows; i++)
            *lrx_block_at(scores, i, c) -= fit->offset * sum;
    }
    return LRX_OK;
}

/* That of a row's first column, where the fit has separate blocks. */
static double block_of_row(const lrx_observations *rows, const lrx_rpca_result *fit, int64_t i)
{
    const lrx_line line = lrx_line_at(rows, i);
    for (int64_t k = 0; fit->blocks > 1 && k < line.count; k++)
        if (!isnan(line.values[k]))
            return fit->columns[lrx_line_index(&line, k)].block;
    return 0;
}

lrx_error lrx_fit_new_rows(const lrx_observations *rows, const lrx_rpca_result *fit,
                           lrx_block scores, lrx_rpca_line *terms)
{
    model m __attribute__((cleanup(release))) = {0};
    lrx_packed packed;
    const lrx_packed_block *block;
    if (rows->lines.rows == 0)
        return LRX_OK;
    LRX_TRY(lrx_packed_open(fit, &packed));
    LRX_TRY(lrx_packed_single_block(&packed, fit, &block));
    LRX_TRY(open_model(rows, &m));
    LRX_TRY(block && fit->stage == LRX_STAGE_REFIT ? model_of_posterior(&packed, block, fit, &m)
                                                   : model_of_factors(fit, &m));
    LRX_TRY(lrx_fit_rows_alone(&m.posterior, &m.lines));
    /* The fit's noise level of an entry is that of its row times that of its column. */
    const lrx_line_message *first = m.posterior.sides[LRX_COLUMNS].messages;
    const double gauge = 1 / (first->inverse_unit * first->sharpness * fit->columns->noise);
    for (int64_t i = 0; i < rows->lines.rows; i++) {
        const double unit = m.balance.terms[LRX_ROWS][i].unit;
        const double noise = gauge * unit / m.posterior.sides[LRX_ROWS].messages[i].sharpness;
        terms[i] = (lrx_rpca_line){0, unit, unit, 1, noise, block_of_row(rows, fit, i)};
    }
    return project(&m.posterior, fit, scores);
}
