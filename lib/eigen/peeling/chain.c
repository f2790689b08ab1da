#include "lib/eigen/peeling/chain.h"

#include <float.h>
#include <math.h>

enum {
    MOST_PROJECTIONS = 24 /* each gains 15 of the 300 orders that rows can differ by */
};

static lrx_block column(lrx_block b, int64_t j)
{
    return lrx_block_columns(b, j, 1);
}

static lrx_error apply_or_copy(const lrx_operator *op, lrx_form form, lrx_block in, lrx_block out)
{
    if (op)
        return lrx_apply(op, form, in, out);
    lrx_block_copy(in, out);
    return LRX_OK;
}

/* Until the overlap stops falling: a rest that is small beside x may be large in a stiff row. */
static lrx_error deflate(const lrx_chain *c, const lrx_locked *side, lrx_block x)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block overlap;
    double before = INFINITY, size = DBL_MAX;
    LRX_TRY(lrx_block_alloc(&scratch, x.scalar, c->count, 1, &overlap));
    for (int pass = 0; c->count > 0 && pass < MOST_PROJECTIONS && size > 0 && size < before / 16;
         pass++) {
        LRX_TRY(lrx_block_inner(lrx_block_columns(side->weighted, 0, c->count), x, overlap));
        LRX_TRY(lrx_multiply(-1, LRX_PLAIN, lrx_block_columns(side->vectors, 0, c->count),
                             LRX_PLAIN, overlap, 1, x));
        before = pass ? size : INFINITY;
        size = lrx_block_norm(overlap);
    }
    return LRX_OK;
}

/* out = M^-1 A x, or (sign A - shift M)^-1 M x, without the locked vectors. */
static lrx_error step(const lrx_chain *c, lrx_form form, lrx_block x, lrx_block out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_operator *whitening = c->p->whitening;
    lrx_block spare;
    LRX_TRY(lrx_block_alloc_like(&scratch, out, 1, &spare));
    if (c->inverse.pencil) {
        LRX_TRY(apply_or_copy(c->accuracy->mass, LRX_PLAIN, x, spare));
        LRX_TRY(lrx_exact_inverse_solve(&c->inverse, spare, out));
    } else {
        LRX_TRY(lrx_apply(c->accuracy->a, c->accuracy->singular ? form : LRX_PLAIN, x, out));
        if (whitening) {
            LRX_TRY(lrx_apply(whitening, LRX_ADJOINT, out, spare));
            LRX_TRY(lrx_apply(whitening, LRX_PLAIN, spare, out));
        }
    }
    return deflate(c, form == LRX_PLAIN ? c->left : &c->right, out);
}

/* A step in the coordinates where the mass matrix is the identity: W^-1 = W* M. */
static lrx_error apply_stage(const lrx_operator *op, const lrx_product *p)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_chain *c = *(const lrx_chain *const *)op->state;
    lrx_block x, image;
    LRX_TRY(lrx_block_alloc_like(&scratch, p->in, 1, &x));
    LRX_TRY(lrx_block_alloc_like(&scratch, p->out, 1, &image));
    for (int64_t j = 0; j < p->in.cols; j++) {
        LRX_TRY(apply_or_copy(c->p->whitening, LRX_PLAIN, column(p->in, j), x));
        LRX_TRY(deflate(c, p->form == LRX_PLAIN ? &c->right : c->left, x));
        LRX_TRY(step(c, p->form, x, image));
        if (c->p->whitening) {
            LRX_TRY(lrx_apply(c->accuracy->mass, LRX_PLAIN, image, x));
            LRX_TRY(lrx_apply(c->p->whitening, LRX_ADJOINT, x, image));
        }
        lrx_block_combine(p->alpha, image, p->beta, column(p->out, j));
    }
    return LRX_OK;
}

/* The norm in the mass matrix. `weighted` receives M x, and x becomes a unit vector. */
static lrx_error normalize(const lrx_chain *c, lrx_block x, lrx_block weighted, double *length)
{
    *length = lrx_block_norm(x);
    if (!(*length >= DBL_MIN) || isinf(*length))
        return LRX_OK;
    lrx_block_scale(x, 1 / *length);
    if (!c->accuracy->mass)
        return LRX_OK;
    LRX_TRY(lrx_apply(c->accuracy->mass, LRX_PLAIN, x, weighted));
    const double root = sqrt(lrx_block_dot(x, weighted));
    lrx_block_scale(x, 1 / root);
    lrx_block_scale(weighted, 1 / root);
    *length *= root;
    return LRX_OK;
}

