/* Let R be the light mass on the rows of a group but its root, and rho the largest resistance from
 * the root along heavy links. To move a row by t from its place costs at least t^2 / rho, and gains
 * at most 2 R t. So tying the group loses at most rho R^2. The same inequality, row by row, extends
 * a dual of the reduced problem to the whole. */
#include "lib/problems/unit_diagonal/ties.h"

#include "lib/problems/unit_diagonal/panel.h"

#include <math.h>

enum {
    MOST_REDUCTIONS = 12
};

/* Of the usual link: a tie that loses no more will not have to be undone. */
static const double NEGLIGIBLE_LOSS = 1e-4;

static const double ROUNDING = 1e-20; /* the misfit that it leaves, as a share of the weight */

/* A component of the heavy links. */
typedef struct cluster {
    double resistance, light_mass, misfit;
    int64_t size;
} cluster;

static double complex link_at(const lrx_csr *a, int64_t k)
{
    return a->scalar == LRX_REAL ? a->values[k] : ((const double complex *)a->values)[k];
}

/* The link as it joins the roots. */
static double complex turned_link(const lrx_ties *t, int64_t row, int64_t k)
{
    const lrx_csr *a = &t->whole->sparse;
    return conj(t->phase[row]) * link_at(a, k) * t->phase[a->indices[k]];
}

/* What a heavy link lacks of its magnitude, from a square so that it keeps its digits. */
static double misfit_of(const lrx_ties *t, int64_t row, int64_t k, double size)
{
    const double complex miss = turned_link(t, row, k) / size - 1;
    return size * (creal(miss) * creal(miss) + cimag(miss) * cimag(miss)) / 2;
}

/* With every link heavy, one that pulls against another ends the search, mostly in a few rows. */
static bool is_hopeless(const lrx_ties *t, const cluster *c)
{
    return t->heavy <= t->sizes.least && c->misfit > 0;
}

/* Visits the heavy links from `root`, and gives each row the phase that suits them. */
static cluster grow_cluster(lrx_ties *t, int32_t root, int32_t *queue, double *resistances)
{
    const lrx_csr *a = &t->whole->sparse;
    cluster c = {.size = 1};
    t->group[queue[0] = root] = root;
    t->phase[root] = 1;
    resistances[root] = 0;
    for (int64_t head = 0; head < c.size && !is_hopeless(t, &c); head++) {
        const int32_t i = queue[head];
        c.resistance = fmax(c.resistance, resistances[i]);
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int32_t j = a->indices[k];
            const double size = lrx_link_size(a, i, k);
            if (size < t->heavy) {
                c.light_mass += i == root ? 0 : size;
                continue;
            }
            if (t->group[j] < 0) {
                const double complex phase = t->phase[i] * conj(link_at(a, k)) / size;
                t->group[queue[c.size++] = j] = root;
                t->phase[j] = phase / cabs(phase);
                resistances[j] = resistances[i] + 1 / size;
            }
            const double misfit = misfit_of(t, i, k, size);
            c.misfit += misfit > ROUNDING * size ? misfit : 0;
        }
    }
    return c;
}

static bool is_worth_tying(const cluster *c, double most_loss)
{
    const double loss = c->resistance * c->light_mass * c->light_mass;
    return c->size > 1 && loss <= fmin(c->light_mass / LRX_HEAVY_LINK, most_loss) &&
           c->misfit <= loss;
}

/* Leaves each row's root in `group`, and rho R of each group at its root in `slopes`. */
static lrx_error find_groups(lrx_ties *t, double heavy, double most_loss, double *slopes,
                             bool *found)
{
    LRX_SCOPED_ARENA(scratch);
    const int64_t n = t->whole->sparse.rows;
    int32_t *queue;
    double *resistances;
    LRX_ALLOC(&scratch, queue, n);
    LRX_ALLOC(&scratch, resistances, n);
    t->heavy = heavy;
    for (int64_t i = 0; i < n; i++)
        t->group[i] = -1;
    for (int32_t root = 0; root < n; root++) {
        if (t->group[root] >= 0)
            continue;
        const cluster c = grow_cluster(t, root, queue, resistances);
        if (is_hopeless(t, &c)) {
            *found = false;
            break;
        }
        const bool tied = is_worth_tying(&c, most_loss);
        *found |= tied;
        slopes[root] = c.resistance * c.light_mass;
        for (int64_t at = 0; !tied && at < c.size; at++) {
            t->group[queue[at]] = queue[at];
            t->phase[queue[at]] = 1;
        }
    }
    return LRX_OK;
}

