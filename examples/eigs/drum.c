/* The lowest tones of a square drum, from an operator that stores no matrix. Most come in pairs,
 * of which a plain Lanczos run may return only one. */
#include <lowrex/lowrex.h>

#include <stdio.h>

typedef struct drum {
    int64_t side; /* grid points along one edge */
} drum;

/* The five-point Laplacian on the unit square, with the rim held still. */
static int stencil(void *context, int64_t count, const double *in, int64_t ld_in, double *out,
                   int64_t ld_out)
{
    const int64_t side = ((const drum *)context)->side;
    const double weight = (double)((side + 1) * (side + 1));
    for (int64_t j = 0; j < count; j++, in += ld_in, out += ld_out)
        for (int64_t y = 0, i = 0; y < side; y++)
            for (int64_t x = 0; x < side; x++, i++) {
                const double across = (x > 0 ? in[i - 1] : 0) + (x + 1 < side ? in[i + 1] : 0);
                const double along = (y > 0 ? in[i - side] : 0) + (y + 1 < side ? in[i + side] : 0);
                out[i] = weight * (4 * in[i] - across - along);
            }
    return 0;
}

int main(void)
{
    drum shape = {100};
    const int64_t n = shape.side * shape.side;
    const lrx_eigs_options options = {.size = sizeof options, .which = LRX_SMALLEST};
    lrx_operator *op = NULL;
    lrx_eigs_result *result = NULL;

    if (lrx_operator_callback(LRX_REAL, n, n, stencil, NULL, &shape, &op) != LRX_OK ||
        lrx_eigs(op, 8, &options, &result) != LRX_OK) {
        fprintf(stderr, "%s\n", lrx_error_message());
        lrx_operator_free(op);
        return 1;
    }
    printf("%s by %s, checked by %s\n", lrx_status_name(result->status),
           lrx_eigs_method_name(result->method), lrx_completeness_name(result->completeness));
    for (int64_t j = 0; j < result->pairs.rank; j++)
        printf("%12.6f  residual %.1e\n", result->pairs.s[j], result->residuals[j]);

    const int failed = result->status != LRX_CONVERGED;
    lrx_eigs_result_free(result);
    lrx_operator_free(op);
    return failed;
}
