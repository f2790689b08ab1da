#include "lib/io/entries.h"

#include "lib/io/parts/part.h"
#include "lib/io/size_limits.h"
#include "lib/io/sort_rows.h"
#include "lib/io/text/number.h"

#include <math.h>

enum {
    PREFETCH_DISTANCE = 24
};

typedef struct compressed {
    int64_t *offsets;
    int32_t *indices;
    double *values;
} compressed;

typedef struct repeats {
    int64_t count;
    int64_t row, col; /* of the first */
} repeats;

lrx_error lrx_check_sparse_size(int64_t rows, int64_t cols, int64_t count)
{
    const int64_t side = lrx_max(rows, cols);
    if (lrx_min(rows, cols) < 1 || side > LRX_MAX_DIMENSION)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "the matrix is %lld x %lld; each side must be from 1 to %d",
                        (long long)rows, (long long)cols, LRX_MAX_DIMENSION);
    if ((side - LRX_MAX_EMPTY_ROWS) / LRX_MAX_ROWS_PER_ENTRY > count)
        return LRX_FAIL(LRX_ERROR_INPUT,
                        "a %lld x %lld matrix with %lld entries is past the limit on empty rows "
                        "and columns; as triplets, only the ids in use take memory",
                        (long long)rows, (long long)cols, (long long)count);
    return LRX_OK;
}

static bool is_in_row_order(const lrx_entries *e)
{
    for (int64_t k = 1; k < e->count; k++)
        if (e->row[k] < e->row[k - 1])
            return false;
    return e->symmetry == LRX_GENERAL;
}

static void find_row_starts(const lrx_entries *e, int64_t *offsets)
{
    for (int64_t i = 0, k = 0; i <= e->rows; i++) {
        while (k < e->count && e->row[k] < i)
            k++;
        offsets[i] = k;
    }
}

static void count_rows(const lrx_entries *e, int64_t first, int64_t last, int64_t *counts)
{
    for (int64_t k = first; k < last; k++) {
        counts[e->row[k]]++;
        if (e->symmetry != LRX_GENERAL && e->row[k] != e->col[k])
            counts[e->col[k]]++;
    }
}

static void scatter(const lrx_entries *e, int64_t first, int64_t last, int64_t *places,
                    compressed out)
{
    const int64_t width = lrx_width(e->scalar);
    for (int64_t k = first; k < last; k++) {
        const int64_t ahead = places[e->row[lrx_min(k + PREFETCH_DISTANCE, last - 1)]];
        __builtin_prefetch(out.indices + ahead, 1);
        __builtin_prefetch(out.values + ahead * width, 1);
        const double *value = e->values + k * width;
        int64_t place = places[e->row[k]]++;
        out.indices[place] = e->col[k];
        out.values[place * width] = value[0];
        if (width == 2)
            out.values[place * 2 + 1] = value[1];
        if (e->symmetry != LRX_GENERAL && e->row[k] != e->col[k]) {
            place = places[e->col[k]]++;
            out.indices[place] = e->row[k];
            lrx_mirror(e->symmetry, width, value, out.values + place * width);
        }
    }
}

/* A counting sort. Each part has its own place in every row; the last part's end up as the row
 * ends, so they live in the offsets. */
static lrx_error group_by_row(const lrx_entries *e, lrx_arena *arena, compressed *out)
{
    LRX_SCOPED_ARENA(scratch);
    const int parts = (int)lrx_min(lrx_parts_for(4 * (double)e->count), 1 + e->count / e->rows / 8);
    int64_t *places[LRX_MAX_PARTS];
    for (int part = 0; part < parts - 1; part++)
        LRX_ZEROS(&scratch, places[part], e->rows);
    places[parts - 1] = out->offsets + 1;
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        count_rows(e, lrx_part_start(e->count, parts, part),
                   lrx_part_start(e->count, parts, part + 1), places[part]);
    int64_t total = 0;
    for (int64_t i = 0; i < e->rows; i++)
        for (int part = 0; part < parts; part++) {
            total += places[part][i];
            places[part][i] = total - places[part][i];
        }
    LRX_ALLOC(arena, out->indices, total);
    LRX_ALLOC(arena, out->values, total * lrx_width(e->scalar));
#pragma omp parallel for num_threads(lrx_threads_for(parts))
    for (int part = 0; part < parts; part++)
        scatter(e, lrx_part_start(e->count, parts, part), lrx_part_start(e->count, parts, part + 1),
                places[part], *out);
    return LRX_OK;
}

