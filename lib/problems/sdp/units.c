/* The units of the variables, as the positive diagonal W that makes W^1/2 X W^1/2 well scaled.
 * Every rule here commutes with a change of units, X -> D X D, and with a scaling of a constraint.
 * W is only a guess: no answer rests on it. */
#include "lib/base/order.h"
#include "lib/problems/sdp/conjugate_gradients.h"
#include "lib/problems/sdp/stages.h"

#include <math.h>
#include <string.h>

enum {
    FITS = 4,
    MOST_FITTING_STEPS = 200
};

static const double NEARLY_ONE = 1 - 1e-6;
static const double OUTLIER = 2;  /* an entry that the fit misses by e^2 counts half */
static const double STRONG = 1e2; /* the weight of good evidence in the fit; poor has its inverse */
static const double HUGE_CHARGE = 1e3;

static bool is_charge(lrx_sdp_cell cell)
{
    return cell.row == cell.col && cell.value < 0;
}

/* Whether A_k / b_k has a positive diagonal on its rows, and definite 2 x 2 minors.
 * `diagonal` is work space, and is zero before and after. */
static bool looks_definite(const lrx_sdp_program *program, int64_t k, double *diagonal)
{
    const lrx_sdp_cell *first = program->cells + program->starts[k];
    const lrx_sdp_cell *end = program->cells + program->starts[k + 1];
    bool definite = true;
    for (const lrx_sdp_cell *cell = first; cell < end; cell++)
        if (cell->row == cell->col) {
            definite &= (cell->value > 0) == (program->rhs[k] > 0);
            diagonal[cell->row] = sqrt(fabs(cell->value));
        }
    for (const lrx_sdp_cell *cell = first; cell < end; cell++)
        definite &= cell->row == cell->col ||
                    fabs(cell->value) < NEARLY_ONE * diagonal[cell->row] * diagonal[cell->col];
    for (const lrx_sdp_cell *cell = first; cell < end; cell++)
        diagonal[cell->row] = 0;
    return definite;
}

/* A definite constraint holds X_ii near b / A_ii or below, so the tightest one sets the unit. */
static void add_definite_constraints(const lrx_sdp_program *program, const lrx_sdp_limit *implied,
                                     double *work, double *units)
{
    double parts = 0; /* of the implied limit */
    for (int64_t k = 1; k <= program->constraints; k++) {
        const double b = program->rhs[k];
        const bool is_part = implied->multipliers && implied->multipliers[k] != 0;
        parts += is_part;
        if (is_part || b == 0 || (b < 0 && program->inequality[k]) ||
            !looks_definite(program, k, work))
            continue;
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++)
            if (program->cells[c].row == program->cells[c].col)
                units[program->cells[c].row] += program->cells[c].value / b;
    }
    for (int64_t i = 0; i < program->order && implied->weights; i++)
        units[i] += parts * implied->weights[i] / implied->total;
}

/* Least squares on the logarithms, after Curtis and Reid: log |A_ij| + u_i + u_j should be the same
 * for all the cells of a matrix, and for its b. Then W = exp(-2 u). */
typedef struct fit {
    const lrx_sdp_program *program;
    bool all_charged; /* the objective's diagonal is negative, and so is what holds X back */
    double *logs;     /* u */
    double *weights;  /* of each cell */
    double *terms;    /* of each cell, less their mean over its matrix */
} fit;

/* With `data`, the terms are the misses of the fit; without, their linear part. */
static void take_terms(fit *f, const double *u, bool data)
{
    const lrx_sdp_program *program = f->program;
    for (int64_t k = 0; k <= program->constraints; k++) {
        double mass = program->rhs[k] != 0 ? 1 / STRONG : 0;
        double sum = data && mass > 0 ? mass * log(fabs(program->rhs[k])) : 0;
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
            const lrx_sdp_cell cell = program->cells[c];
            f->terms[c] = u[cell.row] + u[cell.col] + (data ? log(fabs(cell.value)) : 0);
            sum += f->weights[c] * f->terms[c];
            mass += f->weights[c];
        }
        for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++)
            f->terms[c] -= sum / mass;
    }
}

/* Adds up the weighted terms by rows, or with NULL the weights. */
static void sum_by_rows(const fit *f, const double *terms, double *out)
{
    const lrx_sdp_program *program = f->program;
    memset(out, 0, (size_t)program->order * sizeof *out);
    for (int64_t c = 0; c < program->starts[program->constraints + 1]; c++) {
        const double term = f->weights[c] * (terms ? terms[c] : 1);
        out[program->cells[c].row] += term;
        out[program->cells[c].col] += term;
    }
}

static lrx_error apply_normal(void *context, const double *u, double *out)
{
    fit *f = context;
    take_terms(f, u, false);
    sum_by_rows(f, f->terms, out);
    return LRX_OK;
}

/* Cauchy's weights, so that an entry of rounding noise or a huge one does not set a unit. */
static void weigh_cells(fit *f)
{
    const lrx_sdp_program *program = f->program;
    for (int64_t c = 0; c < program->starts[program->constraints + 1]; c++) {
        const bool is_strong =
            f->all_charged && c < program->starts[1] && is_charge(program->cells[c]);
        f->weights[c] = (is_strong ? STRONG : 1) / (1 + pow(f->terms[c] / OUTLIER, 2));
    }
}

