"""lowrex-mpi against lowrex, and against NumPy's view of the files that it writes."""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

sys.path.append(str(Path(__file__).parent.parent / "rpca"))
from balanced import assert_balanced_report_holds, separate_blocks
from certificates import assert_report_holds
from instances import save
from uneven import uneven


def observed(tmp_path, name, rows=90, columns=70):
    random = np.random.default_rng(0)
    matrix = random.normal(size=(rows, 2)) @ random.normal(size=(2, columns))
    chance = random.random(matrix.shape)
    matrix += random.normal(size=matrix.shape) * np.where(chance < 0.05, 10, 0.05)
    matrix[chance > 0.7] = np.nan
    if name.endswith(".npy"):
        np.save(tmp_path / name, matrix)
    else:
        scipy.io.mmwrite(str(tmp_path / name), scipy.sparse.coo_matrix(np.nan_to_num(matrix)))
    return matrix


def assert_same_scores(split, serial):
    for name in ("row_scores.csv", "column_scores.csv"):
        ours, theirs = (np.genfromtxt(out / name, delimiter=",")[1:] for out in (split, serial))
        assert np.allclose(ours, theirs, atol=1e-3, equal_nan=True)


def errors(run):
    return [line for line in run.stderr.splitlines() if line.startswith("lowrex")]


@pytest.mark.parametrize(
    ("count", "name"), [(1, "m.mtx"), (2, "m.npy"), (3, "m.mtx"), (4, "m.mtx")]
)
def test_rpca_writes_the_serial_files_and_a_bound_that_holds(lowrex, ranks, tmp_path, count, name):
    matrix = observed(tmp_path, name)
    serial = lowrex.solve("rpca", name, "--save-dual", out="serial")
    split = ranks(count).solve("rpca", name, "--save-dual", "--plot", "plot.svg")
    assert split.report["status"] == "converged" and assert_report_holds(split, matrix) <= 1e-4
    assert set(split.report) - {"ranks"} == set(serial.report)
    for key in ("rows", "observed", "rank", "refit", "outliers", "files"):
        assert split.report[key] == serial.report[key]
    assert np.allclose(split.low_rank(), serial.low_rank(), atol=1e-5)
    ours, theirs = (
        np.loadtxt(out / "outliers.csv", delimiter=",", skiprows=1) for out in (split, serial)
    )
    assert np.allclose(ours, theirs, atol=1e-5)
    assert (tmp_path / "plot.svg").exists()
    assert_same_scores(split, serial)


@pytest.mark.parametrize("case", ["skewed", "weighted blocks"])
def test_three_ranks_give_the_serial_balanced_answer(lowrex, ranks, tmp_path, case):
    options, weights = ("--model", "balanced", "--save-dual"), 1
    if case == "skewed":
        listed = uneven(400, skew=1, column_scale=1, level=3, noise=0.1, per_row=60).matrix
        matrix = np.where(listed.toarray() != 0, listed.toarray(), np.nan)
    else:
        matrix = separate_blocks(3, noise=0.1)[0]
        weights = 0 * matrix + np.random.default_rng(0).uniform(0.5, 2, matrix.shape)
        options += ("--weights", save(tmp_path / "w.mtx", weights))
    save(tmp_path / "m.mtx", matrix)
    serial = lowrex.solve("rpca", "m.mtx", *options, out="serial")
    split = ranks(3).solve("rpca", "m.mtx", *options, "--checkpoint", "state")
    assert_balanced_report_holds(split, matrix, weights)
    for key in ("rank", "stage", "blocks", "withheld", "outliers", "files"):
        assert split.report[key] == serial.report[key]
    assert split.report["withheld_error"] == pytest.approx(serial.report["withheld_error"], 1e-6)
    assert np.allclose(split.low_rank(), serial.low_rank(), atol=1e-5)
    assert_same_scores(split, serial)
    resumed = lowrex.solve("rpca", "m.mtx", *options, "--resume", "state", out="resumed")
    seen = ~np.isnan(matrix)
    assert np.median(abs(resumed.low_rank() - serial.low_rank())[seen]) < 1e-2


