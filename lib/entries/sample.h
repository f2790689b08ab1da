/* Samples of the observed entries, for medians and for judging a fit. Every rank of a team has
 * the whole sample. */
#ifndef LRX_ENTRIES_SAMPLE_H
#define LRX_ENTRIES_SAMPLE_H

#include "lib/entries/observations.h"

typedef struct lrx_entry {
    int32_t row;
    int32_t col;
    double value;
    double weight;
} lrx_entry;

typedef struct lrx_sample {
    int64_t count;
    lrx_entry *entries;
    double *errors; /* as lrx_sample_errors left them */
    const lrx_split *row_split, *col_split;
    double *sides; /* with a team: room for a column of u and of v at the entries */
} lrx_sample;

/* Whether an entry is in the sample of this share; from the other end of the hash if `withheld`. */
static inline bool lrx_is_sampled(int64_t i, int64_t j, double share, bool withheld)
{
    const uint64_t hash = lrx_entry_hash(i, j);
    return (double)(int64_t)((withheld ? ~hash : hash) >> 11) < share * 0x1p53;
}

lrx_error lrx_sample_draw(const lrx_observations *data, double share, bool withheld,
                          lrx_arena *arena, lrx_sample *out);

/* A copy of the observations with NaN for the withheld sample of this share. */
lrx_error lrx_observations_without(const lrx_observations *data, double share, lrx_arena *arena,
                                   lrx_observations *training);

/* Sets data->withheld, and takes those entries off data->observed. */
lrx_error lrx_withhold(lrx_observations *data, double from, double to, lrx_arena *arena);

/* Those entries, of all ranks. Fits are judged on it with all rows of u and v. */
lrx_error lrx_sample_withheld(const lrx_observations *data, lrx_arena *arena, lrx_sample *out);

/* Sets errors[k] = |fit + offset - value|, and returns their mean. */
double lrx_sample_errors(lrx_sample *sample, const lrx_factors *fit, double offset);

/* Their median. Reorders the errors. */
double lrx_sample_median_error(lrx_sample *sample, const lrx_factors *fit, double offset);

/* The median among the entries that differ from the offset, since a fit of zeros matches the rest.
 */
double lrx_sample_nonzero_error(lrx_sample *sample, const lrx_factors *fit, double offset);

/* The mean absolute error of the best constant. Overwrites the errors. */
double lrx_sample_constant_error(lrx_sample *sample);

#endif
