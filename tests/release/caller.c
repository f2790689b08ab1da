/* A program of version 0.1.0: it sees that version's headers, and links today's library. Each
 * struct that it hands over is followed by bytes that a longer struct would take for options. */
#include <lowrex/eigs.h>
#include <lowrex/generate.h>
#include <lowrex/rpca_scores.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROWS = 40,
    COLS = 30,
    WRONG_ROW = 3,
    WRONG_COL = 7,
    ERROR_SIZE = 50
};

#define EXPECT(condition) expect(condition, #condition, __LINE__)

#define FENCED(type, name)                                         \
    struct {                                                       \
        type options;                                              \
        unsigned char fence[256];                                  \
    } name##_fenced = {{.size = sizeof(type)}};                    \
    memset(name##_fenced.fence, 0xff, sizeof name##_fenced.fence); \
    type *const name = &name##_fenced.options /* NOLINT(bugprone-macro-parentheses) */

static void expect(int holds, const char *text, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d: %s\nlatest error: %s\n", line, text, lrx_error_message());
    exit(1);
}

/* Rank 1, with the singular value sqrt(ROWS * 6.5 * COLS * 2.5). */
static double truth(int64_t i, int64_t j)
{
    return (i % 2 ? 2 : -3) * (j % 2 ? -1 : 2);
}

static double true_singular_value(void)
{
    return sqrt(ROWS * 6.5 * COLS * 2.5);
}

static lrx_matrix corrupted(void)
{
    static double values[ROWS * COLS];
    for (int k = 0; k < ROWS * COLS; k++)
        values[k] = truth(k / COLS, k % COLS);
    values[WRONG_ROW * COLS + WRONG_COL] += ERROR_SIZE;
    return (lrx_matrix){.layout = LRX_ROW_MAJOR, .rows = ROWS, .cols = COLS, .values = values};
}

static void expect_truth(const lrx_rpca_result *result)
{
    const lrx_factors *x = &result->low_rank;
    EXPECT(result->status == LRX_CONVERGED && result->observed == (int64_t)ROWS * COLS);
    EXPECT(x->rows == ROWS && x->cols == COLS && x->rank == 1);
    for (int i = 0; i < ROWS; i++)
        for (int j = 0; j < COLS; j++)
            EXPECT(fabs(x->u[i] * x->s[0] * x->v[j] + result->offset - truth(i, j)) < 1e-3);
}

static int count_outlier(void *count, int64_t row, int64_t col, double value, double fitted)
{
    EXPECT(row == WRONG_ROW && col == WRONG_COL && fabs(value - fitted - ERROR_SIZE) < 1e-3);
    ++*(int *)count;
    return 0;
}

static int count_step(void *count, const lrx_progress *progress)
{
    EXPECT(strlen(progress->phase) > 0 && progress->iteration >= 0 && progress->seconds >= 0);
    ++*(int *)count;
    return 0;
}

/* Whatever the default model is, it recovers exact data. */
static void default_rpca(void)
{
    const lrx_matrix matrix = corrupted();
    lrx_rpca_result *result;
    FENCED(lrx_rpca_options, problem);
    FENCED(lrx_options, options);
    EXPECT(lrx_rpca(&matrix, problem, options, &result) == LRX_OK);
    expect_truth(result);
    EXPECT(result->convex->status == LRX_CONVERGED && result->convex->gap <= 1e-4);
    int outliers = 0;
    EXPECT(lrx_rpca_outliers(&matrix, result, count_outlier, &outliers) == LRX_OK);
    EXPECT(outliers == 1);
    double scores[ROWS];
    EXPECT(lrx_rpca_scores(&matrix, result, options, scores) == LRX_OK);
    for (int i = 0; i < ROWS; i++)
        EXPECT(fabs(scores[i] * result->low_rank.v[0] + result->offset - truth(i, 0)) < 1e-3);
    lrx_rpca_result_free(result);
}

/* The truth is the optimum, so the objective is known. */
static void expect_released_objective(const lrx_rpca_result *result)
{
    const double optimum = result->penalty * true_singular_value() + ERROR_SIZE;
    expect_truth(result);
    EXPECT(fabs(result->convex->objective / optimum - 1) <= 1e-4);
    EXPECT(result->convex->bound <= optimum * (1 + 1e-12));
    EXPECT(result->convex->bound >= optimum * (1 - 1e-4));
}

static void released_rpca(void)
{
    const lrx_matrix matrix = corrupted();
    lrx_rpca_result *cold, *warm;
    int steps = 0;
    FENCED(lrx_rpca_options, problem);
    FENCED(lrx_options, options);
    problem->penalty = 12;
    options->keep_dual = 1;
    options->monitor = count_step;
    options->context = &steps;
    EXPECT(lrx_rpca(&matrix, problem, options, &cold) == LRX_OK);
    expect_released_objective(cold);
    EXPECT(cold->penalty == 12 && steps > 0 && cold->convex->dual_size == (int64_t)ROWS * COLS);
    EXPECT(fabs(cold->convex->dual[WRONG_ROW * COLS + WRONG_COL] + 1) < 1e-3);

    /* A warm start alone names the released problem. */
    *options = (lrx_options){.size = sizeof *options, .warm_start = cold->convex};
    EXPECT(lrx_rpca(&matrix, NULL, options, &warm) == LRX_OK);
    expect_released_objective(warm);
    lrx_rpca_result_free(warm);
    lrx_rpca_result_free(cold);
}

static void eigenvalues_of_a_diagonal(void)
{
    enum {
        ORDER = 200
    };
    double diagonal[ORDER];
    for (int i = 0; i < ORDER; i++)
        diagonal[i] = i + 1;
    lrx_operator *a;
    lrx_eigs_result *result;
    FENCED(lrx_eigs_options, options);
    options->which = LRX_SMALLEST;
    EXPECT(lrx_operator_diagonal(LRX_REAL, ORDER, diagonal, &a) == LRX_OK);
    EXPECT(lrx_eigs(a, 2, options, &result) == LRX_OK);
    EXPECT(result->status == LRX_CONVERGED && result->pairs.rank == 2);
    EXPECT(fabs(result->pairs.s[0] - 1) < 1e-8 && fabs(result->pairs.s[1] - 2) < 1e-8);
    lrx_eigs_result_free(result);
    lrx_operator_free(a);
}

/* The numbers are those that version 0.1.0 drew. */
static void a_seed_names_the_same_instance(void)
{
    lrx_planted *planted;
    FENCED(lrx_generate_rpca_options, options);
    options->rows = 50;
    options->per_row = 10;
    options->outlier_share = 0.1;
    options->noise = 0.1;
    options->seed = 7;
    EXPECT(lrx_generate_rpca(options, &planted) == LRX_OK);
    double sum = 0;
    for (int64_t p = 0; p < planted->entries; p++)
        sum += (double)p * planted->matrix.values[p];
    EXPECT(planted->entries == 457 && planted->outliers == 48 && planted->truth.rank == 5);
    EXPECT(fabs(sum / 7755.820720882 - 1) < 1e-10);
    lrx_planted_free(planted);
}

int main(void)
{
    default_rpca();
    released_rpca();
    eigenvalues_of_a_diagonal();
    a_seed_names_the_same_instance();
    return 0;
}
