"""Robust PCA, and the uses of its fit."""

import ctypes
import math
import numbers
import sys
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._call import Call, warn
from ._inputs import Labels, MatrixLike, View, c_names, is_instance, view
from ._library import check, library, take
from ._options import ConvexOptions, choice, convex_options, integer, positive, sized
from ._results import ConvexResult, Factors, announced, convex_fields, lend_factors, take_factors
from ._strange import Scored, Strangeness, score_lines


@dataclass(frozen=True, eq=False, repr=False)
class RpcaResult(ConvexResult, Scored):
    """The fit is `factors` plus `offset`. The objective, bound and gap belong to `convex`, which
    differs from `factors` if `refit` is true.

    `outliers` has the fields row, column, value and fitted, for each entry that is farther than
    `outlier_threshold` from the fit, times its own noise level over `noise`. Rows and columns go
    by their labels.

    With the balanced `model`, `stage` says whose answer the fit is, `withheld_error` is its root
    mean square error on `withheld` entries, and `baseline_error` that of row and column means.
    `row_terms` and `column_terms` have the fields offset, unit, scale, weight, noise and block.
    """

    convex: Factors
    offset: float
    penalty: float
    refit: bool
    observed: int
    outlier_threshold: float
    outliers: NDArray[np.void]
    # With defaults, which also serve for a result that an earlier version pickled.
    model: Literal["plain", "balanced"] = "plain"
    loss: Literal["l1", "huber", "squared"] = "l1"
    stage: Literal["convex", "refit", "offsets", "means"] = "convex"
    delta: float = 0.0
    noise: float = math.nan
    bounds: tuple[float, float] | None = None
    withheld: int = 0
    withheld_error: float = math.nan
    baseline_error: float = math.nan
    blocks: int = 0
    row_terms: NDArray[np.void] | None = None
    column_terms: NDArray[np.void] | None = None
    strangeness: Strangeness | None = None

    def low_rank(self) -> Any:
        """The whole fit, with its offset and within its bounds: a frame if the input was one."""
        fit = self.factors.toarray()
        fit += self.offset
        if self.bounds:
            np.clip(fit, *self.bounds, out=fit)
        if is_instance(self.rows, "pandas", "Index"):
            return sys.modules["pandas"].DataFrame(fit, self.rows, self.columns, copy=False)
        return fit


