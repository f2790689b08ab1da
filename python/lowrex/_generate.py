"""Planted instances: a problem's input, with the truth that it hides."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _options as check
from . import _structs as c
from ._call import Call
from ._library import dtype_of, take
from ._results import take_factors


@dataclass(frozen=True, eq=False)
class Instance:
    """`matrix` is an array or a CSR array. `truth` is Factors, or for a graph its nodes' labels.

    The paper's kinds have the `trace` to solve with. The kind "constrained" also has unit `vectors`
    as rows, and `values`, the truth's quadratic form at each.
    """

    matrix: Any
    truth: Any
    trace: float | None = None
    vectors: NDArray[np.float64] | None = None
    values: NDArray[np.float64] | None = None


def generate(
    kind: Literal["rpca", "spike", "graph", "spca", "denoise", "psd-rpca", "sync", "constrained"],
    *,
    seed: int = 0,
    **parameters: float | str | None,
) -> Instance:
    """The instance that `lowrex generate KIND` makes. The parameters and their defaults are

    rpca: rows=200, columns=rows, rank=5, per_row=all, outliers=0.05, outlier_size=10, noise=0,
        condition=1, skew=0, row_scale=0, column_scale=0, level=0
    spike: rows=200, columns=1000, nonzeros=10, strength=10
    graph: nodes=1000, edges=5 * nodes, communities=4, mixing=0.1

    The paper's kinds take rows=100, and: spca snr and noise="normal" or "uniform"; denoise those
    and rank=1; psd-rpca rank=1; sync snr; constrained snr and measurements=rows.
    """
    check.choice("kind", kind, list(_KINDS))
    make, defaults = _KINDS[kind]
    check.refuse_unknown(parameters, defaults)
    with Call() as call:
        return make(call, check.seed(seed), defaults | parameters)


def _rpca(call: Call, seed: int, given: dict[str, Any]) -> Instance:
    options = check.sized(
        c.GenerateRpcaOptions,
        **_each(check.integer, given, "rows rank per_row"),
        **_each(check.positive, given, "outlier_size condition"),
        **_each(partial(check.positive, or_zero=True), given, "noise skew row_scale column_scale"),
        cols=check.integer("columns", given["columns"]),
        outlier_share=check.positive("outliers", given["outliers"], or_zero=True),
        level=0 if given["level"] is None else check.real("level", given["level"]),
        seed=seed,
    )
    return _planted(call, "lrx_generate_rpca", options)


def _spike(call: Call, seed: int, given: dict[str, Any]) -> Instance:
    options = check.sized(
        c.GenerateSpikeOptions,
        **_each(check.integer, given, "rows nonzeros"),
        cols=check.integer("columns", given["columns"]),
        strength=check.positive("strength", given["strength"]),
        seed=seed,
    )
    return _planted(call, "lrx_generate_spike", options)


def _graph(call: Call, seed: int, given: dict[str, Any]) -> Instance:
    options = check.sized(
        c.GenerateGraphOptions,
        **_each(check.integer, given, "nodes edges communities"),
        mixing=check.positive("mixing", given["mixing"], or_zero=True),
        seed=seed,
    )
    out = call.make("lrx_generate_graph", "lrx_planted_graph_free", c.PlantedGraph, options)[0]
    return Instance(_take_matrix(out.adjacency), take(out.labels, np.int32, out.adjacency.rows))


def _paper(kind: str, call: Call, seed: int, given: dict[str, Any]) -> Instance:
    options = check.sized(
        c.GeneratePaperOptions,
        **_each(check.integer, given, "rank measurements"),
        problem=c.PAPER_PROBLEMS.index(kind),
        n=check.integer("rows", given["rows"]),
        snr=check.positive("snr", given.get("snr")),
        uniform_noise=check.choice("noise", given.get("noise", "normal"), ("normal", "uniform")),
        seed=seed,
    )
    out = call.make("lrx_generate_paper", "lrx_paper_instance_free", c.PaperInstance, options)[0]
    return Instance(
        _take_matrix(out.matrix),
        take_factors(out.truth),
        out.trace,
        _take_matrix(out.vectors) if out.values else None,
        take(out.values, np.float64, out.vectors.rows) if out.values else None,
    )


def _each(read: Callable[[str, Any], Any], given: dict[str, Any], names: str) -> dict[str, Any]:
    return {name: read(name, given.get(name)) for name in names.split()}


def _planted(call: Call, function: str, options: object) -> Instance:
    out = call.make(function, "lrx_planted_free", c.Planted, options)[0]
    return Instance(_take_matrix(out.matrix), take_factors(out.truth))


def _take_matrix(matrix: Any) -> Any:
    dtype = dtype_of(matrix.scalar)
    if matrix.layout == c.COLUMN_MAJOR:
        return take(matrix.values, dtype, matrix.rows, matrix.cols)
    if matrix.layout == c.ROW_MAJOR:
        return take(matrix.values, dtype, matrix.cols, matrix.rows).T
    integers = (np.int32, np.int64)
    offsets = take(matrix.offsets, integers[matrix.offset_type], matrix.rows + 1)
    count = int(offsets[-1])
    if count < 2**31:  # or SciPy would widen the indices to match
        offsets = offsets.astype(np.int32)
    indices = take(matrix.indices, integers[matrix.index_type], count)
    arrays = take(matrix.values, dtype, count), indices, offsets
    return scipy.sparse.csr_array(arrays, shape=(matrix.rows, matrix.cols))


def _parameters(names: str, **defaults: object) -> dict[str, Any]:
    """None leaves the default to the library."""
    return dict.fromkeys(names.split()) | defaults


_KINDS: dict[str, tuple[Callable[[Call, int, dict[str, Any]], Instance], dict[str, Any]]] = {
    "rpca": (
        _rpca,
        _parameters(
            "rows columns rank per_row outlier_size noise condition "
            "skew row_scale column_scale level",
            outliers=0.05,
        ),
    ),
    "spike": (_spike, _parameters("rows columns nonzeros strength")),
    "graph": (_graph, _parameters("nodes edges", communities=4, mixing=0.1)),
    "spca": (partial(_paper, "spca"), _parameters("rows snr", noise="normal")),
    "denoise": (partial(_paper, "denoise"), _parameters("rows rank snr", noise="normal")),
    "psd-rpca": (partial(_paper, "psd-rpca"), _parameters("rows rank")),
    "sync": (partial(_paper, "sync"), _parameters("rows snr")),
    "constrained": (partial(_paper, "constrained"), _parameters("rows snr measurements")),
}
