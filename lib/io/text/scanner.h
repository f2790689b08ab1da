/* The one way from a file to its lines, for every text format.
 *
 * A reader takes its header with lrx_scanner_line, splits lines with fields.h, and gives the body
 * to records.h, which parses it on all threads. Encodings and line ends are dealt with here. */
#ifndef LRX_IO_TEXT_SCANNER_H
#define LRX_IO_TEXT_SCANNER_H

#include "lib/io/description.h"
#include "lib/io/source.h"
#include "lib/io/text/decode.h"

#include <lowrex/io.h>

typedef struct lrx_scanner {
    const char *name;
    const lrx_input_options *options;
    int64_t line;        /* the number of the last line that was taken */
    lrx_text waiting;    /* whole lines that are decoded and not yet taken */
    bool ended;          /* no more will follow them */
    int64_t footer_line; /* where the text was ended above a footer, or 0 */

    lrx_source *source;
    lrx_arena *arena;
    lrx_decoder decoder;
    bool warned_of_encoding;
    char *buffer, *spare; /* used in turn */
    char *filled;         /* the end of the unfinished line behind `waiting` */
    char *raw;
    size_t raw_left;
    struct lrx_part *part; /* these two are as in lrx_reader, or NULL */
    lrx_notes *notes;
} lrx_scanner;

lrx_error lrx_scanner_start(lrx_source *source, const lrx_input_options *options, lrx_arena *arena,
                            lrx_scanner *out);

/* Makes `waiting` at least `bytes` long, or all that is left. Text that was taken before stays in
 * place until the call after this one, so it can be parsed meanwhile. */
lrx_error lrx_scanner_fill(lrx_scanner *scanner, int64_t bytes);

/* The next line, without its end. After the last one, line->at is NULL. */
lrx_error lrx_scanner_line(lrx_scanner *scanner, lrx_text *line);

/* Passes over waiting lines until line `number` is the next. */
void lrx_scanner_skip_to(lrx_scanner *scanner, int64_t number);

/* Puts "file:line: " before the message of an error. Functions that see only a line's text give
 * the cause alone, and leave this to their caller. */
lrx_error lrx_at_line(const lrx_scanner *scanner, int64_t line, lrx_error error);

#define LRX_FAIL_AT(scanner, line, ...) \
    (lrx_at_line(scanner, line, LRX_FAIL(LRX_ERROR_INPUT, __VA_ARGS__)), LRX_ERROR_INPUT)

void lrx_warn_at(const lrx_scanner *scanner, int64_t line, const char *format, ...) LRX_PRINTF(3);

#endif
