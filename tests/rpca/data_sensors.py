"""Public sensor tables, whose rows are in time order."""

import numpy as np
import pytest


@pytest.mark.parametrize(
    "city, pattern, rank, limit",
    [("birmingham", "scattered", 2, 25), ("hangzhou", "outages", 6, 22.3)],
)
def test_holes_are_filled_in_spite_of_gross_errors(
    lowrex, tmp_path, data, city, pattern, rank, limit
):
    """A low rank keeps the fit quick under sanitizers; benchmarks/run has the default one."""
    arrays = np.load(data / f"sensors/{city}.npz")
    truth = arrays["values"].astype(float)
    withheld = arrays[pattern].astype(bool) & ~np.isnan(truth)
    random = np.random.default_rng(1)
    gross = (random.random(truth.shape) < 0.02) * random.uniform(-10, 10, truth.shape)

    def error(table):
        np.save(tmp_path / "m.npy", np.where(withheld, np.nan, table))
        out = lowrex.solve("impute", "m.npy", "--ordered", "--rank", rank)
        errors = (np.load(out / "filled.npy") - truth)[withheld]
        return np.sqrt(np.mean(errors**2)) if pattern == "scattered" else np.abs(errors).mean()

    clean = error(truth)
    assert clean <= limit
    assert error(truth + gross * np.nanstd(truth, axis=0)) <= 1.25 * clean


def test_air_quality_comes_back_with_its_names(lowrex, data):
    files = [data / f"sensors/pm25_{name}.csv.gz" for name in ("missing", "ground")]
    out = lowrex.solve("impute", files[0], "--ordered", "--rank=1", "--bounds=0:")
    files.append(out / "filled.csv")
    given, truth, filled = (np.loadtxt(file, str, delimiter=",") for file in files)
    holes = given == ""
    assert (filled[~holes] == given[~holes]).all()
    in_months = np.array([[time[5:7] in ("03", "06", "09", "12")] for time in given[:, 0]])
    scored = holes & (truth != "") & in_months
    assert np.abs(filled[scored].astype(float) - truth[scored].astype(float)).mean() <= 12
    assert filled[holes].astype(float).min() >= 0
