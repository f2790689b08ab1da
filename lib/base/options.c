#include "lib/base/options.h"

#include <math.h>
#include <string.h>

enum {
    LARGEST_PLAUSIBLE_SIZE = 4096
};

lrx_error lrx_read_options(const void *given, void *copy, size_t copy_size, const char *type_name)
{
    memset(copy, 0, copy_size);
    if (given) {
        const size_t size = *(const size_t *)given;
        if (size < sizeof size || size > LARGEST_PLAUSIBLE_SIZE)
            return LRX_FAIL(LRX_ERROR_ARGUMENT, "%s.size is %zu; set it to sizeof(%s)", type_name,
                            size, type_name);
        for (size_t i = copy_size; i < size; i++)
            if (((const char *)given)[i] != 0)
                return LRX_FAIL(LRX_ERROR_UNSUPPORTED, "%s sets a field that lowrex %s lacks",
                                type_name, lrx_version());
        memcpy(copy, given, size < copy_size ? size : copy_size);
    }
    *(size_t *)copy = copy_size;
    return LRX_OK;
}

lrx_error lrx_check_nonnegative(double value, const char *name)
{
    if (value >= 0 && isfinite(value))
        return LRX_OK;
    return LRX_FAIL(LRX_ERROR_ARGUMENT, "%s is %g; it must be finite and not negative", name,
                    value);
}
