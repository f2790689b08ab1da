"""lowrex denoise, checked from its files with NumPy."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def project(matrix, trace):
    values, vectors = np.linalg.eigh(matrix)
    levels = (np.cumsum(values[::-1]) - trace) / np.arange(1, len(values) + 1)
    return (vectors * np.maximum(values - levels.max(), 0)) @ vectors.T


def objective(x, matrix, weight):
    return np.sum((x - matrix) ** 2) / 2 + weight * abs(x).sum()


@pytest.fixture
def planted(lowrex):
    return lowrex.solve("generate", "denoise", "--rank", 5, out="planted")


@pytest.mark.parametrize("method", ["adaptive", "paper"])
def test_the_files_bear_the_report_out(lowrex, planted, method):
    matrix, weight = np.load(planted / "matrix.npy"), 0.0012
    budget = ["--max-iter", 30, "--max-rank", 5] if method == "paper" else []
    arguments = ["--lambda", weight, "--trace", 0.7, "--save-dual", "--method", method, *budget]
    folder = lowrex.solve("denoise", planted / "matrix.npy", *arguments, code=3 if budget else 0)
    x, y, report = folder.low_rank(), np.load(folder / "dual.npy"), folder.report
    assert np.trace(x) == pytest.approx(0.7) and abs(y).max() <= 1
    assert report["objective"] == pytest.approx(objective(x, matrix, weight), rel=1e-10)
    reply = project(matrix - weight * y, 0.7)
    assert report["bound"] <= objective(reply, matrix, 0) + weight * np.sum(y * reply) + 1e-12
    truth = planted.low_rank("truth_")
    assert np.sum((x / 0.7 - truth) ** 2) < 0.15 * np.sum(truth**2)


def test_without_the_l1_term_it_is_a_projection(lowrex, planted):
    folder = lowrex.solve("denoise", planted / "matrix.npy", "--lambda", 0, "--trace", 0.7)
    assert abs(folder.low_rank() - project(np.load(planted / "matrix.npy"), 0.7)).max() < 1e-4


def test_a_feasible_matrix_is_its_own_estimate(lowrex, tmp_path):
    factor = np.random.default_rng(0).normal(size=(40, 2))
    np.save(tmp_path / "m.npy", factor @ factor.T)
    folder = lowrex.solve("denoise", "m.npy", "--lambda", 0)
    assert folder.report["trace"] == pytest.approx(np.sum(factor**2))
    assert abs(folder.low_rank() - factor @ factor.T).max() < 1e-6


def test_a_large_weight_leaves_the_diagonal(lowrex, tmp_path):
    matrix = np.diag([3.0, 2, -1, 0]) + 0.1 * (1 - np.eye(4))
    scipy.io.mmwrite(tmp_path / "m.mtx", scipy.sparse.coo_matrix(matrix))
    folder = lowrex.solve("denoise", "m.mtx", "--lambda", 0.5, "--trace", 3, "--tol", 1e-10)
    assert abs(folder.low_rank() - np.diag([2, 1, 0, 0])).max() < 1e-4


def test_ids_come_back(lowrex, tmp_path):
    (tmp_path / "m.txt").write_text("b b 2\nb a 1\na b 1\na a 2\n")
    folder = lowrex.solve("denoise", "m.txt", "--format", "triplets", "--lambda", 0.25)
    assert sorted(folder.ids("rows.txt")) == ["a", "b"]
    assert abs(folder.low_rank() - [[2, 0.75], [0.75, 2]]).max() < 0.02


def test_a_rank_cap_is_reported_with_a_true_bound(lowrex, planted):
    arguments = ["denoise", planted / "matrix.npy", "--lambda", 0.0012, "--trace", 0.7]
    capped = lowrex.report(*arguments, "--max-rank", 2, code=3)
    assert capped["status"] == "rank_limit" and capped["rank"] == 2
    assert capped["truncated_projections"] > 0
    assert capped["bound"] <= lowrex.report(*arguments)["objective"] < capped["objective"]


@pytest.mark.parametrize(
    ("matrix", "arguments", "code", "words"),
    [
        (np.eye(3), [], 2, "--lambda"),
        (np.eye(3), ["--lambda", -1], 2, "--lambda"),
        (np.eye(3), ["--lambda", 1, "--trace", 0], 2, "--trace"),
        (np.zeros((3, 3)), ["--lambda", 1], 1, "trace 0"),
        (np.ones((3, 4)), ["--lambda", 1], 1, "square"),
        (np.tri(3), ["--lambda", 1], 1, "not symmetric"),
        (np.eye(3) + 0j, ["--lambda", 1], 1, "complex"),
        (np.eye(3) * 1e200, ["--lambda", 1], 1, "scale"),
    ],
)
def test_bad_input_is_named(lowrex, tmp_path, matrix, arguments, code, words):
    np.save(tmp_path / "m.npy", matrix)
    assert words in lowrex("denoise", "m.npy", *arguments, "--out", "out", code=code).stderr
    assert not (tmp_path / "out").exists()
