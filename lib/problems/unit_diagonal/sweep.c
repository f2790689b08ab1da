/* The passes over the links. One body is compiled for each instruction set, and for each of the
 * narrow widths, where a row's sums stay in registers. */
#include "lib/problems/unit_diagonal/panel.h"
#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

/* With the sanitizer's checks in each of the copies, the compiler would take minutes. */
#ifdef __SANITIZE_ADDRESS__
#define INLINE static __attribute__((noinline))
#else
#define INLINE static inline __attribute__((always_inline))
#endif
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a declarator */
#define FOR_LINES(l, lines) _Pragma("GCC unroll 4") for (int64_t l = 0; l < (lines); l++)

typedef double line __attribute__((vector_size(8 * LRX_LINE), may_alias));
typedef double half_line __attribute__((vector_size(4 * LRX_LINE), may_alias));

enum {
    NARROW = 4, /* lines */
    MOST_LINES = LRX_WIDEST_ROW / LRX_LINE,
    BATCH = 16,
    ROWS_AHEAD = 2,
    LINES_AHEAD = 128, /* for each of them, at most */
    CACHED_LINES = 1 << 15
};

/* Squared lengths: a row with less than the least pull stays, and the other keeps 0 / 0 away. */
static const double LEAST_PULL = 1e-260;
static const double NO_PULL = 1e-290;

/* What the compiler is to know of a pass. */
typedef struct shape {
    int64_t lines;
    bool narrow, is_complex, low_rank;
} shape;

typedef struct pass {
    const lrx_panel *panel;
    int64_t first, end; /* rows with `residuals`, and otherwise places in the cost's order */
    double momentum;
    double *residuals;
} pass;

INLINE double total(const line *x)
{
    const half_line half = {(*x)[0] + (*x)[4], (*x)[1] + (*x)[5], (*x)[2] + (*x)[6],
                            (*x)[3] + (*x)[7]};
    return (half[0] + half[2]) + (half[1] + half[3]);
}

/* sum += (real + i imaginary) row. */
INLINE void add_multiple(line *sum, double real, double imaginary, const line *row, int64_t lines,
                         bool is_complex)
{
    FOR_LINES(l, lines)
    {
        const line x = row[l];
        sum[l] += real * x;
        if (is_complex)
            sum[l] += (line){-1, 1, -1, 1, -1, 1, -1, 1} * imaginary *
                      (line){x[1], x[0], x[3], x[2], x[5], x[4], x[7], x[6]};
    }
}

INLINE void fetch_ahead(const lrx_panel *panel, int64_t i, int64_t lines)
{
    const lrx_csr *a = &panel->cost->links;
    const int64_t end = lrx_min(a->offsets[i + 1], a->offsets[i] + LINES_AHEAD / lines);
    for (int64_t k = a->offsets[i]; k < end; k++)
        FOR_LINES(l, lines)
    __builtin_prefetch((const line *)panel->rows + a->indices[k] * lines + l, 0, 2);
}

INLINE void gather_links(const lrx_panel *panel, int64_t i, line *pull, int64_t lines,
                         bool is_complex)
{
    const lrx_csr *a = &panel->cost->links;
    const line *rows = (const line *)panel->rows;
    const int64_t end = a->offsets[i + 1];
    FOR_LINES(l, lines)
    pull[l] = (line){0};
    for (int64_t k = a->offsets[i]; k < end; k++) {
        const double *value = a->values + (is_complex ? 2 * k : k);
        add_multiple(pull, value[0], value[is_complex], rows + a->indices[k] * lines, lines,
                     is_complex);
    }
}

/* Adds the pull of the low-rank part without its diagonal entry, and returns that entry. */
INLINE double gather_low_rank(const lrx_panel *panel, int64_t i, line *pull, int64_t lines,
                              bool is_complex)
{
    const lrx_factors *f = &panel->cost->low_rank;
    double own = 0;
    for (int64_t r = 0; r < f->rank; r++) {
        const double *u = lrx_block_at(lrx_factors_u(f), i, r);
        add_multiple(pull, f->s[r] * u[0], f->s[r] * u[is_complex],
                     (const line *)panel->moments + r * lines, lines, is_complex);
        own += f->s[r] * (u[0] * u[0] + (is_complex ? u[1] * u[1] : 0));
    }
    add_multiple(pull, -own, 0, (const line *)panel->rows + i * lines, lines, false);
    return own;
}

