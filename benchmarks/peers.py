"""The peers, one to a process: peers.py NAME ARGUMENTS. The last line printed is a JSON report."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dense_extragradient
import numpy as np
import scipy.io
import scipy.sparse.linalg
from numpy.typing import NDArray

Matrix = NDArray[np.float64]
Report = dict[str, Any]


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def planted_instance(folder: str) -> tuple[Matrix, Matrix]:
    names = ("matrix", "truth_U", "truth_s", "truth_V")
    matrix, u, s, v = (np.load(Path(folder) / f"{name}.npy") for name in names)
    return matrix, (u * s) @ v.T


def recovery(seconds: float, fit: Matrix, truth: Matrix) -> Report:
    return {"seconds": seconds, "error": float(np.linalg.norm(fit - truth) / np.linalg.norm(truth))}


def inexact_alm(folder: str, tol: str) -> Report:
    from pyrpca import rpca_pcp_ialm

    matrix, truth = planted_instance(folder)
    weight = max(matrix.shape) ** -0.5
    seconds, (fit, _) = timed(lambda: rpca_pcp_ialm(matrix, weight, tol=float(tol), verbose=False))
    return recovery(seconds, fit, truth)


def alternating_projections(folder: str, tol: str, rank: str) -> Report:
    from rpca import RobustPCA

    matrix, truth = planted_instance(folder)
    # It removes the column means, outliers included, which adds one to the rank.
    model = RobustPCA(n_components=int(rank) + 1, tol=float(tol), verbose=False)
    seconds, _ = timed(lambda: model.fit(matrix))
    return recovery(seconds, model.low_rank_ + model.mean_, truth)


def csr_products(path: str, count: str) -> Report:
    """The time of `count` products, from the median of 30."""
    matrix = scipy.io.mmread(path).tocsr()
    vector = np.random.default_rng(0).normal(size=matrix.shape[1])
    each = float(np.median([timed(lambda: matrix @ vector)[0] for _ in range(30)]))
    return {"seconds": each * int(count)}


def completer(name: str, folder: str) -> Report:
    import completers
    from withheld import Entries

    train, test = (Entries.load(Path(folder) / f"{part}.npz") for part in ("train", "test"))
    seconds, guesses = getattr(completers, name)(train, test)
    np.save(Path(folder) / "guesses.npy", guesses)
    return {"seconds": seconds}


def isolation_forest(path: str, out: str) -> Report:
    from sklearn.ensemble import IsolationForest

    table = np.load(path)
    seconds, scores = timed(lambda: IsolationForest(random_state=0).fit(table).score_samples(table))
    np.save(out, -scores)
    return {"seconds": seconds}


def mmread(path: str) -> Report:
    seconds, matrix = timed(lambda: scipy.io.mmread(path))
    return {"seconds": seconds, "observed": matrix.nnz}


def eigsh(path: str, count: str, which: str, shift: str) -> Report:
    """At the bottom of a spectrum SciPy is given a shift, without which it is far slower."""
    matrix = scipy.io.mmread(path).tocsr().astype(float)
    settings: dict[str, Any] = {"which": "LA"} if which == "largest" else {"sigma": float(shift)}
    seconds, (values, _) = timed(
        lambda: scipy.sparse.linalg.eigsh(matrix, int(count), tol=1e-10, **settings)
    )
    return {"seconds": seconds, "values": values.tolist()}


def embedding(path: str, count: str) -> Report:
    from sklearn.manifold import spectral_embedding

    graph = scipy.io.mmread(path).tocsr()
    seconds, x = timed(lambda: spectral_embedding(graph, n_components=int(count), eigen_tol=1e-6))
    weighted = np.asarray(graph.sum(axis=1)).reshape(-1, 1) * x
    values = 1 - (x * (graph @ x)).sum(axis=0) / (x * weighted).sum(axis=0)
    return {"seconds": seconds, "values": values.tolist()}


def extragradient(folder: str, problem: str, settings: str) -> Report:
    return dense_extragradient.solve(Path(folder), problem, json.loads(settings))


def splitting_cone_solver(folder: str, weight: str, gap: str, time_limit: str) -> Report:
    import scs_sparse_pca

    matrix = np.load(Path(folder) / "matrix.npy")
    return scs_sparse_pca.solve(matrix, float(weight), float(gap), float(time_limit))


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
