"""scikit-learn estimators. Only this module imports scikit-learn."""

import numbers
import sys
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.neighbors import kneighbors_graph
from sklearn.utils import check_array, check_random_state, validation
from sklearn.utils.sparsefuncs import mean_variance_axis, min_max_axis

from ._apply import apply
from ._call import warn
from ._graphs import Kind, embed
from ._inputs import SINGLE_ROUNDING, MatrixLike, is_instance, unmasked, view
from ._options import ConvexOptions, choice, integer, positive
from ._rpca import RpcaResult, rpca, scores
from ._spca import spca

_FOLDS = 10
_NEIGHBORS = 10
_LEAST_AFFINITY = 1e-140  # the library refuses weights that differ by over 1e150


class _Estimator(BaseEstimator):  # type: ignore[misc]
    """Validation and tags, in the ways of scikit-learn both before and after 1.6."""

    _allows_nan = False
    tol: float | None
    max_iter: int | None
    random_state: Any
    threads: int | None

    def _is_pairwise(self) -> bool:
        return False

    def _more_tags(self) -> dict[str, bool]:
        return {"allow_nan": self._allows_nan, "pairwise": self._is_pairwise()}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self._allows_nan
        tags.input_tags.pairwise = self._is_pairwise()
        return tags

    def _validated(self, X: MatrixLike, **checks: object) -> Any:
        if np.ma.isMaskedArray(X):
            X = unmasked(X)
        elif self._allows_nan and is_instance(X, "pandas", "DataFrame"):
            # scikit-learn would make a sparse frame's zeros unlisted, and so unobserved.
            X = _labelled_like(X, view(X, partly_observed=True).matrix())
        checks |= {"accept_sparse": ("csr", "csc"), "dtype": np.float64}
        finite = "allow-nan" if self._allows_nan else True
        if hasattr(validation, "validate_data"):
            return validation.validate_data(self, X, ensure_all_finite=finite, **checks)
        return self._validate_data(X, force_all_finite=finite, **checks)

    def _options(self) -> ConvexOptions:
        seed = self.random_state
        if seed is not None and not isinstance(seed, numbers.Integral):
            seed = check_random_state(seed).randint(2**31)
        return {"tol": self.tol, "max_iter": self.max_iter, "seed": seed, "threads": self.threads}


class _Decomposition(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Estimator):  # type: ignore[misc]
    components_: NDArray[np.float64]

    @property
    def _n_features_out(self) -> int:
        return len(self.components_)

    def _set_components(self, columns: NDArray[np.float64], width: int, iterations: int) -> None:
        """Later steps of a pipeline rely on the width, so missing components are zero."""
        self.n_components_ = columns.shape[1]
        self.components_ = _padded(columns, width).T
        self.n_iter_ = max(iterations, 1)

    def _validated_scores(self, X: MatrixLike) -> Any:
        validation.check_is_fitted(self)
        X = check_array(X, dtype=np.float64)
        if X.shape[1] != len(self.components_):
            raise ValueError(f"X has {X.shape[1]} columns, not {len(self.components_)} scores")
        return X


def _labelled_like(X: MatrixLike, values: Any) -> Any:
    """Validation drops a frame's labels, which results and messages should have."""
    if is_instance(X, "pandas", "DataFrame") and not scipy.sparse.issparse(values):
        return sys.modules["pandas"].DataFrame(values, X.index, X.columns, copy=False)
    return values


def _padded(array: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """With zeros, along the last axis."""
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, width - array.shape[-1])])


def _entries(X: Any) -> Any:
    """The observed entries as a COO array, stored zeros included."""
    if scipy.sparse.issparse(X):
        listed = X.tocoo()
        seen = ~np.isnan(listed.data)
        values, places = listed.data[seen], (listed.row[seen], listed.col[seen])
    else:
        i, j = np.nonzero(~np.isnan(X))
        values, places = X[i, j], (i, j)
    if len(values) == 0:
        raise ValueError("X has no observed entry to score")
    return scipy.sparse.coo_array((values, places), X.shape)


def _noise_variance(fit: RpcaResult) -> float:
    """Of a typical sample, summed over its entries."""
    if fit.row_terms is None or fit.column_terms is None:
        return len(fit.columns) * fit.noise**2
    return float(np.sum((np.median(fit.row_terms["noise"]) * fit.column_terms["noise"]) ** 2))