def test_eigs_writes_true_pairs_and_resumes_on_other_ranks(lowrex, ranks, tmp_path):
    half = scipy.sparse.random(300, 300, 0.02, random_state=0)
    matrix = half + half.T
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), matrix)
    command = ("eigs", "a.mtx", "-k", 4, "--which", "smallest", "--eigensolver", "arpack")
    first = lowrex.report(*command, "--checkpoint", "state")
    out = ranks(3).solve(*command, "--resume", "state", "--checkpoint", "again")
    vectors, values, _ = out.factors()
    assert np.allclose(values, np.linalg.eigvalsh(matrix.toarray())[:4], atol=1e-9)
    assert np.allclose(matrix @ vectors, vectors * values, atol=1e-8)
    assert np.allclose(vectors.T @ vectors, np.eye(4))
    assert out.report["completeness"] == "deflation" and out.report["matvecs"] < first["matvecs"]
    assert lowrex.report(*command, "--resume", "again")["matvecs"] < first["matvecs"]


def test_eigs_of_a_pinned_matrix_that_is_symmetric_but_for_rounding(ranks, tmp_path):
    half = np.random.default_rng(0).normal(size=(120, 120))
    matrix = half + half.T + 1e-9 * half
    matrix[0, 0] = 1e30
    np.save(tmp_path / "a.npy", matrix)
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), scipy.sparse.coo_matrix(matrix))
    reduced = np.linalg.eigvalsh((matrix + matrix.T)[1:, 1:] / 2)
    for name in ("a.npy", "a.mtx"):
        report = ranks(3).solve("eigs", name, "-k", 3).report
        assert np.allclose(report["values"], [1e30, *reduced[:-3:-1]], rtol=1e-10, atol=0)
        assert report["undetermined"] == 0


def test_a_failure_is_told_once(ranks, tmp_path):
    matrix = np.eye(9)
    matrix[7, 1] = 2
    scipy.io.mmwrite(str(tmp_path / "a.mtx"), scipy.sparse.coo_matrix(matrix))
    (line,) = errors(ranks(3)("eigs", "a.mtx", "-k", 1, "--out", "out", code=1))
    assert "entry (8, 2) is 2, but entry (2, 8) is 0" in line
    # Only the first rank looks at the folder.
    (line,) = errors(ranks(2)("rpca", "a.mtx", "--out", "a.mtx/out", code=1))
    assert "cannot write to the folder" in line
    assert os.listdir(tmp_path) == ["a.mtx"]


def last_rank_once_saved(process, checkpoint, times):
    """The newest child of the launcher, once the checkpoint has been replaced that often."""
    versions = set()
    while len(versions) <= times:
        assert process.poll() is None, process.communicate()
        if checkpoint.exists():
            versions.add(checkpoint.stat().st_mtime_ns)
        time.sleep(0.001)
    children = Path(f"/proc/{process.pid}/task").glob("*/children")
    return max(int(pid) for file in children for pid in file.read_text().split())


@pytest.mark.skipif(not Path("/proc/thread-self/children").exists(), reason="needs Linux")
def test_a_run_outlives_the_death_of_a_rank(lowrex, ranks, tmp_path):
    matrix = observed(tmp_path, "m.mtx")
    state = tmp_path / "state"
    endless = ("rpca", "m.mtx", "--tol", 1e-300, "--max-iter", 10**9, "--checkpoint-interval", 1e-9)
    endless += ("--model", "plain")
    process = ranks(3).start(*endless, "--checkpoint", state)
    os.kill(last_rank_once_saved(process, state, 60), signal.SIGKILL)
    assert lowrex.wait(process, code=None).code != 0

    fresh = lowrex.solve("rpca", "m.mtx", "--model", "plain", out="fresh")
    for launch in (ranks(2), lowrex):
        out = launch.solve("rpca", "m.mtx", "--resume", state, "--save-dual")
        assert assert_report_holds(out, matrix) <= 1e-4
        assert out.report["iterations"] < fresh.report["iterations"]
        assert np.allclose(out.low_rank(), fresh.low_rank(), atol=0.05)

    state.unlink()
    process = ranks(2).start(*endless, "--checkpoint", state, "--json")
    os.kill(last_rank_once_saved(process, state, 1), signal.SIGTERM)
    assert lowrex.wait(process, code=3).report["status"] == "interrupted"
