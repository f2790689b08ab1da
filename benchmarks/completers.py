"""Peers that predict withheld entries. Each returns the seconds of its fit, and its guesses."""

import time
from typing import Any

import numpy as np
import scipy.sparse
from withheld import Entries, Values

# A line's mean is shrunk as if it had this many more entries at the common level.
PRIOR_ENTRIES = 5
MEAN_ROUNDS = 10
MYFM_RANK, MYFM_DRAWS, MYFM_BURN_IN = 12, 150, 5


def row_and_column_means(train: Entries, test: Entries) -> tuple[float, Values]:
    started = time.perf_counter()
    level = train.values.mean()
    lines = train.rows, train.columns
    offsets = [np.zeros(size) for size in train.shape]
    counts = [np.bincount(lines[side], minlength=train.shape[side]) for side in (0, 1)]
    for side in (1, 0) * MEAN_ROUNDS:
        rest = train.values - level - offsets[1 - side][lines[1 - side]]
        sums = np.bincount(lines[side], rest, train.shape[side])
        offsets[side] = sums / (counts[side] + PRIOR_ENTRIES)
    seconds = time.perf_counter() - started
    return seconds, level + offsets[0][test.rows] + offsets[1][test.columns]


def column_means(train: Entries, test: Entries) -> tuple[float, Values]:
    table = train.dense()
    started = time.perf_counter()
    means = np.nanmean(table, axis=0)
    return time.perf_counter() - started, means[test.columns]


def iterative_imputer(train: Entries, test: Entries) -> tuple[float, Values]:
    from sklearn.experimental import enable_iterative_imputer  # noqa: F401
    from sklearn.impute import IterativeImputer

    table = train.dense()
    started = time.perf_counter()
    filled = IterativeImputer(random_state=0).fit_transform(table)
    return time.perf_counter() - started, filled[test.rows, test.columns]


def surprise_svd(train: Entries, test: Entries) -> tuple[float, Values]:
    import pandas as pd
    from surprise import SVD, Dataset, Reader

    frame = pd.DataFrame({"user": train.rows, "item": train.columns, "rating": train.values})
    scale = Reader(rating_scale=(train.values.min(), train.values.max()))
    ratings = Dataset.load_from_df(frame, scale).build_full_trainset()
    started = time.perf_counter()
    model = SVD(random_state=0).fit(ratings)
    seconds = time.perf_counter() - started
    pairs = zip(test.rows.tolist(), test.columns.tolist(), strict=True)
    return seconds, np.array([model.predict(user, item).est for user, item in pairs])


def one_hot(entries: Entries) -> Any:
    """A row for each entry, which marks its row and, after all rows, its column."""
    marks = np.column_stack([entries.rows, entries.shape[0] + entries.columns]).ravel()
    arrays = np.ones(len(marks)), marks, np.arange(0, len(marks) + 1, 2)
    return scipy.sparse.csr_matrix(arrays, (len(entries.rows), sum(entries.shape)))


def myfm_gibbs(train: Entries, test: Entries) -> tuple[float, Values]:
    from myfm import MyFMRegressor

    known, wanted = one_hot(train), one_hot(test)
    total, predicting = np.zeros(len(test.rows)), 0.0

    # Keeping the draws for later would take gigabytes on the larger sets.
    def add_draw(number: int, draw: Any, *_: object) -> tuple[bool, None]:
        nonlocal total, predicting
        if number >= MYFM_BURN_IN:
            began = time.perf_counter()
            total += draw.predict_score(wanted, [])
            predicting += time.perf_counter() - began
        return False, None

    started = time.perf_counter()
    MyFMRegressor(rank=MYFM_RANK).fit(
        known,
        train.values,
        n_iter=MYFM_DRAWS,
        n_kept_samples=1,
        group_shapes=list(train.shape),
        callback=add_draw,
    )
    return time.perf_counter() - started - predicting, total / (MYFM_DRAWS - MYFM_BURN_IN)
