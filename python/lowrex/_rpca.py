"""Robust PCA, and the uses of its fit."""

import ctypes
import math
import numbers
import sys
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _structs as c
from ._call import Call
from ._inputs import Labels, MatrixLike, View, c_names, is_instance, view
from ._library import check, library, take
from ._options import ConvexOptions, choice, convex_options, integer, positive, sized
from ._results import ConvexResult, Factors, announced, convex_fields, lend_factors, take_factors
from ._strange import Scored, Strangeness, score_lines

_TERMS = np.dtype(c.RpcaLine._fields_)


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
    `posterior` holds what intervals, `apply` and `start` need. If the run has `started` from an
    earlier fit, the stage and the withheld errors are that one's.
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
    posterior: NDArray[np.float64] | None = None
    started: bool = False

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
    start: RpcaResult | None = None,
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

    `start` is an earlier fit to go on from, after rows, columns or entries were added. They are
    matched by label, or without labels by position.
    """
    data = view(matrix, partly_observed=True, symmetric=psd)
    with Call() as call:
        problem = rpca_options(
            call, data, penalty, rank, center, refit, model, loss, weights, bounds, threshold
        )
        problem.trace, problem.psd = positive("trace", trace), bool(psd)
        if start is not None:
            _set_start(call, problem, start, data)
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


def scores(fit: RpcaResult, matrix: MatrixLike, threads: int | None) -> NDArray[np.float64]:
    """The coefficients of new rows on fit.factors.v, by robust regression."""
    data = view(matrix, partly_observed=True)
    out = np.empty((len(data.rows), fit.rank), order="F")
    with Call() as call:
        arguments = data.struct, _lend_fit(call, fit), convex_options(call, {"threads": threads})
        address = ctypes.c_void_p(out.ctypes.data)
        check(library.lrx_rpca_scores(*map(ctypes.byref, arguments), address))
    return out


def rpca_options(
    call: Call,
    data: View,
    penalty: float | None,
    rank: int | None,
    center: bool,
    refit: str,
    model: str,
    loss: str,
    weights: MatrixLike | None,
    bounds: tuple[float | None, float | None] | None,
    threshold: float | None,
) -> Any:
    """An lrx_rpca_options, from the keywords that `rpca` and `impute` share."""
    problem = sized(
        c.RpcaOptions,
        penalty=positive("penalty", penalty),
        rank=integer("rank", rank),
        center=bool(center),
        refit=choice("refit", refit, c.REFITS),
        row_names=c_names(data.rows),
        column_names=c_names(data.columns),
        model=choice("model", model, c.MODELS),
        loss=choice("loss", loss, c.LOSSES),
        bounds=None if bounds is None else _bounds(bounds),
        threshold=positive("threshold", threshold),
    )
    if weights is not None:
        call.keep(weights := view(_aligned_weights(weights, data), partly_observed=True))
        problem.weights = ctypes.pointer(weights.struct)
    return problem


def require_fit(function: str, fit: object) -> None:
    if not isinstance(fit, RpcaResult):
        raise TypeError(f"{function} takes the result of rpca, not {type(fit).__name__}")


def places_in(noun: str, labels: Labels, earlier: Labels) -> NDArray[np.int64]:
    """Each label's position among the earlier ones, or -1. Without labels, positions match."""
    if isinstance(labels, range) or isinstance(earlier, range) or list(labels) == list(earlier):
        places = np.arange(len(labels))
        return np.where(places < len(earlier), places, -1)
    known = {label: place for place, label in enumerate(earlier)}
    if len(known) < len(earlier) or len(set(labels)) < len(labels):
        raise ValueError(f"the {noun} labels repeat, so they cannot be matched with the fit's")
    return np.fromiter((known.get(label, -1) for label in labels), np.int64, len(labels))


def _lend(call: Call, array: NDArray[Any] | None, dtype: DTypeLike, size: int) -> int | None:
    if array is None:
        return None
    if array.shape != (size,):
        raise ValueError(f"the fit has an array of shape {array.shape}, where {size} items belong")
    call.keep(kept := np.require(array, dtype, ["C", "A"]))
    return kept.ctypes.data


def _lend_fit(call: Call, fit: RpcaResult) -> Any:
    size = 0 if fit.posterior is None else fit.posterior.size
    copied = "offset penalty observed outlier_threshold noise withheld withheld_error"
    struct = c.RpcaResult(
        **{name: getattr(fit, name) for name in [*copied.split(), "baseline_error", "blocks"]},
        convex=ctypes.pointer(c.Result(x=lend_factors(call, fit.convex))),
        status=c.STATUSES.index(fit.status),
        low_rank=lend_factors(call, fit.factors),
        model=c.MODELS.index(fit.model),
        loss=c.LOSSES.index(fit.loss),
        stage=c.STAGES.index(fit.stage),
        bounded=fit.bounds is not None,
        lower_bound=fit.bounds[0] if fit.bounds else 0,
        upper_bound=fit.bounds[1] if fit.bounds else 0,
        rows=_lend(call, fit.row_terms, _TERMS, len(fit.factors.u)),
        columns=_lend(call, fit.column_terms, _TERMS, len(fit.factors.v)),
        posterior=_lend(call, fit.posterior, np.float64, size),
        posterior_size=size,
    )
    call.keep(struct)
    return struct


def _set_start(call: Call, problem: Any, start: RpcaResult, data: View) -> None:
    require_fit("start", start)
    rows = places_in("row", data.rows, start.rows)
    columns = places_in("column", data.columns, start.columns)
    problem.start = ctypes.addressof(_lend_fit(call, start))
    problem.start_rows = _lend(call, rows, np.int64, len(rows))
    problem.start_columns = _lend(call, columns, np.int64, len(columns))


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
    return {name: getattr(out, name) for name in copied.split()} | {
        "model": c.MODELS[out.model],
        "loss": c.LOSSES[out.loss],
        "stage": c.STAGES[out.stage],
        "bounds": (out.lower_bound, out.upper_bound) if out.bounded else None,
        "posterior": take(out.posterior, np.float64, out.posterior_size) if out.posterior else None,
        "started": bool(out.started),
        "row_terms": take(out.rows, _TERMS, out.low_rank.rows) if out.rows else None,
        "column_terms": take(out.columns, _TERMS, out.low_rank.cols) if out.columns else None,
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
