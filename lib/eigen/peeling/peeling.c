#include "lib/eigen/peeling/peeling.h"

#include "lib/eigen/peeling/chain.h"
#include "lib/eigen/probe.h"

#include <math.h>

enum {
    SAMPLES = 3,
    EXTENT_STEPS = 8
};

static const double FINEST_TOL = 1e-13;
static const double DOMINANT = 1e-3; /* of the norm: wanted values this large need no inverse */

static void release(lrx_chain *c)
{
    lrx_cholesky_release(&c->inverse.factor);
    lrx_arena_free(&c->arena);
}

/* Rounding over the operator's size, as it shows in <y, B x> - <B* y, x> for Gaussian vectors. */
static lrx_error measure_noise(lrx_chain *c, const lrx_operator *op, double *noise)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block x, y, image, back;
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(op), 1, &x));
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_inputs_of(op), 1, &back));
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_outputs_of(op), 1, &y));
    LRX_TRY(lrx_block_alloc_like(&scratch, lrx_outputs_of(op), 1, &image));
    double mismatch = 0, size = 0;
    for (int sample = 0; sample < SAMPLES; sample++) {
        lrx_block_random(x, &c->run->random);
        lrx_block_random(y, &c->run->random);
        LRX_TRY(lrx_apply(op, LRX_PLAIN, x, image));
        LRX_TRY(lrx_apply(op, LRX_ADJOINT, y, back));
        mismatch += fabs(lrx_block_dot(y, image) - lrx_block_dot(back, x));
        size += lrx_block_norm(image);
    }
    *noise = mismatch / size;
    return LRX_OK;
}

static bool is_an_end(lrx_which which)
{
    return which == LRX_LARGEST || which == LRX_SMALLEST;
}

/* Whether the wanted values are among the largest that are left of the matrix. */
static lrx_error are_dominant(lrx_chain *c, const lrx_operator *op, bool *dominant)
{
    lrx_extent extent;
    *dominant = c->which != LRX_NEAREST;
    if (c->accuracy->singular || !is_an_end(c->which))
        return LRX_OK;
    LRX_TRY(lrx_probe_extent(op, EXTENT_STEPS, &c->run->random, &extent));
    *dominant = (c->which == LRX_LARGEST ? extent.top : -extent.bottom) > DOMINANT * extent.norm;
    return LRX_OK;
}

static lrx_error run_stage(lrx_chain *c, const lrx_operator *op, lrx_which which)
{
    LRX_SCOPED_EIGS_RUN(stage);
    double noise;
    LRX_TRY(measure_noise(c, op, &noise));
    if (!(noise <= c->accuracy->relative / 8))
        return LRX_OK;
    c->tol = fmax(fmax(c->run->options.tol / LRX_STAGE_RANGE, FINEST_TOL), 3 * noise);
    lrx_eigs_run_begin_stage(c->run, op, c->run->k - c->count, which, c->tol, &stage);
    LRX_TRY(c->p->solve(&stage, op));
    if (lrx_eigs_run_stopped(c->run))
        return LRX_OK;
    const bool iterative = stage.result.method != LRX_EIGS_DENSE;
    c->method = c->inverse.pencil && iterative ? LRX_EIGS_SHIFT_INVERT : stage.result.method;
    c->completeness = stage.result.completeness;
    return lrx_chain_lock_leading(c, &stage.result, c->p->whitening);
}

static lrx_error peel_matrix(lrx_chain *c, const lrx_operator *op)
{
    const lrx_eigs_result *first = &c->run->result;
    bool dominant;
    LRX_TRY(are_dominant(c, op, &dominant));
    if (dominant)
        LRX_TRY(lrx_chain_lock_leading(c, first, NULL));
    for (int64_t before = -1; before < c->count && !lrx_eigs_run_stopped(c->run);) {
        LRX_TRY(lrx_chain_lock_zeros(c));
        before = c->count;
        if (c->count == c->run->k)
            break;
        LRX_TRY(are_dominant(c, op, &dominant));
        if (dominant)
            LRX_TRY(run_stage(c, op, c->which));
    }
    return LRX_OK;
}

