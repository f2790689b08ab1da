/* Writing .npy and Matrix Market files. */
#include "lib/io/write.h"

#include "lib/base/matrix.h"
#include "lib/io/text/number.h"

#include <errno.h>
#include <fcntl.h>
#include <lowrex/io.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    BUFFER_BYTES = 1 << 18,
    LONGEST_LINE = 4 * (LRX_NUMBER_BYTES + 1),
    NPY_HEADER_BYTES = 128, /* room for any two sizes, and a multiple of 64 */
    NPY_PREFIX_BYTES = 10
};

/* Remembers the first failure, and writes nothing after it. */
typedef struct sink {
    const char *path;
    int descriptor;
    int failure; /* an errno */
    char *buffer, *at;
} sink;

static lrx_error open_sink(const char *path, bool append, lrx_arena *arena, sink *out)
{
    if (!path)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "the path to write to is NULL");
    *out = (sink){path};
    LRX_ALLOC(arena, out->buffer, BUFFER_BYTES + LONGEST_LINE);
    out->at = out->buffer;
    out->descriptor =
        open(path, O_WRONLY | O_CLOEXEC | (append ? O_APPEND : O_CREAT | O_TRUNC), 0666);
    if (out->descriptor < 0)
        return LRX_FAIL(LRX_ERROR_IO, "%s: cannot create: %s", path, strerror(errno));
    return LRX_OK;
}

static void write_all(sink *s, const char *bytes, int64_t count)
{
    while (count > 0 && !s->failure) {
        const ssize_t written = write(s->descriptor, bytes, (size_t)count);
        if (written > 0) {
            bytes += written;
            count -= written;
        } else if (written == 0 || errno != EINTR) {
            s->failure = written == 0 ? ENOSPC : errno;
        }
    }
}

static void flush(sink *s)
{
    write_all(s, s->buffer, s->at - s->buffer);
    s->at = s->buffer;
}

static void put(sink *s, const void *bytes, int64_t count)
{
    if (s->at - s->buffer + count > BUFFER_BYTES)
        flush(s);
    if (count > BUFFER_BYTES) {
        write_all(s, bytes, count);
    } else {
        memcpy(s->at, bytes, (size_t)count);
        s->at += count;
    }
}

static lrx_error close_sink(sink *s)
{
    flush(s);
    if (close(s->descriptor) != 0 && !s->failure)
        s->failure = errno;
    if (!s->failure)
        return LRX_OK;
    struct stat status;
    if (lstat(s->path, &status) == 0 && S_ISREG(status.st_mode))
        unlink(s->path);
    return LRX_FAIL(LRX_ERROR_IO, "%s: cannot write: %s", s->path, strerror(s->failure));
}

static lrx_error write_npy(const char *path, lrx_block stored, bool fortran_order,
                           const char *shape, bool append)
{
    LRX_SCOPED_ARENA(scratch);
    char header[NPY_HEADER_BYTES + 1] = "\x93NUMPY\1\0\0\0";
    header[NPY_PREFIX_BYTES - 2] = NPY_HEADER_BYTES - NPY_PREFIX_BYTES;
    const int end =
        NPY_PREFIX_BYTES + snprintf(header + NPY_PREFIX_BYTES, sizeof header - NPY_PREFIX_BYTES,
                                    "{'descr': '%c%s', 'fortran_order': %s, 'shape': (%s), }",
                                    __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? '<' : '>',
                                    stored.scalar == LRX_COMPLEX ? "c16" : "f8",
                                    fortran_order ? "True" : "False", shape);
    memset(header + end, ' ', (size_t)(NPY_HEADER_BYTES - end));
    header[NPY_HEADER_BYTES - 1] = '\n';
    sink s;
    LRX_TRY(open_sink(path, append, &scratch, &s));
    put(&s, header, append ? 0 : NPY_HEADER_BYTES);
    const int64_t bytes = stored.rows * lrx_width(stored.scalar) * (int64_t)sizeof(double);
    for (int64_t j = 0; j < stored.cols && bytes > 0; j++)
        put(&s, lrx_block_at(stored, 0, j), bytes);
    return close_sink(&s);
}

/* The factors of a result of rank 0 have no columns, and may have no array. */
static lrx_error check_matrix(const lrx_matrix *matrix)
{
    const bool is_empty =
        matrix && !lrx_matrix_is_sparse(matrix) && lrx_min(matrix->rows, matrix->cols) == 0;
    return is_empty ? LRX_OK : lrx_matrix_check(matrix);
}

static lrx_error write_npy_share(const char *path, const lrx_matrix *matrix, lrx_file_share share)
{
    char shape[48];
    snprintf(shape, sizeof shape, "%lld, %lld", (long long)share.rows, (long long)matrix->cols);
    return write_npy(path, lrx_matrix_as_block(matrix), matrix->layout == LRX_COLUMN_MAJOR, shape,
                     share.first_row > 0);
}

