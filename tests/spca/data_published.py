"""Jeffers's pit props, whose optima are known at every size, and Alon's colon tissues."""

import numpy as np
import pytest
from spca_checks import check_result, loadings_of

PUBLISHED = {5: 3.406, 10: 4.173}


@pytest.mark.parametrize("count", range(1, 14))
def test_pitprops(lowrex, data, count):
    path = data / "spca" / "pitprops.txt"
    line = (data / "spca" / "pitprops_exact.tsv").read_text().splitlines()[count].split("\t")
    folder = lowrex.solve("spca", path, "--covariance", "--nonzeros", count, "--save-dual")
    check_result(np.loadtxt(path), folder)
    (variance,) = folder.report["explained_variance"]
    assert variance == pytest.approx(float(line[1]), abs=1e-8)
    assert variance == pytest.approx(PUBLISHED.get(count, variance), abs=5e-4)
    if count > 1:
        assert folder.report["support"] == [[int(j) - 1 for j in line[2].split(",")]]


def test_colon_gives_five_components(lowrex, data):
    path = data / "spca" / "colon_X.txt.gz"
    folder = lowrex.solve("spca", path, "--nonzeros", 10, "--components", 5)
    samples, loadings = np.loadtxt(path), loadings_of(folder)
    assert list((loadings != 0).sum(axis=0)) == [10] * 5
    assert np.linalg.matrix_rank(loadings) == 5
    variances = (samples @ loadings).var(axis=0, ddof=1)
    assert folder.report["explained_variance"] == pytest.approx(variances, rel=1e-9)
    assert all(component["gap"] <= 1e-4 for component in folder.report["components"])
    # The simple recipe: keep the largest entries of the first principal component.
    leading = np.linalg.svd(samples - samples.mean(axis=0), full_matrices=False)[2][0]
    kept = samples[:, np.argsort(-np.abs(leading))[:10]]
    assert variances[0] >= np.linalg.eigvalsh(np.cov(kept.T))[-1] * (1 - 1e-12)
