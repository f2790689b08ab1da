#include "lib/eigen/cholesky.h"

#include "lib/eigen/supernodal.h"

#include <cholmod.h>
#include <float.h>
#include <math.h>
#include <omp.h>

enum {
    CHOLMOD_TEAM = 4 /* threads that it starts, whatever OpenMP's setting is */
};

/* With fewer flops, even a factorisation by columns is over in a tenth of a second. */
static const double LONG_FACTORISATION = 1e8;

struct lrx_pencil {
    lrx_arena arena;
    cholmod_common common;
    lrx_scalar scalar;
    cholmod_sparse upper; /* of the latest alpha A + beta M; each column ends with its diagonal */
    double *a_values, *m_values;
    cholmod_factor *symbolic;
    lrx_fill fill;
    lrx_poll poll;
    cholmod_dense *solution, *work, *more_work;
};

static lrx_error failure(const lrx_pencil *pencil)
{
    const int status = pencil->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        return LRX_FAIL(LRX_ERROR_MEMORY, "out of memory in a sparse factorisation");
    return LRX_FAIL(LRX_ERROR_NUMERICAL, "CHOLMOD failed with status %d", status);
}

/* Row i of a Hermitian matrix up to its diagonal, read as column i of the upper triangle. */
typedef struct cursor {
    const lrx_csr *matrix;
    int64_t at, end;
} cursor;

static cursor row_of(const lrx_csr *matrix, int64_t i)
{
    return matrix ? (cursor){matrix, matrix->offsets[i], matrix->offsets[i + 1]} : (cursor){0};
}

static int64_t next_index(const cursor *c)
{
    return c->at < c->end ? c->matrix->indices[c->at] : INT64_MAX;
}

static void take(cursor *c, int64_t index, bool diagonal, double *to)
{
    if (c->at == c->end || next_index(c) != index)
        return;
    const double *value = c->matrix->values + c->at++ * lrx_width(c->matrix->scalar);
    to[0] = value[0];
    if (c->matrix->scalar == LRX_COMPLEX && !diagonal)
        to[1] = -value[1];
}

