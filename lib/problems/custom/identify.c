/* A caller's problem is code, so a checkpoint is tied to what that gives at one fixed point. */
#include "lib/checkpoint/operator.h"
#include "lib/problems/custom/custom.h"

enum {
    COST_PROBE,
    MAP_PROBE,
    VALUE_PROBE,
    SET_PROBE
};

static lrx_error unit_vector(lrx_scalar scalar, int64_t size, lrx_random *random, lrx_arena *arena,
                             const double **out)
{
    lrx_block v;
    LRX_TRY(lrx_block_alloc(arena, scalar, size, 1, &v));
    lrx_block_random(v, random);
    lrx_block_scale(v, 1 / lrx_block_norm(v));
    *out = v.data;
    return LRX_OK;
}

lrx_error lrx_custom_identify(const lrx_custom *c, lrx_identity *out)
{
    LRX_SCOPED_ARENA(scratch);
    const lrx_problem *p = &c->problem;
    const int64_t size = c->loss.size;
    const double weight = p->trace > 0 ? p->trace : 1;
    const double shape[] = {p->scalar, (double)p->rows, (double)p->cols, (double)size};
    lrx_random random = lrx_random_seeded(0);
    lrx_factors x = {p->scalar, p->rows, p->cols, 1, .s = &weight};
    *out =
        (lrx_identity){"solve", lrx_fingerprint_numbers(0, 4, shape),
                       .settings = {p->primal_set, p->trace, p->penalty, p->dual_set, p->radius}};
    out->input = lrx_fingerprint_numbers(out->input, p->b ? size : 0, p->b);
    LRX_TRY(lrx_identify_operator(p->cost, COST_PROBE, out));
    LRX_TRY(unit_vector(p->scalar, p->cols, &random, &scratch, &x.v));
    x.u = x.v;
    if (c->primal.rectangular)
        LRX_TRY(unit_vector(p->scalar, p->rows, &random, &scratch, &x.u));
    if (p->map) {
        LRX_TRY(lrx_custom_map(c, &x, c->spare));
        out->probes[MAP_PROBE] = lrx_probe_of(size, c->spare);
    }
    lrx_random_normals(&random, size, c->spare);
    LRX_TRY(lrx_loss_ascend(&c->loss, c->spare, 0, c->spare, c->spare));
    out->probes[SET_PROBE] = lrx_probe_of(size, c->spare);
    return p->value ? lrx_custom_value(c, &x, c->spare, &out->probes[VALUE_PROBE]) : LRX_OK;
}
