"""Large low-rank matrix problems, with certified answers.

    fit = lowrex.rpca(matrix)
    fit.low_rank(), fit.outliers, fit.gap

Each command of the lowrex program is a function here, and `eigsh` has SciPy's interface.
RobustImputer, RobustPCA, SparsePCA and SpectralEmbedding are estimators, which need scikit-learn.
"""

from typing import TYPE_CHECKING

from ._apply import AppliedResult, apply
from ._call import ConvergenceWarning, LowrexWarning
from ._convex import SyncResult, denoise, sync
from ._eigen import EigsResult, eigs, svds
from ._eigsh import eigsh
from ._generate import Instance, generate
from ._graphs import CommunitiesResult, EmbeddingResult, MaxcutResult, communities, embed, maxcut
from ._impute import impute
from ._library import library as _c_library
from ._options import Progress
from ._predict import Interval, predict
from ._results import ConvexResult, Factors, Result
from ._rpca import RpcaResult, rpca
from ._sdp import SdpResult, sdp
from ._spca import SpcaResult, spca

__version__: str = _c_library.lrx_version().decode()

# Without the estimators, so that `from lowrex import *` does not need scikit-learn.
__all__ = [
    "AppliedResult",
    "CommunitiesResult",
    "ConvergenceWarning",
    "ConvexResult",
    "EigsResult",
    "EmbeddingResult",
    "Factors",
    "Instance",
    "Interval",
    "LowrexWarning",
    "MaxcutResult",
    "Progress",
    "Result",
    "RpcaResult",
    "SdpResult",
    "SpcaResult",
    "SyncResult",
    "apply",
    "communities",
    "denoise",
    "eigs",
    "eigsh",
    "embed",
    "generate",
    "impute",
    "maxcut",
    "predict",
    "rpca",
    "sdp",
    "spca",
    "svds",
    "sync",
]

if TYPE_CHECKING:
    from ._estimators import RobustPCA as RobustPCA
    from ._estimators import SparsePCA as SparsePCA
    from ._estimators import SpectralEmbedding as SpectralEmbedding
    from ._imputer import RobustImputer as RobustImputer
else:

    def __getattr__(name: str) -> object:
        if name not in ("RobustImputer", "RobustPCA", "SparsePCA", "SpectralEmbedding"):
            raise AttributeError(f"module 'lowrex' has no attribute {name!r}")
        try:
            from . import _estimators, _imputer
        except ImportError as error:
            raise ImportError(
                f"lowrex.{name} needs scikit-learn 1.2 or later: pip install scikit-learn"
            ) from error
        return getattr(_imputer if name == "RobustImputer" else _estimators, name)