INLINE void add_to_moments(const lrx_panel *panel, int64_t i, double sign, int64_t lines,
                           bool is_complex)
{
    const lrx_factors *f = &panel->cost->low_rank;
    for (int64_t r = 0; r < f->rank; r++) {
        const double *u = lrx_block_at(lrx_factors_u(f), i, r);
        add_multiple((line *)panel->moments + r * lines, sign * u[0], -sign * u[is_complex],
                     (const line *)panel->rows + i * lines, lines, is_complex);
    }
}

/* Rows that no link joins, taken together so that their square roots and divisions overlap. */
typedef struct batch {
    double square[BATCH]; /* |pull|^2 */
    double along[BATCH];  /* <pull, row> */
    double gain[BATCH];
} batch;

/* Stores the pull on row i, and its two sums in a slot. Returns as gather_low_rank. */
INLINE double measure(const lrx_panel *panel, int64_t i, line *pull, batch *b, int64_t slot,
                      shape s)
{
    const line *row = (const line *)panel->rows + i * s.lines;
    line narrow[NARROW], squares = {0}, products = {0};
    line *sum = s.narrow ? narrow : pull;
    gather_links(panel, i, sum, s.lines, s.is_complex);
    const double own = s.low_rank ? gather_low_rank(panel, i, sum, s.lines, s.is_complex) : 0;
    FOR_LINES(l, s.lines)
    {
        squares += sum[l] * sum[l];
        products += sum[l] * row[l];
        pull[l] = sum[l];
    }
    b->square[slot] = total(&squares);
    b->along[slot] = total(&products);
    return own;
}

/* row = (1 + momentum) pull / |pull| - momentum row, normalised. The length follows from the
 * cosine; any error in the old row's length shrinks by the momentum. */
INLINE void turn(const lrx_panel *panel, const int32_t *rows, int64_t count, const line *pulls,
                 batch *b, double momentum, int64_t lines)
{
    double of_pull[BATCH], of_row[BATCH];
#pragma omp simd
    for (int64_t slot = 0; slot < count; slot++) {
        const double length = sqrt(b->square[slot] + NO_PULL), along = b->along[slot];
        const double ahead = (1 + momentum) / length;
        const double scale = 1 / sqrt(1 + 2 * momentum * (1 + momentum - ahead * along));
        of_pull[slot] = scale * ahead;
        of_row[slot] = scale * momentum;
        b->gain[slot] += 2 * (scale * ((1 + momentum) * length - momentum * along) - along);
    }
    for (int64_t slot = 0; slot < count; slot++) {
        line *row = (line *)panel->rows + rows[slot] * lines;
        if (b->square[slot] > LEAST_PULL)
            FOR_LINES(l, lines)
        row[l] = of_pull[slot] * pulls[slot * lines + l] - of_row[slot] * row[l];
    }
}

INLINE void find_residuals(const pass *p, shape s)
{
    const lrx_panel panel = *p->panel;
    batch b;
    for (int64_t i = p->first; i < p->end; i++) {
        line *residual = (line *)p->residuals + (i - p->first) * s.lines;
        const double own = measure(&panel, i, residual, &b, 0, s);
        panel.cost->dual[i] = b.along[0] + own;
        add_multiple(residual, -b.along[0], 0, (line *)panel.rows + i * s.lines, s.lines, false);
    }
}

