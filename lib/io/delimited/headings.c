#include "lib/io/delimited/headings.h"

#include <stdio.h>

enum {
    WIDEST_TRIPLETS = 8,
    LONGEST_ROLE = 24,
    LONGEST_UNIT = 3
};

static const char *const ROW_WORDS[] = {"row", "i", "source", "src", "from", NULL};
static const char *const COLUMN_WORDS[] = {"column", "col", "j", "target", "dst", "to", NULL};
static const char *const ID_WORDS[] = {"user", "item",  "movie", "product", "customer", "book",
                                       "song", "track", "film",  "artist",  "doc",      "document",
                                       "term", "word",  "u",     "isbn",    NULL};
static const char *const PERSON_WORDS[] = {"user", "customer", "u", NULL};
static const char *const VALUE_WORDS[] = {"value", "val", "rating", "weight", "score", "count",
                                          "x",     "v",   "data",   "entry",  NULL};

static const char *const INDEX_WORDS[] = {"id", "idx", "index", "row", "rowid", "rownames", NULL};
static const char *const KEY_WORDS[] = {"id",    "idx",      "uid",       "date",
                                        "datum", "datetime", "timestamp", NULL};
static const char *const NUMBER_WORDS[] = {"no", "nr", "code", "key", "name", NULL};
static const char *const THING_WORDS[] = {
    "sample", "label",  "patient", "subject", "participant", "respondent", "person",   "student",
    "case",   "record", "obs",     "store",   "shop",        "account",    "station",  "site",
    "sensor", "gene",   "probe",   "node",    "country",     "region",     "city",     "state",
    "zip",    "fips",   "sku",     "serial",  "trial",       "run",        "employee", NULL};
static const char *const TIME_WORDS[] = {"time", "year",  "yr",         "quarter",    "month",
                                         "week", "day",   "hour",       "period",     "epoch",
                                         "ts",   "frame", "wavelength", "wavenumber", NULL};

static bool is_letter(char c)
{
    return (lrx_lower(c) >= 'a' && lrx_lower(c) <= 'z') || c & 0x80;
}

/* The letters of a column name, without an "id" at their end: "User_ID" is "User". */
static lrx_text stem_of(lrx_text name, char *room)
{
    static const char *const endings[] = {"id", "idx", "index", "name"};
    lrx_text stem = {room, room};
    for (; name.at < name.end && lrx_length(stem) < LONGEST_ROLE; name.at++)
        if (is_letter(*name.at))
            room[stem.end++ - room] = *name.at;
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++) {
        const int64_t length = (int64_t)strlen(endings[i]);
        if (lrx_length(stem) > length &&
            lrx_is_word((lrx_text){stem.end - length, stem.end}, endings[i]))
            return (lrx_text){room, stem.end - length};
    }
    return stem;
}

/* "user7" and "V3" are an id and a table's column. */
static bool is_named(lrx_text name, const char *const *words)
{
    char room[LONGEST_ROLE];
    return !lrx_has_digit(name) && lrx_find_word(stem_of(name, room), words) >= 0;
}

bool lrx_names_value(lrx_text name)
{
    return is_named(name, VALUE_WORDS);
}

bool lrx_names_person(lrx_text name)
{
    return is_named(name, PERSON_WORDS);
}

/* The next word of "patient_id", "Patient ID" or "patientId". */
static lrx_text take_word(lrx_text *name)
{
    while (name->at < name->end && !is_letter(*name->at))
        name->at++;
    const char *const start = name->at;
    for (bool after_small = false; name->at < name->end && is_letter(*name->at); name->at++) {
        const bool is_small = lrx_lower(*name->at) == *name->at;
        if (after_small && !is_small)
            break;
        after_small = is_small;
    }
    return (lrx_text){start, name->at};
}

static bool is_among(lrx_text word, const char *const *words)
{
    return lrx_find_word(word, words) >= 0;
}

static bool is_thing(lrx_text word)
{
    return is_among(word, THING_WORDS) || (lrx_length(word) > 1 && is_among(word, ID_WORDS));
}

lrx_heading lrx_heading_of(lrx_text name)
{
    if (lrx_starts_with(name, "unnamed") || lrx_is_word(name, "#") || lrx_is_word(name, "...1"))
        return LRX_HEADING_INDEX;
    if (lrx_has_digit(name))
        return LRX_HEADING_OTHER;
    const lrx_text first = take_word(&name);
    lrx_text last = first;
    int64_t words = 1;
    for (lrx_text next; lrx_length(next = take_word(&name)) > 0; words++)
        last = next;
    if (words <= 2 && is_among(first, INDEX_WORDS) && is_among(last, INDEX_WORDS))
        return LRX_HEADING_INDEX;
    /* "userid", but not "acid". */
    const bool ends_in_id = lrx_length(last) > 2 &&
                            lrx_is_word((lrx_text){last.end - 2, last.end}, "id") &&
                            is_thing((lrx_text){last.at, last.end - 2});
    if (ends_in_id || is_among(first, KEY_WORDS) || is_among(last, KEY_WORDS))
        return LRX_HEADING_KEY;
    if (words > 2)
        return LRX_HEADING_OTHER;
    if (is_among(last, NUMBER_WORDS) ||
        (is_thing(first) && (words == 1 || lrx_starts_with(last, "num"))))
        return LRX_HEADING_THING;
    const bool is_time = is_among(last, TIME_WORDS) && !lrx_is_word(last, "time");
    return is_time ||
                   (is_among(first, TIME_WORDS) && (words == 1 || lrx_length(last) <= LONGEST_UNIT))
               ? LRX_HEADING_TIME
               : LRX_HEADING_OTHER;
}

