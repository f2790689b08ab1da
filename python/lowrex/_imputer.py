"""The scikit-learn imputer."""

from typing import Any, Self

from sklearn.base import OneToOneFeatureMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from . import _structs as c
from ._call import Call
from ._estimators import _Estimator, _labelled_like
from ._impute import fill
from ._inputs import MatrixLike, view
from ._options import positive, sized
from ._rpca import rpca


class RobustImputer(OneToOneFeatureMixin, TransformerMixin, _Estimator):  # type: ignore[misc]
    """Fills missing entries from a low-rank fit that gross errors do not disturb.

    NaN, a masked entry and one that a sparse matrix does not list are missing. `transform` solves
    nothing again, and returns a dense array, or a frame if both it and `fit` were given one.

    Parameters
    ----------
    rank, bounds, threshold, tol, max_iter, threads
        As in `lowrex.rpca`.
    ordered, repair : bool, default False
        As in `lowrex.impute`. With `ordered`, each table that is transformed is one series, and a
        row depends on those before and after it.
    random_state : int or RandomState, optional
        None is the seed 0.

    Attributes
    ----------
    n_iter_
    result_ : RpcaResult
        The fit to the training data, with its withheld error and outliers.
    """

    _allows_nan = True

    def __init__(
        self,
        rank: int | None = None,
        *,
        ordered: bool = False,
        repair: bool = False,
        bounds: tuple[float | None, float | None] | None = None,
        threshold: float | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        random_state: Any = None,
        threads: int | None = None,
    ) -> None:
        self.rank = rank
        self.ordered = ordered
        self.repair = repair
        self.bounds = bounds
        self.threshold = threshold
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.threads = threads

    def fit(self, X: MatrixLike, y: object = None) -> Self:
        options = self._options()
        self.result_ = rpca(
            _labelled_like(X, self._validated(X)),
            rank=self.rank,
            bounds=self.bounds,
            threshold=self.threshold,
            **options,
        )
        self.n_iter_ = max(self.result_.iterations, 1)
        self._seed = options["seed"]  # a RandomState would give each transform another
        return self

    def transform(self, X: MatrixLike) -> Any:
        """A copy of X with its missing entries filled."""
        check_is_fitted(self)
        values = self._validated(X, reset=False)
        if not isinstance(self.result_.columns, range):
            values = _labelled_like(X, values)
        data = view(values, partly_observed=True)
        with Call() as call:
            return fill(
                call,
                data,
                sized(c.RpcaOptions, threshold=positive("threshold", self.threshold)),
                {"seed": self._seed, "threads": self.threads},
                ordered=self.ordered,
                repair=self.repair,
                fit=self.result_,
            )
