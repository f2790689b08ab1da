"""Public data: ratings, feature tracks, round-trip times and a clip."""

import numpy as np
import pytest


def test_filmtrust_predictions_beat_the_median(lowrex, tmp_path, data):
    ratings = np.loadtxt(data / "rpca/partial/filmtrust_ratings.txt.gz")
    withheld = np.random.default_rng(0).random(len(ratings)) < 0.1
    np.savetxt(tmp_path / "train.txt", ratings[~withheld], fmt="%d %d %g")
    np.savetxt(tmp_path / "pairs.txt", ratings[withheld, :2], fmt="%d")
    lowrex("rpca", "train.txt", "--center", "--out", "out")
    predicted = np.array(lowrex("predict", "out", "pairs.txt").stdout.split(), float)
    actual, median = ratings[withheld, 2], np.median(ratings[~withheld, 2])
    assert np.abs(predicted - actual).mean() <= 0.94 * np.abs(median - actual).mean()


@pytest.mark.parametrize("name", ["giraffe.M.txt.gz", "PlanetLabData_1.gz"])
def test_tables_converge_to_a_close_fit(lowrex, data, name):
    matrix = np.loadtxt(data / "rpca/partial" / name)
    out = lowrex.solve("rpca", data / "rpca/partial" / name, "--tol", 1e-3)
    assert out.report["status"] == "converged" and out.report["gap"] <= 1e-3
    assert np.nanmedian(np.abs(out.low_rank() - matrix)) <= 0.05 * np.nanmedian(np.abs(matrix))


def test_a_clip_converges_at_the_rank_asked_for(lowrex, data):
    report = lowrex.report("rpca", data / "rpca/video/escalator.npy", "--rank", 5, "--tol", 1e-3)
    assert report["status"] == "converged" and report["gap"] <= 1e-3
    assert 4 <= report["rank"] <= 5
