/* The columns that make a row strange: those of its observed entries that add most to the distance
 * in which it stands out most. */
#include "lib/entries/stream.h"
#include "lib/problems/rpca/stages.h"
#include "lib/problems/rpca/strange/strange.h"

#include <math.h>

static const double LEAST_SCORE = 2;
static const double LEAST_SHARE = 0.5; /* of the worst column's part, before it is squared */

typedef struct suspect {
    bool by_residual;
    double parts[LRX_MOST_BLAMED];
    double *factor; /* times s v', it gives the fit, or else the parts */
} suspect;

static void accuse(const lrx_scored_side *rows, int64_t i, double *room, suspect *s)
{
    const lrx_factors *x = &rows->x;
    const lrx_core core = lrx_core_of(rows, lrx_block_of_line(rows->own, i));
    const lrx_distances z = lrx_excess_of(rows, i);
    s->by_residual = x->rank == 0 || fmax(z.of[LRX_SQUARES], z.of[LRX_CLIPPED]) >=
                                         fmax(z.of[LRX_MAHALANOBIS], z.of[LRX_EUCLIDEAN]);
    if (s->by_residual) {
        lrx_scaled_row(x, i, x->rank, s->factor);
        return;
    }
    /* The parts are the gradient of the distance. */
    const bool weighted = z.of[LRX_MAHALANOBIS] > z.of[LRX_EUCLIDEAN];
    lrx_locate_line(rows, i, room);
    for (int64_t a = 0; a < x->rank; a++)
        for (int64_t c = 0; c < x->rank; c++)
            s->factor[c] += x->s[c] * *lrx_block_at(core.back, c, a) * room[a] /
                            (weighted ? core.variances[a] : 1);
}

/* Of equal parts the lower column comes first, in whatever order the entries are stored. */
static void rank_part(suspect *s, int64_t *blame, int64_t col, double part)
{
    for (int k = 0; k < LRX_MOST_BLAMED && col != LRX_UNKNOWN; k++)
        if (part > s->parts[k] || (part == s->parts[k] && col < blame[k])) {
            const double lesser = s->parts[k];
            const int64_t other = blame[k];
            s->parts[k] = part, blame[k] = col;
            part = lesser, col = other;
        }
}

static double part_of(const lrx_rpca_result *fit, const lrx_scored_side *rows, const suspect *s,
                      int64_t col, double value)
{
    double sum = 0;
    for (int64_t c = 0; c < rows->x.rank; c++)
        sum += s->factor[c] * rows->x.v[col + c * rows->x.cols];
    if (!s->by_residual)
        return fabs(sum) * rows->inverse_spread[col];
    return fabs(value - lrx_rpca_within_bounds(fit, sum + fit->offset)) * rows->inverse_noise[col];
}

lrx_error lrx_blame_columns(const lrx_observations *data, const lrx_rpca_result *fit,
                            const lrx_scored_side *rows, int64_t first,
                            const lrx_line_score *scores, int64_t *blame)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t size = fit->low_rank.rows, rank = rows->x.rank;
    int64_t count = 0;
    for (int64_t i = 0; i < size; i++)
        count += scores[i].score >= LEAST_SCORE;
    suspect *suspects;
    double *room;
    LRX_ZEROS(&scratch, suspects, size);
    LRX_ZEROS(&scratch, room, (count + 2) * rank);
    for (int64_t i = 0, taken = 2; i < size; i++)
        if (scores[i].score >= LEAST_SCORE) {
            suspects[i].factor = room + rank * taken++;
            accuse(rows, first + i, room, suspects + i);
        }
    for (int64_t k = 0; k < size * LRX_MOST_BLAMED; k++)
        blame[k] = LRX_UNKNOWN;
    for (int64_t l = 0; l < data->lines.rows; l++) {
        const lrx_line line = lrx_line_at(data, l);
        if (data->lines_are_rows && !suspects[l].factor)
            continue;
        for (int64_t k = 0; k < line.count; k++) {
            const int64_t i = data->lines_are_rows ? l : lrx_line_index(&line, k);
            const int64_t j = data->lines_are_rows ? lrx_line_index(&line, k) : l;
            if (suspects[i].factor && !isnan(line.values[k]))
                rank_part(suspects + i, blame + i * LRX_MOST_BLAMED, j,
                          part_of(fit, rows, suspects + i, j, line.values[k]));
        }
    }
    for (int64_t i = 0; i < size; i++)
        for (int k = 1; k < LRX_MOST_BLAMED; k++)
            if (suspects[i].parts[k] < LEAST_SHARE * suspects[i].parts[0])
                blame[i * LRX_MOST_BLAMED + k] = LRX_UNKNOWN;
    return LRX_OK;
}