class RobustPCA(_Decomposition):
    """PCA that gross errors and missing entries do not disturb, in `fit` or in `transform`.

    NaN, a masked entry and one that a sparse matrix does not list are missing. As in TruncatedSVD,
    the columns' means are not removed: they take up one component.

    Parameters
    ----------
    n_components : int, optional
        The most components to find. By default the data decides.
    penalty, center, refit, tol, max_iter, threads
        As in `lowrex.rpca`. Give at most one of `n_components` and `penalty`.
    random_state : int or RandomState, optional
        None is the seed 0.

    Attributes
    ----------
    components_ : array of shape (n_components, n_features)
        Orthonormal rows; those after the first `n_components_` are zero.
    explained_variance_, explained_variance_ratio_ : arrays of shape (n_components,)
        The variance of each score, and its share of that of fit and noise, without gross errors.
    n_components_, singular_values_, offset_, n_iter_
    result_ : RpcaResult
        The fit to the training data, with its bound and outliers.
    """

    _allows_nan = True

    def __init__(
        self,
        n_components: int | None = None,
        *,
        penalty: float | None = None,
        center: bool = False,
        refit: Literal["auto", "always", "never"] = "auto",
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.penalty = penalty
        self.center = center
        self.refit = refit
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        asked = integer("n_components", self.n_components)
        if asked and self.penalty is not None:
            raise ValueError("give at most one of n_components and penalty")
        self.result_ = fit = rpca(
            _labelled_like(X, self._validated(X)),
            rank=self.n_components,
            penalty=self.penalty,
            center=self.center,
            refit=self.refit,
            **self._options(),
        )
        width = max(asked, fit.rank, 1)
        if fit.rank < width:
            warn(f"the fit has rank {fit.rank}, so the components after that many are zero")
        self._set_components(fit.factors.v, width, fit.iterations)
        self.singular_values_ = _padded(fit.factors.s, width)
        self.offset_ = fit.offset
        variances = (fit.factors.u * fit.factors.s).var(axis=0, ddof=min(len(fit.rows) - 1, 1))
        self.explained_variance_ = _padded(variances, width)
        self.explained_variance_ratio_ = self.explained_variance_ / (
            variances.sum() + _noise_variance(fit)
        )
        return self

    def transform(self, X: MatrixLike) -> Any:
        """The scores of each sample, by robust regression of its observed entries."""
        validation.check_is_fitted(self)
        found = scores(self.result_, self._validated(X, reset=False), self.threads)
        return _padded(found, len(self.components_))

    def inverse_transform(self, X: MatrixLike) -> Any:
        """The samples that have these scores: with outliers mended and gaps filled."""
        return self._validated_scores(X) @ self.components_ + self.offset_

    def score_samples(self, X: MatrixLike) -> Any:
        """Minus each sample's row score: lower is stranger, as in scikit-learn's outlier detectors.

        A frame gives a Series.
        """
        validation.check_is_fitted(self)
        samples = _labelled_like(X, self._validated(X, reset=False))
        if is_instance(samples, "pandas", "DataFrame"):
            samples.columns = self.result_.columns
        return -apply(self.result_, samples, threads=self.threads).row_scores

    def score(self, X: MatrixLike, y: object = None) -> float:
        """Minus the mean absolute error of each entry when the rest of its sample predicts it, in
        units of its column's mean absolute deviation in X. Higher is better.

        A tenth of each sample is hidden at a time, so more components do not win by themselves.
        """
        validation.check_is_fitted(self)
        entries = _entries(self._validated(X, reset=False))
        i, j, values = entries.row, entries.col, entries.data
        counts = np.maximum(np.bincount(j, minlength=entries.shape[1]), 1)
        means = np.bincount(j, values, len(counts)) / counts
        spreads = np.bincount(j, abs(values - means[j]), len(counts)) / counts
        # A column with one value takes the unit of the others.
        spreads[spreads == 0] = spreads[spreads > 0].mean() if spreads.any() else 1
        errors, fit = np.empty(len(values)), self.result_
        for fold in range(_FOLDS):
            hidden = (i + j) % _FOLDS == fold
            shown = (values[~hidden], (i[~hidden], j[~hidden]))
            found = scores(fit, scipy.sparse.csr_array(shown, entries.shape), self.threads)
            guesses = np.einsum("ij,ij->i", found[i[hidden]], fit.factors.v[j[hidden]])
            errors[hidden] = abs(guesses + fit.offset - values[hidden])
        return -float(np.mean(errors / spreads[j]))


class SparsePCA(_Decomposition):
    """Principal components that each use few features. Sparse input stays sparse.

    Parameters
    ----------
    n_components : int, default 1
    nonzeros, penalty, standardize, tol, max_iter, threads
        As in `lowrex.spca`.
    random_state : int or RandomState, optional
        None is the seed 0.

    Attributes
    ----------
    components_ : array of shape (n_components, n_features)
        Unit rows, not always orthogonal; those after the first `n_components_` are zero.
    explained_variance_ : array
        The variance of each score.
    explained_variance_ratio_ : array
        The share of the total variance that each component adds to the earlier ones.
    n_components_, mean_, scale_, n_iter_
    result_ : SpcaResult
    """

    def __init__(
        self,
        n_components: int = 1,
        *,
        nonzeros: int | None = None,
        penalty: float | None = None,
        standardize: bool = False,
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.nonzeros = nonzeros
        self.penalty = penalty
        self.standardize = standardize
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        width = integer("n_components", self.n_components) or 1
        samples = self._validated(X, ensure_min_samples=2)
        self.result_ = fit = spca(
            _labelled_like(X, samples),
            components=width,
            nonzeros=self.nonzeros,
            penalty=self.penalty,
            standardize=self.standardize,
            **self._options(),
        )
        self._set_components(fit.loadings, width, fit.iterations)
        self.explained_variance_ = _padded(fit.explained_variance, width)
        shares = fit.added_variance / (fit.total_variance or 1)
        self.explained_variance_ratio_ = _padded(shares, width)
        self.mean_ = np.asarray(samples.mean(axis=0)).ravel()
        self.scale_ = _deviations(samples) if self.standardize else np.ones_like(self.mean_)
        return self

    def transform(self, X: MatrixLike) -> Any:
        """The product of each centred and scaled sample with the components."""
        validation.check_is_fitted(self)
        X = self._validated(X, reset=False)
        used = np.flatnonzero(self.components_.any(axis=0))
        weights, mean = (self.components_ / self.scale_).T[used], self.mean_[used]
        if scipy.sparse.issparse(X):
            return X[:, used] @ weights - mean @ weights
        return (X[:, used] - mean) @ weights

    def inverse_transform(self, X: MatrixLike) -> Any:
        """The samples nearest the mean that have these scores."""
        X = self._validated_scores(X)
        return X @ np.linalg.pinv(self.components_).T * self.scale_ + self.mean_


def _deviations(X: Any) -> NDArray[np.float64]:
    """With the library's divisor, and 1 for a constant feature."""
    if scipy.sparse.issparse(X):
        X = X.copy()
        X.sum_duplicates()
        variances, (low, high) = mean_variance_axis(X, 0)[1], min_max_axis(X, 0)
    else:
        variances, low, high = X.var(axis=0), X.min(axis=0), X.max(axis=0)
    varying = (low < high) & (variances > 0)
    return np.where(varying, np.sqrt(variances * X.shape[0] / (X.shape[0] - 1)), 1.0)


class SpectralEmbedding(_Estimator):
    """Coordinates for samples from a graph of their affinities, or for the nodes of a graph.

    Parameters
    ----------
    n_components : int, default 2
    affinity : "nearest_neighbors", "rbf" or "precomputed"
        With "precomputed", X is the graph. A NetworkX graph is always taken as it is.
    n_neighbors : int, default 10
    gamma : float, default 1 / n_features
        Of "rbf", whose graph is dense.
    kind, regularization, tol, max_iter, threads
        As in `lowrex.embed`. With "rbf", which joins all pairs already, the default
        regularization is 0.
    random_state : int or RandomState, optional
        None is the seed 0.

    Attributes
    ----------
    embedding_ : array of shape (n_samples, n_components)
    affinity_matrix_ : the graph that was embedded
    result_ : EmbeddingResult
    """

    def __init__(
        self,
        n_components: int = 2,
        *,
        affinity: Literal["nearest_neighbors", "rbf", "precomputed"] = "nearest_neighbors",
        n_neighbors: int | None = None,
        gamma: float | None = None,
        kind: Kind = "laplacian",
        regularization: float | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.affinity = affinity
        self.n_neighbors = n_neighbors
        self.gamma = gamma
        self.kind = kind
        self.regularization = regularization
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.threads = threads

    def _is_pairwise(self) -> bool:
        return self.affinity == "precomputed"

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        choice("affinity", self.affinity, ("nearest_neighbors", "rbf", "precomputed"))
        self.affinity_matrix_ = self._graph(X)
        plain = self.affinity == "rbf" and self.regularization is None
        self.result_ = embed(
            self.affinity_matrix_,
            integer("n_components", self.n_components),
            kind=self.kind,
            regularization=0 if plain else self.regularization,
            **self._options(),
        )
        if is_instance(X, "pandas", "DataFrame"):
            self.result_ = replace(self.result_, rows=X.index, columns=X.index)
        self.embedding_ = self.result_.coordinates
        return self

    def fit_transform(self, X: MatrixLike, y: object = None) -> NDArray[np.float64]:
        return self.fit(X).embedding_

    def _graph(self, X: MatrixLike) -> Any:
        if is_instance(X, "networkx", "Graph"):
            return X
        samples = self._validated(X, ensure_min_samples=2)
        if self.affinity == "precomputed":
            graph = view(X if is_instance(X, "pandas", "DataFrame") else samples, symmetric=True)
            return _undirected(graph.matrix())
        if self.affinity == "rbf":
            graph = rbf_kernel(samples, gamma=positive("gamma", self.gamma) or None)
            graph[graph < _LEAST_AFFINITY] = 0
        else:
            count = integer("n_neighbors", self.n_neighbors)
            graph = kneighbors_graph(samples, count or min(_NEIGHBORS, samples.shape[0] - 1))
        return (graph + graph.T) / 2


def _undirected(graph: Any) -> Any:
    """scikit-learn's graphs of neighbours are directed, and its own estimator takes them."""
    if graph.shape[0] != graph.shape[1]:
        raise ValueError(f"a precomputed affinity is square, not of the shape {graph.shape}")
    mean = (graph + graph.T) / 2
    if abs(graph - mean).max() > SINGLE_ROUNDING * abs(mean).max():
        warn("the affinity is not symmetric, so each pair gets the mean of its two entries")
    return mean