/* Tries all links, then ever heavier ones. Ties that may have to be undone come last, so that the
 * problem in which they are undone has no huge weights left. */
static lrx_error choose_groups(lrx_ties *t, double *slopes, bool *found)
{
    const lrx_link_sizes sizes = t->sizes;
    const double first = LRX_HEAVY_LINK * sizes.usual;
    LRX_TRY(find_groups(t, sizes.least, 0, slopes, found));
    /* Sweeps are slow to reach an empty cut, whose value is 0, but not the full one. */
    for (int64_t i = 0; *found && t->whole->is_laplacian && i < t->whole->sparse.rows; i++)
        *found = t->phase[i] == 1;
    for (double heavy = first; !*found && heavy <= sizes.most; heavy *= LRX_HEAVY_LINK)
        LRX_TRY(find_groups(t, heavy, NEGLIGIBLE_LOSS * sizes.usual, slopes, found));
    t->reduced.reductions = *found ? t->whole->reductions + 1 : MOST_REDUCTIONS;
    return *found || first > sizes.most ? LRX_OK : find_groups(t, first, INFINITY, slopes, found);
}

static bool is_tie(const lrx_ties *t, int64_t row, int64_t k)
{
    const lrx_csr *a = &t->whole->sparse;
    return t->group[row] == t->group[a->indices[k]] && lrx_link_size(a, row, k) >= t->heavy;
}

static void sum_excess_and_offset(lrx_ties *t, const double *slopes)
{
    const lrx_csr *a = &t->whole->sparse;
    long double offset = 0;
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const int32_t j = a->indices[k];
            const double size = lrx_link_size(a, i, k), turned = creal(turned_link(t, i, k));
            if (t->whole->is_laplacian)
                offset += turned - creal(link_at(a, k));
            else if (t->group[i] == t->group[j])
                offset += turned;
            t->light_mass += is_tie(t, i, k) ? 0 : size;
            if (is_tie(t, i, k)) {
                t->excess[i] += misfit_of(t, i, k, size);
            } else if (t->group[i] != i) {
                t->excess[j] += slopes[t->group[i]] * size / 2;
                t->excess[t->group[j]] += slopes[t->group[i]] * size / 2;
            }
        }
    t->offset = (double)offset;
}

static lrx_error number_groups(lrx_ties *t)
{
    const int64_t n = t->whole->sparse.rows;
    int32_t count = 0;
    LRX_ALLOC(&t->arena, t->roots, n);
    for (int32_t i = 0; i < n; i++)
        if (t->group[i] == i)
            t->roots[t->group[i] = count++] = i;
        else
            t->group[i] = t->group[t->group[i]];
    t->reduced.sparse.rows = t->reduced.sparse.cols = count;
    return LRX_OK;
}

/* The links between groups. Repeats stay, since they add up. */
static lrx_error reduce(lrx_ties *t)
{
    const lrx_csr *a = &t->whole->sparse;
    const int64_t count = t->reduced.sparse.rows, parts = lrx_width(a->scalar);
    int64_t *offsets;
    int32_t *indices;
    double *values;
    LRX_ZEROS(&t->arena, offsets, count + 2);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++)
            offsets[t->group[i] + 2] += t->group[i] != t->group[a->indices[k]];
    for (int64_t g = 0; g < count; g++)
        offsets[g + 2] += offsets[g + 1];
    LRX_ALLOC(&t->arena, indices, offsets[count + 1]);
    LRX_ALLOC(&t->arena, values, offsets[count + 1] * parts);
    for (int64_t i = 0; i < a->rows; i++)
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            if (t->group[i] == t->group[a->indices[k]])
                continue;
            const int64_t at = offsets[t->group[i] + 1]++;
            const double complex link = turned_link(t, i, k);
            indices[at] = t->group[a->indices[k]];
            values[at * parts + parts - 1] = cimag(link);
            values[at * parts] = creal(link);
        }
    t->reduced.sparse = (lrx_csr){a->scalar, count, count, offsets, indices, values};
    t->reduced.is_laplacian = t->whole->is_laplacian;
    return LRX_OK;
}

