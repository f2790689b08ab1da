/* Parsing the body of a text file on all threads, with one record for each line of data. */
#ifndef LRX_IO_TEXT_RECORDS_H
#define LRX_IO_TEXT_RECORDS_H

#include "lib/io/text/names.h"
#include "lib/io/text/scanner.h"

enum {
    LRX_RECORD_ARRAYS = 4
};

/* The lines that one thread is working on. */
typedef struct lrx_chunk lrx_chunk;

/* Where the record of one line goes. */
typedef struct lrx_record {
    void *const *arrays;
    int64_t index;
    int64_t line;
    lrx_chunk *chunk;
} lrx_record;

/* Runs on any thread. An error gives the cause alone. */
typedef lrx_error (*lrx_record_fn)(const void *context, lrx_fields *fields,
                                   const lrx_record *record);

typedef struct lrx_records {
    const lrx_dialect *dialect;
    lrx_record_fn parse;
    const void *context;
    int64_t sizes[LRX_RECORD_ARRAYS]; /* bytes that a record takes in each array; 0 if unused */
    int64_t least_fields;             /* that a line needs; at least 1 */
    bool has_promise;                 /* a header gave the count, and any other is an error */
    int64_t promised;
    bool may_end_in_footer;
    bool keeps_empty_lines; /* if they are long enough for a record */

    /* The result, in the order of the file and in the scanner's arena. */
    void *arrays[LRX_RECORD_ARRAYS];
    int64_t count;
    int64_t last_line;        /* of the last record */
    int64_t first_empty_line; /* the first with delimiters and nothing else, or 0 */
} lrx_records;

/* Reads to the end of the file, past remarks and lines of empty fields. */
lrx_error lrx_read_records(lrx_scanner *scanner, lrx_records *records);

/* For a parser: `place`, which lies in its record, is to get -1 - the field's number in `names`.
 * New names are added later, in the order of the file. */
lrx_error lrx_record_name(const lrx_record *record, lrx_names *names, lrx_field field,
                          int32_t *place);

#endif
