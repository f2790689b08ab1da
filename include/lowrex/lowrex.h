/* The whole public interface of lowrex. */
#ifndef LOWREX_LOWREX_H
#define LOWREX_LOWREX_H

#include "base.h"
#include "constrained.h"
#include "denoise.h"
#include "eigs.h"
#include "generate.h"
#include "generate_paper.h"
#include "graph.h"
#include "graph_io.h"
#include "impute.h"
#include "io.h"
#include "matrix.h"
#include "maxcut.h"
#include "operator.h"
#include "problem.h"
#include "rpca.h"
#include "rpca_scores.h"
#include "rpca_strangeness.h"
#include "sdp.h"
#include "solver.h"
#include "spca.h"
#include "sync.h"
#include "sync_penalty.h"

#endif
