"""Names, degenerate data and bad input."""

import numpy as np
import pytest
from spca_checks import check_result, factor_samples, loadings_of

NAMES = ["age", "height", "mass, dry", "span", "girth", "depth"]


def write_table(path, samples):
    header = ",".join(f'"{name}"' for name in NAMES)
    np.savetxt(path, samples, delimiter=",", header=header, comments="")


@pytest.mark.parametrize("covariance", [False, True])
def test_names_reach_the_loadings(lowrex, tmp_path, covariance):
    samples = factor_samples(1, 30, 6)
    write_table(tmp_path / "table.csv", np.cov(samples.T) if covariance else samples)
    options = ["--standardize", "--components", 2, "--save-dual"] + ["--covariance"] * covariance
    run = lowrex("spca", "table.csv", *options, "--out", "out")
    folder = lowrex.load("out")
    check_result(np.corrcoef(samples.T), folder)
    lines = folder.table("loadings.csv")
    assert list(lines[0]) == ["variable", "PC1", "PC2"]
    assert [line["variable"] for line in lines] == NAMES
    assert all(NAMES[j] in run.stdout for j in folder.report["support"][0])


@pytest.mark.parametrize("standardize", [[], ["--standardize"]])
@pytest.mark.parametrize("goal", [("--nonzeros", 5), ("--lambda", 0), ("--lambda", 0.01)])
def test_a_constant_column_is_left_out(lowrex, tmp_path, standardize, goal):
    samples = factor_samples(2, 30, 6)
    samples[:, 3] = 0.1
    write_table(tmp_path / "table.csv", samples)
    report = lowrex.report("spca", "table.csv", *goal, *standardize)
    others = np.delete(samples, 3, axis=1).T
    best = np.linalg.eigvalsh(np.corrcoef(others) if standardize else np.cov(others))[-1]
    assert report["support"] == [[0, 1, 2, 4, 5]]
    assert report["explained_variance"] == [pytest.approx(best)]
    assert report["warnings"] == ['variable "span" is constant, and is left out']


@pytest.mark.parametrize("size", [1, 5, 300])
@pytest.mark.parametrize("goal", [[], ["--lambda", 0], ["--lambda", 0.5, "--covariance"]])
def test_a_zero_matrix(lowrex, tmp_path, size, goal):
    np.save(tmp_path / "zero.npy", np.zeros((size + ("--covariance" not in goal), size)))
    folder = lowrex.solve("spca", "zero.npy", *goal, "--save-dual")
    check_result(np.zeros((size, size)), folder)
    assert folder.report["explained_variance"] == [0]
    assert "the covariance is zero" in folder.report["warnings"][0]


@pytest.mark.parametrize("goal", [["--nonzeros", 4], ["--lambda", 0.5], ["--lambda", 0]])
@pytest.mark.parametrize("kind", ["identity", "ones", "negative"])
def test_ties(lowrex, tmp_path, kind, goal):
    m = {"identity": np.eye(300), "ones": np.ones((300, 300)), "negative": -np.eye(300)}[kind]
    np.save(tmp_path / "m.npy", m)
    check_result(m, lowrex.solve("spca", "m.npy", "--covariance", *goal, "--save-dual"))


def test_components_end_with_the_variance(lowrex, tmp_path):
    np.save(tmp_path / "three.npy", factor_samples(3, 3, 100))
    report = lowrex.report("spca", "three.npy", "--lambda", 0, "--components", 5)
    assert sum(report["explained_variance"]) == pytest.approx(report["total_variance"])
    assert len(report["support"]) == 2 and "after component 2" in report["warnings"][0]


@pytest.mark.parametrize("scale", [1e-140, 1e-9, 1e140])
@pytest.mark.parametrize("covariance", [False, True])
def test_the_scale_changes_nothing(lowrex, tmp_path, scale, covariance):
    samples = factor_samples(4, 30, 40)
    found = []
    for factor in (1, scale):
        np.save(
            tmp_path / "m.npy", np.cov(samples.T) * factor**2 if covariance else samples * factor
        )
        options = ["--lambda", 0.5 * factor**2] + ["--covariance"] * covariance
        found.append(lowrex.solve("spca", "m.npy", *options, out=f"by{factor}"))
        found[-1].loadings = loadings_of(found[-1])
    assert found[1].loadings == pytest.approx(found[0].loadings, abs=1e-8)
    objective = found[1].report["objective"] / scale**2
    assert objective == pytest.approx(found[0].report["objective"], rel=2e-4)


def test_standardizing_takes_any_scale(lowrex, tmp_path):
    samples = factor_samples(5, 30, 6)
    np.save(tmp_path / "m.npy", samples * [1e-300, 1e-100, 1, 1e10, 1e200, 1e305])
    check_result(
        np.corrcoef(samples.T), lowrex.solve("spca", "m.npy", "--standardize", "--save-dual")
    )


@pytest.mark.parametrize(
    "matrix, options, code, message",
    [
        ([[1, 2], [3, 5]], ["--lambda", -1], 2, "--lambda"),
        ([[1, 2], [3, 5]], ["--nonzeros", 0], 2, "--nonzeros"),
        ([[1, 2], [3, 5]], ["--nonzeros", 1, "--lambda", 1], 2, "--lambda"),
        ([[1, 2], [3, 5]], ["--components", 3], 2, "2 variables cannot have 3 components"),
        ([[1, 2], [3, 5]], ["--lambda", 1e300], 2, "lambda is 1e+300"),
        ([[1, 2], [3, 5]], ["--covariance"], 1, "symmetric"),
        ([[1, 2, 3], [2, 5, 6]], ["--covariance"], 1, "must be square"),
        ([[1, 0], [0, -1]], ["--covariance", "--standardize"], 1, "variable 1 has the variance -1"),
        ([[1, 2, 3]], [], 1, "at least two samples"),
        ([[1, np.nan], [3, 5]], [], 1, "NaN"),
        ([[1, 1j], [3, 5]], [], 1, "complex"),
        ([[1e200, 1], [3, 5]], [], 1, "--standardize"),
        (np.eye(2, 13000), ["--save-dual"], 1, "GB"),
        (np.eye(2, 13000), ["--method", "paper"], 1, "forms the covariance"),
    ],
)
def test_bad_input(lowrex, tmp_path, matrix, options, code, message):
    np.save(tmp_path / "m.npy", np.array(matrix) * 1.0)
    run = lowrex("spca", "m.npy", *options, "--out", "out", code=code)
    assert message in run.stderr and not (tmp_path / "out").exists()
