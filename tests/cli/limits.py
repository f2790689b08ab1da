"""Runs under ulimit -v and -d, and beside other runs."""

import os
import re
import resource
from pathlib import Path

import numpy as np
import pytest

MB = 10**6
COMMANDS = {
    "rpca": ["table.csv"],
    "predict": ["fit", "pairs.csv"],
    "apply": ["fit", "table.csv"],
    "eigs": ["square.npy", "-k", 2],
    "svds": ["table.csv", "-k", 1],
    "spca": ["square.npy"],
    "denoise": ["square.npy", "--lambda", 0.1],
    "embed": ["ring.txt", "-k", 2],
    "communities": ["ring.txt", "-k", 2],
    "maxcut": ["ring.txt"],
    "sync": ["square.npy"],
    "sdp": ["trace.dat-s"],
    "generate": ["denoise", "--out", "planted"],
}


@pytest.fixture
def limit(lowrex):
    if b"libasan" in Path(lowrex.program).read_bytes():
        pytest.skip("the sanitizer reserves terabytes of addresses")

    def options(size, kind=resource.RLIMIT_AS):
        def apply():
            resource.setrlimit(kind, (size, size))
            resource.setrlimit(resource.RLIMIT_CPU, (20, 20))  # a run that spins is killed

        return {"preexec_fn": apply}

    return options


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    np.savetxt(tmp_path / "table.csv", np.outer(range(1, 13), range(1, 7)), "%d", ",")
    factor = np.random.default_rng(0).normal(size=(60, 2))
    np.save(tmp_path / "square.npy", factor @ factor.T)
    (tmp_path / "pairs.csv").write_text("1,1\n2,3\n")
    (tmp_path / "ring.txt").write_text("".join(f"{i} {(i + 1) % 9} 0.5\n" for i in range(9)))
    (tmp_path / "trace.dat-s").write_text("1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_succeeds_or_says_what_it_needs(lowrex, limit, command):
    if command in ("predict", "apply"):
        lowrex("rpca", "table.csv", "--out", "fit")
    for threads in (1, 2, 8):
        env = {"OMP_NUM_THREADS": str(threads)}
        for size in (100, 250):
            run = lowrex(command, *COMMANDS[command], env=env, code=1, **limit(size * MB))
            needed = int(re.search(r"needs (\d+) MB of address space", run.stderr)[1])
        for size in (needed, 1500):
            lowrex(command, *COMMANDS[command], env=env, **limit(size * MB))


@pytest.mark.parametrize("kind", [resource.RLIMIT_AS, resource.RLIMIT_DATA])
def test_threads_that_do_not_fit_are_left_out_aloud(lowrex, limit, kind):
    report = lowrex.report("rpca", "table.csv", "--threads", 8, **limit(1500 * MB, kind))
    assert report["rank"] == 1
    assert [text for text in report["warnings"] if "room for 2 of the 8 threads" in text]
    run = lowrex("rpca", "table.csv", env={"OMP_NUM_THREADS": "8"}, **limit(500 * MB, kind))
    assert "room for 1 of the 8 threads" in run.stderr


def test_data_cannot_take_the_room_that_blas_needs(lowrex, limit, tmp_path):
    np.save(tmp_path / "large.npy", np.random.default_rng(0).normal(size=(20000, 300)))
    arguments = "svds", "large.npy", "-k", 40, "--max-iter", 1, "--tol", 0.5
    runs = [lowrex(*arguments, code=None, **limit(size * MB)) for size in range(350, 500, 20)]
    assert runs[0].code == 1 and runs[-1].code in (0, 3)
    for run in runs:
        assert run.code in (0, 3) or (run.code == 1 and "out of memory" in run.stderr)


def test_a_job_beyond_its_limit_says_what_it_needs(lowrex, limit, tmp_path):
    header = "%%MatrixMarket matrix coordinate real general"
    (tmp_path / "m.mtx").write_text(f"{header}\n10000 10000 1\n1 1 1\n")
    run = lowrex("denoise", "m.mtx", "--lambda", 1, "--threads", 1, code=1, **limit(4000 * MB))
    assert "needs at least 4.8 GB, and may have 4.0 GB" in run.stderr


@pytest.mark.parametrize("solver", ["auto", "arpack"])
def test_busy_processors_do_not_change_the_bytes(lowrex, tmp_path, solver):
    lowrex("generate", "rpca", "--rows", 12000, "--per-row", 20, "--rank", 2, "--out", "planted")
    arguments = "rpca", "planted/matrix.mtx", "--threads", 2, "--model", "plain", "--max-iter", 6
    arguments += "--eigensolver", solver, "--max-rank", 4, "--refit", "never"
    alone = lowrex.solve(*arguments, code=3)
    one = {min(os.sched_getaffinity(0))}
    crowd = [
        lowrex.start(*arguments, "--out", i, preexec_fn=lambda: os.sched_setaffinity(0, one))
        for i in range(3)
    ]
    for i, process in enumerate(crowd):
        lowrex.wait(process, code=3)
        assert (tmp_path / f"{i}/U.npy").read_bytes() == (alone / "U.npy").read_bytes()
