#include "lib/io/sort_rows.h"

#include <string.h>

enum {
    SHORT_ROW = 16,
    WIDEST_DIGIT = 11
};

typedef struct row {
    int32_t *indices;
    double *values;
} row;

static inline void copy_entry(row from, int64_t k, row to, int64_t place, int64_t width)
{
    to.indices[place] = from.indices[k];
    to.values[place * width] = from.values[k * width];
    if (width == 2)
        to.values[place * 2 + 1] = from.values[k * 2 + 1];
}

static void insertion_sort(row entries, int64_t count, int64_t width)
{
    int32_t index;
    double value[2];
    const row held = {&index, value};
    for (int64_t k = 1; k < count; k++) {
        copy_entry(entries, k, held, 0, width);
        int64_t place = k;
        for (; place > 0 && entries.indices[place - 1] > index; place--)
            copy_entry(entries, place - 1, entries, place, width);
        copy_entry(held, 0, entries, place, width);
    }
}

static int bits_of(int64_t value)
{
    return 64 - __builtin_clzll((uint64_t)value | 1);
}

/* Digits about as wide as the row is long keep the counting in proportion. */
static void radix_sort(row entries, row spare, int64_t count, int64_t width, int index_bits)
{
    const int widest = (int)lrx_min(bits_of(count) + 2, WIDEST_DIGIT);
    const int passes = (index_bits + widest - 1) / widest,
              bits = (index_bits + passes - 1) / passes;
    const int32_t mask = (1 << bits) - 1;
    row from = entries, to = spare;
    for (int shift = 0; shift < index_bits; shift += bits) {
        int64_t places[1 << WIDEST_DIGIT];
        memset(places, 0, sizeof *places << bits);
        for (int64_t k = 0; k < count; k++)
            places[from.indices[k] >> shift & mask]++;
        for (int64_t digit = 0, total = 0; digit <= mask; digit++) {
            total += places[digit];
            places[digit] = total - places[digit];
        }
        for (int64_t k = 0; k < count; k++)
            copy_entry(from, k, to, places[from.indices[k] >> shift & mask]++, width);
        const row written = to;
        to = from;
        from = written;
    }
    for (int64_t k = 0; k < count && from.indices != entries.indices; k++)
        copy_entry(from, k, entries, k, width);
}

static bool is_increasing(const int32_t *indices, int64_t count)
{
    int falls = 0;
    for (int64_t k = 1; k < count; k++)
        falls |= indices[k] <= indices[k - 1];
    return !falls;
}

static bool sort_range(const lrx_csr *csr, int64_t first, int64_t last, row spare)
{
    const int64_t width = lrx_width(csr->scalar);
    bool has_repeats = false;
    for (int64_t i = first; i < last; i++) {
        const int64_t start = csr->offsets[i], count = csr->offsets[i + 1] - start;
        const row entries = {(int32_t *)csr->indices + start,
                             (double *)csr->values + start * width};
        if (is_increasing(entries.indices, count))
            continue;
        if (count <= SHORT_ROW)
            insertion_sort(entries, count, width);
        else
            radix_sort(entries, spare, count, width, bits_of(csr->cols - 1));
        has_repeats |= !is_increasing(entries.indices, count);
    }
    return has_repeats;
}

lrx_error lrx_sort_rows(const lrx_csr *csr, bool *has_repeats)
{
    LRX_SCOPED_ARENA(scratch);
    const int parts = lrx_parts_for(4 * (double)csr->offsets[csr->rows]);
    int64_t starts[LRX_MAX_PARTS + 1] = {0};
    row spares[LRX_MAX_PARTS];
    for (int part = 0; part < parts; part++) {
        starts[part + 1] = lrx_csr_part_start(csr, parts, part + 1);
        int64_t longest = 0;
        for (int64_t i = starts[part]; i < starts[part + 1]; i++)
            longest = lrx_max(longest, csr->offsets[i + 1] - csr->offsets[i]);
        LRX_ALLOC(&scratch, spares[part].indices, longest);
        LRX_ALLOC(&scratch, spares[part].values, longest * lrx_width(csr->scalar));
    }
    int repeats = 0;
#pragma omp parallel for reduction(| : repeats) num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        repeats |= sort_range(csr, starts[part], starts[part + 1], spares[part]);
    *has_repeats = repeats;
    return LRX_OK;
}
