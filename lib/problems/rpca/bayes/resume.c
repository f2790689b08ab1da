/* The refit's stage of a checkpoint. */
#include "lib/problems/rpca/bayes/posterior.h"

#include <math.h>
#include <stdio.h>

enum {
    SIDE_SECTIONS = 5,
    SECTIONS = 1 + 2 * SIDE_SECTIONS
};

typedef struct record {
    double rank, rounds, level, outlier_share, noise, has_offsets[2], settled_at, grown_from;
} record;

static void list_sections(const lrx_posterior *p, lrx_section *sections)
{
    const int64_t packed = lrx_packed_size(p->rank);
    for (int64_t s = 0; s < 2; s++) {
        const lrx_side *side = &p->sides[s];
        const lrx_section own[SIDE_SECTIONS] = {
            {"means",
             lrx_block_of(LRX_REAL, lrx_posterior_width(p->rank), side->size, side->means)},
            {"messages", lrx_block_of(LRX_REAL, LRX_RECORD(side->messages).rows, side->size,
                                      (double *)side->messages)},
            {"findings", lrx_block_of(LRX_REAL, LRX_RECORD(side->findings).rows, side->size,
                                      (double *)side->findings)},
            {"spreads", lrx_block_of(LRX_REAL, packed, side->slots[side->size], side->covariances)},
            {"sums", lrx_block_of(LRX_REAL, packed, 2, side->typical_covariance)}};
        for (int k = 0; k < SIDE_SECTIONS; k++) {
            lrx_section *out = sections + s * SIDE_SECTIONS + k;
            const lrx_block b = own[k].numbers;
            *out = (lrx_section){"", lrx_block_of(LRX_REAL, b.rows * b.cols, 1, b.data)};
            snprintf(out->name, sizeof out->name, "%.12s.%c", own[k].name, "uv"[s]);
        }
    }
}

lrx_error lrx_posterior_save(const lrx_posterior *p, const lrx_stage *stage)
{
    const record state = {(double)p->rank,
                          (double)p->rounds,
                          p->level,
                          p->outlier_share,
                          p->noise,
                          {p->sides[0].has_offsets, p->sides[1].has_offsets},
                          (double)p->settled_at,
                          (double)p->grown_from};
    lrx_section sections[SECTIONS] = {{"state", LRX_RECORD(&state)}};
    list_sections(p, sections + 1);
    return lrx_stage_save(stage, sections, SECTIONS);
}

/* Whatever the file says, slots must be the present ones, since they are used as indices. */
static bool restore_messages(const lrx_side *side)
{
    bool sound = true;
    for (int64_t i = 0; i < side->size; i++) {
        side->messages[i].slot = side->slots[i];
        sound = sound && side->messages[i].sharpness > 0 && side->findings[i].pull > 0;
    }
    return sound;
}

lrx_error lrx_posterior_load(lrx_posterior *p, const lrx_stage *stage)
{
    record state = {0};
    lrx_section sections[SECTIONS - 1];
    LRX_TRY(lrx_stage_read(stage, "state", LRX_RECORD(&state)));
    LRX_TRY(lrx_posterior_start(
        p, NULL, lrx_saved_count(state.rank, lrx_min(p->balance->size[0], p->balance->size[1]))));
    list_sections(p, sections);
    for (int k = 0; k < SECTIONS - 1; k++)
        LRX_TRY(lrx_stage_read(stage, sections[k].name, sections[k].numbers));
    p->rounds = lrx_saved_count(state.rounds, INT32_MAX);
    p->settled_at = lrx_saved_count(state.settled_at, p->rounds);
    p->grown_from = lrx_saved_count(state.grown_from + 1, INT32_MAX) - 1;
    p->level = state.level;
    p->outlier_share = lrx_clip(state.outlier_share, LEAST_OUTLIER_SHARE, LARGEST_OUTLIER_SHARE);
    p->noise = state.noise;
    for (int s = 0; s < 2; s++) {
        p->sides[s].has_offsets = state.has_offsets[s] != 0;
        if (!restore_messages(&p->sides[s]))
            return lrx_stage_refuse(stage);
        LRX_TRY(lrx_learn_prior(p, s));
    }
    return LRX_OK;
}
