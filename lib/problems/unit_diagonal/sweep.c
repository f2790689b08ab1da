/* The passes over the links. One body is compiled for each instruction set, and for each of the
 * narrow widths, where a row's sums stay in registers. */
#include "lib/problems/unit_diagonal/panel.h"
#include "operators/kernels/kernels.h"

#include <math.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))
#define FOR_LINES(l, lines) _Pragma("GCC unroll 4") for (int64_t l = 0; l < (lines); l++)

typedef double line __attribute__((vector_size(8 * LRX_LINE), may_alias));
typedef double half_line __attribute__((vector_size(4 * LRX_LINE), may_alias));

enum {
    NARROW = 4, /* lines */
    LINKS_AHEAD = 6,
    CACHED_DOUBLES = 1 << 20
};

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

INLINE void gather_links(const lrx_panel *panel, int64_t i, line *pull, int64_t lines,
                         bool is_complex)
{
    const lrx_csr *a = &panel->cost->links;
    const line *rows = (const line *)panel->rows;
    const int64_t end = a->offsets[i + 1];
    const bool far = a->rows * lines * LRX_LINE > CACHED_DOUBLES;
    FOR_LINES(l, lines)
    pull[l] = (line){0};
    for (int64_t k = a->offsets[i]; k < end; k++) {
        if (far && k + LINKS_AHEAD < end)
            __builtin_prefetch(rows + a->indices[k + LINKS_AHEAD] * lines);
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

/* row = (1 + momentum) pull / |pull| - momentum row, normalised. The length follows from the
 * cosine; any error in the old row's length shrinks by the momentum. Returns the gain. */
INLINE double turn(line *row, const line *pull, double square, double along, double momentum,
                   int64_t lines)
{
    const double length = sqrt(square), ahead = (1 + momentum) / length;
    const double scale = 1 / sqrt(1 + 2 * momentum * (1 + momentum - ahead * along));
    FOR_LINES(l, lines)
    row[l] = (scale * ahead) * pull[l] - (scale * momentum) * row[l];
    return 2 * (scale * ((1 + momentum) * length - momentum * along) - along);
}

INLINE double visit_rows(const pass *p, line *pull, int64_t lines, bool is_complex, bool low_rank)
{
    const lrx_panel panel = *p->panel;
    const lrx_cost *cost = panel.cost;
    double gain = 0;
    for (int64_t at = p->first; at < p->end; at++) {
        const int64_t i = p->residuals ? at : cost->order[at];
        line *row = (line *)panel.rows + i * lines, squares = {0}, products = {0};
        gather_links(&panel, i, pull, lines, is_complex);
        const double own = low_rank ? gather_low_rank(&panel, i, pull, lines, is_complex) : 0;
        FOR_LINES(l, lines)
        {
            squares += pull[l] * pull[l];
            products += pull[l] * row[l];
        }
        const double square = total(&squares), along = total(&products);
        if (p->residuals) {
            cost->dual[i] = along + own;
            FOR_LINES(l, lines)
            ((line *)p->residuals)[(at - p->first) * lines + l] = pull[l] - along * row[l];
        } else if (square > 1e-280) {
            if (low_rank)
                add_to_moments(&panel, i, -1, lines, is_complex);
            gain += turn(row, pull, square, along, p->momentum, lines);
            if (low_rank)
                add_to_moments(&panel, i, 1, lines, is_complex);
        }
    }
    return gain;
}

INLINE double visit_narrow_rows(const pass *p, int64_t lines)
{
    line pull[NARROW];
    return visit_rows(p, pull, lines, false, false);
}

INLINE double run_pass(const pass *p)
{
    const int64_t lines = p->panel->width / LRX_LINE;
    const bool low_rank = p->panel->cost->low_rank.rank > 0;
    line pull[LRX_WIDEST_ROW / LRX_LINE];
    if (p->panel->cost->scalar == LRX_COMPLEX)
        return visit_rows(p, pull, lines, true, low_rank);
    switch (low_rank ? 0 : lines) {
    case 1:
        return visit_narrow_rows(p, 1);
    case 2:
        return visit_narrow_rows(p, 2);
    case 3:
        return visit_narrow_rows(p, 3);
    case NARROW:
        return visit_narrow_rows(p, NARROW);
    default:
        return visit_rows(p, pull, lines, false, low_rank);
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
#pragma omp parallel for schedule(static)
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
