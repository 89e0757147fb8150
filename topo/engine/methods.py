"""Choosing a method: exact where it fits, else certified bounds, else sampling."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import cpu_count
from typing import NamedTuple

import numpy as np

from topo.engine.compiling import Budget, TooWide
from topo.engine.exact import Terminals, exact_groups
from topo.engine.jit import now
from topo.engine.system import Group, System
from topo.errors import InputError

METHODS = ("auto", "exact", "bounds", "sampled")
# Bounds wider than this share of their value leave the rest of the time to sampling.
_POOR_WIDTH = 0.1
_TINY_WIDTH = 1e-12
_SHARE_FOR_BOUNDS = 0.7


@dataclass(frozen=True)
class Settings:
    """How to compute."""

    method: str = "auto"
    budget: Budget = field(default_factory=Budget)
    seed: int = 0
    executor: Executor | None = None


class Estimate(NamedTuple):
    """For each group, the chance that one of its nodes is unfed. An exact value is its own interval."""

    method: str
    value: np.ndarray
    low: np.ndarray
    high: np.ndarray
    notices: tuple[str, ...] = ()


@contextmanager
def executor_or_local(executor: Executor | None) -> Iterator[Executor]:
    """The given executor, or threads on this machine: the kernels release the GIL."""
    if executor is not None:
        yield executor
        return
    local = ThreadPoolExecutor(cpu_count())
    try:
        yield local
    finally:
        local.shutdown(wait=False, cancel_futures=True)


def assess(system: System, q: np.ndarray, groups: Sequence[Group], settings: Settings) -> Estimate:
    """Answer for many groups at once."""
    began, refusal = now(), None
    if settings.method in ("auto", "exact") or not groups:
        try:
            value = exact_groups(system, q, groups, settings.budget)
            return Estimate("exact", value, value, value)
        except TooWide as error:
            refusal = error
    return _approximate(system, q, groups, settings, began, refusal)


def assess_terminals(system: System, q: np.ndarray, terminals: Group, settings: Settings) -> tuple[Estimate, float]:
    """Answer for one group, and give its reliability too."""
    began, refusal = now(), None
    if settings.method in ("auto", "exact"):
        try:
            circuit = Terminals(system, np.array(terminals), q > 0, q >= 1, settings.budget)
            parted, joined = circuit.chances(q)
            value = np.array([parted])
            return Estimate("exact", value, value, value), joined
        except TooWide as error:
            refusal = error
    estimate = _approximate(system, q, [terminals], settings, began, refusal)
    return estimate, 1 - float(estimate.value[0])


def _approximate(
    system: System,
    q: np.ndarray,
    groups: Sequence[Group],
    settings: Settings,
    began: float,
    refusal: TooWide | None,
) -> Estimate:
    if settings.method == "exact":
        raise InputError(
            f"the network is too wide for the exact method: {refusal}."
            " Use --method bounds, or raise --memory-limit or --time-limit."
        )
    # These two load SciPy, which the exact method does without.
    from topo.engine.bounds import bounds
    from topo.engine.sampling import CONFIDENCE, sampled

    why = (f"The network is too wide for the exact method: {refusal}.",) if refusal else ()
    seconds, found = settings.budget.seconds, None
    if settings.method != "sampled":
        share = _SHARE_FOR_BOUNDS if settings.method == "auto" else 0.9
        left = max(share * seconds - (now() - began), 0.2 * seconds)
        low, high = bounds(system, q, groups, replace(settings.budget, seconds=left))
        found = Estimate("bounds", (low + high) / 2, low, high, why)
        if settings.method == "bounds" or (high - low <= _POOR_WIDTH * low + _TINY_WIDTH).all():
            return found
        seconds *= 0.9 - _SHARE_FOR_BOUNDS
    with executor_or_local(settings.executor) as executor:
        value, low, high, drawn = sampled(system, q, groups, seconds, settings.seed, executor)
    if found and _worst_width(found.low, found.high) <= _worst_width(low, high):
        return found
    how = f"Each interval has {CONFIDENCE:.0%} confidence, from {drawn:,} samples with seed {settings.seed}."
    return Estimate("sampled", value, low, high, (*why, how))


def _worst_width(low: np.ndarray, high: np.ndarray) -> float:
    return float(((high - low) / (high + _TINY_WIDTH)).max())
