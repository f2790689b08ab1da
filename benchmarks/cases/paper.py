"""Garber and Kaplan's five problems at their largest size: sparse PCA under each kind of noise,
and the first table of each other problem."""

import json
from dataclasses import replace

from measure import ROOT, Bench, Row, Run, require

SIZE = 600
PATIENCE = 200  # a peer is stopped after this many times our time
SCS_SIZE = 1800  # the largest multiple of 200 that SCS finishes in SCS_SECONDS
SCS_SECONDS = 600


def race(bench: Bench, table: str, problem: str, *more: object) -> list[Row]:
    def ours() -> Run:
        program = ROOT / "build/benchmarks/paper_tables"
        _, peak, stdout = bench.process(
            [program, "--table", table, "--n", SIZE, "--draws", 1, "--json"]
        )
        report = json.loads(stdout)
        return Run(report["seconds"], peak, report)

    def describe(run: Run) -> str:
        return f"gap {run.report['gap']:.1e}, {run.report['projections']} projections"

    def judge(run: Run) -> str:
        return require(run.report["gap"] <= run.report["published_gap"], describe(run))

    first = bench.row("lowrex", ours, judge)
    if not first.runs:
        return [first]
    settings = {**first.runs[0].report, "time_limit": PATIENCE * first.median}
    noise = ("--snr", settings["snr"]) if settings["snr"] else ()
    folder = bench.generate(table, problem, "--rows", SIZE, "--seed", 1, *noise, *more)

    def judge_peer(run: Run) -> str:
        short = run.report["gap"] > settings["published_gap"]
        return describe(run) + (", stopped short of the gap" if short else "")

    peer = replace(bench, repeats=1).row(
        "extragradient, full eigendecompositions",
        lambda: bench.peer("extragradient", folder, problem, json.dumps(settings)),
        judge_peer,
    )
    return [replace(first, baseline=True), peer]


def sparse_pca(bench: Bench) -> list[Row]:
    """Sparse PCA, n = 600, to the paper's gap"""
    return [
        replace(row, contestant=f"{row.contestant}: {noise} noise, SNR {snr}")
        for noise in ("uniform", "normal")
        for snr in (1, 0.05)
        for row in race(bench, f"spca-{noise}-{snr}", "spca", "--noise", noise)
    ]


def denoise(bench: Bench) -> list[Row]:
    """Low-rank and sparse estimation, n = 600, to the paper's gap"""
    return race(bench, "denoise-1", "denoise")


def robust_pca(bench: Bench) -> list[Row]:
    """Robust PCA with a fixed trace, n = 600, to the paper's gap"""
    return race(bench, "rpca-1", "psd-rpca")


def synchronization(bench: Bench) -> list[Row]:
    """Phase synchronization, n = 600, to the paper's gap"""
    return race(bench, "sync", "sync")


def constrained(bench: Bench) -> list[Row]:
    """Linearly constrained estimation, n = 600, to the paper's gap"""
    return race(bench, "constrained", "constrained")


def against_scs(bench: Bench) -> list[Row]:
    """Sparse PCA to relative gap 1e-4, at the largest size that SCS finishes in ten minutes"""
    weight = 0.8 / SCS_SIZE  # the paper's rule for this noise
    folder = bench.generate(f"spca-{SCS_SIZE}", "spca", "--rows", SCS_SIZE, "--noise", "uniform")
    command = ("spca", folder / "matrix.npy", "--covariance", "--lambda", weight)

    def judge(run: Run) -> str:
        objective, gap = run.report["objective"], run.report["gap"]
        return require(gap <= 1e-4, f"n = {SCS_SIZE}, objective {objective:.5f}, gap {gap:.0e}")

    return [
        bench.row("lowrex", lambda: bench.lowrex(*command), judge),
        replace(bench, repeats=1).row(
            "SCS",
            lambda: bench.peer("splitting_cone_solver", folder, weight, 1e-4, SCS_SECONDS),
            judge,
        ),
    ]
