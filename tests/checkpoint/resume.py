"""Every solver command, stopped or killed and then resumed, against a run that was left alone.

LOWREX_KILLS sets how often each case is killed.
"""

import os
import random
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

KILLS = int(os.environ.get("LOWREX_KILLS", "1"))
SAVING = ("--checkpoint", "state")
RESUMING = (*SAVING, "--resume", "state")


def planted(kind, *options, name="matrix.npy"):
    def make(lowrex, seed):
        lowrex("generate", kind, *options, "--seed", seed, "--out", f"in{seed}")
        return f"in{seed}/{name}"

    return make


def theta(lowrex, seed):
    """The Lovász number of a random graph."""
    n = 20
    edges = np.argwhere(np.triu(np.random.default_rng(seed).random((n, n)) < 0.3, 1)) + 1
    lines = [len(edges) + 1, 1, n, "1" + " 0" * len(edges)]
    lines += [f"0 1 {i} {j} 1" for i in range(1, n + 1) for j in range(i, n + 1)]
    lines += [f"1 1 {i} {i} 1" for i in range(1, n + 1)]
    lines += [f"{k} 1 {i} {j} 1" for k, (i, j) in enumerate(edges, 2)]
    (lowrex.cwd / f"{seed}.dat-s").write_text("\n".join(map(str, lines)) + "\n")
    return f"{seed}.dat-s"


SPARSE = planted("rpca", "--rows", 200, "--rank", 2, "--per-row", 50, name="matrix.mtx")
DENSE = planted("rpca", "--rows", 60, "--rank", 2)
SPIKE = planted("spike", "--rows", 60, "--columns", 300, "--strength", 4)
SMALL_SPIKE = planted("spike", "--rows", 40, "--columns", 30, "--strength", 4)
GRAPH = planted("graph", "--nodes", 400, name="graph.mtx")
TINY_GRAPH = planted("graph", "--nodes", 20, "--edges", 50, "--communities", 1, name="graph.mtx")
PHASES = planted("sync", "--rows", 40, "--snr", 0.03)
CASES = {
    "rpca": ("rpca", SPARSE),
    "rpca dense": ("rpca", DENSE),
    "rpca rank": ("rpca", DENSE, "--rank", 3),
    "spca": ("spca", SPIKE, "--lambda", 0.45, "--tol", 1e-3, "--components", 2),
    "spca nonzeros": ("spca", SPIKE, "--nonzeros", 12, "--tol", 1e-3),
    "spca whole": ("spca", SMALL_SPIKE, "--lambda", 0.2),
    "spca paper": ("spca", SMALL_SPIKE, "--lambda", 0.3, "--method", "paper", "--tol", 0.1),
    "denoise": ("denoise", planted("denoise", "--rows", 30), "--lambda", 0.002, "--trace", 1),
    "sync": ("sync", PHASES),
    "sync penalty": ("sync", PHASES, "--penalty", 100, "--tol", 1e-3),
    "maxcut": ("maxcut", GRAPH),
    "maxcut arpack": ("maxcut", TINY_GRAPH, "--eigensolver", "arpack"),
    "sdp": ("sdp", theta),
    "embed": ("embed", GRAPH, "-k", 6),
    "communities": ("communities", GRAPH, "-k", 2),
    "eigs": ("eigs", GRAPH, "-k", 8),
    "eigs near": ("eigs", GRAPH, "-k", 8, "--near", 1),
    "svds": ("svds", GRAPH, "-k", 8),
}


def command_of(lowrex, case, seed=1):
    name, make, *options = CASES[case]
    return (name, make(lowrex, seed), *options)


def assert_same_answer(report, reference, command):
    assert report["status"] == "converged"
    if "objective" not in reference:
        assert report["values"] == pytest.approx(reference["values"], abs=1e-8)
        return
    tol = command[command.index("--tol") + 1] if "--tol" in command else 1e-4
    assert report["gap"] <= tol
    assert report["objective"] == pytest.approx(reference["objective"], rel=tol)
    assert report.get("refit") == reference.get("refit")
    assert report.get("support") == reference.get("support")


def kill_at(lowrex, command, seconds):
    """Whether the signal found it running."""
    process = lowrex.start(*command, *RESUMING, "--checkpoint-interval", 1e-3)
    try:
        process.wait(seconds)
    except subprocess.TimeoutExpired:
        process.send_signal(signal.SIGKILL)
    code = lowrex.wait(process, code=None).code
    assert code in (0, -signal.SIGKILL)
    return code != 0


