/* Labels have traits that data seldom has: they rise, in even steps, and are spelled in their own
 * way. Each trait of a series is compared with its peers, the lines or columns beside it. If they
 * have it too, as in a multiplication table, it is the data's and counts for nothing. Otherwise it
 * counts as many bits as it is unlikely among them, up to a limit, since data may be sorted or in
 * another unit on purpose. The heading adds its own bits, and the sum decides. */
#include "lib/io/delimited/labels.h"

#include "lib/base/order.h"
#include "lib/io/delimited/headings.h"

enum {
    MOST_CELLS = LRX_SURVEYED_FIELDS,
    MOST_PEERS = 16,

    /* In bits. */
    HINT = 4,
    OPEN = 6,
    DECIDED = 10
};

typedef enum trait {
    ORDER,
    EVEN_STEPS,
    INTEGERS,
    MAGNITUDE,
    YEARS,
    DATES,
    SPELLING, /* as text: in quotes, or with leading zeros */
    PERCENT,  /* as in 25%, 50%, 75% */
    CODES,    /* alike in their leading digits, as 1001, 1002 and 1007 are */
    TRAITS
} trait;

/* Columns differ in unit and format as a matter of course, and lines do not. */
static const struct limit {
    double cell, column, line;
} LIMITS[TRAITS] = {
    [ORDER] = {1, 4, 4},      [EVEN_STEPS] = {2, 6, 6}, [INTEGERS] = {2.5, 2, 6},
    [MAGNITUDE] = {2, 3, 4},  [YEARS] = {3, 4, 6},      [DATES] = {5, 10, 10},
    [SPELLING] = {5, 10, 10}, [PERCENT] = {10, 0, 10},  [CODES] = {0.625, 3, 3},
};

typedef struct series {
    int count, holes;
    double values[MOST_CELLS], places[MOST_CELLS];
    int integers, quoted, padded, percentages; /* how many cells are written so */
    int64_t width;                             /* of each, or 0 if they differ */
    double smallest, largest;                  /* in absolute value */
} series;

static void add_cell(series *s, lrx_sample_cell cell, char delimiter)
{
    if (cell.kind != LRX_CELL_NUMBER || !isfinite(cell.value)) {
        s->holes += cell.kind != LRX_CELL_TEXT;
        return;
    }
    lrx_text text = cell.field.text;
    text.at += *text.at == '-';
    const int64_t length = lrx_length(text);
    const bool is_integer = lrx_append_digits(text.at, text.end, &(uint64_t){0}) == text.end;
    s->integers += is_integer;
    s->percentages += text.end[-1] == '%';
    /* A comma may have forced the quotes. */
    s->quoted += cell.field.quoted && !(memchr(text.at, ',', (size_t)length) && delimiter == ',');
    s->padded += is_integer && length > 1 && *text.at == '0';
    s->width = s->count == 0 || s->width == length ? length : 0;
    s->smallest = s->count == 0 ? fabs(cell.value) : fmin(s->smallest, fabs(cell.value));
    s->largest = fmax(s->largest, fabs(cell.value));
    s->places[s->count] = s->count + s->holes;
    s->values[s->count++] = cell.value;
}

static series column_of(const lrx_sample *sample, int64_t field)
{
    series s = {0};
    const int64_t end = lrx_min(sample->count, sample->first_data + MOST_CELLS);
    for (int64_t line = sample->first_data; line < end; line++)
        add_cell(&s, lrx_cell_at(sample, line, field), sample->dialect.delimiter);
    return s;
}

static series line_of(const lrx_sample *sample, int64_t line, const bool *is_used)
{
    series s = {0};
    lrx_fields fields = lrx_sample_fields(sample, line);
    for (int k = 0; k < MOST_CELLS && !lrx_fields_are_spent(fields); k++) {
        const lrx_sample_cell cell = lrx_next_cell(&fields);
        if (!is_used || is_used[k])
            add_cell(&s, cell, sample->dialect.delimiter);
    }
    return s;
}

typedef struct tally {
    double hits, trials;
} tally;

static bool is_full(tally t)
{
    return t.trials > 0 && t.hits == t.trials;
}

static tally count_order(const series *s, bool with_ties)
{
    int up = 0, down = 0, level = 0;
    for (int i = 1; i < s->count; i++) {
        up += s->values[i] > s->values[i - 1];
        down += s->values[i] < s->values[i - 1];
        level += with_ties && s->values[i] == s->values[i - 1];
    }
    return (tally){up + down > 0 ? fmax(up, down) + level : 0, fmax(s->count - 1, 0)};
}

