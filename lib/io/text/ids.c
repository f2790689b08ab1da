#include "lib/io/text/ids.h"

#include "lib/io/size_limits.h"

#include <stdlib.h>

typedef struct id_codes {
    int32_t *const *arrays;
    int array_count;
    int64_t count;
} id_codes;

/* Returns the end of a number that prints back the same and fits a code, or NULL. */
static inline const char *parse_plain_number(lrx_text text, int32_t *out)
{
    int64_t value;
    const char *stop = lrx_parse_digits(text, &value);
    if (!stop || value > INT32_MAX || (*text.at == '0' && stop > text.at + 1))
        return NULL;
    *out = (int32_t)value;
    return stop;
}

lrx_error lrx_take_id(lrx_fields *fields, const lrx_record *record, lrx_names *names,
                      int32_t *place)
{
    const char *stop = parse_plain_number((lrx_text){fields->at, fields->end}, place);
    if (stop && lrx_pass_field(fields, stop))
        return LRX_OK;
    lrx_field field;
    LRX_TRY(lrx_take_field(fields, &field));
    if (lrx_length(field.text) == 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the id in field %lld is empty", (long long)fields->taken);
    if (parse_plain_number(field.text, place) == field.text.end)
        return LRX_OK;
    return lrx_record_name(record, names, field, place);
}

/* Ids that are all plain numbers, and not too thinly spread, are ranked through a bitmap. */
typedef struct bitmap_word {
    uint32_t bits;
    uint32_t before;
} bitmap_word;

static lrx_error list_bitmap(const bitmap_word *words, int64_t word_count, lrx_arena *arena,
                             lrx_id_list *out)
{
    char widest[LRX_NUMBER_BYTES], *text;
    const char **ids;
    const int64_t width = lrx_format_integer(32 * (uint64_t)word_count, widest) - widest + 1;
    LRX_ALLOC(arena, ids, out->count);
    LRX_ALLOC(arena, text, out->count * width);
    out->ids = ids;
    for (int64_t w = 0; w < word_count; w++)
        for (uint32_t bits = words[w].bits; bits; bits &= bits - 1) {
            *ids++ = text;
            text = lrx_format_integer((uint64_t)(32 * w + __builtin_ctz(bits)), text);
            *text++ = 0;
        }
    return LRX_OK;
}

static lrx_error number_by_bitmap(id_codes codes, int64_t word_count, lrx_arena *arena,
                                  lrx_id_list *out)
{
    LRX_SCOPED_ARENA(scratch);
    bitmap_word *words;
    LRX_ZEROS(&scratch, words, word_count);
    for (int a = 0; a < codes.array_count; a++)
        for (int64_t k = 0; k < codes.count; k++)
            words[codes.arrays[a][k] >> 5].bits |= 1U << (codes.arrays[a][k] & 31);
    out->count = 0;
    for (int64_t w = 0; w < word_count; w++) {
        words[w].before = (uint32_t)out->count;
        out->count += __builtin_popcount(words[w].bits);
    }
    for (int a = 0; a < codes.array_count; a++) {
        int32_t *array = codes.arrays[a];
#pragma omp parallel for num_threads(lrx_threads_for_work((double)codes.count))
        for (int64_t k = 0; k < codes.count; k++) {
            const bitmap_word word = words[array[k] >> 5];
            const uint32_t below = word.bits & ((1U << (array[k] & 31)) - 1);
            array[k] = (int32_t)word.before + __builtin_popcount(below);
        }
    }
    return list_bitmap(words, word_count, arena, out);
}

static lrx_error add_number(lrx_names *names, uint64_t value, int32_t *number)
{
    char digits[LRX_NUMBER_BYTES];
    return lrx_names_add(names, (lrx_field){{digits, lrx_format_integer(value, digits)}}, number);
}

/* Turns every code into a number in `names`. */
static lrx_error name_all(lrx_names *names, id_codes codes)
{
    for (int a = 0; a < codes.array_count; a++)
        for (int32_t *code = codes.arrays[a]; code < codes.arrays[a] + codes.count; code++) {
            if (*code < 0)
                *code = -1 - *code;
            else
                LRX_TRY(add_number(names, (uint64_t)*code, code));
        }
    return LRX_OK;
}

/* The digits of an integer, without its sign and leading zeros. False if it is none. */
static bool integer_digits(lrx_text *text)
{
    text->at += *text->at == '-';
    for (const char *at = text->at; at < text->end; at++)
        if (!lrx_is_digit(*at))
            return false;
    while (lrx_length(*text) > 1 && *text->at == '0')
        text->at++;
    return text->at < text->end;
}

/* As NumPy, pandas and R write whole numbers. "12e3" may be a name, and "1.000" a thousand. */
static bool is_whole_float(lrx_text text, double *value)
{
    const size_t length = (size_t)lrx_length(text);
    const char mark = memchr(text.at, ',', length) ? ',' : '.';
    return lrx_is_digit(*text.at) && (length < 5 || text.end[-4] != mark) &&
           (memchr(text.at, mark, length) || memchr(text.at, '+', length)) &&
           lrx_parse_double(text, mark, value) == text.end && *value == floor(*value) &&
           *value < 0x1p53;
}

/* For each name, the name that it stands for. */
static lrx_error find_meanings(lrx_names *names, int32_t *meanings)
{
    const int64_t count = names->count;
    bool all_whole = !names->are_partial;
    double value;
    for (int64_t i = 0; i < count; i++) {
        lrx_text digits = lrx_name(names, i);
        meanings[i] = (int32_t)i;
        all_whole =
            all_whole && (integer_digits(&digits) || is_whole_float(lrx_name(names, i), &value));
    }
    for (int64_t i = 0; i < count && all_whole; i++)
        if (is_whole_float(lrx_name(names, i), &value))
            LRX_TRY(add_number(names, (uint64_t)value, &meanings[i]));
    return LRX_OK;
}

/* Most comparisons end at `group` and `start`, and never touch the text. */
typedef struct sort_key {
    uint64_t start; /* the first eight digits or bytes */
    const char *text;
    int32_t group; /* an integer's number of digits, with its sign; INT32_MAX for a name */
    int32_t number;
} sort_key;

static sort_key key_of(lrx_text name, int32_t number)
{
    lrx_text text = name;
    sort_key key = {0, name.at, INT32_MAX, number};
    if (integer_digits(&text))
        key.group = (int32_t)(*name.at == '-' ? -lrx_length(text) : lrx_length(text));
    else
        text = name;
    for (int i = 0; i < 8; i++)
        key.start = key.start << 8 | (i < lrx_length(text) ? (unsigned char)text.at[i] : 0);
    return key;
}

static int compare_keys(const void *first, const void *second)
{
    const sort_key *a = first, *b = second;
    if (a->group != b->group)
        return a->group < b->group ? -1 : 1;
    int order = (a->start > b->start) - (a->start < b->start);
    if (order == 0 && a->group != INT32_MAX)
        order = strcmp(a->text + strspn(a->text, "-0"), b->text + strspn(b->text, "-0"));
    if (order == 0)
        return strcmp(a->text, b->text);
    return a->group < 0 ? -order : order;
}

static lrx_error number_by_sorting(lrx_names *names, id_codes codes, lrx_arena *arena,
                                   lrx_id_list *out)
{
    LRX_SCOPED_ARENA(scratch);
    int32_t *meanings, *places, *order;
    sort_key *keys;
    LRX_TRY(name_all(names, codes));
    const int64_t spellings = names->count;
    LRX_ALLOC(&scratch, meanings, spellings);
    LRX_TRY(find_meanings(names, meanings));
    LRX_ALLOC(&scratch, keys, names->count);
    LRX_ALLOC(&scratch, places, names->count);
    LRX_ALLOC(&scratch, order, names->count);
    out->count = 0;
    for (int32_t i = 0; i < names->count; i++)
        if (i >= spellings || meanings[i] == i)
            keys[out->count++] = key_of(lrx_name(names, i), i);
    qsort(keys, (size_t)out->count, sizeof *keys, compare_keys);
    for (int32_t place = 0; place < out->count; place++) {
        order[place] = keys[place].number;
        places[order[place]] = place;
    }
    lrx_arena_release(&scratch, keys);
    for (int a = 0; a < codes.array_count; a++)
        for (int64_t k = 0; k < codes.count; k++)
            codes.arrays[a][k] = places[meanings[codes.arrays[a][k]]];
    return lrx_names_list(names, order, out->count, arena, &out->ids);
}

lrx_error lrx_number_ids(lrx_names *names, int32_t *const *arrays, int array_count, int64_t count,
                         lrx_arena *arena, lrx_id_list *out)
{
    const id_codes codes = {arrays, array_count, count};
    int32_t largest = 0;
    for (int a = 0; a < array_count; a++)
        for (int64_t k = 0; k < count; k++)
            largest = arrays[a][k] > largest ? arrays[a][k] : largest;
    const int64_t word_count = largest / 32 + 1;
    if (names->count == 0 && word_count <= count + 4096)
        return number_by_bitmap(codes, word_count, arena, out);
    return number_by_sorting(names, codes, arena, out);
}
