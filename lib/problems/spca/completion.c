/* Off the working set, S = M - lambda Y may be any matrix within lambda of M, entry by entry. It
 * is made M shrunk towards 0, which is sparse, with two exceptions. On the diagonal Y is 1, which
 * can only lower the eigenvalues. And a column that meets the set is bent to be orthogonal to X,
 * so that it leaves the leading eigenvectors as they are. */
#include "lib/problems/spca/stages.h"
#include "operators/kernels/kernels.h"

#include <math.h>

enum {
    TILE_ENTRIES = 1 << 20,
    BENDING_STEPS = 12
};

/* Past this, a column is bent mostly where X is nearly 0, at a high price for a small gain. */
static const double LONGEST_BEND = 100;

typedef struct bending {
    lrx_block v;
    double lambda;
    double *overlap;   /* v' z */
    double *direction; /* v v' z */
} bending;

static double shrink(double value, double lambda)
{
    return value - lrx_clip(value, -lambda, lambda);
}

/* Descends on |v' z|^2 within the box around m. A step is the exact one for the entries that are
 * free to move, so it never goes too far. */
static void bend(const bending *b, const double *m, double *z)
{
    const int64_t size = b->v.rows;
    double first = 0;
    for (int step = 0; step < BENDING_STEPS; step++) {
        double overlap = 0, free = 0;
        for (int64_t k = 0; k < b->v.cols; k++) {
            b->overlap[k] = lrx_dot(size, lrx_block_at(b->v, 0, k), z);
            overlap += b->overlap[k] * b->overlap[k];
        }
        first = step == 0 ? overlap : first;
        if (overlap <= 1e-16 * first)
            return;
        lrx_multiply_serial(b->v, lrx_column(b->v.cols, b->overlap),
                            lrx_column(size, b->direction));
        for (int64_t i = 0; i < size; i++) {
            const double d = b->direction[i];
            free += (d > 0 ? z[i] > m[i] - b->lambda : z[i] < m[i] + b->lambda) ? d * d : 0;
        }
        if (free * LONGEST_BEND <= overlap)
            return;
        for (int64_t i = 0; i < size; i++)
            z[i] = lrx_clip(z[i] - overlap / free * b->direction[i], m[i] - b->lambda,
                            m[i] + b->lambda);
    }
}

/* Column j of S on `rows`: the working set, and then the deflated variables outside it. */
static lrx_error add_column(lrx_completion *c, const bending *b, lrx_variables rows, int32_t j,
                            const double *m, double *z, lrx_arena *arena)
{
    bool any = false;
    for (int64_t i = 0; i < rows.count; i++) {
        z[i] = shrink(m[i], c->lambda);
        any |= z[i] != 0;
    }
    if (!any)
        return LRX_OK;
    bend(b, m, z);
    c->overflowed = c->border.count + rows.count > LRX_SPCA_MOST_PAIRS;
    for (int64_t i = 0; i < rows.count && !c->overflowed; i++) {
        const bool mirrored = i >= c->set.count && c->job->m.deflated[j] && rows.list[i] >= j;
        if (z[i] != 0 && !mirrored)
            LRX_TRY(lrx_pair_append(&c->border, arena, (lrx_pair){rows.list[i], j, z[i]}));
    }
    return LRX_OK;
}

static lrx_error find_border(lrx_completion *c, lrx_block v, lrx_arena *arena)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_covariance *m = &c->job->m;
    bending b = {v, c->lambda};
    int32_t *near, *outside;
    double *room, *z;
    LRX_ALLOC(&scratch, near, m->n);
    LRX_ALLOC(&scratch, outside, m->n);
    lrx_variables rows = {near, c->set.count};
    int64_t count = 0;
    for (int32_t j = 0; j < m->n; j++) {
        if (c->place[j] >= 0)
            near[c->place[j]] = j;
        else
            outside[count++] = j;
        if (c->place[j] < 0 && m->deflated[j])
            near[rows.count++] = j;
    }
    const int64_t width = lrx_max(lrx_min(TILE_ENTRIES / lrx_max(rows.count, 256), count), 1);
    LRX_ALLOC(&scratch, room, rows.count * width);
    LRX_ALLOC(&scratch, z, rows.count);
    LRX_ALLOC(&scratch, b.overlap, v.cols);
    LRX_ALLOC(&scratch, b.direction, v.rows);
    for (int64_t first = 0; first < count && !c->overflowed; first += width) {
        const lrx_variables cols = {outside + first, lrx_min(width, count - first)};
        const lrx_block tile = lrx_block_of(LRX_REAL, rows.count, cols.count, room);
        LRX_TRY(lrx_covariance_entries(m, rows, cols, tile));
        for (int64_t k = 0; k < cols.count && !c->overflowed; k++)
            LRX_TRY(add_column(c, &b, rows, cols.list[k], lrx_block_at(tile, 0, k), z, arena));
    }
    return LRX_OK;
}

/* Moves the job's pairs that S has outside the border to the front of their list. */
static void select_pairs(lrx_completion *c)
{
    const bool *deflated = c->job->m.deflated;
    lrx_pair *pairs = c->job->pairs.items;
    c->selected = 0;
    for (int64_t k = 0; k < c->job->pairs.count; k++) {
        const lrx_pair p = pairs[k];
        if (fabs(p.value) > c->lambda && c->place[p.i] < 0 && c->place[p.j] < 0 && !deflated[p.i] &&
            !deflated[p.j]) {
            pairs[k] = pairs[c->selected];
            pairs[c->selected++] = p;
        }
    }
}

