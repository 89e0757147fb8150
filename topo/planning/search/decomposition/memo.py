"""What is known of a piece, from the circumstances that it has been solved in."""

import math
from typing import Generic, NamedTuple, TypeVar

import numpy as np

NEARLY = 1 - 1e-12
"""A plan must beat the best by more than the rounding of a sum, or ties would all be searched."""
# A bound may lie under its plan's cost by that share at each of several levels, and is still well within a proof's.
_SETTLED = 1 - 1e-10
# A few roundings of a sum.
_ROUNDING = 4e-15
# Each look-up goes through all that is kept, and the oldest circumstances are the least like those still to come.
_MOST_KEPT = 200

Plan = TypeVar("Plan")


class Incumbent(NamedTuple, Generic[Plan]):
    """The cheapest plan found, and a lower bound on the cost of any."""

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = 0.0

    def settles(self, cutoff: float = math.inf) -> bool:
        """Whether nothing is left to find that is cheaper than both the plan and the cutoff."""
        return self.bound >= min(self.cost * _SETTLED, cutoff)


def left_of(cutoff: float, spent: float) -> float:
    """The cutoff for the rest of a sum, rounded up so that a rest which reaches it takes the sum to ``cutoff``."""
    return cutoff * (1 + _ROUNDING) - spent


class Memo(Generic[Plan]):
    """The plans and bounds found for one piece, each in its *circumstances*: a row of numbers, the higher the worse.

    A bound holds in all worse circumstances, and a plan works in all better ones.
    """

    def __init__(self) -> None:
        self.circumstances = np.empty((0, 0))
        self.figures = np.empty((0, 2))
        """A cost and a bound for each."""
        self.plans: list[Plan | None] = []

    def keep(self, circumstances: np.ndarray, found: Incumbent[Plan]) -> None:
        earlier = self.circumstances[-_MOST_KEPT:].reshape(-1, len(circumstances))
        self.circumstances = np.concatenate((earlier, circumstances[None]))
        self.figures = np.concatenate((self.figures[-_MOST_KEPT:], [(found.cost, found.bound)]))
        self.plans = [*self.plans[-_MOST_KEPT:], found.plan]

    def bounds(self, rows: np.ndarray) -> np.ndarray:
        """The best known lower bound in each row of circumstances."""
        if not self.plans:
            return np.zeros(len(rows))
        return np.where((self.circumstances <= rows[:, None]).all(axis=2), self.figures[:, 1], 0).max(axis=1)

    def costs(self, rows: np.ndarray) -> np.ndarray:
        """The cost of the cheapest plan that is known to work in each row of circumstances."""
        return self._costs(rows).min(axis=1) if self.plans else np.full(len(rows), np.inf)

    def recall(self, circumstances: np.ndarray) -> Incumbent[Plan]:
        if not self.plans:
            return Incumbent()
        costs, bound = self._costs(circumstances[None])[0], float(self.bounds(circumstances[None])[0])
        best = int(costs.argmin())
        return Incumbent(self.plans[best] if costs[best] < math.inf else None, float(costs[best]), bound)

    def _costs(self, rows: np.ndarray) -> np.ndarray:
        return np.where((self.circumstances >= rows[:, None]).all(axis=2), self.figures[:, 0], np.inf)
