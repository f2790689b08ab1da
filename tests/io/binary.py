"""NumPy, SciPy and MATLAB files, as those programs write them."""

import gzip
import io
import os
import pickle

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

SPARSE = scipy.sparse.random(30, 20, density=0.3, random_state=1)
DENSE = SPARSE.toarray()
needs_matio = pytest.mark.skipif(os.environ["LOWREX_MATIO"] != "true", reason="no libmatio")


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize("code", "?bBhHiIqQefdgFDG")
def test_every_numeric_type_in_both_orders(read, code):
    values = np.array([[0, 1, 100], [-3, 2.5, 6e-6]]) + (2j if code in "FDG" else 0)
    values = (abs(values) if code in "BHIQ" else values).astype(code)
    for array in (values, np.asfortranarray(values.astype(values.dtype.newbyteorder()))):
        assert_array_equal(read(saved(np.save, array)).matrix, values.astype(complex))


@pytest.mark.parametrize("order", "CF")
def test_a_clip_has_one_frame_in_each_row(read, order):
    clip = np.arange(60, dtype=np.uint8).reshape(3, 4, 5)
    result = read(saved(np.save, clip.copy(order)))
    assert result.frame == (4, 5)
    assert_array_equal(result.matrix, clip.reshape(3, 20))


def test_versions_vectors_and_streams(read):
    vector = np.arange(600000.0)
    for version in [(2, 0), (3, 0)]:
        assert_array_equal(read(saved(np.lib.format.write_array, DENSE, version)).matrix, DENSE)
    assert_array_equal(
        read(gzip.compress(saved(np.save, vector), 1), pipe=True).matrix[:, 0], vector
    )


