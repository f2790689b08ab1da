"""Withheld ratings of six public sets, with every contestant's default or usual settings."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from measure import Bench, Row, Run, public_data
from withheld import Contest, Entries, Values, rmse

SEED, WITHHELD_SHARE = 1, 0.1
PEERS = {
    "row and column means": "row_and_column_means",
    "Surprise's SVD": "surprise_svd",
    "myFM": "myfm_gibbs",
}
Split = tuple[Entries, Entries]


def numbered(lines: Values) -> Entries:
    """Lines of user, item and rating, with the ids replaced by their ranks."""
    users, rows = np.unique(lines[:, 0], return_inverse=True)
    items, columns = np.unique(lines[:, 1], return_inverse=True)
    return Entries((len(users), len(items)), rows, columns, lines[:, 2])


def random_split(lines: Values) -> Split:
    entries = numbered(lines)
    withheld = np.random.default_rng(SEED).random(len(lines)) < WITHHELD_SHARE
    return entries.where(~withheld), entries.where(withheld)


def published_split(name: str) -> Split:
    train, test = (np.loadtxt(public_data(f"ratings/{name}.{p}.tsv.gz")) for p in ("train", "test"))
    entries = numbered(np.vstack([train, test]))
    withheld = np.arange(len(entries.values)) >= len(train)
    return entries.where(~withheld), entries.where(withheld)


def filmtrust() -> Split:
    lines = np.loadtxt(public_data("rpca/partial/filmtrust_ratings.txt.gz"))
    _, first_of_each_pair = np.unique(lines[:, :2], axis=0, return_index=True)
    return random_split(lines[first_of_each_pair])


def movielens() -> Split:
    path = public_data("ratings/ml-latest-small.csv.gz")
    return random_split(np.loadtxt(path, delimiter=",", skiprows=1))


def jester() -> Split:
    table = np.load(public_data("ratings/jester.npz"))["ratings"].astype(float)
    rated = ~np.isnan(table)
    return random_split(np.column_stack([np.argwhere(rated), table[rated]]))


def epinions() -> Split:
    return random_split(np.loadtxt(public_data("ratings/epinions.tsv.gz")))


SETS: dict[str, Callable[[], Split]] = {
    "FilmTrust": filmtrust,
    "ml-latest-small": movielens,
    "Flixster": partial(published_split, "flixster"),
    "Douban": partial(published_split, "douban"),
    "Jester": jester,
    "Epinions": epinions,
}


def splits() -> Iterator[tuple[str, Split]]:
    """Of the sets that are there."""
    for name, read in SETS.items():
        try:
            split = read()
        except FileNotFoundError as absent:
            print(f"  {name} skipped: {absent}")
            continue
        yield name, split


def race(bench: Bench, name: str, train: Entries, test: Entries) -> list[Row]:
    contest = Contest(bench.work / f"ratings-{name}", train, test)

    def judge(run: Run) -> str:
        guesses = np.clip(run.report["guesses"], train.values.min(), train.values.max())
        return f"RMSE {rmse(guesses - test.values):.4f}"

    ours = bench.row(f"lowrex, {name}", partial(contest.lowrex, bench), judge)
    ours.baseline = True
    return [ours] + [
        bench.row(f"{title}, {name}", partial(contest.peer, bench, peer), judge)
        for title, peer in PEERS.items()
    ]


def ratings(bench: Bench) -> list[Row]:
    """Withheld ratings: the time to fit, and the RMSE of guesses clipped to the data's range"""
    rows = [row for name, split in splits() for row in race(bench, name, *split)]
    if not rows:
        raise FileNotFoundError("none of the rating sets is there")
    return rows
