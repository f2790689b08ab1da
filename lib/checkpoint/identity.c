#include "lib/checkpoint/identity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const double PROBE_TOLERANCE = 1e-7; /* leaves room for products in another order */

static bool probes_agree(const double *saved, const double *own)
{
    for (int i = 0; i < LRX_PROBES; i++)
        if (!(fabs(saved[i] - own[i]) <= PROBE_TOLERANCE * fabs(own[i])))
            return false;
    return true;
}

void lrx_identity_name(lrx_identity *identity, const char *problem)
{
    snprintf(identity->problem, sizeof identity->problem, "%s", problem);
}

lrx_error lrx_identity_check(const lrx_identity *saved, const lrx_identity *own)
{
    if (strcmp(saved->problem, own->problem) != 0)
        return LRX_FAIL(LRX_ERROR_INPUT, "the checkpoint is of a run of %s, and this is %s",
                        saved->problem, own->problem);
    if (saved->input != own->input || !probes_agree(saved->probes, own->probes))
        return LRX_FAIL(LRX_ERROR_INPUT, "the checkpoint belongs to another input");
    if (saved->method != own->method)
        return LRX_FAIL(LRX_ERROR_INPUT, "the checkpoint was made with another method");
    for (int i = 0; i < LRX_SETTINGS; i++)
        if (saved->settings[i] != own->settings[i])
            return LRX_FAIL(LRX_ERROR_INPUT,
                            "the checkpoint belongs to another problem: one of the options that "
                            "define it was %.15g and is now %.15g, where 0 means not given",
                            saved->settings[i], own->settings[i]);
    return LRX_OK;
}

uint64_t lrx_number_bits(double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return isnan(value) ? UINT64_MAX : value == 0 ? 0 : bits;
}

uint64_t lrx_fingerprint_numbers(uint64_t fingerprint, int64_t count, const double *numbers)
{
    for (int64_t k = 0; k < count; k++)
        fingerprint = lrx_fingerprint_add(fingerprint, lrx_number_bits(numbers[k]));
    return fingerprint;
}

static int64_t index_at(const void *indices, lrx_index_type type, int64_t k)
{
    return type == LRX_INT64 ? ((const int64_t *)indices)[k] : ((const int32_t *)indices)[k];
}

static uint64_t fingerprint_line(const lrx_matrix *m, int64_t i, uint64_t fingerprint)
{
    const int64_t width = lrx_width(m->scalar);
    if (!lrx_matrix_is_sparse(m)) {
        const lrx_block lines = lrx_matrix_as_block(m);
        return lrx_fingerprint_numbers(fingerprint, lines.rows * width,
                                       lrx_block_origin(lines, 0, i));
    }
    const int64_t end = index_at(m->offsets, m->offset_type, i + 1);
    for (int64_t k = index_at(m->offsets, m->offset_type, i); k < end; k++) {
        fingerprint = lrx_fingerprint_add(fingerprint, index_at(m->indices, m->index_type, k));
        fingerprint = lrx_fingerprint_numbers(fingerprint, width, m->values + k * width);
    }
    return fingerprint;
}

uint64_t lrx_fingerprint_lines(const lrx_matrix *part, int64_t first_line)
{
    const int64_t lines = lrx_matrix_is_by_rows(part) ? part->rows : part->cols;
    uint64_t sum = 0;
    for (int64_t i = 0; i < lines; i++)
        sum += lrx_hash(fingerprint_line(part, i, first_line + i + 1));
    return sum;
}

uint64_t lrx_fingerprint_shape(const lrx_matrix *whole)
{
    const double shape[] = {(double)whole->rows, (double)whole->cols, whole->scalar, whole->layout};
    return lrx_hash(lrx_fingerprint_numbers(0, 4, shape));
}
