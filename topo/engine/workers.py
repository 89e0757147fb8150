"""Running work on other threads and machines, so that Ctrl-C is heard and no native code outlives Python.

Every thread here belongs to a ``ThreadPoolExecutor``, which Python waits for before it exits. None is waited
for with ``Thread.join``: once interrupted, that takes a running thread for a finished one.
"""

import os
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

from topo.clock import Clock, Pauses, now, pauses, work_for

Outcome = TypeVar("Outcome")

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_POLL_SECONDS = 0.1
_NAME = "topo-worker"
_MACHINE = uuid.uuid4()


@contextmanager
def threads(count: int = CORES) -> Iterator[Executor]:
    """Threads on this machine: the kernels release the GIL. Work not yet begun is dropped on leaving."""
    pool = ThreadPoolExecutor(count, _NAME, initializer=work_for, initargs=(pauses(),))
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def executor_or_local(executor: Executor | None) -> AbstractContextManager[Executor]:
    """The given executor, or this machine's threads."""
    return threads() if executor is None else nullcontext(executor)


def are_busy() -> bool:
    """Whether work that nobody waits for may still be running."""
    return any(thread.name.startswith(_NAME) for thread in threading.enumerate())


def result_of(future: Future[Outcome]) -> Outcome:
    """Wait in short spells, between which a signal is handled on any system."""
    while not wait([future], _POLL_SECONDS).done and not future.cancelled():
        pass
    return future.result()


def interruptible(work: Callable[[], Outcome]) -> Outcome:
    """Run a long kernel on a thread of its own, so that Ctrl-C reaches the caller at once."""
    with threads(1) as pool:
        return result_of(pool.submit(work))


def results_in_order(
    executor: Executor,
    work: Callable[..., Outcome],
    tasks: Iterable[tuple[Any, ...]],
    clock: Clock | None = None,
    late_seconds: float = 0.0,
) -> Iterator[Outcome]:
    """Run ``work(*task)`` for each task, and give up on those that are so late after the clock's deadline.

    What other processes spend on compiling is kept off the clock here.
    """
    futures = [executor.submit(_with_pauses, pauses(), work, *task) for task in tasks]
    paused: defaultdict[Any, float] = defaultdict(float)
    try:
        for future in futures:
            while clock and not future.done():
                if now() > clock.deadline + late_seconds:
                    return
                wait([future], _POLL_SECONDS)
            outcome, process, seconds = result_of(future)
            if process != _this_process():
                longest = max(paused.values(), default=0.0)
                paused[process] += seconds
                pauses().add(max(paused[process] - longest, 0.0))
            yield outcome
    finally:
        for future in futures:
            future.cancel()


def _this_process() -> tuple[uuid.UUID, int]:
    return _MACHINE, os.getpid()


def _with_pauses(caller: Pauses, work: Callable[..., Outcome], *arguments: Any) -> tuple[Outcome, Any, float]:
    """The outcome of work done on the caller's clock, the process that did it, and the seconds spent on compiling."""
    own, before = work_for(caller), caller.seconds
    try:
        return work(*arguments), _this_process(), caller.seconds - before
    finally:
        work_for(own)
