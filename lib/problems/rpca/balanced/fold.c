/* Offsets and scales go into the factors. One side is made orthonormal by QR, and the side with the
 * units by Jacobi rotations from the right, which treat each line alone. A usual SVD would leave a
 * column in units of 1e-6 with the rounding errors of one in units of 1e6. */
#include "lib/problems/rpca/balanced/balance.h"

#include <math.h>

enum {
    MOST_PASSES = 8, /* each resolves eight orders of magnitude */
    MOST_SWEEPS = 30
};

static const double ORTHOGONAL = 1e-14;

lrx_error lrx_factors_new(const int64_t size[2], int64_t rank, lrx_arena *arena, lrx_factors *out,
                          lrx_block sides[2])
{
    double *memory;
    LRX_ZEROS(arena, memory, (size[0] + size[1] + 1) * rank);
    sides[0] = lrx_block_of(LRX_REAL, size[0], rank, memory);
    sides[1] = lrx_block_of(LRX_REAL, size[1], rank, memory + size[0] * rank);
    double *ones = memory + (size[0] + size[1]) * rank;
    for (int64_t c = 0; c < rank; c++)
        ones[c] = 1;
    *out = (lrx_factors){LRX_REAL, size[0], size[1], rank, sides[0].data, ones, sides[1].data};
    return LRX_OK;
}

static void rotate(int64_t count, int64_t stride, double cosine, double sine, double *a, double *b)
{
    for (int64_t k = 0; k < count * stride; k += stride) {
        const double first = a[k];
        a[k] = cosine * first - sine * b[k];
        b[k] = sine * first + cosine * b[k];
    }
}

/* Diagonalises a Gram matrix, and returns whether that took any rotation. */
static bool diagonalise(lrx_block gram, lrx_block turn)
{
    const int64_t n = gram.cols;
    bool any = false, turned = true;
    lrx_block_identity(turn);
    for (int sweep = 0; turned && sweep < MOST_SWEEPS; sweep++) {
        turned = false;
        for (int64_t p = 0; p < n; p++)
            for (int64_t q = p + 1; q < n; q++) {
                const double a = *lrx_block_at(gram, p, p), b = *lrx_block_at(gram, q, q);
                const double between = *lrx_block_at(gram, p, q);
                if (fabs(between) <= ORTHOGONAL * sqrt(fabs(a)) * sqrt(fabs(b)))
                    continue;
                const double ratio = (b - a) / (2 * between);
                const double tangent = copysign(1, ratio) / (fabs(ratio) + hypot(1, ratio));
                const double cosine = 1 / hypot(1, tangent), sine = tangent * cosine;
                rotate(n, 1, cosine, sine, lrx_block_at(gram, 0, p), lrx_block_at(gram, 0, q));
                rotate(n, gram.ld, cosine, sine, lrx_block_at(gram, p, 0),
                       lrx_block_at(gram, q, 0));
                rotate(n, 1, cosine, sine, lrx_block_at(turn, 0, p), lrx_block_at(turn, 0, q));
                *lrx_block_at(gram, p, q) = *lrx_block_at(gram, q, p) = 0;
                any = turned = true;
            }
    }
    return any;
}

static void swap_columns(lrx_block b, int64_t p, int64_t q)
{
    rotate(b.rows, 1, 0, 1, lrx_block_at(b, 0, p), lrx_block_at(b, 0, q));
}

/* Orders the columns by their norms in b, and drops those up to `least`. */
static void sort_columns(lrx_block *a, lrx_block *b, double least, double *norms)
{
    for (int64_t c = 0; c < b->cols; c++)
        norms[c] = lrx_block_norm(lrx_block_columns(*b, c, 1));
    for (int64_t c = 0; c < b->cols; c++) {
        int64_t largest = c;
        for (int64_t k = c + 1; k < b->cols; k++)
            largest = norms[k] > norms[largest] ? k : largest;
        if (largest != c) {
            const double norm = norms[c];
            swap_columns(*a, c, largest);
            swap_columns(*b, c, largest);
            norms[c] = norms[largest];
            norms[largest] = norm;
        }
        if (norms[c] <= least)
            a->cols = b->cols = c;
    }
}

