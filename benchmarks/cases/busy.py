"""Two runs at once with default threads, as under joblib or on a shared server."""

import os
import subprocess
import time
from collections.abc import Sequence
from functools import partial

from measure import ROOT, Bench, Row, Run, require

# With these the library would not have to look after itself.
SETTINGS = ("OMP_", "GOMP_", "OPENBLAS_NUM_THREADS")


def side_by_side(bench: Bench, runs: int, arguments: Sequence[object]) -> Run:
    command = [str(word) for word in (ROOT / "build/cli/lowrex", *arguments, "--quiet")]
    env = {name: value for name, value in os.environ.items() if not name.startswith(SETTINGS)}
    started = time.perf_counter()
    processes = [
        subprocess.Popen(command, cwd=bench.work, env=env, stderr=subprocess.DEVNULL)
        for _ in range(runs)
    ]
    codes = [process.wait() for process in processes]
    require(not any(codes), f"exit {max(codes)}")
    return Run(time.perf_counter() - started, 0, {})


def race(bench: Bench, name: str, *arguments: object) -> list[Row]:
    def row(title: str, runs: int, *options: object) -> Row:
        once = partial(side_by_side, bench, runs, (*arguments, *options))
        return bench.row(f"lowrex {name}, {title}", once, lambda _: "converged")

    rows = [
        row("two runs with one thread each", 2, "--threads", 1),
        row("two runs", 2),
        row("one run", 1),
    ]
    rows[0].baseline = True
    return rows


def busy(bench: Bench) -> list[Row]:
    """Two simultaneous runs, whole process"""
    rows = []
    for size in (2000, 20_000):
        arguments = ("rpca", "--rows", size, "--per-row", 100, "--noise", 0.1)
        folder = bench.generate(f"busy-rpca-{size}", *arguments)
        rows += race(bench, f"rpca {size:,}", "rpca", folder / "matrix.mtx")
    for size in (20_000, 200_000):
        folder = bench.generate(f"busy-graph-{size}", "graph", "--nodes", size, "--communities", 10)
        rows += race(bench, f"embed {size:,}", "embed", folder / "graph.mtx", "-k", 8)
    for samples, size, components in ((2000, 1000, 2), (500, 10_000, 1)):
        arguments = ("spike", "--rows", samples, "--columns", size, "--nonzeros", 20)
        folder = bench.generate(f"busy-spike-{size}", *arguments)
        options = ("--components", components, "--nonzeros", 20)
        rows += race(bench, f"spca {samples:,} x {size:,}", "spca", folder / "matrix.npy", *options)
    return rows
