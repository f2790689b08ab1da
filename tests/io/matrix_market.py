"""Matrix Market files, against SciPy's reader and writer."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

BANNER = "%%MatrixMarket matrix coordinate real general\n"
SYMMETRIC = BANNER.replace("general", "symmetric")
MIRRORS = {
    "general": lambda a: a[:, :-3],
    "symmetric": lambda a: a + a.T,
    "skew-symmetric": lambda a: a - a.T,
    "hermitian": lambda a: a + a.conj().T,
}


@pytest.mark.parametrize("symmetry", MIRRORS)
@pytest.mark.parametrize("unit", [0, 1j])
@pytest.mark.parametrize("sparse", [False, True])
def test_reads_what_scipy_writes_and_scipy_reads_it_back(read, symmetry, unit, sparse):
    if (symmetry, unit, sparse) == ("skew-symmetric", 1j, False):
        pytest.skip("SciPy 1.10 writes the diagonal too, which the format leaves out")
    random = np.random.default_rng(1)
    a = random.normal(size=(40, 40)) + unit * random.normal(size=(40, 40))
    a = MIRRORS[symmetry](a * (random.random(a.shape) < 0.4))
    file = io.BytesIO()
    scipy.io.mmwrite(
        file, scipy.sparse.csc_matrix(a) if sparse else a, symmetry=symmetry, precision=17
    )
    result = read(file.getvalue())
    assert (result.format, result.first_index) == ("mtx", 1)
    assert_array_equal(result.dense, a)
    back = scipy.io.mmread(read.folder / "out.mtx")
    assert_array_equal(back.toarray() if sparse else back, a)


def test_a_complex_skew_symmetric_array(read):
    text = "%%MatrixMarket matrix array complex skew-symmetric\n2 2\n1 2\n"
    assert read(text).dense.tolist() == [[0, -1 - 2j], [1 + 2j, 0]]


def test_free_spelling(read):
    text = "%%MATRIXMARKET Matrix Coordinate REAL General\r\n%\r\n\r\n 2 2\t3\r\n"
    text += "1 1 1.5D+01\r\n% note\r\n2.0 1 +.25-100 % tiny\r\n\t2 2 -0"
    result = read(gzip.compress(text.encode("utf-16")), pipe=True)
    assert result.dense.tolist() == [[15, 0], [0.25e-100, 0]] and result.matrix.nnz == 3


def test_repeats_add_up_unless_they_are_observations(read):
    text = BANNER + "1 2 3\n1 2 1\n1 1 5\n1 2 2\n"
    added, observed = read(text), read(text, allow_missing="yes")
    assert added.dense.tolist() == [[5, 3]] and "(1, 2); the values are added" in added.warnings
    assert observed.dense.tolist() == [[5, 2]] and "the last value" in observed.warnings


def test_a_symmetric_file_with_both_triangles_is_not_doubled(read):
    assert read(SYMMETRIC + "2 2 2\n2 1 3\n1 2 3\n").dense.tolist() == [[0, 3], [3, 0]]


def test_missing_entries_are_left_out(read):
    result = read(BANNER + "2 2 3\n1 1 nan\n1 2 -1\n2 2 0\n", allow_missing="yes", missing="-1")
    assert (result.matrix.row.tolist(), result.matrix.col.tolist()) == ([1], [1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "2 2 1\n3 1 1\n", ":3: the row index 3 is out of range"),
        (BANNER + "2 2 1\n1 1.5 1\n", ':3: the column index "1.5" is not a whole number'),
        (BANNER + "2 2 1\n1 1 1 2\n", ":3: too many fields"),
        (BANNER + "2 2 1\n1 1 nan\n", ":3: field 3 is missing"),
        (BANNER + "2 2 1\n1 1 1,5\n", "pass --decimal ,"),
        (BANNER + "2 2 1\n1 1 1\n\n2 2 2\n1 2 3\n", ":5: more entries than the 1"),
        (BANNER + "2 2 2\n1 1 1\n", ":3: the file ends after 1 of the 2"),
        (BANNER + "2 2 2\n1 1 1e308\n1 1 1e308\n", "add up to infinity"),
        (BANNER + "2 2 90000\n" + "1 1 1\n" * 89999 + "1 1 x\n", ':90002: "x"'),
        (BANNER + "2000000000 2000000000 1\n1 1 1\n", ":2: a 2000000000 x 2000000000 matrix"),
        (BANNER + "3000000000 1 1\n1 1 1\n", ":2: the number of rows"),
        (SYMMETRIC + "2 3 0\n", ":2: a matrix with a symmetry must be square"),
        ("%%MatrixMarkt matrix coordinate real general\n2 2 1\n1 1 1\n", ":1: "),
    ],
    ids=lambda value: value[-20:],
)
def test_bad_files_name_the_place_and_the_cause(read, text, message):
    assert message in read.refusal(text)


@pytest.mark.parametrize("pipe", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        BANNER + "9 9 1000000000000\n1 1 1\n",
        BANNER.replace("coordinate", "array") + "999999 999999\n1\n",
    ],
)
def test_a_false_promise_is_refused_without_the_memory_for_it(read, text, pipe):
    assert "header promises" in read.refusal(text, pipe=pipe)


def test_damaged_gzip_is_refused(read):
    packed = gzip.compress((BANNER + "1 1 1\n1 1 1\n").encode())
    assert "cut short" in read.refusal(packed[:-3])
    assert "damaged" in read.refusal(packed[:-8] + bytes(4) + packed[-4:])
