"""The structs and enums of the C headers, under their C names. A test compares the two."""

import ctypes
from ctypes import POINTER, c_char_p, c_double, c_int, c_int32, c_int64, c_size_t, c_uint64
from ctypes import c_void_p as address
from typing import Any

# An enum's members in order, as Python spells them.
STATUSES = ("converged", "iteration_limit", "time_limit", "rank_limit", "interrupted", "infeasible")
BOUND_CHECKS = ("lanczos", "cholesky", "dense", "dominance")
METHODS = ("adaptive", "paper")
EIGENSOLVERS = ("auto", "arpack")
REFITS = ("auto", "always", "never")
MODELS = ("auto", "plain", "balanced")
LOSSES = ("auto", "l1", "huber", "squared")
STAGES = ("convex", "refit", "offsets", "means")
WHICH = ("largest", "smallest", "magnitude", "nearest")
EIGS_METHODS = ("auto", "lanczos", "filter", "shift_invert", "dense")
COMPLETENESS = ("none", "deflation", "inertia", "dense")
EMBEDDING_KINDS = ("auto", "laplacian", "adjacency", "sdp")
PAPER_PROBLEMS = ("spca", "denoise", "psd-rpca", "sync", "constrained")
ROW_MAJOR, COLUMN_MAJOR, CSR, CSC = range(4)

WarningFunction = ctypes.CFUNCTYPE(None, address, c_char_p)
MonitorFunction = ctypes.CFUNCTYPE(c_int, address)
ProductFunction = ctypes.CFUNCTYPE(c_int, address, c_int64, address, c_int64, address, c_int64)


def _struct(name: str, /, *groups: tuple[Any, str]) -> Any:
    """A ctypes struct. Each group is a type and the names of consecutive fields that have it."""
    fields = [(field, kind) for kind, names in groups for field in names.split()]
    return type(name, (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})


_SIZE = (c_size_t, "size")
_CALLBACKS = ((address, "monitor"), (WarningFunction, "warning"), (address, "context"))
_CHECKPOINTS = ((c_char_p, "checkpoint resume"), (c_double, "checkpoint_interval"))

Matrix = _struct(
    "lrx_matrix",
    (c_int, "layout scalar"),
    (c_int64, "rows cols"),
    (address, "values"),
    (c_int64, "ld"),
    (address, "offsets indices"),
    (c_int, "offset_type index_type"),
)
Factors = _struct("lrx_factors", (c_int, "scalar"), (c_int64, "rows cols rank"), (address, "u s v"))
Progress = _struct(
    "lrx_progress",
    (c_char_p, "phase"),
    (c_int64, "iteration rank"),
    (c_double, "objective gap seconds"),
)
Result = _struct(
    "lrx_result",
    (c_int, "status"),
    (c_double, "objective bound gap"),
    (c_int, "bound_check"),
    (c_double, "infeasibility"),
    (Factors, "x"),
    (address, "dual"),
    (c_int64, "dual_size iterations projections truncated_projections matvecs"),
    (c_double, "seconds"),
)
Options = _struct(
    "lrx_options",
    _SIZE,
    (c_double, "tol"),
    (c_int64, "max_iter"),
    (c_double, "time_limit"),
    (c_int64, "max_rank"),
    (c_int, "method eigensolver"),
    (c_double, "step"),
    (c_uint64, "seed"),
    (c_int, "threads keep_dual"),
    (POINTER(Result), "warm_start"),
    *_CALLBACKS,
    *_CHECKPOINTS,
)

