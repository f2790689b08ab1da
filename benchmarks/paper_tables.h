/* The cells of Garber and Kaplan's tables, and one random draw of a cell. */
#ifndef LOWREX_BENCHMARKS_PAPER_TABLES_H
#define LOWREX_BENCHMARKS_PAPER_TABLES_H

#include <lowrex/generate_paper.h>
#include <lowrex/solver.h>
#include <stdbool.h>

enum {
    SIZES = 4,
    TABLES = 12
};

/* The paper's columns. */
typedef struct figures {
    double start_error;
    double recovery_error;
    double gap;      /* absolute */
    double eigengap; /* the strict-complementarity measure */
    double residual; /* |A(X) - b|, in the two tables that have it */
} figures;

typedef struct cell {
    int64_t n;
    double lambda;
    double snr;  /* 0 where the noise has a rule of its own */
    double step; /* 0 for the library's default, which is then the paper's */
    figures published;
} cell;

typedef struct table {
    const char *name;
    lrx_paper_problem problem;
    bool uniform_noise;
    int64_t rank;
    int64_t steps; /* the paper's budget, of two projections each */
    cell cells[SIZES];
} table;

extern const table PAPER_TABLES[TABLES];

typedef struct outcome {
    figures measured;
    int64_t rank;
    int64_t projections;
    int64_t truncated;
    double seconds; /* of the whole call */
} outcome;

/* The default step runs to `gap`. The paper's method runs its whole budget at the planted rank. */
lrx_error run_draw(const table *t, const cell *c, lrx_method method, double gap, uint64_t seed,
                   outcome *out);

#endif
