#include "lib/problems/sdp/program.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

int lrx_sdp_compare_cells(const void *a, const void *b)
{
    const lrx_sdp_cell *x = a, *y = b;
    return x->row != y->row ? x->row - y->row : x->col - y->col;
}

double lrx_sdp_norm(const lrx_sdp_cell *cells, int64_t count)
{
    double largest = 0, sum = 0;
    for (int64_t c = 0; c < count; c++)
        largest = fmax(largest, fabs(cells[c].value));
    for (int64_t c = 0; c < count && largest > 0; c++)
        sum += lrx_sdp_multiplicity(cells[c]) * pow(cells[c].value / largest, 2);
    return largest * sqrt(sum);
}

double lrx_sdp_weighted_norm(const lrx_sdp_program *program, int64_t k, const double *weights)
{
    double norm = 0;
    for (int64_t c = program->starts[k]; c < program->starts[k + 1]; c++) {
        const lrx_sdp_cell cell = program->cells[c];
        norm = hypot(norm, cell.value * sqrt(lrx_sdp_multiplicity(cell) / weights[cell.row]) /
                               sqrt(weights[cell.col]));
    }
    return norm;
}

double lrx_sdp_least_size(const lrx_sdp_program *program, const double *weights)
{
    double demanded = 0, allowed = INFINITY;
    for (int64_t k = 1; k <= program->constraints; k++) {
        if (lrx_sdp_cell_count(program, k) == 0)
            continue;
        const double size = fabs(program->rhs[k]) / lrx_sdp_weighted_norm(program, k, weights);
        if (program->inequality[k] && program->rhs[k] > 0)
            allowed = fmin(allowed, size);
        else
            demanded = fmax(demanded, size);
    }
    return demanded > 0 || isinf(allowed) ? demanded : allowed;
}

static lrx_error check_sizes(const lrx_sdp_problem *p)
{
    if (p->constraints < 0 || p->constraints > INT32_MAX - 2 || p->blocks < 1 || p->entry_count < 0)
        return LRX_FAIL(LRX_ERROR_ARGUMENT,
                        "a problem cannot have %" PRId64 " constraints, %" PRId64
                        " blocks and %" PRId64 " entries",
                        p->constraints, p->blocks, p->entry_count);
    if (!p->block_sizes || (!p->rhs && p->constraints > 0) || (!p->entries && p->entry_count > 0))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the problem's rhs, block_sizes or entries is NULL");
    for (int64_t k = 0; k < p->constraints; k++)
        if (!isfinite(p->rhs[k]))
            return LRX_FAIL(LRX_ERROR_INPUT, "rhs[%" PRId64 "] is not finite", k);
    return LRX_OK;
}

static lrx_error lay_out_blocks(const lrx_sdp_problem *p, int64_t *first_rows)
{
    first_rows[0] = 0;
    for (int64_t j = 0; j < p->blocks; j++) {
        const int64_t size = p->block_sizes[j], room = INT32_MAX - first_rows[j];
        if (size == 0 || size > room || size < -room)
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "block_sizes[%" PRId64 "] is %" PRId64
                            "; no block may be empty, and all must have under 2^31 rows together",
                            j, size);
        first_rows[j + 1] = first_rows[j] + llabs(size);
    }
    return LRX_OK;
}

static const char *flaw_of(const lrx_sdp_problem *p, lrx_sdp_entry entry)
{
    if (entry.matrix < 0 || entry.matrix > p->constraints)
        return "names a matrix that the problem does not have";
    if (entry.block < 0 || entry.block >= p->blocks)
        return "names a block that the problem does not have";
    const int64_t size = p->block_sizes[entry.block];
    if (lrx_min(entry.row, entry.column) < 0 || lrx_max(entry.row, entry.column) >= llabs(size))
        return "lies outside its block";
    if (size < 0 && entry.row != entry.column)
        return "lies off the diagonal of a diagonal block";
    return isfinite(entry.value) ? NULL : "is not finite";
}

static lrx_error gather_cells(const lrx_sdp_problem *p, const int64_t *first_rows, lrx_arena *arena,
                              lrx_sdp_program *out)
{
    LRX_ZEROS(arena, out->starts, p->constraints + 3);
    LRX_ALLOC(arena, out->cells, p->entry_count);
    for (int64_t e = 0; e < p->entry_count; e++) {
        const char *flaw = flaw_of(p, p->entries[e]);
        if (flaw)
            return LRX_FAIL(LRX_ERROR_INPUT, "entries[%" PRId64 "] %s", e, flaw);
        out->starts[p->entries[e].matrix + 2] += p->entries[e].value != 0;
    }
    for (int64_t k = 0; k <= p->constraints; k++)
        out->starts[k + 2] += out->starts[k + 1];
    for (int64_t e = 0; e < p->entry_count; e++) {
        const lrx_sdp_entry entry = p->entries[e];
        const int64_t first = first_rows[entry.block];
        if (entry.value != 0)
            out->cells[out->starts[entry.matrix + 1]++] =
                (lrx_sdp_cell){(int32_t)(first + lrx_min(entry.row, entry.column)),
                               (int32_t)(first + lrx_max(entry.row, entry.column)), entry.value};
    }
    if (out->starts[p->constraints + 1] == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "all the matrices are zero");
    return LRX_OK;
}

