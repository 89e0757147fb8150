"""Ctrl-C in a command's own process: it always ends in status 130, or in the plan found so far."""

import _thread
import itertools
import os
import signal
import sys
import threading
from contextlib import suppress
from types import FrameType
from typing import NoReturn

from topo.clock import pauses

INTERRUPTED = 130
# An exception raised inside these is lost, or comes out as another error: in LLVM's callbacks, while a
# kernel's result is wrapped, or while an extension module is imported.
_FRAGILE = ("numba", "llvmlite", "importlib")
_SECONDS_TO_RETRY, _MOST_RETRIES = 0.005, 100
_retries = itertools.count()


def listen() -> None:
    """Handle Ctrl-C from now on, unless whoever started the process has it ignored."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _on_interrupt)
        sys.unraisablehook = _on_lost_exception


def ignore() -> None:
    """The work is done, and Ctrl-C could only spoil its exit status."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def leave(status: int) -> NoReturn:
    """End the process at once. Python's own exit would wait for kernels that nobody needs."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, RuntimeError):
            stream.flush()
    os._exit(status)


def _leave_interrupted() -> NoReturn:
    with suppress(OSError):
        os.write(2, b"\nInterrupted.\n" if os.isatty(2) else b"Interrupted.\n")
    leave(INTERRUPTED)


def _on_interrupt(number: int, frame: FrameType | None) -> None:
    """In fragile code, try again in a moment, so that a search still gives its plan. Compiling is not waited for."""
    if not _is_fragile(frame):
        raise KeyboardInterrupt
    if pauses().depth or next(_retries) > _MOST_RETRIES:
        _leave_interrupted()
    again = threading.Timer(_SECONDS_TO_RETRY, _thread.interrupt_main)
    again.daemon = True
    again.start()


def _is_fragile(frame: FrameType | None) -> bool:
    while frame is not None:
        if str(frame.f_globals.get("__name__")).partition(".")[0] in _FRAGILE:
            return True
        frame = frame.f_back
    return False


def _on_lost_exception(lost: "sys.UnraisableHookArgs") -> None:
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _leave_interrupted()
    sys.__unraisablehook__(lost)
