/* Checks each kernel against the portable one, and times it on one thread as a share of the memory
 * bandwidth or of the arithmetic rate that the same run measures. */
#include "operators/kernels/kernels.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    SIDE = 100000,
    PER_ROW = 100,
    ENTRIES = SIDE * PER_ROW,
    WIDTH = LRX_LINE,
    PIECE = 500,
    TILE_ROWS = 80,
    MOMENT_ROWS = 128,
    MOMENT_WIDTH = 16,
    MOMENT_CALLS = 20000,
    DENSE_ORDER = 2000,
    DENSE_WIDTH = 13,
    GEMM_ORDER = 1500,
    REPEATS = 3
};

typedef struct workload {
    lrx_csr matrix;
    uint8_t tile_rows[PIECE]; /* of every tile, when the entries are taken as one strip */
    uint16_t *strip_columns;
    double *panel;
    double *state; /* what a kernel updates: three vectors, each with a number for every entry */
} workload;

typedef struct trial {
    const char *name;
    void (*run)(const lrx_kernels *kernels, const workload *w);
    double bytes; /* that must pass to or from memory, with a cache line for each index */
    double flops; /* or, for a kernel that works in cache, its arithmetic */
} trial;

static void run_gather(const lrx_kernels *kernels, const workload *w)
{
    kernels->gather(&w->matrix, 0, SIDE, WIDTH, w->panel, w->state);
}

static void run_scatter(const lrx_kernels *kernels, const workload *w)
{
    kernels->scatter(&w->matrix, 0, SIDE, WIDTH, w->panel, w->state);
}

static void run_sample(const lrx_kernels *kernels, const workload *w)
{
    for (int64_t i = 0; i < SIDE; i++)
        kernels->sample(PER_ROW, w->matrix.indices + i * PER_ROW, ENTRIES - i * PER_ROW, WIDTH,
                        w->panel + i * WIDTH, w->panel, w->state + i * PER_ROW);
}

static lrx_tile tile_at(const workload *w, int64_t first)
{
    return (lrx_tile){PIECE, w->tile_rows, w->strip_columns + first};
}

static void run_add_pairs(const lrx_kernels *kernels, const workload *w)
{
    for (int64_t first = 0; first < ENTRIES; first += PIECE)
        kernels->add_pairs(tile_at(w, first), w->matrix.values + first, WIDTH, false, w->panel,
                           w->state + first / PIECE * TILE_ROWS * WIDTH);
}

static void run_sample_pairs(const lrx_kernels *kernels, const workload *w)
{
    for (int64_t first = 0; first < ENTRIES; first += PIECE)
        kernels->sample_pairs(tile_at(w, first), WIDTH, w->panel, w->panel, w->state + first);
}

static void run_subtract(const lrx_kernels *kernels, const workload *w)
{
    kernels->subtract_observed(ENTRIES, 0.5, w->matrix.values, w->state);
}

static void run_ascend(const lrx_kernels *kernels, const workload *w)
{
    const lrx_ascent ascent = {
        -1, 1, 0.1, 0.2, 0.3, w->state, w->state + ENTRIES, w->state + 2L * ENTRIES};
    lrx_ascent_sums sums = {0};
    for (int64_t first = 0; first < ENTRIES; first += PIECE)
        kernels->ascend(&ascent, first, PIECE, w->panel, &sums);
}

static void run_moments(const lrx_kernels *kernels, const workload *w)
{
    for (int call = 0; call < MOMENT_CALLS; call++)
        kernels->moments(MOMENT_ROWS, MOMENT_WIDTH, w->panel, w->matrix.values, w->state);
    for (int64_t a = 0; a < MOMENT_WIDTH; a++)
        memset(w->state + a * MOMENT_WIDTH + a + 1, 0, (MOMENT_WIDTH - a - 1) * sizeof(double));
}

/* With no kernel of its own, a table uses BLAS. */
static void run_dense(const lrx_kernels *kernels, const workload *w, lrx_form form)
{
    const lrx_block a = lrx_block_of(LRX_REAL, DENSE_ORDER, DENSE_ORDER, w->matrix.values);
    const lrx_block in = lrx_block_of(LRX_REAL, DENSE_ORDER, DENSE_WIDTH, w->panel);
    const lrx_block out = lrx_block_of(LRX_REAL, DENSE_ORDER, DENSE_WIDTH, w->state);
    if (!kernels->dense_gather)
        lrx_multiply(1, form, a, LRX_PLAIN, in, 1, out);
    else
        (form == LRX_PLAIN ? kernels->dense_scatter : kernels->dense_gather)(1, a, in, out);
}

static void run_dense_gather(const lrx_kernels *kernels, const workload *w)
{
    run_dense(kernels, w, LRX_ADJOINT);
}

static void run_dense_scatter(const lrx_kernels *kernels, const workload *w)
{
    run_dense(kernels, w, LRX_PLAIN);
}

