#include "operators/terms.h"

lrx_terms lrx_terms_of(const lrx_operator *op)
{
    lrx_terms terms = {op};
    lrx_describe(op, 1, &terms);
    return terms;
}

void lrx_describe(const lrx_operator *op, double weight, lrx_terms *terms)
{
    if (op->describe && !terms->opaque)
        op->describe(op, weight, terms);
    else
        terms->opaque = true;
}

void lrx_terms_add(lrx_terms *terms, lrx_term term)
{
    if (terms->count < LRX_MOST_TERMS)
        terms->list[terms->count++] = term;
    else
        terms->opaque = true;
}

bool lrx_terms_have(const lrx_terms *terms, lrx_term_kind kind)
{
    for (int i = 0; i < terms->count; i++)
        if (terms->list[i].kind == kind)
            return true;
    return false;
}

int64_t lrx_terms_entry_count(const lrx_terms *terms)
{
    int64_t count = 0;
    for (const lrx_term *term = terms->list; term < terms->list + terms->count; term++)
        if (term->kind == LRX_TERM_SPARSE)
            count += term->sparse.offsets[term->sparse.rows];
        else if (term->kind == LRX_TERM_DENSE)
            count += term->dense.rows * term->dense.cols;
        else if (term->kind == LRX_TERM_DIAGONAL)
            count += terms->op->rows;
    return count;
}

typedef struct visitor {
    lrx_entry_fn visit;
    void *context;
} visitor;

static bool pass_on(visitor to, const lrx_term *term, int64_t i, int64_t j, const double *stored,
                    lrx_scalar scalar)
{
    const double weight = term->weight * (term->scaling ? term->scaling[i] * term->scaling[j] : 1);
    const double imaginary = scalar == LRX_COMPLEX ? weight * stored[1] : 0;
    const double value[2] = {weight * stored[0], term->conjugated ? -imaginary : imaginary};
    return to.visit(to.context, term->transposed ? j : i, term->transposed ? i : j, value);
}

static bool visit_term(const lrx_operator *op, const lrx_term *term, visitor to)
{
    const lrx_csr *a = &term->sparse;
    const double one = 1;
    bool more = true;
    if (term->kind == LRX_TERM_SPARSE)
        for (int64_t i = 0; i < a->rows; i++)
            for (int64_t k = a->offsets[i]; more && k < a->offsets[i + 1]; k++)
                more = pass_on(to, term, i, a->indices[k], a->values + k * lrx_width(a->scalar),
                               a->scalar);
    if (term->kind == LRX_TERM_DENSE)
        for (int64_t j = 0; j < term->dense.cols; j++)
            for (int64_t i = 0; more && i < term->dense.rows; i++)
                more = pass_on(to, term, i, j, lrx_block_at(term->dense, i, j), op->scalar);
    if (term->kind == LRX_TERM_DIAGONAL)
        for (int64_t i = 0; more && i < op->rows; i++)
            more = pass_on(to, term, i, i, term->diagonal ? term->diagonal + i : &one, LRX_REAL);
    return more;
}

bool lrx_terms_visit(const lrx_terms *terms, lrx_entry_fn visit, void *context)
{
    for (int i = 0; i < terms->count; i++)
        if (!visit_term(terms->op, terms->list + i, (visitor){visit, context}))
            return false;
    return true;
}

static bool is_ready(const lrx_term *term)
{
    const lrx_csr *a = &term->sparse;
    if (term->kind != LRX_TERM_SPARSE || term->weight != 1 || term->transposed ||
        term->conjugated || term->scaling)
        return false;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i] + 1; k < a->offsets[i + 1]; k++)
            if (a->indices[k] <= a->indices[k - 1])
                return false;
    return true;
}

/* Sorts entries into columns: counts them while `rows` is NULL, and then places them. */
typedef struct buckets {
    int64_t *ends;
    int64_t width;
    int32_t *rows;
    double *values;
} buckets;

static bool drop_in_bucket(void *context, int64_t row, int64_t col, const double value[2])
{
    const buckets *b = context;
    if (value[0] == 0 && value[1] == 0)
        return true;
    const int64_t slot = b->ends[col]++;
    if (b->rows) {
        b->rows[slot] = (int32_t)row;
        b->values[slot * b->width] = value[0];
        if (b->width == 2)
            b->values[2 * slot + 1] = value[1];
    }
    return true;
}

/* In place, on sorted rows that we own. */
static void add_up_repeats(const lrx_csr *a)
{
    int64_t *offsets = (int64_t *)a->offsets;
    int32_t *indices = (int32_t *)a->indices;
    double *values = (double *)a->values;
    const int64_t width = lrx_width(a->scalar);
    int64_t kept = 0;
    for (int64_t i = 0, k = 0; i < a->rows; i++) {
        for (; k < offsets[i + 1]; k++) {
            const bool repeat = kept > offsets[i] && indices[kept - 1] == indices[k];
            kept += !repeat;
            indices[kept - 1] = indices[k];
            double *sum = values + (kept - 1) * width;
            for (int64_t part = 0; part < width; part++)
                sum[part] = (repeat ? sum[part] : 0) + values[k * width + part];
        }
        offsets[i + 1] = kept;
    }
}

lrx_error lrx_terms_assemble(const lrx_terms *terms, lrx_arena *arena, lrx_csr *out)
{
    if (terms->count == 1 && is_ready(terms->list)) {
        *out = terms->list[0].sparse;
        return LRX_OK;
    }
    LRX_SCOPED_ARENA(scratch);
    const lrx_operator *op = terms->op;
    int64_t *offsets;
    LRX_ZEROS(&scratch, offsets, op->cols + 2);
    buckets b = {offsets + 2, lrx_width(op->scalar)};
    lrx_terms_visit(terms, drop_in_bucket, &b);
    for (int64_t j = 0; j < op->cols; j++)
        offsets[j + 2] += offsets[j + 1];
    b.ends = offsets + 1;
    LRX_ALLOC(&scratch, b.rows, offsets[op->cols + 1]);
    LRX_ALLOC(&scratch, b.values, offsets[op->cols + 1] * b.width);
    lrx_terms_visit(terms, drop_in_bucket, &b);
    const lrx_csr by_columns = {op->scalar, op->cols, op->rows, offsets, b.rows, b.values};
    LRX_TRY(lrx_csr_transpose(&by_columns, arena, out));
    add_up_repeats(out);
    return LRX_OK;
}
