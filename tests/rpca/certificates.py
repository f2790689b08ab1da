"""The report's objective, bound and gap, recomputed from the output files with dense LAPACK."""

import numpy as np
import pytest
import scipy.io
from instances import planted, save


def recompute(out, matrix, trace=None, psd=False):
    report = out.report
    fit = out.low_rank("convex_" if report["refit"] else "")
    sparse = (out / "dual.mtx").exists()
    dual = scipy.io.mmread(str(out / "dual.mtx")).toarray() if sparse else np.load(out / "dual.npy")
    assert np.abs(dual).max() <= 1 and not dual[np.isnan(matrix)].any()
    centred = matrix - report["offset"]
    nuclear = np.linalg.norm(fit, "nuc")
    objective = np.nansum(np.abs(fit - centred))
    value = -np.nansum(dual * centred)
    leading = -np.linalg.eigvalsh(dual + dual.T)[0] / 2 if psd else np.linalg.norm(dual, 2)
    if psd:
        assert np.allclose(fit, fit.T) and np.trace(fit) == pytest.approx(nuclear)
    if trace is None:
        penalty = report["penalty"]
        return objective + penalty * nuclear, value * penalty / max(penalty, leading)
    assert nuclear <= trace * (1 + 1e-12) and (not psd or nuclear == pytest.approx(trace))
    return objective, value - trace * leading


def assert_report_holds(out, matrix, **form):
    objective, bound = recompute(out, matrix, **form)
    gap = (objective - bound) / max(abs(objective), abs(bound))
    report = out.report
    assert report["objective"] == pytest.approx(objective, rel=1e-10)
    assert report["bound"] <= bound + 1e-11 * objective
    assert report["gap"] == pytest.approx(gap, abs=1e-6, rel=1e-3)
    return gap


@pytest.mark.parametrize("name", ["m.npy", "m.mtx"])
@pytest.mark.parametrize(
    "options",
    [
        (),
        ("--center", "--refit", "never"),
        ("--penalty", 12),
        ("--rank", 2),
        ("--rank", 8),
        ("--eigensolver", "arpack"),
        ("--trace", 400),
        ("--method", "paper", "--tol", 1e-2),
    ],
    ids=str,
)
def test_a_converged_gap_holds(lowrex, tmp_path, name, options):
    matrix = planted(130, 170, 3, seen=0.5, noise=0.1)[0] + 0.5
    out = lowrex.solve("rpca", save(tmp_path / name, matrix), "--save-dual", *options)
    gap = assert_report_holds(out, matrix, trace=400 if "--trace" in options else None)
    assert out.report["status"] == "converged"
    assert gap <= (1e-2 if "--tol" in options else 1e-4)
    if "--rank" in options:
        assert options[1] - 1 <= out.report["rank"] <= options[1]


@pytest.mark.parametrize("trace", [None, 200])
def test_the_psd_forms_hold_on_input_that_is_not_symmetric(lowrex, tmp_path, trace):
    factor = np.random.default_rng(1).normal(size=(120, 2))
    corrupted, truth = planted(120, 120, 2, seen=0.7, noise=0.05)
    matrix = factor @ factor.T + corrupted - truth
    options = ("--trace", trace) if trace else ()
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), "--psd", "--save-dual", *options)
    assert assert_report_holds(out, matrix, trace=trace, psd=True) <= 1e-4
    assert np.linalg.eigvalsh(out.low_rank())[0] > -1e-9


def test_a_tight_tolerance_is_reached(lowrex, tmp_path):
    matrix = planted(150, 100, 3)[0]
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--save-dual", "--tol", 1e-10)
    assert assert_report_holds(out, matrix) <= 1e-10


@pytest.mark.parametrize(
    "options, status",
    [
        (("--max-iter", 3), "iteration_limit"),
        (("--max-rank", 1), "rank_limit"),
        (("--time-limit", 1e-9), "time_limit"),
    ],
)
def test_a_run_that_is_cut_short_says_so_and_its_bound_holds(lowrex, tmp_path, options, status):
    matrix = planted(130, 170, 3, seen=0.5, noise=0.1)[0]
    out = lowrex.solve("rpca", save(tmp_path / "m.mtx", matrix), "--save-dual", *options, code=3)
    objective, bound = recompute(out, matrix)
    assert out.report["status"] == status
    assert out.report["objective"] == pytest.approx(objective, rel=1e-10)
    assert out.report["bound"] <= bound + 1e-11 * objective


DEGENERATE = {
    "zero": np.zeros((40, 90)),
    "constant": np.full((90, 70), 3.0),
    "one row": np.arange(1.0, 31)[None, :],
    "one column": np.arange(1.0, 31)[:, None],
    "one entry": np.array([[2.5]]),
    "one observed": np.where(np.arange(20).reshape(4, 5) == 7, 2.5, np.nan),
    "identity": np.eye(80),
    "equal blocks": np.kron(np.eye(6), np.ones((30, 30))),
    "full rank": np.random.default_rng(0).normal(size=(70, 90)),
}


@pytest.mark.parametrize(
    "options", [(), ("--penalty", 0.5), ("--center",), ("--rank", 99)], ids=str
)
@pytest.mark.parametrize("name", DEGENERATE)
def test_degenerate_matrices_get_a_true_optimum(lowrex, tmp_path, name, options):
    matrix = DEGENERATE[name]
    out = lowrex.solve("rpca", save(tmp_path / "m.npy", matrix), "--save-dual", *options)
    objective, bound = recompute(out, matrix)
    assert objective - bound <= 1e-4 * objective + 1e-12