/* Pairs mostly come column by column, so the sum for a column stays in a register. */
static void add_pairs(const lrx_pair *pairs, int64_t count, double shrinkage, const double *in,
                      double *out)
{
    for (int64_t k = 0; k < count;) {
        const int32_t j = pairs[k].j;
        const double factor = in[j];
        double sum = 0;
        for (; k < count && pairs[k].j == j; k++) {
            const double value = pairs[k].value - copysign(shrinkage, pairs[k].value);
            out[pairs[k].i] += value * factor;
            sum += value * in[pairs[k].i];
        }
        out[j] += sum;
    }
}

/* out = S in, but for the block of the working set. */
static void multiply_outside(const lrx_completion *c, const double *in, double *out)
{
    const lrx_covariance *m = &c->job->m;
    for (int64_t j = 0; j < m->n; j++)
        out[j] = c->place[j] < 0 ? (m->diagonal[j] - c->lambda) * in[j] : 0;
    add_pairs(c->job->pairs.items, c->selected, c->lambda, in, out);
    add_pairs(c->border.items, c->border.count, 0, in, out);
}

static lrx_error apply_completed(const lrx_operator *op, const lrx_product *p)
{
    const lrx_completion *c = *(const lrx_completion **)op->state;
    const int64_t cols = p->in.cols, size = c->set.count;
    lrx_block room;
    LRX_TRY(lrx_scratch_block(p->scratch, LRX_REAL, op->rows, 3 * cols, &room));
    const lrx_block image = lrx_block_columns(room, 0, cols);
    const lrx_block part = lrx_block_rows(lrx_block_columns(room, cols, cols), 0, size);
    const lrx_block inner = lrx_block_rows(lrx_block_columns(room, 2 * cols, cols), 0, size);
    lrx_gather_rows(p->in, c->set, part);
    LRX_TRY(lrx_multiply(1, LRX_PLAIN, c->inner, LRX_PLAIN, part, 0, inner));
    for (int64_t j = 0; j < cols; j++) {
        multiply_outside(c, lrx_block_at(p->in, 0, j), lrx_block_at(image, 0, j));
        for (int64_t k = 0; k < size; k++)
            *lrx_block_at(image, c->set.list[k], j) += *lrx_block_at(inner, k, j);
    }
    lrx_block_combine(p->alpha, image, p->beta, p->out);
    return LRX_OK;
}

static lrx_error find_places(int64_t n, lrx_variables set, lrx_arena *arena, int32_t **place)
{
    LRX_ALLOC(arena, *place, n);
    for (int64_t j = 0; j < n; j++)
        (*place)[j] = -1;
    for (int32_t k = 0; k < set.count; k++)
        (*place)[set.list[k]] = k;
    return LRX_OK;
}

static lrx_error make_operator(lrx_completion *c, lrx_operator **out)
{
    const int64_t n = c->job->m.n;
    select_pairs(c);
    LRX_TRY(lrx_operator_new(LRX_REAL, n, n, apply_completed, sizeof(void *), out));
    *(const lrx_completion **)(*out)->state = c;
    return LRX_OK;
}

lrx_error lrx_spca_complete(lrx_completion *c, lrx_block v, lrx_arena *arena)
{
    const int64_t size = c->set.count;
    lrx_block_combine(-c->lambda, lrx_block_of(LRX_REAL, size, size, c->y), 1, c->inner);
    LRX_TRY(find_places(c->job->m.n, c->set, arena, &c->place));
    LRX_TRY(find_border(c, v, arena));
    return make_operator(c, &c->op);
}

lrx_error lrx_completion_dual(const lrx_completion *c, lrx_variables set, lrx_block m, lrx_block y)
{
    LRX_SCOPED_ARENA(scratch);
    int32_t *place;
    LRX_TRY(find_places(c->job->m.n, set, &scratch, &place));
    lrx_block_combine(1, m, 0, y);
    for (int64_t k = 0; k < c->border.count; k++) {
        const lrx_pair p = c->border.items[k];
        if (place[p.i] >= 0 && place[p.j] >= 0) {
            *lrx_block_at(y, place[p.i], place[p.j]) -= p.value;
            *lrx_block_at(y, place[p.j], place[p.i]) -= p.value;
        }
    }
    for (int64_t j = 0; j < set.count; j++)
        for (int64_t i = 0; i < set.count; i++) {
            double *entry = lrx_block_at(y, i, j);
            *entry = i == j ? 1 : lrx_clip(*entry / c->lambda, -1, 1);
        }
    for (int64_t j = 0; j < c->set.count; j++)
        for (int64_t i = 0; i < c->set.count; i++)
            *lrx_block_at(y, place[c->set.list[i]], place[c->set.list[j]]) =
                c->y[i + j * c->set.count];
    return LRX_OK;
}

lrx_error lrx_spca_thresholded_vector(lrx_spca_job *job, double *vector)
{
    LRX_SCOPED_ARENA(arena);
    LRX_SCOPED_OPERATOR(op);
    lrx_completion empty = {job, job->threshold};
    double value;
    LRX_TRY(find_places(job->m.n, empty.set, &arena, &empty.place));
    LRX_TRY(make_operator(&empty, &op));
    return lrx_spca_leading_pair(job, op, NULL, 1e-3, vector, &value);
}