RpcaOptions = _struct(
    "lrx_rpca_options",
    _SIZE,
    (c_double, "penalty"),
    (c_int64, "rank"),
    (c_double, "trace"),
    (c_int, "psd center refit"),
    (POINTER(c_char_p), "row_names column_names"),
    (c_int64, "first_index"),
    (c_int, "model loss"),
    (POINTER(Matrix), "weights"),
    (POINTER(c_double), "bounds"),
    (c_double, "threshold"),
    (address, "start start_rows start_columns"),
    (c_int, "expect_empty_rows"),
)
RpcaLine = _struct("lrx_rpca_line", (c_double, "offset unit scale weight noise block"))
LineScore = _struct("lrx_line_score", (c_double, "score residual leverage"), (c_int64, "observed"))
Strangeness = _struct(
    "lrx_strangeness",
    (c_int64, "rows cols"),
    (address, "row_scores column_scores blame"),
    (c_int64, "reference_size"),
    (address, "reference"),
)
RpcaResult = _struct(
    "lrx_rpca_result",
    (POINTER(Result), "convex"),
    (c_int, "status"),
    (Factors, "low_rank"),
    (c_double, "offset penalty"),
    (c_int, "refit"),
    (c_int64, "observed"),
    (c_double, "outlier_threshold"),
    (c_int, "model loss stage"),
    (c_double, "delta noise"),
    (c_int, "bounded"),
    (c_double, "lower_bound upper_bound"),
    (c_int64, "withheld"),
    (c_double, "withheld_error baseline_error"),
    (c_int64, "blocks"),
    (address, "rows columns posterior"),
    (c_int64, "posterior_size"),
    (c_int, "started"),
)
ImputeOptions = _struct(
    "lrx_impute_options", _SIZE, (c_int, "ordered repair"), (POINTER(RpcaResult), "fit")
)
ImputeResult = _struct(
    "lrx_impute_result",
    (Matrix, "table"),
    (c_int, "status"),
    (address, "fit"),
    (c_int, "ordered"),
    (c_int64, "filled empty_rows repaired"),
    (address, "repairs"),
    (c_int64, "withheld"),
    (c_double, "withheld_error baseline_error unordered_error"),
)

EigsProgress = _struct(
    "lrx_eigs_progress",
    (c_char_p, "phase"),
    (c_int64, "iteration converged matvecs"),
    (c_double, "seconds"),
)
EigsOptions = _struct(
    "lrx_eigs_options",
    _SIZE,
    (c_int, "which"),
    (c_double, "sigma"),
    (address, "mass"),
    (c_double, "tol"),
    (c_int64, "max_iter"),
    (c_double, "time_limit"),
    (c_int, "method skip_check"),
    (c_double, "factor_bytes"),
    (c_uint64, "seed"),
    (c_int, "threads"),
    (c_int64, "first_index"),
    *_CALLBACKS,
    *_CHECKPOINTS,
)
EigsResult = _struct(
    "lrx_eigs_result",
    (c_int, "status"),
    (Factors, "pairs"),
    (address, "residuals"),
    (c_double, "norm"),
    (c_int, "completeness method"),
    (c_int64, "iterations matvecs"),
    (c_double, "seconds"),
    (address, "errors"),
    (c_int64, "undetermined"),
)

SpcaOptions = _struct(
    "lrx_spca_options",
    _SIZE,
    (c_double, "lambda"),
    (c_int64, "nonzeros components"),
    (c_int, "covariance standardize"),
    (POINTER(c_char_p), "names"),
)
SpcaComponent = _struct(
    "lrx_spca_component",
    (POINTER(Result), "convex"),
    (c_double, "lambda"),
    (c_int64, "nonzeros"),
    (address, "support loading"),
    (c_double, "explained_variance added_variance variance_bound"),
)
SpcaResult = _struct(
    "lrx_spca_result",
    (c_int, "status"),
    (POINTER(Result), "convex"),
    (c_int64, "variables"),
    (c_double, "total_variance"),
    (c_int64, "count"),
    (POINTER(POINTER(SpcaComponent)), "components"),
)

DenoiseOptions = _struct("lrx_denoise_options", _SIZE, (c_double, "lambda trace"))
SyncPenaltyOptions = _struct("lrx_sync_penalty_options", _SIZE, (c_double, "penalty"))
SyncResult = _struct(
    "lrx_sync_result",
    (POINTER(Result), "relaxation"),
    (address, "angles"),
    (c_double, "value"),
    (c_int, "rank_one"),
    (c_double, "misfit misfit_bound"),
)

