"""Fronts: for each unavailability that a node might have, the least that all which hangs on it then costs."""

import math
from typing import NamedTuple

import numpy as np

from topo.planning.search.pareto import undominated


class Front(NamedTuple):
    """The unavailabilities that can be borne, and the least cost of bearing each; both rise. Empty where none can.

    Where nothing is asked, even a node that is cut off can be borne, and ``bears`` is infinite.
    """

    bears: np.ndarray
    cost: np.ndarray

    def point_for(self, unavailability: np.ndarray | float) -> np.ndarray:
        """The cheapest point that bears each unavailability; one past the last where none does."""
        return np.asarray(self.bears.searchsorted(unavailability))

    def cost_at(self, points: np.ndarray) -> np.ndarray:
        return np.concatenate((self.cost, _INFINITE))[points]

    def cost_for(self, unavailability: np.ndarray | float) -> np.ndarray:
        return self.cost_at(self.point_for(unavailability))

    @property
    def rises(self) -> np.ndarray:
        """What it costs to go past each point."""
        return np.concatenate((self.cost[1:], _INFINITE)) - self.cost

    def thinned(self, count: int) -> "Front":
        """With at most so many points, rounded outwards: it bears as much for no more, so it is still a bound."""
        firsts = np.unique(np.linspace(0, len(self.cost), count, endpoint=False).astype(np.int64))
        return Front(self.bears[np.append(firsts[1:], len(self.cost)) - 1], self.cost[firsts])


_INFINITE = np.full(1, np.inf)
NOTHING = Front(np.empty(0), np.empty(0))
ANYTHING = Front(_INFINITE, np.zeros(1))
_NEARLY_ONE = math.nextafter(1, 0)


def borne_before(bears: np.ndarray, unavailability: np.ndarray | float) -> np.ndarray:
    """What is left of ``bears`` for whatever fails apart from something in series with this unavailability."""
    return np.asarray((bears - unavailability) / (1 - np.minimum(unavailability, _NEARLY_ONE)))


def front_of_all(fronts: list[Front]) -> Front:
    """Of several things that hang on one node."""
    if len(fronts) <= 1:
        return fronts[0] if fronts else ANYTHING
    if not all(len(front.cost) for front in fronts):
        return NOTHING
    bears = np.concatenate([front.bears for front in fronts])
    order = np.argsort(bears, kind="stable")
    rises = np.concatenate([front.rises for front in fronts])[order]
    costs = math.fsum(front.cost[0] for front in fronts) + running_sums(rises[:-1])
    points = _best_points(bears[order], costs)
    return Front(bears[order][points], costs[points])


def front_of_choices(costs: np.ndarray, unfed: np.ndarray, needs: list[Front]) -> tuple[Front, np.ndarray]:
    """The front at a piece's head over some choices, and the row behind each of its points.

    A choice has a cost and, for each of the nodes whose fronts are ``needs``, the chance that it is unfed while the
    head is fed.
    """
    if not all(len(front.cost) for front in needs):
        return NOTHING, np.empty(0, np.int64)
    # Under each choice, the unavailabilities of the head past which something below must be bought.
    steps = [borne_before(front.bears, unfed[:, node, None]) for node, front in enumerate(needs)]
    if len(needs) == 1:
        bears, totals = steps[0], costs[:, None] + needs[0].cost
    else:
        bears, rises = np.concatenate(steps, axis=1), np.concatenate([front.rises for front in needs])
        least = costs + math.fsum(front.cost[0] for front in needs)
        totals = least[:, None] + running_sums(rises[np.argsort(bears, axis=1, kind="stable")[:, :-1]])
        bears.sort(axis=1)
    points = _best_points(bears.ravel(), totals.ravel())
    return Front(bears.ravel()[points], totals.ravel()[points]), points // bears.shape[1]


def running_sums(values: np.ndarray) -> np.ndarray:
    """Along the last axis, the sum of all earlier entries; and then the sum of all."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _best_points(bears: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The points that no cheaper one outdoes, by rising cost."""
    usable = ((bears >= 0) & (costs < np.inf)).nonzero()[0]
    usable = usable[np.lexsort((-bears[usable], costs[usable]))]
    return np.asarray(usable[undominated(np.column_stack((costs[usable], -bears[usable])))])
