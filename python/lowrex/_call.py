"""One call into the library: its callbacks, signals, warnings and result."""

import ctypes
import inspect
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from types import FrameType
from typing import Any

from . import _structs as c
from ._library import check, decode, library

_SECONDS_BETWEEN_SIGNAL_CHECKS = 0.05
_SIGNALS = tuple(signal.valid_signals())


class LowrexWarning(UserWarning):
    """Something about the input or the answer that you should know."""


class ConvergenceWarning(LowrexWarning):
    """A run ended with a status other than "converged"."""


def warn(message: str, category: type[Warning] = LowrexWarning) -> None:
    """Blames the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


class Call:
    """A context that keeps alive what the library borrows, and frees what it returns.

    ctypes would print and drop an exception that reaches the edge of a callback. So the first one
    is kept, the library is asked to stop, and it is raised once the library has returned.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._kept: list[object] = []
        self._cleanup = ExitStack()
        self._warnings: list[bytes] = []
        self._error: BaseException | None = None
        self._catching = False

    def __enter__(self) -> "Call":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        self._cleanup.close()
        self._kept.clear()  # the callbacks refer to this object, and they to the input
        if error_type is None:
            for message in self._warnings:
                warn(decode(message))

    def keep(self, borrowed: object) -> None:
        self._kept.append(borrowed)

    def guard(self, function: Callable[..., object], *arguments: object) -> int:
        """Runs the body of a callback. Returns 1 if the library is to stop."""
        stop = True
        if self._error is None:
            try:
                try:
                    self._catching = True
                    stop = bool(function(*arguments))
                finally:
                    self._catching = False
            except BaseException as error:
                self._error = error
        return int(stop or self._error is not None)

    def watch(self, options: Any, monitor: Callable[[int], object] | None) -> None:
        """Fills in the callbacks of an options struct. `monitor` gets the progress's address."""
        watch = c.Watch(
            c.MonitorFunction(partial(self.guard, monitor or (lambda _: False))),
            0 if monitor else _SECONDS_BETWEEN_SIGNAL_CHECKS,
        )
        self.keep(watch)
        options.context = ctypes.addressof(watch)
        options.monitor = ctypes.cast(library.lrx_python_monitor, ctypes.c_void_p)
        options.warning = c.WarningFunction(lambda _, message: self._warnings.append(message))
        self.keep(options)

    def make(self, function: str, free: str, kind: Any, *arguments: object) -> Any:
        """Calls function(*arguments, &out), and returns `out`, a pointer to a `kind`.

        Structs go by reference, and integers as int64_t.
        """
        out = ctypes.POINTER(kind)()
        self._cleanup.callback(getattr(library, free), out)
        started = time.perf_counter()
        with self._signals_kept():
            error = getattr(library, function)(*map(_as_argument, arguments), ctypes.byref(out))
        self.seconds = time.perf_counter() - started
        if self._error is not None:
            try:
                raise self._error
            finally:
                self._error = None
        check(error)
        return out

    @contextmanager
    def _signals_kept(self) -> Iterator[None]:
        """A signal's handler may run on a callback's first line, before any `try`."""
        with ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number in _SIGNALS:
                    handler = signal.getsignal(number)
                    if callable(handler):
                        restore.callback(self._restore, number, handler)
                        signal.signal(number, partial(self._handle, handler))
            yield

    def _handle(self, handler: Callable[..., object], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if self._catching:
                self._catching = False
                raise
            self._error = self._error or error

    def _restore(self, number: int, handler: Callable[..., object]) -> None:
        """Unless a callback or the handler itself has set another."""
        current = signal.getsignal(number)
        if isinstance(current, partial) and current.func == self._handle:
            signal.signal(number, handler)


def _as_argument(value: object) -> object:
    if isinstance(value, ctypes.Structure):
        return ctypes.byref(value)
    return ctypes.c_int64(value) if isinstance(value, int) else value
