"""Denoising and phase synchronization."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call
from ._inputs import MatrixLike, View, view
from ._library import take
from ._options import ConvexOptions, convex_options, positive, real, sized
from ._results import ConvexResult, announced, convex_fields, with_square_dual


def denoise(
    matrix: MatrixLike,
    penalty: float,
    *,
    trace: float | None = None,
    **options: Unpack[ConvexOptions],
) -> ConvexResult:
    """A low-rank and sparse estimate X of a symmetric matrix M.

    Minimises |X - M|^2 / 2 + penalty * |X|_1 over the positive semidefinite X with this `trace`,
    by default that of M. The penalty is about the size of the noise in one entry.
    """
    data = view(matrix, symmetric=True)
    weight = positive("penalty", real("penalty", penalty), or_zero=True)
    problem = sized(c.DenoiseOptions, **{"lambda": weight}, trace=positive("trace", trace))
    with Call() as call:
        arguments = data.struct, problem, convex_options(call, options)
        out = call.make("lrx_denoise", "lrx_result_free", c.Result, *arguments)[0]
        result = ConvexResult(**with_square_dual(convex_fields(call, out, data.rows, data.columns)))
    return announced("denoise", result)


@dataclass(frozen=True, eq=False, repr=False)
class SyncResult(ConvexResult):
    """`angles` are in radians, with 0 for the first node. `rank_one` proves them globally optimal.

    `misfit` is their weighted squared error, and no angles get below `misfit_bound`. The penalised
    form proves nothing about its angles, and leaves both NaN.
    """

    angles: NDArray[np.float64]
    rank_one: bool = False
    misfit: float = np.nan
    misfit_bound: float = np.nan


def sync(
    matrix: MatrixLike, *, penalty: float | None = None, **options: Unpack[ConvexOptions]
) -> SyncResult:
    """Angles from a Hermitian matrix whose entry (i, j) is a weight times a measured
    exp(1j * (angle[i] - angle[j])).

    `penalty` asks for Garber and Kaplan's form, which penalises diag X - 1 by its l2 norm.
    """
    data = view(matrix, symmetric=True)
    with Call() as call:
        settings = convex_options(call, options)
        if penalty is None:
            result = _sync_exactly(call, data, settings)
        else:
            result = _sync_with_penalty(call, data, positive("penalty", penalty), settings)
    return announced("sync", result)


def _sync_exactly(call: Call, data: View, settings: object) -> SyncResult:
    arguments = data.struct, None, settings
    out = call.make("lrx_sync", "lrx_sync_result_free", c.SyncResult, *arguments)[0]
    return SyncResult(
        **convex_fields(call, out.relaxation[0], data.rows, data.columns),
        angles=take(out.angles, np.float64, len(data.rows)),
        rank_one=bool(out.rank_one),
        misfit=out.misfit,
        misfit_bound=out.misfit_bound,
    )


def _sync_with_penalty(call: Call, data: View, penalty: float, settings: object) -> SyncResult:
    arguments = data.struct, sized(c.SyncPenaltyOptions, penalty=penalty), settings
    out = call.make("lrx_sync_penalty", "lrx_result_free", c.Result, *arguments)[0]
    fields = convex_fields(call, out, data.rows, data.columns)
    leading = fields["factors"].v[:, 0]
    return SyncResult(**fields, angles=np.angle(leading * np.exp(-1j * np.angle(leading[0]))))