@pytest.mark.parametrize("case", CASES)
def test_a_stopped_run_goes_on_where_it_was(lowrex, case):
    command = command_of(lowrex, case)
    whole = lowrex.report(*command)
    steps = whole["iterations"]
    lowrex(*command, *SAVING, "--max-iter", max(steps * 2 // 3, 1), code=None)
    resumed = lowrex.report(*command, *RESUMING)
    assert_same_answer(resumed, whole, command)
    again = lowrex.report(*command, "--resume", "state")
    assert_same_answer(again, whole, command)
    assert resumed["iterations"] <= steps and again["iterations"] <= steps / 2


@pytest.mark.parametrize("case", CASES)
def test_a_killed_run_resumes_to_the_same_answer(lowrex, case):
    command = command_of(lowrex, case)
    began = time.monotonic()
    whole = lowrex.report(*command, *SAVING, "--checkpoint-interval", 1e-3)
    seconds = time.monotonic() - began
    moments = random.Random(case)
    for _ in range(KILLS):
        latest = seconds
        # A moment past the end proves nothing, so an earlier one is drawn.
        while True:
            (lowrex.cwd / "state").unlink(missing_ok=True)
            latest = moments.uniform(0, latest)
            if kill_at(lowrex, command, latest):
                break
        assert_same_answer(lowrex.report(*command, *RESUMING), whole, command)
        assert [path.name for path in lowrex.cwd.glob("state*")] == ["state"]


@pytest.mark.parametrize("case", {command: case for case, (command, *_) in CASES.items()}.values())
def test_another_input_is_refused(lowrex, case):
    lowrex(*command_of(lowrex, case), *SAVING, "--max-iter", 1, code=None)
    before = (lowrex.cwd / "state").read_bytes()
    run = lowrex(*command_of(lowrex, case, seed=2), *RESUMING, code=1)
    assert "state: the checkpoint belongs to another input" in run.stderr
    assert (lowrex.cwd / "state").read_bytes() == before


def test_what_defines_the_problem_must_stay_and_the_rest_may_change(lowrex):
    path = DENSE(lowrex, 1)
    lowrex("rpca", path, *SAVING, "--max-rank", 1, "--max-iter", 5, code=3)
    for changed, cause in [
        (("rpca", path, "--penalty", 3), "was 0 and is now 3"),
        (("rpca", path, "--center"), "another problem"),
        (("rpca", path, "--method", "paper"), "another method"),
        (("svds", path, "-k", 2), "a run of rpca, and this is svds"),
    ]:
        assert cause in lowrex(*changed, "--resume", "state", code=1).stderr
    matrix = np.load(lowrex.cwd / path)
    np.savetxt(lowrex.cwd / "same.csv", matrix, delimiter=",")
    report = lowrex.report("rpca", "same.csv", "--resume", "state", "--tol", 1e-6, "--seed", 5)
    assert report["rank"] == 2 and report["gap"] <= 1e-6
    matrix[-1, -1] = np.nextafter(matrix[-1, -1], 0)
    np.savetxt(lowrex.cwd / "other.csv", matrix, delimiter=",")
    assert "another input" in lowrex("rpca", "other.csv", "--resume", "state", code=1).stderr


def test_a_signal_leaves_a_checkpoint(lowrex):
    command = ("rpca", SPARSE(lowrex, 1))
    endless = ("--tol", 1e-300, "--max-iter", 10**9, "--checkpoint-interval", 1e-3)
    process = lowrex.start(*command, *endless, *SAVING)
    state = lowrex.cwd / "state"
    while process.poll() is None and not (state.exists() and state.stat().st_size > 1000):
        time.sleep(0.005)
    process.send_signal(signal.SIGTERM)
    lowrex.wait(process, code=3)
    assert_same_answer(lowrex.report(*command, *RESUMING), lowrex.report(*command), command)


def test_files_that_are_not_checkpoints_are_safe(lowrex):
    path = DENSE(lowrex, 1)
    before = (lowrex.cwd / path).read_bytes()
    assert "left alone" in lowrex("rpca", path, "--checkpoint", path, code=1).stderr
    assert "not a lowrex checkpoint" in lowrex("rpca", path, "--resume", path, code=1).stderr
    assert (lowrex.cwd / path).read_bytes() == before
    assert "absent: No such file" in lowrex("rpca", path, "--resume", "absent", code=1).stderr
    assert "cannot write" in lowrex("rpca", path, "--checkpoint", f"{path}/x", code=1).stderr


def test_a_checkpoint_may_lie_in_the_result_folder_or_behind_a_link(lowrex):
    command = ("rpca", DENSE(lowrex, 1), "--out", "new")
    lowrex(*command, "--checkpoint", "new/state", "--max-iter", 3, code=3)
    (lowrex.cwd / "state").symlink_to(Path("new/state"))
    assert not lowrex.report(*command, *RESUMING)["warnings"]
    assert (lowrex.cwd / "state").is_symlink()


def test_a_full_disk_keeps_the_earlier_checkpoint_and_the_run(lowrex):
    command = ("rpca", DENSE(lowrex, 1))
    lowrex(*command, *SAVING, "--max-iter", 3, code=3)
    before = (lowrex.cwd / "state").read_bytes()

    def limit_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    report = lowrex.report(*command, *RESUMING, preexec_fn=limit_files)
    assert "the earlier one is kept" in report["warnings"][0]
    assert (lowrex.cwd / "state").read_bytes() == before
    assert not (lowrex.cwd / "state.partial").exists()
