/* A program as the solver takes it. X = S Z S for a diagonal S that makes the limit tr Z = 1, or at
 * most 1, and each matrix is scaled to unit norm. A penalty depends on the scales, so with one
 * nothing is scaled. */
#ifndef LRX_PROBLEMS_SDP_FORM_H
#define LRX_PROBLEMS_SDP_FORM_H

#include "lib/problems/sdp/map.h"
#include "lib/problems/sdp/stages.h"

/* A constraint <aa', Z> = 0 says that Z a = 0. It leaves no interior point and often no optimal
 * multiplier, so it is taken out, and Z is kept in the face of the cone that it defines. */
typedef struct lrx_sdp_face {
    lrx_sdp_dyad *constraints;
    lrx_block vectors;
    lrx_block basis;  /* Q, orthonormal, of their span */
    double overlap;   /* the sum of their outer products is at least this times QQ' */
    lrx_block border; /* with border_values, the terms that confine a gradient to the face */
    double *border_values;
} lrx_sdp_face;

/* All zeros is an empty one. */
typedef struct lrx_sdp_form {
    int64_t constraints;
    lrx_primal primal;
    double *stretch; /* S */
    double *scales;  /* of each matrix */

    /* The objective, the constraints, and last the trace, which only a repair needs. A constraint
     * of the face is left as zero. */
    lrx_sdp_map map;
    double *rhs;
    bool *inequality;
    lrx_sdp_face face;
    lrx_arena arena;
} lrx_sdp_form;

/* form.c */
lrx_error lrx_sdp_form_of(const lrx_sdp_task *task, lrx_sdp_form *form);
void lrx_sdp_form_release(lrx_sdp_form *form);

/* face.c */

/* From its vectors. */
lrx_error lrx_sdp_face_span(lrx_sdp_face *face, lrx_arena *arena);

/* Moves the columns into the face, if there is one. */
lrx_error lrx_sdp_face_project(const lrx_sdp_face *face, lrx_block vectors);

/* Sets the border so that the map's sum G plus it is G on the face, and too large off it for a
 * projection to go there. */
lrx_error lrx_sdp_face_confine(lrx_sdp_form *form);

/* Sets the multipliers of the face's constraints, among `coefficients`, so that the least
 * eigenvalue of the whole sum is at most `loss` below that of the sum on the face. */
lrx_error lrx_sdp_face_multipliers(lrx_sdp_form *form, double loss, double *coefficients);

/* repair.c */

typedef struct lrx_sdp_repair {
    double accuracy; /* the norm of the violation that counts as none */
    double deadline;
    double objective; /* these are set, at the root as it is left */
    double violation;
    int64_t products;
} lrx_sdp_repair;

/* Moves Z = root root' to a feasible point nearby, or as far towards one as it readily goes. */
lrx_error lrx_sdp_repair_root(lrx_sdp_form *form, lrx_block root, lrx_sdp_repair *repair);

#endif
