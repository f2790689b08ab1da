/* What the manual's fragments of C take for granted. A fragment may declare any of it anew. */
#include <lowrex/lowrex.h>
#include <math.h>
#include <stdio.h>

enum {
    N = 48,
    M = N
};

static const int64_t n = N, rows = N, cols = N;

/* A dense matrix of rank 2, and a ring as compressed rows. `matrix` is the ring. */
static double values[N * N], weights[2 * N];
static int32_t offsets[N + 1], neighbours[2 * N];
static const lrx_matrix matrix = {LRX_CSR, LRX_REAL, N, N, weights, 0, offsets, neighbours};

/* A problem of one's own, whose map takes the diagonal. */
static double b[M], diagonal[N];
static lrx_operator *op;

static int map(void *context, const lrx_factors *x, double *out)
{
    (void)context;
    for (int i = 0; i < N; i++) {
        out[i] = 0;
        for (int64_t r = 0; r < x->rank; r++)
            out[i] += x->u[i + r * N] * x->s[r] * x->v[i + r * N];
    }
    return 0;
}

static int adjoint(void *context, const double *y, const lrx_operator **out)
{
    for (int i = 0; i < N; i++)
        diagonal[i] = y[i];
    *out = context;
    return 0;
}

static lrx_error prepare_names(void)
{
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++)
            values[i * N + j] = sin(0.3 * i + j);
        offsets[i + 1] = 2 * (i + 1);
        neighbours[2 * i] = (i + 1) % N;
        neighbours[2 * i + 1] = (i + N - 1) % N;
        weights[2 * i] = weights[2 * i + 1] = b[i] = 1;
    }
    return lrx_operator_diagonal(LRX_REAL, N, diagonal, &op);
}