def test_missing_and_infinite_entries(read):
    array = np.array([[1, -999.9], [np.nan, 4]], dtype=np.float32, order="F")
    result = read(saved(np.save, array), allow_missing="yes", missing="-999.9")
    assert_array_equal(result.matrix, [[1, np.nan], [np.nan, 4]])
    assert "row 1, column 0 (counting from 0) is missing" in read.refusal(saved(np.save, array))
    infinite = saved(np.save, np.array([[1, 2, np.inf]]))
    assert "row 0, column 2 (counting from 0) is inf" in read.refusal(infinite, allow_missing="yes")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(np.save, np.array([{}, 1])), "pickled"),
        (pickle.dumps(DENSE), "pickle"),
        (saved(np.save, np.array(["a"])), "not numbers"),
        (saved(np.save, np.zeros(2, dtype="f8,i4")), "records"),
        (saved(np.save, np.zeros((2, 2, 2, 3))), "4 axes"),
        (saved(np.save, np.zeros((0, 3))), "empty"),
        (saved(np.save, DENSE)[:-1], "cut short"),
        (
            saved(np.save, DENSE).replace(b"(30, 20), }" + b" " * 9, b"(9999999, 9999999),}"),
            "cut short",
        ),
        (saved(np.savez, a=DENSE, b=DENSE), "holds a, b; choose one with --variable"),
        (saved(np.savez, a=DENSE)[:300], "cut short"),
        (saved(np.savez, a=np.ones((2, 2))).replace(b"\xf0\x3f", b"\xf1\x3f", 1), "checksum"),
        (saved(scipy.sparse.save_npz, SPARSE.todia()), "tocsr()"),
        (saved(np.savez, format="coo", shape=[1, 1], data=[1], row=[0], col=[1]), "out of range"),
        (
            saved(np.savez, format="csr", shape=[1, 1], data=[1], indices=[0], indptr=[0, 2]),
            "offsets",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused(read, content, message):
    assert message in read.refusal(content)
    assert message in read.refusal(content, pipe=True)


@pytest.mark.parametrize("form", ["csr", "csc", "coo"])
@pytest.mark.parametrize("compressed", [False, True])
def test_sparse_npz(read, form, compressed):
    matrix = (SPARSE * (1 + 2j) if compressed else SPARSE).asformat(form)
    result = read(saved(scipy.sparse.save_npz, matrix, compressed), pipe=compressed)
    assert result.format == "npz"
    assert_array_equal(result.dense, matrix.toarray())


class Unseekable(io.BytesIO):
    def seek(self, *_):
        raise OSError


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_dense_npz(read, save):
    assert_array_equal(read(saved(save, data=DENSE)).matrix, DENSE)
    assert_array_equal(read(saved(save, a=DENSE, b=-DENSE), variable="b").matrix, -DENSE)
    streamed = Unseekable()
    save(streamed, names=["p", "q"], y=[1, 2], x=DENSE)
    assert_array_equal(read(streamed.getvalue()).matrix, DENSE)


@needs_matio
@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
@pytest.mark.parametrize(
    "matrix", [DENSE, DENSE * 1j + 1, (99 * DENSE).astype(np.int16), SPARSE, SPARSE * (1 + 1j)]
)
def test_matlab_files(read, options, matrix):
    content = saved(scipy.io.savemat, {"n": 3, "M": matrix, "s": "text"}, **options)
    result = read(content, name="input.MAT")
    assert (result.format, result.first_index) == ("mat", 1)
    assert_array_equal(result.dense, scipy.sparse.coo_matrix(matrix).toarray())


@needs_matio
def test_matlab_choices_and_damage(read):
    content = saved(scipy.io.savemat, {"A": DENSE, "B": SPARSE > 0.5})
    assert "holds A, B; choose one with --variable" in read.refusal(content)
    assert_array_equal(read(content, variable="B").dense, DENSE > 0.5)
    assert "cut short" in read.refusal(content[:2000])
    for options in ({"format": "4"}, {"do_compression": True}):
        whole = saved(scipy.io.savemat, {"A": DENSE}, **options)
        assert "input.mat: " in read.refusal(whole[:-50], name="input.mat")
    assert "damaged" in read.refusal(whole[:900] + bytes([whole[900] ^ 1]) + whole[901:])


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize(
    "other", [np.array({"a": 1}), np.array([["x", None]] * 2), np.zeros(2, dtype="f8,O")]
)
def test_npz_members_that_are_not_numbers_are_skipped(read, save, other):
    content = saved(save, format=other, x=DENSE, after=other)
    for pipe in (False, True):
        chosen, guessed = read(content, variable="x", pipe=pipe), read(content, pipe=pipe)
        assert_array_equal(chosen.matrix, DENSE)
        assert_array_equal(guessed.matrix, DENSE)
        assert not chosen.warnings and "skipped format, after" in guessed.warnings
    assert "after.npy: the array holds" in read.refusal(content, variable="after")


def test_npz_members_that_cannot_be_skipped(read):
    assert "scipy.sparse.save_npz" in read.refusal(saved(np.savez, A=SPARSE))
    streamed = Unseekable()
    np.savez(streamed, meta=np.array({}), x=DENSE)
    assert "savez_compressed" in read.refusal(streamed.getvalue())


@needs_matio
@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("size", [5, 400])
def test_matlab_structs(read, compressed, size):
    """libmatio inflates small fields at once, and large ones when they are asked for."""
    matrix = scipy.sparse.random(size, size, density=0.3, random_state=1) * (1 + 1j)
    problem = {"name": "HB/x", "Zeros": matrix * 2, "A": matrix, "id": 7, "aux": {"coord": DENSE}}
    content = saved(scipy.io.savemat, {"Problem": problem, "n": 3}, do_compression=compressed)
    for options in ({}, {"variable": "Problem.A"}, {"variable": "Problem"}, {"variable": "A"}):
        assert_array_equal(read(content, **options).dense, matrix.toarray())
    for name in ("Problem.aux.coord", "Problem.aux", "coord"):
        assert_array_equal(read(content, variable=name).dense, DENSE)
    assert "Problem.A, Problem.id" in read.refusal(content, variable="Prob")


@needs_matio
def test_matlab_choices_among_fields(read):
    def content(**variables):
        return saved(scipy.io.savemat, variables)

    assert_array_equal(read(content(s={"X": DENSE, "k": 2, "e": {}})).dense, DENSE)
    assert_array_equal(read(content(Problem={"A": -DENSE}, X=DENSE, t={"Y": -DENSE})).dense, DENSE)
    assert "s.X, s.Y; choose one" in read.refusal(content(s={"X": DENSE, "Y": DENSE}))


def octave(name, kind, *lines):
    return "\n".join([f"# name: {name}", f"# type: {kind}", *lines, "", "", ""])


CREATED = "# Created by Octave 7.3.0, Mon Jan 01 00:00:00 2024 UTC <a@b>\n"
SHAPE = ("# rows: 2", "# columns: 2")
PLAIN = octave("A", "matrix", *SHAPE, " 1.5 2", " 3 4")


@pytest.mark.parametrize(
    "text",
    [
        PLAIN + PLAIN,
        octave("A", "matrix", "# rows: 40000", "# columns: 2", *[" 1.5 2"] * 40000) + PLAIN,
        PLAIN + octave("n", "scalar", "3"),
        octave("S", "sparse matrix", "# nnz: 2", "# rows: 9", "# columns: 9", "1 1 5", "2 2 6"),
        octave("Z", "complex matrix", *SHAPE, " (1,2) (3,4)", " (5,6) (7,8)"),
        octave("D", "diagonal matrix", *SHAPE, "1", "2"),
        octave("I", "int32 matrix", "# ndims: 2", " 2 1", "  1", "  2"),
        octave("T", "matrix", "# ndims: 3", " 1 1 2", " 1", " 2"),
        octave("r", "double_range", "# base, limit, increment", "1 5 1"),
        octave("s", "scalar struct", "# ndims: 2", " 1 1", "# length: 1") + PLAIN,
    ],
    ids=range(10),
)
def test_octave_text_that_is_no_table_is_refused(read, text):
    assert "save -v7" in read.refusal(CREATED + text, name="data.mat")
    assert "save -v7" in read.refusal(gzip.compress(text.replace("\n", "\r\n").encode()))
    assert "save -v7" in read.refusal(text, pipe=True)


def test_octave_files_that_are_tables(read):
    ascii_table = " 1.50000000e+00 2.00000000e+00\n 3.00000000e+00 4.00000000e+00\n"
    for text in (CREATED + PLAIN, ascii_table, "# name: Ann\n# type: survey\n" + ascii_table):
        assert_array_equal(read(text, name="data.mat").matrix, [[1.5, 2], [3, 4]])
    assert "save -v7" in read.refusal(b"Octave-1-L\0\1\0\0\0A", name="data.mat")
