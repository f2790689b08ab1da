/* The first step of a call that returns the solver's own result. */
#ifndef LRX_PROBLEMS_CUSTOM_RESULT_H
#define LRX_PROBLEMS_CUSTOM_RESULT_H

#include "lib/base/error.h"

#include <lowrex/solver.h>

static inline lrx_error lrx_clear_result(lrx_result **out)
{
    if (!out)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the pointer for the result is NULL");
    *out = NULL;
    return LRX_OK;
}

#endif
