"""Ladders: risks of which each covers all that the one before it does, as the layers of a blackout do.

Only the highest risk that strikes matters. So a ladder of L risks has L + 1 outcomes, its *ages*, in place of 2^L: at
age 0 none has struck, and at age k the k-th is the highest. An element's *rung* is the first age at which it is down.
"""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from topo.engine.system import System

LEAST_HEIGHT = 3
"""Below this, a ladder has hardly fewer ages than its risks have outcomes."""

_known_ladders: WeakKeyDictionary[System, list[np.ndarray]] = WeakKeyDictionary()


def ladders_of(system: System) -> list[np.ndarray]:
    """The risks of each ladder, the narrowest first. No risk is in two.

    A supply's layers are numbered in a row, but for the first. So only such ladders are looked for.
    """
    if system.variable_count - system.first_risk < LEAST_HEIGHT:
        return []
    if system not in _known_ladders:
        _known_ladders[system] = _find_ladders(system)
    return _known_ladders[system]


def distinct_rows(firsts: np.ndarray, seconds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two columns in rising order, with each row once. They are nearly sorted, which ``np.unique`` makes no use of."""
    radix = seconds.max(initial=0) + 1
    keys = np.sort(firsts * radix + seconds, kind="stable")
    return np.divmod(keys[np.diff(keys, prepend=-1) != 0], radix)


def _find_ladders(system: System) -> list[np.ndarray]:
    count = system.variable_count
    elements, risks = distinct_rows(system.exposures[:, 0], system.exposures[:, 1])
    sizes = np.bincount(risks, minlength=count)
    is_in_the_next = (elements[:-1] == elements[1:]) & (risks[:-1] + 1 == risks[1:])
    nests = (np.bincount(risks[:-1][is_in_the_next], minlength=count) == sizes) & (sizes > 0)
    firsts, lasts = np.diff(nests, prepend=False).nonzero()[0].reshape(-1, 2).T
    runs = [np.arange(first, last + 1) for first, last in zip(firsts, lasts, strict=True) if sizes[last] > 1]

    ladders, is_free = [], sizes > 0
    for run in runs:
        is_free[run] = len(run) < LEAST_HEIGHT
    for run in sorted(runs, key=len, reverse=True):
        if len(run) < LEAST_HEIGHT and not is_free[run].all():
            continue
        is_under = np.zeros(count, np.bool_)
        is_under[elements[risks == run[0]]] = True
        fits_below = is_free & (np.bincount(risks[is_under[elements]], minlength=count) == sizes)
        fits_below[run] = False
        ladder = np.append(np.argmax(sizes * fits_below), run) if fits_below.any() else run
        if len(ladder) >= LEAST_HEIGHT:
            is_free[ladder] = False
            ladders.append(ladder)
    return ladders


class Ages:
    """The ages of some ladders, end to end: for each its age 0, and then one age for each of its risks."""

    def __init__(self, ladders: Sequence[np.ndarray]) -> None:
        self.heights = np.array([len(ladder) for ladder in ladders], dtype=np.int64)
        self.start = np.append(0, np.cumsum(self.heights + 1))
        # Tables with a row for each ladder and a column for each age, of which a low ladder leaves some unused.
        self.is_age = np.arange(self.heights.max(initial=0) + 1) <= self.heights[:, None]
        self.has_risk = self.is_age.copy()
        self.has_risk[:, 0] = False
        self.risks = np.array([risk for ladder in ladders for risk in ladder], dtype=np.int64)

    def chances(self, q: np.ndarray) -> np.ndarray:
        """Of each age."""
        strikes, none_higher = self._tables(q)
        return (strikes * none_higher)[self.is_age]

    def by_risk(self, q: np.ndarray, by_age: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """From a measure at each age, its parts for each of the ``risks``.

        They are: with the risk up and no higher one down; the same with it down; and with a higher one down.
        """
        strikes, none_higher = self._tables(q)
        measure, below, above = (np.zeros_like(strikes) for _ in range(3))
        measure[self.is_age] = by_age
        for age in range(1, measure.shape[1]):
            lower = age - 1
            below[:, age] = strikes[:, lower] * measure[:, lower] + (1 - strikes[:, lower]) * below[:, lower]
        above[:, :-1] = np.cumsum((strikes * none_higher * measure)[:, :0:-1], axis=1)[:, ::-1]
        return (none_higher * below)[self.has_risk], (none_higher * measure)[self.has_risk], above[self.has_risk]

    def _tables(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The chance that each age's own risk strikes, which is 1 at age 0; and that no higher one does."""
        strikes, none_higher = np.zeros(self.is_age.shape, q.dtype), np.ones(self.is_age.shape, q.dtype)
        strikes[:, 0], strikes[self.has_risk] = 1, q[self.risks]
        none_higher[:, :-1] = np.cumprod(1 - strikes[:, :0:-1], axis=1)[:, ::-1]
        return strikes, none_higher
