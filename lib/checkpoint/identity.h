/* What ties a checkpoint to its problem. */
#ifndef LRX_CHECKPOINT_IDENTITY_H
#define LRX_CHECKPOINT_IDENTITY_H

#include "lib/base/matrix.h"

enum {
    LRX_NAME_BYTES = 16, /* with the closing zero */
    LRX_SETTINGS = 8,
    LRX_PROBES = 6
};

typedef struct lrx_identity {
    char problem[LRX_NAME_BYTES];
    uint64_t input; /* a fingerprint */
    uint64_t method;
    double settings[LRX_SETTINGS]; /* the options that define the problem */
    /* For input that is known only through products, whose rounding varies. */
    double probes[LRX_PROBES];
} lrx_identity;

void lrx_identity_name(lrx_identity *identity, const char *problem);

/* Fails, with the first difference, unless the two are the same. */
lrx_error lrx_identity_check(const lrx_identity *saved, const lrx_identity *own);

static inline uint64_t lrx_fingerprint_add(uint64_t fingerprint, uint64_t word)
{
    return lrx_hash(fingerprint + 0x9e3779b97f4a7c15U) ^ word;
}

/* The bits of a number, with one pattern for every NaN and one for both zeros. */
uint64_t lrx_number_bits(double value);

uint64_t lrx_fingerprint_numbers(uint64_t fingerprint, int64_t count, const double *numbers);

/* Of the entries of a checked matrix, in their stored order. The view may be a part of the matrix
 * that starts at stored line `first_line`; the parts' fingerprints add up to the whole one's. */
uint64_t lrx_fingerprint_lines(const lrx_matrix *part, int64_t first_line);

/* Of the sizes, the scalar kind and the direction of the lines. */
uint64_t lrx_fingerprint_shape(const lrx_matrix *whole);

static inline uint64_t lrx_fingerprint_matrix(const lrx_matrix *matrix)
{
    return lrx_fingerprint_shape(matrix) + lrx_fingerprint_lines(matrix, 0);
}

#endif
