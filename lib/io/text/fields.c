#include "lib/io/text/fields.h"

enum {
    LONGEST_GROUPED_NUMBER = 128
};

static const char *const MISSING_WORDS[] = {"na",   "nan",  "n/a",     "#n/a", "null",
                                            "none", "<na>", "-nan",    "+nan", "-nan(ind)",
                                            "#na",  "\\n",  "missing", NULL};
static const char *const INFINITE_WORDS[] = {"inf", "infinity", "1.#inf", "\xe2\x88\x9e", NULL};

/* The last four are the euro, pound, yen and rupee signs. */
static const char *const UNITS[] = {"%",        "$",        "us$",          "r$", "\xe2\x82\xac",
                                    "\xc2\xa3", "\xc2\xa5", "\xe2\x82\xb9", NULL};

lrx_dialect lrx_dialect_of(const lrx_input_options *options)
{
    lrx_dialect dialect = {.delimiter = (char)(options->delimiter ? options->delimiter : ' '),
                           .decimal_mark = options->decimal_mark == ',' ? ',' : '.',
                           .grouping = options->decimal_mark != 0,
                           .allow_missing = options->allow_missing,
                           .missing_word = options->missing,
                           .missing_number = NAN};
    if (!options->missing)
        return dialect;
    const lrx_text text = lrx_trim(lrx_text_of(options->missing));
    double value;
    if (lrx_parse_double(text, '.', &value) == text.end ||
        lrx_parse_double(text, ',', &value) == text.end) {
        dialect.missing_word = NULL;
        dialect.missing_number = value;
    } else if (lrx_read_cell(text, &(lrx_dialect){0}, &value) == LRX_CELL_NUMBER) {
        dialect.missing_number = value;
    }
    return dialect;
}

/* Spreadsheets write their errors with a '#', and a row may start with one. */
static bool starts_with_error_cell(lrx_text text)
{
    static const char *const cells[] = {"#n/a",  "#na",   "#div/0!", "#value!",
                                        "#ref!", "#num!", "#name?",  "#null!"};
    for (size_t i = 0; i < sizeof cells / sizeof *cells; i++)
        if (lrx_starts_with(text, cells[i])) {
            const char *next = text.at + strlen(cells[i]);
            if (next == text.end || strchr(" \t,;|:", *next))
                return true;
        }
    return false;
}

static bool starts_comment(lrx_text text)
{
    return (*text.at == '#' || *text.at == '%') && !starts_with_error_cell(text);
}

/* As "# of sales,5,7" has, and "# made in May, 2020" has not. */
static bool has_fields_of_data(lrx_text line, const lrx_dialect *dialect)
{
    if (dialect->delimiter == ' ' || dialect->fields < 2)
        return false;
    lrx_fields fields = lrx_fields_of(line, dialect);
    lrx_field field;
    lrx_next_field(&fields, &field);
    if (dialect->fields == 2 && fields.at < fields.end && *fields.at == ' ')
        return false;
    while (fields.more && fields.taken < dialect->fields) {
        double value;
        lrx_next_field(&fields, &field);
        if (lrx_read_any_cell(field.text, dialect, &value) != LRX_CELL_NUMBER)
            continue;
        while (fields.more)
            lrx_next_field(&fields, &field);
        return fields.taken == dialect->fields;
    }
    return false;
}

bool lrx_is_remark(lrx_text line, const lrx_dialect *dialect)
{
    line = lrx_trim(line);
    if (line.at == line.end)
        return true;
    if (!starts_comment(line))
        return lrx_starts_with(line, "```");
    return !dialect->names_first || ((lrx_length(line) == 1 || strchr(" #%", line.at[1])) &&
                                     !has_fields_of_data(line, dialect));
}

static const char *find_delimiter(const char *at, const char *end, char delimiter)
{
    if (delimiter == ' ')
        while (at < end && !lrx_is_blank(*at))
            at++;
    else
        while (at < end && (*at != delimiter || (*at == ':' && (at + 1 == end || at[1] != ':'))))
            at++;
    return at;
}

static const char *find_closing_quote(const char *at, const char *end)
{
    while ((at = memchr(at, '"', (size_t)(end - at))) && at + 1 < end && at[1] == '"')
        at += 2;
    return at;
}

bool lrx_next_field(lrx_fields *fields, lrx_field *out)
{
    const char delimiter = fields->dialect->delimiter;
    const char *at = fields->at, *end = fields->end;
    while (at < end && lrx_is_blank(*at) && *at != delimiter)
        at++;
    const bool opens = at < end && *at == '"';
    const char *closing = opens ? find_closing_quote(at + 1, end) : NULL;
    const char *stop = find_delimiter(closing ? closing : at, end, delimiter);
    *out = (lrx_field){lrx_trim((lrx_text){at, stop}), false};
    if (closing && closing + 1 == out->text.end)
        *out = (lrx_field){lrx_trim((lrx_text){at + 1, closing}), true};
    if (!lrx_pass_field(fields, stop)) {
        fields->at = stop + 2;
        fields->taken++;
    }
    return !opens || closing;
}

