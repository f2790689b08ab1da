"""What eigs and svds write and report. tests/eigen has the numerical cases."""

import os

import numpy as np
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse


def random_matrix(rows, columns, kind):
    random = np.random.default_rng(0)
    real, imaginary = random.normal(size=(2, rows, columns))
    return real + 1j * imaginary if kind == "complex" else real


@pytest.mark.parametrize("kind", ["real", "complex"])
@pytest.mark.parametrize(
    ("options", "badness"),
    [
        ([], lambda values: -values),
        (["--eigensolver", "arpack"], lambda values: -values),
        (["--which", "smallest"], lambda values: values),
        (["--which", "magnitude"], lambda values: -abs(values)),
        (["--near", 0], abs),
        (["--near", -2.5], lambda values: abs(values + 2.5)),
    ],
)
def test_eigs_writes_the_best_pairs_first(lowrex, tmp_path, kind, options, badness):
    a = random_matrix(60, 60, kind)
    a = a + a.conj().T
    np.save(tmp_path / "a.npy", a)
    folder = lowrex.solve("eigs", "a.npy", "-k", 4, *options)
    _, s, v = folder.factors()
    expected = np.linalg.eigvalsh(a)
    assert s == pytest.approx(expected[np.argsort(badness(expected))[:4]], abs=1e-8)
    assert folder.report["values"] == list(s) and folder.report["status"] == "converged"
    residuals = np.linalg.norm(a @ v - v * s, axis=0)
    assert folder.report["residuals"] == pytest.approx(residuals, abs=1e-12)
    assert sorted(os.listdir(folder.path)) == ["V.npy", "report.json", "s.npy"]


@pytest.mark.parametrize("kind", ["real", "complex"])
def test_svds_writes_the_leading_triplets(lowrex, tmp_path, kind):
    a = random_matrix(25, 40, kind)
    np.save(tmp_path / "a.npy", a)
    folder = lowrex.solve("svds", "a.npy", "-k", 3)
    u, s, vt = np.linalg.svd(a)
    assert folder.report["values"] == pytest.approx(s[:3])
    assert folder.low_rank() == pytest.approx((u[:, :3] * s[:3]) @ vt[:3], abs=1e-7)


def test_a_mass_matrix(lowrex, tmp_path):
    a, mass = scipy.linalg.toeplitz([2, -1] + [0] * 28), np.diag(np.linspace(1, 3, 30))
    np.save(tmp_path / "a.npy", a)
    np.save(tmp_path / "mass.npy", mass)
    np.save(tmp_path / "small.npy", mass[:5, :5])
    report = lowrex.report("eigs", "a.npy", "-k", 2, "--which=smallest", "--mass", "mass.npy")
    assert report["values"] == pytest.approx(scipy.linalg.eigvalsh(a, mass)[:2])
    run = lowrex("eigs", "a.npy", "-k", 2, "--mass", "small.npy", code=1)
    assert "small.npy: the mass matrix has 5 rows, and the matrix has 30" in run.stderr


def test_a_complex_matrix_with_a_real_mass_that_must_be_definite(lowrex, tmp_path):
    a, weights = scipy.linalg.toeplitz([2, 1j] + [0] * 28), np.linspace(1, 3, 30)
    np.save(tmp_path / "a.npy", a)
    scipy.io.mmwrite(str(tmp_path / "mass.mtx"), scipy.sparse.diags(weights))
    np.save(tmp_path / "bad.npy", np.diag(weights - 2))
    report = lowrex.report("eigs", "a.npy", "-k", 2, "--which=smallest", "--mass", "mass.mtx")
    assert report["values"] == pytest.approx(scipy.linalg.eigvalsh(a, np.diag(weights))[:2])
    run = lowrex("eigs", "a.npy", "-k", 2, "--mass", "bad.npy", code=1)
    assert "bad.npy: the mass matrix is not positive definite" in run.stderr


