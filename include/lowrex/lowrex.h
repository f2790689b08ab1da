/* The whole public interface of lowrex. */
#ifndef LOWREX_LOWREX_H
#define LOWREX_LOWREX_H

#include "base.h"
#include "eigs.h"
#include "generate.h"
#include "io.h"
#include "matrix.h"
#include "operator.h"
#include "rpca.h"
#include "solver.h"

#endif
