"""Withheld cells of scikit-learn's small tables, in their own units."""

from collections.abc import Callable
from functools import partial

import numpy as np
from measure import Bench, Row, Run
from withheld import Contest, Entries, Values, rmse

TABLES = ("iris", "wine", "diabetes", "breast_cancer")
SEEDS = (0, 1, 2)
WITHHELD_SHARE, GROSS_SHARE = 0.1, 0.05
GROSS_SIZE = 10  # in standard deviations of the column
PEERS = {"column means": "column_means", "IterativeImputer": "iterative_imputer"}


def split(table: Values, seed: int, gross_share: float) -> tuple[Entries, Entries]:
    """A seed withholds the same cells with and without errors, and those cells are clean."""
    random = np.random.default_rng(seed)
    withheld = random.random(table.shape) < WITHHELD_SHARE
    wrong = (random.random(table.shape) < gross_share) & ~withheld
    errors = wrong * random.uniform(-GROSS_SIZE, GROSS_SIZE, table.shape) * table.std(axis=0)
    rows, columns = np.indices(table.shape).reshape(2, -1)
    cells = Entries((table.shape[0], table.shape[1]), rows, columns, (table + errors).ravel())
    return cells.where(~withheld.ravel()), cells.where(withheld.ravel())


def race(bench: Bench, name: str, table: Values, gross_share: float) -> list[Row]:
    units = table.std(axis=0)
    contests = [
        Contest(bench.work / f"table-{seed}", *split(table, seed, gross_share), dense=True)
        for seed in SEEDS
    ]

    def mean_run(contestant: Callable[[Contest], Run]) -> Run:
        runs = [contestant(contest) for contest in contests]
        errors = [
            rmse((run.report["guesses"] - contest.test.values) / units[contest.test.columns])
            for run, contest in zip(runs, contests, strict=True)
        ]
        seconds = float(np.mean([run.seconds for run in runs]))
        return Run(seconds, max(run.peak_bytes for run in runs), {"error": np.mean(errors)})

    def row(title: str, contestant: Callable[[Contest], Run]) -> Row:
        return bench.row(
            f"{title}, {name}{' with errors' if gross_share else ''}",
            partial(mean_run, contestant),
            lambda run: f"RMSE {run.report['error']:.3f}",
        )

    ours = row("lowrex", partial(Contest.lowrex, bench=bench))
    ours.baseline = True
    return [ours] + [
        row(title, partial(Contest.peer, bench=bench, name=peer)) for title, peer in PEERS.items()
    ]


def tables(bench: Bench) -> list[Row]:
    """Tables, 10% withheld, clean and with 5% gross errors: RMSE in column deviations, 3 seeds"""
    try:
        from sklearn import datasets
    except ImportError as error:
        raise FileNotFoundError("scikit-learn, which has the tables, is not installed") from error
    rows = []
    for name in TABLES:
        table = getattr(datasets, f"load_{name}")().data
        for gross_share in (0, GROSS_SHARE):
            rows += race(bench, name.replace("_", " "), table, gross_share)
    return rows