def test_triplets_share_their_ids_and_unlisted_entries_are_zero(lowrex, tmp_path):
    (tmp_path / "a.csv").write_text("hub,x,3\nx,hub,3\nhub,y,4\ny,hub,4\n")
    folder = lowrex.solve("eigs", "a.csv", "-k", 1)
    _, s, v = folder.factors()
    weights = dict(zip(folder.ids("rows.txt"), 50 * v[:, 0] ** 2, strict=True))
    assert s == pytest.approx([5]) and weights == pytest.approx({"hub": 25, "x": 9, "y": 16})


@pytest.mark.parametrize(
    ("command", "matrix", "k", "code", "message"),
    [
        ("eigs", np.eye(3), 4, 2, "k is 4; for a 3 x 3 matrix"),
        ("svds", np.ones((5, 2)), 3, 2, "must be from 1 to 2"),
        ("eigs", np.ones((5, 2)), 1, 1, "a.npy: the matrix is 5 x 2"),
        ("eigs", np.triu(np.ones((4, 4))), 1, 1, "symmetric"),
        ("eigs", np.diag([1, np.nan]), 1, 1, "nan"),
        ("svds", np.diag([1, np.nan]), 1, 1, "nan"),
    ],
)
def test_impossible_requests_write_nothing(lowrex, tmp_path, command, matrix, k, code, message):
    np.save(tmp_path / "a.npy", matrix)
    run = lowrex(command, "a.npy", "-k", k, "--out", "out", code=code)
    assert message in run.stderr.lower() and os.listdir(tmp_path) == ["a.npy"]


def test_partial_convergence_exits_3_with_the_pairs_in_hand(lowrex, tmp_path):
    diagonal = np.append([100, 50], np.linspace(1, 0, 3000))
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), scipy.sparse.diags(diagonal))
    options = ["-k", 5, "--eigensolver", "arpack", "--max-iter", 3, "--out", "out"]
    run = lowrex("eigs", "a.mtx", *options, code=3)
    folder = lowrex.load("out")
    assert folder.report["status"] == "iteration_limit" and "2 of 5" in run.stdout
    assert folder.report["values"] == pytest.approx([100, 50])
    assert folder.factors()[2].shape == (3002, 2)


@pytest.mark.parametrize("penalty", [1e12, 1e30])
def test_a_string_that_is_held_by_huge_entries(lowrex, tmp_path, penalty):
    diagonal = np.r_[penalty, np.full(398, 2.0), penalty]
    a = scipy.sparse.diags([-1, diagonal, -1], [-1, 0, 1], (400, 400))
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), a)
    report = lowrex.report("eigs", "a.mtx", "-k", 2, "--near", 0)
    assert report["values"] == pytest.approx(4 * np.sin(np.array([1, 2]) * np.pi / 798) ** 2)
    assert report["undetermined"] == 0 and max(report["errors"]) < 1e-12


def test_values_that_rounding_hides_are_warned_of(lowrex, tmp_path):
    a = scipy.linalg.toeplitz([2.0, -1] + [0] * 28)
    a[:2, :2] += 1e30 * np.array([[1, -1], [-1, 1]])
    np.save(tmp_path / "a.npy", a)
    run = lowrex("eigs", "a.npy", "-k", 2, "--near", 0)
    assert "2 of the 2 values are not determined" in run.stderr
    assert "check for missed values: none" in run.stdout


def test_a_factorisation_beyond_the_time_limit_is_skipped_aloud(lowrex, tmp_path):
    path = scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (45, 45))
    cube = scipy.sparse.kronsum(scipy.sparse.kronsum(path, path), path)
    scipy.sparse.save_npz(tmp_path / "a.npz", cube.tocsr().astype(float), compressed=False)
    run = lowrex("eigs", "a.npz", "-k", 10, "--near", 3, "--time-limit", 0.01, code=3)
    assert "the sparse factorisation was skipped" in run.stderr and "time_limit" in run.stdout
