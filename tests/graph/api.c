#include "lib/problems/graph/strips.h"
#include "tests/support/support.h"

#include <lowrex/graph.h>
#include <lowrex/graph_io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The cycle 0 1 2 3 4 and node 5, unsorted, with loops, a zero, and one edge in two halves. */
static const int32_t OFFSETS[] = {0, 4, 6, 9, 11, 13, 14};
static const int64_t INDICES[] = {4, 1, 0, 1, 2, 0, 3, 5, 1, 2, 4, 3, 0, 5};
static const double WEIGHTS[] = {1, 0.5, 9, 0.5, 1, 1, 1, 0, 1, 1, 1, 1, 1, 3};
static const lrx_matrix CYCLE = {LRX_CSR, LRX_REAL, 6,       6,         WEIGHTS,
                                 0,       OFFSETS,  INDICES, LRX_INT32, LRX_INT64};

static void a_callers_cycle_becomes_a_circle(void **state)
{
    (void)state;
    lrx_embedding *e;
    assert_ok(lrx_embed(&CYCLE, 2, NULL, NULL, &e));
    assert_int_equal(e->status, LRX_CONVERGED);
    assert_int_equal(e->isolated, 1);
    for (int j = 0; j < 2; j++)
        assert_close(e->values[j], 1 - cos(2 * M_PI / 5), 1e-12);
    for (int64_t i = 0; i < 6; i++)
        assert_close(hypot(e->coordinates[2 * i], e->coordinates[2 * i + 1]), i < 5 ? sqrt(2) : 0,
                     1e-12);
    lrx_embedding_free(e);
}

static void bad_arguments_are_named(void **state)
{
    (void)state;
    lrx_embedding *e;
    lrx_communities_result *result;
    const lrx_matrix one_way = {LRX_ROW_MAJOR, LRX_REAL, 2, 2, (double[]){0, 1, 0, 0}};
    const lrx_matrix missing = {LRX_ROW_MAJOR, LRX_REAL, 2, 2, (double[]){0, NAN, NAN, 0}};
    const lrx_matrix hermitian = {LRX_ROW_MAJOR, LRX_COMPLEX, 1, 1, (double[]){1, 0}};
    assert_fails(lrx_embed(&one_way, 1, NULL, NULL, &e), LRX_ERROR_INPUT, "symmetric");
    assert_fails(lrx_embed(&missing, 1, NULL, NULL, &e), LRX_ERROR_INPUT, "adjacency");
    assert_fails(lrx_embed(&hermitian, 1, NULL, NULL, &e), LRX_ERROR_INPUT, "complex");
    assert_fails(lrx_embed(&CYCLE, 0, NULL, NULL, &e), LRX_ERROR_ARGUMENT, "from 1 to 4");
    assert_fails(lrx_embed(NULL, 1, NULL, NULL, &e), LRX_ERROR_ARGUMENT, "needs a matrix");
    const lrx_embedding_options how = {sizeof how, LRX_EMBEDDING_SDP, 1};
    assert_fails(lrx_embed(&CYCLE, 1, &how, NULL, &e), LRX_ERROR_ARGUMENT, "regularization");
    assert_fails(lrx_communities(&CYCLE, 6, NULL, NULL, &result), LRX_ERROR_ARGUMENT, "edge, 5");
    assert_null(e);
    assert_null(result);
}

static int stop_in_phase(void *context, const lrx_progress *progress)
{
    return strcmp(progress->phase, context) == 0;
}

static void the_monitor_can_stop_every_phase(void **state)
{
    (void)state;
    static const char *const phases[] = {"solve", "k-means", "improve"};
    const lrx_generate_graph_options wanted = {sizeof wanted, 700, 2000, 3, 0.3};
    lrx_planted_graph *planted;
    assert_ok(lrx_generate_graph(&wanted, &planted));
    for (size_t i = 0; i < sizeof phases / sizeof *phases; i++) {
        const lrx_options options = {sizeof options, .monitor = stop_in_phase,
                                     .context = (void *)phases[i]};
        lrx_communities_result *result;
        assert_ok(lrx_communities(&planted->adjacency, 3, NULL, &options, &result));
        assert_int_equal(result->status, LRX_INTERRUPTED);
        assert_true(result->sizes[2] > 0);
        lrx_communities_result_free(result);
    }
    lrx_planted_graph_free(planted);
}

