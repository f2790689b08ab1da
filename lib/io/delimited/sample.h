/* The first lines of a delimited file, and the steps that survey them. */
#ifndef LRX_IO_DELIMITED_SAMPLE_H
#define LRX_IO_DELIMITED_SAMPLE_H

#include "lib/base/runtime.h"
#include "lib/io/delimited/sheet.h"

enum {
    LRX_SURVEYED_FIELDS = 256 /* of each line; the others are only counted */
};

typedef struct lrx_sample_line {
    lrx_text text;
    int64_t number;
} lrx_sample_line;

typedef struct lrx_sample {
    const lrx_scanner *scanner;
    lrx_dialect dialect;
    lrx_sample_line *lines; /* without remarks and empty rows */
    int64_t count;
    bool is_whole_file;
    bool has_comments;
    int64_t fields;     /* the usual number in a line of data */
    int64_t first_data; /* where in `lines` the data starts, once the header is known */
    uint64_t *hashes;   /* a workspace, with one for each line */
} lrx_sample;

/* Takes nothing from the scanner, and uses its arena. */
lrx_error lrx_take_sample(lrx_scanner *scanner, lrx_dialect dialect, lrx_sample *out);

/* The later lines, which are data if any are. */
static inline int64_t lrx_sample_tail(const lrx_sample *sample)
{
    return sample->count - lrx_min(64, (sample->count + 1) / 2);
}

typedef struct lrx_sample_cell {
    lrx_field field;
    lrx_cell kind; /* a number with either decimal mark counts as one */
    double value;
} lrx_sample_cell;

static inline lrx_fields lrx_sample_fields(const lrx_sample *sample, int64_t line)
{
    return lrx_fields_of(sample->lines[line].text, &sample->dialect);
}

lrx_sample_cell lrx_next_cell(lrx_fields *fields);
lrx_sample_cell lrx_cell_at(const lrx_sample *sample, int64_t line, int64_t field);

typedef struct lrx_line_profile {
    int64_t fields;
    int64_t filled; /* up to the last that is not empty */
    int64_t numbers, texts;
    bool has_text_with_comma;
} lrx_line_profile;

lrx_line_profile lrx_profile_line(const lrx_sample *sample, int64_t line);

/* One field of all the lines of data. */
typedef struct lrx_column_profile {
    int64_t count, texts, numbers;
    int64_t whole, negative; /* among the numbers */
    int64_t distinct;
    int64_t runs;   /* of equal neighbours */
    bool counts_up; /* each is 1 more than the one before */
    double smallest;
} lrx_column_profile;

lrx_column_profile lrx_profile_column(const lrx_sample *sample, int64_t field);

/* How many different pairs a field of the data and the next one hold. */
int64_t lrx_count_distinct_pairs(const lrx_sample *sample, int64_t field);

/* The steps, in their order. The first sets sample->fields, and the third sample->first_data. */
void lrx_find_delimiter(lrx_sample *sample, bool needs_numbers);
void lrx_guess_decimal_mark(lrx_sample *sample); /* from all fields, ids too */
lrx_error lrx_find_header(lrx_sample *sample, lrx_sheet *sheet);
lrx_error lrx_find_kind(const lrx_sample *sample, lrx_sheet *sheet);
lrx_error lrx_find_columns(const lrx_sample *sample, lrx_sheet *sheet); /* of a table */
lrx_error lrx_find_number_format(const lrx_sample *sample, lrx_sheet *sheet);

#endif
