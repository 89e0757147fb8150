"""Pareto fronts: for each unavailability that a node might have, the least that all which hangs on it then costs.

They are built up from undominated partial plans, as by Kettelle (1962).
"""

import math
from typing import NamedTuple

import numpy as np

from topo.planning.search.pareto import undominated


class Front(NamedTuple):
    """Points of an unavailability that the node is allowed, and the least cost of allowing it; both rise.

    It is empty where no plan exists. Where nothing has a target, ``allowed`` is infinite: the node may be cut off.
    """

    allowed: np.ndarray
    cost: np.ndarray

    def point_for(self, unavailability: np.ndarray | float) -> np.ndarray:
        """The cheapest point that allows each unavailability; one past the last where none does."""
        return np.asarray(self.allowed.searchsorted(unavailability))

    def cost_at(self, points: np.ndarray) -> np.ndarray:
        return np.concatenate((self.cost, _INFINITE))[points]

    def cost_for(self, unavailability: np.ndarray | float) -> np.ndarray:
        return self.cost_at(self.point_for(unavailability))

    @property
    def rises(self) -> np.ndarray:
        """What it costs to go past each point."""
        return np.concatenate((self.cost[1:], _INFINITE)) - self.cost

    def thinned(self, count: int) -> "Front":
        """The front with at most so many points. It allows as much for no more, so it is still a lower bound."""
        firsts = np.unique(np.linspace(0, len(self.cost), count, endpoint=False).astype(np.int64))
        return Front(self.allowed[np.append(firsts[1:], len(self.cost)) - 1], self.cost[firsts])


_INFINITE = np.full(1, np.inf)
NOTHING = Front(np.empty(0), np.empty(0))
ANYTHING = Front(_INFINITE, np.zeros(1))
_NEARLY_ONE = math.nextafter(1, 0)


def allowed_upstream(allowed: np.ndarray, unavailability: np.ndarray | float) -> np.ndarray:
    """The unavailability that is left for all upstream, once something in series has taken this much of ``allowed``."""
    return np.asarray((allowed - unavailability) / (1 - np.minimum(unavailability, _NEARLY_ONE)))


def front_of_all(fronts: list[Front]) -> Front:
    """The joint front of several things that hang on one node."""
    if len(fronts) <= 1:
        return fronts[0] if fronts else ANYTHING
    if not all(len(front.cost) for front in fronts):
        return NOTHING
    allowed = np.concatenate([front.allowed for front in fronts])
    order = np.argsort(allowed, kind="stable")
    rises = np.concatenate([front.rises for front in fronts])[order]
    costs = math.fsum(front.cost[0] for front in fronts) + running_sums(rises[:-1])
    points = _best_points(allowed[order], costs)
    return Front(allowed[order][points], costs[points])


def front_of_choices(costs: np.ndarray, unfed: np.ndarray, needs: list[Front]) -> tuple[Front, np.ndarray]:
    """The front at a piece's head over some choices, and the row behind each of its points.

    A choice has a cost and, for each of the nodes whose fronts are ``needs``, the chance that it is unfed while the
    head is fed.
    """
    if not all(len(front.cost) for front in needs):
        return NOTHING, np.empty(0, np.int64)
    # Under each choice, the unavailabilities of the head past which something below must be bought.
    steps = [allowed_upstream(front.allowed, unfed[:, node, None]) for node, front in enumerate(needs)]
    if len(needs) == 1:
        allowed, totals = steps[0], costs[:, None] + needs[0].cost
    else:
        allowed, rises = np.concatenate(steps, axis=1), np.concatenate([front.rises for front in needs])
        least = costs + math.fsum(front.cost[0] for front in needs)
        totals = least[:, None] + running_sums(rises[np.argsort(allowed, axis=1, kind="stable")[:, :-1]])
        allowed.sort(axis=1)
    points = _best_points(allowed.ravel(), totals.ravel())
    return Front(allowed.ravel()[points], totals.ravel()[points]), points // allowed.shape[1]


def running_sums(values: np.ndarray) -> np.ndarray:
    """Along the last axis, the sum of all earlier entries; and then the sum of all."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _best_points(allowed: np.ndarray, costs: np.ndarray) -> np.ndarray:
    """The indices of the feasible, undominated points, by rising cost."""
    usable = ((allowed >= 0) & (costs < np.inf)).nonzero()[0]
    usable = usable[np.lexsort((-allowed[usable], costs[usable]))]
    return np.asarray(usable[undominated(np.column_stack((costs[usable], -allowed[usable])))])