static void check_strips(const lrx_csr *a, lrx_random *random)
{
    const double *scales = random_block(LRX_REAL, a->rows, 1, random).data;
    const lrx_block in = random_block(LRX_REAL, a->rows, 2, random);
    const lrx_block out = random_block(LRX_REAL, a->rows, 2, random);
    const lrx_block expected = test_block(LRX_REAL, a->rows, 2);
    lrx_block_combine(3, out, 0, expected);
    for (int64_t j = 0; j < 2; j++)
        for (int64_t i = 0; i < a->rows; i++)
            for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
                *lrx_block_at(expected, i, j) -= 2 * scales[i] * a->values[k] *
                                                 scales[a->indices[k]] *
                                                 *lrx_block_at(in, a->indices[k], j);
    LRX_SCOPED_OPERATOR(op);
    assert_ok(lrx_operator_graph_strips(a, scales, &op));
    assert_ok(lrx_accumulate(-2, op, LRX_PLAIN, in, 3, out));
    assert_at_most(largest_difference(out, expected), 1e-12);
}

static void strips_multiply_as_rows_do(void **state)
{
    (void)state;
    const lrx_generate_graph_options wanted = {sizeof wanted, 140000, 100000};
    lrx_random random = lrx_random_seeded(1);
    lrx_planted_graph *planted;
    assert_ok(lrx_generate_graph(&wanted, &planted));
    const lrx_matrix *m = &planted->adjacency;
    lrx_csr a = {LRX_REAL, m->rows, m->cols, m->offsets, m->indices, m->values};
    assert_true(lrx_graph_strips_pay(&a));
    check_strips(&a, &random);
    double *weights = test_doubles(a.offsets[a.rows]);
    for (int64_t i = 0; i < a.rows; i++)
        for (int64_t k = a.offsets[i]; k < a.offsets[i + 1]; k++)
            weights[k] = cos((double)(i + a.indices[k]));
    a.values = weights;
    check_strips(&a, &random);
    lrx_planted_graph_free(planted);
}

static lrx_error embed_and_cluster(void *context)
{
    lrx_embedding *e;
    lrx_communities_result *result;
    LRX_TRY(lrx_embed(&CYCLE, 2, context, NULL, &e));
    lrx_embedding_free(e);
    LRX_TRY(lrx_communities(&CYCLE, 2, context, NULL, &result));
    lrx_communities_result_free(result);
    return LRX_OK;
}

static lrx_error generate(void *context)
{
    lrx_planted_graph *planted;
    LRX_TRY(lrx_generate_graph(context, &planted));
    lrx_planted_graph_free(planted);
    return LRX_OK;
}

static lrx_error read_file(void *path)
{
    lrx_graph *graph;
    LRX_TRY(strstr(path, "poses.g2o") ? lrx_read_measurements(path, NULL, &graph)
                                      : lrx_read_graph(path, NULL, NULL, &graph));
    lrx_graph_free(graph);
    return LRX_OK;
}

static void survives_allocation_failures(void **state)
{
    (void)state;
    static const char *const files[] = {"names.csv", "numbers.txt", "networkx.txt", "gset.txt",
                                        "metis.txt", "graph.gml",   "poses.g2o",    "dense.mtx"};
    for (lrx_embedding_kind kind = LRX_EMBEDDING_LAPLACIAN; kind <= LRX_EMBEDDING_SDP; kind++) {
        lrx_embedding_options how = {sizeof how, kind, kind == LRX_EMBEDDING_LAPLACIAN};
        assert_survives_allocation_failures(embed_and_cluster, &how);
    }
    lrx_generate_graph_options wanted = {sizeof wanted, 20, 30, 2, 0.2};
    assert_survives_allocation_failures(generate, &wanted);
    const char *folder = getenv("LOWREX_GRAPH_SEEDS");
    assert_non_null(folder);
    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/%s", folder, files[i]);
        assert_survives_allocation_failures(read_file, path);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(a_callers_cycle_becomes_a_circle),
        LEAK_CHECKED_TEST(bad_arguments_are_named),
        LEAK_CHECKED_TEST(the_monitor_can_stop_every_phase),
        LEAK_CHECKED_TEST(strips_multiply_as_rows_do),
        LEAK_CHECKED_TEST(survives_allocation_failures),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