/* The steps, other than the median one, that are within `tolerance` of it. */
static tally count_even_steps(const series *s, double tolerance)
{
    double steps[MOST_CELLS];
    const int count = s->count - 1;
    if (count < 2)
        return (tally){0};
    for (int i = 0; i < count; i++)
        steps[i] = (s->values[i + 1] - s->values[i]) / (s->places[i + 1] - s->places[i]);
    const double usual = lrx_median(steps, count);
    int hits = 0;
    for (int i = 0; i < count; i++)
        hits += fabs(steps[i] - usual) < tolerance * fabs(usual);
    return (tally){fmax(hits - 1, 0), count - 1};
}

static bool is_year(double value)
{
    return value == floor(value) && value >= 1800 && value <= 2200;
}

/* As in 202401 and 20240131, perhaps with the hour, minute and second after it. */
static bool is_date(double value)
{
    if (value != floor(value) || value < 1e5 || value > 1e14)
        return false;
    int64_t parts[5] = {0}, count = 0, rest = (int64_t)value;
    for (; rest >= 10000; rest /= 100)
        parts[count++ % 5] = rest % 100;
    const int64_t month = parts[(count - 1) % 5], day = count > 1 ? parts[count - 2] : 1;
    return is_year((double)rest) && month >= 1 && month <= 12 && day >= 1 && day <= 31;
}

static bool is_spelled_as_text(const series *s)
{
    return 2 * s->quoted > s->count || (s->padded > 0 && s->width > 0);
}

/* How far `s` has a trait that is claimed for `own`. A peer's steps may be rounded or noisy. */
static tally count_trait(trait t, const series *s, const series *own)
{
    tally result = {0, s->count};
    switch (t) {
    case ORDER:
        return count_order(s, false);
    case EVEN_STEPS:
        return count_even_steps(s, s == own ? 0.02 : 0.1);
    case INTEGERS:
        return (tally){s->integers, s->count};
    case SPELLING:
        return (tally){is_spelled_as_text(s) ? s->count : 0, s->count};
    case PERCENT:
        return (tally){s->percentages, s->count};
    case CODES:
        return (tally){s->smallest >= 100 && s->largest < 1.1 * s->smallest ? s->count : 0,
                       s->count};
    default:
        break;
    }
    for (int i = 0; i < s->count; i++) {
        const double value = s->values[i], size = fabs(value);
        result.hits += t == YEARS   ? is_year(value)
                       : t == DATES ? is_date(value)
                                    : size >= own->smallest / 3 && size <= 3 * own->largest;
    }
    return result;
}

typedef struct evidence {
    series own;
    bool is_line;
    int peers, sharing[TRAITS];
    tally pooled[TRAITS];
} evidence;

static void add_peer(evidence *e, const series *peer)
{
    e->peers += peer->count > 0;
    for (trait t = 0; t < TRAITS; t++) {
        const tally found = count_trait(t, peer, &e->own);
        e->sharing[t] += 4 * found.hits > 3 * found.trials;
        e->pooled[t].hits += found.hits;
        e->pooled[t].trials += found.trials;
    }
}

static bool has(const evidence *e, trait t)
{
    return is_full(count_trait(t, &e->own, &e->own));
}

/* Where magnitudes grow from line to line, only the nearest peers have that of the first. */
static bool is_shared(const evidence *e, trait t)
{
    return e->sharing[t] > (t == MAGNITUDE ? 0 : e->peers / 3);
}

static double bits_of(const evidence *e, trait t)
{
    if (!has(e, t) || is_shared(e, t))
        return 0;
    /* Any two numbers are in order. */
    const double cells = count_trait(t, &e->own, &e->own).trials - (t == ORDER);
    /* A way of writing is no accident, however few the peers are. */
    const bool is_unique =
        (t == SPELLING || t == PERCENT) && e->pooled[t].hits == 0 && e->peers > 0;
    const double surprise =
        is_unique ? INFINITY : log2((e->pooled[t].trials + 2) / (e->pooled[t].hits + 1));
    return fmin(cells * fmin(surprise, LIMITS[t].cell),
                e->is_line ? LIMITS[t].line : LIMITS[t].column);
}

static bool is_whole(const series *s)
{
    for (int i = 0; i < s->count; i++)
        if (s->values[i] != floor(s->values[i]))
            return false;
    return s->count > 0;
}

static bool is_distinct(const series *s)
{
    for (int i = 0; i < s->count; i++)
        for (int j = 0; j < i; j++)
            if (s->values[i] == s->values[j])
                return false;
    return s->count > 0;
}

