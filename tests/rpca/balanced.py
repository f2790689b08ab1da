"""The balanced model's report and options, recomputed from the output files with dense LAPACK."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from instances import error, planted, save

BALANCED = ("--model", "balanced", "--save-dual")


def separate_blocks(count, noise=0.0):
    """Blocks of rank 2 with their rows and columns shuffled, and the same without the noise."""
    random = np.random.default_rng(count)
    blocks = [random.normal(size=(30, 2)) @ random.normal(size=(2, 20)) for _ in range(count)]
    truth = random.permutation(random.permutation(scipy.linalg.block_diag(*blocks)), axis=1)
    truth[truth == 0] = np.nan
    return truth + noise * random.normal(size=truth.shape), truth


def lopsided(noise=0.1):
    """Uneven in its degrees, units and levels."""
    random = np.random.default_rng(1)
    matrix = planted(150, 110, 3, noise=noise)[0]
    matrix[random.random(matrix.shape) > random.uniform(0.15, 1, (150, 1))] = np.nan
    return (matrix + 5 * random.normal(size=110)) * 10 ** random.uniform(-2, 2, 110)


def assert_balanced_report_holds(out, matrix, weights=1, tol=1e-4):
    report, seen = out.report, ~np.isnan(matrix)
    (a, p, s, r, _, row_block), (b, q, t, c, _, column_block) = (
        np.load(out / f"{side}_terms.npy").T for side in ("row", "column")
    )
    centre, scale, norm_weights = np.outer(a, q) + np.outer(p, b), np.outer(s, t), np.outer(r, c)
    data = np.where(seen, (matrix - centre) / scale, 0)
    fit = (out.low_rank("convex_" if report["refit"] else "") + report["offset"] - centre) / scale
    fit *= row_block[:, None] == column_block
    weights = np.where(seen, weights, 0)
    weights = weights / weights[weights > 0].mean()
    sparse = (out / "dual.mtx").exists()
    dual = scipy.io.mmread(str(out / "dual.mtx")).toarray() if sparse else np.load(out / "dual.npy")

    size, delta = abs(fit - data), {"squared": 1}.get(report["loss"], report["delta"])
    inner = size if report["loss"] == "squared" else np.minimum(size, delta)
    losses = inner * (size - inner / 2) / delta if delta else size
    assert report["loss"] == "squared" or (abs(dual) <= weights * (1 + 1e-12)).all()
    assert not dual[weights == 0].any()
    mu = report["penalty"]
    objective = mu * np.linalg.norm(norm_weights * fit, "nuc") + np.sum(weights * losses)
    dual *= min(1, mu / np.linalg.norm(dual / norm_weights, 2))
    bound = -np.sum(dual * data) - delta / 2 * np.sum(dual[weights > 0] ** 2 / weights[weights > 0])
    assert report["objective"] == pytest.approx(objective, rel=1e-8)
    assert report["bound"] <= bound + 1e-9 * objective <= objective * (1 + 2e-9)
    assert report["gap"] == pytest.approx(1 - report["bound"] / objective, abs=1e-7)
    assert (report["status"] == "converged") == (report["gap"] <= tol)


@pytest.mark.parametrize("name", ["m.npy", "m.mtx"])
@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--center", "--refit", "never"),
        ("--penalty", 5),
        ("--rank", 2),
        ("--eigensolver", "arpack"),
        ("--loss", "l1"),
        ("--loss", "squared"),
    ],
    ids=str,
)
def test_a_converged_gap_holds(lowrex, tmp_path, name, options):
    matrix = lopsided()
    out = lowrex.solve("rpca", save(tmp_path / name, matrix), *BALANCED, *options)
    assert_balanced_report_holds(out, matrix)
    u, s, v = out.factors()
    assert np.allclose(u.T @ u, np.eye(len(s))) and np.allclose(v.T @ v, np.eye(len(s)))
    assert "--rank" not in options or len(s) == 2
    assert out.report["refit"] == ("never" not in options)


@pytest.mark.parametrize("limit", ["--max-iter=2", "--max-rank=1", "--time-limit=1e-9"])
def test_a_run_that_is_cut_short_has_a_bound_that_holds(lowrex, tmp_path, limit):
    matrix = lopsided()
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), *BALANCED, limit, code=3)
    assert_balanced_report_holds(out, matrix)


@pytest.mark.parametrize("loss", ["l1", "huber", "squared"])
def test_weights_enter_the_bound(lowrex, tmp_path, loss):
    matrix = lopsided()
    weights = np.random.default_rng(1).choice([0, 0.5, 1, 4], matrix.shape)
    np.save(tmp_path / "w.npy", np.asfortranarray(weights))
    options = ("--weights", "w.npy", "--loss", loss)
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), *BALANCED, *options)
    assert_balanced_report_holds(out, matrix, weights)
    assert out.report["observed"] == np.sum(~np.isnan(matrix) & (weights > 0))


def test_weights_that_know_the_noise_give_a_closer_fit(lowrex, tmp_path):
    random = np.random.default_rng(2)
    truth = planted(200, 150, 3, gross=0)[1]
    noise = random.choice([0.05, 1], truth.shape)
    save(tmp_path / "m.npy", truth + noise * random.normal(size=truth.shape))
    out = lowrex.solve("rpca", "m.npy", "--weights", save(tmp_path / "w.npy", noise**-2))
    on_the_close_half = 0.05 * np.sqrt(3 * 350 / 15_000) / truth.std()
    assert error(out.low_rank(), truth) <= 1.2 * on_the_close_half


@pytest.mark.parametrize("weight", [None, 4])
def test_the_plain_squared_loss_thresholds_the_singular_values(lowrex, tmp_path, weight):
    matrix = planted(60, 40, 3, gross=0, noise=0.3)[0]
    options = ("--loss", "squared", "--penalty", 7 * (weight or 1), "--tol", 1e-10)
    if weight:
        options += ("--weights", save(tmp_path / "w.npy", np.full(matrix.shape, 4.0)))
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), *options)
    u, s, v = np.linalg.svd(matrix, full_matrices=False)
    assert out.report["model"] == "plain" and not out.report["refit"]
    assert np.allclose(out.low_rank(), u * np.maximum(s - 7, 0) @ v, atol=1e-4)


def test_separate_blocks_are_solved_one_by_one(lowrex, tmp_path):
    matrix, truth = separate_blocks(100)
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix))
    assert (out.report["rank"], out.report["blocks"], out.report["outliers"]) == (2, 100, 0)
    assert "100 separate blocks" in out.report["warnings"][0]
    assert np.nanmax(abs(out.low_rank() - truth)) < 1e-5
    matrix = separate_blocks(4, noise=0.1)[0]
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), *BALANCED)
    assert_balanced_report_holds(out, matrix)


@pytest.mark.parametrize("rows, noise", [(40, 0.1), (150, 0.1), (150, 5)])
def test_short_runs_add_up_to_a_whole_one(lowrex, tmp_path, rows, noise):
    matrix = lopsided(noise)[:rows]
    whole = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), *BALANCED, out="whole")
    if rows == 40:  # its cross-validation is not saved in parts
        lowrex(
            "rpca", "m.mtx", *BALANCED, "--checkpoint=state", "--max-iter=3", "--out=out", code=3
        )
    options = (*BALANCED, "--checkpoint", "state", "--resume", "state", "--time-limit", 1e-9)
    codes = (lowrex("rpca", "m.mtx", *options, "--out", "out", code=None).code for _ in range(150))
    assert 0 in codes
    out = lowrex.load("out")
    assert_balanced_report_holds(out, matrix)
    assert out.report["withheld_error"] == pytest.approx(whole.report["withheld_error"], rel=0.03)
    # The clock cuts each projection short, so components at the noise's level may be missed.
    if noise < 1:
        scale = np.nanstd(matrix, axis=0)
        assert np.median(abs(out.low_rank() - whole.low_rank()) / scale) < 0.03


def test_the_summary_and_the_report_compare_with_the_means(lowrex, tmp_path):
    run = lowrex("rpca", save(tmp_path / "m.npy", planted(90, 70, 2, 0.7, 0, 0.2)[0]), "--out", "o")
    report = lowrex.load("o").report
    assert (report["model"], report["loss"], report["stage"]) == ("balanced", "huber", "refit")
    assert report["withheld_error"] / report["baseline_error"] == pytest.approx(0.2, rel=0.15)
    assert report["outlier_threshold"] == pytest.approx(4 * 0.2 * 2**0.5, rel=0.15)
    assert "balanced convex problem" in run.stdout and run.stderr == ""
    assert f"{report['baseline_error']:.4g}" in run.stdout


def test_a_fit_of_noise_says_that_it_has_learned_nothing(lowrex, tmp_path):
    noise = np.random.default_rng(0).normal(size=(90, 70))
    assert "learned nothing" in lowrex("rpca", save(tmp_path / "m.npy", noise)).stderr
    assert "too few entries" in lowrex("rpca", save(tmp_path / "m.npy", noise[:3, :4])).stderr


@pytest.mark.parametrize("model", ["plain", "balanced"])
def test_the_threshold_counts_noise_levels(lowrex, tmp_path, model):
    save(tmp_path / "m.npy", planted(300, 200, 2, gross=0, noise=0.1)[0])
    report = lowrex.report("rpca", "m.npy", "--threshold", 2, "--model", model)
    assert report["outliers"] / report["observed"] == pytest.approx(0.0455, rel=0.2)


def test_bounds_hold_in_predictions_and_outliers(lowrex, tmp_path):
    matrix, truth = planted(60, 50, 2, seen=0.8)
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--bounds", "-1:0.5")
    pairs = "".join(f"{k},{k}\n" for k in range(50)).encode()
    values = json.loads(lowrex("predict", "out", "-", "--json", input=pairs).stdout)["values"]
    assert np.allclose(values, np.clip(np.diag(truth), -1, 0.5), atol=1e-5)
    assert all(-1 <= float(line["fitted"]) <= 0.5 for line in out.table("outliers.csv"))


@pytest.mark.parametrize(
    "options, code, message",
    [
        (("--bounds", "5:1"), 2, "--bounds 5:1 is crossed"),
        (("--bounds", "1"), 2, "--bounds needs two numbers"),
        (("--bounds", "1:nan"), 2, "--bounds needs two numbers"),
        (("--weights", "negative.npy"), 1, "row 3, column 2 has a negative weight"),
        (("--weights", "nan.npy"), 1, "row 3, column 2 is observed, but its weight is missing"),
        (("--weights", "nan.mtx"), 1, "row 3, column 2 is observed, but its weight is missing"),
        (("--weights", "more.mtx"), 1, "row 1, column 1 has a weight, but is not observed"),
        (("--weights", "small.npy"), 1, "the weights are 2 x 4, and the matrix is 5 x 4"),
        (("--weights", "zero.npy"), 1, "all 0"),
        (("--model", "balanced", "--trace", 1), 2, "trace needs the plain model"),
        (("--model=plain", "--loss=huber", "--refit=always"), 2, "only for the l1 loss"),
    ],
)
def test_bad_options_name_the_entry_or_the_option(lowrex, tmp_path, options, code, message):
    ones = np.ones((5, 4))
    matrix = ones.copy()
    matrix[0, 0] = np.nan
    at = np.arange(20).reshape(5, 4) == 9
    files = {"m.mtx": matrix, "more.mtx": ones, "small.npy": ones[:2], "zero.npy": 0 * ones}
    files |= {"nan.mtx": np.where(at, np.nan, matrix), "nan.npy": np.where(at, np.nan, 1)}
    for name, values in (files | {"negative.npy": np.where(at, -1.0, 1)}).items():
        save(tmp_path / name, values)
    assert message in lowrex("rpca", "m.mtx", *options, "--out", "out", code=code).stderr
    assert not (tmp_path / "out").exists()
