/* An rpca result, read back from its folder. */
#ifndef LOWREX_CLI_SAVED_FIT_H
#define LOWREX_CLI_SAVED_FIT_H

#include <lowrex/rpca.h>
#include <stdbool.h>

#define POSTERIOR_FILE "posterior.npy"

/* As reports spell them, in the order of their enums. */
extern const char *const MODEL_NAMES[], *const LOSS_NAMES[], *const STAGE_NAMES[];

/* What an id may be in place of a position. */
enum {
    ID_UNKNOWN = LRX_UNKNOWN, /* a name that the input never had */
    ID_AMBIGUOUS = -2,        /* a name that it had more than once */
    ID_OUTSIDE = -3,          /* a number outside the matrix */
    ID_NOT_NUMBER = -4        /* a name, where the input had numbers */
};

typedef struct saved_axis {
    int64_t count;
    int64_t first;
    struct named_position *names; /* sorted; NULL where the input had numbers */
    const char **ids;             /* the same, by position */
    char *text;                   /* what they point into */
    char *heading;                /* above the ids in the input, or NULL */
} saved_axis;

typedef struct saved_fit {
    lrx_rpca_result result;         /* with the factors, but no other array */
    bool has_convex, has_posterior; /* among its files */
    saved_axis rows;
    saved_axis columns;
} saved_fit;

/* Fails, with the file and the cause, unless the folder holds a whole result. */
saved_fit load_fit(const char *folder);
void free_fit(saved_fit *fit);

int64_t position_of(const saved_axis *axis, const char *id);

#endif
