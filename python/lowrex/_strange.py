"""How strange the rows and columns of a robust PCA are."""

import ctypes
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call
from ._inputs import Labels, View, is_instance
from ._library import take
from ._options import convex_options

_MOST_BLAMED = 3


@dataclass(frozen=True, eq=False, repr=False)
class Strangeness:
    """`rows` and `columns` have the fields score, residual, leverage and observed. `blame` has the
    positions of up to three columns for each row, then -1. New rows are measured against
    `reference`."""

    rows: NDArray[np.void]
    columns: NDArray[np.void]
    blame: NDArray[np.int64]
    reference: NDArray[np.float64]

    def __repr__(self) -> str:
        return f"<Strangeness: {len(self.rows)} rows, {len(self.columns)} columns>"


class Scored:
    """The scores of a result, by label. A result that version 0.1.0 pickled has none."""

    rows: Labels
    columns: Labels
    strangeness: Strangeness | None

    @property
    def row_scores(self) -> Any:
        """Larger is stranger; the median row has about 1. A Series if the input was a frame."""
        return self.strangeness and _labelled(self.strangeness.rows["score"], self.rows)

    @property
    def column_scores(self) -> Any:
        """The same for the columns."""
        return self.strangeness and _labelled(self.strangeness.columns["score"], self.columns)

    @property
    def blame(self) -> Any:
        """For each row, a tuple of the columns that make it strange, the worst first. It is empty
        for a row that scores under 2."""
        if self.strangeness is None:
            return None
        labels = list(self.columns)
        blamed = (
            tuple(labels[j] for j in row if j >= 0) for row in self.strangeness.blame.tolist()
        )
        return _labelled(np.fromiter(blamed, object, len(self.rows)), self.rows, "blame")


def score_lines(data: View, fit: Any, threads: int | None) -> Strangeness:
    """`fit` is the lrx_rpca_result of `data`."""
    return _score("lrx_rpca_strangeness", threads, data.struct, fit)


def score_new_rows(
    data: View, applied: Any, fit: Any, own: Strangeness | None, threads: int | None
) -> Strangeness:
    """`applied` is the lrx_rpca_result of `data` under the lrx_rpca_result `fit`, whose own scores
    are `own`. There are no scores of columns."""
    reference = np.require(own.reference if own else (), np.float64, ["C", "A"])
    arguments = data.struct, applied, fit, reference.size, ctypes.c_void_p(reference.ctypes.data)
    return _score("lrx_rpca_new_strangeness", threads, *arguments)


def _score(function: str, threads: int | None, *arguments: object) -> Strangeness:
    line = np.dtype(c.LineScore._fields_)
    with Call() as call:
        options = convex_options(call, {"threads": threads})
        out = call.make(function, "lrx_strangeness_free", c.Strangeness, *arguments, options)[0]
        return Strangeness(
            take(out.row_scores, line, out.rows),
            take(out.column_scores, line, out.cols if out.column_scores else 0),
            take(out.blame, np.int64, _MOST_BLAMED, out.rows).T,
            take(out.reference, np.float64, out.reference_size),
        )


def _labelled(values: NDArray[Any], labels: Labels, name: str = "score") -> Any:
    if is_instance(labels, "pandas", "Index"):
        return sys.modules["pandas"].Series(values.copy(), labels, name=name)
    return values.copy()