lrx_error lrx_take_field(lrx_fields *fields, lrx_field *out)
{
    if (!fields->more)
        return LRX_FAIL(LRX_ERROR_INPUT, "too few fields: the line ends after %lld",
                        (long long)fields->taken);
    if (!lrx_next_field(fields, out))
        return LRX_FAIL(LRX_ERROR_INPUT, "the quote in field %lld does not close on this line",
                        (long long)fields->taken);
    return LRX_OK;
}

bool lrx_fields_are_spent(lrx_fields fields)
{
    while (fields.more) {
        lrx_field field;
        lrx_next_field(&fields, &field);
        if (lrx_length(field.text) > 0)
            return fields.taken > 1 && fields.dialect->delimiter == ' ' && !field.quoted &&
                   starts_comment(field.text);
    }
    return true;
}

lrx_error lrx_refuse_extra_fields(const lrx_fields *fields)
{
    if (lrx_fields_are_spent(*fields))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT, "too many fields: \"%s\" follows the expected %lld",
                    lrx_excerpt_of((lrx_text){fields->at, fields->end}).string,
                    (long long)fields->taken);
}

int64_t lrx_unquote(lrx_field field, char *out)
{
    int64_t length = 0;
    for (const char *at = field.text.at; at < field.text.end; at++) {
        out[length++] = (char)(*at == '\n' ? ' ' : *at);
        at += field.quoted && *at == '"';
    }
    return length;
}

/* The length of the thousands separator that starts `text`, or 0. */
static int64_t separator_length(lrx_text text, const lrx_dialect *dialect)
{
    static const char *const separators[] = {"'", "\xc2\xa0", "\xe2\x80\xaf", "\xe2\x80\x89",
                                             "\xe2\x80\x99"};
    if (text.at == text.end)
        return 0;
    if (*text.at == '.' || *text.at == ',')
        return dialect->grouping && *text.at != dialect->decimal_mark;
    if (*text.at == ' ')
        return dialect->delimiter == ';';
    for (size_t i = 0; i < sizeof separators / sizeof *separators; i++)
        if (lrx_starts_with(text, separators[i]))
            return (int64_t)strlen(separators[i]);
    return 0;
}

/* An unsigned number whose digits may stand in groups of three, as in 1,234.5. */
static bool read_grouped(lrx_text text, const lrx_dialect *dialect, double *value)
{
    char plain[LONGEST_GROUPED_NUMBER], *out = plain;
    if (lrx_length(text) > LONGEST_GROUPED_NUMBER || *text.at == '-' || *text.at == '+')
        return false;
    for (bool first = true;; first = false) {
        const char *group = text.at;
        while (text.at < text.end && lrx_is_digit(*text.at))
            *out++ = *text.at++;
        const int64_t digits = text.at - group, separator = separator_length(text, dialect);
        if (first ? separator && (digits < 1 || digits > 3 || *group == '0') : digits != 3)
            return false;
        if (!separator)
            break;
        text.at += separator;
    }
    memcpy(out, text.at, (size_t)lrx_length(text));
    out += lrx_length(text);
    return lrx_parse_double((lrx_text){plain, out}, dialect->decimal_mark, value) == out;
}

static bool read_number(lrx_text text, const lrx_dialect *dialect, double *value)
{
    if (lrx_parse_double(text, dialect->decimal_mark, value) == text.end)
        return true;
    const bool typographic = lrx_starts_with(text, "\xe2\x88\x92");
    const bool negative = typographic || *text.at == '-';
    text.at += typographic ? 3 : negative || *text.at == '+';
    if (lrx_find_word(text, INFINITE_WORDS) >= 0)
        *value = INFINITY;
    else if (text.at == text.end || !read_grouped(text, dialect, value))
        return false;
    *value = negative ? -*value : *value;
    return true;
}

bool lrx_may_have_unit(lrx_text text)
{
    for (const char *byte = "%$\xc2\xe2"; *byte; byte++)
        if (memchr(text.at, *byte, (size_t)lrx_length(text)))
            return true;
    return false;
}

static bool strip_unit(lrx_text *text)
{
    for (int i = 0; UNITS[i]; i++) {
        const int64_t length = (int64_t)strlen(UNITS[i]);
        if (lrx_length(*text) <= length)
            continue;
        if (*UNITS[i] != '%' && lrx_starts_with(*text, UNITS[i]))
            text->at += length;
        else if (lrx_is_word((lrx_text){text->end - length, text->end}, UNITS[i]))
            text->end -= length;
        else
            continue;
        *text = lrx_trim(*text);
        return lrx_length(*text) > 0;
    }
    return false;
}