lrx_error lrx_ties_find(const lrx_unit_diagonal *problem, lrx_ties *t)
{
    const lrx_csr *a = &problem->sparse;
    double *slopes;
    bool found = false;
    t->whole = problem;
    if (problem->low_rank.rank > 0 || problem->reductions == MOST_REDUCTIONS)
        return LRX_OK;
    LRX_TRY(lrx_measure_links(a, &t->sizes));
    if (!isnormal(t->sizes.least))
        return LRX_OK;
    LRX_ALLOC(&t->arena, t->group, a->rows);
    LRX_ALLOC(&t->arena, t->phase, a->rows);
    LRX_ALLOC(&t->arena, slopes, a->rows);
    LRX_TRY(choose_groups(t, slopes, &found));
    if (!found) {
        lrx_ties_release(t);
        return LRX_OK;
    }
    LRX_ZEROS(&t->arena, t->excess, a->rows);
    sum_excess_and_offset(t, slopes);
    LRX_TRY(number_groups(t));
    return reduce(t);
}

void lrx_ties_release(lrx_ties *ties)
{
    lrx_arena_free(&ties->arena);
}

lrx_error lrx_ties_restrict(lrx_ties *t, const lrx_factors *x, lrx_factors *out)
{
    const int64_t count = t->reduced.sparse.rows;
    lrx_block v;
    LRX_TRY(lrx_block_alloc(&t->arena, x->scalar, count, x->rank, &v));
    for (int64_t g = 0; g < count; g++)
        lrx_block_copy(lrx_block_rows(lrx_factors_v(x), t->roots[g], 1), lrx_block_rows(v, g, 1));
    *out = (lrx_factors){x->scalar, count, count, x->rank, v.data, x->s, v.data};
    return LRX_OK;
}

static lrx_error lift_point(const lrx_ties *t, lrx_arena *arena, lrx_factors *x)
{
    const int64_t n = t->whole->sparse.rows, parts = lrx_width(x->scalar);
    lrx_block root;
    LRX_TRY(lrx_block_alloc(arena, x->scalar, n, x->rank, &root));
    for (int64_t j = 0; j < x->rank; j++)
        for (int64_t i = 0; i < n; i++) {
            const double *from = lrx_block_at(lrx_factors_v(x), t->group[i], j);
            const double complex entry =
                sqrt(x->s[j]) * t->phase[i] * (parts == 1 ? from[0] : from[0] + I * from[1]);
            lrx_block_at(root, i, j)[parts - 1] = cimag(entry);
            lrx_block_at(root, i, j)[0] = creal(entry);
        }
    lrx_arena_release(arena, x->v);
    return lrx_factors_of_root(root, arena, x);
}

/* With its eigenvalue added, the reduced dual has the bound as its sum, and so has this one. */
static lrx_error lift_dual(const lrx_ties *t, lrx_arena *arena, lrx_result *result)
{
    const lrx_csr *a = &t->whole->sparse;
    const int64_t count = t->reduced.sparse.rows;
    double *dual, surplus = result->bound;
    LRX_ZEROS(arena, dual, a->rows);
    for (int64_t g = 0; g < count; g++)
        surplus -= result->dual[g];
    for (int64_t g = 0; g < count; g++)
        dual[t->roots[g]] = result->dual[g] + surplus / (double)count;
    for (int64_t i = 0; i < a->rows; i++) {
        dual[i] += t->excess[i];
        for (int64_t k = a->offsets[i]; k < a->offsets[i + 1]; k++) {
            const double turned = creal(turned_link(t, i, k));
            const double own = t->whole->is_laplacian ? -creal(link_at(a, k)) : 0;
            const bool on_row = is_tie(t, i, k) || a->indices[k] == i;
            dual[i] += own + (on_row ? turned : 0);
            if (!on_row && (t->whole->is_laplacian || t->group[i] == t->group[a->indices[k]]))
                dual[t->roots[t->group[i]]] += turned;
        }
    }
    result->dual = dual;
    return LRX_OK;
}

lrx_error lrx_ties_lift(const lrx_ties *t, lrx_solution *solution)
{
    lrx_result *result = &solution->result;
    double distance = result->bound - result->objective;
    result->dual_size = t->whole->sparse.rows;
    for (int64_t i = 0; i < result->dual_size; i++)
        distance += t->excess[i];
    LRX_TRY(lift_point(t, &solution->arena, &result->x));
    if (result->dual)
        LRX_TRY(lift_dual(t, &solution->arena, result));
    result->objective += t->offset;
    result->bound = result->objective + distance;
    result->gap = lrx_unit_diagonal_gap(lrx_least_gap_scale(t->light_mass, t->sizes),
                                        result->objective, result->bound);
    return LRX_OK;
}
