"""Linear semidefinite programs."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._call import Call
from ._inputs import Labels, MatrixLike, View, view
from ._library import take
from ._options import ConvexOptions, c_path, convex_options, integer, positive, sized
from ._results import ConvexResult, announced, convex_fields

_ENTRY = np.dtype(c.SdpEntry._fields_)
_ROUNDING = 1e-8  # of the largest entry: asymmetry up to this passes, as in a computed inverse


@dataclass(frozen=True, eq=False, repr=False)
class SdpResult(ConvexResult):
    """The blocks of X are the diagonal blocks of `factors`, whose other entries mean nothing.

    If `feasible`, the optimum lies between `objective` and `bound`. `trace` is the limit on tr X
    that the run worked with, and `trace_active` says that the caller's limit holds X back. With
    the status "infeasible", `unbounded` says that it is the dual that has no feasible point.
    """

    blocks: NDArray[np.int64]
    infeasibility: float
    feasible: bool
    trace: float
    trace_active: bool
    unbounded: bool


def sdp(
    objective: MatrixLike | str | os.PathLike[str],
    constraints: Iterable[MatrixLike] | None = None,
    rhs: ArrayLike | None = None,
    *,
    blocks: Sequence[int] | None = None,
    trace: float | None = None,
    penalty: float | None = None,
    **options: Unpack[ConvexOptions],
) -> SdpResult:
    """Maximises tr(objective @ X) over the positive semidefinite X that have
    tr(constraints[k] @ X) == rhs[k]. The matrices are real and symmetric.

    The path of an SDPA sparse file may stand for all three. `blocks` has the sizes of X's diagonal
    blocks, negative for one that is itself diagonal. `trace` adds tr X <= trace, for constraints
    that do not limit it. `penalty` replaces the constraints by the l2 norm of their violation.
    """
    form = sized(c.SdpOptions, trace=positive("trace", trace), penalty=positive("penalty", penalty))
    labels: Labels | None = None
    with Call() as call:
        settings = convex_options(call, options)
        if isinstance(objective, str | os.PathLike):
            if constraints is not None or rhs is not None or blocks is not None:
                raise TypeError("a file holds its own constraints, rhs and blocks")
            path = c_path(objective)
            problem = call.make("lrx_read_sdpa", "lrx_sdp_problem_free", c.SdpProblem, path, None)[
                0
            ]
        elif constraints is None or rhs is None:
            raise TypeError("sdp needs constraints and rhs, or the path of an SDPA file")
        else:
            cost = view(objective, symmetric=True)
            labels, problem = cost.rows, _problem(call, cost, constraints, rhs, blocks)
        out = call.make("lrx_sdp", "lrx_sdp_result_free", c.SdpResult, problem, form, settings)[0]
        labels = range(out.convex[0].x.rows) if labels is None else labels
        result = SdpResult(
            **convex_fields(call, out.convex[0], labels, labels),
            blocks=take(problem.block_sizes, np.int64, problem.blocks),
            infeasibility=out.convex[0].infeasibility,
            feasible=bool(out.feasible),
            trace=out.trace,
            trace_active=bool(out.trace_active),
            unbounded=bool(out.unbounded),
        )
    return announced("sdp", result)


def _problem(
    call: Call,
    cost: View,
    constraints: Iterable[MatrixLike],
    rhs: ArrayLike,
    blocks: Sequence[int] | None,
) -> Any:
    order = len(cost.rows)
    given = [order] if blocks is None else blocks
    sizes = np.array([integer("a block's size", size, -order, order) for size in given], np.int64)
    if np.abs(sizes).sum() != order or not sizes.all():
        raise ValueError(f"blocks must be nonzero sizes that add up to {order}, not {given}")
    tables = [_listed(k, matrix, order) for k, matrix in enumerate([cost.matrix(), *constraints])]
    values = np.require(rhs, np.float64, ["C", "A"])
    if values.shape != (len(tables) - 1,):
        raise ValueError(f"{len(tables) - 1} constraints have an rhs of shape {values.shape}")
    entries = _upper_triangles(np.concatenate(tables))
    _number_within_blocks(entries, sizes)
    call.keep((values, sizes, entries))
    return c.SdpProblem(
        constraints=len(values),
        rhs=values.ctypes.data,
        blocks=len(sizes),
        block_sizes=sizes.ctypes.data,
        entry_count=len(entries),
        entries=entries.ctypes.data,
    )


def _name(number: int) -> str:
    return f"constraints[{number - 1}]" if number else "the objective"


def _listed(number: int, matrix: MatrixLike, order: int) -> NDArray[np.void]:
    """The entries of one matrix. There may be many, so a COO one costs nothing in its order."""
    if not scipy.sparse.issparse(matrix):
        matrix = scipy.sparse.coo_array(view(matrix, symmetric=True).matrix())
    if matrix.shape != (order, order):
        raise ValueError(f"{_name(number)} has the shape {matrix.shape}, not ({order}, {order})")
    matrix = matrix.tocoo()
    if matrix.dtype.kind == "c" or not np.isfinite(matrix.data).all():
        raise ValueError(f"{_name(number)} must be real and finite")
    table = np.zeros(matrix.nnz, _ENTRY)
    table["matrix"], table["value"] = number, matrix.data
    table["row"], table["column"] = matrix.row, matrix.col
    return table


def _upper_triangles(listed: NDArray[np.void]) -> NDArray[np.void]:
    """Adds up repeats, and folds each entry and its mirror image into one."""
    side = np.sign(listed["column"] - listed["row"])
    places = [listed["matrix"], *np.sort([listed["row"], listed["column"]], axis=0)]
    distinct, at = np.unique(places, axis=1, return_inverse=True)
    table = np.zeros(distinct.shape[1], _ENTRY)
    table["matrix"], table["row"], table["column"] = distinct
    table["value"] = np.bincount(at.ravel(), listed["value"] / (1 + np.abs(side)))
    largest = np.zeros(table["matrix"].max(initial=0) + 1)
    np.maximum.at(largest, table["matrix"], np.abs(table["value"]))
    asymmetry = np.abs(np.bincount(at.ravel(), listed["value"] * side))
    _refuse(table[asymmetry > _ROUNDING * largest[table["matrix"]]], "is not symmetric")
    upper: NDArray[np.void] = table[table["value"] != 0]
    return upper


def _number_within_blocks(table: NDArray[np.void], sizes: NDArray[np.int64]) -> None:
    starts = np.concatenate([[0], np.cumsum(np.abs(sizes))])
    row, column = table["row"], table["column"]
    table["block"] = block = np.searchsorted(starts, row, side="right") - 1
    outside = (column >= starts[block + 1]) | ((sizes[block] < 0) & (row != column))
    _refuse(table[outside], "has an entry outside the blocks")
    table["row"], table["column"] = row - starts[block], column - starts[block]


def _refuse(entries: NDArray[np.void], flaw: str) -> None:
    for entry in entries[:1]:
        raise ValueError(f"{_name(entry['matrix'])} {flaw}, at ({entry['row']}, {entry['column']})")