/* Fills in the units that are 0. */
static lrx_error fit_open_units(const lrx_sdp_task *task, double *units)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t order = task->program->order;
    const int64_t cells = task->program->starts[task->program->constraints + 1];
    fit f = {task->program, true};
    for (const lrx_sdp_cell *cell = f.program->cells;
         cell < f.program->cells + f.program->starts[1]; cell++)
        f.all_charged &= cell->row != cell->col || is_charge(*cell);
    double *gradient, *scales, *step;
    LRX_ALLOC(&scratch, f.logs, order);
    LRX_ALLOC(&scratch, f.weights, cells);
    LRX_ZEROS(&scratch, f.terms, cells);
    LRX_ALLOC(&scratch, gradient, order);
    LRX_ALLOC(&scratch, scales, order);
    LRX_ALLOC(&scratch, step, order);
    const lrx_sdp_system system = {
        order, apply_normal, &f, scales, 1e-6, MOST_FITTING_STEPS, task->run->deadline};
    for (int64_t i = 0; i < order; i++)
        f.logs[i] = units[i] > 0 ? -log(units[i]) / 2 : 0;
    for (int round = 0; round < FITS; round++) {
        weigh_cells(&f);
        sum_by_rows(&f, NULL, scales);
        take_terms(&f, f.logs, true);
        sum_by_rows(&f, f.terms, gradient);
        for (int64_t i = 0; i < order; i++) {
            /* A gradient of rounding alone need not lie in the range of the singular system. */
            gradient[i] = fabs(gradient[i]) > 1e-9 * scales[i] ? gradient[i] : 0;
            scales[i] = units[i] > 0 ? 0 : 1 / scales[i];
        }
        LRX_TRY(lrx_sdp_solve_system(&system, gradient, step));
        for (int64_t i = 0; i < order; i++)
            f.logs[i] -= step[i];
        take_terms(&f, f.logs, true);
    }
    for (int64_t i = 0; i < order; i++)
        units[i] = exp(-2 * f.logs[i]);
    return LRX_OK;
}

static lrx_error guess_units(lrx_sdp_task *task, const lrx_sdp_limit *implied)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_program *program = task->program;
    double *units, *work;
    bool open = false, usable = true;
    LRX_ZEROS(task->arena, units, program->order);
    LRX_ZEROS(&scratch, work, program->order);
    add_definite_constraints(program, implied, work, units);
    for (int64_t i = 0; i < program->order; i++)
        open |= units[i] == 0;
    if (open)
        LRX_TRY(fit_open_units(task, units));
    for (int64_t i = 0; i < program->order; i++)
        usable &= isnormal(units[i]);
    for (int64_t i = 0; i < program->order && !usable; i++)
        units[i] = 1;
    task->units = units;
    task->units_are_fitted = open;
    return LRX_OK;
}

/* A limit from diagonal constraints is the same in any units. A fitted one need not be: where the
 * constraints span many diagonals, the identity is among them whatever the units are. */
lrx_error lrx_sdp_find_units(lrx_sdp_task *task, lrx_sdp_limit *implied)
{
    const int64_t order = task->program->order;
    lrx_sdp_limit near;
    if (implied->total > 0 && !implied->is_fitted)
        return guess_units(task, implied);
    LRX_TRY(guess_units(task, &(lrx_sdp_limit){0}));
    if (!lrx_sdp_units_differ(order, task->units, implied->weights))
        return LRX_OK;
    LRX_TRY(lrx_sdp_find_limit_near(task->program, task->units, task->arena, &near));
    if (near.total == 0)
        return LRX_OK;
    if (implied->total == 0 || lrx_sdp_is_tighter(order, &near, implied))
        *implied = near;
    return guess_units(task, implied);
}

static double size_in_units(lrx_sdp_cell cell, const double *units)
{
    return fabs(cell.value) / sqrt(units[cell.row]) / sqrt(units[cell.col]);
}

lrx_error lrx_sdp_typical_coefficient(const lrx_sdp_task *task, double *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t count = task->program->starts[1];
    double *sizes;
    LRX_ALLOC(&scratch, sizes, count);
    for (int64_t c = 0; c < count; c++)
        sizes[c] = size_in_units(task->program->cells[c], task->units);
    *out = count > 0 ? lrx_select(sizes, count, (count - 1) / 2) : 0;
    return LRX_OK;
}

lrx_error lrx_sdp_units_near_optimum(const lrx_sdp_task *task, double **out)
{
    const lrx_sdp_cell *first = task->program->cells, *end = first + task->program->starts[1];
    double ordinary, *units;
    LRX_TRY(lrx_sdp_typical_coefficient(task, &ordinary));
    LRX_ALLOC(task->arena, units, task->program->order);
    memcpy(units, task->units, (size_t)task->program->order * sizeof *units);
    for (const lrx_sdp_cell *cell = first; cell < end; cell++)
        if (!is_charge(*cell))
            ordinary = fmax(ordinary, size_in_units(*cell, task->units));
    for (const lrx_sdp_cell *cell = first; cell < end; cell++)
        if (is_charge(*cell) && size_in_units(*cell, task->units) > HUGE_CHARGE * ordinary &&
            isnormal(cell->value / ordinary))
            units[cell->row] = -cell->value / ordinary;
    *out = units;
    return LRX_OK;
}
