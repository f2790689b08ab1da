/* One 64-bit product with a power of ten settles the rounding unless it falls very near a tie.
 * strtod gets those few numbers, in a spelling with no decimal mark for a locale to object to. */
#include "lib/io/text/number.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

__extension__ typedef unsigned __int128 uint128;

enum {
    LARGEST_POWER = 345,
    EXACT_DIGITS = 19,    /* as many as always fit in 64 bits */
    DECIDING_DIGITS = 780 /* no tie between two doubles has more */
};

/* 10^q is mantissa 2^exponent, with the mantissa's top bit set and at most 2 too small. */
static struct power {
    uint64_t mantissa;
    int exponent;
} powers[2 * LARGEST_POWER + 1];
static atomic_bool powers_ready;

static void compute_powers(void)
{
    for (int direction = -1; direction <= 1; direction += 2) {
        uint128 mantissa = (uint128)1 << 123;
        int exponent = -123;
        for (int q = 0; q <= LARGEST_POWER; q++) {
            powers[LARGEST_POWER + direction * q] =
                (struct power){(uint64_t)(mantissa >> 60), exponent + 60};
            mantissa = direction > 0 ? mantissa * 10 : (mantissa << 4) / 10;
            exponent -= direction > 0 ? 0 : 4;
            for (; mantissa >> 124; exponent++)
                mantissa >>= 1;
        }
    }
    powers_ready = true;
}

static inline struct power power_of_ten(int64_t q)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    if (!atomic_load_explicit(&powers_ready, memory_order_acquire))
        pthread_once(&once, compute_powers);
    return powers[LARGEST_POWER + q];
}

/* The double nearest to digits 10^q, where `inexact` says that more digits were cut off. False
 * near a tie, and outside the normal range. */
static inline bool round_quickly(uint64_t digits, int64_t q, bool inexact, double *out)
{
    *out = 0;
    if (digits == 0)
        return true;
    if (q < -LARGEST_POWER || q > LARGEST_POWER)
        return false;
    const struct power power = power_of_ten(q);
    const int shift = __builtin_clzll(digits);
    uint64_t product = (uint64_t)((uint128)(digits << shift) * power.mantissa >> 64);
    const int low = (int)(~product >> 63);
    product <<= low;
    /* The true product is larger, by less than `doubt`; 11 bits lie below a double's 53. */
    const uint64_t doubt = inexact ? 48 : 8, rest = product & 0x7ff, tie = 0x400;
    const int biased = power.exponent - shift - low + 64 + 63 + 1023;
    if (tie - rest <= doubt || biased < 1 || biased > 2045)
        return false;
    const uint64_t bits = ((uint64_t)(biased - 1) << 52) + (product >> 11) + (rest >> 10);
    memcpy(out, &bits, sizeof bits);
    return true;
}

/* The digits in `mantissa`, read as a whole number, times 10^q. */
static double round_carefully(lrx_text mantissa, int64_t q)
{
    char spelled[DECIDING_DIGITS + 2 * LRX_NUMBER_BYTES];
    int count = 0;
    bool cut = false;
    for (const char *at = mantissa.at; at < mantissa.end; at++) {
        if (!lrx_is_digit(*at) || (count == 0 && *at == '0'))
            continue;
        if (count < DECIDING_DIGITS) {
            spelled[count++] = *at;
        } else {
            cut |= *at != '0';
            q++;
        }
    }
    uint64_t leading = 0;
    const int used = count < EXACT_DIGITS ? count : EXACT_DIGITS;
    for (int i = 0; i < used; i++)
        leading = 10 * leading + (uint64_t)(spelled[i] - '0');
    double value;
    if (round_quickly(leading, q + count - used, count > used, &value))
        return value;
    snprintf(spelled + count, sizeof spelled - (size_t)count, "%de%lld", cut, (long long)q - 1);
    return strtod(spelled, NULL);
}

/* Returns `at` if no exponent starts there. Fortran drops the letter before three digits. */
static inline const char *add_exponent(const char *at, const char *end, bool has_mark, int64_t *q)
{
    const char letter = lrx_lower(*at);
    const bool has_letter = letter == 'e' || letter == 'd';
    const char *sign = at + has_letter;
    const bool has_sign = sign < end && (*sign == '-' || *sign == '+');
    if (!has_letter && !(has_sign && has_mark))
        return at;
    const char *first = sign + has_sign, *next = first;
    int64_t exponent = 0;
    for (; next < end && lrx_is_digit(*next); next++)
        if (exponent < INT32_MAX)
            exponent = 10 * exponent + (*next - '0');
    if (next == first || (!has_letter && (next - first != 3 || exponent < 100)))
        return at;
    *q += *sign == '-' ? -exponent : exponent;
    return next;
}

