#include "lib/solver/dual_set.h"

#include "lib/solver/primal_set.h"
#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

bool lrx_dual_interval(const lrx_dual_domain *domain, double *lower, double *upper)
{
    const bool box = domain->shape == LRX_SHAPE_BOX;
    *upper = box ? domain->radius : INFINITY;
    *lower = domain->shape == LRX_SHAPE_ORTHANT ? 0 : -*upper;
    if (domain->inequalities)
        *lower = -INFINITY;
    return box || (lrx_dual_is_constraints(domain) && !domain->inequalities);
}

static bool is_equality(const lrx_dual_domain *domain, int64_t k)
{
    return domain->inequalities && !domain->inequalities[k];
}

static lrx_error project_on_simplex(int64_t size, double total, double *y)
{
    LRX_SCOPED_ARENA(scratch);
    double *sorted;
    LRX_ALLOC(&scratch, sorted, size);
    memcpy(sorted, y, size * sizeof *y);
    lrx_sort_descending(sorted, size);
    const double theta = lrx_simplex_threshold(sorted, size, total);
    for (int64_t k = 0; k < size; k++)
        y[k] = fmax(y[k] - theta, 0);
    return LRX_OK;
}

lrx_error lrx_dual_ascend(const lrx_dual_domain *domain, const double *y, double step,
                          const double *residual, double *out)
{
    const int64_t size = domain->size;
    double lower, upper;
    lrx_dual_interval(domain, &lower, &upper);
#pragma omp parallel for simd schedule(static) if (parallel : lrx_parts_for(4.0 * size) > 1)
    for (int64_t k = 0; k < size; k++)
        out[k] = lrx_clip(y[k] + step * residual[k], lower, upper);
    for (int64_t k = 0; domain->inequalities && k < size; k++)
        out[k] = is_equality(domain, k) || !(out[k] < 0) ? out[k] : 0;
    if (domain->shape == LRX_SHAPE_BALL)
        lrx_block_scale(lrx_block_of(LRX_REAL, size, 1, out),
                        domain->radius / fmax(domain->radius, lrx_norm(size, out)));
    if (domain->shape == LRX_SHAPE_SIMPLEX)
        return project_on_simplex(size, domain->radius, out);
    return domain->shape == LRX_SHAPE_CUSTOM ? domain->project(domain->context, out) : LRX_OK;
}

lrx_error lrx_dual_support(const lrx_dual_domain *domain, const double *residual, double *value,
                           double *violation)
{
    const int64_t size = domain->size;
    double sum = 0, largest = -INFINITY;
    *value = *violation = 0;
    switch (domain->shape) {
    case LRX_SHAPE_BOX:
#pragma omp simd reduction(+ : sum)
        for (int64_t k = 0; k < size; k++)
            sum += fabs(residual[k]);
        *value = domain->radius * lrx_team_sum(lrx_split_team(domain->split), sum);
        break;
    case LRX_SHAPE_BALL:
        *value = domain->radius * lrx_norm(size, residual);
        break;
    case LRX_SHAPE_SIMPLEX:
        for (int64_t k = 0; k < size; k++)
            largest = fmax(largest, residual[k]);
        *value = domain->radius * largest;
        break;
    case LRX_SHAPE_ORTHANT:
        for (int64_t k = 0; k < size; k++)
            sum += residual[k] > 0 || is_equality(domain, k) ? residual[k] * residual[k] : 0;
        *violation = sqrt(sum);
        break;
    case LRX_SHAPE_SPACE:
        *violation = lrx_norm(size, residual);
        break;
    case LRX_SHAPE_CUSTOM:
        return domain->support(domain->context, residual, value);
    }
    return LRX_OK;
}

void lrx_dual_maximiser(const lrx_dual_domain *domain, const double *residual, double *y)
{
    const double length = domain->shape == LRX_SHAPE_BALL ? lrx_norm(domain->size, residual) : 0;
    for (int64_t k = 0; k < domain->size; k++) {
        if (domain->shape == LRX_SHAPE_BOX)
            y[k] = domain->radius * ((residual[k] > 0) - (residual[k] < 0));
        else if (length > 0)
            y[k] = domain->radius * (residual[k] / length);
    }
}
