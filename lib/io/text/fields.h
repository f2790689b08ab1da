/* Splitting a line into fields, and reading them as numbers. Errors give the cause alone. */
#ifndef LRX_IO_TEXT_FIELDS_H
#define LRX_IO_TEXT_FIELDS_H

#include "lib/base/error.h"
#include "lib/io/text/number.h"

#include <lowrex/io.h>
#include <math.h>

typedef struct lrx_dialect {
    char delimiter; /* ' ' stands for runs of blanks, and ':' for "::" */
    char decimal_mark;
    bool grouping;        /* the mark is certain, so the other one can only separate thousands */
    bool names_first;     /* lines start with names, so "#tag" is no comment */
    bool units;           /* a number may have a currency or percent sign */
    bool may_lack_values; /* lines need hold only ids */
    bool allow_missing;
    int64_t fields; /* of a line of data, where a survey has counted them; else 0 */
    const char *missing_word;
    double missing_number; /* NaN if there is none */
} lrx_dialect;

/* Blanks between fields and a decimal point, unless the options say otherwise. */
lrx_dialect lrx_dialect_of(const lrx_input_options *options);

typedef struct lrx_field {
    lrx_text text; /* without the blanks and quotes around it */
    bool quoted;   /* then a quote inside is doubled */
} lrx_field;

/* The rest of a line. */
typedef struct lrx_fields {
    const lrx_dialect *dialect;
    const char *at;
    const char *end;
    bool more;     /* a field is left, if only an empty one */
    int64_t taken; /* how many came before */
} lrx_fields;

static inline lrx_fields lrx_fields_of(lrx_text line, const lrx_dialect *dialect)
{
    const char *at = dialect->delimiter == ' ' ? lrx_skip_blanks(line.at, line.end) : line.at;
    return (lrx_fields){dialect, at, line.end, at < line.end, 0};
}

/* Whether a line is blank, a comment after '#' or '%', or a Markdown code fence. Among lines
 * that start with names, one that has their fields and holds numbers is no comment. */
bool lrx_is_remark(lrx_text line, const lrx_dialect *dialect);

/* Whether the fields that are left are all empty, or a comment. */
bool lrx_fields_are_spent(lrx_fields fields);

/* The next field, which is empty past the end. False if its quotes do not close. */
bool lrx_next_field(lrx_fields *fields, lrx_field *out);

/* The same, where the end of the line and an open quote are errors. */
lrx_error lrx_take_field(lrx_fields *fields, lrx_field *out);

/* Writes a field's text on one line, with its doubled quotes undone, and returns the length. */
int64_t lrx_unquote(lrx_field field, char *out);

typedef enum lrx_cell {
    LRX_CELL_EMPTY,
    LRX_CELL_MISSING,
    LRX_CELL_NUMBER, /* perhaps infinite */
    LRX_CELL_TEXT
} lrx_cell;

/* What a field holds. The value is NaN unless it is a number. */
lrx_cell lrx_read_cell(lrx_text text, const lrx_dialect *dialect, double *value);

/* The same before the file's way of writing numbers is known: any of them will do. */
lrx_cell lrx_read_any_cell(lrx_text text, const lrx_dialect *dialect, double *value);

/* A quick test for the bytes of currency and percent signs. */
bool lrx_may_have_unit(lrx_text text);

/* If the next field ends at `stop` with a bare delimiter or the end of the line, passes it. */
static inline bool lrx_pass_field(lrx_fields *fields, const char *stop)
{
    const char delimiter = fields->dialect->delimiter;
    if (stop == fields->end) {
        fields->at = stop;
        fields->more = false;
    } else if (delimiter == ' ' && lrx_is_blank(*stop)) {
        fields->at = lrx_skip_blanks(stop + 1, fields->end);
        fields->more = fields->at < fields->end;
    } else if (*stop == delimiter && delimiter != ':') {
        fields->at = stop + 1;
    } else {
        return false;
    }
    fields->taken++;
    return true;
}

lrx_error lrx_take_unusual_value(lrx_fields *fields, double *out);
lrx_error lrx_take_unusual_integer(lrx_fields *fields, const char *what, int64_t low, int64_t high,
                                   int64_t *out);

/* A finite number, or NaN for a missing one where the dialect allows that. */
static inline lrx_error lrx_take_value(lrx_fields *fields, double *out)
{
    const lrx_dialect *dialect = fields->dialect;
    const char mark = (char)(dialect->delimiter == ',' ? '.' : dialect->decimal_mark);
    const char *stop = lrx_parse_double((lrx_text){fields->at, fields->end}, mark, out);
    if (stop && mark == dialect->decimal_mark && isfinite(*out) &&
        *out != dialect->missing_number && lrx_pass_field(fields, stop))
        return LRX_OK;
    return lrx_take_unusual_value(fields, out);
}

/* A whole number from `low` to `high`. Messages call it `what`. */
static inline lrx_error lrx_take_integer(lrx_fields *fields, const char *what, int64_t low,
                                         int64_t high, int64_t *out)
{
    const char *stop = lrx_parse_digits((lrx_text){fields->at, fields->end}, out);
    if (stop && *out >= low && *out <= high && lrx_pass_field(fields, stop))
        return LRX_OK;
    return lrx_take_unusual_integer(fields, what, low, high, out);
}

lrx_error lrx_refuse_extra_fields(const lrx_fields *fields);

/* An error if the line goes on. */
static inline lrx_error lrx_expect_end(const lrx_fields *fields)
{
    return fields->more ? lrx_refuse_extra_fields(fields) : LRX_OK;
}

#endif