static const trial TRIALS[] = {
    {"gather", run_gather, ENTRIES *(12.0 + 64)},
    {"scatter", run_scatter, ENTRIES *(12.0 + 128)},
    {"sample", run_sample, ENTRIES *(20.0 + 64)},
    {"add_pairs", run_add_pairs, ENTRIES *(10.0 + 64)},
    {"sample_pairs", run_sample_pairs, ENTRIES *(18.0 + 64)},
    {"subtract_observed", run_subtract, ENTRIES * 24.0},
    {"ascend", run_ascend, ENTRIES * 48.0},
    {"dense_gather", run_dense_gather, 8.0 * DENSE_ORDER *DENSE_ORDER},
    {"dense_scatter", run_dense_scatter, 8.0 * DENSE_ORDER *DENSE_ORDER},
    {"moments", run_moments, 0, 1.0 * MOMENT_CALLS *MOMENT_ROWS *MOMENT_WIDTH *(MOMENT_WIDTH + 1)},
};

static void run_triad(const lrx_kernels *kernels, const workload *w)
{
    (void)kernels;
    lrx_block_combine(1, lrx_block_of(LRX_REAL, ENTRIES, 1, w->matrix.values), 0.5,
                      lrx_block_of(LRX_REAL, ENTRIES, 1, w->state));
}

static void run_gemm(const lrx_kernels *kernels, const workload *w)
{
    (void)kernels;
    const lrx_block a = lrx_block_of(LRX_REAL, GEMM_ORDER, GEMM_ORDER, w->matrix.values);
    lrx_multiply_serial(a, a, lrx_block_of(LRX_REAL, GEMM_ORDER, GEMM_ORDER, w->state));
}

/* The best of a few runs, each from the same state. */
static double seconds_of(const trial *t, const lrx_kernels *kernels, const workload *w)
{
    double best = INFINITY;
    for (int repeat = 0; repeat < REPEATS; repeat++) {
        for (int64_t part = 0; part < 3; part++)
            memcpy(w->state + part * ENTRIES, w->matrix.values, ENTRIES * sizeof(double));
        const double started = lrx_seconds();
        t->run(kernels, w);
        best = fmin(best, lrx_seconds() - started);
    }
    return best;
}

static lrx_error make_workload(lrx_arena *arena, workload *w)
{
    lrx_random random = lrx_random_seeded(0);
    int64_t *offsets;
    int32_t *indices;
    double *values;
    LRX_ALLOC(arena, offsets, SIDE + 1);
    LRX_ALLOC(arena, indices, ENTRIES);
    LRX_ALLOC(arena, values, ENTRIES);
    LRX_ALLOC(arena, w->panel, (int64_t)SIDE * WIDTH);
    LRX_ALLOC(arena, w->state, 3L * ENTRIES);
    LRX_ZEROS(arena, w->strip_columns, ENTRIES + LRX_PAIRS_AHEAD);
    for (int k = 0; k < PIECE; k++)
        w->tile_rows[k] = (uint8_t)(k * TILE_ROWS / PIECE);
    for (int64_t i = 0; i <= SIDE; i++)
        offsets[i] = i * PER_ROW;
    for (int64_t k = 0; k < ENTRIES; k++) {
        indices[k] = (int32_t)lrx_random_below(&random, SIDE);
        w->strip_columns[k] = (uint16_t)indices[k];
    }
    lrx_random_normals(&random, ENTRIES, values);
    lrx_random_normals(&random, (int64_t)SIDE * WIDTH, w->panel);
    w->matrix = (lrx_csr){LRX_REAL, SIDE, SIDE, offsets, indices, values};
    return LRX_OK;
}

static lrx_error print_table(bool *all_agree)
{
    LRX_SCOPED_ARENA(arena);
    workload w;
    lrx_block expected;
    LRX_TRY(make_workload(&arena, &w));
    LRX_TRY(lrx_block_alloc(&arena, LRX_REAL, ENTRIES, 3, &expected));
    const lrx_block state = lrx_block_of(LRX_REAL, ENTRIES, 3, w.state);
    const double bandwidth = 24.0 * ENTRIES / seconds_of(&(trial){.run = run_triad}, NULL, &w);
    const double rate = 2 * pow(GEMM_ORDER, 3) / seconds_of(&(trial){.run = run_gemm}, NULL, &w);
    printf("One thread streams %.1f GB/s, and dgemm runs at %.1f GFLOP/s.\n\n", bandwidth / 1e9,
           rate / 1e9);
    puts("| Kernel | Variant | Milliseconds | Share | Matches portable |\n|---|---|---|---|---|");
    for (const trial *t = TRIALS; t < TRIALS + sizeof TRIALS / sizeof *TRIALS; t++) {
        seconds_of(t, &lrx_portable_kernels, &w);
        lrx_block_copy(state, expected);
        for (const lrx_kernels *const *kernels = lrx_usable_kernels(); *kernels; kernels++) {
            const double seconds = seconds_of(t, *kernels, &w);
            lrx_block_combine(-1, expected, 1, state);
            const bool agrees = lrx_block_norm(state) <= 1e-13 * lrx_block_norm(expected);
            printf("| %s | %s | %.0f | %.0f%% of %s | %s |\n", t->name, (*kernels)->name,
                   1e3 * seconds, 100 * (t->bytes / bandwidth + t->flops / rate) / seconds,
                   t->flops > 0 ? "dgemm" : "streaming", agrees ? "yes" : "NO");
            *all_agree = *all_agree && agrees;
        }
    }
    return LRX_OK;
}

int main(void)
{
    LRX_SCOPED_THREADS(1);
    bool all_agree = true;
    if (print_table(&all_agree) == LRX_OK)
        return all_agree ? 0 : 1;
    fprintf(stderr, "%s\n", lrx_error_message());
    return 1;
}
