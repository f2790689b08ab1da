"""Uneven planted matrices made by NumPy, and the baseline that fits are held against."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse


@dataclass
class Uneven:
    matrix: scipy.sparse.csr_matrix
    rows: np.ndarray  # of the entries that were left out
    columns: np.ndarray
    truth: np.ndarray
    units: np.ndarray

    def errors(self, guess):
        """RMSE in units: where the row and the column have 20 entries, and everywhere."""
        squares = ((guess - self.truth) / self.units) ** 2
        in_row, in_column = (self.matrix.getnnz(axis) for axis in (1, 0))
        known = np.minimum(in_row[self.rows], in_column[self.columns]) >= 20
        return np.sqrt(squares[known].mean()), np.sqrt(squares.mean())


def uneven(size=3000, skew=0, row_scale=0, column_scale=0, level=0, noise=0, per_row=100, seed=0):
    """Rank 5 with 5% gross errors. Degrees and scales are log-normal with these spreads."""
    random = np.random.default_rng(seed)

    def spread(amount):
        return np.exp(amount * random.normal(size=size))

    u, v = random.normal(size=(2, size, 5))
    u *= spread(row_scale)[:, None]
    draws = [
        random.choice(size, size * per_row, p=p / p.sum()) for p in (spread(skew), spread(skew))
    ]
    i, j = np.unique(draws, axis=1)
    truth = (u[i] * v[j]).sum(axis=1)
    units = spread(column_scale)[j]
    truth = truth / truth.std() + level
    gross = random.uniform(-10, 10, len(i)) * (random.random(len(i)) < 0.05)
    values = units * (truth + gross + noise * random.normal(size=len(i)))
    out = random.random(len(i)) < 0.05
    matrix = scipy.sparse.csr_matrix((values[~out], (i[~out], j[~out])), shape=(size, size))
    return Uneven(matrix, i[out], j[out], (units * truth)[out], units[out])


def row_and_column_means(matrix):
    """Dense. Each mean counts five more entries at the common level."""
    entries = matrix.tocoo()
    index, level = (entries.row, entries.col), entries.data.mean()
    means = [np.zeros(size) for size in matrix.shape]
    for side in (1, 0) * 10:
        rest = entries.data - level - means[1 - side][index[1 - side]]
        size = matrix.shape[side]
        means[side] = np.bincount(index[side], rest, size) / (
            np.bincount(index[side], None, size) + 5
        )
    return level + means[0][:, None] + means[1]