lrx_error lrx_write_npy(const char *path, const lrx_matrix *matrix)
{
    LRX_TRY(check_matrix(matrix));
    if (lrx_matrix_is_sparse(matrix))
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "a .npy file holds a dense matrix; use lrx_write_mtx");
    return write_npy_share(path, matrix, (lrx_file_share){.rows = matrix->rows});
}

lrx_error lrx_write_npy_vector(const char *path, lrx_scalar scalar, int64_t count,
                               const double *values)
{
    if (count < 0 || (count > 0 && !values) || (unsigned)scalar > LRX_COMPLEX)
        return LRX_FAIL(LRX_ERROR_ARGUMENT, "a vector needs a scalar kind, a count and its values");
    char shape[48];
    snprintf(shape, sizeof shape, "%lld,", (long long)count);
    return write_npy(path, lrx_block_of(scalar, count, 1, values), false, shape, false);
}

static void put_index(sink *s, int64_t index)
{
    s->at = lrx_format_integer((uint64_t)index + 1, s->at);
    *s->at++ = ' ';
}

static void end_line(sink *s, const double *value, lrx_scalar scalar)
{
    s->at = lrx_format_double(value[0], s->at);
    if (scalar == LRX_COMPLEX) {
        *s->at++ = ' ';
        s->at = lrx_format_double(value[1], s->at);
    }
    *s->at++ = '\n';
    if (s->at - s->buffer > BUFFER_BYTES)
        flush(s);
}

static void put_coordinates(sink *s, const lrx_csr *stored, bool by_rows, int64_t first_row)
{
    for (int64_t i = 0; i < stored->rows && !s->failure; i++)
        for (int64_t k = stored->offsets[i]; k < stored->offsets[i + 1]; k++) {
            put_index(s, by_rows ? first_row + i : stored->indices[k]);
            put_index(s, by_rows ? stored->indices[k] : i);
            end_line(s, stored->values + k * lrx_width(stored->scalar), stored->scalar);
        }
}

static void put_array(sink *s, const lrx_matrix *matrix)
{
    const lrx_block stored = lrx_matrix_as_block(matrix);
    const bool by_rows = lrx_matrix_is_by_rows(matrix);
    for (int64_t j = 0; j < matrix->cols && !s->failure; j++)
        for (int64_t i = 0; i < matrix->rows; i++)
            end_line(s, lrx_block_at(stored, by_rows ? j : i, by_rows ? i : j), matrix->scalar);
}

static void put_mtx_header(sink *s, const lrx_matrix *matrix, int64_t rows, int64_t entries)
{
    const bool is_sparse = lrx_matrix_is_sparse(matrix);
    s->at += snprintf(s->at, BUFFER_BYTES, "%%%%MatrixMarket matrix %s %s general\n%lld %lld",
                      is_sparse ? "coordinate" : "array",
                      matrix->scalar == LRX_COMPLEX ? "complex" : "real", (long long)rows,
                      (long long)matrix->cols);
    if (is_sparse)
        s->at += snprintf(s->at, LONGEST_LINE, " %lld", (long long)entries);
    *s->at++ = '\n';
}

/* With `share` NULL, the matrix is the whole file. */
static lrx_error write_mtx(const char *path, const lrx_matrix *matrix, const lrx_file_share *share)
{
    LRX_SCOPED_ARENA(scratch);
    const bool is_sparse = lrx_matrix_is_sparse(matrix);
    lrx_csr stored;
    sink s;
    if (is_sparse)
        LRX_TRY(lrx_matrix_as_csr(matrix, &scratch, &stored));
    const lrx_file_share whole = {0, matrix->rows, is_sparse ? stored.offsets[stored.rows] : 0};
    share = share ? share : &whole;
    LRX_TRY(open_sink(path, share->first_row > 0, &scratch, &s));
    if (share->first_row == 0)
        put_mtx_header(&s, matrix, share->rows, share->entries);
    if (is_sparse)
        put_coordinates(&s, &stored, lrx_matrix_is_by_rows(matrix), share->first_row);
    else
        put_array(&s, matrix);
    return close_sink(&s);
}

lrx_error lrx_write_mtx(const char *path, const lrx_matrix *matrix)
{
    LRX_TRY(check_matrix(matrix));
    return write_mtx(path, matrix, NULL);
}

lrx_error lrx_write_share(const char *path, const lrx_matrix *rows, lrx_file_share share)
{
    return lrx_matrix_is_sparse(rows) ? write_mtx(path, rows, &share)
                                      : write_npy_share(path, rows, share);
}