MaxcutOptions = _struct("lrx_maxcut_options", _SIZE, (c_double, "effort"))
MaxcutResult = _struct(
    "lrx_maxcut_result",
    (POINTER(Result), "relaxation"),
    (address, "labels"),
    (c_double, "cut"),
    (c_int, "optimal"),
)
EmbeddingOptions = _struct(
    "lrx_embedding_options", _SIZE, (c_int, "kind"), (c_double, "regularization")
)
Embedding = _struct(
    "lrx_embedding",
    (c_int, "status kind"),
    (c_double, "tol"),
    (c_int64, "nodes dimensions"),
    (address, "coordinates"),
    (c_int64, "found"),
    (address, "values residuals"),
    (c_double, "added_degree"),
    (c_int, "has_negative_weights"),
    (c_int64, "isolated components"),
    (POINTER(Result), "relaxation"),
    (c_int64, "iterations matvecs"),
)
CommunitiesResult = _struct(
    "lrx_communities_result",
    (c_int, "status"),
    (address, "labels sizes"),
    (c_double, "modularity"),
    (POINTER(Embedding), "embedding"),
)

SdpEntry = _struct("lrx_sdp_entry", (c_int32, "matrix block row column"), (c_double, "value"))
SdpProblem = _struct(
    "lrx_sdp_problem",
    (c_int64, "constraints"),
    (address, "rhs"),
    (c_int64, "blocks"),
    (address, "block_sizes"),
    (c_int64, "entry_count"),
    (address, "entries"),
)
SdpOptions = _struct("lrx_sdp_options", _SIZE, (c_double, "trace penalty"))
SdpResult = _struct(
    "lrx_sdp_result",
    (POINTER(Result), "convex"),
    (c_double, "trace"),
    (c_int, "trace_given trace_active feasible unbounded"),
)

GenerateRpcaOptions = _struct(
    "lrx_generate_rpca_options",
    _SIZE,
    (c_int64, "rows cols rank per_row"),
    (c_double, "outlier_share outlier_size noise condition"),
    (c_uint64, "seed"),
    (c_int, "threads"),
    (c_double, "skew row_scale column_scale level"),
)
GenerateSpikeOptions = _struct(
    "lrx_generate_spike_options",
    _SIZE,
    (c_int64, "rows cols nonzeros"),
    (c_double, "strength"),
    (c_uint64, "seed"),
)
Planted = _struct("lrx_planted", (Matrix, "matrix"), (Factors, "truth"))
GenerateGraphOptions = _struct(
    "lrx_generate_graph_options",
    _SIZE,
    (c_int64, "nodes edges communities"),
    (c_double, "mixing"),
    (c_uint64, "seed"),
)
PlantedGraph = _struct("lrx_planted_graph", (Matrix, "adjacency"), (address, "labels"))
GeneratePaperOptions = _struct(
    "lrx_generate_paper_options",
    _SIZE,
    (c_int, "problem"),
    (c_int64, "n rank"),
    (c_double, "snr"),
    (c_int, "uniform_noise"),
    (c_int64, "measurements"),
    (c_uint64, "seed"),
)
PaperInstance = _struct(
    "lrx_paper_instance",
    (Matrix, "matrix"),
    (Factors, "truth"),
    (c_double, "trace snr"),
    (c_int64, "outliers"),
    (Matrix, "vectors"),
    (address, "values"),
)

# From glue.c.
Watch = _struct("lrx_python_watch", (MonitorFunction, "monitor"), (c_double, "interval latest"))
Outlier = _struct("lrx_python_outlier", (c_int64, "row column"), (c_double, "value fitted"))
Outliers = _struct("lrx_python_outliers", (address, "entries"), (c_int64, "capacity count"))
