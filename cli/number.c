#include "number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Every power of ten that a double holds exactly. */
static const double TEN_TO[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* digits / 10^decimals, without an exponent. */
static char *put_decimal(char *out, uint64_t digits, int decimals)
{
    for (; decimals > 0 && digits % 10 == 0; decimals--)
        digits /= 10;
    char text[NUMBER_BYTES], *start = text + sizeof text;
    for (int place = 0; digits > 0 || place <= decimals; place++) {
        if (place == decimals && place > 0)
            *--start = '.';
        *--start = (char)('0' + digits % 10);
        digits /= 10;
    }
    const size_t length = (size_t)(text + sizeof text - start);
    memcpy(out, start, length);
    return out + length;
}

char *put_integer(char *out, int64_t value)
{
    if (value < 0)
        *out++ = '-';
    return put_decimal(out, value < 0 ? -(uint64_t)value : (uint64_t)value, 0);
}

static char *put_by_printf(char *out, double value)
{
    int length = snprintf(out, NUMBER_BYTES, "%.15g", value);
    if (strtod(out, NULL) != value)
        length = snprintf(out, NUMBER_BYTES, "%.17g", value);
    return out + length;
}

char *put_real(char *out, double value)
{
    const double size = fabs(value);
    if (size == 0)
        return put_integer(out, 0);
    if (!(size >= 1e-6 && size < 1e15))
        return put_by_printf(out, value);
    if (value < 0)
        *out++ = '-';

    /* With 15 digits, the division is of exact numbers, and rounds as a reader's would. */
    int decimals = size >= 1 ? 14 : 20;
    while (size * TEN_TO[decimals] >= 1e15)
        decimals--;
    const double digits = rint(size * TEN_TO[decimals]);
    if (digits / TEN_TO[decimals] == size)
        return put_decimal(out, (uint64_t)digits, decimals);

    /* 17 digits always suffice. The fused operation recovers what the product rounds away. */
    const double scale = TEN_TO[decimals + 2], product = size * scale;
    const int64_t rounded = (int64_t)product + (int64_t)rint(fma(size, scale, -product));
    return put_decimal(out, (uint64_t)rounded, decimals + 2);
}
