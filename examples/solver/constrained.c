/* Linearly constrained estimation: exact measurements of a rank-one matrix sharpen what its noisy
 * copy M tells of it. A tiny penalty, which all but ignores them, shows by how much. */
#include <lowrex/constrained.h>
#include <lowrex/generate_paper.h>
#include <stdio.h>

static lrx_error estimate(const lrx_paper_instance *instance, double penalty, double *distance)
{
    const lrx_constrained_options problem = {.size = sizeof problem, .penalty = penalty};
    const lrx_options options = {.size = sizeof options, .tol = 1e-8};
    lrx_result *result;
    lrx_error error = lrx_constrained_estimate(&instance->matrix, &instance->vectors,
                                               instance->values, &problem, &options, &result);
    if (error != LRX_OK)
        return error;
    error = lrx_factors_distance(&result->x, &instance->truth, distance);
    printf("penalty %-5g  %s, rank %d, gap %.1e, squared error %.4f\n", penalty,
           lrx_status_name(result->status), (int)result->x.rank, result->gap,
           *distance * *distance);
    lrx_result_free(result);
    return error;
}

int main(void)
{
    const lrx_generate_paper_options sizes = {
        .size = sizeof sizes, .problem = LRX_PAPER_CONSTRAINED, .n = 200};
    lrx_paper_instance *instance = NULL;
    double without = 0, with = 0;
    lrx_error error = lrx_generate_paper(&sizes, &instance);
    if (error == LRX_OK)
        error = estimate(instance, 1e-3, &without);
    if (error == LRX_OK)
        error = estimate(instance, 2, &with);
    if (error != LRX_OK)
        fprintf(stderr, "%s\n", lrx_error_message());
    lrx_paper_instance_free(instance);
    return error != LRX_OK || with >= without;
}
