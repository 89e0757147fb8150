"""How kernels are compiled, cached, announced and interrupted."""

import logging
import threading
import time
import zlib
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_log = logging.getLogger(__name__)

# An unsigned position spares an array access its test for a negative index.
at: Any = numba.uint64
# A slot is stored in a byte, but must be shifted as a whole word.
wide: Any = numba.int64
_njit: Any = numba.njit

# numba renews a cached kernel only when the kernel's own file changes, but kernels take constants and
# inlined pieces from other files. This digest goes into each cache file's name.
_ENGINE_DIGEST = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


class _Compilations(event.Listener):
    """Says once that kernels are being compiled, and counts the time. Loading from the cache fires no event."""

    message: str | None = "Compiling topo's kernels for this machine. This happens once, and can take a minute."
    seconds = 0.0
    # numba compiles under one lock, so the events nest.
    depth, began = 0, 0.0

    def on_start(self, compilation: event.Event) -> None:
        if self.message and compilation.data["dispatcher"].py_func.__module__.startswith("topo."):
            _log.warning(self.message)
            self.message = None
        self.depth += 1
        if self.depth == 1:
            self.began = time.monotonic()

    def on_end(self, compilation: event.Event) -> None:
        self.depth -= 1
        # No caller waits for what a background thread compiles.
        if self.depth == 0 and not threading.current_thread().daemon:
            self.seconds += time.monotonic() - self.began


_compilations = _Compilations()
event.register("numba:compile", _compilations)


def now() -> float:
    """Seconds on a clock that leaves out compiling, so that a first run gets its whole time limit."""
    return time.monotonic() - _compilations.seconds


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache beside the source or in the user's cache folder."""
    function.__qualname__ += f"_{_ENGINE_DIGEST:08x}"
    try:
        return _njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # neither place can be written
        _compilations.message = "Compiling topo's kernels. To keep them, name a writable folder in NUMBA_CACHE_DIR."
        return _njit(nogil=True, error_model="numpy")(function)


def inline(function: Function) -> Function:
    """A small piece of a kernel, compiled into its callers."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return _njit(forceinline=True, error_model="numpy", **options)(function)


def interruptible(work: Callable[[], Result]) -> Result:
    """Run a long kernel on a thread of its own, so that Ctrl-C reaches the caller at once."""
    outcome: Future[Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    while thread.is_alive():
        thread.join(0.1)
    return outcome.result()