/* Normalises the vector that stands next in a side. */
static lrx_error normalize_next(const lrx_chain *c, const lrx_locked *side, double *length)
{
    return normalize(c, column(side->vectors, c->count), column(side->weighted, c->count), length);
}

/* |step(x) - value y|. With `fit`, the value is first set to the best one. */
static lrx_error misfit(const lrx_chain *c, lrx_form form, int64_t j, bool fit, double *value,
                        double *length)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_locked *from = form == LRX_PLAIN ? &c->right : c->left,
                     *to = form == LRX_PLAIN ? c->left : &c->right;
    lrx_block work;
    LRX_TRY(lrx_block_alloc_like(&scratch, to->vectors, 2, &work));
    const lrx_block image = column(work, 0);
    LRX_TRY(step(c, form, column(from->vectors, j), image));
    if (fit)
        *value = lrx_block_dot(column(to->weighted, j), image);
    lrx_block_combine(-*value, column(to->vectors, j), 1, image);
    return normalize(c, image, column(work, 1), length);
}

/* The value of the stage's operator for an eigenvalue. */
static double stage_value(const lrx_chain *c, double value)
{
    return c->inverse.pencil ? 1 / (c->inverse.sign * value - c->inverse.shift) : value;
}

static lrx_error measure_couplings(lrx_chain *c)
{
    c->earlier = c->count;
    for (int64_t j = 0; j < c->count; j++) {
        double none = 0, forward, back;
        LRX_TRY(misfit(c, LRX_PLAIN, j, false, &none, &forward));
        back = forward;
        if (c->accuracy->singular)
            LRX_TRY(misfit(c, LRX_ADJOINT, j, false, &none, &back));
        c->couplings[j] = sqrt(forward) * sqrt(back);
    }
    return LRX_OK;
}

/* How far removing the earlier vectors, which are not exact, may have moved a value. */
static double deflation_error(const lrx_chain *c, double value)
{
    double sum = 0;
    for (int64_t j = 0; j < c->earlier; j++) {
        const double gap = fabs(stage_value(c, c->values[j]) - value);
        sum += c->couplings[j] * (c->couplings[j] < gap ? c->couplings[j] / gap : 1);
    }
    return sum;
}

static double scale_of_next(const lrx_chain *c)
{
    return lrx_pair_scale(c->accuracy, column(c->left->vectors, c->count),
                          column(c->right.vectors, c->count));
}

/* One more step gives each entry of a vector an error in proportion to that entry's size. */
static lrx_error purify(lrx_chain *c, lrx_block x, bool *exists)
{
    const lrx_block u = column(c->left->vectors, c->count), v = column(c->right.vectors, c->count);
    double length;
    LRX_TRY(deflate(c, &c->right, x));
    LRX_TRY(step(c, LRX_PLAIN, x, u));
    LRX_TRY(normalize_next(c, c->left, &length));
    if (c->accuracy->singular) {
        LRX_TRY(step(c, LRX_ADJOINT, u, v));
        LRX_TRY(normalize_next(c, &c->right, &length));
    }
    *exists = length >= DBL_MIN && isfinite(length);
    return LRX_OK;
}

/* Locks the pair of a vector, which is overwritten, if the stage has determined its value.
 * `doubt` is the error that the search for the vector has left in the stage's value. */
static lrx_error try_to_lock(lrx_chain *c, lrx_block x, double doubt, bool *accepted)
{
    const lrx_exact_inverse *inverse = &c->inverse;
    double value = 0, residual, back = 0;
    LRX_TRY(purify(c, x, accepted));
    if (!*accepted)
        return LRX_OK;
    LRX_TRY(misfit(c, LRX_PLAIN, c->count, true, &value, &residual));
    if (c->accuracy->singular)
        LRX_TRY(misfit(c, LRX_ADJOINT, c->count, false, &value, &back));
    const double scale = scale_of_next(c);
    double error = fmax(fmax(residual, back), doubt) + deflation_error(c, value);
    *accepted = error <= c->accuracy->relative / 2 * fabs(value);
    if (inverse->pencil) {
        /* A residual of the inverse is one of the matrix over the value, which may be the norm. */
        *accepted = *accepted && residual <= LRX_STAGE_RANGE * c->tol * fabs(value);
        error = error / value / value + 8 * DBL_EPSILON * (fabs(inverse->shift) + fabs(1 / value));
        value = inverse->sign * (inverse->shift + 1 / value);
    } else {
        error += DBL_EPSILON * scale;
    }
    const double sigma = c->run->options.sigma;
    const bool small = fabs(value) < LRX_STAGE_RANGE * c->accuracy->relative * fabs(sigma);
    /* A value that no later stage could do better for is locked with the error that it has. */
    const bool last_chance =
        inverse->pencil &&
        (c->which == LRX_NEAREST ? !small : !c->movable || c->count == c->earlier);
    const bool determined = lrx_is_determined(c->accuracy, value, error, scale);
    c->dwarfed = *accepted && c->which == LRX_NEAREST && small && !determined;
    *accepted = *accepted && (last_chance || determined) && (c->passed == 0 || small);
    c->values[c->count] = value;
    c->errors[c->count] = error;
    c->count += *accepted;
    return LRX_OK;
}

