"""New rows against a robust PCA, without solving again."""

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call
from ._inputs import Labels, MatrixLike, View, is_instance, view
from ._options import convex_options
from ._results import take_factors
from ._rpca import RpcaResult, _lend_fit, _outliers, places_in, require_fit
from ._strange import Scored, Strangeness, score_new_rows

_MOST_NAMED = 5


@dataclass(frozen=True, eq=False, repr=False)
class AppliedResult(Scored):
    """New rows in the terms of `fit`. `scores` are their coefficients on fit.factors.v, and
    `outliers`, `row_scores` and `blame` are as in the fit, and on its scale. A frame's labels are
    kept, with the columns in the fit's order.
    """

    fit: RpcaResult
    rows: Labels
    columns: Labels
    scores: Any
    outliers: NDArray[np.void]
    strangeness: Strangeness

    def low_rank(self) -> Any:
        """The rows as the fit sees them: with outliers mended and holes filled."""
        values = np.asarray(self.scores) @ self.fit.factors.v.T + self.fit.offset
        if self.fit.bounds:
            np.clip(values, *self.fit.bounds, out=values)
        return _labelled(values, self.rows, self.columns)

    def __repr__(self) -> str:
        return f"<AppliedResult: {len(self.rows)} rows, {len(self.outliers)} outliers>"


def apply(fit: RpcaResult, matrix: MatrixLike, *, threads: int | None = None) -> AppliedResult:
    """Fits each new row by robust regression, while the fit stays as it is.

    A frame's columns are matched by label if the fit has labels, and otherwise by position.
    Unobserved entries are marked as for `rpca`.
    """
    require_fit("apply", fit)
    data = _in_order_of(fit, matrix)
    with Call() as call:
        lent = _lend_fit(call, fit)
        arguments = data.struct, lent, convex_options(call, {"threads": threads})
        out = call.make("lrx_rpca_apply", "lrx_rpca_result_free", c.RpcaResult, *arguments)[0]
        factors = take_factors(out.low_rank)
        scores = _labelled(factors.u * factors.s, data.rows, None)
        strangeness = score_new_rows(data, out, lent, fit.strangeness, threads)
        return AppliedResult(
            fit, data.rows, data.columns, scores, _outliers(data, out), strangeness
        )


def _labelled(values: NDArray[np.float64], rows: Labels, columns: Labels | None) -> Any:
    if is_instance(rows, "pandas", "Index"):
        return sys.modules["pandas"].DataFrame(values, rows, columns, copy=False)
    return values


def _listed(labels: list[object]) -> str:
    more = f" and {len(labels) - _MOST_NAMED} more" * (len(labels) > _MOST_NAMED)
    return ", ".join(map(repr, labels[:_MOST_NAMED])) + more


def _in_order_of(fit: RpcaResult, matrix: MatrixLike) -> View:
    if is_instance(matrix, "pandas", "DataFrame") and not isinstance(fit.columns, range):
        places = places_in("column", fit.columns, matrix.columns)
        missing = [label for label, at in zip(fit.columns, places, strict=True) if at < 0]
        extra = list(np.delete(matrix.columns, places[places >= 0]))
        if missing or extra:
            faults = [f"lacks the columns {_listed(missing)}"] * bool(missing)
            faults += [f"has columns that the fit has not: {_listed(extra)}"] * bool(extra)
            other = "; is the fit of another table?" * (len(missing) == len(fit.columns))
            raise ValueError(f"the frame {', and '.join(faults)}{other}")
        matrix = matrix.iloc[:, places]
    return view(matrix, partly_observed=True)
