"""Planted robust PCA, to a stated error of the low-rank part."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from measure import Bench, ContestantError, Row, Run, require

PORTABLE = {"LOWREX_KERNELS": "portable"}


def within(limit: float) -> Callable[[Run], str]:
    def judge(run: Run) -> str:
        report = run.report
        note = f"error {report['error']:.0e}"
        if "projections" in report:
            note += f", {report['projections']} projections"
            note += f", {run.peak_bytes / report['observed']:.0f} bytes an entry"
        return require(report["error"] <= limit, note)

    return judge


def our_rows(bench: Bench, matrix: Path, limit: float, variants: bool = True) -> list[Row]:
    command = ("rpca", matrix, "--truth", matrix.parent)
    rows = [bench.row("lowrex", lambda: bench.lowrex(*command), within(limit))]
    if variants:
        alone = replace(bench, threads=1)
        rows += [
            bench.row(
                "lowrex, portable kernels",
                lambda: bench.lowrex(*command, env=PORTABLE),
                within(limit),
            ),
            bench.row("lowrex, one thread", lambda: alone.lowrex(*command), within(limit)),
        ]
    return rows


def peer_row(bench: Bench, title: str, peer: str, folder: Path, *more: object) -> Row:
    """At the loosest of its tolerances that reaches the error."""
    tolerances = [1e-6, 3e-7, 1e-7, 3e-8, 1e-8]

    def once() -> Run:
        while tolerances:
            run = bench.peer(peer, folder, tolerances[0], *more)
            if run.report["error"] <= 1e-6:
                return run
            tolerances.pop(0)
        raise ContestantError(f"error {run.report['error']:.0e} at its tightest tolerance")

    return bench.row(title, once, within(1e-6))


def dense_rows(bench: Bench, size: int) -> list[Row]:
    folder = bench.generate(
        f"dense-{size}", "rpca", "--rows", size, "--rank", 10, "--outliers", 0.1
    )
    return [
        *our_rows(bench, folder / "matrix.npy", 1e-6),
        peer_row(bench, "inexact ALM, full SVDs (pyrpca)", "inexact_alm", folder),
        peer_row(
            bench,
            "alternating projections, told the rank (rpca)",
            "alternating_projections",
            folder,
            10,
        ),
    ]


def sparse_matrix(bench: Bench, size: int) -> Path:
    arguments = ("rpca", "--rows", size, "--rank", 5, "--per-row", 100)
    return bench.generate(f"sparse-{size}", *arguments) / "matrix.mtx"


def dense(bench: Bench) -> list[Row]:
    """Dense 1000 x 1000, rank 10, 10% gross errors, to error 1e-6"""
    return dense_rows(bench, 1000)


def dense_large(bench: Bench) -> list[Row]:
    """Dense 2000 x 2000, rank 10, 10% gross errors, to error 1e-6"""
    return dense_rows(bench, 2000)


def sparse(bench: Bench) -> list[Row]:
    """100,000 x 100,000, rank 5, 100 entries a row, 5% gross errors, to error 1e-5"""
    matrix = sparse_matrix(bench, 100_000)
    return [
        *our_rows(bench, matrix, 1e-5),
        bench.row(
            "1,000 SciPy CSR products",
            lambda: bench.peer("csr_products", matrix, 1000),
            lambda _: "from the median of 30",
        ),
    ]


def sparse_large(bench: Bench) -> list[Row]:
    """1,000,000 x 1,000,000, rank 5, 100 entries a row, 5% gross errors, to error 1e-5"""
    return our_rows(bench, sparse_matrix(bench, 1_000_000), 1e-5, variants=False)


def reading(bench: Bench) -> list[Row]:
    """Reading a Matrix Market file of 1e7 entries"""
    matrix = sparse_matrix(bench, 100_000)
    command = ("rpca", matrix, "--penalty", 1e9, "--tol", 1)

    def judge(run: Run) -> str:
        return f"{run.report['observed']} entries"

    return [
        bench.row("lowrex", lambda: bench.lowrex(*command, stage="read"), judge),
        bench.row("scipy.io.mmread", lambda: bench.peer("mmread", matrix), judge),
    ]
