/* The steps on phases that need a sparse factorisation. A pose graph is mostly long chains, along
 * which sweeps carry a correction one node at a time; a solve carries it all the way. */
#include "lib/eigen/fill.h"
#include "lib/problems/unit_diagonal/phases.h"

#include <math.h>

enum {
    MOST_STEPS = 200,
    HALVINGS = 20,
    SHALLOW = 4, /* levels */
    FEW_NODES = 100
};

/* Keeps a matrix definite in spite of rounding, relative to each diagonal entry. */
static const double RIDGE = 1e-13;

/* A Laplacian with the links' pattern, and its factor. All zeros is an empty one. */
typedef struct laplacian {
    lrx_arena arena;
    lrx_pencil *pencil;
    lrx_cholesky factor;
} laplacian;

typedef enum weighting {
    CONNECTION, /* complex, with the links as they are */
    HESSIAN,    /* of the misfit in the angles, halved */
    MAJORANT    /* with the links' magnitudes, which is above every Hessian */
} weighting;

static void release(laplacian *l)
{
    lrx_cholesky_release(&l->factor);
    lrx_pencil_free(l->pencil);
    lrx_arena_free(&l->arena);
    *l = (laplacian){0};
}

lrx_error lrx_phases_weigh_factors(lrx_phases *p)
{
    lrx_fill_plan plan __attribute__((cleanup(lrx_fill_plan_release))) = {
        &p->cost.links, .deadline = p->run->deadline};
    /* A sweep over a whole cache line costs a few products. */
    const lrx_factor_work work = {LRX_DEFINITE,    .factorisations = 3,   .solves = 10,
                                  .products = 300, .depth_products = 100, .free_seconds = 2e-3};
    /* Where every node is near every other, sweeps are quick, and noise spoils the chordal start.
     */
    if (p->cost.mass == 0 || (p->cost.depth <= SHALLOW && p->cost.n > FEW_NODES))
        return LRX_OK;
    return lrx_fill_weigh(&plan, work, &p->factorable);
}

static double complex term_of(const lrx_phases *p, int64_t i, int64_t k)
{
    const lrx_csr *a = &p->cost.links;
    return conj(p->z[i]) * ((const double complex *)a->values)[k] * p->z[a->indices[k]];
}

/* The lower triangle, which is all that a pencil reads. Each root is tied to the ground. */
static lrx_error assemble(const lrx_phases *p, weighting kind, lrx_arena *arena, lrx_csr *out)
{
    const lrx_csr *a = &p->cost.links;
    const lrx_scalar scalar = kind == CONNECTION ? LRX_COMPLEX : LRX_REAL;
    const int64_t parts = lrx_width(scalar), room = a->offsets[a->rows] + a->rows;
    int64_t *offsets, count = 0;
    int32_t *indices;
    double *values;
    LRX_ZEROS(arena, offsets, a->rows + 1);
    LRX_ALLOC(arena, indices, room);
    LRX_ZEROS(arena, values, room * parts);
    for (int32_t i = 0; i < a->rows; i++) {
        double degree = 0, mass = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double *link = a->values + 2 * k, size = hypot(link[0], link[1]);
            const double weight = kind == HESSIAN ? creal(term_of(p, i, k)) : size;
            degree += weight;
            mass += size;
            if (a->indices[k] > i)
                continue;
            for (int64_t part = 0; part < parts; part++)
                values[count * parts + part] = kind == CONNECTION ? -link[part] : -weight;
            indices[count++] = a->indices[k];
        }
        values[count * parts] = mass > 0 ? degree + (p->root[i] == i ? 1 : RIDGE) * mass : 1;
        indices[count++] = i;
        offsets[i + 1] = count;
    }
    *out = (lrx_csr){scalar, a->rows, a->rows, offsets, indices, values};
    return LRX_OK;
}

static lrx_error ask_to_go_on(void *context, const char *stage)
{
    lrx_phases *p = context;
    const lrx_progress progress = {"phases", p->iterations, 1, NAN, NAN};
    (void)stage;
    p->stopped = p->stopped || lrx_run_must_stop(p->run, progress, &p->status);
    return p->stopped ? LRX_ERROR_CALLBACK : LRX_OK;
}