/* The minus sign, or the brackets that accountants write for it. */
static bool strip_minus(lrx_text *text)
{
    const bool brackets = *text->at == '(' && text->end[-1] == ')';
    if (lrx_length(*text) < 3 || (!brackets && *text->at != '-'))
        return false;
    *text = (lrx_text){text->at + 1, text->end - brackets};
    return true;
}

/* As in 12.5%, -$5 and ($5.00). The value is the number as it is written. */
static bool read_amount(lrx_text text, const lrx_dialect *dialect, double *value)
{
    bool negative = strip_minus(&text);
    if (!strip_unit(&text))
        return false;
    negative = negative || strip_minus(&text);
    if (*text.at == ',' || (negative && *text.at == '-') || !read_number(text, dialect, value))
        return false;
    *value = negative ? -*value : *value;
    return true;
}

lrx_cell lrx_read_cell(lrx_text text, const lrx_dialect *dialect, double *value)
{
    if (text.at < text.end &&
        (read_number(text, dialect, value) ||
         (dialect->units && lrx_may_have_unit(text) && read_amount(text, dialect, value))))
        return LRX_CELL_NUMBER;
    *value = NAN;
    if (text.at == text.end)
        return LRX_CELL_EMPTY;
    const char *word = dialect->missing_word;
    const bool is_word = word && (int64_t)strlen(word) == lrx_length(text) &&
                         memcmp(word, text.at, (size_t)lrx_length(text)) == 0;
    return is_word || lrx_find_word(text, MISSING_WORDS) >= 0 ? LRX_CELL_MISSING : LRX_CELL_TEXT;
}

lrx_cell lrx_read_any_cell(lrx_text text, const lrx_dialect *dialect, double *value)
{
    lrx_dialect any = *dialect;
    any.grouping = any.units = true;
    const lrx_cell cell = lrx_read_cell(text, &any, value);
    if (cell != LRX_CELL_TEXT || *text.at == ',' || text.end[-1] == ',')
        return cell;
    any.decimal_mark = any.decimal_mark == '.' ? ',' : '.';
    return lrx_read_cell(text, &any, value);
}

static const char *advice_on(lrx_text text, const lrx_dialect *dialect)
{
    lrx_dialect other = *dialect;
    double value;
    other.decimal_mark = dialect->decimal_mark == '.' ? ',' : '.';
    other.grouping = true;
    if (read_number(text, &other, &value))
        return other.decimal_mark == ','
                   ? " with a decimal point; for decimal commas, pass --decimal ,"
                   : " with a decimal comma; for decimal points, pass --decimal .";
    if (lrx_has_digit(text) && (*text.at == '(' || text.end[-1] == '-'))
        return "; a negative number needs its minus sign in front";
    if (lrx_read_any_cell(text, dialect, &value) == LRX_CELL_NUMBER)
        return "; the values above it have no currency or percent sign";
    return dialect->allow_missing && !lrx_has_digit(text)
               ? "; if it marks a missing value, name it with --missing"
               : "";
}

lrx_error lrx_take_unusual_value(lrx_fields *fields, double *out)
{
    const lrx_dialect *dialect = fields->dialect;
    lrx_field field;
    LRX_TRY(lrx_take_field(fields, &field));
    const lrx_cell cell = lrx_read_cell(field.text, dialect, out);
    const long long place = fields->taken;
    if (cell == LRX_CELL_TEXT)
        return LRX_FAIL(LRX_ERROR_INPUT, "\"%s\" in field %lld is not a number%s",
                        lrx_excerpt_of(field.text).string, place, advice_on(field.text, dialect));
    if (*out == dialect->missing_number)
        *out = NAN;
    if (isinf(*out))
        return LRX_FAIL(LRX_ERROR_INPUT, "\"%s\" in field %lld is infinite; values must be finite",
                        lrx_excerpt_of(field.text).string, place);
    if (!isnan(*out) || dialect->allow_missing)
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_INPUT,
                    "field %lld is missing (%s), and this problem needs every value", place,
                    cell == LRX_CELL_EMPTY ? "empty" : lrx_excerpt_of(field.text).string);
}

lrx_error lrx_take_unusual_integer(lrx_fields *fields, const char *what, int64_t low, int64_t high,
                                   int64_t *out)
{
    lrx_field field;
    double value;
    LRX_TRY(lrx_take_field(fields, &field));
    if (lrx_read_cell(field.text, fields->dialect, &value) != LRX_CELL_NUMBER ||
        value != floor(value))
        return LRX_FAIL(LRX_ERROR_INPUT, "the %s \"%s\" is not a whole number", what,
                        lrx_excerpt_of(field.text).string);
    if (value < (double)low || value > (double)high || fabs(value) > 0x1p53)
        return LRX_FAIL(LRX_ERROR_INPUT, "the %s %s is out of range: it must be from %lld to %lld",
                        what, lrx_excerpt_of(field.text).string, (long long)low, (long long)high);
    *out = (int64_t)value;
    return LRX_OK;
}
