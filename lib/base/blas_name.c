#include <cblas.h>
#include <lowrex/base.h>

const char *lrx_blas_name(void)
{
    return openblas_get_config();
}
