"""Public data: ratings, sensors, feature tracks, round-trip times and a clip."""

import numpy as np
import pytest


def ratings(data, name):
    """Lines of row, column and value: those to fit, and those to predict."""
    if name in ("flixster", "douban"):
        return [np.loadtxt(data / f"ratings/{name}.{part}.tsv.gz") for part in ("train", "test")]
    if name == "filmtrust":
        lines = np.loadtxt(data / "rpca/partial/filmtrust_ratings.txt.gz")
        lines = lines[np.unique(lines[:, :2], axis=0, return_index=True)[1]]
    else:
        lines = np.loadtxt(data / "ratings/ml-latest-small.csv.gz", delimiter=",", skiprows=1)
    withheld = np.random.default_rng(1).random(len(lines)) < 0.1
    return lines[~withheld], lines[withheld]


@pytest.mark.parametrize(
    "name, limit",
    [("filmtrust", 0.785), ("movielens", 0.833), ("flixster", 0.885), ("douban", 0.738)],
)
def test_ratings_are_predicted_nearly_as_by_gibbs_sampling(lowrex, tmp_path, data, name, limit):
    train, test = ratings(data, name)
    np.savetxt(tmp_path / "train.txt", train[:, :3], fmt="%d %d %g")
    np.savetxt(tmp_path / "pairs.txt", test[:, :2], fmt="%d")
    bounds = f"{train[:, 2].min()}:{train[:, 2].max()}"
    report = lowrex.solve("rpca", "train.txt", "--format=triplets", "--bounds", bounds).report
    lines = lowrex("predict", "out", "pairs.txt", "--interval", 0.9).stdout.split()
    predicted, low, high = np.loadtxt(lines, delimiter=",").T
    assert 0.85 <= np.mean((low <= test[:, 2]) & (test[:, 2] <= high)) <= 0.95
    assert np.sqrt(np.mean((predicted - test[:, 2]) ** 2)) <= limit
    assert report["withheld_error"] < report["baseline_error"]


def test_new_users_are_predicted_better_than_by_item_means(lowrex, tmp_path, data):
    lines = np.vstack(ratings(data, "movielens"))[:, :3]
    is_new = lines[:, 0] % 5 == 0
    old, new = lines[~is_new], np.random.default_rng(0).permutation(lines[is_new])
    new = new[np.isin(new[:, 1], old[:, 1])]
    new = new[np.argsort(new[:, 0], kind="stable")]
    shown = np.arange(len(new)) - np.searchsorted(new[:, 0], new[:, 0]) < 5
    for name, part in (("old.txt", old), ("new.txt", new[shown])):
        np.savetxt(tmp_path / name, part, fmt="%d %d %g")
    fit = lowrex.solve("rpca", "old.txt", "--format=triplets", out="fit")
    out = lowrex.solve("apply", "fit", "new.txt", "--format=triplets")
    scores = {int(row.pop("id")): list(map(float, row.values())) for row in out.table("scores.csv")}
    items = dict(zip(map(int, fit.ids("columns.txt")), fit.factors()[2], strict=True))
    users, films, stars = new[~shown].T
    guesses = [np.dot(scores[user], items[film]) for user, film in zip(users, films, strict=True)]
    # Shrunk as by five more ratings, which does better than plain means.
    film, level = old[:, 1].astype(int), old[:, 2].mean()
    means = level + np.bincount(film, old[:, 2] - level) / (np.bincount(film) + 5)
    assert np.linalg.norm(guesses - stars) < np.linalg.norm(means[films.astype(int)] - stars)


def test_the_error_has_no_cliff_in_the_rank(lowrex, tmp_path, data):
    table = np.load(data / "sensors/birmingham.npz")
    values = table["values"].astype(float)
    withheld = table["outages"].astype(bool) & ~np.isnan(values)
    np.save(tmp_path / "m.npy", np.where(withheld, np.nan, values))
    fits = (lowrex.solve("rpca", "m.npy", "--rank", rank).low_rank() for rank in (7, 8))
    seven, eight = (np.abs(fit - values)[withheld].mean() for fit in fits)
    assert eight <= seven <= 0.2 * np.abs(np.nanmean(values, axis=0) - values)[withheld].mean()


def test_columns_of_unlike_units_are_filled_better_than_by_their_means(lowrex, tmp_path, data):
    values = np.loadtxt(data / "sensors/pump.csv", delimiter=";", skiprows=1, usecols=range(1, 9))
    withheld = np.random.default_rng(0).random(values.shape) < 0.1
    np.save(tmp_path / "m.npy", np.where(withheld, np.nan, values))
    out = lowrex.solve("rpca", "m.npy")
    own, means = (
        ((guess - values) / values.std(0))[withheld] for guess in (out.low_rank(), values.mean(0))
    )
    assert np.linalg.norm(own) <= 0.95 * np.linalg.norm(means)
    assert out.report["outliers"] <= 0.01 * values.size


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
