#include "lib/problems/graph/strips.h"

#include <stdlib.h>
#include <string.h>

enum {
    STRIP_ROWS = 1 << 15
};

typedef struct strips {
    int64_t count;
    int64_t *starts;
    uint16_t *rows; /* within the strip */
    int32_t *columns;
    double *values; /* NULL if they are all 1, which halves what a product reads */
    const double *scales;
} strips;

bool lrx_graph_strips_pay(const lrx_csr *a)
{
    int64_t far = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            far += llabs(a->indices[k] - i) > STRIP_ROWS;
    return 2 * far > a->offsets[a->rows];
}

/* out = the strip's rows of A in. */
static void multiply_strip(const strips *s, int64_t strip, const double *in, double *restrict out,
                           int64_t rows)
{
    memset(out, 0, (size_t)rows * sizeof *out);
    if (s->values)
        for (int64_t k = s->starts[strip]; k < s->starts[strip + 1]; k++)
            out[s->rows[k]] += s->values[k] * in[s->columns[k]];
    else
        for (int64_t k = s->starts[strip]; k < s->starts[strip + 1]; k++)
            out[s->rows[k]] += in[s->columns[k]];
}

static void apply_to_vector(const strips *s, const lrx_product *p, int64_t j, lrx_block work)
{
    const double *in = lrx_block_at(p->in, 0, j);
    double *scaled = work.data, *sums = lrx_block_at(work, 0, 1), *out = lrx_block_at(p->out, 0, j);
#pragma omp parallel for num_threads(lrx_threads_for_work(4.0 * work.rows))
    for (int64_t i = 0; i < work.rows; i++)
        scaled[i] = p->alpha * s->scales[i] * in[i];
#pragma omp parallel for schedule(dynamic) num_threads(lrx_threads_for((int)s->count))
    for (int64_t strip = 0; strip < s->count; strip++) {
        const int64_t first = strip * STRIP_ROWS, end = lrx_min(first + STRIP_ROWS, work.rows);
        multiply_strip(s, strip, scaled, sums + first, end - first);
        for (int64_t i = first; i < end; i++)
            out[i] = s->scales[i] * sums[i] + (p->beta == 0 ? 0 : p->beta * out[i]);
    }
}

static lrx_error apply(const lrx_operator *op, const lrx_product *p)
{
    lrx_block work;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, op->rows, 2, &work));
    for (int64_t j = 0; j < p->in.cols; j++)
        apply_to_vector(op->state, p, j, work);
    return LRX_OK;
}

lrx_error lrx_operator_graph_strips(const lrx_csr *a, const double *scales, lrx_operator **out)
{
    LRX_SCOPED_OPERATOR(op);
    const int64_t entries = a->offsets[a->rows];
    LRX_TRY(lrx_operator_new(LRX_REAL, a->rows, a->rows, apply, sizeof(strips), &op));
    strips *s = op->state;
    s->scales = scales;
    s->count = (a->rows + STRIP_ROWS - 1) / STRIP_ROWS;
    LRX_ZEROS(&op->arena, s->starts, s->count + 2);
    LRX_ALLOC(&op->arena, s->rows, entries);
    LRX_ALLOC(&op->arena, s->columns, entries);
    for (int64_t k = 0; k < entries; k++) {
        s->starts[a->indices[k] / STRIP_ROWS + 2]++;
        if (a->values[k] != 1 && !s->values)
            LRX_ALLOC(&op->arena, s->values, entries);
    }
    for (int64_t strip = 2; strip <= s->count; strip++)
        s->starts[strip] += s->starts[strip - 1];
    /* By symmetry, row j serves as column j. */
    for (int32_t j = 0; j < a->rows; j++)
        for (int64_t k = a->offsets[j]; k < a->offsets[j + 1]; k++) {
            const int32_t i = a->indices[k];
            const int64_t place = s->starts[i / STRIP_ROWS + 1]++;
            s->rows[place] = (uint16_t)(i % STRIP_ROWS);
            s->columns[place] = j;
            if (s->values)
                s->values[place] = a->values[k];
        }
    *out = op;
    op = NULL;
    return LRX_OK;
}
