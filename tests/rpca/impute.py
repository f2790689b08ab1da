"""lowrex impute, on tables whose withheld values are known."""

import csv

import numpy as np
import pytest

TIME = np.arange(240.0)[:, None]


@pytest.fixture
def random():
    return np.random.default_rng(5)


@pytest.fixture
def impute(lowrex, tmp_path):
    """The filled table and the report."""

    def run(table, *options, code=0):
        np.save(tmp_path / "m.npy", table)
        out = lowrex.solve("impute", "m.npy", *options, code=code)
        return np.load(out / "filled.npy"), out.report

    return run


def walks(random, rows, cols):
    return np.cumsum(random.normal(size=(rows, cols)), axis=0)


def punch(random, table, share=0.15):
    return np.where(random.random(table.shape) < share, np.nan, table)


def interpolated(table):
    rows = np.arange(len(table))
    return np.transpose([np.interp(rows, rows[~np.isnan(c)], c[~np.isnan(c)]) for c in table.T])


def rmse(filled, truth, given):
    return np.sqrt(np.mean((filled - truth)[np.isnan(given)] ** 2))


def warned(report, text):
    return any(text in warning for warning in report["warnings"])


@pytest.mark.parametrize("options", [[], ["--ordered"]])
@pytest.mark.parametrize("order", "CF")
def test_a_low_rank_table_is_completed_and_only_repair_changes_it(impute, random, options, order):
    truth = walks(random, 80, 2) @ random.normal(size=(2, 20))
    given = np.array(punch(random, truth), order=order)
    given[5, 7], given[60, 2] = 500, truth[60, 2] + 0.01
    seen = ~np.isnan(given)
    filled, report = impute(given, *options)
    assert filled[seen].tobytes() == given[seen].tobytes()
    assert rmse(filled, truth, given) < 1e-3
    assert (report["filled"], report["repaired"]) == ((~seen).sum(), 0)
    repaired, report = impute(given, "--repair", *options)
    assert np.argwhere(seen & (repaired != given)).tolist() == [[5, 7], [60, 2]]
    assert np.abs(repaired - truth).max() < 1e-3 and report["repaired"] == 2


def test_an_empty_row_gets_the_mean_row_or_lies_between_its_neighbours(impute, random):
    truth = 100 + TIME[:60] * random.normal(size=6) + 0.01 * random.normal(size=(60, 6))
    given = truth.copy()
    given[[0, 10, 11, 40, 59]] = np.nan
    filled, report = impute(given)
    assert np.allclose(filled[10], np.nanmean(given, axis=0), atol=0.1)
    assert warned(report, "5 empty rows are filled with the mean row")
    filled, report = impute(given, "--ordered")
    assert np.allclose(filled[1:-1], truth[1:-1], atol=0.1)
    assert np.allclose(filled[[0, -1]], truth[[1, -2]], atol=2)
    assert report["empty_rows"] == 5 and not warned(report, "empty row")


@pytest.mark.parametrize("options", [[], ["--ordered"], ["--model=plain"]])
def test_constant_and_empty_columns(impute, random, options):
    given = punch(random, np.c_[walks(random, 60, 1) * np.arange(1, 7), np.full(60, 7.0)])
    given[:, 2] = np.nan
    filled, report = impute(given, *options)
    assert np.isfinite(filled).all() and warned(report, "1 empty column is filled")
    assert "--model=plain" in options or np.allclose(filled[:, -1], 7, atol=0.01)


@pytest.mark.parametrize("cols", [1, 2, 6])
def test_random_walks_are_filled_as_by_interpolation_which_is_best_for_them(impute, random, cols):
    truth = walks(random, 300, cols)
    given = punch(random, truth)
    given[:4] = given[-4:] = np.nan
    filled, report = impute(given, "--ordered", "--rank=1")
    assert rmse(filled, truth, given) < 1.15 * rmse(interpolated(given), truth, given)
    assert report["baseline"] == "interpolation" and 0.5 < report["withheld_error"] < 2


def test_noise_is_smoothed_away(impute, random):
    """Interpolation would have 1.22 times the noise, and the truth itself 1."""
    truth = np.sin(np.arange(1500.0) / 100)[:, None] + 0.3 * random.normal(size=(1500, 1))
    given = punch(random, truth)
    assert rmse(impute(given, "--ordered")[0], truth, given) < 0.34


