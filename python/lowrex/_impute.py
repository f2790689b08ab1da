"""A table with its holes filled."""

import ctypes
from typing import Any, Literal, Unpack

import numpy as np

from . import _structs as c
from ._apply import _labelled
from ._call import Call
from ._inputs import MatrixLike, View, view
from ._library import take
from ._options import ConvexOptions, convex_options, sized
from ._results import Result, announced
from ._rpca import RpcaResult, _lend_fit, rpca_options


def impute(
    X: MatrixLike,
    *,
    ordered: bool = False,
    repair: bool = False,
    penalty: float | None = None,
    rank: int | None = None,
    center: bool = False,
    refit: Literal["auto", "always", "never"] = "auto",
    model: Literal["auto", "plain", "balanced"] = "auto",
    loss: Literal["auto", "l1", "huber", "squared"] = "auto",
    weights: MatrixLike | None = None,
    bounds: tuple[float | None, float | None] | None = None,
    threshold: float | None = None,
    **options: Unpack[ConvexOptions],
) -> Any:
    """A copy of X with its holes filled: a frame for a frame, and otherwise a dense array.

    NaN, a masked entry and one that a sparse matrix does not list are holes. Observed values stay
    as they are, but `repair` replaces the outliers. With `ordered` the rows are in order, as in
    time, and neighbouring rows help to fill a hole or a whole empty row. Every value that is
    written lies within `bounds`. The other options are those of `rpca`.
    """
    data = view(X, partly_observed=True)
    with Call() as call:
        problem = rpca_options(
            call, data, penalty, rank, center, refit, model, loss, weights, bounds, threshold
        )
        return fill(call, data, problem, options, ordered=ordered, repair=repair)


def fill(
    call: Call,
    data: View,
    problem: Any,
    options: ConvexOptions,
    *,
    ordered: bool,
    repair: bool,
    fit: RpcaResult | None = None,
) -> Any:
    """With `fit`, the rows are new ones and nothing is solved."""
    asked = sized(c.ImputeOptions, ordered=bool(ordered), repair=bool(repair))
    if fit is not None:
        asked.fit = ctypes.pointer(_lend_fit(call, fit))
    arguments = data.struct, asked, problem, convex_options(call, options, data)
    out = call.make("lrx_impute", "lrx_impute_result_free", c.ImputeResult, *arguments)[0]
    values = take(out.table.values, np.float64, out.table.rows * out.table.cols)
    table = values.reshape(out.table.rows, out.table.cols, order="F" if data.by_columns else "C")
    status: Any = c.STATUSES[out.status]
    announced("impute", Result(status, 0, 0, call.seconds, data.rows, data.columns))
    return _labelled(table, data.rows, data.columns)
