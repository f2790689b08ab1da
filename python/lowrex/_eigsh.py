"""scipy.sparse.linalg.eigsh's interface, on lowrex's eigensolver."""

from typing import Any, Literal, overload

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator, splu

from ._eigen import EigsResult, eigenpairs, is_operator
from ._inputs import MatrixLike, view
from ._options import Options, choice, integer, positive, real

Pairs = tuple[NDArray[np.float64], NDArray[Any]]

_TARGETS: dict[str, str | float] = {"LM": "magnitude", "SM": 0.0, "LA": "largest", "SA": "smallest"}
_FINEST_TOL = 1e-13  # SciPy's callers ask for machine precision, which no residual reaches


@overload
def eigsh(
    A: MatrixLike, *args: Any, return_eigenvectors: Literal[True] = True, **kwargs: Any
) -> Pairs: ...
@overload
def eigsh(
    A: MatrixLike, *args: Any, return_eigenvectors: Literal[False], **kwargs: Any
) -> NDArray[np.float64]: ...
def eigsh(  # type: ignore[misc]
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: float | None = None,
    which: str = "LM",
    v0: object = None,
    ncv: int | None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: object = None,
    OPinv: MatrixLike | None = None,
    mode: str = "normal",
    rng: Any = None,
) -> Pairs | NDArray[np.float64]:
    """Takes the arguments of scipy.sparse.linalg.eigsh, and returns the values in ascending order.

    Unlike SciPy's, it finds every copy of a repeated value, and gives the same answer each time.
    `tol` is the residual over the norm of A, and 0 means 1e-10. Each value is also good to 1e-6
    of its own size, or is a zero, or is warned of. `v0`, `ncv` and `Minv` are not needed, and
    ignored. A run that does not converge raises ArpackNoConvergence.
    """
    choice("which", which, [*_TARGETS, "BE"])
    if mode != "normal":
        raise NotImplementedError(f"mode={mode!r} is not supported; only 'normal' is")
    options: Options = {
        "tol": max(tol, _FINEST_TOL) if positive("tol", tol, or_zero=True) else None,
        "max_iter": integer("maxiter", maxiter) or None,
        "seed": None if rng is None else int(np.random.default_rng(rng).integers(2**63)),
    }
    k = integer("k", k)
    if sigma is None:
        values, vectors, converged = _select(A, M, k, _TARGETS.get(which), options)
    elif which == "LM" and (OPinv is None or not (is_operator(A) or is_operator(M))):
        values, vectors, converged = _select(A, M, k, real("sigma", sigma), options)
    else:
        inverse = _shifted_inverse(A, M, real("sigma", sigma), OPinv)
        values, vectors, converged = _select(inverse, M, k, _TARGETS.get(which), options)
        values = sigma + 1 / values
    order = np.argsort(values, kind="stable")
    values, vectors = values[order], vectors[:, order]
    if not converged:
        message = f"no convergence ({len(values)} of {k} eigenvectors found)"
        raise ArpackNoConvergence(message, values, vectors)
    return (values, vectors) if return_eigenvectors else values


def _select(
    a: MatrixLike, mass: MatrixLike | None, k: int, target: str | float | None, options: Options
) -> tuple[NDArray[Any], NDArray[Any], bool]:
    """Values, vectors and whether they converged. No target means both ends."""
    if target is not None or k == 1:
        found = eigenpairs(a, mass, k, "largest" if target is None else target, "auto", options)
        return found.values, found.vectors, found.converged
    low = eigenpairs(a, mass, k // 2, "smallest", "auto", options)
    other_start = options.copy()
    other_start["seed"] = (options["seed"] or 0) + 1
    high = eigenpairs(a, mass, k - k // 2, "largest", "auto", other_start)
    values = np.concatenate([low.values, high.values])
    return values, _joined(low, high, mass), low.converged and high.converged


def _joined(low: EigsResult, high: EigsResult, mass: MatrixLike | None) -> NDArray[Any]:
    """The two ends may share a repeated value, whose vectors are then not yet orthogonal."""
    vectors = np.hstack([low.vectors, high.vectors])
    if not vectors.size:
        return vectors
    weighted = vectors if mass is None else np.array([_plain(mass) @ v for v in vectors.T]).T
    factor = np.linalg.cholesky(vectors.conj().T @ weighted)
    joined: NDArray[Any] = scipy.linalg.solve_triangular(factor.conj(), vectors.T, lower=True).T
    return joined


def _plain(matrix: MatrixLike) -> Any:
    """An operator, an array or a sparse array."""
    return aslinearoperator(matrix) if is_operator(matrix) else view(matrix).matrix()


def _shifted_inverse(a: MatrixLike, mass: MatrixLike | None, sigma: float, given: Any) -> Any:
    """M (A - sigma M)^-1 M. With the mass M, its eigenvalues are 1 / (value - sigma)."""
    inverse = _factorised(a, mass, sigma) if given is None else aslinearoperator(_plain(given))
    if mass is None:
        return inverse
    weight = aslinearoperator(_plain(mass))
    return weight @ inverse @ weight


def _factorised(a: MatrixLike, mass: MatrixLike | None, sigma: float) -> Any:
    if is_operator(a) or is_operator(mass):
        raise ValueError("for a LinearOperator with sigma, give OPinv or leave which at 'LM'")
    entries = scipy.sparse.csc_array(_plain(a))
    weight = scipy.sparse.identity(entries.shape[0]) if mass is None else _plain(mass)
    shifted = scipy.sparse.csc_matrix(entries - sigma * scipy.sparse.csc_array(weight))
    return LinearOperator(shifted.shape, splu(shifted).solve, dtype=shifted.dtype)