def test_long_gaps_take_the_fit_and_short_ones_the_order_in_any_units(impute, random):
    truth = random.normal(size=(240, 2)) @ random.normal(size=(2, 12))
    truth[:, -1] = np.sin(TIME[:, 0] / 15)
    given = punch(random, truth, 0.1)
    given[100:160, 0] = np.nan
    units = 10.0 ** np.arange(-6, 6)
    filled = impute((given + 3) * units, "--ordered", "--rank=5")[0] / units - 3
    assert np.abs(filled - truth).max() < 0.05


@pytest.mark.parametrize("low, high", [(-150, 150), (50, 50), (-1e200, 1e200)])
def test_spikes_that_only_the_order_shows_do_no_harm_and_are_repaired(impute, random, low, high):
    """The columns are unrelated, range over 200, and move by up to 3 a row."""
    truth = 100 * np.sin(TIME / [31, 43, 59] + [0, 2, 4]) + 0.3 * random.normal(size=(240, 3))
    clean = punch(random, truth)
    errors = (random.random(truth.shape) < 0.03) * random.uniform(low, high, truth.shape)
    given, options = clean + errors, ("--ordered", "--rank=1")
    limit = 1.25 * rmse(impute(clean, *options)[0], truth, given)
    assert rmse(impute(given, *options)[0], truth, given) < limit
    repaired = impute(given, "--repair", *options)[0]
    assert np.abs(repaired - truth).max() < 15
    assert (repaired != given)[~np.isnan(given) & (errors == 0)].sum() <= 2


@pytest.mark.parametrize("episode, jump", [(15, 0), (0, 1.5)])
def test_an_episode_in_all_columns_is_real_but_one_row_that_jumps_is_not(
    impute, random, episode, jump
):
    factors = np.sin(TIME / [19, 31])
    factors[150:160, 0] += episode
    mix = random.uniform(0.5, 1.5, (2, 8)) * [[1] * 8, [1, -1] * 4]
    truth = factors @ mix + 0.02 * random.normal(size=(240, 8))
    given = punch(random, truth)
    given[60] += jump * mix[0]
    repaired, report = impute(given, "--ordered", "--repair", "--rank=3")
    assert np.abs(repaired - truth).max() < 0.2
    assert report["repaired"] <= 10


def test_steps_are_not_repaired(impute, random):
    truth = np.repeat(random.normal(size=(6, 4)), 40, axis=0) + 0.01 * random.normal(size=(240, 4))
    truth[:, 0] = np.roll(truth[:, 0], 17)
    given = punch(random, truth)
    assert impute(given, "--ordered", "--repair")[1]["repaired"] == 0


def test_an_order_that_means_nothing_is_not_used(impute, random):
    table = walks(random, 100, 2) @ random.normal(size=(2, 6)) + random.normal(size=(100, 6))
    given = punch(random, random.permutation(table))
    filled, report = impute(given, "--ordered", "--rank=2")
    assert not report["ordered"] and warned(report, "the order of the rows is not used")
    assert (filled == impute(given, "--rank=2")[0]).all()


def test_a_wide_table_reports_an_honest_error(impute, random):
    truth = walks(random, 20, 2) @ random.normal(size=(2, 150)) + random.normal(size=(20, 150))
    given = punch(random, truth)
    filled, report = impute(given, "--ordered", "--rank=3")
    assert report["ordered"]
    assert report["withheld_error"] == pytest.approx(rmse(filled, truth, given), rel=0.2)


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (2, 2), (3, 1), (5, 3)])
def test_tiny_tables(impute, shape):
    given = np.arange(1.0, 1 + np.prod(shape)).reshape(shape)
    given.flat[1:2] = np.nan
    filled = impute(given, "--ordered", "--repair")[0]
    assert np.abs(filled).max() <= 2 * given.size


@pytest.mark.parametrize("options", [[], ["--ordered"]])
def test_bounds_hold_what_is_written_and_not_what_was_observed(impute, random, options):
    truth = np.sin(TIME[:80] / 8) * np.arange(1, 9)
    given = punch(random, truth)
    given[30] = np.nan
    filled = impute(given, "--bounds=0.5:2", *options)[0]
    holes = np.isnan(given)
    assert (filled[holes].min(), filled[holes].max()) == (0.5, 2)
    assert (filled[~holes] == given[~holes]).all()