lrx_error lrx_chain_lock_leading(lrx_chain *c, const lrx_eigs_result *from,
                                 const lrx_operator *whitening)
{
    LRX_SCOPED_ARENA(scratch);
    lrx_block x;
    bool accepted = true;
    LRX_TRY(lrx_block_alloc_like(&scratch, c->right.vectors, 1, &x));
    LRX_TRY(measure_couplings(c));
    for (int64_t j = 0; j < from->pairs.rank && accepted; j++) {
        /* Smaller values may belong to the locked vectors, whose values are zero. */
        if (fabs(from->pairs.s[j]) <= c->tol * fabs(from->pairs.s[0]) ||
            !(from->errors[j] <= c->accuracy->relative * fabs(from->pairs.s[j])))
            break;
        lrx_block vector = column(lrx_factors_v(&from->pairs), j);
        vector.split = x.split;
        LRX_TRY(apply_or_copy(whitening, LRX_PLAIN, vector, x));
        LRX_TRY(try_to_lock(c, x, from->errors[j], &accepted));
    }
    return LRX_OK;
}

static lrx_error draw_next(lrx_chain *c, const lrx_locked *side)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_block x = column(side->vectors, c->count);
    lrx_block random;
    double length;
    LRX_TRY(lrx_block_alloc_like(&scratch, x, 1, &random));
    lrx_block_random(random, &c->run->random);
    LRX_TRY(apply_or_copy(c->p->whitening, LRX_PLAIN, random, x));
    LRX_TRY(deflate(c, side, x));
    return normalize_next(c, side, &length);
}

lrx_error lrx_chain_lock_zeros(lrx_chain *c)
{
    for (bool zero = true; zero && c->count < c->run->k; c->count += zero) {
        double none = 0, size;
        LRX_TRY(draw_next(c, &c->right));
        if (c->accuracy->singular)
            LRX_TRY(draw_next(c, c->left));
        LRX_TRY(misfit(c, LRX_PLAIN, c->count, false, &none, &size));
        const double scale = scale_of_next(c);
        c->values[c->count] = 0;
        c->errors[c->count] = size + DBL_EPSILON * scale;
        zero = lrx_is_determined(c->accuracy, size, fmax(size, c->errors[c->count]), scale);
    }
    return LRX_OK;
}

static lrx_error new_side(lrx_chain *c, lrx_block shape, lrx_locked *side)
{
    LRX_TRY(lrx_block_alloc_like(&c->arena, shape, c->run->k, &side->vectors));
    side->weighted = side->vectors;
    return c->accuracy->mass ? lrx_block_alloc_like(&c->arena, shape, c->run->k, &side->weighted)
                             : LRX_OK;
}

lrx_error lrx_chain_start(lrx_chain *c, lrx_operator **op)
{
    const lrx_operator *a = c->accuracy->a;
    c->left = c->accuracy->singular ? &c->own_left : &c->right;
    LRX_TRY(new_side(c, lrx_inputs_of(a), &c->right));
    if (c->accuracy->singular)
        LRX_TRY(new_side(c, lrx_outputs_of(a), c->left));
    LRX_ALLOC(&c->arena, c->values, c->run->k);
    LRX_ALLOC(&c->arena, c->errors, c->run->k);
    LRX_ALLOC(&c->arena, c->couplings, c->run->k);
    LRX_TRY(lrx_operator_like(a, apply_stage, sizeof(void *), op));
    *(const lrx_chain **)(*op)->state = c;
    return LRX_OK;
}