static int64_t count_below_diagonal(const lrx_csr *a)
{
    int64_t count = 0;
    for (int64_t i = 0; a && i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            count += a->indices[k] < i;
    return count;
}

static lrx_error merge_triangles(lrx_pencil *p, const lrx_csr *a, const lrx_csr *m)
{
    const int64_t n = a->rows, width = lrx_width(a->scalar);
    const int64_t room = n + count_below_diagonal(a) + count_below_diagonal(m);
    int64_t *offsets, *indices, count = 0;
    double *values;
    LRX_ZEROS(&p->arena, offsets, n + 1);
    LRX_ALLOC(&p->arena, indices, room);
    LRX_ZEROS(&p->arena, values, room * width);
    LRX_ZEROS(&p->arena, p->a_values, room * width);
    LRX_ZEROS(&p->arena, p->m_values, room * width);
    for (int64_t i = 0; i < n; i++) {
        cursor in_a = row_of(a, i), in_m = row_of(m, i);
        for (int64_t j = -1; j < i; count++) {
            j = lrx_min(i, lrx_min(next_index(&in_a), next_index(&in_m)));
            indices[count] = j;
            take(&in_a, j, j == i, p->a_values + count * width);
            take(&in_m, j, j == i, p->m_values + count * width);
        }
        if (!m)
            p->m_values[(count - 1) * width] = 1;
        offsets[i + 1] = count;
    }
    /* With stype 0, CHOLMOD would factor A A*, which is never indefinite. */
    p->upper = (cholmod_sparse){.nrow = n,
                                .ncol = n,
                                .nzmax = count,
                                .p = offsets,
                                .i = indices,
                                .x = values,
                                .stype = 1,
                                .itype = CHOLMOD_LONG,
                                .xtype = a->scalar == LRX_REAL ? CHOLMOD_REAL : CHOLMOD_COMPLEX,
                                .dtype = CHOLMOD_DOUBLE,
                                .sorted = 1,
                                .packed = 1};
    return LRX_OK;
}

static lrx_error analyse(lrx_pencil *p, const lrx_csr *a, const lrx_csr *m)
{
    p->scalar = a->scalar;
    p->common.print = 0;
    p->common.quick_return_if_not_posdef = 1;
    p->common.grow2 = 0;
    /* METIS, the other default, shares its random state between threads and traps signals. */
    p->common.nmethods = 1;
    p->common.method[0].ordering = CHOLMOD_AMD;
    LRX_TRY(merge_triangles(p, a, m));
    p->symbolic = cholmod_l_analyze(&p->upper, &p->common);
    p->fill = (lrx_fill){p->common.lnz, p->common.fl};
    return p->symbolic ? LRX_OK : failure(p);
}

lrx_error lrx_pencil_new(const lrx_csr *a, const lrx_csr *m, lrx_pencil **out)
{
    lrx_arena arena = {0};
    lrx_pencil *pencil;
    *out = NULL;
    LRX_ZEROS(&arena, pencil, 1);
    lrx_arena_move_all(&arena, &pencil->arena);
    cholmod_l_start(&pencil->common);
    const lrx_error error = analyse(pencil, a, m);
    if (error == LRX_OK)
        *out = pencil;
    else
        lrx_pencil_free(pencil);
    return error;
}

lrx_fill lrx_pencil_fill(const lrx_pencil *pencil)
{
    return pencil->fill;
}

lrx_pencil_entries lrx_pencil_entries_of(const lrx_pencil *pencil)
{
    return (lrx_pencil_entries){pencil->upper.p, pencil->upper.i, pencil->a_values,
                                pencil->m_values};
}

void lrx_pencil_watch(lrx_pencil *pencil, lrx_poll poll)
{
    pencil->poll = poll;
}

bool lrx_pencil_is_stoppable(const lrx_pencil *pencil)
{
    return pencil->poll.ask && pencil->symbolic->is_super &&
           pencil->fill.flops > LONG_FACTORISATION;
}

void lrx_pencil_free(lrx_pencil *pencil)
{
    if (!pencil)
        return;
    cholmod_l_free_dense(&pencil->solution, &pencil->common);
    cholmod_l_free_dense(&pencil->work, &pencil->common);
    cholmod_l_free_dense(&pencil->more_work, &pencil->common);
    cholmod_l_free_factor(&pencil->symbolic, &pencil->common);
    cholmod_l_finish(&pencil->common);
    lrx_arena_free(&pencil->arena);
}

void lrx_cholesky_release(lrx_cholesky *factor)
{
    cholmod_factor *numeric = factor->numeric;
    if (numeric)
        cholmod_l_free_factor(&numeric, &factor->pencil->common);
    *factor = (lrx_cholesky){0};
}

/* The diagonal entry that the j-th pivot comes from. */
static double diagonal_of(const lrx_pencil *p, const double *values, int64_t j)
{
    const int64_t row = ((const int64_t *)p->symbolic->Perm)[j];
    return values[(((const int64_t *)p->upper.p)[row + 1] - 1) * lrx_width(p->scalar)];
}

static void note_pivot(lrx_cholesky *factor, int64_t j, double pivot)
{
    const double ratio = fabs(pivot / diagonal_of(factor->pencil, factor->pencil->upper.x, j));
    factor->negatives += pivot < 0;
    factor->exists = factor->exists && isfinite(pivot) && pivot != 0;
    if (ratio < factor->least_pivot) {
        factor->least_pivot = ratio;
        factor->failed_row = ((const int64_t *)factor->pencil->symbolic->Perm)[j];
    }
}

static void read_supernodes(lrx_cholesky *factor)
{
    const cholmod_factor *l = factor->numeric;
    const int64_t *first = l->super, *rows = l->pi, *start = l->px;
    const int64_t width = lrx_width(factor->pencil->scalar);
    for (size_t s = 0; s < l->nsuper; s++)
        for (int64_t j = 0; j < first[s + 1] - first[s]; j++) {
            const double root =
                ((const double *)l->x)[(start[s] + j * (rows[s + 1] - rows[s] + 1)) * width];
            note_pivot(factor, first[s] + j, root * root);
        }
}

/* Adds the diagonal of |L| |D| |L*| to `growth`: without pivoting it can dwarf the matrix. */
static void read_columns(lrx_cholesky *factor, double *growth)
{
    const cholmod_factor *l = factor->numeric;
    const int64_t *start = l->p, *length = l->nz, *rows = l->i;
    const int64_t width = lrx_width(factor->pencil->scalar);
    const double *x = l->x;
    for (int64_t j = 0; j < (int64_t)l->n; j++) {
        const double pivot = x[start[j] * width];
        note_pivot(factor, j, l->is_ll ? pivot * pivot : pivot);
        for (int64_t k = (start[j] + 1) * width; !l->is_ll && k < (start[j] + length[j]) * width;
             k++)
            growth[rows[k >> (width - 1)]] += x[k] * x[k] * fabs(pivot);
    }
}

static lrx_error read_factor(lrx_cholesky *factor, double beta)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_pencil *p = factor->pencil;
    const cholmod_factor *l = factor->numeric;
    double *growth, largest = 0;
    int64_t longest = 1;
    LRX_ZEROS(&scratch, growth, l->n);
    factor->least_pivot = INFINITY;
    if (l->is_super)
        read_supernodes(factor);
    else
        read_columns(factor, growth);
    for (int64_t j = 0; j < (int64_t)l->n; j++) {
        const double size = growth[j] + fabs(diagonal_of(p, p->upper.x, j));
        largest = fmax(largest, size / fabs(diagonal_of(p, p->m_values, j)));
        longest = lrx_max(longest, ((const int64_t *)l->ColCount)[j]);
    }
    factor->rounding = 4 * DBL_EPSILON * (fabs(beta) + sqrt((double)longest) * largest);
    return LRX_OK;
}

