/* Entries in strips: products and passes against their definitions, and solves against LAPACK. */
#include "lib/entries/map.h"
#include "lib/entries/sample.h"
#include "lib/problems/rpca/stages.h"
#include "tests/rpca/lines.h"

#include <stdio.h>
#include <unistd.h>

enum {
    LINES = 150,
    LENGTH = 2900, /* more than two pieces */
    SIDE = 80,
    NARROW_STRIP = 23
};

static const double PENALTY = 14, TOL = 1e-5;

/* Values on a pattern as lines, with zeros elsewhere. */
static lrx_block lines_of(const lrx_csr *a, const double *values)
{
    const lrx_block lines = test_block(LRX_REAL, a->cols, a->rows);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            *lrx_block_at(lines, a->indices[k], i) = values[k];
    return lines;
}

static void check_products(const lrx_strips *strips, const double *values, lrx_random *random)
{
    const lrx_block lines = lines_of(&strips->rows, strips->rows.values);
    const int64_t widths[] = {1, 5, 11, LRX_WIDEST_PANEL + 1};
    for (int trial = 0; trial < 4; trial++)
        for (lrx_form form = LRX_PLAIN; form <= LRX_ADJOINT; form++) {
            LRX_SCOPED_OPERATOR(op);
            const bool transposed = trial % 2, scatters = transposed != (form == LRX_ADJOINT);
            const lrx_block in =
                random_block(LRX_REAL, scatters ? LINES : LENGTH, widths[trial], random);
            const lrx_block expected =
                naive_product(scatters ? LRX_PLAIN : LRX_ADJOINT, lines, LRX_PLAIN, in);
            const lrx_block out = random_block(LRX_REAL, expected.rows, in.cols, random);
            lrx_block_combine(3, out, -2, expected);
            assert_ok(lrx_operator_strips(strips, transposed, &values, &op));
            assert_ok(lrx_accumulate(-2, op, form, in, 3, out));
            assert_at_most(largest_difference(out, expected), 1e-10);
        }
}

static void check_pass(const lrx_observations *data, const lrx_strips *strips, lrx_block lines,
                       bool previews, lrx_random *random)
{
    LRX_SCOPED_ARENA(arena);
    const int64_t rank = 7, width = 10;
    const lrx_block block = random_block(LRX_REAL, LENGTH, width, random);
    const lrx_block u = random_block(LRX_REAL, LINES, rank + 1, random);
    const lrx_factors x = {LRX_REAL,  LINES, LENGTH, rank, u.data, lrx_block_at(u, 0, rank),
                           block.data};
    const lrx_factors oriented = lrx_along_lines(data, &x);
    double *in_strips = test_doubles(data->stored), *in_rows = test_doubles(data->stored);
    lrx_preview preview = {data->lines_are_rows ? LRX_PLAIN : LRX_ADJOINT, block,
                           random_block(LRX_REAL, LINES, width, random), in_strips};
    lrx_block work = {0};
    assert_ok(
        lrx_stream_strips(data, strips, &oriented, &arena, &work,
                          (lrx_residual_sink){keep_piece, in_strips, previews ? &preview : NULL}));
    lrx_strips_reorder(strips, true, in_strips, in_rows);

    const lrx_block residual = residual_on_lines(&x, lines);
    assert_at_most(largest_difference(lines_of(&data->lines, in_rows), residual), 1e-12);
    assert_int_equal(preview.made, previews);
    if (previews)
        assert_at_most(largest_difference(preview.image,
                                          naive_product(LRX_ADJOINT, residual, LRX_PLAIN, block)),
                       1e-9);
}

static void products_and_passes_follow_their_definitions(void **state)
{
    (void)state;
    LRX_SCOPED_THREADS(3);
    const int64_t columns[] = {NARROW_STRIP, 1000, 2300};
    for (int trial = 0; trial < 3; trial++) {
        LRX_SCOPED_ARENA(arena);
        lrx_random random = lrx_random_seeded(trial);
        const lrx_block lines = made_ragged(random_block(LRX_REAL, LENGTH, LINES, &random));
        const lrx_matrix matrix = sparse_of(lines, trial == 1 ? LRX_CSC : LRX_CSR);
        lrx_observations data;
        lrx_strips strips;
        assert_ok(lrx_observations_view(&matrix, &arena, &data));
        assert_ok(lrx_strips_build(&data.lines, columns[trial], &arena, &strips));
        double *values = test_doubles(data.stored);
        lrx_strips_reorder(&strips, false, data.lines.values, values);
        check_products(&strips, values, &random);
        check_pass(&data, &strips, lines, trial > 0, &random);
    }
}

static lrx_line_terms *random_terms(int64_t count, lrx_random *random)
{
    lrx_line_terms *terms = test_memory(count, sizeof *terms);
    for (int64_t i = 0; i < count; i++)
        terms[i] = (lrx_line_terms){lrx_random_normal(random), 1 + lrx_random_uniform(random),
                                    1 + lrx_random_uniform(random), 1 + lrx_random_uniform(random)};
    return terms;
}

