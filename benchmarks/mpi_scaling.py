#!/usr/bin/env python3
"""lowrex-mpi on this machine: memory for each rank, two ranks against one, and traffic.

The case is planted robust PCA of rank 5 with 100 entries a row. The bytes are those that Open MPI's
own monitor counts. Exits with 1 if a figure misses its target.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from measure import ROOT, Bench, Report, Run

MOST_MEMORY_SHARE = 0.40
LEAST_SPEEDUP = 1.4
MOST_TRAFFIC_ERROR = 0.20

# Typical counts that a report does not give; docs/mpi.md explains each term.
PENALTY_PRODUCTS = 50
REFIT_SWEEPS = 4
SAMPLE = 32768

LOCAL_RANKS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_btl_vader_single_copy_mechanism": "none",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "OMPI_MCA_plm": "isolated",
    "OMPI_MCA_pml": "ob1,monitoring",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
}

# The latest run on each number of ranks, so that the traffic needs no runs of its own.
latest: dict[int, tuple[Run, int]] = {}


def modelled_bytes(report: Report, ranks: int) -> float:
    """What all ranks send in a whole run on a file whose entries are in the order of the rows."""
    rows, columns, rank = report["rows"], report["columns"], report["rank"]
    vectors = report["matvecs"] + PENALTY_PRODUCTS
    solve = 8 * columns * vectors
    sweep = 8 * rank * (rows + columns + 8 * SAMPLE)
    refit = 12 * report["observed"] / ranks + REFIT_SWEEPS * sweep
    return float((ranks - 1) * (solve + refit * report["refit"] + 24 * report["outliers"] / ranks))


def checked(run: Run) -> Run:
    report = run.report
    if report["status"] != "converged" or report["error"] > 1e-5:
        sys.exit(f"a wrong answer: {report['status']}, with error {report['error']:.1e}")
    return run


def arguments(matrix: Path) -> list[object]:
    return ["rpca", matrix, "--model", "plain", "--truth", matrix.parent, "--out", "mpi-result"]


def on_ranks(bench: Bench, matrix: Path, ranks: int) -> tuple[Run, int]:
    """The run, with the peak of its largest rank, and the bytes that all have sent to others."""
    usage, traffic = bench.work / "mpi-usage", bench.work / "mpi-traffic"
    usage.unlink(missing_ok=True)
    crowded = ranks > len(os.sched_getaffinity(0))
    settings = {
        **LOCAL_RANKS,
        "OMPI_MCA_mpi_yield_when_idle": str(int(crowded)),
        "OMPI_MCA_pml_monitoring_enable": "1",
        "OMPI_MCA_pml_monitoring_enable_output": "3",
        "OMPI_MCA_pml_monitoring_filename": str(traffic),
    }
    timed = ["/usr/bin/time", "-a", "-o", usage, "-f", "%M"]
    program = ROOT / "build/cli/mpi/lowrex-mpi"
    launch = ["mpirun", "-n", ranks, "--bind-to", "none", *timed, program]
    seconds, _, stdout = bench.process([*launch, *arguments(matrix), "--json"], settings)
    sent = sum(
        int(line.split("\t")[3].split()[0])
        for rank in range(ranks)
        for line in Path(f"{traffic}.{rank}.prof").read_text().splitlines()
        if line.startswith("E\t") and line.split("\t")[2] != str(rank)
    )
    peak = 1024 * max(map(int, usage.read_text().split()))
    latest[ranks] = checked(Run(seconds, peak, json.loads(stdout))), sent
    return latest[ranks]


def memory(bench: Bench, matrix: Path) -> bool:
    serial = checked(bench.lowrex(*arguments(matrix))).peak_bytes
    split = on_ranks(bench, matrix, 4)[0].peak_bytes
    print(
        f"memory: serial {serial / 1e6:.0f} MB, the largest of 4 ranks {split / 1e6:.0f} MB: "
        f"{split / serial:.1%}"
    )
    return split <= MOST_MEMORY_SHARE * serial


def speed(bench: Bench, matrix: Path) -> bool:
    """Against the serial program, which is the faster way to run one rank."""
    ones, twos = [], []
    for _ in range(bench.repeats):
        ones.append(checked(bench.lowrex(*arguments(matrix), stage="process")))
        twos.append(on_ranks(bench, matrix, 2)[0])
    measures: dict[str, Callable[[Run], float]] = {
        "solve": lambda run: run.report["seconds"]["solve"],
        "start to exit": lambda run: run.seconds,
    }
    ratios = []
    for name, measure in measures.items():
        one, two = (statistics.median(map(measure, runs)) for runs in (ones, twos))
        ratios.append(one / two)
        print(
            f"speed, {name}: one process {one:.1f} s, two ranks {two:.1f} s: {one / two:.2f} times"
        )
    return min(ratios) >= LEAST_SPEEDUP


def traffic(bench: Bench, matrix: Path) -> bool:
    errors = []
    for ranks in (2, 4):
        run, sent = latest.get(ranks) or on_ranks(bench, matrix, ranks)
        model = modelled_bytes(run.report, ranks)
        errors.append(model / sent - 1)
        print(
            f"traffic on {ranks} ranks: counted {sent / 1e6:.0f} MB, model {model / 1e6:.0f} MB: "
            f"{errors[-1]:+.1%} ({run.report['matvecs']} products, "
            f"{run.report['projections']} projections)"
        )
    return max(map(abs, errors)) <= MOST_TRAFFIC_ERROR


def main() -> int:
    parts = {"memory": memory, "speed": speed, "traffic": traffic}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--rows", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3, help="of each timed run")
    parser.add_argument("--out", type=Path, default=ROOT / "build/comparison")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}")
    targets = ["cli/lowrex", "cli/mpi/lowrex-mpi"]
    subprocess.run(["ninja", "-C", ROOT / "build", "--quiet", *targets], check=True)
    options.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.out.resolve(), threads=1, repeats=options.repeats)
    planted = ("rpca", "--rows", options.rows, "--rank", 5, "--per-row", 100)
    matrix = bench.generate(f"sparse-{options.rows}", *planted) / "matrix.mtx"
    met = [parts[name](bench, matrix) for name in options.parts or parts]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
