#ifndef LOWREX_CLI_NOISE_H
#define LOWREX_CLI_NOISE_H

#include <lowrex/rpca.h>

/* An entry's own noise level in a robust PCA, as a standard deviation. */
static inline double noise_level(const lrx_rpca_result *fit, int64_t row, int64_t col)
{
    return fit->rows ? fit->rows[row].noise * fit->columns[col].noise : fit->noise;
}

#endif
