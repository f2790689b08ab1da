"""What the results of all problems share. They own their arrays, and can be pickled."""

from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call, ConvergenceWarning, warn
from ._inputs import Labels
from ._library import dtype_of, take

Status: TypeAlias = Literal[
    "converged", "iteration_limit", "time_limit", "rank_limit", "interrupted", "infeasible"
]

_ENDINGS = {
    "iteration_limit": "reached max_iter, or could get no further",
    "time_limit": "reached time_limit",
    "rank_limit": "needs a rank above max_rank",
    "interrupted": "was stopped by its callback",
    "infeasible": "found the problem infeasible or unbounded",
}


@dataclass(frozen=True, eq=False, repr=False)
class Factors:
    """The matrix u @ diag(s) @ v.conj().T. If it is Hermitian by its nature, u is v."""

    u: NDArray[Any]
    s: NDArray[np.float64]
    v: NDArray[Any]

    @property
    def rank(self) -> int:
        return len(self.s)

    def toarray(self) -> NDArray[Any]:
        """The whole matrix, dense."""
        product: NDArray[Any] = (self.u * self.s) @ self.v.conj().T
        return product

    def __repr__(self) -> str:
        return f"<Factors: {len(self.u)} x {len(self.v)}, rank {self.rank}>"


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """How a run ended. `rows` and `columns` are the input's labels, or else ranges."""

    status: Status
    iterations: int
    matvecs: int
    seconds: float
    rows: Labels
    columns: Labels

    @property
    def converged(self) -> bool:
        return self.status == "converged"

    def __repr__(self) -> str:
        shown = [f.name for f in fields(self) if f.name not in ("rows", "columns")]
        lines = (f"\n  {name}: {_summary(getattr(self, name))}" for name in shown)
        return f"<{type(self).__name__}{''.join(lines)}>"


@dataclass(frozen=True, eq=False, repr=False)
class ConvexResult(Result):
    """A point of a convex problem: its `objective`, and a `bound` that no feasible point beats.

    `gap` is their distance over the larger magnitude. `dual` is None without keep_dual=True.
    """

    objective: float
    bound: float
    gap: float
    bound_check: Literal["lanczos", "cholesky", "dense", "dominance"]
    factors: Factors
    dual: Any
    projections: int
    truncated_projections: int

    @property
    def rank(self) -> int:
        return self.factors.rank


def _summary(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Result):
        return f"<{type(value).__name__}: {value.status}>"
    if isinstance(value, tuple):
        return ", ".join(map(_summary, value))
    if isinstance(value, np.ndarray) and value.ndim == 1 and value.dtype.kind in "if":
        return np.array2string(value, threshold=8)
    return f"array of shape {value.shape}" if hasattr(value, "shape") else repr(value)


def take_factors(x: Any) -> Factors:
    v = take(x.v, dtype_of(x.scalar), x.cols, x.rank)
    hermitian = x.u == x.v and x.rows == x.cols
    u = v if hermitian else take(x.u, v.dtype, x.rows, x.rank)
    return Factors(u, take(x.s, np.float64, x.rank), v)


def lend_factors(call: Call, factors: Factors) -> Any:
    dtype = np.result_type(factors.u, factors.v, np.float64)
    u, v = (np.require(side, dtype, ["F", "A"]) for side in (factors.u, factors.v))
    s = np.require(factors.s, np.float64, ["C", "A"])
    if u.shape[1:] != s.shape or v.shape[1:] != s.shape or s.ndim != 1:
        raise ValueError(f"the factors' shapes do not fit: {u.shape}, {s.shape} and {v.shape}")
    call.keep((u, s, v))
    addresses = (array.ctypes.data for array in (u, s, v))
    return c.Factors(dtype.kind == "c", len(u), len(v), len(s), *addresses)


def convex_fields(call: Call, result: Any, rows: Labels, columns: Labels) -> dict[str, Any]:
    """The fields of a ConvexResult, from an lrx_result."""
    copied = "objective bound gap iterations matvecs projections truncated_projections"
    return {name: getattr(result, name) for name in copied.split()} | {
        "status": c.STATUSES[result.status],
        "seconds": call.seconds,
        "rows": rows,
        "columns": columns,
        "bound_check": c.BOUND_CHECKS[result.bound_check],
        "factors": take_factors(result.x),
        "dual": take(result.dual, np.float64, result.dual_size) if result.dual else None,
    }


def with_square_dual(fields: dict[str, Any]) -> dict[str, Any]:
    if fields["dual"] is not None:
        fields["dual"] = fields["dual"].reshape(len(fields["columns"]), -1)
    return fields


ResultT = TypeVar("ResultT", bound=Result)


def announced(name: str, result: ResultT) -> ResultT:
    """Warns unless the run converged."""
    if not result.converged:
        certified = isinstance(result, ConvexResult) and result.status != "infeasible"
        gap = f", with a gap of {getattr(result, 'gap', 0):.2g}" if certified else ""
        warn(f"{name} did not converge: it {_ENDINGS[result.status]}{gap}", ConvergenceWarning)
    return result
