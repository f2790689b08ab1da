"""Views of arrays, sparse matrices, frames and graphs, copied only where the layout demands it."""

import ctypes
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _structs as c
from ._call import warn

# An array, masked array, SciPy sparse matrix, pandas frame or NetworkX graph. Most of these come
# from optional packages or have no type information.
MatrixLike: TypeAlias = Any
Labels: TypeAlias = Sequence[Any]

SINGLE_PRECISION = (np.float32, np.complex64)
SINGLE_ROUNDING = 1e-5  # what is left of that precision after a long sum


def is_instance(value: object, module: str, name: str) -> bool:
    """An optional package that nobody has imported cannot have made the value."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


@dataclass(frozen=True)
class View:
    """An lrx_matrix, with the arrays that it points to."""

    struct: Any
    values: NDArray[Any]
    pattern: tuple[NDArray[Any], ...]  # indices and offsets, if sparse
    rows: Labels
    columns: Labels

    def as_complex(self) -> "View":
        if self.struct.scalar:
            return self
        values = self.values.astype(complex, order="F" if self.by_columns else "C")
        struct = c.Matrix.from_buffer_copy(self.struct)
        struct.scalar, struct.values, struct.ld = 1, values.ctypes.data, 0
        return replace(self, struct=struct, values=values)

    @property
    def by_columns(self) -> bool:
        return self.struct.layout in (c.COLUMN_MAJOR, c.CSC)

    def matrix(self) -> Any:
        """As an array or a sparse array."""
        return self.with_values(self.values[: self.pattern[1][-1]]) if self.pattern else self.values

    def with_values(self, values: NDArray[Any]) -> Any:
        """A matrix of this shape and pattern, from values in its order of storage."""
        shape = (self.struct.rows, self.struct.cols)
        if not self.pattern:
            return values.reshape(shape, order="F" if self.by_columns else "C")
        kind = scipy.sparse.csc_array if self.by_columns else scipy.sparse.csr_array
        indices, offsets = self.pattern
        return kind((values, indices[: len(values)].copy(), offsets.copy()), shape=shape)

    def in_storage_order(self, matrix: Any) -> Any:
        """The reverse of with_values."""
        if scipy.sparse.issparse(matrix):
            return matrix.asformat("csc" if self.by_columns else "csr").data
        return np.ravel(matrix, order="F" if self.by_columns else "C")


def view(
    matrix: MatrixLike,
    *,
    partly_observed: bool = False,
    symmetric: bool = False,
    weight: str | None = "weight",
) -> View:
    rows = columns = None
    if is_instance(matrix, "networkx", "Graph"):
        rows = columns = list(matrix)
        matrix = _adjacency(matrix, symmetric, weight)
    elif is_instance(matrix, "pandas", "DataFrame"):
        matrix = _aligned(matrix) if symmetric else matrix
        rows, columns = matrix.index, matrix.columns
        matrix = _frame_values(matrix, partly_observed)
    elif not scipy.sparse.issparse(matrix):
        matrix = unmasked(matrix)
    if matrix.ndim != 2:
        hint = "; for a clip, pass clip.reshape(len(clip), -1)" * (matrix.ndim > 2)
        raise ValueError(f"a matrix has two dimensions, not the shape {matrix.shape}{hint}")
    if matrix.dtype.kind not in "biufc":
        raise TypeError(f"a matrix holds numbers, and this one has the dtype {matrix.dtype}")
    dtype = np.dtype(complex if matrix.dtype.kind == "c" else float)
    if symmetric and not partly_observed and matrix.dtype in SINGLE_PRECISION:
        matrix = _without_rounding_asymmetry(matrix)
    struct = c.Matrix(scalar=dtype.kind == "c", rows=matrix.shape[0], cols=matrix.shape[1])
    if scipy.sparse.issparse(matrix):
        values, *pattern = _describe_sparse(_compressed(matrix, partly_observed), dtype, struct)
    else:
        values, pattern = _describe_dense(matrix, dtype, struct), []
    struct.values = values.ctypes.data
    return View(
        struct,
        values,
        tuple(pattern),
        range(struct.rows) if rows is None else rows,
        range(struct.cols) if columns is None else columns,
    )


def c_names(labels: Labels) -> Any:
    """The labels for the library's messages, or NULL for plain positions."""
    if isinstance(labels, range):
        return None
    names = [str(label).encode(errors="replace") for label in labels]
    return (ctypes.c_char_p * len(names))(*names)


def unmasked(matrix: Any) -> NDArray[Any]:
    """A plain array, with NaN for what was masked."""
    if np.ma.is_masked(matrix):
        return np.where(matrix.mask, np.nan, unmasked(matrix.data))
    array = np.asarray(matrix)
    if array.ndim == 0:
        raise TypeError(
            "expected an array, a sparse matrix, a frame or a graph, "
            f"but got {type(matrix).__name__}"
        )
    return array.astype(float) if array.dtype == object else array