static bool counts_from(const series *s, double first)
{
    for (int i = 0; i < s->count; i++)
        if (s->values[i] != first + i)
            return false;
    return s->count > 1 && s->holes == 0;
}

static double span_of(const series *s)
{
    return s->largest - s->smallest + 1;
}

/* n integers from a range of r are all distinct with a chance of about exp(-n^2 / 2r). The first
 * bits of that go to chance, which sorted data has as well. */
static double bits_of_density(const series *s)
{
    const double bits = (double)s->count * (s->count - 1) / (2 * span_of(s) * M_LN2);
    return fmin(fmax(bits - OPEN, 0), HINT);
}

/* Labels have no holes. They are distinct and either whole or in order, unless they are dates. */
static bool may_be_labels(const evidence *e)
{
    const series *s = &e->own;
    return s->holes == 0 &&
           ((is_distinct(s) && (is_whole(s) || has(e, ORDER))) || has(e, YEARS) || has(e, DATES));
}

static double weigh(const evidence *e)
{
    const series *s = &e->own;
    if (!may_be_labels(e))
        return s->holes == 0 ? bits_of(e, SPELLING) + bits_of(e, PERCENT) : 0;
    double bits = 0;
    for (trait t = 0; t < TRAITS; t++)
        bits += bits_of(e, t);
    /* Columns that rise together, each at its own rate, part in magnitude. */
    if (!e->is_line && is_shared(e, ORDER) && !has(e, CODES))
        bits -= bits_of(e, MAGNITUDE);
    if (is_shared(e, EVEN_STEPS))
        return bits;
    /* Small numbers are exactly even by chance, and those of three digits are not. */
    const bool is_exact = s->smallest >= 100 && is_full(count_even_steps(s, 1e-9));
    return bits + (is_exact ? HINT : counts_from(s, s->values[0]) ? fmin(s->count - 1, 2) : 0);
}

static lrx_choice verdict_of(double bits)
{
    return bits >= DECIDED ? LRX_YES : bits >= OPEN ? LRX_DETECT : LRX_NO;
}

/* The first row and column of a covariance or a distance matrix may well be in order. */
static bool starts_symmetric(const lrx_sample *sample, int64_t field)
{
    const int64_t top = sample->first_data, order = lrx_min(sample->count - top, 5);
    for (int64_t i = 0; i < order; i++)
        for (int64_t j = 0; j < i; j++)
            if (lrx_cell_at(sample, top + i, field + j).value !=
                lrx_cell_at(sample, top + j, field + i).value)
                return false;
    return order > 2;
}

static double bits_of_heading(const evidence *e, lrx_heading heading)
{
    const series *s = &e->own;
    const bool is_sorted = is_full(count_order(s, true)) && s->holes == 0;
    if (heading == LRX_HEADING_TIME)
        return is_sorted || has(e, YEARS) || has(e, DATES) ? OPEN + HINT * is_distinct(s) : 0;
    /* Single digits that repeat in no order are classes. */
    if (heading == LRX_HEADING_THING && is_whole(s) && s->holes == 0)
        return is_distinct(s) || has(e, CODES) ? DECIDED : is_sorted || s->largest > 9 ? OPEN : 0;
    return heading >= LRX_HEADING_KEY && (is_whole(s) || is_sorted) ? DECIDED : 0;
}

static double weigh_column(const lrx_sample *sample, int64_t field, lrx_heading heading)
{
    evidence e = {column_of(sample, field)};
    const series *s = &e.own;
    const bool is_integral = is_whole(s), is_candidate = may_be_labels(&e);
    const double heading_bits = bits_of_heading(&e, heading);
    /* Fractions in uneven steps are sorted data. */
    if ((!is_integral && !has(&e, EVEN_STEPS)) || (!is_candidate && !is_spelled_as_text(s)) ||
        starts_symmetric(sample, field))
        return heading_bits;
    bool has_dense_peer = false;
    /* The peers are the next columns, or those before the last one. */
    const int64_t step = field + 1 < sample->fields ? 1 : -1;
    for (int64_t i = 1, k = field + step; i <= MOST_PEERS && k > 0 && k < sample->fields;
         i++, k += step) {
        const series peer = column_of(sample, k);
        add_peer(&e, &peer);
        has_dense_peer |= span_of(&peer) <= 2 * span_of(s) && is_whole(&peer) && is_distinct(&peer);
    }
    double bits = weigh(&e);
    if (is_integral && is_distinct(s) && !has(&e, EVEN_STEPS) && !has_dense_peer)
        bits += bits_of_density(s);
    /* A grid of fractions may be an axis, or the first of the variables. */
    return heading_bits + (is_integral ? bits : fmin(bits, OPEN));
}

