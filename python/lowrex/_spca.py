"""Sparse PCA."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _structs as c
from ._call import Call
from ._inputs import MatrixLike, c_names, view
from ._library import take
from ._options import ConvexOptions, convex_options, integer, positive, sized
from ._results import ConvexResult, announced, convex_fields, with_square_dual


@dataclass(frozen=True, eq=False, repr=False)
class SpcaResult(ConvexResult):
    """`loadings` has a row for each of `columns`, and a unit column for each component.

    The other arrays, and `relaxations`, have an entry for each component. The objective, bound, gap
    and factors are those of the first; the status and the counts speak for all.
    """

    loadings: NDArray[np.float64]
    explained_variance: NDArray[np.float64]
    added_variance: NDArray[np.float64]
    variance_bound: NDArray[np.float64]
    penalty: NDArray[np.float64]
    total_variance: float
    relaxations: tuple[ConvexResult, ...]

    @property
    def support(self) -> list[list[Any]]:
        """For each component, the labels of the variables that it uses."""
        return [[self.columns[j] for j in np.flatnonzero(x).tolist()] for x in self.loadings.T]


def spca(
    matrix: MatrixLike,
    *,
    nonzeros: int | None = None,
    penalty: float | None = None,
    components: int = 1,
    standardize: bool = False,
    covariance: bool = False,
    **options: Unpack[ConvexOptions],
) -> SpcaResult:
    """Directions of large variance that each use few variables. Each row is a sample.

    Give at most one of `nonzeros`, the most variables in a loading, and `penalty`, the weight of
    the l1 norm, where 0 is plain PCA. By default `nonzeros` is the square root of the number of
    variables, and at most 50. `standardize` uses correlations, and with `covariance` the matrix
    is the covariance itself.
    """
    data = view(matrix, symmetric=covariance)
    if nonzeros is not None and penalty is not None:
        raise ValueError("give at most one of nonzeros and penalty")
    problem = sized(
        c.SpcaOptions,
        **{"lambda": positive("penalty", penalty, or_zero=True)},
        nonzeros=len(data.columns) if penalty == 0 else integer("nonzeros", nonzeros),
        components=integer("components", components),
        covariance=bool(covariance),
        standardize=bool(standardize),
        names=c_names(data.columns),
    )
    with Call() as call:
        arguments = data.struct, problem, convex_options(call, options)
        out = call.make("lrx_spca", "lrx_spca_result_free", c.SpcaResult, *arguments)[0]
        found = [component[0] for component in out.components[: out.count]]
        relaxations = [
            with_square_dual(convex_fields(call, x.convex[0], data.columns, data.columns))
            for x in found
        ]
        loadings = np.zeros((out.variables, out.count), order="F")
        for loading, x in zip(loadings.T, found, strict=True):
            loading[take(x.support, np.int64, x.nonzeros)] = take(x.loading, float, x.nonzeros)
        fields = relaxations[0].copy()
        fields.update(status=c.STATUSES[out.status], rows=data.rows)
        for count in ("iterations", "matvecs", "projections", "truncated_projections"):
            fields[count] = sum(relaxation[count] for relaxation in relaxations)
        result = SpcaResult(
            **fields,
            loadings=loadings,
            explained_variance=np.array([x.explained_variance for x in found]),
            added_variance=np.array([x.added_variance for x in found]),
            variance_bound=np.array([x.variance_bound for x in found]),
            penalty=np.array([getattr(x, "lambda") for x in found]),
            total_variance=out.total_variance,
            relaxations=tuple(ConvexResult(**relaxation) for relaxation in relaxations),
        )
    return announced("spca", result)
