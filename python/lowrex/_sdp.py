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

_ROUNDING = 1e-12  # of the largest entry: asymmetry up to this passes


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
    tables = [_entries(0, cost, sizes)]
    tables += [_entries(k, view(f, symmetric=True), sizes) for k, f in enumerate(constraints, 1)]
    values = np.require(rhs, np.float64, ["C", "A"])
    if values.shape != (len(tables) - 1,):
        raise ValueError(f"{len(tables) - 1} constraints have an rhs of shape {values.shape}")
    entries = np.concatenate(tables)
    call.keep((values, sizes, entries))
    return c.SdpProblem(
        constraints=len(values),
        rhs=values.ctypes.data,
        blocks=len(sizes),
        block_sizes=sizes.ctypes.data,
        entry_count=len(entries),
        entries=entries.ctypes.data,
    )


def _entries(number: int, data: View, sizes: NDArray[np.int64]) -> NDArray[np.void]:
    """The upper triangle of one matrix, as lrx_sdp_entry."""
    name = f"constraints[{number - 1}]" if number else "the objective"
    starts = np.concatenate([[0], np.cumsum(np.abs(sizes))])
    shape = (len(data.rows), len(data.columns))
    if shape != (starts[-1], starts[-1]):
        raise ValueError(f"{name} has the shape {shape}, but X has the order {starts[-1]}")
    matrix = scipy.sparse.csr_array(data.matrix(), copy=True)
    if matrix.dtype.kind == "c" or not np.isfinite(matrix.data).all():
        raise ValueError(f"{name} must be real and finite")
    if abs(matrix - matrix.T).max() > _ROUNDING * np.abs(matrix.data).max(initial=0):
        raise ValueError(f"{name} is not symmetric; pass (F + F.T) / 2")
    mean = (matrix / 2 + matrix.T / 2).tocoo()
    row, column, value = (array[mean.row <= mean.col] for array in (mean.row, mean.col, mean.data))
    block = np.searchsorted(starts, row, side="right") - 1
    outside = (column >= starts[block + 1]) | ((sizes[block] < 0) & (row != column))
    if outside.any():
        at = f"({row[outside][0]}, {column[outside][0]})"
        raise ValueError(f"{name} has an entry at {at}, outside the blocks")
    table = np.empty(len(value), c.SdpEntry._fields_)
    table["matrix"], table["block"], table["value"] = number, block, value
    table["row"], table["column"] = row - starts[block], column - starts[block]
    return table
