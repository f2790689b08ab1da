"""Every way to a bound, checked on the whole dense problem."""

import numpy as np
import pytest
import scipy.sparse
from spca_checks import check_result, factor_samples


def solve(lowrex, matrix, *options, **keywords):
    if scipy.sparse.issparse(matrix):
        name = "matrix.npz"
        scipy.sparse.save_npz(lowrex.cwd / name, matrix)
    else:
        name = "matrix.npy"
        np.save(lowrex.cwd / name, matrix)
    return lowrex.solve("spca", name, "--save-dual", *options, **keywords)


@pytest.mark.parametrize("shape", [(80, 30), (25, 60), (60, 300), (320, 280)])
@pytest.mark.parametrize("goal", [("--lambda", 0.45), ("--lambda", 0.005), ("--nonzeros", 8)])
def test_samples(lowrex, shape, goal):
    samples = factor_samples(1, *shape)
    check_result(np.cov(samples.T), solve(lowrex, samples, *goal, "--components", 3))


def test_an_optimum_of_higher_rank(lowrex):
    """Random signs among 30 of the variables leave no group that agrees with itself."""
    random = np.random.default_rng(2)
    half = 0.15 * random.normal(size=(270, 270))
    half[:30, :30] = random.choice([-1, 1], size=(30, 30))
    m = np.triu(half, 1) + np.triu(half, 1).T + np.eye(270)
    folder = solve(lowrex, m, "--covariance", "--lambda", 0.4)
    check_result(m, folder)
    assert folder.report["rank"] > 1 and folder.report["projections"] > 0


def test_the_working_set_finds_a_group_that_no_start_points_to(lowrex):
    """The leading eigenvector is flat, and the largest variance belongs to a lone variable."""
    m = np.eye(400)
    m[:300, :300] += 0.1
    m[350:360, 350:360] += 0.8
    m[399, 399] = 3
    folder = solve(lowrex, m, "--covariance", "--lambda", 0.3)
    check_result(m, folder)
    assert folder.report["support"] == [list(range(350, 360))]
    assert folder.report["objective"] == pytest.approx(-(1 + 10 * (0.8 - 0.3)))


@pytest.mark.parametrize("goal", [("--lambda", 0.3), ("--nonzeros", 6)])
def test_sparse_samples_are_centred(lowrex, goal):
    random = np.random.default_rng(3)
    samples = factor_samples(3, 70, 300) / 5 * (random.random((70, 300)) < 0.15)
    samples[:, 7] = 1e9 + random.normal(size=70)
    samples[:, 8] = 0
    folder = solve(lowrex, scipy.sparse.csr_matrix(samples), *goal, "--components", 3)
    check_result(np.cov((samples - samples[0]).T), folder)


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("goal", [("--lambda", 0.8), ("--nonzeros", 3)])
def test_a_covariance_need_not_be_definite(lowrex, sparse, goal):
    random = np.random.default_rng(4)
    half = random.normal(size=(270, 270)) * (random.random((270, 270)) < 0.02)
    m = half + half.T - 0.5 * np.eye(270)
    given = scipy.sparse.csr_matrix(m) if sparse else m
    check_result(m, solve(lowrex, given, "--covariance", *goal, "--components", 2))


def test_a_working_set_that_would_be_too_large(lowrex, tmp_path):
    """Whitened samples have no leading direction, and this penalty leaves most variables in."""
    noise = np.random.default_rng(5).normal(size=(6, 4000))
    samples = np.linalg.svd(noise - noise.mean(axis=0), full_matrices=False)[2][:5]
    samples = np.vstack([samples, -samples]) * np.sqrt(4.5)
    np.save(tmp_path / "white.npy", samples)
    report = lowrex.report("spca", "white.npy", "--lambda", 2e-5, code=3)
    assert report["status"] == "iteration_limit" and "larger lambda" in report["warnings"][0]
    assert -1 - 2e-5 * 4000 <= report["bound"] < report["objective"] < -0.9


@pytest.mark.parametrize("columns", [40, 300])
def test_a_tight_tolerance(lowrex, columns):
    samples = factor_samples(6, 50, columns)
    folder = solve(lowrex, samples, "--lambda", 0.4, "--tol", 1e-8)
    check_result(np.cov(samples.T), folder, tol=1e-8)


@pytest.mark.parametrize("goal", [("--lambda", 0.3), ("--nonzeros", 4)])
def test_the_papers_method_agrees(lowrex, goal):
    samples = factor_samples(7, 50, 20)
    paper = solve(lowrex, samples, *goal, "--method", "paper")
    check_result(np.cov(samples.T), paper)
    assert paper.report["projections"] == 2 * paper.report["iterations"] > 0
    default = solve(lowrex, samples, *goal, out="default")
    assert paper.report["objective"] == pytest.approx(default.report["objective"], rel=2e-4)


@pytest.mark.parametrize("columns", [100, 300])
@pytest.mark.parametrize(
    "limit, status",
    [(("--max-iter", 2), "iteration_limit"), (("--time-limit", 1e-6), "time_limit")],
)
def test_a_limit_leaves_a_valid_bound(lowrex, columns, limit, status):
    samples = np.random.default_rng(8).normal(size=(40, columns))
    folder = solve(lowrex, samples, "--lambda", 0.15, "--components", 2, *limit, code=3)
    check_result(np.cov(samples.T), folder)
    assert folder.report["status"] == status and folder.report["gap"] > 1e-4


def test_a_later_component_can_deny_convergence(lowrex):
    samples = np.random.default_rng(9).normal(size=(40, 300))
    samples[:, 0] *= 100
    folder = solve(lowrex, samples, "--lambda", 0.15, "--components", 2, "--max-iter", 60, code=3)
    check_result(np.cov(samples.T), folder)
    statuses = [component["status"] for component in folder.report["components"]]
    assert statuses == ["converged", "iteration_limit"]
    assert folder.report["status"] == "iteration_limit"
