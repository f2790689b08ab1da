"""Planted robust PCA whose rows and columns have very different numbers of entries."""

from functools import partial

import numpy as np
import scipy.io
from measure import Bench, Row, Run, require
from withheld import Contest, Entries, rmse

WITHHELD_SHARE = 0.05
WELL_OBSERVED = 20  # entries in a line; one with fewer may not determine its factor
PRODUCTS = 1000


def race(bench: Bench, size: int) -> list[Row]:
    arguments = ("rpca", "--rows", size, "--rank", 5, "--per-row", 100, "--skew", 1)
    folder = bench.generate(f"skewed-{size}", *arguments)
    matrix = scipy.io.mmread(folder / "matrix.mtx")
    entries = Entries(matrix.shape, matrix.row, matrix.col, matrix.data)
    withheld = np.random.default_rng(0).random(matrix.nnz) < WITHHELD_SHARE
    train, test = entries.where(~withheld), entries.where(withheld)
    contest = Contest(folder / "split", train, test)

    u, s, v = (np.load(folder / f"truth_{name}.npy") for name in "UsV")
    truth = np.sum(u[test.rows] * s * v[test.columns], axis=1)
    in_row = np.bincount(train.rows, minlength=size)[test.rows]
    in_column = np.bincount(train.columns, minlength=size)[test.columns]
    well_observed = np.minimum(in_row, in_column) >= WELL_OBSERVED
    products = bench.row(
        f"{PRODUCTS:,} SciPy CSR products",
        lambda: bench.peer("csr_products", contest.matrix, PRODUCTS),
        lambda _: "from the median of 30",
    )

    def judge(run: Run) -> str:
        errors = (run.report["guesses"] - truth) / truth.std()
        inner, overall = rmse(errors[well_observed]), rmse(errors)
        note = f"error {inner:.0e} where row and column have {WELL_OBSERVED} entries"
        note += f" and {overall:.2g} over all, rank {run.report['rank']}"
        note += f", {run.peak_bytes / run.report['observed']:.0f} bytes an entry"
        if products.runs:
            note += f", the time of {PRODUCTS * run.seconds / products.median:.0f} products"
        return require(inner <= 1e-5 and overall <= 0.3, note)

    return [bench.row("lowrex", partial(contest.lowrex, bench), judge), products]


def skewed(bench: Bench) -> list[Row]:
    """100,000 x 100,000, rank 5, 100 entries a row, skew 1, 5% withheld, to error 1e-5"""
    return race(bench, 100_000)
