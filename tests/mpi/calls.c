/* The C calls on 1 to 4 ranks, against the serial ones and closed forms. Run it on 4 ranks. */
#include "lib/base/block.h"

#include <lowrex/mpi.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* CMocka knows nothing of ranks. */
#define REQUIRE(condition)                                                               \
    do {                                                                                 \
        if (!(condition)) {                                                              \
            fprintf(stderr, "line %d: %s fails; the latest error is \"%s\"\n", __LINE__, \
                    #condition, lrx_error_message());                                    \
            MPI_Abort(MPI_COMM_WORLD, 1);                                                \
        }                                                                                \
    } while (0)

enum {
    SIDE = 72,
    CYCLE = 150
};

typedef struct group {
    MPI_Comm comm;
    int rank, size;
    char path[64]; /* for a file of the group's own */
} group;

/* Uneven, and with no rows for the first rank of three or the third of four. */
static int64_t first_row(const group *g, int rank, int64_t rows)
{
    static const int percent[][5] = {{0, 100}, {0, 45, 100}, {0, 0, 55, 100}, {0, 3, 50, 50, 100}};
    return rows * percent[g->size - 1][rank] / 100;
}

static lrx_matrix own_rows(const group *g, lrx_matrix whole)
{
    const int64_t first = first_row(g, g->rank, whole.rows);
    whole.rows = first_row(g, g->rank + 1, whole.rows) - first;
    whole.values = whole.rows ? whole.values + first * whole.ld * lrx_width(whole.scalar) : NULL;
    return whole;
}

/* Rank 2 and psd, with noise and outliers. Entries are missing if the matrix is to be `partial`. */
static lrx_matrix planted(int64_t rows, int64_t cols, bool partial)
{
    static double values[SIDE * SIDE];
    double factor[SIDE][2];
    lrx_random random = lrx_random_seeded(1);
    lrx_random_normals(&random, sizeof factor / sizeof(double), &factor[0][0]);
    for (int64_t i = 0; i < SIDE; i++)
        for (int64_t j = 0; j < SIDE; j++) {
            const double chance = lrx_random_uniform(&random);
            const double error = (chance < 0.05 ? 10 : 0.05) * lrx_random_normal(&random);
            const double clean = factor[i][0] * factor[j][0] + factor[i][1] * factor[j][1];
            values[i * SIDE + j] = partial && chance > 0.8 ? NAN : clean + error;
        }
    return (lrx_matrix){LRX_ROW_MAJOR, LRX_REAL, rows, cols, values, SIDE};
}

static double fitted(const lrx_factors *x, int64_t i, int64_t j)
{
    double sum = 0;
    for (int64_t c = 0; c < x->rank; c++)
        sum += x->u[i + c * x->rows] * x->s[c] * x->v[j + c * x->cols];
    return sum;
}

static void compare_rpca(const group *g, lrx_matrix whole, lrx_rpca_options problem,
                         lrx_options options)
{
    const lrx_matrix rows = own_rows(g, whole);
    lrx_rpca_result *serial, *split, *again;
    problem.size = sizeof problem;
    options.size = sizeof options;
    options.tol = options.tol > 0 ? options.tol : 1e-3;
    options.keep_dual = 1;
    REQUIRE(lrx_rpca(&whole, &problem, &options, &serial) == LRX_OK);
    REQUIRE(lrx_mpi_rpca(g->comm, &rows, &problem, &options, &split) == LRX_OK);
    REQUIRE(split->status == LRX_CONVERGED && serial->status == LRX_CONVERGED);
    REQUIRE(split->offset == serial->offset && split->observed == serial->observed);
    REQUIRE(split->refit == serial->refit && split->low_rank.rank == serial->low_rank.rank);
    REQUIRE(fabs(split->penalty - serial->penalty) <= 1e-6 * serial->penalty);
    REQUIRE(fabs(split->convex->objective / serial->convex->objective - 1) <= 1e-6);
    REQUIRE(fabs(split->convex->bound / serial->convex->bound - 1) <= 1e-6);
    REQUIRE(split->low_rank.rows == rows.rows && split->low_rank.cols == whole.cols);
    const int64_t first = first_row(g, g->rank, whole.rows);
    for (int64_t i = 0; i < rows.rows; i++)
        for (int64_t j = 0; j < whole.cols; j++)
            REQUIRE(fabs(fitted(&split->low_rank, i, j) -
                         fitted(&serial->low_rank, first + i, j)) <= 1e-4);
    if (problem.penalty > 0) {
        options.warm_start = split->convex;
        REQUIRE(lrx_mpi_rpca(g->comm, &rows, &problem, &options, &again) == LRX_OK);
        REQUIRE(again->status == LRX_CONVERGED && again->convex->iterations == 0);
        lrx_rpca_result_free(again);
    }
    lrx_rpca_result_free(split);
    lrx_rpca_result_free(serial);
}

static void every_form_of_rpca(const group *g)
{
    const lrx_options usual = {0};
    compare_rpca(g, planted(SIDE, 66, true), (lrx_rpca_options){.center = 1}, usual);
    compare_rpca(g, planted(30, SIDE, true), (lrx_rpca_options){.penalty = 9}, usual);
    compare_rpca(g, planted(40, 30, false), (lrx_rpca_options){.rank = 2}, usual);
    compare_rpca(g, planted(SIDE, SIDE, true), (lrx_rpca_options){.psd = 1}, usual);
    compare_rpca(g, planted(20, 20, false), (lrx_rpca_options){.psd = 1, .trace = 20},
                 (lrx_options){.method = LRX_METHOD_PAPER, .tol = 3e-2});
    compare_rpca(g, planted(50, 40, false), (lrx_rpca_options){.trace = 30},
                 (lrx_options){.eigensolver = LRX_EIGENSOLVER_ARPACK, .tol = 3e-2});
    compare_rpca(g, planted(3, 2, false), (lrx_rpca_options){.trace = 1}, usual);
}

/* Two separate cycles with weights `coupling`, beside `diagonal`. With a real coupling c, each
 * eigenvalue diagonal + 2 c cos(2 pi j / n) occurs four times, and those at the ends twice. */
static lrx_matrix cycles(lrx_scalar scalar, double diagonal, double coupling, double *values)
{
    const int64_t n = CYCLE / 2, width = lrx_width(scalar);
    const double twist = scalar == LRX_COMPLEX ? 2 * M_PI / (double)n : 0; /* keeps the spectrum */
    memset(values, 0, sizeof(double) * CYCLE * CYCLE * width);
    for (int64_t i = 0; i < CYCLE; i++) {
        const int64_t j = i / n * n + (i + 1) % n;
        values[(i * CYCLE + i) * width] = diagonal;
        values[(i * CYCLE + j) * width] = values[(j * CYCLE + i) * width] = coupling * cos(twist);
        if (scalar == LRX_COMPLEX) {
            values[(i * CYCLE + j) * 2 + 1] = coupling * sin(twist);
            values[(j * CYCLE + i) * 2 + 1] = -coupling * sin(twist);
        }
    }
    return (lrx_matrix){LRX_ROW_MAJOR, scalar, CYCLE, CYCLE, values, CYCLE};
}

static double wave(int j)
{
    return 2 * cos(4 * M_PI * j / CYCLE);
}

/* The values wanted are `best` twice, and then `next`. */
static void compare_eigs(const group *g, lrx_scalar scalar, bool with_mass,
                         lrx_eigs_options options, int twice, double best, double next)
{
    static double values[2][2 * CYCLE * CYCLE];
    const lrx_matrix rows = own_rows(g, cycles(scalar, -1, 1, values[0]));
    const lrx_matrix mass = own_rows(g, cycles(scalar, 1, -0.01, values[1]));
    lrx_eigs_result *result;
    options.size = sizeof options;
    options.tol = 1e-8;
    REQUIRE(lrx_mpi_eigs(g->comm, &rows, with_mass ? &mass : NULL, twice + 1, &options, &result) ==
            LRX_OK);
    REQUIRE(result->status == LRX_CONVERGED && result->pairs.rows == rows.rows);
    REQUIRE(result->completeness != LRX_COMPLETENESS_NONE);
    for (int j = 0; j <= twice; j++)
        REQUIRE(fabs(result->pairs.s[j] - (j < twice ? best : next)) <= 1e-7);
    lrx_eigs_result_free(result);
}

static void every_form_of_eigs(const group *g)
{
    const double top = wave(0) - 1, second = wave(1) - 1;
    compare_eigs(g, LRX_REAL, false, (lrx_eigs_options){.method = LRX_EIGS_LANCZOS}, 2, top,
                 second);
    compare_eigs(g, LRX_COMPLEX, false, (lrx_eigs_options){.method = LRX_EIGS_FILTER}, 2, top,
                 second);
    compare_eigs(g, LRX_REAL, false, (lrx_eigs_options){.which = LRX_MAGNITUDE}, 4, wave(37) - 1,
                 wave(36) - 1);
    compare_eigs(g, LRX_REAL, false,
                 (lrx_eigs_options){.which = LRX_NEAREST, .sigma = wave(9) - 0.99}, 4, wave(9) - 1,
                 wave(8) - 1);
    compare_eigs(g, LRX_REAL, true, (lrx_eigs_options){0}, 2, top / (1 - 0.01 * wave(0)),
                 second / (1 - 0.01 * wave(1)));
}

static int stop_at_step_three(void *context, const lrx_progress *progress)
{
    (void)context;
    return progress->iteration == 3;
}

static void one_rank_stops_or_refuses_for_all(const group *g)
{
    const bool last = g->rank == g->size - 1;
    const lrx_matrix whole = planted(40, 30, false), rows = own_rows(g, whole);
    lrx_options options = {.size = sizeof options, .monitor = last ? stop_at_step_three : NULL};
    lrx_rpca_result *result;
    REQUIRE(lrx_mpi_rpca(g->comm, &rows, NULL, &options, &result) == LRX_OK);
    REQUIRE(result->status == LRX_INTERRUPTED && result->convex->iterations == 3);
    lrx_rpca_result_free(result);

    options = (lrx_options){.size = sizeof options, .time_limit = 1e-9};
    REQUIRE(lrx_mpi_rpca(g->comm, &rows, NULL, &options, &result) == LRX_OK);
    REQUIRE(result->status == LRX_TIME_LIMIT && result->convex->bound <= result->convex->objective);
    lrx_rpca_result_free(result);

    options.seed = last;
    REQUIRE(lrx_mpi_rpca(g->comm, &rows, NULL, &options, &result) == LRX_ERROR_ARGUMENT);
    REQUIRE(!result && strstr(lrx_error_message(), "differ in their options"));

    ((double *)whole.values)[39 * SIDE + 7] = INFINITY;
    REQUIRE(lrx_mpi_rpca(g->comm, &rows, NULL, NULL, &result) == LRX_ERROR_INPUT);
    REQUIRE(strstr(lrx_error_message(), "row 39, column 7 is infinite"));
}

static lrx_error short_rpca(const group *g)
{
    const lrx_matrix rows = own_rows(g, planted(40, 36, true));
    const lrx_rpca_options problem = {
        .size = sizeof problem, .refit = LRX_REFIT_ALWAYS, .model = LRX_MODEL_PLAIN};
    const lrx_options options = {.size = sizeof options, .max_iter = 2, .tol = 0.1};
    lrx_rpca_result *result;
    const lrx_error error = lrx_mpi_rpca(g->comm, &rows, &problem, &options, &result);
    REQUIRE(error == LRX_OK ? result->refit : !result);
    lrx_rpca_result_free(result);
    return error;
}

static lrx_error short_balanced_rpca(const group *g)
{
    const lrx_matrix rows = own_rows(g, planted(SIDE, SIDE, true));
    const lrx_options options = {.size = sizeof options, .max_iter = 2, .tol = 0.1};
    lrx_rpca_result *result;
    const lrx_error error = lrx_mpi_rpca(g->comm, &rows, NULL, &options, &result);
    REQUIRE(error == LRX_OK ? result->model == LRX_MODEL_BALANCED : !result);
    lrx_rpca_result_free(result);
    return error;
}

/* Failures meet PARPACK's own sums here, and the writing of a checkpoint. */
static lrx_error short_eigs(const group *g)
{
    static double values[CYCLE * CYCLE];
    const lrx_matrix rows = own_rows(g, cycles(LRX_REAL, 0, 1, values));
    const lrx_eigs_options options = {
        .size = sizeof options, .method = LRX_EIGS_LANCZOS, .max_iter = 1, .checkpoint = g->path};
    lrx_eigs_result *result;
    const lrx_error error = lrx_mpi_eigs(g->comm, &rows, NULL, 1, &options, &result);
    lrx_eigs_result_free(result);
    return error;
}

static lrx_error write_and_read(const group *g)
{
    static const int32_t offsets[] = {0, 2, 3}, indices[] = {0, 2, 1};
    static const double values[] = {1, 2, 3};
    const lrx_matrix rows = {LRX_CSR, LRX_REAL, 2, 3, values, 0, offsets, indices};
    lrx_input *input = NULL;
    lrx_error error = lrx_mpi_write_matrix(g->comm, g->path, &rows);
    if (error == LRX_OK)
        error = lrx_mpi_read_matrix(g->comm, g->path, 2, NULL, &input);
    REQUIRE(error != LRX_OK || (input->matrix.rows == 2 && input->matrix.values[2] == 3));
    lrx_input_free(input);
    return error;
}

/* The ranks take turns at failing. With a positive `growth`, the failures thin out. */
static void fail_in_turn(const group *g, lrx_error (*call)(const group *), double growth)
{
    int runs = 0;
    for (int count = 0;; runs++, count += 1 + (int)(growth * count)) {
        char expected[32];
        const int victim = runs % g->size;
        snprintf(expected, sizeof expected, "rank %d: ", victim);
        lrx_fail_allocation_after(g->rank == victim ? count : -1);
        const lrx_error error = call(g);
        lrx_fail_allocation_after(-1);
        if (g->rank == 0)
            remove(g->path);
        if (error == LRX_OK)
            break;
        REQUIRE(error == LRX_ERROR_MEMORY && lrx_live_allocations() == 0);
        REQUIRE(strstr(lrx_error_message(), expected) && strstr(lrx_error_message(), "memory"));
    }
    REQUIRE(runs > 25);
}

static void a_failed_allocation_ends_all(const group *g)
{
    fail_in_turn(g, short_rpca, 0);
    fail_in_turn(g, short_balanced_rpca, 0.05);
    fail_in_turn(g, short_eigs, 0);
    fail_in_turn(g, write_and_read, 0);
}

/* Runs a test on the ranks below `border`, and at the same time on the rest. */
static void run_in_groups(void (*test)(const group *), int border)
{
    group g = {0};
    MPI_Comm_rank(MPI_COMM_WORLD, &g.rank);
    MPI_Comm_split(MPI_COMM_WORLD, g.rank < border, 0, &g.comm);
    MPI_Comm_rank(g.comm, &g.rank);
    MPI_Comm_size(g.comm, &g.size);
    snprintf(g.path, sizeof g.path, "mpi-calls-%ld", (long)getpid());
    MPI_Bcast(g.path, sizeof g.path, MPI_CHAR, 0, g.comm);
    test(&g);
    MPI_Comm_free(&g.comm);
    REQUIRE(lrx_live_allocations() == 0);
}

int main(int argc, char **argv)
{
    lrx_rpca_result *result;
    if (lrx_mpi_rpca(MPI_COMM_WORLD, NULL, NULL, NULL, &result) != LRX_ERROR_ARGUMENT)
        return 1;
    MPI_Init(&argc, &argv);
    run_in_groups(every_form_of_rpca, 1);
    run_in_groups(every_form_of_eigs, 1);
    run_in_groups(every_form_of_eigs, 2);
    run_in_groups(one_rank_stops_or_refuses_for_all, 4);
    run_in_groups(a_failed_allocation_ends_all, 2);
    MPI_Finalize();
    return 0;
}
