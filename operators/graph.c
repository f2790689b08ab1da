/* Laplacians and the modularity matrix. */
#include "operators/terms.h"

#include <inttypes.h>
#include <math.h>

typedef struct graph {
    const lrx_operator *adjacency;
    double *degrees;
    double *scaling;   /* of a normalised Laplacian: D^-1/2, with 0 for an isolated node */
    double null_model; /* of modularity: the weight of d d' */
} graph;

static lrx_error accumulate_laplacian(const graph *g, const lrx_product *p)
{
    LRX_TRY(lrx_accumulate(-p->alpha, g->adjacency, p->form, p->in, p->beta, p->out));
    for (int64_t j = 0; j < p->in.cols; j++) {
        const double *in = lrx_block_at(p->in, 0, j);
        double *out = lrx_block_at(p->out, 0, j);
        for (int64_t i = 0; i < p->in.rows; i++)
            out[i] += p->alpha * g->degrees[i] * in[i];
    }
    return LRX_OK;
}

static lrx_error apply_laplacian(const lrx_operator *op, const lrx_product *p)
{
    const graph *g = op->state;
    if (!g->scaling)
        return accumulate_laplacian(g, p);
    const int64_t count = p->in.cols;
    lrx_block both;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, op->rows, 2 * count, &both));
    const lrx_product inner = {1, p->form, lrx_block_columns(both, 0, count), 0,
                               lrx_block_columns(both, count, count)};
    lrx_block_copy(p->in, inner.in);
    lrx_block_scale_rows(inner.in, g->scaling);
    LRX_TRY(accumulate_laplacian(g, &inner));
    lrx_block_scale_rows(inner.out, g->scaling);
    lrx_block_combine(p->alpha, inner.out, p->beta, p->out);
    return LRX_OK;
}

static void describe_laplacian(const lrx_operator *op, double weight, lrx_terms *terms)
{
    const graph *g = op->state;
    const int first = terms->count;
    lrx_describe(g->adjacency, -weight, terms);
    lrx_terms_add(terms, (lrx_term){LRX_TERM_DIAGONAL, weight, .diagonal = g->degrees});
    for (int i = first; g->scaling && i < terms->count; i++) {
        terms->opaque |= terms->list[i].scaling || terms->list[i].kind == LRX_TERM_LOW_RANK;
        terms->list[i].scaling = g->scaling;
    }
}

static lrx_factors null_model(const lrx_operator *op)
{
    const graph *g = op->state;
    return (lrx_factors){LRX_REAL, op->rows, op->rows, 1, g->degrees, &g->null_model, g->degrees};
}

static lrx_error apply_modularity(const lrx_operator *op, const lrx_product *p)
{
    const graph *g = op->state;
    const lrx_factors expected = null_model(op);
    LRX_TRY(lrx_accumulate(p->alpha, g->adjacency, p->form, p->in, p->beta, p->out));
    return lrx_factors_accumulate(-p->alpha, &expected, LRX_PLAIN, p->in, 1, p->out);
}

static void describe_modularity(const lrx_operator *op, double weight, lrx_terms *terms)
{
    lrx_describe(((const graph *)op->state)->adjacency, weight, terms);
    lrx_terms_add(terms, (lrx_term){LRX_TERM_LOW_RANK, -weight, .factors = null_model(op)});
}

/* An operator whose state has the degrees. The caller frees it, also after an error. */
static lrx_error new_graph(const lrx_operator *adjacency, lrx_apply_fn apply, lrx_operator **op)
{
    const int64_t n = adjacency->rows;
    LRX_TRY(lrx_require_square(adjacency, "a graph"));
    if (adjacency->scalar != LRX_REAL)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "a graph's adjacency matrix must be real");
    LRX_TRY(lrx_operator_new(LRX_REAL, n, n, apply, sizeof(graph), op));
    LRX_SCOPED_ARENA(scratch);
    graph *g = (*op)->state;
    double *ones;
    g->adjacency = adjacency;
    LRX_ALLOC(&(*op)->arena, g->degrees, n);
    LRX_ALLOC(&scratch, ones, n);
    for (int64_t i = 0; i < n; i++)
        ones[i] = 1;
    LRX_TRY(lrx_operator_apply(adjacency, 0, 1, ones, n, g->degrees, n));
    for (int64_t i = 0; i < n; i++)
        if (!isfinite(g->degrees[i]))
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "node %" PRId64 " has an edge whose weight is not finite", i);
    return LRX_OK;
}

static lrx_error normalise(lrx_operator *op)
{
    graph *g = op->state;
    LRX_ALLOC(&op->arena, g->scaling, op->rows);
    for (int64_t i = 0; i < op->rows; i++) {
        if (g->degrees[i] < 0)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "node %" PRId64 " has degree %g; a normalised Laplacian needs degrees "
                            "that are not negative",
                            i, g->degrees[i]);
        g->scaling[i] = g->degrees[i] > 0 ? 1 / sqrt(g->degrees[i]) : 0;
    }
    return LRX_OK;
}

lrx_error lrx_operator_laplacian(const lrx_operator *adjacency, int normalised, lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(adjacency, out));
    LRX_SCOPED_OPERATOR(op);
    LRX_TRY(new_graph(adjacency, apply_laplacian, &op));
    if (normalised)
        LRX_TRY(normalise(op));
    op->describe = describe_laplacian;
    *out = op;
    op = NULL;
    return LRX_OK;
}

lrx_error lrx_operator_modularity(const lrx_operator *adjacency, double resolution,
                                  lrx_operator **out)
{
    LRX_TRY(lrx_operator_begin(adjacency, out));
    LRX_SCOPED_OPERATOR(op);
    LRX_TRY(new_graph(adjacency, apply_modularity, &op));
    graph *g = op->state;
    double total = 0;
    for (int64_t i = 0; i < op->rows; i++)
        total += g->degrees[i];
    if (!(total > 0) || !isfinite(resolution))
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "modularity needs a positive total weight and a finite resolution, "
                        "not %g and %g",
                        total, resolution);
    g->null_model = resolution / total;
    op->describe = describe_modularity;
    *out = op;
    op = NULL;
    return LRX_OK;
}
