/* Delimited text has no banner, so its first lines are surveyed to learn how it is laid out. */
#ifndef LRX_IO_DELIMITED_SHEET_H
#define LRX_IO_DELIMITED_SHEET_H

#include "lib/io/reader.h"
#include "lib/io/text/fields.h"

typedef enum lrx_sheet_kind {
    LRX_SHEET_MATRIX, /* a table or triplets, whichever the file shows */
    LRX_SHEET_TABLE,
    LRX_SHEET_TRIPLETS,
    LRX_SHEET_PAIRS
} lrx_sheet_kind;

typedef struct lrx_sheet {
    lrx_sheet_kind kind;
    lrx_dialect dialect;
    int64_t width;            /* the fields of a line, without empty ones that pad every line */
    int64_t first_line;       /* of the data */
    int64_t first_empty_line; /* a row of empty cells just above it, or 0 */

    lrx_text header; /* `at` is NULL without one. It lasts until the scanner reads on */
    int64_t header_line;
    bool header_is_short;   /* it has no cell above the row names, as R writes it */
    bool doubts_first_line; /* it is read as data, but may be a header */
    int64_t title_lines;

    /* Tables. */
    bool has_row_names, keeps_empty_rows;
    int64_t left_out;          /* further columns of words, dates or ids */
    const bool *is_left_out;   /* for each field, where there are any */
    bool may_end_in_delimiter; /* the last column has been empty so far */

    /* Triplets and pairs: where the parts stand. Pairs have a value_field of -1. */
    int64_t row_field, column_field, value_field;
} lrx_sheet;

/* Leaves the scanner before the first line of data. */
lrx_error lrx_survey_sheet(lrx_scanner *scanner, lrx_sheet_kind kind, lrx_sheet *out);

/* Notes where the parts of triplets, pairs or edges stand. `names` are those of the three. */
void lrx_note_fields(const lrx_scanner *scanner, const lrx_sheet *sheet,
                     const char *const names[3]);

/* Copies what the header says above a field, or gives NULL if it has nothing there. */
lrx_error lrx_keep_heading(const lrx_sheet *sheet, int64_t field, lrx_arena *arena,
                           const char **out);

lrx_error lrx_read_table(const lrx_reader *reader, lrx_scanner *scanner, const lrx_sheet *sheet);
lrx_error lrx_read_triplets(const lrx_reader *reader, lrx_scanner *scanner, const lrx_sheet *sheet);

/* Surveys a matrix of this kind, and reads it as what it turns out to be. */
lrx_error lrx_read_sheet(const lrx_reader *reader, lrx_scanner *scanner, lrx_sheet_kind kind);

#endif