bool lrx_are_siblings(lrx_text first, lrx_text second)
{
    if (lrx_length(first) == 1 && lrx_length(second) == 1 && *second.at == *first.at + 1)
        return true;
    if (!lrx_has_digit(first) || !lrx_has_digit(second))
        return false;
    for (;;) {
        const lrx_text a = take_word(&first), b = take_word(&second);
        if (lrx_text_hash(a) != lrx_text_hash(b) || lrx_length(a) == 0)
            return lrx_length(a) + lrx_length(b) == 0;
    }
}

lrx_field lrx_field_above(const lrx_sheet *sheet, int64_t field)
{
    lrx_field name = {lrx_text_of("")};
    if (!sheet->header.at)
        return name;
    lrx_fields fields = lrx_fields_of(sheet->header, &sheet->dialect);
    while (fields.taken <= field - sheet->header_is_short)
        lrx_next_field(&fields, &name);
    return name;
}

lrx_field_label lrx_label_of(const lrx_sheet *sheet, int64_t field)
{
    lrx_field_label label;
    const lrx_text name = lrx_name_above(sheet, field);
    const bool is_named = lrx_length(name) > 0;
    snprintf(label.string, sizeof label.string, "field %lld%s%s%s", (long long)field + 1,
             is_named ? " (\"" : "", lrx_excerpt_of(name).string, is_named ? "\")" : "");
    return label;
}

/* The field that has this name, in any letter case, or -1. */
static int64_t find_heading(lrx_text header, const lrx_dialect *dialect, const char *name)
{
    for (lrx_fields fields = lrx_fields_of(header, dialect); name && fields.more;) {
        lrx_field field;
        lrx_next_field(&fields, &field);
        const char *at = field.text.at, *wanted = name;
        for (; at < field.text.end && lrx_lower(*at) == lrx_lower(*wanted); wanted++)
            at += 1 + (field.quoted && *at == '"');
        if (at == field.text.end && !*wanted)
            return fields.taken - 1;
    }
    return -1;
}

bool lrx_find_roles(lrx_text header, const lrx_dialect *dialect, lrx_sheet *sheet)
{
    int64_t ids[2] = {0}, id_count = 0, value = -1;
    bool swapped = false;
    lrx_field corner = {lrx_text_of("")};
    lrx_fields fields = lrx_fields_of(header, dialect);
    for (int64_t k = sheet->header_is_short; fields.more; k++) {
        lrx_field field;
        lrx_next_field(&fields, &field);
        corner = k == 0 ? field : corner;
        const bool is_row = is_named(field.text, ROW_WORDS);
        const bool is_column = is_named(field.text, COLUMN_WORDS);
        if (k == WIDEST_TRIPLETS && sheet->kind == LRX_SHEET_MATRIX)
            return false;
        if (id_count < 2 && (is_row || is_column || is_named(field.text, ID_WORDS))) {
            swapped = id_count == 0 ? is_column : swapped && is_row;
            ids[id_count++] = k;
        } else if (value < 0 && is_named(field.text, VALUE_WORDS)) {
            value = k;
        }
    }
    /* The third of three, not counting row numbers, needs no name that we know. */
    if (value < 0 && id_count == 2 && ids[1] == ids[0] + 1 && ids[0] <= 1 &&
        fields.taken + sheet->header_is_short == ids[1] + 2 &&
        (ids[0] == 0 || sheet->header_is_short || lrx_length(corner.text) == 0))
        value = ids[1] + 1;
    if (id_count < 2 || (value < 0 && sheet->kind != LRX_SHEET_PAIRS))
        return false;
    sheet->row_field = ids[swapped];
    sheet->column_field = ids[!swapped];
    sheet->value_field = sheet->kind == LRX_SHEET_PAIRS ? -1 : value;
    return true;
}

bool lrx_find_given_roles(lrx_text header, const lrx_input_options *options, bool in_part,
                          lrx_sheet *sheet)
{
    int64_t row = find_heading(header, &sheet->dialect, options->row_heading);
    int64_t column = find_heading(header, &sheet->dialect, options->column_heading);
    lrx_fields fields = lrx_fields_of(header, &sheet->dialect);
    while (in_part && (row < 0) != (column < 0) && fields.more) {
        const int64_t k = fields.taken;
        lrx_field name;
        lrx_next_field(&fields, &name);
        if (k != row && k != column && lrx_length(name.text) > 0 &&
            lrx_heading_of(name.text) != LRX_HEADING_INDEX)
            *(row < 0 ? &row : &column) = k;
    }
    if (sheet->kind != LRX_SHEET_PAIRS || row < 0 || column < 0 || row == column)
        return false;
    sheet->row_field = row + sheet->header_is_short;
    sheet->column_field = column + sheet->header_is_short;
    return true;
}