def rpca(
    matrix: MatrixLike,
    *,
    penalty: float | None = None,
    rank: int | None = None,
    trace: float | None = None,
    psd: bool = False,
    center: bool = False,
    refit: Literal["auto", "always", "never"] = "auto",
    model: Literal["auto", "plain", "balanced"] = "auto",
    loss: Literal["auto", "l1", "huber", "squared"] = "auto",
    weights: MatrixLike | None = None,
    bounds: tuple[float | None, float | None] | None = None,
    threshold: float | None = None,
    **options: Unpack[ConvexOptions],
) -> RpcaResult:
    """Splits a matrix M into a low-rank part L and outliers.

    NaN, a masked entry and one that a sparse matrix does not list are unobserved; a listed zero is
    observed.

    The balanced `model` gives rows and columns their own offsets, scales and noise levels, and
    withheld entries choose its penalty and its stage. The plain one minimises
    penalty * |L|_nuclear + the loss of L + offset - M on the observed entries. "auto" is the
    balanced one, unless the plain one fits a complete matrix exactly or is named by `penalty`,
    `trace`, `psd`, refit="never", method="paper", `keep_dual` or `warm_start`.

    Give at most one of `penalty`, `rank` (at most this rank) and `trace` (cap the nuclear norm).
    `psd` makes L positive semidefinite, `center` takes the median as the offset, and `refit` says
    when to undo the penalty's shrinkage. `weights` multiply each entry's loss, `bounds` hold the
    predictions, and an outlier lies more than `threshold` noise levels from the fit.
    """
    data = view(matrix, partly_observed=True, symmetric=psd)
    problem = sized(
        c.RpcaOptions,
        penalty=positive("penalty", penalty),
        rank=integer("rank", rank),
        trace=positive("trace", trace),
        psd=bool(psd),
        center=bool(center),
        refit=choice("refit", refit, c.REFITS),
        row_names=c_names(data.rows),
        column_names=c_names(data.columns),
        model=choice("model", model, c.MODELS),
        loss=choice("loss", loss, c.LOSSES),
        bounds=None if bounds is None else _bounds(bounds),
        threshold=positive("threshold", threshold),
    )
    with Call() as call:
        if weights is not None:
            call.keep(weights := view(_aligned_weights(weights, data), partly_observed=True))
            problem.weights = ctypes.pointer(weights.struct)
        arguments = data.struct, problem, convex_options(call, options, data)
        out = call.make("lrx_rpca", "lrx_rpca_result_free", c.RpcaResult, *arguments)[0]
        fields = convex_fields(call, out.convex[0], data.rows, data.columns)
        convex = fields["factors"]
        fields["status"] = c.STATUSES[out.status]
        fields["factors"] = take_factors(out.low_rank) if out.refit else convex
        if fields["dual"] is not None:
            fields["dual"] = data.with_values(fields["dual"])
        result = RpcaResult(
            **fields,
            convex=convex,
            offset=out.offset,
            penalty=out.penalty,
            refit=bool(out.refit),
            observed=out.observed,
            outlier_threshold=out.outlier_threshold,
            outliers=_outliers(data, out),
            strangeness=score_lines(data, out, options.get("threads")),
            **_model_fields(out),
        )
    return announced("rpca", result)


def predict(fit: RpcaResult, rows: ArrayLike, columns: ArrayLike) -> NDArray[np.float64]:
    """The fit's values at the pairs (rows[k], columns[k]), which broadcast as in NumPy.

    If the input had labels these are labels, and otherwise positions from 0. An unknown label gets
    a warning, and stands for the mean row or column; under the plain model it gets the offset.
    """
    if not isinstance(fit, RpcaResult):
        raise TypeError(f"predict takes the result of rpca, not {type(fit).__name__}")
    i, j = np.broadcast_arrays(
        _positions("row", rows, fit.rows), _positions("column", columns, fit.columns)
    )
    values = np.empty(i.shape)
    arrays = [np.ascontiguousarray(at, np.int64) for at in (i, j)] + [values]
    with Call() as call:
        model = ctypes.byref(_lend_fit(call, fit))
        addresses = (ctypes.c_void_p(array.ctypes.data) for array in arrays)
        check(library.lrx_rpca_predict(model, ctypes.c_int64(values.size), *addresses))
    if unknown := np.count_nonzero((i < 0) | (j < 0)):
        gets = "the offset" if fit.model == "plain" else "the value for a mean row or column"
        warn(
            f"{unknown} of {values.size} pairs have a label that the fit has not seen, "
            f"and get {gets}"
        )
    return values


def scores(fit: RpcaResult, matrix: MatrixLike, threads: int | None) -> NDArray[np.float64]:
    """The coefficients of new rows on fit.factors.v, by robust regression."""
    data = view(matrix, partly_observed=True)
    out = np.empty((len(data.rows), fit.rank), order="F")
    with Call() as call:
        arguments = data.struct, _lend_fit(call, fit), convex_options(call, {"threads": threads})
        address = ctypes.c_void_p(out.ctypes.data)
        check(library.lrx_rpca_scores(*map(ctypes.byref, arguments), address))
    return out


def _lend_fit(call: Call, fit: RpcaResult) -> Any:
    return c.RpcaResult(
        low_rank=lend_factors(call, fit.factors),
        offset=fit.offset,
        observed=fit.observed,
        outlier_threshold=fit.outlier_threshold,
        model=c.MODELS.index(fit.model),
        bounded=fit.bounds is not None,
        lower_bound=fit.bounds[0] if fit.bounds else 0,
        upper_bound=fit.bounds[1] if fit.bounds else 0,
    )


