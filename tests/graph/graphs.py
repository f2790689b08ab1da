"""The operators of docs/graphs.md and the measures of a partition, by their definitions."""

import numpy as np
import scipy.io
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator


def save(path, adjacency):
    scipy.io.mmwrite(path, scipy.sparse.coo_matrix(adjacency), precision=17)
    return path


def degrees(adjacency):
    return np.asarray(abs(adjacency).sum(axis=1)).ravel()


def laplacian(adjacency, tau):
    """As a SciPy operator, for a graph without isolated nodes."""
    n = adjacency.shape[0]
    w = 1 / np.sqrt(degrees(adjacency) + tau)
    scale = scipy.sparse.diags(w)
    sparse = scipy.sparse.identity(n) - scale @ scipy.sparse.csr_matrix(adjacency) @ scale
    background = aslinearoperator(w[:, None]) @ aslinearoperator(w[None, :])
    return aslinearoperator(sparse) - (tau / n if adjacency.min() >= 0 else 0) * background


def modularity_matrix(adjacency):
    """Dense, and divided by the volume."""
    matrix = adjacency.astype(float)
    for sign in (1, -1):
        d = np.maximum(sign * adjacency, 0).sum(axis=1)
        if d.any():
            matrix -= sign * np.outer(d, d) / d.sum()
    return matrix / abs(adjacency).sum()


def modularity(adjacency, labels):
    return modularity_matrix(adjacency)[labels[:, None] == labels].sum()


def adjusted_rand_index(first, second):
    table = scipy.sparse.coo_matrix((np.ones(len(first)), (first, second))).toarray()
    both, rows, columns, total = (
        (counts * (counts - 1)).sum() for counts in (table, table.sum(1), table.sum(0), table.sum())
    )
    chance = rows * columns / total
    return (both - chance) / ((rows + columns) / 2 - chance)


def rough_graph(n, seed, signed=False):
    """Weighted, with a hub, a separate triangle and pair, and two isolated nodes."""
    random = np.random.default_rng(seed)
    upper = (random.random((n, n)) < 4 / n) * random.uniform(0.5, 2, (n, n))
    upper[1, ::2] = 1
    upper[:, -6:] = upper[0] = 0
    upper[-6, -5] = upper[-5, -4] = upper[-6, -4] = upper[-3, -2] = 1
    if signed:
        upper *= random.choice([1, 1, -1], (n, n))
    return np.triu(upper, 1) + np.triu(upper, 1).T


def coordinates(folder):
    return np.array([list(row.values())[1:] for row in folder.table("embedding.csv")], float)


def labels_of(folder, name="labels.csv"):
    return np.array([int(row["label"]) for row in folder.table(name)])
