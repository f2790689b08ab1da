"""Sparse PCA by SCS, in the dual form, which has half the variables and suits its box cone:
minimise t such that t I - M + Z is psd and |Z_ij| <= lambda."""

import time
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
import scs
from dense_extragradient import Array, project

ACCURACIES = [10 ** (-k / 4) for k in range(12, 37)]


def solve(m: Array, weight: float, wanted_gap: float, time_limit: float) -> dict[str, Any]:
    """Tightens SCS's accuracy, from warm starts, until the true relative gap is met."""
    n = len(m)
    rows, cols = np.triu_indices(n)
    count, scale = len(rows), np.where(rows == cols, 1, np.sqrt(2))

    def unpacked(vector: Array) -> Array:
        matrix = np.zeros((n, n))
        matrix[rows, cols] = matrix[cols, rows] = vector / scale
        return matrix

    identity = scipy.sparse.identity(count)
    diagonal = scipy.sparse.csc_matrix(1.0 * (rows == cols)[:, None])
    empty = scipy.sparse.csc_matrix((1, 1))
    data = {
        "A": -scipy.sparse.bmat([[empty, None], [None, identity], [diagonal, identity]]).tocsc(),
        "b": np.concatenate([[1], np.zeros(count), -scale * m[rows, cols]]),
        "c": np.concatenate([[1], np.zeros(count)]),
    }
    cone = {"bl": -weight * scale, "bu": weight * scale, "s": [n]}
    seconds, gap, iterations, step_scale = 0.0, np.inf, 0, 0.1
    start: dict[str, Array] = {}
    for accuracy in ACCURACIES:
        if gap <= wanted_gap or seconds >= time_limit:
            break
        started = time.perf_counter()
        limits = {"eps_abs": accuracy, "eps_rel": accuracy, "time_limit_secs": time_limit - seconds}
        answer = scs.SCS(data, cone, verbose=False, scale=step_scale, **limits).solve(
            bool(start), **start
        )
        seconds += time.perf_counter() - started
        iterations += answer["info"]["iter"]
        step_scale = answer["info"]["scale"]
        start = {key: answer[key] for key in "xys"}
        x, z = project(unpacked(answer["y"][-count:]), 1), unpacked(answer["x"][1:])
        objective = weight * np.abs(x).sum() - np.vdot(m, x)
        bound = -scipy.linalg.eigvalsh(m - z.clip(-weight, weight))[-1]
        gap = (objective - bound) / max(abs(objective), abs(bound))
    return {"seconds": seconds, "gap": gap, "objective": objective, "iterations": iterations}
