/* The C interface: round trips, pairs, and failures of memory and disk. */
#include "lib/base/matrix.h"
#include "tests/support/support.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>
#include <zlib.h>

static char path[] = "lowrex-io-XXXXXX";

static void save_text(const char *text)
{
    gzFile file = gzopen(path, "wb");
    assert_int_equal(gzputs(file, text), strlen(text));
    assert_int_equal(gzclose(file), Z_OK);
}

static double entry_of(const lrx_matrix *m, int64_t i, int64_t j, int64_t part)
{
    const int64_t width = lrx_width(m->scalar);
    const int64_t line = lrx_matrix_is_by_rows(m) ? i : j, place = i + j - line;
    if (!lrx_matrix_is_sparse(m))
        return lrx_block_at(lrx_matrix_as_block(m), place, line)[part];
    const int64_t *offsets = m->offsets;
    for (int64_t k = offsets[line]; k < offsets[line + 1]; k++)
        if (((const int32_t *)m->indices)[k] == place)
            return m->values[k * width + part];
    return 0;
}

static lrx_matrix random_matrix(lrx_layout layout, lrx_scalar scalar, lrx_random *random)
{
    lrx_matrix m = {layout, scalar, 1 + (int64_t)lrx_random_below(random, 50),
                    1 + (int64_t)lrx_random_below(random, 50)};
    const int64_t lines = lrx_matrix_is_by_rows(&m) ? m.rows : m.cols,
                  length = m.rows + m.cols - lines;
    const int64_t count = lines * (length + 2) * lrx_width(scalar);
    double *values = test_doubles(count);
    for (int64_t k = 0; k < count; k++)
        values[k] = ldexp(lrx_random_normal(random), (int)lrx_random_below(random, 2000) - 1050);
    m.values = values;
    if (!lrx_matrix_is_sparse(&m)) {
        m.ld = length + 2;
        return m;
    }
    int64_t *offsets = test_memory(lines + 1, sizeof *offsets);
    int32_t *indices = test_memory(lines * length, sizeof *indices);
    const double density = lrx_random_uniform(random);
    for (int64_t i = 0, k = 0; i < lines; offsets[++i] = k)
        for (int32_t j = (int32_t)length - 1; j >= 0; j--)
            if (lrx_random_uniform(random) < density)
                indices[k++] = j;
    m.offsets = offsets;
    m.offset_type = LRX_INT64;
    m.indices = indices;
    return m;
}

static void assert_file_holds(const lrx_matrix *m)
{
    lrx_input *input = NULL;
    assert_ok(lrx_read_matrix(path, NULL, &input));
    const lrx_matrix *back = &input->matrix;
    assert_true(back->rows == m->rows && back->cols == m->cols && back->scalar == m->scalar);
    for (int64_t i = 0; i < m->rows; i++)
        for (int64_t j = 0; j < m->cols; j++)
            for (int64_t part = 0; part < lrx_width(m->scalar); part++)
                assert_true(entry_of(back, i, j, part) == entry_of(m, i, j, part));
    lrx_input_free(input);
}

static void what_is_written_reads_back_exactly(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(3);
    for (int trial = 0; trial < 120; trial++) {
        const lrx_matrix m = random_matrix(trial % 4, trial / 4 % 2, &random);
        assert_ok(lrx_write_mtx(path, &m));
        assert_file_holds(&m);
        if (lrx_matrix_is_sparse(&m))
            continue;
        assert_ok(lrx_write_npy(path, &m));
        assert_file_holds(&m);
        assert_ok(lrx_write_npy_vector(path, m.scalar, m.rows, m.values));
        assert_file_holds(&(lrx_matrix){LRX_COLUMN_MAJOR, m.scalar, m.rows, 1, m.values});
    }
}

static void assert_pairs(const char *text, int had_header, const char *expected)
{
    char found[256] = "";
    lrx_pairs *p = NULL;
    save_text(text);
    assert_ok(lrx_read_pairs(path, NULL, &p));
    for (int64_t k = 0; k < p->count; k++)
        snprintf(found + strlen(found), sizeof found - strlen(found), "%d:%s/%s ", (int)p->lines[k],
                 p->row_ids[p->rows[k]], p->column_ids[p->columns[k]]);
    assert_string_equal(found, expected);
    assert_int_equal(p->had_header, had_header);
    lrx_pairs_free(p);
}

