"""The loadings, against enumeration, plain PCA and a planted truth."""

import itertools

import numpy as np
import pytest
from spca_checks import factor_samples, loadings_of


def best_variance(m, count):
    sets = np.array(list(itertools.combinations(range(len(m)), count)))
    return np.linalg.eigvalsh(m[sets[:, :, None], sets[:, None, :]])[:, -1].max()


@pytest.mark.parametrize("seed", range(6))
def test_small_problems_match_enumeration(lowrex, tmp_path, seed):
    samples = factor_samples(seed, 20, 13, factors=seed, width=5)
    np.save(tmp_path / "samples.npy", samples)
    for count in (1, 2, 3, 5, 8, 12):
        report = lowrex.report("spca", "samples.npy", "--standardize", "--nonzeros", count)
        best = best_variance(np.corrcoef(samples.T), count)
        assert report["explained_variance"] == [pytest.approx(best, rel=1e-9)]
        assert len(report["support"][0]) == count
        assert report["components"][0]["variance_bound"] >= best * (1 - 1e-12)


@pytest.mark.parametrize("goal", [("--lambda", 0), ("--nonzeros", 1000)])
def test_no_penalty_is_plain_pca(lowrex, tmp_path, goal):
    samples = factor_samples(1, 40, 300)
    np.save(tmp_path / "samples.npy", samples)
    folder = lowrex.solve("spca", "samples.npy", *goal, "--components", 3)
    values, vectors = np.linalg.eigh(np.cov(samples.T))
    assert folder.report["explained_variance"] == pytest.approx(values[:-4:-1], rel=1e-10)
    assert np.abs(vectors[:, :-4:-1].T @ loadings_of(folder)) == pytest.approx(np.eye(3), abs=1e-7)
    assert folder.report["objective"] == pytest.approx(-values[-1], rel=1e-10)


@pytest.mark.parametrize("weight", [20, 1e6, 1e40])
def test_a_large_penalty_leaves_the_largest_variance(lowrex, tmp_path, weight):
    samples = factor_samples(2, 40, 30)
    np.save(tmp_path / "samples.npy", samples)
    report = lowrex.report("spca", "samples.npy", "--lambda", weight)
    assert report["support"] == [[samples.var(axis=0).argmax()]]


def test_the_default_takes_the_root_of_the_variables(lowrex, tmp_path):
    np.save(tmp_path / "samples.npy", factor_samples(3, 40, 90))
    assert len(lowrex.report("spca", "samples.npy")["support"][0]) == 10


@pytest.mark.parametrize("goal", [("--nonzeros", 20), ("--lambda", 0.25)])
def test_a_planted_spike_is_recovered(lowrex, goal):
    """The leading eigenvector of these samples is mostly noise, and all variances are equal."""
    sizes = ("--rows", 200, "--columns", 4000, "--nonzeros", 20, "--strength", 12)
    spike = lowrex.solve("generate", "spike", *sizes, out="spike")
    folder = lowrex.solve("spca", "spike/matrix.npy", "--standardize", *goal, "--truth", "spike")
    truth = np.load(spike / "truth_V.npy")[:, 0]
    cosine = abs(truth @ loadings_of(folder)[:, 0])
    assert folder.report["support"] == [list(np.flatnonzero(truth))] == [spike.report["support"]]
    assert folder.report["planted"] == folder.report["recovered"] == 20
    assert folder.report["overlap"] == pytest.approx(cosine) and cosine > 0.98


def test_the_generated_samples_have_the_stated_covariance(lowrex):
    sizes = ("--rows", 40000, "--columns", 8, "--nonzeros", 4, "--strength", 2)
    spike = lowrex.solve("generate", "spike", *sizes)
    samples, z = np.load(spike / "matrix.npy"), np.load(spike / "truth_V.npy")
    assert sorted(np.abs(z[:, 0])) == [0] * 4 + [0.5] * 4
    assert np.cov(samples.T) == pytest.approx(np.eye(8) + 2 * z @ z.T, abs=0.04)
    assert np.cov((samples - spike.low_rank("truth_")).T) == pytest.approx(np.eye(8), abs=0.03)
