"""A matrix with some entries withheld, and contestants that predict them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
from measure import Bench, Run
from numpy.typing import NDArray

Values = NDArray[np.float64]


@dataclass
class Entries:
    shape: tuple[int, int]
    rows: NDArray[Any]
    columns: NDArray[Any]
    values: Values

    def where(self, chosen: NDArray[np.bool_]) -> "Entries":
        return Entries(self.shape, self.rows[chosen], self.columns[chosen], self.values[chosen])

    def dense(self) -> Values:
        matrix = np.full(self.shape, np.nan)
        matrix[self.rows, self.columns] = self.values
        return matrix

    def save(self, path: Path) -> None:
        np.savez(path, shape=self.shape, rows=self.rows, columns=self.columns, values=self.values)

    @staticmethod
    def load(path: Path) -> "Entries":
        with np.load(path) as file:
            return Entries(tuple(file["shape"]), file["rows"], file["columns"], file["values"])


def rmse(errors: Values) -> float:
    return float(np.sqrt(np.mean(errors**2)))


class Contest:
    """Writes the training entries, and the test's positions without their values, to a folder.

    A contestant's run has its predictions in the report, as "guesses". Its time is that of the fit.
    """

    def __init__(self, folder: Path, train: Entries, test: Entries, dense: bool = False) -> None:
        self.folder, self.test = folder, test
        self.matrix = folder / ("train.npy" if dense else "train.mtx")
        folder.mkdir(exist_ok=True)
        train.save(folder / "train.npz")
        replace(test, values=np.empty(0)).save(folder / "test.npz")
        if dense:
            np.save(self.matrix, train.dense())
        else:
            listed = scipy.sparse.coo_matrix(
                (train.values, (train.rows, train.columns)), train.shape
            )
            scipy.io.mmwrite(self.matrix, listed, symmetry="general")

    def lowrex(self, bench: Bench, *options: object) -> Run:
        fit, pairs = self.folder / "fit", self.folder / "pairs.txt"
        run = bench.lowrex("rpca", self.matrix, "--out", fit, *options)
        positions = np.column_stack([self.test.rows, self.test.columns])
        np.savetxt(pairs, positions + run.report["index_base"], fmt="%d")
        run.report["guesses"] = np.array(bench.lowrex("predict", fit, pairs).report["values"])
        return run

    def peer(self, bench: Bench, name: str) -> Run:
        """A function of completers.py."""
        run = bench.peer("completer", name, self.folder)
        run.report["guesses"] = np.load(self.folder / "guesses.npy")
        return run
