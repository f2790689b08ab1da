"""The options that problems share, and their checks.

The library takes 0 for "the default", and ctypes wraps an integer that does not fit, so numbers
are checked here.
"""

import ctypes
import math
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from . import _structs as c
from ._call import Call
from ._inputs import View
from ._results import ConvexResult, lend_factors


@dataclass(frozen=True)
class Progress:
    """One step of a run. `gap` is a cheap estimate; it and `objective` are NaN in some phases.

    For eigs and svds, `rank` counts the pairs that are in hand.
    """

    phase: str
    iteration: int
    rank: int
    objective: float
    gap: float
    seconds: float


class Options(TypedDict, total=False):
    """The keywords of every solver. A number that is None takes its default."""

    tol: float | None
    max_iter: int | None
    time_limit: float | None
    seed: int | None
    threads: int | None
    callback: Callable[[Progress], object] | None
    checkpoint: str | os.PathLike[str] | None
    resume: str | os.PathLike[str] | None
    checkpoint_interval: float | None


class ConvexOptions(Options, total=False):
    """The keywords of the solvers that return a bound."""

    max_rank: int | None
    method: Literal["adaptive", "paper"]
    step: float | None
    eigensolver: Literal["auto", "arpack"]
    keep_dual: bool
    warm_start: ConvexResult | None


def integer(name: str, value: Any, least: int = 1, most: int = 2**63 - 1) -> int:
    if value is None:
        return 0
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, not {value!r}")
    if not least <= int(value) <= most:
        limit = f"at least {least}" if int(value) < least else f"at most {most}"
        raise ValueError(f"{name} must be {limit}, not {value}")
    return int(value)


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {value!r}")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    if value is None:
        return 0.0
    number = real(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise ValueError(f"{name} must be positive{' or 0' * or_zero}, not {value}")
    return number


def choice(name: str, value: object, choices: Sequence[str]) -> int:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
    return choices.index(value)


def seed(value: object) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def sized(kind: Any, /, **fields: object) -> Any:
    return kind(size=ctypes.sizeof(kind), **fields)


def refuse_unknown(given: Mapping[str, object], known: Mapping[str, object]) -> None:
    for name in given:
        if name not in known:
            raise TypeError(f"unexpected keyword argument {name!r}")


def set_common(
    call: Call, struct: Any, given: Mapping[str, Any], read_progress: Callable[[int], Progress]
) -> None:
    struct.tol = positive("tol", given.get("tol"))
    struct.max_iter = integer("max_iter", given.get("max_iter"))
    struct.time_limit = positive("time_limit", given.get("time_limit"))
    struct.seed = seed(given.get("seed"))
    struct.threads = integer("threads", given.get("threads"), most=2**31 - 1)
    struct.checkpoint = c_path(given.get("checkpoint"))
    struct.resume = c_path(given.get("resume"))
    struct.checkpoint_interval = positive("checkpoint_interval", given.get("checkpoint_interval"))
    callback = given.get("callback")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r}")
    call.watch(struct, None if callback is None else lambda at: callback(read_progress(at)))


def convex_options(call: Call, given: ConvexOptions, observed: View | None = None) -> Any:
    """An lrx_options. `observed` is the matrix whose pattern a warm start's dual has, if any."""
    refuse_unknown(given, ConvexOptions.__annotations__)
    struct = sized(
        c.Options,
        max_rank=integer("max_rank", given.get("max_rank")),
        method=choice("method", given.get("method", "adaptive"), c.METHODS),
        eigensolver=choice("eigensolver", given.get("eigensolver", "auto"), c.EIGENSOLVERS),
        step=positive("step", given.get("step")),
        keep_dual=bool(given.get("keep_dual")),
    )
    set_common(call, struct, given, _read_progress)
    if (earlier := given.get("warm_start")) is not None:
        struct.warm_start = ctypes.pointer(_warm_start(call, earlier, observed))
    return struct


def c_path(path: str | os.PathLike[str] | None) -> bytes | None:
    encoded = None if path is None else os.fsencode(path)
    if encoded and b"\0" in encoded:
        raise ValueError(f"the path {path!r} holds a null byte")
    return encoded


def _read_progress(address: int) -> Progress:
    at = c.Progress.from_address(address)
    return Progress(at.phase.decode(), at.iteration, at.rank, at.objective, at.gap, at.seconds)


def _warm_start(call: Call, earlier: ConvexResult, observed: View | None) -> Any:
    if not isinstance(earlier, ConvexResult):
        raise TypeError(f"warm_start must be a result with a bound, not {type(earlier).__name__}")
    start = c.Result(x=lend_factors(call, getattr(earlier, "convex", earlier.factors)))
    if earlier.dual is not None:
        dual = observed.in_storage_order(earlier.dual) if observed else np.ravel(earlier.dual)
        dual = np.require(dual, np.float64, ["C", "A"])
        call.keep(dual)
        start.dual, start.dual_size = dual.ctypes.data, dual.size
    return start
