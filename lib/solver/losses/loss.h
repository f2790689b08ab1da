/* A loss of the residual d, in the form that the solver needs:
 *
 *     loss(d) = max over y in K of  <y, d> - conjugate(y)
 *
 * Each kind is one file of this folder. */
#ifndef LRX_SOLVER_LOSSES_LOSS_H
#define LRX_SOLVER_LOSSES_LOSS_H

#include "lib/base/block.h"

typedef struct lrx_loss {
    const struct lrx_loss_kind *kind;
    int64_t size;
    double radius;            /* of K, which multiplies the loss */
    double delta;             /* where Huber's loss turns linear */
    const double *weights;    /* optional, for a separable loss: a positive one for each entry */
    const bool *inequalities; /* optional, for lrx_inequalities: the other entries are equalities */
    /* The user's own K: its projection, in place, and max over y of <y, residual>. */
    lrx_error (*project)(void *context, double *y);
    lrx_error (*support)(void *context, const double *residual, double *out);
    void *context;
    const lrx_split *split; /* a separable loss may be split; `size` is then this rank's share */
} lrx_loss;

/* K is [lower, upper] for every entry, and the conjugate is curvature y^2 / 2. */
typedef struct lrx_interval {
    double lower;
    double upper;
    double curvature;
} lrx_interval;

typedef struct lrx_loss_kind {
    bool constraints; /* the loss is 0 where they hold, and infinite elsewhere */
    bool holds_zero;  /* K does, so a dual point may be scaled down */
    bool separable;   /* a sum over the entries; its functions never fail */

    /* The dual step: out = argmax of <out, residual> - conjugate(out) - |out - y|^2 / (2 step).
     * `out` may be y. */
    lrx_error (*ascend)(const lrx_loss *loss, const double *y, double step, const double *residual,
                        double *out);

    /* The loss of this rank's entries; for constraints, the norm of what breaks them. */
    lrx_error (*value)(const lrx_loss *loss, const double *residual, double *out);

    /* Optional: the conjugate on this rank's entries, if it is not 0. */
    double (*conjugate)(const lrx_loss *loss, const double *y);

    /* Optional: the y that attains the loss. */
    void (*maximiser)(const lrx_loss *loss, const double *residual, double *y);

    /* Optional: whether K is an interval. Without weights, the fused kernel then makes the step. */
    bool (*interval)(const lrx_loss *loss, lrx_interval *out);
} lrx_loss_kind;

extern const lrx_loss_kind lrx_l1_loss; /* radius |d|_1 */
extern const lrx_loss_kind lrx_huber_loss;
extern const lrx_loss_kind lrx_squared_loss;
extern const lrx_loss_kind lrx_l2_loss;      /* radius |d|_2 */
extern const lrx_loss_kind lrx_max_loss;     /* radius times the largest entry */
extern const lrx_loss_kind lrx_inequalities; /* d <= 0 */
extern const lrx_loss_kind lrx_equalities;   /* d = 0 */
extern const lrx_loss_kind lrx_custom_loss;

static inline lrx_error lrx_loss_ascend(const lrx_loss *loss, const double *y, double step,
                                        const double *residual, double *out)
{
    return loss->kind->ascend(loss, y, step, residual, out);
}

/* Over all ranks. For constraints the value is 0, and `violation` is the norm of what breaks them.
 */
lrx_error lrx_loss_value(const lrx_loss *loss, const double *residual, double *value,
                         double *violation);

/* Leaves y as it is where the kind has no maximiser. */
void lrx_loss_maximiser(const lrx_loss *loss, const double *residual, double *y);

/* If false, `out` is the whole line. */
bool lrx_loss_interval(const lrx_loss *loss, lrx_interval *out);

static inline bool lrx_loss_is_constraints(const lrx_loss *loss)
{
    return loss->kind->constraints;
}

/* A vector of the dual's size, as a block that knows its split. */
static inline lrx_block lrx_dual_block(const lrx_loss *loss, const double *y)
{
    lrx_block block = lrx_block_of(LRX_REAL, loss->size, 1, y);
    block.split = loss->split;
    return block;
}

static inline double lrx_dual_dot(const lrx_loss *loss, const double *a, const double *b)
{
    return lrx_block_dot(lrx_dual_block(loss, a), lrx_dual_block(loss, b));
}

/* <y, residual> - conjugate(y), over all ranks. */
double lrx_loss_coupling(const lrx_loss *loss, const double *y, const double *residual);

/* Some of this rank's entries of a separable loss, as a loss of their own. */
static inline lrx_loss lrx_loss_chunk(const lrx_loss *loss, int64_t first, int64_t count)
{
    lrx_loss chunk = *loss;
    chunk.size = count;
    chunk.weights = loss->weights ? loss->weights + first : NULL;
    chunk.split = NULL;
    return chunk;
}

/* interval.c: a whole kind from its interval. Without one, the step is y + step residual. */
lrx_error lrx_interval_ascend(const lrx_loss *loss, const double *y, double step,
                              const double *residual, double *out);
lrx_error lrx_interval_value(const lrx_loss *loss, const double *residual, double *out);
double lrx_interval_conjugate(const lrx_loss *loss, const double *y);
void lrx_interval_maximiser(const lrx_loss *loss, const double *residual, double *y);

#define LRX_LOSS_OF_INTERVAL(function)                                        \
    {                                                                         \
        .holds_zero = true, .separable = true, .ascend = lrx_interval_ascend, \
        .value = lrx_interval_value, .conjugate = lrx_interval_conjugate,     \
        .maximiser = lrx_interval_maximiser, .interval = (function)           \
    }

#endif