/* A limit leaves no factor. */
static lrx_error factor(lrx_phases *p, weighting kind, laplacian *l)
{
    lrx_csr matrix;
    release(l);
    LRX_TRY(assemble(p, kind, &l->arena, &matrix));
    LRX_TRY(lrx_pencil_new(&matrix, NULL, &l->pencil));
    lrx_pencil_watch(l->pencil, (lrx_poll){ask_to_go_on, p});
    const lrx_error error = lrx_cholesky_factor(l->pencil, 1, 0, LRX_DEFINITE, &l->factor);
    if (!p->stopped)
        return error;
    release(l);
    return LRX_OK;
}

lrx_error lrx_phases_start(lrx_phases *p)
{
    laplacian l __attribute__((cleanup(release))) = {0};
    const lrx_block z = lrx_block_of(LRX_COMPLEX, p->cost.n, 1, (double *)p->z);
    LRX_TRY(factor(p, CONNECTION, &l));
    for (int64_t i = 0; i < p->cost.n; i++)
        p->z[i] = p->root[i] == i;
    if (l.factor.exists)
        LRX_TRY(lrx_cholesky_solve(&l.factor, z, z));
    for (int64_t i = 0; i < p->cost.n; i++)
        p->z[i] = lrx_phase_of(p->z[i]);
    return LRX_OK;
}

typedef struct descent {
    double *slope; /* minus half the misfit's gradient */
    double *step;
    double complex *trial;
    double misfit;
} descent;

/* Returns in `*promise` what the misfit loses by the step, if the factored model is right. */
static lrx_error find_step(const lrx_phases *p, const laplacian *l, descent *d, double *promise)
{
    const lrx_csr *a = &p->cost.links;
    for (int64_t i = 0; i < a->rows; i++) {
        d->slope[i] = 0;
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            d->slope[i] += cimag(term_of(p, i, k));
    }
    LRX_TRY(lrx_cholesky_solve(&l->factor, lrx_block_of(LRX_REAL, a->rows, 1, d->slope),
                               lrx_block_of(LRX_REAL, a->rows, 1, d->step)));
    *promise = lrx_dot(a->rows, d->slope, d->step);
    return LRX_OK;
}

/* Halves the step until the misfit does not rise beyond its rounding. False if it always does. */
static bool take_step(lrx_phases *p, descent *d)
{
    for (int halving = 0; halving < HALVINGS; halving++) {
        for (int64_t i = 0; i < p->cost.n; i++)
            d->trial[i] = p->z[i] * cexp(I * ldexp(d->step[i], -halving));
        const double misfit = lrx_phases_misfit(&p->cost, d->trial);
        if (misfit <= d->misfit * (1 + 1e-12)) {
            for (int64_t i = 0; i < p->cost.n; i++)
                p->z[i] = d->trial[i];
            d->misfit = misfit;
            return true;
        }
    }
    return false;
}

lrx_error lrx_phases_newton(lrx_phases *p)
{
    LRX_SCOPED_ARENA(scratch);
    laplacian l __attribute__((cleanup(release))) = {0};
    descent d = {.misfit = lrx_phases_misfit(&p->cost, p->z)};
    double previous = INFINITY;
    bool stale = true;
    LRX_ALLOC(&scratch, d.slope, p->cost.n);
    LRX_ALLOC(&scratch, d.step, p->cost.n);
    LRX_ALLOC(&scratch, d.trial, p->cost.n);
    for (int step = 0; step < MOST_STEPS; step++) {
        double promise;
        if (stale)
            LRX_TRY(factor(p, HESSIAN, &l));
        if (!l.factor.exists && !p->stopped)
            LRX_TRY(factor(p, MAJORANT, &l));
        if (!l.factor.exists)
            break;
        LRX_TRY(find_step(p, &l, &d, &promise));
        if (promise <= 1e-24 * p->cost.mass || !take_step(p, &d) || lrx_phases_step(p, d.misfit))
            break;
        /* A factor serves for as long as its steps converge quickly. */
        stale = promise > 0.05 * previous;
        previous = promise;
    }
    return LRX_OK;
}
