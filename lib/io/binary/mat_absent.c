/* Stands in for mat.c in a build without libmatio. */
#include "lib/io/reader.h"

lrx_error lrx_read_mat(const lrx_reader *reader)
{
    return LRX_FAIL(
        LRX_ERROR_UNSUPPORTED,
        "%s: this build reads no MATLAB files; install libmatio-dev and build again, or "
        "save the matrix as CSV",
        reader->name);
}
