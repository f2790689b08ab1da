/* libmatio brings some fifty shared libraries with it, which would add 20 ms to the start of every
 * program. So it is loaded when the first MATLAB file is met. */
#ifndef LRX_IO_MATIO_LOADER_H
#define LRX_IO_MATIO_LOADER_H

#include "lib/base/error.h"

#include <matio.h>

/* clang-format off */
#define LRX_FOR_EACH_MATIO_FUNCTION(X) \
    X(Open) X(Close) X(GetVersion) X(SizeOf) X(VarFree) X(VarReadNextInfo) X(VarReadDataAll) \
    X(VarGetNumberOfFields) X(VarGetStructFieldnames) X(VarGetStructFieldByIndex)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a declarator */
#define LRX_MATIO_MEMBER(name) __typeof__(Mat_##name) *name;
typedef struct lrx_matio_functions {
    LRX_FOR_EACH_MATIO_FUNCTION(LRX_MATIO_MEMBER)
} lrx_matio_functions;

/* Valid once loading has succeeded. */
extern lrx_matio_functions lrx_matio;

/* `name` is that of the file that needs it. */
lrx_error lrx_load_matio(const char *name);

#endif
