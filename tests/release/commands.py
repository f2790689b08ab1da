"""Today's command against the folders and checkpoints of version 0.1.0."""

import shutil

import numpy as np
import pytest
from released import CASES, CHECKPOINTS, FIXED_PROBLEM, FREE_MODEL, STORED, command_of

RPCA = [case for case in CASES if case.startswith("rpca")]
NUMBERS = ("objective", "bound", "penalty", "offset", "trace", "cut", "modularity", "misfit")


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def outlier_places(folder):
    return {(line["row"], line["column"]) for line in folder.table("outliers.csv")}


def assert_same_fit(found, stored, tol):
    assert found.report["refit"] == stored.report["refit"]
    assert found.report["rank"] == stored.report["rank"]
    # The objective is flat at the optimum, so a gap pins the point down only to its square root.
    for prefix in ("", "convex_") if stored.report["refit"] else ("",):
        assert relative_error(found.low_rank(prefix), stored.low_rank(prefix)) <= np.sqrt(tol)
    # Entries at the threshold may fall on either side.
    differing = outlier_places(found) ^ outlier_places(stored)
    assert len(differing) <= stored.report["outliers"] // 10


def assert_same_numbers(found, stored, command):
    new, old = found.report, stored.report
    tol = float(command[command.index("--tol") + 1]) if "--tol" in command else 1e-4
    assert new["status"] == "converged"
    if "objective" in old:
        assert new["gap"] <= tol
    else:
        assert new["values"] == pytest.approx(old["values"], abs=1e-8)
    for key in old.keys() & NUMBERS:
        assert new[key] == pytest.approx(old[key], rel=tol), key
    assert new.get("support") == old.get("support")
    if command[0] == "rpca":
        assert_same_fit(found, stored, tol)


def kind_of(value):
    return float if type(value) is int else type(value)


def assert_has_keys(new, old, place="report"):
    assert kind_of(new) is kind_of(old), place
    if isinstance(old, dict):
        assert not old.keys() - new.keys(), place
        for key in old:
            assert_has_keys(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list) and old and new:
        assert_has_keys(new[0], old[0], f"{place}[0]")


def header(path):
    return path.read_text().splitlines()[0]


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_resumes_to_the_stored_numbers(lowrex, name):
    case = CHECKPOINTS[name]
    command = command_of(case)
    found = lowrex.solve(*command, "--resume", STORED / f"{name}.checkpoint")
    assert_same_numbers(found, lowrex.load(STORED / case), command)


@pytest.mark.parametrize("name", ["rpca.trial", "rpca.refit"])
def test_a_checkpoint_from_the_refit_keeps_its_convex_answer(lowrex, name):
    report = lowrex.report(*command_of("rpca"), "--resume", STORED / f"{name}.checkpoint")
    assert report["iterations"] <= lowrex.load(STORED / "rpca").report["iterations"] / 4


def test_a_checkpoint_that_is_saved_again_still_names_the_released_problem(lowrex, tmp_path):
    shutil.copyfile(STORED / "rpca.checkpoint", tmp_path / "state")
    command = (*command_of("rpca"), "--checkpoint", "state", "--resume", "state")
    lowrex(*command, "--max-iter", 2, code=3)
    assert_same_numbers(lowrex.solve(*command), lowrex.load(STORED / "rpca"), command)


@pytest.mark.parametrize("case", FIXED_PROBLEM)
def test_a_fresh_run_gives_the_stored_numbers(lowrex, case):
    command = command_of(case)
    assert_same_numbers(lowrex.solve(*command), lowrex.load(STORED / case), command)


def test_a_saved_dual_gives_the_stored_bound(lowrex):
    stored = lowrex.load(STORED / "rpca-save-dual").report
    dual = np.load(lowrex.solve(*command_of("rpca-save-dual")) / "dual.npy")
    value = -np.sum(dual * np.loadtxt(STORED / "exact.csv", delimiter=","))
    bound = value * min(1, stored["penalty"] / np.linalg.norm(dual, 2))
    assert abs(dual).max() <= 1 and bound == pytest.approx(stored["bound"], rel=1e-4)


@pytest.mark.parametrize("case", FREE_MODEL)
def test_every_model_gives_orthonormal_factors_and_an_offset(lowrex, case):
    found = lowrex.solve(*command_of(case))
    u, s, v = found.factors()
    for factor in (u, v):
        assert factor.T @ factor == pytest.approx(np.eye(found.report["rank"]), abs=1e-10)
    fit = (u * s) @ v.T + found.report["offset"]
    lines, first = found.table("outliers.csv"), found.report["index_base"]
    fitted = [fit[int(line["row"]) - first, int(line["column"]) - first] for line in lines]
    assert fitted and [float(line["fitted"]) for line in lines] == pytest.approx(fitted)


def test_exactly_low_rank_data_keeps_its_rank_under_every_model(lowrex):
    found, stored = lowrex.solve(*command_of("rpca-rank")), lowrex.load(STORED / "rpca-rank")
    assert found.report["rank"] == 1
    assert relative_error(found.low_rank() + found.report["offset"], stored.low_rank()) <= 1e-3


@pytest.mark.parametrize("case", CASES)
def test_a_fresh_run_replaces_a_stored_folder_with_all_that_it_had(lowrex, tmp_path, case):
    shutil.copytree(STORED / case, tmp_path / "out")
    found, stored = lowrex.solve(*command_of(case)), lowrex.load(STORED / case)
    assert_has_keys(found.report, stored.report)
    files = set(found.report["files"])
    assert {path.name for path in found.path.iterdir()} == files
    for name in stored.report["files"]:
        if name.startswith("convex_") and case in FREE_MODEL and not found.report["refit"]:
            continue
        assert name in files
        if name.endswith(".csv"):
            assert header(found / name) == header(stored / name)
        elif name.endswith(".npy"):
            new, old = np.load(found / name), np.load(stored / name)
            # The last axis may be a rank.
            assert (new.dtype, new.shape[:-1]) == (old.dtype, old.shape[:-1]), name


@pytest.mark.parametrize("case", RPCA)
def test_a_stored_fit_predicts(lowrex, case):
    stored = lowrex.load(STORED / case)
    fit = stored.low_rank() + stored.report["offset"]
    pairs = np.array(list(np.ndindex(fit.shape))) + stored.report["index_base"]
    run = lowrex(
        "predict", stored.path, "-", input="".join(f"{i},{j}\n" for i, j in pairs).encode()
    )
    assert np.array(run.stdout.split(), float) == pytest.approx(fit.ravel(), abs=1e-12)