static void standardised_and_withheld_entries_follow_their_definition(void **state)
{
    (void)state;
    for (int64_t strip_columns = 0; strip_columns <= 2000; strip_columns += 1000) {
        LRX_SCOPED_ARENA(arena);
        LRX_SCOPED_ENTRY_MAP(map);
        lrx_random random = lrx_random_seeded(strip_columns);
        const lrx_block lines = made_ragged(random_block(LRX_REAL, LENGTH, LINES, &random));
        const lrx_matrix matrix = sparse_of(lines, LRX_CSR);
        const lrx_factors x = {LRX_REAL,
                               LINES,
                               LENGTH,
                               1,
                               random_block(LRX_REAL, LINES, 1, &random).data,
                               &(double){2},
                               random_block(LRX_REAL, LENGTH, 1, &random).data};
        lrx_observations data;
        assert_ok(lrx_observations_view(&matrix, &arena, &data));
        assert_ok(lrx_withhold(&data, 0, 0.3, &arena));
        data.along = random_terms(LINES, &random);
        data.across = random_terms(LENGTH, &random);
        double *streamed = test_doubles(data.stored), *in_rows = streamed;
        assert_ok(lrx_entry_map_open(&map, &data, strip_columns));
        assert_ok(lrx_entry_map_stream(&map, &x, (lrx_residual_sink){keep_piece, streamed}));
        if (strip_columns > 0)
            lrx_entry_map_reorder(&map, true, streamed, in_rows = test_doubles(data.stored));
        for (int64_t i = 0; i < LINES; i++)
            for (int64_t k = data.lines.offsets[i]; k < data.lines.offsets[i + 1]; k++) {
                const int64_t j = data.lines.indices[k];
                const lrx_line_terms a = data.along[i], b = data.across[j];
                const double centred = data.lines.values[k] - a.offset * b.unit - a.unit * b.offset;
                const double residual = 2 * x.u[i] * x.v[j] * a.gain * b.gain -
                                        centred * a.inverse_scale * b.inverse_scale;
                assert_close(in_rows[k], lrx_is_sampled(i, j, 0.3, true) ? 0 : residual, 1e-12);
            }
    }
}

/* Symmetric of rank two, with a third unobserved and a few gross errors. */
static lrx_matrix planted(lrx_layout layout)
{
    lrx_random random = lrx_random_seeded(5);
    const lrx_block u = random_block(LRX_REAL, SIDE, 2, &random);
    const lrx_block lines = naive_product(LRX_PLAIN, u, LRX_ADJOINT, u);
    for (int k = 0; k < SIDE * SIDE; k++) {
        const uint64_t draw = lrx_random_below(&random, 30);
        lines.data[k] += draw < 10 ? NAN : draw == 10 ? 20 : 0;
    }
    return sparse_of(lines, layout);
}

typedef struct solve {
    lrx_matrix matrix;
    bool psd;
    int64_t strip_columns;
    lrx_options options;
    int64_t iterations;
} solve;

/* Recomputes the objective and the bound, reading the dual in the order of the input. */
static void check_certificate(const solve *s, const lrx_observations *data, const lrx_result *r)
{
    const lrx_factors along = lrx_along_lines(data, &r->x), turned = lrx_factors_adjoint(&along);
    const lrx_block fit = expand_factors(&turned), dual = lines_of(&data->lines, r->dual);
    const lrx_csr *a = &data->lines;
    double objective = 0, coupling = 0, norm = lapack_singular_values(dual)[0];
    for (int64_t c = 0; c < r->x.rank; c++)
        objective += PENALTY * r->x.s[c];
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            objective += fabs(*lrx_block_at(fit, a->indices[k], i) - a->values[k]);
            coupling -= r->dual[k] * a->values[k];
            assert_at_most(fabs(r->dual[k]), 1);
        }
    if (s->psd) {
        const lrx_block part = test_block(LRX_REAL, SIDE, SIDE);
        for (int i = 0; i < SIDE; i++)
            for (int j = 0; j < SIDE; j++)
                *lrx_block_at(part, i, j) =
                    -(*lrx_block_at(dual, i, j) + *lrx_block_at(dual, j, i)) / 2;
        norm = lapack_eigenvalues(part, NULL)[0];
    }
    assert_close(r->objective, objective, 1e-10 * objective);
    assert_at_most(objective - coupling / fmax(1, norm / PENALTY), 1.01 * TOL * objective);
}

static lrx_error solve_in(solve *s, lrx_arena *arena, lrx_observations *data, lrx_solution **out)
{
    LRX_SCOPED_CHECKPOINT(checkpoint);
    const lrx_rpca_form form = {{!s->psd, LRX_TRACE_PENALTY, PENALTY},
                                .least_penalty = PENALTY,
                                .strip_columns = s->strip_columns};
    lrx_run run;
    s->options.size = sizeof s->options;
    s->options.tol = TOL;
    s->options.keep_dual = 1;
    LRX_TRY(lrx_run_begin(&s->options, &run));
    LRX_TRY(lrx_observations_view(&s->matrix, arena, data));
    LRX_TRY(lrx_run_open_checkpoint(&run, (lrx_identity){"rpca"}, &s->matrix, &checkpoint));
    LRX_TRY(lrx_rpca_entry_statistics(data, &(lrx_rpca_options){.psd = s->psd}, &run, arena));
    return lrx_rpca_solve_convex(data, &form, &run, out);
}

