"""Values of a robust PCA at pairs, and how sure they are."""

import ctypes
import numbers
import sys
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._call import Call, warn
from ._inputs import Labels
from ._library import check, library
from ._options import convex_options
from ._rpca import RpcaResult, _lend_fit, require_fit


class Interval(NamedTuple):
    value: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


@overload
def predict(
    fit: RpcaResult, rows: ArrayLike, columns: ArrayLike, *, interval: None = None
) -> NDArray[np.float64]: ...
@overload
def predict(
    fit: RpcaResult, rows: ArrayLike, columns: ArrayLike, *, interval: float
) -> Interval: ...
def predict(
    fit: RpcaResult, rows: ArrayLike, columns: ArrayLike, *, interval: float | None = None
) -> NDArray[np.float64] | Interval:
    """The fit's values at the pairs (rows[k], columns[k]), which broadcast as in NumPy.

    With `interval`, a probability such as 0.9, it returns (value, low, high): an observation
    falls from low to high with that probability.

    If the input had labels these are labels, and otherwise positions from 0. An unknown label gets
    a warning, and stands for the mean row or column; under the plain model it gets the offset.
    """
    require_fit("predict", fit)
    if not (interval is None or isinstance(interval, numbers.Real)):
        raise TypeError(f"interval must be a probability such as 0.9, not {interval!r}")
    i, j = np.broadcast_arrays(
        _positions("row", rows, fit.rows), _positions("column", columns, fit.columns)
    )
    places = [np.ascontiguousarray(at, np.int64) for at in (i, j)]
    out, supported = Interval(*(np.empty(i.shape) for _ in range(3))), np.empty(i.shape, bool)
    with Call() as call:
        pairs = ctypes.byref(_lend_fit(call, fit)), ctypes.c_int64(i.size), *map(_address, places)
        check(library.lrx_rpca_predict(*pairs, _address(out.value)))
        check(library.lrx_rpca_support(*pairs, _address(supported)))
        if interval is not None:
            asked = ctypes.c_double(interval), ctypes.byref(convex_options(call, {}))
            check(library.lrx_rpca_intervals(*pairs, *asked, _address(out.low), _address(out.high)))
    if unknown := np.count_nonzero((i < 0) | (j < 0)):
        gets = "the offset" if fit.model == "plain" else "the value for a mean row or column"
        warn(f"{unknown} of {i.size} pairs have a label that the fit has not seen, and get {gets}")
    if unfounded := np.count_nonzero(~supported) - unknown:
        warn(
            f"{unfounded} of {i.size} pairs rest on no data: their row or column had no entry, "
            "or the two lie in separate blocks"
        )
    return out.value if interval is None else out


def _address(array: NDArray[Any]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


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