/* CHOLMOD's own team is kept from starting where it would exceed the caller's thread count. */
static lrx_error factorize(lrx_pencil *p, lrx_definiteness kind, cholmod_factor *l)
{
    /* The default L D L* accepts indefinite matrices, and the supernodal form has no D. */
    p->common.final_ll = kind == LRX_DEFINITE;
    if (kind == LRX_INDEFINITE &&
        !cholmod_l_change_factor(CHOLMOD_PATTERN, 0, 0, 1, 1, l, &p->common))
        return failure(p);
    const bool serial = omp_get_max_threads() < CHOLMOD_TEAM;
    const int levels = omp_get_max_active_levels();
    LRX_SCOPED_THREADS(serial);
    if (serial)
        omp_set_max_active_levels(0);
    const bool done = cholmod_l_factorize(&p->upper, l, &p->common);
    omp_set_max_active_levels(levels);
    return done && p->common.status >= CHOLMOD_OK ? LRX_OK : failure(p);
}

/* From L S L* by supernodes to L D L* by columns, without the zeros that filled the supernodes. */
static lrx_error absorb_signs(lrx_pencil *p, const double *signs, cholmod_factor *l)
{
    if (!cholmod_l_change_factor(p->upper.xtype, 0, 0, 1, 1, l, &p->common) ||
        !cholmod_l_resymbol(&p->upper, NULL, 0, 1, l, &p->common))
        return failure(p);
    for (size_t j = 0; j < l->n; j++)
        ((double *)l->x)[((const int64_t *)l->p)[j] * lrx_width(p->scalar)] *= signs[j];
    return LRX_OK;
}

