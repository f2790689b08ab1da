"""Cuts, embeddings and communities.

A graph is an undirected NetworkX graph or a symmetric adjacency matrix. Weights may be negative,
and loops count for nothing.
"""

from dataclasses import dataclass
from typing import Any, Literal, Unpack, cast

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call
from ._inputs import Labels, MatrixLike, View, view
from ._library import take
from ._options import ConvexOptions, choice, convex_options, integer, positive, sized
from ._results import ConvexResult, Result, announced, convex_fields

Kind = Literal["auto", "laplacian", "adjacency", "sdp"]


class _OnNodes:
    rows: Labels

    @property
    def nodes(self) -> Labels:
        """The graph's nodes, in the order of the arrays."""
        return self.rows


class _Partition(_OnNodes):
    labels: NDArray[np.int32]

    def groups(self) -> list[set[Any]]:
        """The nodes of each label, as NetworkX has partitions."""
        groups: list[set[Any]] = [set() for _ in range(self.labels.max() + 1)]
        for node, label in zip(self.nodes, self.labels.tolist(), strict=True):
            groups[label].add(node)
        return groups


@dataclass(frozen=True, eq=False, repr=False)
class MaxcutResult(ConvexResult, _Partition):
    """`labels` are 0 or 1, and `cut` is the weight between the two sides. No cut is heavier than
    `bound`, and `optimal` says that this leaves no room for a better one."""

    labels: NDArray[np.int32]
    cut: float
    optimal: bool


@dataclass(frozen=True, eq=False, repr=False)
class EmbeddingResult(Result, _OnNodes):
    """`coordinates` has a row for each node. Columns beyond the number of `values` are zero.

    The kind "sdp" has a `relaxation`, on the nodes that have an edge; the others have `residuals`.
    """

    coordinates: NDArray[np.float64]
    values: NDArray[np.float64]
    residuals: NDArray[np.float64] | None
    kind: Kind
    added_degree: float
    relaxation: ConvexResult | None


@dataclass(frozen=True, eq=False, repr=False)
class CommunitiesResult(Result, _Partition):
    """`labels` run from 0 by falling size, and nodes without an edge get 0."""

    labels: NDArray[np.int32]
    modularity: float
    embedding: EmbeddingResult


def maxcut(
    graph: MatrixLike,
    *,
    weight: str | None = "weight",
    effort: float = 1,
    **options: Unpack[ConvexOptions],
) -> MaxcutResult:
    """A heavy cut, and a bound on all cuts. `effort` multiplies the work of the search for it.

    `weight` names a NetworkX graph's edge attribute; with None, every edge weighs 1.
    """
    data = view(graph, symmetric=True, weight=weight)
    problem = sized(c.MaxcutOptions, effort=positive("effort", effort))
    with Call() as call:
        arguments = data.struct, problem, convex_options(call, options)
        out = call.make("lrx_maxcut", "lrx_maxcut_result_free", c.MaxcutResult, *arguments)[0]
        result = MaxcutResult(
            **convex_fields(call, out.relaxation[0], data.rows, data.columns),
            labels=take(out.labels, np.int32, len(data.rows)),
            cut=out.cut,
            optimal=bool(out.optimal),
        )
    return announced("maxcut", result)


def embed(
    graph: MatrixLike,
    k: int,
    *,
    kind: Kind = "laplacian",
    regularization: float | None = None,
    weight: str | None = "weight",
    **options: Unpack[ConvexOptions],
) -> EmbeddingResult:
    """k coordinates for each node.

    `regularization` times the mean degree is added to every degree. By default it is 1 for the
    Laplacian, but 0 on a mesh or a neighbour graph. `weight` names a NetworkX graph's edge
    attribute.
    """
    data = view(graph, symmetric=True, weight=weight)
    problem = _embedding_options(kind, regularization)
    with Call() as call:
        arguments = data.struct, integer("k", k), problem, convex_options(call, options)
        out = call.make("lrx_embed", "lrx_embedding_free", c.Embedding, *arguments)[0]
        result = _take_embedding(call, out, data)
    return announced("embed", result)


def communities(
    graph: MatrixLike,
    k: int,
    *,
    kind: Kind = "auto",
    regularization: float | None = None,
    weight: str | None = "weight",
    **options: Unpack[ConvexOptions],
) -> CommunitiesResult:
    """k communities of high modularity, from an embedding with the options of `embed`."""
    data = view(graph, symmetric=True, weight=weight)
    problem = _embedding_options(kind, regularization)
    with Call() as call:
        arguments = data.struct, integer("k", k), problem, convex_options(call, options)
        out = call.make(
            "lrx_communities", "lrx_communities_result_free", c.CommunitiesResult, *arguments
        )[0]
        result = CommunitiesResult(
            **_run_fields(call, out.status, out.embedding[0], data),
            labels=take(out.labels, np.int32, len(data.rows)),
            modularity=out.modularity,
            embedding=_take_embedding(call, out.embedding[0], data),
        )
    return announced("communities", result)


def _embedding_options(kind: Kind, regularization: float | None) -> Any:
    added = positive("regularization", regularization, or_zero=True)
    return sized(
        c.EmbeddingOptions,
        kind=choice("kind", kind, c.EMBEDDING_KINDS),
        regularization=-1 if regularization == 0 else added,
    )


def _run_fields(call: Call, status: int, embedding: Any, data: View) -> dict[str, Any]:
    return {
        "status": c.STATUSES[status],
        "iterations": embedding.iterations,
        "matvecs": embedding.matvecs,
        "seconds": call.seconds,
        "rows": data.rows,
        "columns": data.columns,
    }


def _take_embedding(call: Call, out: Any, data: View) -> EmbeddingResult:
    fields = _run_fields(call, out.status, out, data)
    relaxation = None
    if out.relaxation:
        order = range(out.relaxation[0].x.rows)
        linked = order if out.isolated else data.rows
        relaxation = ConvexResult(**convex_fields(call, out.relaxation[0], linked, linked))
    return EmbeddingResult(
        **fields,
        coordinates=take(out.coordinates, np.float64, out.dimensions, out.nodes).T,
        values=take(out.values, np.float64, out.found),
        residuals=None if out.relaxation else take(out.residuals, np.float64, out.found),
        kind=cast(Kind, c.EMBEDDING_KINDS[out.kind]),
        added_degree=out.added_degree,
        relaxation=relaxation,
    )
