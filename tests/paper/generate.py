"""The paper's instances have its distributions."""

import numpy as np
import pytest
import scipy.stats

KINDS = ["spca", "denoise", "psd-rpca", "sync", "constrained"]


def generate(lowrex, *arguments, **options):
    folder = lowrex.solve("generate", *arguments, **options)
    truth = folder.low_rank("truth_")
    return folder, truth, np.load(folder / "matrix.npy") - truth


def above_diagonal(matrix):
    return matrix[np.triu_indices(len(matrix), 1)]


def is_drawn_from(values, distribution, *parameters):
    return scipy.stats.kstest(values, distribution, parameters).pvalue > 1e-5


@pytest.mark.parametrize("kind", KINDS)
def test_an_instance_is_hermitian_and_follows_its_seed(lowrex, kind):
    folder, truth, noise = generate(lowrex, kind, "--rows", 30)
    matrix = np.load(folder / "matrix.npy")
    assert np.array_equal(matrix, matrix.conj().T)
    assert folder.report["snr"] == pytest.approx(np.sum(abs(truth) ** 2) / np.sum(abs(noise) ** 2))
    assert np.array_equal(noise, generate(lowrex, kind, "--rows", 30, out="same")[2])
    assert not np.allclose(noise, generate(lowrex, kind, "--rows", 30, "--seed", 1, out="new")[2])
    assert np.isfinite(generate(lowrex, kind, "--rows", 1, out="tiny")[2]).all()


def test_the_spike_is_sparse_and_its_noise_uniform(lowrex):
    folder, _, noise = generate(lowrex, "spca", "--rows", 500, "--noise", "uniform", "--snr", 0.05)
    spike = abs(folder.factors("truth_")[2][:, 0])
    levels = 10 * spike[spike > 0] / spike.max()
    assert 25 <= len(levels) <= 80 and np.allclose(levels, levels.round())
    assert np.sum(spike**2) == pytest.approx(1) and np.sum(noise**2) == pytest.approx(20)
    assert is_drawn_from(above_diagonal(noise)[::10] / noise.mean() / 2, "triang", 0.5)


def test_the_sparse_covariance_has_normal_noise_off_centre(lowrex):
    folder, truth, noise = generate(lowrex, "denoise", "--rows", 300, "--rank", 5)
    assert np.linalg.matrix_rank(truth) == 5 and np.trace(truth) == pytest.approx(1)
    assert np.mean(abs(truth) > 1e-14) < 0.1
    assert folder.report["snr"] == pytest.approx(2.4) and folder.report["trace"] == 0.7
    assert is_drawn_from(above_diagonal(noise)[::10] / noise.mean() / 2, "norm", 0.5, 0.5**0.5)


def test_gross_errors_have_the_published_snr(lowrex):
    folder, truth, noise = generate(lowrex, "psd-rpca", "--rows", 400, "--rank", 5)
    assert np.trace(truth) == pytest.approx(5) and folder.report["trace"] == 4.75
    assert set(noise.round(9).ravel()) == {-1, -0.5, 0, 0.5, 1}
    assert folder.report["outliers"] == np.sum(abs(noise) > 0.1)
    assert folder.report["snr"] == pytest.approx(0.0013, rel=0.07)


def test_phases_have_the_published_snr(lowrex):
    folder, truth, noise = generate(lowrex, "sync", "--rows", 200)
    assert np.allclose(abs(truth), 1) and np.allclose(noise.diagonal(), 0)
    assert is_drawn_from(np.angle(truth[0]), "uniform", -np.pi, 2 * np.pi)
    assert is_drawn_from(above_diagonal(noise).imag, "norm", 0, 0.18 * 200**0.5)
    assert folder.report["snr"] == pytest.approx(0.0775, rel=0.03)


def test_measurements_are_exact_along_unit_vectors(lowrex):
    folder, truth, _ = generate(lowrex, "constrained", "--measurements", 40)
    vectors = np.load(folder / "vectors.npy")
    assert vectors.shape == (40, 100) and np.allclose(np.linalg.norm(vectors, axis=1), 1)
    assert np.allclose(np.load(folder / "values.npy"), np.diag(vectors @ truth @ vectors.T))
    assert folder.report["snr"] == pytest.approx(0.15)


def test_a_rank_beyond_the_size_is_refused(lowrex):
    run = lowrex("generate", "denoise", "--rows", 3, "--rank", 4, "--out", "out", code=2)
    assert "rank 4" in run.stderr