def test_an_entry_of_weight_zero_has_no_say_and_stays(impute, random, tmp_path):
    truth = np.sin(TIME[:100] / [20, 30])
    given, weights = truth.copy(), np.ones(truth.shape)
    given[40:50, 0] += 0.5
    weights[40:50, 0] = 0
    given[45, 0] = np.nan
    np.save(tmp_path / "w.npy", weights)
    filled = impute(given, "--ordered", "--weights=w.npy")[0]
    assert filled[45, 0] == pytest.approx(truth[45, 0], abs=0.1) and filled[44, 0] == given[44, 0]


@pytest.mark.parametrize("options", [[], ["--ordered", "--repair"]])
def test_a_run_that_is_out_of_time_still_fills_the_table(impute, random, options):
    given = punch(random, walks(random, 100, 5))
    filled, report = impute(given, "--time-limit=1e-9", *options, code=3)
    assert report["status"] == "time_limit" and np.isfinite(filled).all()
    assert (filled == given)[~np.isnan(given)].all()


def test_a_checkpoint_is_resumed_though_the_fit_has_lost_its_spikes(impute, random):
    given = punch(random, walks(random, 60, 4))
    given[30, 1] = 100
    first = impute(given, "--ordered", "--rank=2", "--checkpoint=state")[0]
    assert np.allclose(impute(given, "--ordered", "--rank=2", "--resume=state")[0], first, atol=0.1)


@pytest.mark.parametrize("names", ["row names", "texts", "header", "none"])
def test_a_csv_file_comes_back_as_it_was(lowrex, tmp_path, names):
    lines = [["=a", "b, c", "d", "e"]]
    lines += [[f"{(i - 4) * j / 8:g}" for j in (-1, 2, 3, 5)] for i in range(30)]
    lines[1] = lines[9] = lines[30] = [""] * 4
    lines[7][1], lines[20][3] = "?", "1000"
    if names in ("row names", "texts"):
        texts = ["site", *(["@x", 'y "z"', ""] * 10)]
        lines = [[*line[:2], text, *line[2:]] for line, text in zip(lines, texts, strict=True)]
    if names == "row names":
        lines = [[f"=t{i}" if i else "time", *line] for i, line in enumerate(lines)]
    lines = lines[names == "none" :]
    with open(tmp_path / "t.csv", "w", newline="") as file:
        csv.writer(file).writerows(lines)
    out = lowrex.solve("impute", "t.csv", "--ordered", "--repair", "--missing=?")
    with open(out / "filled.csv", newline="") as file:
        for line, written in zip(lines, csv.reader(file), strict=True):
            for cell, new in zip(line, written, strict=True):
                if cell not in ("", "?", "1000"):
                    assert new == "'" * (cell[0] in "=@") + cell
    (repair,) = out.table("repairs.csv")
    assert repair["row"] == ("'=t20" if names == "row names" else "19")
    assert float(repair["replacement"]) == pytest.approx(15 * 5 / 8, abs=0.01)
    assert (out.report["filled"], out.report["empty_rows"]) == (13, 3)


def test_triplets_become_a_table(lowrex, tmp_path):
    lines = [f"u{i},f{j},{i * j}" for i in range(1, 13) for j in range(1, 13) if (i, j) != (5, 7)]
    (tmp_path / "t.csv").write_text("\n".join(["user,film,stars", *lines, ""]))
    rows = lowrex.solve("impute", "t.csv").table("filled.csv")
    assert float(next(row["f7"] for row in rows if row["user"] == "u5")) == pytest.approx(
        35, abs=0.01
    )


def test_what_cannot_be_filled_is_refused(lowrex, tmp_path):
    banner = "%%MatrixMarket matrix coordinate"
    (tmp_path / "huge.mtx").write_text(f"{banner} real general\n1000000 1000000 1\n1 1 1\n")
    (tmp_path / "complex.mtx").write_text(f"{banner} complex general\n2 2 1\n1 1 1 1\n")
    np.save(tmp_path / "empty.npy", np.full((9, 3), np.nan))
    for name, cause in [
        ("huge.mtx", "ask predict for the pairs"),
        ("complex.mtx", "needs a real one"),
        ("empty.npy", "no observed entry"),
    ]:
        assert cause in lowrex("impute", name, "--ordered", "--out=out", code=1).stderr
    assert "--out" in lowrex("impute", "empty.npy", code=2).stderr
    assert not (tmp_path / "out").exists()