INLINE double visit_rows(const pass *p, line *pulls, shape s)
{
    if (p->residuals) {
        find_residuals(p, s);
        return 0;
    }
    const lrx_panel panel = *p->panel;
    const int64_t step = s.low_rank ? 1 : lrx_min(BATCH, MOST_LINES / s.lines);
    const bool far = !panel.cost->mesh_like && panel.cost->n * s.lines > CACHED_LINES;
    batch b = {0};
    for (int64_t at = p->first; at < p->end; at += step) {
        const int32_t *rows = panel.cost->order + at;
        const int64_t count = lrx_min(step, p->end - at);
        for (int64_t slot = 0; slot < count; slot++) {
            if (far && at + slot + ROWS_AHEAD < p->end)
                fetch_ahead(&panel, rows[slot + ROWS_AHEAD], s.lines);
            measure(&panel, rows[slot], pulls + slot * s.lines, &b, slot, s);
        }
        if (s.low_rank)
            add_to_moments(&panel, rows[0], -1, s.lines, s.is_complex);
        turn(&panel, rows, count, pulls, &b, p->momentum, s.lines);
        if (s.low_rank)
            add_to_moments(&panel, rows[0], 1, s.lines, s.is_complex);
    }
    double gain = 0;
    for (int slot = 0; slot < BATCH; slot++)
        gain += b.gain[slot];
    return gain;
}

INLINE double run_pass(const pass *p)
{
    const lrx_cost *cost = p->panel->cost;
    const int64_t lines = p->panel->width / LRX_LINE;
    const bool low_rank = cost->low_rank.rank > 0;
    line pulls[MOST_LINES];
    if (cost->scalar == LRX_COMPLEX)
        return visit_rows(p, pulls, (shape){lines, .is_complex = true, .low_rank = low_rank});
    switch (low_rank ? 0 : lines) {
    case 1:
        return visit_rows(p, pulls, (shape){1, .narrow = true});
    case 2:
        return visit_rows(p, pulls, (shape){2, .narrow = true});
    case 3:
        return visit_rows(p, pulls, (shape){3, .narrow = true});
    case NARROW:
        return visit_rows(p, pulls, (shape){NARROW, .narrow = true});
    default:
        return visit_rows(p, pulls, (shape){lines, .low_rank = low_rank});
    }
}

#if defined(__x86_64__)
__attribute__((target("avx512f"))) static double run_with_avx512(const pass *p)
{
    return run_pass(p);
}

__attribute__((target("avx2"))) static double run_with_avx2(const pass *p)
{
    return run_pass(p);
}
#endif

static double run(pass p)
{
#if defined(__x86_64__)
    if (lrx_active_kernels() == &lrx_avx512_kernels)
        return run_with_avx512(&p);
    if (lrx_active_kernels() == &lrx_avx2_kernels)
        return run_with_avx2(&p);
#endif
    return run_pass(&p);
}

static double sweep_colour(const lrx_panel *panel, int64_t colour, double momentum)
{
    const lrx_cost *cost = panel->cost;
    const int64_t first = cost->colour_starts[colour];
    const int64_t count = cost->colour_starts[colour + 1] - first;
    const double per_row = (double)cost->links.offsets[cost->n] / (double)cost->n + 4;
    /* The moments tie every row to every other. */
    const int parts = cost->low_rank.rank > 0
                          ? 1
                          : lrx_parts_for(per_row * (double)(count * panel->width) / LRX_LINE);
    if (parts == 1)
        return run((pass){panel, first, first + count, momentum});
    double gains[LRX_MAX_PARTS], gain = 0;
#pragma omp parallel for schedule(static) num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        gains[part] = run((pass){panel, first + lrx_part_start(count, parts, part),
                                 first + lrx_part_start(count, parts, part + 1), momentum});
    for (int part = 0; part < parts; part++)
        gain += gains[part];
    return gain;
}

double lrx_panel_sweep(lrx_panel *panel, double momentum)
{
    double gain = 0;
    for (int64_t colour = 0; colour < panel->cost->colours; colour++)
        gain += sweep_colour(panel, colour, momentum);
    return gain;
}

void lrx_panel_refresh(lrx_panel *panel)
{
    const lrx_cost *cost = panel->cost;
    if (cost->low_rank.rank == 0)
        return;
    memset(panel->moments, 0, cost->low_rank.rank * panel->width * sizeof *panel->moments);
    for (int64_t i = 0; i < cost->n; i++)
        add_to_moments(panel, i, 1, panel->width / LRX_LINE, cost->scalar == LRX_COMPLEX);
}

void lrx_panel_residuals(const lrx_panel *panel, int64_t first, int64_t count, double *residuals)
{
    run((pass){panel, first, first + count, 0, residuals});
}
