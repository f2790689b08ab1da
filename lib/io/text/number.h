/* Decimal numbers to doubles and back: correctly rounded, fast, and the same in every locale. */
#ifndef LRX_IO_TEXT_NUMBER_H
#define LRX_IO_TEXT_NUMBER_H

#include "lib/io/text/text.h"

enum {
    LRX_NUMBER_BYTES = 32
};

/* Reads the number that starts `text` and returns its end, or NULL if there is none. The exponent
 * may be Fortran's: 1.5D3, or 1.5-300. A number that is too large becomes infinite. */
const char *lrx_parse_double(lrx_text text, char decimal_mark, double *out);

/* The same for a run of at most 18 digits. */
static inline const char *lrx_parse_digits(lrx_text text, int64_t *out)
{
    uint64_t value = 0;
    const char *at = text.at;
    for (; at < text.end && lrx_is_digit(*at); at++)
        value = 10 * value + (uint64_t)(*at - '0');
    *out = (int64_t)value;
    return at > text.at && at - text.at <= 18 ? at : NULL;
}

/* These write at most LRX_NUMBER_BYTES, with no terminator, and return the end. */
char *lrx_format_integer(uint64_t value, char *out);
char *lrx_format_double(double value, char *out); /* short, and reads back exactly */

#endif
