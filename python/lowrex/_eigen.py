"""Eigenpairs and singular triplets."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, Unpack, cast

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import aslinearoperator

from . import _structs as c
from ._call import Call
from ._inputs import SINGLE_PRECISION, SINGLE_ROUNDING, Labels, MatrixLike, View, view
from ._library import borrow, take
from ._options import (
    Options,
    Progress,
    choice,
    integer,
    real,
    refuse_unknown,
    set_common,
    sized,
)
from ._results import Factors, Result, Status, announced, take_factors

Method = Literal["auto", "lanczos", "filter", "shift_invert", "dense"]


@dataclass(frozen=True, eq=False, repr=False)
class EigsResult(Result):
    """The pairs that met the tolerance, best first: all k of them, unless a limit came first.

    From svds, `factors.u` has the left vectors and `vectors` the right ones. `norm` is the estimate
    that `tol` was multiplied by, and `completeness` the check that no wanted value was left out.
    `errors` estimates each value's error from above, and `undetermined` counts the values, of which
    a warning tells, that are neither zero nor known to 1e-6 of their own size.
    """

    values: NDArray[np.float64]
    residuals: NDArray[np.float64]
    factors: Factors
    norm: float
    completeness: str
    method: str
    errors: NDArray[np.float64] | None = None
    undetermined: int = 0

    @property
    def vectors(self) -> NDArray[Any]:
        return self.factors.v


def eigs(
    matrix: MatrixLike,
    k: int,
    *,
    which: Literal["largest", "smallest", "magnitude"] | None = None,
    near: float | None = None,
    mass: MatrixLike | None = None,
    method: Method = "auto",
    **options: Unpack[Options],
) -> EigsResult:
    """k eigenpairs of a symmetric or Hermitian matrix or LinearOperator, with every copy of a
    repeated value.

    Finds the largest, unless `which` or a shift to be `near` says otherwise. With a positive
    definite `mass` M, solves A v = value M v. `tol` is the residual over the norm of A.
    """
    if which is not None and near is not None:
        raise ValueError("give at most one of which and near")
    target = real("near", near) if near is not None else "largest" if which is None else which
    return announced("eigs", eigenpairs(matrix, mass, k, target, method, options))


def svds(
    matrix: MatrixLike, k: int, *, method: Method = "auto", **options: Unpack[Options]
) -> EigsResult:
    """The k largest singular triplets of a matrix, or of a LinearOperator that has an rmatvec."""
    settings = sized(c.EigsOptions)
    return announced("svds", _solve("lrx_svds", matrix, None, k, method, settings, options))


def is_operator(matrix: MatrixLike) -> bool:
    return hasattr(matrix, "matvec") and hasattr(matrix, "shape")


def eigenpairs(
    matrix: MatrixLike,
    mass: MatrixLike | None,
    k: int,
    target: str | float,
    method: Method,
    options: Options,
) -> EigsResult:
    """`target` is an end of the spectrum, or a shift."""
    if isinstance(target, float):
        settings = sized(c.EigsOptions, which=c.WHICH.index("nearest"), sigma=target)
    else:
        settings = sized(c.EigsOptions, which=choice("which", target, c.WHICH[:3]))
    return _solve("lrx_eigs", matrix, mass, k, method, settings, options)


def _solve(
    function: str,
    matrix: MatrixLike,
    mass: MatrixLike | None,
    k: int,
    method: Method,
    settings: Any,
    options: Options,
) -> EigsResult:
    refuse_unknown(options, Options.__annotations__)
    hermitian = function == "lrx_eigs"
    operands = [
        aslinearoperator(x) if is_operator(x) else view(x, symmetric=hermitian)
        for x in ([matrix] if mass is None else [matrix, mass])
    ]
    dtypes = [np.dtype(x.values.dtype if isinstance(x, View) else x.dtype) for x in operands]
    as_complex = any(dtype.kind == "c" for dtype in dtypes)
    with Call() as call:
        settings.method = choice("method", method, c.EIGS_METHODS)
        set_common(call, settings, options, _read_progress)
        if not settings.tol and any(dtype in SINGLE_PRECISION for dtype in dtypes):
            settings.tol = SINGLE_ROUNDING
        handles = [_operator(call, x, as_complex, hermitian) for x in operands]
        if mass is not None:
            settings.mass = ctypes.cast(handles[1], ctypes.c_void_p)
        arguments = handles[0], integer("k", k), settings
        out = call.make(function, "lrx_eigs_result_free", c.EigsResult, *arguments)[0]
        factors = take_factors(out.pairs)
        return EigsResult(
            cast(Status, c.STATUSES[out.status]),
            out.iterations,
            out.matvecs,
            call.seconds,
            *_labels(operands[0]),
            values=factors.s,
            residuals=take(out.residuals, np.float64, factors.rank),
            factors=factors,
            norm=out.norm,
            completeness=c.COMPLETENESS[out.completeness],
            method=c.EIGS_METHODS[out.method],
            errors=take(out.errors, np.float64, factors.rank),
            undetermined=out.undetermined,
        )


def _labels(operand: Any) -> tuple[Labels, Labels]:
    if isinstance(operand, View):
        return operand.rows, operand.columns
    return range(operand.shape[0]), range(operand.shape[1])


def _read_progress(address: int) -> Progress:
    at = c.EigsProgress.from_address(address)
    return Progress(at.phase.decode(), at.iteration, at.converged, np.nan, np.nan, at.seconds)


def _operator(call: Call, operand: Any, as_complex: bool, hermitian: bool) -> Any:
    """An lrx_operator, which lives as long as the call."""
    if isinstance(operand, View):
        data = operand.as_complex() if as_complex else operand
        call.keep(data)
        return call.make("lrx_operator_matrix", "lrx_operator_free", ctypes.c_char, data.struct)
    rows, cols = map(int, operand.shape)
    if hermitian and rows != cols:
        raise ValueError(f"eigenvalues need a square operator, and this one is {rows} x {cols}")
    dtype = np.dtype(complex if as_complex else float)
    forward = _product(call, operand.matvec, dtype, cols, rows)
    adjoint = None if hermitian else _product(call, operand.rmatvec, dtype, rows, cols)
    arguments = ctypes.c_int(as_complex), rows, cols, forward, adjoint, None
    return call.make("lrx_operator_callback", "lrx_operator_free", ctypes.c_char, *arguments)


def _product(
    call: Call, matvec: Callable[[Any], Any], dtype: np.dtype[Any], length: int, out_length: int
) -> Any:
    """Goes vector by vector, since many a matvec is wrong for the columns that matmat passes."""

    def multiply(_: object, count: int, source: int, ld: int, target: int, target_ld: int) -> None:
        for j in range(count):
            product = matvec(take(source + j * ld * dtype.itemsize, dtype, length))
            if np.iscomplexobj(product) and dtype.kind != "c":
                raise TypeError("the operator has a real dtype, but returned a complex vector")
            borrow(target + j * target_ld * dtype.itemsize, dtype, out_length)[:] = product

    function = c.ProductFunction(partial(call.guard, multiply))
    call.keep(function)
    return function
