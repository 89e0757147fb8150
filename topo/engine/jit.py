"""How kernels are run: compiled by numba and cached, or as plain Python where a job is too small to repay that."""

import logging
import math
import re
import sys
import threading
import time
import zlib
from collections.abc import Callable
from functools import cache, partial, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload

from topo.clock import pauses
from topo.engine import head_start

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger(__name__)

# An unsigned position spares an array access its test for a negative index.
at: Any = numba.uint64
# A whole word, which wraps round. A slot is stored in a byte, and Python's own integers have no end.
wide: Any = numba.int64

# The most entries in all the arrays of a small job: of one on the network itself, and of one on its tables.
SMALL_NETWORK, SMALL_TABLES = 400, 5000
# A fraction of what numba takes to load its first kernel from the cache.
_MOST_SECONDS_IN_PYTHON = 0.25
_IMPORT = re.compile(r"^(?:from ([\w.]+) )?import (\([^)]*\)|.*)", re.MULTILINE)
_drawing = threading.Lock()


class _Compilations(event.Listener):
    """Says once that kernels are being compiled, logs each, and pauses its caller's clock. Loading fires no event."""

    def __init__(self) -> None:
        self.depth = self.begun = 0
        self.last_ended, self.last_caller = 0.0, pauses()
        self.are_kept = True

    def on_start(self, compilation: event.Event) -> None:
        if not _is_ours(compilation):
            return
        self.depth += 1
        if self.depth > 1:
            return
        pauses().start()
        self.begun += 1
        if self.begun == 1 and self.are_kept:
            _log.warning("Compiling topo's kernels for this machine. This happens once, and can take a minute.")
            head_start.begin()
        elif self.begun == 1:
            _log.warning("Compiling topo's kernels. To keep them, name a writable folder in NUMBA_CACHE_DIR.")
        name = compilation.data["dispatcher"].py_func.__name__.strip("_").replace("_", " ")
        _log.info("Compiling kernel %d: %s", self.begun, name, extra={"compiling": True})

    def on_end(self, compilation: event.Event) -> None:
        if not _is_ours(compilation):
            return
        self.depth -= 1
        if self.depth == 0:
            pauses().end()
            self.last_ended, self.last_caller = time.monotonic(), pauses()
            _log.info("Compiled kernel %d", self.begun, extra={"compiling": False})


class _Waits(event.Listener, threading.local):
    """numba compiles under one lock. Gives a thread back the time that it waited there for another caller."""

    since = math.inf

    def on_start(self, locking: event.Event) -> None:
        self.on_end(locking)  # one that holds the lock takes it again at once
        self.since = time.monotonic()

    def on_end(self, locking: event.Event) -> None:
        if _compilations.last_ended > self.since and _compilations.last_caller is not pauses():
            pauses().add(_compilations.last_ended - self.since)
        self.since = math.inf


def _is_ours(compilation: event.Event) -> bool:
    """The listener hears the user's own numba code too, some of which has no module."""
    function = getattr(compilation.data["dispatcher"], "py_func", None)
    return str(getattr(function, "__module__", "")).startswith("topo.")


_compilations = _Compilations()
event.register("numba:compile", _compilations)
event.register("numba:compiler_lock", _Waits())