static repeats merge_repeats(const lrx_entries *e, compressed m)
{
    const int64_t width = lrx_width(e->scalar);
    repeats found = {0};
    for (int64_t i = 0, k = 0, kept = 0; i < e->rows; i++) {
        for (const int64_t row_start = kept; k < m.offsets[i + 1]; k++) {
            const bool again = kept > row_start && m.indices[kept - 1] == m.indices[k];
            if (again && (e->symmetry == LRX_GENERAL || m.indices[k] <= i) && found.count++ == 0)
                found = (repeats){1, i, m.indices[k]};
            kept += !again;
            m.indices[kept - 1] = m.indices[k];
            for (int64_t part = 0; part < width; part++) {
                double *value = &m.values[(kept - 1) * width + part];
                const double next = m.values[k * width + part];
                *value = again && e->add_repeats ? *value + next : next;
            }
        }
        m.offsets[i + 1] = kept;
    }
    return found;
}

static bool is_finite(const lrx_entries *e, compressed m)
{
    return lrx_block_is_finite(lrx_block_of(e->scalar, m.offsets[e->rows], 1, m.values));
}

static void drop_missing(const lrx_entries *e, compressed m)
{
    const int64_t width = lrx_width(e->scalar);
    for (int64_t i = 0, k = 0, kept = 0; i < e->rows; i++) {
        for (; k < m.offsets[i + 1]; k++) {
            if (isnan(m.values[k * width]) || isnan(m.values[k * width + width - 1]))
                continue;
            m.indices[kept] = m.indices[k];
            for (int64_t part = 0; part < width; part++)
                m.values[kept * width + part] = m.values[k * width + part];
            kept++;
        }
        m.offsets[i + 1] = kept;
    }
}

static lrx_excerpt label(const char *const *names, int64_t first_index, int64_t index)
{
    char digits[LRX_NUMBER_BYTES];
    if (names)
        return lrx_excerpt_of(lrx_text_of(names[index]));
    return lrx_excerpt_of(
        (lrx_text){digits, lrx_format_integer((uint64_t)(first_index + index), digits)});
}

static lrx_error settle_repeats(const lrx_reader *reader, const lrx_entries *e, compressed m)
{
    const lrx_input *input = reader->input;
    const repeats found = merge_repeats(e, m);
    if (e->add_repeats && !is_finite(e, m))
        return LRX_FAIL(LRX_ERROR_INPUT, "%s: entries that are listed twice add up to infinity",
                        reader->name);
    LRX_READER_WARN(reader, "%s: %lld %s a pair that was listed before, such as (%s, %s); %s",
                    reader->name, (long long)found.count,
                    found.count == 1 ? "duplicate entry repeats" : "duplicate entries repeat",
                    label(input->row_names, input->first_index, found.row).string,
                    label(input->column_names, input->first_index, found.col).string,
                    e->add_repeats ? "the values are added up" : "the last value is kept");
    return LRX_OK;
}

lrx_error lrx_keep_entries(const lrx_reader *reader, const lrx_entries *entries)
{
    if (reader->part)
        return lrx_keep_piece(reader, entries);
    compressed m = {NULL, entries->col, entries->values};
    LRX_ZEROS(reader->kept, m.offsets, entries->rows + 1);
    if (is_in_row_order(entries)) {
        find_row_starts(entries, m.offsets);
        lrx_arena_move(reader->scratch, reader->kept, m.indices);
        lrx_arena_move(reader->scratch, reader->kept, m.values);
    } else {
        LRX_TRY(group_by_row(entries, reader->kept, &m));
        lrx_arena_release(reader->scratch, entries->col);
        lrx_arena_release(reader->scratch, entries->values);
    }
    lrx_arena_release(reader->scratch, entries->row);

    const lrx_csr csr = {entries->scalar, entries->rows, entries->cols,
                         m.offsets,       m.indices,     m.values};
    bool has_repeats;
    LRX_TRY(lrx_sort_rows(&csr, &has_repeats));
    if (has_repeats)
        LRX_TRY(settle_repeats(reader, entries, m));
    if (reader->options->allow_missing && !is_finite(entries, m))
        drop_missing(entries, m);
    reader->input->matrix = lrx_csr_as_matrix(&csr);
    return LRX_OK;
}