static lrx_error run_solve(void *context)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_SOLUTION(solution);
    solve *s = context;
    lrx_observations data;
    LRX_TRY(solve_in(s, &arena, &data, &solution));
    s->iterations = solution->result.iterations;
    if (s->options.max_iter == 0) {
        assert_int_equal(solution->result.status, LRX_CONVERGED);
        check_certificate(s, &data, &solution->result);
    }
    return LRX_OK;
}

static void solves_give_a_certificate_in_the_order_of_the_input(void **state)
{
    (void)state;
    for (int trial = 0; trial < 4; trial++) {
        solve s = {planted(trial % 2 ? LRX_CSC : LRX_CSR), trial >= 2, NARROW_STRIP};
        assert_ok(run_solve(&s));
    }
}

static void a_warm_start_keeps_its_dual(void **state)
{
    (void)state;
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_SOLUTION(first);
    lrx_observations data;
    solve s = {planted(LRX_CSR)};
    assert_ok(solve_in(&s, &arena, &data, &first));
    s.options.warm_start = &first->result;
    assert_ok(run_solve(&s));
    const int64_t in_rows = s.iterations;
    s.strip_columns = NARROW_STRIP;
    assert_ok(run_solve(&s));
    assert_at_most(s.iterations, in_rows + 2);
    s.options.warm_start = NULL;
    assert_ok(run_solve(&s));
    assert_at_most(2 * in_rows, s.iterations);
}

static void a_checkpoint_does_not_depend_on_the_order(void **state)
{
    (void)state;
    char path[64];
    snprintf(path, sizeof path, "strips-%d.checkpoint", (int)getpid());
    for (int trial = 0; trial < 2; trial++) {
        solve s = {planted(LRX_CSR), .strip_columns = trial ? 0 : NARROW_STRIP,
                   .options = {.checkpoint = path, .checkpoint_interval = 1e-9}};
        assert_ok(run_solve(&s));
        s.strip_columns = NARROW_STRIP - s.strip_columns;
        s.options = (lrx_options){.resume = path};
        assert_ok(run_solve(&s));
        assert_int_equal(s.iterations, 0);
        assert_int_equal(remove(path), 0);
    }
}

static void failed_allocations_leak_nothing(void **state)
{
    (void)state;
    solve s = {planted(LRX_CSR), .strip_columns = NARROW_STRIP, .options = {.max_iter = 2}};
    assert_survives_allocation_failures(run_solve, &s);
}

/* Row i has its k-th entry near column k * stride. */
static lrx_csr large_pattern(int64_t cols, int64_t per_row, int64_t stride)
{
    const int64_t rows = UINT16_MAX;
    int64_t *offsets = test_memory(rows + 1, sizeof *offsets);
    int32_t *indices = test_memory(rows * per_row, sizeof *indices);
    for (int64_t i = 0; i < rows; i++) {
        offsets[i + 1] = (i + 1) * per_row;
        for (int64_t k = 0; k < per_row; k++)
            indices[i * per_row + k] = (int32_t)(k * stride + i % stride);
    }
    return (lrx_csr){LRX_REAL, rows, cols, offsets, indices};
}

static void strips_are_chosen_for_large_scattered_sorted_rows(void **state)
{
    (void)state;
    const lrx_csr narrow = large_pattern(120000, 12, 10000), thin = large_pattern(240000, 8, 30000);
    const lrx_csr band = large_pattern(240000, 12, 10), wide = large_pattern(240000, 12, 20000);
    assert_int_equal(lrx_strips_columns_for(&narrow), 0);
    assert_int_equal(lrx_strips_columns_for(&thin), 0);
    assert_int_equal(lrx_strips_columns_for(&band), 0);
    assert_int_equal(lrx_strips_columns_for(&wide), 60000);
    ((int32_t *)wide.indices)[100] = 1;
    assert_int_equal(lrx_strips_columns_for(&wide), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(products_and_passes_follow_their_definitions),
        LEAK_CHECKED_TEST(standardised_and_withheld_entries_follow_their_definition),
        LEAK_CHECKED_TEST(solves_give_a_certificate_in_the_order_of_the_input),
        LEAK_CHECKED_TEST(a_warm_start_keeps_its_dual),
        LEAK_CHECKED_TEST(a_checkpoint_does_not_depend_on_the_order),
        LEAK_CHECKED_TEST(failed_allocations_leak_nothing),
        LEAK_CHECKED_TEST(strips_are_chosen_for_large_scattered_sorted_rows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
