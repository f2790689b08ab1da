/* PARPACK's routines, as a team hands them to arpack.c. Each is ARPACK's with a communicator in
 * front, and with the rows of this rank for its size. */
#ifndef LRX_EIGEN_PARPACK_H
#define LRX_EIGEN_PARPACK_H

#include <arpack.h>

typedef struct lrx_parpack {
    int communicator; /* as Fortran knows it */
    void (*dsaupd_c)(int, a_int *, const char *, a_int, const char *, a_int, double, double *,
                     a_int, double *, a_int, a_int *, a_int *, double *, double *, a_int, a_int *);
    void (*dseupd_c)(int, a_int, const char *, const a_int *, double *, double *, a_int, double,
                     const char *, a_int, const char *, a_int, double, double *, a_int, double *,
                     a_int, a_int *, a_int *, double *, double *, a_int, a_int *);
} lrx_parpack;

#endif
