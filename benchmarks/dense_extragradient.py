"""Garber and Kaplan's Algorithm 1 on dense matrices, with a full eigendecomposition for each
projection, from their start and with their step."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass
class Saddle:
    """<y, residual(X)> plus a smooth part with this gradient; y is in the unit box or ball."""

    residual: Callable[[Array], Array]
    adjoint: Callable[[Array], Array]
    gradient: Callable[[Array], Array]
    ball: bool = False

    def best_reply(self, x: Array) -> Array:
        residual = self.residual(x)
        return np.asarray(residual / np.linalg.norm(residual) if self.ball else np.sign(residual))

    def ascend(self, y: Array, step: float, x: Array) -> Array:
        moved = y + step * self.residual(x)
        return moved / max(1.0, float(np.linalg.norm(moved))) if self.ball else moved.clip(-1, 1)

    def descent(self, x: Array, y: Array) -> Array:
        return np.asarray(self.gradient(x) + self.adjoint(y))

    def gap(self, x: Array, y: Array, trace: float) -> float:
        descent = self.descent(x, y)
        least = scipy.linalg.eigvalsh(descent, subset_by_index=(0, 0))[0]
        slack = np.vdot(self.best_reply(x) - y, self.residual(x))
        return float(slack + np.vdot(descent, x).real - trace * least)


def project(matrix: Array, trace: float, most_rank: int | None = None) -> Array:
    values, vectors = scipy.linalg.eigh(matrix, driver="evd", check_finite=False)
    leading = values[::-1][:most_rank]
    thresholds = (np.cumsum(leading) - trace) / np.arange(1, len(leading) + 1)
    rank = int(np.count_nonzero(leading > thresholds))
    kept = vectors[:, -rank:]
    return np.asarray((kept * (values[-rank:] - thresholds[rank - 1])) @ kept.conj().T)


def saddle_of(problem: str, folder: Path, m: Array, weight: float) -> Saddle:
    def scaled(a: Array) -> Array:
        return weight * a

    if problem == "psd-rpca":
        return Saddle(lambda x: x - m, lambda y: y, lambda _: np.zeros(1))
    if problem == "denoise":
        return Saddle(scaled, scaled, lambda x: x - m)
    cost = -m
    if problem == "spca":
        return Saddle(scaled, scaled, lambda _: cost)
    if problem == "sync":
        return Saddle(
            lambda x: scaled(x.diagonal().real - 1),
            lambda y: np.diag(scaled(y)),
            lambda _: cost,
            ball=True,
        )
    rows, values = np.load(folder / "vectors.npy"), np.load(folder / "values.npy")
    return Saddle(
        lambda x: scaled(np.einsum("ij,ij->i", rows @ x, rows) - values),
        lambda y: (rows.T * scaled(y)) @ rows,
        lambda _: cost,
        ball=True,
    )


def solve(folder: Path, problem: str, settings: Mapping[str, float]) -> dict[str, Any]:
    """Runs to the published gap, or to the end of the paper's steps or of `time_limit`. Only the
    steps are timed, and not the gaps."""
    m = np.load(folder / "matrix.npy")
    trace = json.loads((folder / "report.json").read_text())["trace"]
    f = saddle_of(problem, folder, m, settings["lambda"])
    eta = settings["step"] or (1.0 if problem == "denoise" else 0.5 / settings["lambda"])
    x = project(m, trace, None if problem == "psd-rpca" else 1)
    y = f.best_reply(x)
    seconds, steps, gap = 0.0, 0, np.inf
    while gap > settings["published_gap"] and steps < settings["steps"]:
        if seconds > settings["time_limit"]:
            break
        stride = 1 + steps // 20
        started = time.perf_counter()
        for _ in range(stride):
            z, w = project(x - eta * f.descent(x, y), trace), f.ascend(y, eta, x)
            x, y = project(x - eta * f.descent(z, w), trace), f.ascend(y, eta, z)
        seconds += time.perf_counter() - started
        steps += stride
        gap = min(gap, f.gap(x, y, trace), f.gap(z, w, trace))
    return {"seconds": seconds, "gap": gap, "projections": 2 * steps}
