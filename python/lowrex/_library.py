"""Loads the C library, and turns its errors and arrays into Python's."""

import ctypes
import math
import mmap
import os
import re
import resource
from contextlib import suppress
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_DEBIAN_PACKAGES = {
    "libarpack": "libarpack2",
    "libcholmod": "libsuitesparse-dev",
    "libgfortran": "libgfortran5",
    "libgomp": "libgomp1",
    "liblapacke": "liblapacke",
    "libopenblas": "libopenblas0-openmp",
    "libz": "zlib1g",
}
_EXCEPTIONS: dict[int, type[Exception]] = {3: OSError, 4: MemoryError, 5: ArithmeticError}
_OMP_PAUSE_SOFT = 1
_CODE_BYTES = 64 << 20  # of the library and those that it needs
_BLAS_BUFFER_BYTES = 128 << 20


def explain_load_failure(message: str) -> str:
    name = re.match(r"(lib[a-z]+)\S*: ", message)
    package = _DEBIAN_PACKAGES.get(name[1]) if name else None
    if package is None:
        return f"lowrex cannot load its C library: {message}"
    return (
        f"lowrex needs a system library that is missing: {message}. "
        f"On Debian and Ubuntu: apt install {package}"
    )


def _require_address_space() -> None:
    """OpenBLAS maps a buffer for each thread while it is loaded, and hangs if one does not fit."""
    kinds = resource.RLIMIT_AS, resource.RLIMIT_DATA
    if all(resource.getrlimit(kind)[0] == resource.RLIM_INFINITY for kind in kinds):
        return
    with suppress(OSError):
        ctypes.CDLL("libopenblas.so.0", os.RTLD_NOLOAD)
        return
    asked = re.match(r"[1-9]\d*", os.environ.get("OMP_NUM_THREADS", ""))
    threads = os.cpu_count() or 1
    threads = min(int(asked[0]), threads) if asked else threads
    needed = _CODE_BYTES + threads * _BLAS_BUFFER_BYTES
    try:
        mmap.mmap(-1, needed, mmap.MAP_PRIVATE).close()
    except OSError:
        advice = ", or set OMP_NUM_THREADS=1" if threads > 1 else ""
        raise MemoryError(
            f"loading lowrex needs {needed / 1e6:.0f} MB more of address space; "
            f"raise ulimit -v or -d{advice}"
        ) from None


def _load() -> ctypes.CDLL:
    """A CDLL releases the GIL for each call."""
    path = os.environ.get("LOWREX_LIBRARY") or str(files("lowrex") / "liblowrex_python.so")
    _require_address_space()
    try:
        library = ctypes.CDLL(path)
    except OSError as error:
        raise ImportError(explain_load_failure(str(error)), name="lowrex", path=path) from None
    library.lrx_error_message.restype = ctypes.c_char_p
    library.lrx_version.restype = ctypes.c_char_p
    if hasattr(library, "omp_pause_resource_all"):
        # A forked child would wait for ever on OpenMP threads that only its parent has.
        os.register_at_fork(before=lambda: library.omp_pause_resource_all(_OMP_PAUSE_SOFT))
    return library


library = _load()


def decode(message: bytes) -> str:
    """The library's messages spell options as the command line does."""
    text = message.decode(errors="replace")
    text = re.sub(r"--(center|standardize)\b", r"\1=True", text)
    return re.sub(r"--(trace)\b", r"\1=", text)


def check(error: int) -> None:
    if error:
        raise _EXCEPTIONS.get(error, ValueError)(decode(library.lrx_error_message()))


def borrow(address: int | None, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    """A column-major array on the library's memory."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if not size or not address:
        return np.zeros(shape, dtype)
    memory = (ctypes.c_char * size).from_address(address)
    return np.ndarray(shape, dtype, memoryview(memory), order="F")


def take(address: int | None, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
    """A copy, which outlives the library's result."""
    return borrow(address, dtype, *shape).copy(order="F")


def dtype_of(scalar: int) -> type[np.float64 | np.complex128]:
    return np.complex128 if scalar else np.float64