static lrx_error peel_inverse(lrx_chain *c, const lrx_operator *op)
{
    if (c->which == LRX_MAGNITUDE)
        LRX_TRY(lrx_chain_choose_end(c));
    if (c->which == LRX_MAGNITUDE)
        return LRX_OK;
    c->inverse.sign = c->which == LRX_LARGEST ? -1 : 1;
    for (int64_t before = -1, left_at = -1;
         before < c->count && c->count < c->run->k && !lrx_eigs_run_stopped(c->run);) {
        before = c->count;
        if (c->which != LRX_NEAREST && (c->movable || !c->inverse.usable))
            LRX_TRY(lrx_chain_shift_below(c));
        const bool two_sided = c->which == LRX_NEAREST && c->inverse.factor.negatives > 0;
        if (c->inverse.usable)
            LRX_TRY(run_stage(c, op, two_sided ? LRX_MAGNITUDE : LRX_LARGEST));
        if (c->dwarfed && c->count > left_at) {
            lrx_chain_leave_sigma(c);
            left_at = c->count;
            before = -1;
        } else if (c->passed > 0 && c->count == before) {
            c->which = LRX_NEAREST;
            c->passed = 0;
            LRX_TRY(lrx_chain_shift_near(c));
            before = -1;
        }
    }
    if (c->which == LRX_NEAREST && c->count == c->run->k)
        lrx_chain_doubt_the_farthest(c);
    return LRX_OK;
}

static lrx_error ask_for_pencil(lrx_chain *c, lrx_pencil **pencil)
{
    const bool wanted = c->p->pencil && !lrx_eigs_run_stopped(c->run);
    return wanted && !*pencil ? c->p->pencil(c->p->context, pencil) : LRX_OK;
}

/* A sigma beyond an end of the spectrum asks for that end, whose values may be far smaller. */
static lrx_error place_sigma(lrx_chain *c, lrx_pencil **pencil)
{
    LRX_TRY(ask_for_pencil(c, pencil));
    if (!*pencil)
        return LRX_OK;
    c->inverse = (lrx_exact_inverse){c->run, *pencil, 1};
    LRX_TRY(lrx_chain_shift_near(c));
    const int64_t below = c->inverse.factor.negatives;
    if (c->inverse.usable && c->run->options.sigma != 0 &&
        (below == 0 || below == c->accuracy->a->rows)) {
        c->which = below ? LRX_LARGEST : LRX_SMALLEST;
        c->inverse.usable = false;
        c->inverse.pencil = NULL;
    }
    return LRX_OK;
}

static lrx_error peel(lrx_chain *c)
{
    LRX_SCOPED_OPERATOR(op);
    lrx_pencil *pencil = NULL;
    LRX_TRY(lrx_chain_start(c, &op));
    if (c->which == LRX_NEAREST)
        LRX_TRY(place_sigma(c, &pencil));
    if (!c->inverse.pencil)
        LRX_TRY(peel_matrix(c, op));
    if (c->count == c->run->k)
        return LRX_OK;
    LRX_TRY(ask_for_pencil(c, &pencil));
    c->inverse.run = c->run;
    c->inverse.pencil = pencil;
    return pencil ? peel_inverse(c, op) : LRX_OK;
}

static double merit(const lrx_chain *c, double value)
{
    const lrx_eigs_options *o = &c->run->options;
    if (o->which == LRX_NEAREST)
        return -fabs(value - o->sigma);
    return o->which == LRX_MAGNITUDE ? fabs(value) : o->which == LRX_LARGEST ? value : -value;
}

/* The stages find the values in order, but for ties. */
static lrx_error keep_in_order(lrx_chain *c)
{
    int64_t *order;
    LRX_ALLOC(&c->arena, order, c->count);
    for (int64_t j = 0; j < c->count; j++) {
        int64_t at = j;
        for (; at > 0 && merit(c, c->values[order[at - 1]]) < merit(c, c->values[j]); at--)
            order[at] = order[at - 1];
        order[at] = j;
    }
    lrx_candidates pairs = {c->own_left.vectors, c->right.vectors, c->values,
                            .order = order,      c->count,         c->errors};
    LRX_TRY(c->p->keep(c->p->context, &pairs));
    if (pairs.count == c->count) {
        c->run->result.method = c->method;
        c->run->result.completeness = c->completeness;
    }
    return LRX_OK;
}

lrx_error lrx_peel(const lrx_peeling *peeling)
{
    lrx_eigs_run *run = peeling->run;
    const lrx_eigs_result *result = &run->result;
    const bool lacking = result->pairs.rank < run->k && run->options.tol >= FINEST_TOL;
    if (run->accuracy.relative == 0 || lrx_eigs_run_stopped(run) ||
        (result->undetermined == 0 && !lacking))
        return LRX_OK;
    lrx_chain c __attribute__((cleanup(release))) = {peeling,
                                                     run,
                                                     &run->accuracy,
                                                     run->options.which,
                                                     .tol = run->options.tol,
                                                     .method = result->method,
                                                     result->completeness};
    LRX_TRY(lrx_accuracy_survey(&run->accuracy));
    LRX_TRY(peel(&c));
    if (c.count < run->k || lrx_eigs_run_stopped(run))
        return LRX_OK;
    run->finishing = true;
    LRX_TRY(keep_in_order(&c));
    run->finishing = false;
    return lrx_eigs_run_judge(run, 0);
}