static lrx_error factorize_stoppably(lrx_pencil *p, lrx_definiteness kind, cholmod_factor *l)
{
    LRX_SCOPED_ARENA(scratch);
    double *signs = NULL;
    int64_t done = 0;
    if (kind == LRX_INDEFINITE)
        LRX_ALLOC(&scratch, signs, l->n);
    if (!cholmod_l_change_factor(p->upper.xtype, 1, 1, 1, 1, l, &p->common))
        return failure(p);
    cholmod_sparse *lower = cholmod_l_ptranspose(&p->upper, 2, l->Perm, NULL, 0, &p->common);
    if (!lower)
        return failure(p);
    const lrx_supernodes supernodes = {
        p->scalar, (int64_t)l->nsuper, l->super, l->pi, l->px, l->s, l->x, signs};
    const lrx_error error = lrx_supernodal_factor(
        (lrx_lower_triangle){lower->p, lower->i, lower->x}, &supernodes, p->poll, &done);
    cholmod_l_free_sparse(&lower, &p->common);
    LRX_TRY(error);
    l->minor = done;
    return signs && l->minor == l->n ? absorb_signs(p, signs, l) : LRX_OK;
}

lrx_error lrx_cholesky_factor(lrx_pencil *pencil, double alpha, double beta, lrx_definiteness kind,
                              lrx_cholesky *factor)
{
    const int64_t count = (int64_t)pencil->upper.nzmax * lrx_width(pencil->scalar);
    const lrx_block values = lrx_block_of(LRX_REAL, count, 1, pencil->upper.x);
    lrx_cholesky_release(factor);
    lrx_block_combine(alpha, lrx_block_of(LRX_REAL, count, 1, pencil->a_values), 0, values);
    lrx_block_combine(beta, lrx_block_of(LRX_REAL, count, 1, pencil->m_values), 1, values);
    /* NaN passes every factorisation. */
    if (!lrx_block_is_finite(values))
        return LRX_FAIL(LRX_ERROR_NUMERICAL, "a matrix to be factored holds NaN or Inf");
    cholmod_factor *l = cholmod_l_copy_factor(pencil->symbolic, &pencil->common);
    *factor = (lrx_cholesky){pencil, l};
    if (!l)
        return failure(pencil);
    LRX_TRY(lrx_pencil_is_stoppable(pencil) ? factorize_stoppably(pencil, kind, l)
                                            : factorize(pencil, kind, l));
    if (l->minor < l->n) {
        factor->failed_row = ((const int64_t *)l->Perm)[l->minor];
        return LRX_OK;
    }
    factor->exists = true;
    LRX_TRY(read_factor(factor, beta));
    factor->exists = factor->exists && (kind == LRX_INDEFINITE || factor->negatives == 0);
    return LRX_OK;
}

static lrx_error solve_system(const lrx_cholesky *factor, int system, lrx_block in, lrx_block out)
{
    lrx_pencil *p = factor->pencil;
    cholmod_dense right = {.nrow = in.rows,
                           .ncol = in.cols,
                           .nzmax = in.ld * in.cols,
                           .d = in.ld,
                           .x = in.data,
                           .xtype = p->upper.xtype,
                           .dtype = CHOLMOD_DOUBLE};
    /* Most supernodes are too small for the threads of BLAS to pay. */
    LRX_SCOPED_THREADS(1);
    if (!cholmod_l_solve2(system, factor->numeric, &right, NULL, &p->solution, NULL, &p->work,
                          &p->more_work, &p->common))
        return failure(p);
    lrx_block_copy(
        (lrx_block){p->solution->x, in.rows, in.cols, (int64_t)p->solution->d, in.scalar}, out);
    return LRX_OK;
}

lrx_error lrx_cholesky_solve(const lrx_cholesky *factor, lrx_block in, lrx_block out)
{
    return solve_system(factor, CHOLMOD_A, in, out);
}

/* P K P' = L L*, so W = P' L^-*. */
lrx_error lrx_cholesky_whiten(const lrx_cholesky *factor, lrx_form form, lrx_block in,
                              lrx_block out)
{
    LRX_TRY(solve_system(factor, form == LRX_PLAIN ? CHOLMOD_Lt : CHOLMOD_P, in, out));
    return solve_system(factor, form == LRX_PLAIN ? CHOLMOD_Pt : CHOLMOD_L, out, out);
}
