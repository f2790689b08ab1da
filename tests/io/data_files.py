"""The public data, against NumPy's and SciPy's readers."""

import gzip
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal

DATA = Path(os.environ["LOWREX_DATA"])
FIXTURES = DATA / "mtx" / "fast_matrix_market"
INVALID = sorted(FIXTURES.glob("invalid/*.mtx"))
VALID = sorted({*FIXTURES.rglob("*.mtx"), *DATA.glob("mtx/real/*")} - {*INVALID})


def read_with_scipy(path, folder):
    """SciPy takes only the strict spelling, so the lines are tidied and vectors made columns."""
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    banner, *lines = (line.split() for line in content.decode().lower().splitlines())
    lines = [words for words in lines if words and not words[0].startswith("%")]
    if banner[1] == "vector":
        for words in lines if banner[2] == "coordinate" else lines[:1]:
            words.insert(1, "1")
    tidy = [["%%MatrixMarket", "matrix", *banner[2:]], *lines]
    (folder / "tidy.mtx").write_text("".join(" ".join(words) + "\n" for words in tidy))
    return scipy.sparse.csr_matrix(scipy.io.mmread(folder / "tidy.mtx"))


@pytest.mark.parametrize("path", VALID, ids=lambda path: path.name)
def test_matrix_market_files(read, path):
    assert (
        scipy.sparse.csr_matrix(read(path).matrix) != read_with_scipy(path, read.folder)
    ).nnz == 0


@pytest.mark.parametrize("path", INVALID, ids=lambda path: path.name)
def test_invalid_files_are_refused_by_name(read, path):
    assert f"{path.name}:" in read.refusal(path)


@pytest.mark.parametrize(
    "name",
    [
        "rpca/partial/PlanetLabData_1.gz",
        "rpca/partial/giraffe.M.txt.gz",
        "rpca/partial/rotdino.M_inliers.txt.gz",
        "spca/colon_X.txt.gz",
        "spca/colon_y.txt",
        "spca/pitprops.txt",
    ],
)
def test_tables(read, name):
    result = read(DATA / name, allow_missing="yes")
    assert_array_equal(result.matrix, np.loadtxt(DATA / name, ndmin=2))
    assert result.warnings == ""


def test_filmtrust(read):
    path = DATA / "rpca/partial/filmtrust_ratings.txt.gz"
    result = read(path)
    assert result.matrix.shape == (1508, 2071) and "3 duplicate entries" in result.warnings
    assert result.entries == {(f"{i:.0f}", f"{j:.0f}"): v for i, j, v in np.loadtxt(path)}


def test_a_clip(read):
    path = DATA / "rpca/video/highway.npy"
    assert_array_equal(read(path).matrix, np.load(path).reshape(51, -1))


def test_utf16_gives_what_ascii_gives(read):
    """Without its first line, a Gset graph is a list of triplets."""
    wide = (DATA / "gset/G14.utf16.txt").read_bytes()
    wide = wide[:2] + wide[wide.index(b"\n") + 2 :]
    plain = (DATA / "gset/G14.txt").read_text().split("\n", 1)[1]
    assert len(read(plain).entries) == 4694 and read(wide).entries == read(plain).entries