class Kernel:
    """A function that is compiled on first use, releases the GIL, and is cached."""

    seconds_in_python = _MOST_SECONDS_IN_PYTHON
    """What is left for small jobs. Once numba has run one kernel, it loads the next in no time."""

    def __init__(self, function: Callable[..., Any], small: int) -> None:
        # numba renews a cached kernel only when its own file changes, but kernels take constants and pieces from
        # other files. It names a kernel's cache files after this.
        function.__qualname__ += f"_{_digest(function.__module__):08x}"
        update_wrapper(self, function)
        self.function, self.small = function, small
        self.compiled = self._dispatcher()
        _offer_to_kernels(self, function)

    def __reduce__(self) -> str:
        """It travels to a cluster by name, and finds the worker's own cache."""
        return self.function.__name__

    def __call__(self, *arguments: Any) -> Any:
        if self.compiled is self.function:  # NUMBA_DISABLE_JIT is set
            return self._in_python(arguments)
        if Kernel.seconds_in_python > 0 and _entries(arguments) < self.small:
            began = time.thread_time()
            outcome = self._in_python(arguments)
            Kernel.seconds_in_python -= time.thread_time() - began
            return outcome
        Kernel.seconds_in_python = 0
        compiled = self.compiled
        try:
            return compiled(*arguments)
        except Exception as error:  # unpickling a damaged file can raise nearly anything
            if tuple(map(numba.typeof, arguments)) not in compiled.signatures:
                self.compiled = self._dispatcher(afresh=True)
            elif not isinstance(error, OSError):  # the kernel's own error, and not a full disk's
                raise
        try:
            return self.compiled(*arguments)
        except OSError:  # it was compiled, but could not be saved
            return self.compiled(*arguments)

    def _dispatcher(self, afresh: bool = False) -> Any:
        """numba's form of the function, with a cache beside the source or in the user's folder, if either will do."""
        njit = partial(numba.njit, nogil=True, error_model="numpy")
        try:
            compiled = njit(cache=True)(self.function)
            if afresh:
                compiled.recompile()  # which empties its cache
        except (RuntimeError, OSError):
            _compilations.are_kept = False
            return njit()(self.function)
        return compiled

    def _in_python(self, arguments: tuple[Any, ...]) -> Any:
        """The compiled kernel's result: overflow is silent, and the caller's random numbers are left alone."""
        with np.errstate(all="ignore"):
            if "random" not in self.function.__code__.co_names:
                return self.function(*arguments)
            with _drawing:
                state = np.random.get_state()
                try:
                    return self.function(*arguments)
                finally:
                    np.random.set_state(state)


def _entries(value: Any) -> int:
    return sum(map(_entries, value)) if isinstance(value, tuple) else getattr(value, "size", 0)


def _digest(module: str) -> int:
    """A checksum of a module and of all that it imports from its package, directly or not."""
    found, waiting = {module}, [module]
    while waiting:
        fresh = _read(waiting.pop())[1] - found
        found |= fresh
        waiting += fresh
    return zlib.crc32(repr([_read(name)[0] for name in sorted(found)]).encode())


@cache
def _read(module: str) -> tuple[int, set[str]]:
    """A module's own checksum, and the names that it imports from its package. Those that are no module have 0."""
    package, *parts = module.split(".")
    place = Path(sys.modules[package].__path__[0], *parts)
    file = place / "__init__.py" if place.is_dir() else place.with_suffix(".py")
    source = file.read_bytes() if file.is_file() else b""
    imported: set[str] = set()
    for parent, listed in _IMPORT.findall(source.decode()):
        names = re.findall(r"[\w.]+", listed)
        imported.update([parent, *(f"{parent}.{name}" for name in names)] if parent else names)
    return zlib.crc32(source), {name for name in imported if name.partition(".")[0] == package}


def _offer_to_kernels(called: Any, function: Callable[..., Any]) -> None:
    """Where a kernel calls ``called``, have the function compiled into it."""
    options: Any = {"error_model": "numpy", "forceinline": True}
    overload(called, jit_options=options, strict=False)(lambda *types: function)


def kernel(function: Function) -> Function:
    """Make a ``Kernel`` that is always compiled."""
    return cast(Function, Kernel(function, 0))


def kernel_unless(small: int) -> Callable[[Function], Function]:
    """Make a ``Kernel`` whose work is bounded by the size of its arrays. With fewer entries it may run as Python."""
    return cast(Any, partial(Kernel, small=small))


def inline(function: Function) -> Function:
    """A small piece of a kernel, compiled into its callers."""
    _offer_to_kernels(function, function)
    return function


@inline
def fill(array: Any, value: Any) -> None:
    """As ``array[:] = value``, which takes several times as long to compile."""
    for position in range(len(array)):
        array[position] = value


@inline
def filled(size: int, value: int) -> np.ndarray:
    """As ``np.full`` of a whole number. To call ``fill`` here would be one more piece to compile."""
    array = np.empty(size, np.int64)
    for position in range(size):
        array[position] = value
    return array
