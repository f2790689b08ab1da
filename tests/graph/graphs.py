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


def from_edges(*parts):
    """The sparse adjacency matrix of arrays with a pair of nodes in each row."""
    first, second = np.concatenate(parts).T
    n = max(first.max(), second.max()) + 1
    half = scipy.sparse.csr_matrix((np.ones(len(first)), (first, second)), (n, n))
    return half + half.T


def path_edges(n, first=0):
    return first + np.c_[np.arange(n - 1), np.arange(1, n)]


def hub_edges(hub, nodes):
    return np.c_[np.full(len(nodes), hub), nodes]


def neighbour_rings(sizes, kind="nearest", bridges=0, dust=()):
    """Noisy concentric rings, with stray edges between them and then small cliques. Returns the
    graph and the ring of each node before the cliques."""
    random = np.random.default_rng(0)
    truth = np.repeat(range(len(sizes)), sizes)
    turns = np.concatenate([np.arange(size) / size for size in sizes])
    points = (truth + 1) * np.exp(2j * np.pi * turns) + 0.03 * random.normal(
        size=(len(truth), 2)
    ).view(complex).ravel()
    distances = abs(points[:, None] - points)
    reach = np.sort(distances)[:, [10]] if kind == "nearest" else 0.3
    a = (distances <= reach) * (np.exp(-((distances / 0.1) ** 2)) if kind == "gaussian" else 1)
    for ring in np.repeat(range(1, len(sizes)), bridges):
        a[tuple(random.choice(np.flatnonzero(truth == r)) for r in (ring - 1, ring))] = 1
    np.fill_diagonal(a, 0)
    rings = scipy.sparse.csr_matrix(a + a.T) / 2
    return scipy.sparse.block_diag([rings, *(1 - np.eye(size) for size in dust)]), truth
