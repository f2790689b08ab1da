/* Reading a caller's option struct, which may be older and shorter than ours. */
#ifndef LRX_BASE_OPTIONS_H
#define LRX_BASE_OPTIONS_H

#include "lib/base/error.h"

/* Fills `copy` from `given`, which may be NULL; fields that it lacks are zero. */
lrx_error lrx_read_options(const void *given, void *copy, size_t copy_size, const char *type_name);

/* An error that names the option, unless the value is finite and not negative. */
lrx_error lrx_check_nonnegative(double value, const char *name);

#endif
