"""Time limits: a clock that stands still while kernels compile, and deadlines on it."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Pauses:
    """The time that one caller's limits do not count. Each thread has its own, unless it works for another."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.seconds = self.began = 0.0
        self.depth = 0

    def __reduce__(self) -> tuple[Callable[[], "Pauses"], tuple[()]]:
        """In another process they are those of the thread that receives them."""
        return pauses, ()

    def now(self) -> float:
        with self.lock:
            return (self.began if self.depth else time.monotonic()) - self.seconds

    def start(self) -> None:
        with self.lock:
            if self.depth == 0:
                self.began = time.monotonic()
            self.depth += 1

    def end(self) -> None:
        with self.lock:
            self.depth -= 1
            if self.depth == 0:
                self.seconds += time.monotonic() - self.began

    def add(self, seconds: float) -> None:
        """Count a pause that is over: one on another machine, or a wait for another caller's compiling."""
        with self.lock:
            self.seconds += seconds


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.pauses = Pauses()


_thread = _OfThread()
_limits_begin: ContextVar[float | None] = ContextVar("limits_begin", default=None)


def pauses() -> Pauses:
    """Those of the caller for whom this thread works."""
    return _thread.pauses


def work_for(caller: Pauses) -> Pauses:
    """Let this thread share a caller's pauses. Returns those that it had."""
    before, _thread.pauses = _thread.pauses, caller
    return before


def now() -> float:
    """Seconds on the caller's clock, which leaves out compiling, so that a first run gets its whole time limit."""
    return _thread.pauses.now()


@contextmanager
def limits_counted_from(moment: float) -> Iterator[None]:
    """Let a command's time limit cover its reading of the file too."""
    token = _limits_begin.set(moment)
    try:
        yield
    finally:
        _limits_begin.reset(token)


class Clock:
    """A deadline. It passes early if the clock, or one that it is a share of, is stopped."""

    def __init__(self, seconds: float, whole: "Clock | None" = None) -> None:
        self.pauses: Pauses = pauses() if whole is None else whole.pauses
        self.deadline = self.pauses.now() + seconds
        self.whole = whole
        self.stopped = False

    @classmethod
    def for_limit(cls, seconds: float) -> "Clock":
        """The clock of a user's time limit."""
        clock = cls(seconds)
        if (began := _limits_begin.get()) is not None:
            clock.deadline = min(clock.deadline, began + seconds)
        return clock

    def __reduce__(self) -> tuple[type["Clock"], tuple[float]]:
        """On another machine it is a clock with the time that is left."""
        return Clock, (self.left(),)

    @property
    def interrupted(self) -> bool:
        return self.stopped or (self.whole is not None and self.whole.interrupted)

    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - self.pauses.now(), 0.0)

    def left_of_the_whole(self) -> float:
        """The time left on the clock from which all these shares were taken."""
        return self.left() if self.whole is None else self.whole.left_of_the_whole()

    def expired(self) -> bool:
        return self.left() == 0

    def share(self, part: float) -> "Clock":
        """A clock for a part of the time that is left."""
        return Clock(self.left() * part, self)

    def stop(self) -> None:
        """End this clock and its shares."""
        self.stopped = True

    def interrupt(self) -> None:
        """End the whole of which this is a share, as Ctrl-C does."""
        self.stop()
        if self.whole:
            self.whole.interrupt()
