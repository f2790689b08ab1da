/* Where the inverse of a stage is shifted to. */
#include "lib/eigen/peeling/chain.h"

#include <math.h>

enum {
    SHIFT_TRIALS = 7
};

static const double FIRST_MOVE = 0.7390851332e-11; /* off a singular shift, over its scale */
static const double CLOSE = 1.01;                  /* a shift within this ratio of its value */

/* Sets `usable` only if all the values that are left lie above the shift. */
static lrx_error try_below(lrx_chain *c, double shift)
{
    lrx_exact_inverse *inverse = &c->inverse;
    int64_t below = c->passed;
    for (int64_t j = 0; j < c->count; j++)
        below += inverse->sign * c->values[j] < shift;
    LRX_TRY(lrx_exact_inverse_try(inverse, shift, below ? LRX_INDEFINITE : LRX_DEFINITE));
    inverse->usable = inverse->usable && inverse->factor.negatives == below;
    return LRX_OK;
}

lrx_error lrx_chain_shift_below(lrx_chain *c)
{
    double near = FIRST_MOVE * c->accuracy->soft,
           far = c->passed ? fabs(c->run->options.sigma) / 2 : 8 * c->p->norm;
    c->movable = false;
    LRX_TRY(try_below(c, 0));
    if (!c->inverse.usable)
        LRX_TRY(try_below(c, -near));
    if (c->inverse.usable || !(near > 0 && isfinite(far)))
        return LRX_OK;
    c->movable = true;
    while (far > CLOSE * near) {
        const double middle = sqrt(near) * sqrt(far);
        LRX_TRY(try_below(c, -middle));
        *(c->inverse.usable ? &far : &near) = middle;
    }
    return try_below(c, -CLOSE * far);
}

lrx_error lrx_chain_shift_near(lrx_chain *c)
{
    const double sigma = c->run->options.sigma;
    c->inverse.sign = 1;
    c->inverse.usable = false;
    for (int trial = 0; trial < SHIFT_TRIALS && !c->inverse.usable; trial++) {
        const double scale =
            trial ? fmax(fabs(sigma), c->accuracy->soft) * pow(30, trial - 1) : fabs(sigma);
        const double shift = sigma - FIRST_MOVE * scale;
        LRX_TRY(lrx_exact_inverse_try(&c->inverse, shift, LRX_DEFINITE));
        if (!c->inverse.factor.exists)
            LRX_TRY(lrx_exact_inverse_try(&c->inverse, shift, LRX_INDEFINITE));
    }
    return LRX_OK;
}

void lrx_chain_doubt_the_farthest(lrx_chain *c)
{
    const double sigma = c->run->options.sigma, move = sigma - c->inverse.shift;
    const double distance = sigma - c->values[c->count - 1];
    if (distance > 0 && 2 * move > c->accuracy->relative * distance)
        c->errors[c->count - 1] += fmin(2 * move, distance);
}

void lrx_chain_leave_sigma(lrx_chain *c)
{
    lrx_exact_inverse *inverse = &c->inverse;
    const bool down = c->run->options.sigma > 0;
    c->passed = down ? c->accuracy->a->rows - inverse->factor.negatives : inverse->factor.negatives;
    for (int64_t j = 0; j < c->count; j++)
        c->passed -= (c->values[j] > inverse->shift) == down;
    c->which = down ? LRX_LARGEST : LRX_SMALLEST;
    inverse->sign = down ? -1 : 1;
    inverse->usable = c->dwarfed = false;
}

lrx_error lrx_chain_choose_end(lrx_chain *c)
{
    for (int sign = 1; sign >= -1 && c->which == LRX_MAGNITUDE; sign -= 2) {
        c->inverse.sign = sign;
        LRX_TRY(try_below(c, -FIRST_MOVE * c->accuracy->soft));
        if (c->inverse.usable)
            c->which = sign > 0 ? LRX_LARGEST : LRX_SMALLEST;
    }
    c->inverse.usable = false;
    return LRX_OK;
}
