"""The commands eigs and svds on public matrices, against dense LAPACK."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse
from scipy.sparse import csgraph

DATA = Path(os.environ["LOWREX_DATA"])
HERMITIAN = [
    "494_bus.mtx",
    "LFAT5.mtx",
    "bcsstk01.mtx",
    "bcsstk02.mtx",
    "bcsstk13.mtx.gz",
    "cholmod_c.mtx",
    "jagmesh7.mtx",
    "mhd1280b.mtx.gz",
    "nos4.mtx",
    "zenios.mtx",
]
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is absent")


def values_of(*arguments):
    command = [os.environ["LOWREX"], *map(str, arguments), "--json"]
    report = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert report["status"] == "converged"
    return np.array(report["values"])


def spectrum_of(matrix):
    """LAPACK on each connected block, which is far quicker than on the whole."""
    count, labels = csgraph.connected_components(matrix != 0)
    blocks = (np.flatnonzero(labels == label) for label in range(count))
    return np.sort(
        np.concatenate([scipy.linalg.eigvalsh(matrix[b][:, b].toarray()) for b in blocks])
    )


@pytest.mark.parametrize("name", HERMITIAN)
def test_both_ends_match_lapack(name):
    path = DATA / "mtx" / "real" / name
    spectrum = spectrum_of(scipy.io.mmread(str(path)).tocsr())
    k = min(8, len(spectrum))
    for which, expected in [("smallest", spectrum[:k]), ("largest", spectrum[::-1][:k])]:
        found = values_of("eigs", path, "-k", k, "--which", which)
        assert np.abs(found - expected).max() <= 1e-13 * np.abs(spectrum).max()


def test_singular_values_of_young1c_match_lapack():
    path = DATA / "mtx" / "real" / "young1c.mtx"
    expected = scipy.linalg.svdvals(scipy.io.mmread(str(path)).toarray())[:8]
    np.testing.assert_allclose(values_of("svds", path, "-k", 8), expected, rtol=1e-12)


def test_a_laplacian_has_one_zero_for_each_component(tmp_path):
    edges = np.loadtxt(DATA / "graphs" / "snap" / "CA-GrQc.txt.gz", dtype=int)
    ends = np.unique(edges, return_inverse=True)[1].reshape(-1, 2).T
    adjacency = scipy.sparse.csr_matrix((np.ones(len(edges)), (ends[0], ends[1])))
    laplacian = csgraph.laplacian(adjacency).tocsr()
    components = csgraph.connected_components(adjacency)[0]
    scipy.io.mmwrite(str(tmp_path / "laplacian.mtx"), laplacian)
    k = components + 10
    found = values_of("eigs", tmp_path / "laplacian.mtx", "-k", k, "--which", "smallest")
    assert np.count_nonzero(np.abs(found) < 1e-10) == components == 355
    np.testing.assert_allclose(found, spectrum_of(laplacian)[:k], atol=1e-10)
