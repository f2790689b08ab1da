"""Planted matrices come back, whatever their shape, scale or orientation."""

import numpy as np
import pytest
from instances import error, planted, save


@pytest.mark.parametrize("eigensolver", ["auto", "arpack"])
def test_a_dense_matrix_is_recovered_in_few_projections(lowrex, tmp_path, eigensolver):
    matrix, truth = planted(1000, 1000, 10, gross=0.1)
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--eigensolver", eigensolver)
    assert (out.report["rank"], out.report["refit"]) == (10, False)
    assert out.report["projections"] <= 60
    assert error(out.low_rank(), truth) <= 1e-6


@pytest.mark.parametrize(
    "rows, cols, rank, per_row", [(1500, 1500, 5, 100), (600, 2000, 2, 150), (1200, 1200, 5, 50)]
)
@pytest.mark.parametrize("model", ["plain", "auto"])
def test_the_refit_undoes_the_shrinkage(lowrex, tmp_path, rows, cols, rank, per_row, model):
    matrix, truth = planted(rows, cols, rank, seen=per_row / cols, seed=rank)
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), "--model", model)
    assert (out.report["rank"], out.report["refit"]) == (rank, True)
    assert error(out.low_rank("convex_"), truth) > 1e-3
    assert error(out.low_rank(), truth) <= 1e-5


@pytest.mark.parametrize("model", ["plain", "auto"])
def test_with_noise_the_refit_nears_what_an_oracle_would_get(lowrex, tmp_path, model):
    matrix, truth = planted(1000, 1000, 5, seen=0.1, noise=0.05)
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), "--model", model)
    assert out.report["rank"] == 5
    least_squares_on_clean_entries = 0.05 * np.sqrt(5 * 2000 / 95_000)
    assert error(out.low_rank(), truth) <= 1.25 * least_squares_on_clean_entries


@pytest.mark.parametrize("size", [1e3, 1e9])
def test_huge_outliers_do_not_hide_a_poor_fit(lowrex, tmp_path, size):
    matrix, truth = planted(300, 200, 3, size=size)
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--refit", "never")
    assert error(out.low_rank(), truth) <= 1e-5


@pytest.mark.parametrize("model", ["plain", "balanced"])
@pytest.mark.parametrize("name, cols", [("m.npy", 150), ("m.mtx", 200)])
def test_scaling_and_transposing_give_the_matching_answer(lowrex, tmp_path, name, cols, model):
    matrix = planted(200, cols, 3, seen=0.4, noise=0.05)[0]
    base = lowrex.solve("rpca", save(tmp_path / name, matrix), "--model", model)
    fit, report = base.low_rank(), base.report
    for factor in (1e9, 1e-9, 1e290, 1e-290):
        out = lowrex.solve("rpca", save(tmp_path / name, matrix * factor), "--model", model)
        unit = factor if model == "plain" else 1
        assert error(out.low_rank() / factor, fit) <= 1e-6
        assert out.report["objective"] / unit == pytest.approx(report["objective"], rel=1e-7)
    out = lowrex.solve("rpca", save(tmp_path / name, matrix.T.copy()), "--model", model)
    assert out.report["penalty"] == pytest.approx(report["penalty"], rel=1e-10)
    assert error(out.low_rank().T, fit) <= 1e-4


@pytest.mark.parametrize("model", ["plain", "balanced"])
@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_and_threads_give_the_same_bytes(lowrex, tmp_path, threads, model):
    path = save(tmp_path / "m.mtx", planted(900, 700, 3, seen=0.2, noise=0.1)[0])
    options = ("--threads", threads, "--seed", 7, "--save-dual", "--tol", 1e-3, "--model", model)
    first, second = (lowrex.solve("rpca", path, *options, out=out) for out in "ab")
    for name in ("U.npy", "s.npy", "V.npy", "outliers.csv", "dual.mtx"):
        assert (first / name).read_bytes() == (second / name).read_bytes()


@pytest.mark.parametrize("kernels", ["portable", "avx2"])
def test_the_other_kernels_recover_it_too(lowrex, tmp_path, kernels):
    matrix, truth = planted(400, 300, 3, seen=0.3)
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), env={"LOWREX_KERNELS": kernels})
    assert error(out.low_rank(), truth) <= 1e-5


def test_a_rank_above_the_true_one_adds_nothing(lowrex, tmp_path):
    matrix, truth = planted(200, 200, 3)
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--rank", 7)
    assert out.report["rank"] == 3 and error(out.low_rank(), truth) <= 1e-6


def test_empty_rows_and_columns_are_named_and_get_the_plain_offset(lowrex, tmp_path):
    matrix = planted(100, 80, 2)[0]
    matrix[[4, 17]] = matrix[:, 9] = np.nan
    run = lowrex("rpca", save(tmp_path / "m.mtx", matrix), "--model", "plain", "--out", "out")
    assert "rows 5, 18" in run.stderr and "column 10" in run.stderr
    fit = lowrex.load("out").low_rank()
    assert np.abs(fit[[4, 17]]).max() < 1e-9 and np.abs(fit[:, 9]).max() < 1e-9


def test_a_fit_that_a_constant_beats_gets_a_warning(lowrex, tmp_path):
    matrix = planted(300, 300, 1, seen=0.01, gross=0)[0] + 100
    path = save(tmp_path / "m.mtx", matrix)
    assert "--center" in lowrex("rpca", path, "--refit", "never", "--tol", 1e-2).stderr
    assert "--center" not in lowrex("rpca", path, "--refit=never", "--center", "--tol", 1e-2).stderr


@pytest.mark.parametrize("seed", range(3, 8))
def test_settling_adds_no_rank_of_negligible_values(lowrex, tmp_path, seed):
    lowrex("generate", "psd-rpca", "--seed", seed, "--out", "planted")
    options = ("--psd", "--trace", 0.95, "--tol", 2e-6)
    assert lowrex.report("rpca", "planted/matrix.npy", *options)["rank"] == 1
