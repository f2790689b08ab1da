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

/* Appends a run of digits to `value`, which wraps around after 19, and returns the run's end.
 * Eight bytes are taken at once, so the run's length costs no mispredicted branch. */
static inline const char *lrx_append_digits(const char *at, const char *end, uint64_t *value)
{
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    for (; end - at >= 8; at += 8) {
        uint64_t lanes;
        memcpy(&lanes, at, 8);
        lanes ^= 0x3030303030303030U;
        const uint64_t others = (lanes | (lanes + 0x0606060606060606U)) & 0xf0f0f0f0f0f0f0f0U;
        const int count = others ? __builtin_ctzll(others) / 8 : 8;
        lanes = lanes << (32 - 4 * count) << (32 - 4 * count);
        lanes = (lanes * 10 + (lanes >> 8)) & 0x00ff00ff00ff00ffU;
        lanes = (lanes * 100 + (lanes >> 16)) & 0x0000ffff0000ffffU;
        *value = *value * scales[count] + (uint32_t)(lanes * 10000 + (lanes >> 32));
        if (others)
            return at + count;
    }
#endif
    for (; at < end && lrx_is_digit(*at); at++)
        *value = 10 * *value + (uint64_t)(*at - '0');
    return at;
}

/* Like lrx_parse_double, for a run of at most 18 digits. */
static inline const char *lrx_parse_digits(lrx_text text, int64_t *out)
{
    uint64_t value = 0;
    const char *stop = lrx_append_digits(text.at, text.end, &value);
    *out = (int64_t)value;
    return stop > text.at && stop - text.at <= 18 ? stop : NULL;
}

/* These write at most LRX_NUMBER_BYTES, with no terminator, and return the end. */
char *lrx_format_integer(uint64_t value, char *out);
char *lrx_format_double(double value, char *out); /* short, and reads back exactly */

#endif