def _adjacency(graph: Any, symmetric: bool, weight: str | None) -> Any:
    if symmetric and graph.is_directed():
        raise ValueError("the graph is directed; pass graph.to_undirected()")
    if len(graph) == 0:
        raise ValueError("the graph has no nodes")
    return sys.modules["networkx"].to_scipy_sparse_array(graph, weight=weight, format="csr")


def _aligned(frame: Any) -> Any:
    """Where rows and columns have the same labels, puts them in the same order."""
    rows, columns = frame.index, frame.columns
    shuffled = not rows.equals(columns) and rows.is_unique and len(rows) == len(columns)
    return frame[rows] if shuffled and set(rows) == set(columns) else frame


def _frame_values(frame: Any, partly_observed: bool) -> Any:
    dtypes = set(frame.dtypes)
    if any(dtype.kind not in "biufc" for dtype in dtypes):
        frame = _with_numeric_columns(frame)
        dtypes = set(frame.dtypes)
    if dtypes and not partly_observed and all(getattr(d, "fill_value", 1) == 0 for d in dtypes):
        return frame.sparse.to_coo()
    dtype = complex if any(dtype.kind == "c" for dtype in dtypes) else float
    if all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return frame.to_numpy(dtype if len(dtypes) != 1 else None)
    return frame.to_numpy(dtype, copy=True, na_value=np.nan)


def _with_numeric_columns(frame: Any) -> Any:
    """Columns of objects pass if they hold numbers and missing values."""
    pandas = sys.modules["pandas"]
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "boolean", "empty")
    for name, column in frame.items():
        if column.dtype.kind not in "biufc" and pandas.api.types.infer_dtype(column) not in numeric:
            raise TypeError(
                f"column {name!r} has the dtype {column.dtype}; drop it, or make it the index"
            )
    return pandas.DataFrame(np.where(frame.isna(), np.nan, frame.to_numpy(object)).astype(float))


def _without_rounding_asymmetry(matrix: Any) -> Any:
    """The library forgives only double precision's rounding. It names any larger asymmetry."""
    if matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        return matrix
    if scipy.sparse.issparse(matrix):
        matrix = _compressed(matrix, False).copy()
    mirror = matrix.conj().T
    if not abs(matrix - mirror).max() <= SINGLE_ROUNDING * abs(matrix).max():
        return matrix
    return matrix / 2 + mirror / 2


def _describe_dense(array: NDArray[Any], dtype: np.dtype[Any], struct: Any) -> NDArray[Any]:
    array = np.require(array, dtype, ["A"])
    for layout, lines in ((c.ROW_MAJOR, array), (c.COLUMN_MAJOR, array.T)):
        ld, remainder = divmod(lines.strides[0], dtype.itemsize)
        spaced = lines.strides[1] == dtype.itemsize and not remainder and ld >= lines.shape[1]
        if lines.flags.c_contiguous or (spaced and ld < 2**31):
            struct.layout, struct.ld = layout, 0 if lines.flags.c_contiguous else ld
            return array
    return _describe_dense(np.ascontiguousarray(array), dtype, struct)


def _compressed(matrix: Any, partly_observed: bool) -> Any:
    """CSR or CSC. The caller's matrix is never changed, and its explicit zeros stay."""
    compressed = matrix if matrix.format in ("csr", "csc") else matrix.tocsr()
    _check_lengths(compressed)
    if not partly_observed:
        return compressed
    # The library would take an entry that is listed twice for two observations; SciPy adds them.
    if not compressed.has_canonical_format:
        compressed = compressed.copy()
        compressed.sum_duplicates()
    if matrix.format in ("coo", "csr", "csc") and compressed.nnz < matrix.nnz:
        warn(f"{matrix.nnz - compressed.nnz} entries repeat a position, and were added up")
    return compressed


def _check_lengths(matrix: Any) -> None:
    """The library checks the offsets and indices, but cannot see where their arrays end."""
    lines = matrix.shape[matrix.format == "csc"]
    stored = min(len(matrix.data), len(matrix.indices))
    if len(matrix.indptr) != lines + 1 or matrix.indptr.max() > stored:
        raise ValueError("the sparse matrix's indptr does not match its shape, data or indices")


def _describe_sparse(matrix: Any, dtype: np.dtype[Any], struct: Any) -> list[NDArray[Any]]:
    indices, offsets = (
        np.require(array, np.int32 if array.dtype == np.int32 else np.int64, ["C", "A"])
        for array in (matrix.indices, matrix.indptr)
    )
    struct.layout = c.CSR if matrix.format == "csr" else c.CSC
    struct.indices, struct.index_type = indices.ctypes.data, indices.itemsize == 8
    struct.offsets, struct.offset_type = offsets.ctypes.data, offsets.itemsize == 8
    return [np.require(matrix.data, dtype, ["C", "A"]), indices, offsets]