def _bounds(bounds: Any) -> Any:
    ends = tuple(bounds) if np.iterable(bounds) else ()
    if len(ends) != 2 or not all(end is None or isinstance(end, numbers.Real) for end in ends):
        raise TypeError(
            f"bounds must be a pair of numbers, or of a number and None, not {bounds!r}"
        )
    lower, upper = ends
    return (ctypes.c_double * 2)(
        -math.inf if lower is None else lower, math.inf if upper is None else upper
    )


def _aligned_weights(weights: MatrixLike, data: View) -> MatrixLike:
    """A frame of weights goes with a frame by its labels."""
    if not is_instance(weights, "pandas", "DataFrame") or not is_instance(
        data.rows, "pandas", "Index"
    ):
        return weights
    if weights.index.equals(data.rows) and weights.columns.equals(data.columns):
        return weights
    return weights.reindex(index=data.rows, columns=data.columns)


def _model_fields(out: Any) -> dict[str, Any]:
    copied = "delta noise withheld withheld_error baseline_error blocks"
    terms = np.dtype(c.RpcaLine._fields_)
    return {name: getattr(out, name) for name in copied.split()} | {
        "model": c.MODELS[out.model],
        "loss": c.LOSSES[out.loss],
        "stage": c.STAGES[out.stage],
        "bounds": (out.lower_bound, out.upper_bound) if out.bounded else None,
        "row_terms": take(out.rows, terms, out.low_rank.rows) if out.rows else None,
        "column_terms": take(out.columns, terms, out.low_rank.cols) if out.columns else None,
    }


def _outliers(data: View, result: Any) -> NDArray[np.void]:
    found = c.Outliers()
    arguments = [ctypes.byref(struct) for struct in (data.struct, result, found)]
    check(library.lrx_python_collect_outliers(*arguments))  # only counts
    table = np.zeros(found.count, c.Outlier._fields_)
    found.entries, found.capacity = table.ctypes.data, len(table)
    check(library.lrx_python_collect_outliers(*arguments))
    if isinstance(data.rows, range):
        return table
    labelled = table.astype([("row", object), ("column", object), *c.Outlier._fields_[2:]])
    for field, labels in (("row", data.rows), ("column", data.columns)):
        labelled[field] = np.fromiter(labels, object, len(labels))[table[field]]
    return labelled


def _positions(noun: str, wanted: Any, labels: Labels) -> NDArray[np.intp]:
    """-1 for an unknown label."""
    if isinstance(labels, range):
        positions = np.asarray(wanted)
        if positions.size and positions.dtype.kind not in "iu":
            raise TypeError(f"the input had no labels, so a {noun} is an integer")
        outside = positions[(positions < 0) | (positions >= len(labels))]
        if outside.size:
            raise IndexError(f"{noun} {outside[0]} is not within 0 to {len(labels) - 1}")
        return positions.astype(np.intp)
    places = {label: place for place, label in enumerate(labels)}
    if len(places) < len(labels):
        raise ValueError(f"the {noun} labels repeat, so they do not identify a {noun}")
    if isinstance(wanted, np.ndarray) and wanted.ndim != 1:
        return _positions(noun, wanted.ravel(), labels).reshape(wanted.shape)
    if isinstance(wanted, np.ndarray) and wanted.dtype.kind == "M":
        wanted = sys.modules["pandas"].DatetimeIndex(wanted)
    # A tuple may be one label, as in a MultiIndex or a grid graph.
    single = isinstance(wanted, str | bytes) or not np.iterable(wanted)
    if single or (isinstance(wanted, tuple) and wanted in places):
        return np.array(places.get(wanted, -1), np.intp)
    return np.fromiter((places.get(label, -1) for label in wanted), np.intp)
