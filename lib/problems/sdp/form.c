#include "lib/problems/sdp/form.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

enum {
    LARGEST_FACE = 256 /* constraints; each takes a few dense vectors */
};

/* The matrices as they are gathered. */
typedef struct builder {
    const lrx_sdp_task *task;
    lrx_sdp_form *form;
    int64_t *starts;
    lrx_sdp_cell *cells;
    lrx_sdp_dyad *dyads;
    lrx_block vector; /* of the latest matrix, if it has rank one */
} builder;

/* Whether the sorted cells are a full triangle with the entries weight v v', to rounding. */
static bool find_dyad(const lrx_sdp_cell *cells, int64_t count, lrx_block v, double *weight)
{
    int64_t support = 0;
    while (support < count && cells[support].row == cells[0].row)
        support++;
    if (count == 0 || cells[0].row != cells[0].col || support * (support + 1) / 2 != count)
        return false;
    const double pivot = cells[0].value;
    lrx_block_zero(v);
    for (int64_t c = 0; c < support; c++)
        v.data[cells[c].col] = cells[c].value / pivot;
    for (int64_t c = support; c < count; c++) {
        const double product = pivot * v.data[cells[c].row] * v.data[cells[c].col];
        if (!(fabs(product - cells[c].value) <= 32 * DBL_EPSILON * fabs(cells[c].value)))
            return false;
    }
    const double length = lrx_block_norm(v);
    lrx_block_scale(v, 1 / length);
    *weight = pivot * length * length;
    return isfinite(*weight);
}

static lrx_error append_dyad(lrx_arena *arena, lrx_sdp_dyad dyad, lrx_block vector,
                             lrx_sdp_dyad **dyads, lrx_block *vectors)
{
    const int64_t count = vectors->cols;
    if ((count & (count - 1)) == 0) {
        LRX_RESIZE(arena, *dyads, 2 * count + 1);
        LRX_TRY(lrx_block_reserve(arena, LRX_REAL, vector.rows, 2 * count + 1, vectors));
    }
    vectors->cols = count + 1;
    (*dyads)[count] = dyad;
    lrx_block_copy(vector, lrx_block_columns(*vectors, count, 1));
    return LRX_OK;
}

static bool may_join_face(const builder *b, int64_t k)
{
    const lrx_sdp_form *form = b->form;
    return k > 0 && b->task->penalty == 0 && form->rhs[k] == 0 && !form->inequality[k] &&
           form->face.vectors.cols < lrx_min(LARGEST_FACE, form->map.order - 1);
}

/* Keeps the matrix as its cells, or as a dyad where that is needed or saves work. */
static lrx_error store_matrix(builder *b, int64_t k, int64_t count)
{
    lrx_sdp_form *form = b->form;
    lrx_sdp_dyad dyad = {k};
    const bool in_face = may_join_face(b, k);
    const bool is_dyad = (in_face || count > 2 * form->map.order) &&
                         find_dyad(b->cells + b->starts[k], count, b->vector, &dyad.weight);
    b->starts[k + 1] = b->starts[k] + (is_dyad ? 0 : count);
    if (!is_dyad)
        return LRX_OK;
    if (in_face)
        return append_dyad(&form->arena, dyad, b->vector, &form->face.constraints,
                           &form->face.vectors);
    return append_dyad(&form->arena, dyad, b->vector, &b->dyads, &form->map.vectors);
}

static lrx_error add_matrix(builder *b, int64_t k)
{
    const lrx_sdp_program *program = b->task->program;
    lrx_sdp_form *form = b->form;
    const int64_t count = lrx_sdp_cell_count(program, k);
    lrx_sdp_cell *cells = b->cells + b->starts[k];
    memcpy(cells, program->cells + program->starts[k], (size_t)count * sizeof *cells);
    for (int64_t c = 0; c < count; c++)
        cells[c].value *= form->stretch[cells[c].row] * form->stretch[cells[c].col];
    const double norm = count > 0 ? lrx_sdp_norm(cells, count) : fabs(program->rhs[k]);
    form->scales[k] = b->task->penalty > 0 || (count == 0 && norm == 0) ? 1 : 1 / norm;
    form->rhs[k] = form->scales[k] * program->rhs[k];
    form->inequality[k] = program->inequality[k];
    if (!isnormal(form->scales[k]) || !isfinite(form->rhs[k]))
        return LRX_FAIL(LRX_ERROR_NUMERICAL,
                        "matrix %" PRId64 " is too large or too small beside the trace; rescale it",
                        k);
    for (int64_t c = 0; c < count; c++)
        cells[c].value *= form->scales[k];
    return store_matrix(b, k, count);
}

static void add_trace(builder *b, int64_t k)
{
    lrx_sdp_form *form = b->form;
    const int64_t order = form->map.order;
    const double entry = 1 / sqrt((double)order);
    for (int32_t i = 0; i < order; i++)
        b->cells[b->starts[k] + i] = (lrx_sdp_cell){i, i, entry};
    b->starts[k + 1] = b->starts[k] + order;
    form->rhs[k] = entry * form->primal.parameter;
    form->inequality[k] = form->primal.rule == LRX_TRACE_AT_MOST;
}

lrx_error lrx_sdp_form_of(const lrx_sdp_task *task, lrx_sdp_form *form)
{
    const lrx_sdp_program *program = task->program;
    const int64_t order = program->order, m = program->constraints;
    const bool scaled = task->penalty == 0;
    lrx_arena *arena = &form->arena;
    builder b = {task, form};
    form->constraints = m;
    form->primal = (lrx_primal){false, task->limit.rule, scaled ? 1 : task->limit.total};
    form->map = (lrx_sdp_map){order, m + 2};
    LRX_ALLOC(arena, form->stretch, order);
    LRX_ALLOC(arena, form->scales, m + 1);
    LRX_ALLOC(arena, form->rhs, m + 2);
    LRX_ALLOC(arena, form->inequality, m + 2);
    LRX_ZEROS(arena, b.starts, m + 3);
    LRX_ALLOC(arena, b.cells, program->starts[m + 1] + order);
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, order, 1, &b.vector));
    for (int64_t i = 0; i < order; i++)
        form->stretch[i] = scaled ? sqrt(task->limit.total / task->limit.weights[i]) : 1;
    for (int64_t k = 0; k <= m; k++)
        LRX_TRY(add_matrix(&b, k));
    add_trace(&b, m + 1);
    form->map.starts = b.starts;
    form->map.cells = b.cells;
    form->map.dyads = b.dyads;
    LRX_TRY(lrx_sdp_map_index(&form->map, arena));
    return form->face.vectors.cols > 0 ? lrx_sdp_face_span(&form->face, arena) : LRX_OK;
}

void lrx_sdp_form_release(lrx_sdp_form *form)
{
    lrx_sdp_map_release(&form->map);
    lrx_arena_free(&form->arena);
}