lrx_choice lrx_weigh_column(const lrx_sample *sample, const lrx_sheet *sheet, int64_t field)
{
    const lrx_text name = lrx_name_above(sheet, field);
    const double bits = weigh_column(sample, field, lrx_heading_of(name));
    const bool is_one_of_many = lrx_are_siblings(name, lrx_name_above(sheet, field + 1));
    return verdict_of(is_one_of_many ? fmin(bits - HINT, OPEN) : bits);
}

/* What the cell above the first column says of its line, if that cell is no number. */
static double bits_of_corner(const evidence *e, const lrx_sample *below, lrx_sample_cell corner,
                             bool is_numeric)
{
    /* Above numbers that are data, an empty cell is a hole and a word is damage. */
    if (is_numeric && (corner.kind == LRX_CELL_EMPTY || may_be_labels(e))) {
        const series first = column_of(below, 0);
        if (counts_from(&first, 0) || counts_from(&first, 1) ||
            weigh_column(below, 0, LRX_HEADING_OTHER) >= OPEN)
            return DECIDED;
    }
    if (corner.kind == LRX_CELL_EMPTY)
        return is_numeric ? 0 : DECIDED;
    const lrx_text name = corner.field.text;
    bool names_have_digits = true;
    for (int64_t i = 0; i < MOST_PEERS && below->first_data + i < below->count; i++) {
        const lrx_text next = lrx_cell_at(below, below->first_data + i, 0).field.text;
        if (lrx_are_siblings(name, next) || lrx_text_hash(name) == lrx_text_hash(next))
            return -HINT;
        names_have_digits &= lrx_has_digit(next);
    }
    if (corner.kind != LRX_CELL_TEXT)
        return 0;
    const bool is_unlike = is_numeric || (names_have_digits && !lrx_has_digit(name));
    const bool is_heading = lrx_heading_of(name) != LRX_HEADING_OTHER;
    /* Among the names of rows, "time" may be one more. */
    if (!is_numeric && !may_be_labels(e))
        return is_unlike && is_heading ? OPEN : 0;
    return HINT * is_unlike + OPEN * is_heading;
}

/* Whether "0,1,2" has an integer above a column of fractions, or the only 0 of the first column. */
static bool is_foreign_to_a_column(const lrx_sample *below, int64_t fields)
{
    for (int64_t k = 0; k < fields; k++) {
        const series column = column_of(below, k);
        if ((column.count > 3 && column.integers == 0) ||
            (k == 0 && column.count >= MOST_PEERS && column.smallest > 0))
            return true;
    }
    return false;
}

lrx_choice lrx_weigh_line(const lrx_sample *sample, const bool *is_numeric)
{
    lrx_sample below = *sample;
    const int64_t line = below.first_data++;
    const lrx_sample_cell corner = lrx_cell_at(sample, line, 0);
    bool is_used[LRX_SURVEYED_FIELDS];
    memcpy(is_used, is_numeric, sizeof is_used);
    is_used[0] &= corner.kind == LRX_CELL_NUMBER || corner.kind == LRX_CELL_MISSING;
    evidence e = {line_of(sample, line, is_used), .is_line = true};
    if (e.own.count == 0 || (is_used[0] && starts_symmetric(sample, 0)))
        return LRX_NO;
    for (int64_t next = line + 1; next < lrx_min(sample->count, line + 1 + MOST_PEERS); next++) {
        const series peer = line_of(sample, next, is_used);
        add_peer(&e, &peer);
    }
    double bits = weigh(&e);
    if (!is_used[0])
        bits += bits_of_corner(&e, &below, corner, is_numeric[0]);
    if (!lrx_counts_from_zero(sample, line))
        return verdict_of(bits);
    /* The numbers that pandas gives to columns; but "0,1" and "0,1,2" are plausible data too. */
    if (e.own.count > 3 || !is_used[0] || is_foreign_to_a_column(&below, e.own.count))
        return verdict_of(bits + fmin(2 * e.own.count, OPEN));
    return verdict_of(e.own.count == 3 ? fmax(bits, OPEN) : bits);
}

bool lrx_counts_from_zero(const lrx_sample *sample, int64_t line)
{
    series s = line_of(sample, line, NULL);
    s.holes -= s.holes > 0 && lrx_cell_at(sample, line, 0).kind == LRX_CELL_EMPTY;
    return counts_from(&s, 0) && s.integers == s.count;
}

bool lrx_holds_dates(const lrx_sample *sample, int64_t field)
{
    const evidence e = {column_of(sample, field)};
    return has(&e, YEARS) || has(&e, DATES);
}