static void pairs_keep_their_order_and_lines(void **state)
{
    (void)state;
    assert_pairs("9 2 3.5\n\n# note\n1 2\n9 2 x y\n", 0, "1:9/2 4:1/2 5:9/2 ");
    assert_pairs("a,b\r\n3,4", 1, "2:3/4 ");
    assert_pairs("user;item\nann lee;cup\nbob;tea pot\n", 1, "2:ann lee/cup 3:bob/tea pot ");
    assert_pairs("user1,item2\nuser3,item4\n", 0, "1:user1/item2 2:user3/item4 ");
    assert_pairs("ann cup\n1 2\n3 4\n", 1, "2:1/2 3:3/4 ");
    assert_pairs("5 6\n", 0, "1:5/6 ");
    assert_pairs("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0.5\n", 0, "3:1/2 ");
    lrx_pairs *pairs;
    save_text("1 2\n3\n4 5\n6 7\n");
    assert_fails(lrx_read_pairs(path, NULL, &pairs), LRX_ERROR_INPUT, ":2: too few fields");
    save_text("ann\nbob cup\nann cup\n");
    assert_fails(lrx_read_pairs(path, NULL, &pairs), LRX_ERROR_INPUT, ":1: too few fields");
}

static lrx_error read_matrix(void *file)
{
    lrx_input *input;
    const lrx_error error = lrx_read_matrix(file, NULL, &input);
    lrx_input_free(input);
    return error;
}

static lrx_error read_pairs(void *file)
{
    lrx_pairs *pairs;
    const lrx_error error = lrx_read_pairs(file, NULL, &pairs);
    lrx_pairs_free(pairs);
    return error;
}

static lrx_error write_all_kinds(void *matrix)
{
    LRX_TRY(lrx_write_mtx(path, matrix));
    LRX_TRY(lrx_write_npy_vector(path, LRX_REAL, 0, NULL));
    return lrx_write_npy(path, matrix);
}

static void failed_allocations_leak_nothing(void **state)
{
    (void)state;
    const char *const texts[] = {
        "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n2 1 2\n",
        "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n",
        ",a,b,c\nx,1,2,p\ny,3,4,q\n",
        "user,item,rating\nb,1.0,1\na,2.0,2\n",
        "row,col,value\n2,1,1\n1,2,2\n",
    };
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        save_text(texts[i]);
        assert_survives_allocation_failures(read_matrix, path);
    }
    assert_survives_allocation_failures(read_pairs, path);
    lrx_random random = lrx_random_seeded(4);
    lrx_matrix m = random_matrix(LRX_ROW_MAJOR, LRX_REAL, &random);
    assert_survives_allocation_failures(write_all_kinds, &m);
    assert_survives_allocation_failures(read_matrix, path);

    const char *const seeds[] = {"clip.npy", "colour.y4m", "csr.npz",
                                 "coo.npz",  "sparse.mat", "dense.mat"};
    const bool has_matio = strcmp(getenv("LOWREX_MATIO"), "true") == 0;
    for (int i = 0; i < (has_matio ? 6 : 4); i++) {
        char seed[4096];
        snprintf(seed, sizeof seed, "%s/%s", getenv("LOWREX_SEEDS"), seeds[i]);
        assert_survives_allocation_failures(read_matrix, seed);
    }
}

static void a_failed_write_is_reported_and_leaves_no_file(void **state)
{
    (void)state;
    lrx_random random = lrx_random_seeded(5);
    const lrx_matrix m = matrix_of(random_block(LRX_REAL, 300, 300, &random));
    assert_fails(lrx_write_npy("no-such-folder/a.npy", &m), LRX_ERROR_IO, "cannot create");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    for (int is_npy = 0; is_npy < 2; is_npy++) {
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){500000, usual.rlim_max});
        const lrx_error error = is_npy ? lrx_write_npy(path, &m) : lrx_write_mtx(path, &m);
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_fails(error, LRX_ERROR_IO, "cannot write");
        assert_int_equal(access(path, F_OK), -1);
    }
}

static void bad_arguments_are_named(void **state)
{
    (void)state;
    lrx_input *input;
    lrx_input_options options = {.size = sizeof options, .format = "xls"};
    assert_fails(lrx_read_matrix(path, &options, &input), LRX_ERROR_ARGUMENT, "--format");
    options = (lrx_input_options){.size = sizeof options, .encoding = "ebcdic"};
    assert_fails(lrx_read_matrix(path, &options, &input), LRX_ERROR_ARGUMENT, "--encoding");
    assert_fails(lrx_read_matrix("no-such-file", NULL, &input), LRX_ERROR_IO, "no-such-file");
    assert_fails(lrx_read_matrix(".", NULL, &input), LRX_ERROR_IO, "folder");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        LEAK_CHECKED_TEST(what_is_written_reads_back_exactly),
        LEAK_CHECKED_TEST(pairs_keep_their_order_and_lines),
        LEAK_CHECKED_TEST(failed_allocations_leak_nothing),
        LEAK_CHECKED_TEST(a_failed_write_is_reported_and_leaves_no_file),
        LEAK_CHECKED_TEST(bad_arguments_are_named),
    };
    close(mkstemp(path));
    const int failures = cmocka_run_group_tests(tests, NULL, NULL);
    unlink(path);
    return failures;
}
