/* A problem that lowrex does not ship: recover z from squares b_i = (a_i' z)^2, some of them
 * grossly wrong. With X in the place of z z', that is
 *
 *     min  sum over i of |a_i' X a_i - b_i| + penalty tr X   over psd X */
#include <lowrex/problem.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    N = 80,
    M = 10 * N
};

static double a[M][N], b[M], z[N];
static const double *weights; /* the y that the operator stands for at present */

static double dot(const double *u, const double *v)
{
    double sum = 0;
    for (int k = 0; k < N; k++)
        sum += u[k] * v[k];
    return sum;
}

/* A(X)_i = a_i' X a_i, from the factors of X. */
static int map(void *context, const lrx_factors *x, double *out)
{
    (void)context;
    memset(out, 0, M * sizeof *out);
    for (int64_t j = 0; j < x->rank; j++)
        for (int i = 0; i < M; i++)
            out[i] += x->s[j] * pow(dot(a[i], x->v + j * N), 2);
    return 0;
}

/* Products with A*(y), the sum of y_i a_i a_i'. */
static int product(void *context, int64_t count, const double *in, int64_t ld_in, double *out,
                   int64_t ld_out)
{
    (void)context;
    for (int64_t j = 0; j < count; j++) {
        memset(out + j * ld_out, 0, N * sizeof *out);
        for (int i = 0; i < M; i++) {
            const double along = weights[i] * dot(a[i], in + j * ld_in);
            for (int k = 0; k < N; k++)
                out[k + j * ld_out] += along * a[i][k];
        }
    }
    return 0;
}

static int adjoint(void *context, const double *y, const lrx_operator **out)
{
    weights = y;
    *out = context;
    return 0;
}

int main(void)
{
    for (int k = 0; k < N; k++)
        z[k] = drand48() - 0.5;
    for (int i = 0; i < M; i++) {
        for (int k = 0; k < N; k++)
            a[i][k] = drand48() - 0.5;
        b[i] = i % 20 == 0 ? 10 * drand48() : pow(dot(a[i], z), 2);
    }
    lrx_operator *op = NULL;
    lrx_result *result = NULL;
    lrx_error error = lrx_operator_callback(LRX_REAL, N, N, product, NULL, NULL, &op);
    const lrx_problem problem = {.size = sizeof problem,
                                 .context = op,
                                 .rows = N,
                                 .primal_set = LRX_PSD_TRACE_PENALTY,
                                 .penalty = 1,
                                 .dual_set = LRX_DUAL_BOX,
                                 .dual_size = M,
                                 .map = map,
                                 .adjoint = adjoint,
                                 .b = b};
    if (error != LRX_OK || lrx_solve(&problem, NULL, &result) != LRX_OK) {
        fprintf(stderr, "%s\n", lrx_error_message());
        return 1;
    }
    double distance = INFINITY;
    const lrx_factors truth = {LRX_REAL, N, N, 1, z, &(double){1}, z};
    error = lrx_factors_distance(&result->x, &truth, &distance);
    printf("%s after %d steps: gap %.1e, relative error %.1e\n", lrx_status_name(result->status),
           (int)result->iterations, result->gap, distance / dot(z, z));
    lrx_result_free(result);
    lrx_operator_free(op);
    return error != LRX_OK || !(distance < 1e-2 * dot(z, z));
}