const char *lrx_parse_double(lrx_text text, char decimal_mark, double *out)
{
    if (text.at == text.end)
        return NULL;
    const bool negative = *text.at == '-';
    const char *first = text.at + (negative | (*text.at == '+'));
    uint64_t digits = 0;
    int64_t q = 0;
    const char *at = lrx_append_digits(first, text.end, &digits);
    const bool has_mark = at < text.end && *at == decimal_mark;
    if (has_mark) {
        const char *fraction = at + 1;
        at = lrx_append_digits(fraction, text.end, &digits);
        q = fraction - at;
    }
    const lrx_text mantissa = {first, at};
    int64_t count = lrx_length(mantissa) - has_mark;
    if (count == 0)
        return NULL;
    if (at < text.end)
        at = add_exponent(at, text.end, has_mark, &q);
    for (; count > EXACT_DIGITS && (*first == '0' || *first == decimal_mark); first++)
        count -= *first == '0';
    double value;
    if (count > EXACT_DIGITS || !round_quickly(digits, q, false, &value))
        value = round_carefully(mantissa, q);
    static const double signs[] = {1, -1}; /* a branch would be a coin toss */
    *out = value * signs[negative];
    return at;
}

char *lrx_format_integer(uint64_t value, char *out)
{
    char digits[LRX_NUMBER_BYTES];
    char *const end = digits + sizeof digits, *at = end;
    do
        *--at = (char)('0' + value % 10);
    while (value /= 10);
    memcpy(out, at, (size_t)(end - at));
    return out + (end - at);
}

/* A positive value as about digits 10^q, with 18 or 19 digits. */
static uint64_t leading_digits(double value, int *q)
{
    int exponent;
    const uint64_t mantissa = (uint64_t)(frexp(value, &exponent) * 0x1p53);
    *q = (int)floor((exponent - 1) * (M_LN2 / M_LN10)) - 17;
    const struct power power = power_of_ten(-*q);
    const int shift = 53 - exponent - power.exponent;
    return (uint64_t)((((uint128)mantissa * power.mantissa >> (shift - 1)) + 1) / 2);
}

static char *spell(uint64_t digits, int q, char *out)
{
    for (; digits % 10 == 0; digits /= 10)
        q++;
    char text[LRX_NUMBER_BYTES];
    const int count = (int)(lrx_format_integer(digits, text) - text), exponent = count - 1 + q;
    const bool plain = exponent >= -4 && exponent < 16;
    const int whole = plain ? exponent + 1 : 1;
    if (whole <= 0)
        *out++ = '0';
    for (int i = whole < 0 ? whole : 0; i < count || i < whole; i++) {
        if (i == whole)
            *out++ = '.';
        *out++ = (char)(i >= 0 && i < count ? text[i] : '0');
    }
    if (plain)
        return out;
    *out++ = 'e';
    *out++ = exponent < 0 ? '-' : '+';
    return lrx_format_integer((uint64_t)abs(exponent), out);
}

char *lrx_format_double(double value, char *out)
{
    if (signbit(value) && !isnan(value))
        *out++ = '-';
    value = fabs(value);
    if (value == 0 || !isfinite(value)) {
        for (const char *word = value == 0 ? "0" : isnan(value) ? "nan" : "inf"; *word; word++)
            *out++ = *word;
        return out;
    }
    int q;
    uint64_t digits = leading_digits(value, &q);
    if (digits >= 1000000000000000000U) {
        digits /= 10;
        q++;
    }
    /* Try 15, 16 and 17 digits. All 18 are always enough. */
    const uint64_t shorter[] = {(digits + 500) / 1000, (digits + 50) / 100, (digits + 5) / 10};
    for (int i = 0; i < 3; i++) {
        double back;
        if (round_quickly(shorter[i], q + 3 - i, false, &back) && back == value)
            return spell(shorter[i], q + 3 - i, out);
    }
    return spell(digits, q, out);
}
