"""What a saved fit is used for: an update, new rows and intervals, beside solving again."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.io
from measure import Bench, Row, Run
from withheld import Contest, Entries, rmse

from . import ratings

NEW_SHARE = 0.01


def race(bench: Bench, name: str, train: Entries, test: Entries) -> list[Row]:
    is_old = np.random.default_rng(0).random(len(train.values)) >= NEW_SHARE
    earlier = Contest(bench.work / f"earlier-{name}", train.where(is_old), test)
    contest = Contest(bench.work / f"later-{name}", train, test)
    earlier.lowrex(bench)
    fit, pairs = earlier.folder / "fit", earlier.folder / "pairs.txt"

    def row(title: str, once: Callable[[], Run], judge: Callable[[Run], str]) -> Row:
        return bench.row(f"lowrex {title}, {name}", once, judge)

    def error(run: Run) -> str:
        return f"RMSE {rmse(run.report['guesses'] - test.values):.4f}"

    def coverage(run: Run) -> str:
        inside = (run.report["lows"] <= test.values) & (test.values <= run.report["highs"])
        return f"{inside.mean():.1%} of {len(inside):,} inside"

    rows = [
        row("rpca", partial(contest.lowrex, bench), error),
        row("rpca --start", partial(contest.lowrex, bench, "--start", fit), error),
        row(
            "apply",
            lambda: bench.lowrex("apply", fit, contest.matrix),
            lambda run: f"{run.report['observed']:,} entries",
        ),
        row(
            "predict --interval 0.9",
            lambda: bench.lowrex("predict", fit, pairs, "--interval", 0.9, stage="process"),
            coverage,
        ),
    ]
    rows[0].baseline = True
    return rows


def planted(bench: Bench, size: int) -> ratings.Split:
    arguments = ("rpca", "--rows", size, "--per-row", 100, "--skew", 1, "--noise", 0.1)
    matrix = scipy.io.mmread(bench.generate(f"noisy-{size}", *arguments) / "matrix.mtx")
    entries = Entries(matrix.shape, matrix.row, matrix.col, matrix.data)
    withheld = np.random.default_rng(1).random(matrix.nnz) < 0.05
    return entries.where(~withheld), entries.where(withheld)


def new_data(bench: Bench) -> list[Row]:
    """A fit after 1% new entries, all its rows as new ones, and intervals for withheld entries"""
    rows = []
    for size in (10_000, 100_000):
        rows += race(bench, f"planted {size:,}", *planted(bench, size))
    for name, split in ratings.splits():
        rows += race(bench, name, *split)
    return rows