/* Keeps a b', while a becomes orthonormal and b orthogonal. */
static lrx_error decompose(lrx_block *a, lrx_block *b, double least, double *norms)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t rank = a->cols, kept = lrx_min(rank, a->rows);
    lrx_block small, turn;
    if (rank == 0)
        return LRX_OK;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, kept, rank, &small));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, rank, kept, &turn));
    if (kept == rank) {
        LRX_TRY(lrx_block_orthonormalize(*a, &small));
    } else {
        lrx_block_copy(*a, small);
        lrx_block_identity(lrx_block_columns(*a, 0, kept));
    }
    lrx_block_copy_adjoint(small, turn);
    LRX_TRY(lrx_block_rotate(*b, turn));
    a->cols = b->cols = kept;
    for (int pass = 0; pass < MOST_PASSES && b->cols > 0; pass++) {
        small = lrx_block_of(LRX_REAL, b->cols, b->cols, small.data);
        turn = lrx_block_of(LRX_REAL, b->cols, b->cols, turn.data);
        LRX_TRY(lrx_block_inner(*b, *b, small));
        const bool turned = diagonalise(small, turn);
        LRX_TRY(lrx_block_rotate(*a, turn));
        LRX_TRY(lrx_block_rotate(*b, turn));
        sort_columns(a, b, least, norms);
        if (!turned)
            break;
    }
    a->cols = b->cols = lrx_min(b->cols, b->rows);
    return LRX_OK;
}

static void scale_lines(const lrx_balance *balance, const lrx_block sides[2], bool back)
{
    for (int side = 0; balance && side < 2; side++)
        for (int64_t c = 0; c < sides[side].cols; c++)
            for (int64_t i = 0; i < sides[side].rows; i++) {
                const double unit = balance->terms[side][i].unit;
                *lrx_block_at(sides[side], i, c) *= back ? unit : 1 / unit;
            }
}

lrx_error lrx_fold(const lrx_factors *fit, lrx_folding folding, lrx_arena *arena, lrx_factors *out)
{
    const int64_t size[] = {fit->rows, fit->cols}, rank = fit->rank + (folding.offset != 0);
    const int units = folding.balance ? folding.balance->unit_side : fit->rows >= fit->cols;
    lrx_block sides[2], *a = &sides[!units], *b = &sides[units];
    LRX_TRY(lrx_factors_new(size, rank, arena, out, sides));
    double *values = (double *)out->s;
    lrx_block_copy(lrx_factors_u(fit), lrx_block_columns(sides[0], 0, fit->rank));
    lrx_block_copy(lrx_factors_v(fit), lrx_block_columns(sides[1], 0, fit->rank));
    lrx_block_scale_columns(lrx_block_columns(*b, 0, fit->rank), fit->s);
    for (int side = 0; rank > fit->rank && side < 2; side++)
        for (int64_t i = 0; i < size[side]; i++)
            *lrx_block_at(sides[side], i, fit->rank) = side == units ? -folding.offset : 1;

    if (folding.balance) {
        scale_lines(folding.balance, sides, false);
        LRX_TRY(
            decompose(a, b, folding.negligible * sqrt((double)size[0] * (double)size[1]), values));
        a->cols = b->cols = lrx_min(b->cols, folding.most_rank);
        scale_lines(folding.balance, sides, true);
    }
    LRX_TRY(decompose(a, b, 0, values));
    out->rank = b->cols;
    for (int64_t c = 0; c < out->rank; c++) {
        /* The larger part of each column vector is positive, whatever the rounding was. */
        double sum = 0;
        for (int64_t j = 0; j < size[1]; j++)
            sum += *lrx_block_at(sides[1], j, c) * fabs(*lrx_block_at(sides[1], j, c));
        lrx_block_scale(lrx_block_columns(*a, c, 1), copysign(1, sum));
        lrx_block_scale(lrx_block_columns(*b, c, 1), copysign(1 / values[c], sum));
    }
    return LRX_OK;
}
