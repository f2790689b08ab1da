/* Facial reduction without a change of basis, so that the matrices stay sparse. */
#include "lib/base/decompose.h"
#include "lib/problems/sdp/form.h"

#include <math.h>

/* A singular value of the unit vectors whose square, which is what the constraints hold, is lost
 * in their rounding. */
static const double DEPENDENT = 1e-7;

lrx_error lrx_sdp_face_span(lrx_sdp_face *face, lrx_arena *arena)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t order = face->vectors.rows;
    int64_t rank = face->vectors.cols;
    lrx_block copy, rotation;
    double *values;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, order, rank, &copy));
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, rank, rank, &rotation));
    LRX_TRY(lrx_block_alloc(arena, LRX_REAL, order, rank, &face->basis));
    LRX_ALLOC(&scratch, values, rank);
    lrx_block_copy(face->vectors, copy);
    LRX_TRY(lrx_dense_svd(copy, face->basis, values, rotation));
    while (values[rank - 1] < DEPENDENT)
        rank--;
    face->basis.cols = rank;
    face->overlap = values[rank - 1] * values[rank - 1];
    LRX_ZEROS(arena, face->border_values, 2 * rank);
    return lrx_block_alloc(arena, LRX_REAL, order, 2 * rank, &face->border);
}

lrx_error lrx_sdp_face_project(const lrx_sdp_face *face, lrx_block vectors)
{
    return face->basis.cols > 0 && vectors.cols > 0 ? lrx_block_project_out(face->basis, vectors)
                                                    : LRX_OK;
}

/* With P = I - QQ' and W = GQ - Q (Q'GQ + kappa I) / 2,
 *
 *     P G P + kappa QQ'  =  G - QW' - WQ'
 *
 * and the last two terms are a difference of squares, which a factorisation can take in. */
lrx_error lrx_sdp_face_confine(lrx_sdp_form *form)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_sdp_face *face = &form->face;
    const lrx_block q = face->basis;
    const lrx_block plus = lrx_block_columns(face->border, 0, q.cols);
    const lrx_block minus = lrx_block_columns(face->border, q.cols, q.cols);
    const double norm = lrx_sdp_sum_norm(&form->map), kappa = norm > 0 ? 1.5 * norm : 1;
    lrx_block core;
    LRX_TRY(lrx_block_alloc(&scratch, LRX_REAL, q.cols, q.cols, &core));
    LRX_TRY(lrx_apply(form->map.sum, LRX_PLAIN, q, plus));
    LRX_TRY(lrx_block_inner(q, plus, core));
    LRX_TRY(lrx_multiply(-0.5, LRX_PLAIN, q, LRX_PLAIN, core, 1, plus));
    lrx_block_combine(-0.5, q, 1 / kappa, plus); /* W / kappa */
    lrx_block_copy(plus, minus);
    lrx_block_combine(0.5, q, 1, plus);
    lrx_block_combine(0.5, q, -1, minus);
    for (int64_t j = 0; j < q.cols; j++) {
        face->border_values[j] = -kappa;
        face->border_values[q.cols + j] = kappa;
    }
    return LRX_OK;
}

/* Adding t QQ' to G leaves the least eigenvalue at most |GQ|^2 / (t - 2 |G|) below that of PGP. */
lrx_error lrx_sdp_face_multipliers(lrx_sdp_form *form, double loss, double *coefficients)
{
    const lrx_sdp_face *face = &form->face;
    const lrx_block image = lrx_block_columns(face->border, 0, face->basis.cols);
    lrx_sdp_combine(&form->map, coefficients);
    LRX_TRY(lrx_apply(form->map.sum, LRX_PLAIN, face->basis, image));
    const double t = 2 * lrx_sdp_sum_norm(&form->map) + lrx_block_dot(image, image) / loss;
    for (int64_t j = 0; j < face->vectors.cols; j++)
        coefficients[face->constraints[j].owner] = t / face->overlap / face->constraints[j].weight;
    return LRX_OK;
}