/* Solvers differ on what a repeated entry means, so it is refused. */
static lrx_error sort_cells(const int64_t *first_rows, lrx_sdp_program *program)
{
    for (int64_t k = 0; k <= program->constraints; k++) {
        lrx_sdp_cell *cells = program->cells + program->starts[k];
        const int64_t count = lrx_sdp_cell_count(program, k);
        qsort(cells, (size_t)count, sizeof *cells, lrx_sdp_compare_cells);
        for (int64_t c = 1, block = 0; c < count; c++) {
            if (lrx_sdp_compare_cells(&cells[c - 1], &cells[c]) != 0)
                continue;
            while (first_rows[block + 1] <= cells[c].row)
                block++;
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "matrix %" PRId64 " lists entry (%" PRId64 ", %" PRId64
                            ") of block %" PRId64
                            " twice, counting from 1; give each entry once, in one triangle",
                            k, cells[c].row - first_rows[block] + 1,
                            cells[c].col - first_rows[block] + 1, block + 1);
        }
    }
    return LRX_OK;
}

/* `uses` counts, up to 2, the diagonal cells of constraints in a row. Any other cell makes it 2. */
static void count_uses(const lrx_sdp_program *program, int32_t *uses)
{
    for (int64_t c = 0; c < program->starts[program->constraints + 1]; c++) {
        const lrx_sdp_cell cell = program->cells[c];
        const bool lone = cell.row == cell.col && c >= program->starts[1] && uses[cell.row] == 0;
        uses[cell.row] = uses[cell.col] = lone ? 1 : 2;
    }
}

static void mark_slacks(lrx_sdp_program *program, int32_t *uses)
{
    for (int64_t k = 1; k <= program->constraints; k++)
        for (int64_t c = program->starts[k + 1] - 1;
             c >= program->starts[k] && lrx_sdp_cell_count(program, k) > 1; c--) {
            if (uses[program->cells[c].row] != 1)
                continue;
            program->inequality[k] = true;
            program->slack[k] = program->cells[c];
            uses[program->cells[c].row] = 0;
            break;
        }
}

/* Keeps the rows that have a use, and overwrites `uses` with their new places. */
static void compact(lrx_sdp_program *program, int32_t *uses)
{
    for (int32_t i = 0; i < program->full_order; i++) {
        if (uses[i] > 0)
            program->origin[program->order++] = i;
        uses[i] = uses[i] > 0 ? (int32_t)program->order - 1 : -1;
    }
    for (int64_t k = 0, c = 0, kept = 0; k <= program->constraints; k++) {
        const double sign = program->slack[k].value < 0 ? -1 : 1;
        for (; c < program->starts[k + 1]; c++) {
            const lrx_sdp_cell cell = program->cells[c];
            if (uses[cell.row] >= 0)
                program->cells[kept++] =
                    (lrx_sdp_cell){uses[cell.row], uses[cell.col], sign * cell.value};
        }
        program->starts[k + 1] = kept;
        program->rhs[k] *= sign;
    }
}

lrx_error lrx_sdp_program_of(const lrx_sdp_problem *problem, bool find_slacks, lrx_arena *arena,
                             lrx_sdp_program *out)
{
    LRX_SCOPED_ARENA(scratch);
    int64_t *first_rows;
    int32_t *uses;
    LRX_TRY(check_sizes(problem));
    LRX_ALLOC(&scratch, first_rows, problem->blocks + 1);
    LRX_TRY(lay_out_blocks(problem, first_rows));
    const int64_t m = problem->constraints;
    *out = (lrx_sdp_program){.constraints = m, .full_order = first_rows[problem->blocks]};
    LRX_TRY(gather_cells(problem, first_rows, arena, out));
    LRX_TRY(sort_cells(first_rows, out));

    LRX_ZEROS(arena, out->rhs, m + 1);
    LRX_ZEROS(arena, out->inequality, m + 1);
    LRX_ZEROS(arena, out->slack, m + 1);
    LRX_ALLOC(arena, out->origin, out->full_order);
    LRX_ZEROS(&scratch, uses, out->full_order);
    for (int64_t k = 1; k <= m; k++)
        out->rhs[k] = problem->rhs[k - 1];
    count_uses(out, uses);
    if (find_slacks)
        mark_slacks(out, uses);
    compact(out, uses);
    return LRX_OK;
}
