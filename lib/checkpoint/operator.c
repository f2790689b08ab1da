#include "lib/checkpoint/operator.h"

#include "operators/split.h"
#include "operators/terms.h"

double lrx_probe_of(int64_t count, const double *numbers)
{
    lrx_random random = lrx_random_seeded(1);
    double sum = 0;
    for (int64_t k = 0; k < count; k++)
        sum += numbers[k] * (lrx_random_uniform(&random) - 0.5);
    /* The norm keeps the sum from cancelling to mere rounding. */
    return 4 * lrx_norm(count, numbers) + sum;
}

typedef struct entry_sum {
    int64_t first_row;
    uint64_t sum;
} entry_sum;

static bool add_entry(void *context, int64_t row, int64_t col, const double value[2])
{
    entry_sum *entries = context;
    const uint64_t place = (uint64_t)(entries->first_row + row) << 32 | (uint64_t)col;
    entries->sum += lrx_hash(lrx_fingerprint_numbers(place, 2, value));
    return true;
}

static lrx_error add_entries(const lrx_operator *op, uint64_t *fingerprint)
{
    const lrx_operator *own = lrx_operator_own_rows(op);
    entry_sum entries = {lrx_split_first(op->row_split)};
    if (own) {
        const lrx_terms terms = lrx_terms_of(own);
        lrx_terms_visit(&terms, add_entry, &entries);
    }
    LRX_TRY(lrx_team_reduce(lrx_operator_team(op), LRX_SUM_INTEGERS, 1, &entries.sum));
    *fingerprint += entries.sum;
    return LRX_OK;
}

lrx_error lrx_identify_operator(const lrx_operator *op, int probe, lrx_identity *identity)
{
    LRX_SCOPED_ARENA(scratch);
    if (!op)
        return LRX_OK;
    const lrx_terms terms = lrx_terms_of(op);
    const double shape[] = {(double)op->rows, (double)op->cols, op->scalar, probe};
    identity->input = lrx_fingerprint_numbers(identity->input, 4, shape);
    if (op->row_split || (!terms.opaque && !lrx_terms_have(&terms, LRX_TERM_LOW_RANK)))
        return add_entries(op, &identity->input);
    lrx_random random = lrx_random_seeded(0);
    lrx_block in, out;
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->cols, 1, &in));
    LRX_TRY(lrx_block_alloc(&scratch, op->scalar, op->rows, 1, &out));
    lrx_block_random(in, &random);
    LRX_TRY(lrx_apply(op, LRX_PLAIN, in, out));
    identity->probes[probe] = lrx_probe_of(op->rows * lrx_width(op->scalar), out.data);
    return LRX_OK;
}
