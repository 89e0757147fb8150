"""What a search seeks. An objective has the engine give each plan a value, and the least value is the best."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from topo.planning.search.goal import Goal
from topo.results import meets

# Two ways of summing a site's unavailability may differ by this share, and so fall on either side of a target.
_ROUNDING = 1e-11


class Verdict(NamedTuple):
    value: float | None
    """None for a plan that is not feasible."""
    refutes: bool = False
    """Whether the plan surely falls short of what its solver said."""


class Objective(Protocol):
    tolerance: float
    """``optimal`` means that no plan is better by this share."""

    def judge(self, goal: Goal, levels: np.ndarray, claimed: float | None) -> Verdict:
        """The value of a plan that is within the limits. ``claimed`` is the value that its solver gave it."""

    def most(self, goal: Goal) -> float:
        """The greatest value that a plan within the limits can have."""


class LeastCost:
    """The cheapest plan that meets every sink."""

    tolerance = 1e-9

    def judge(self, goal: Goal, levels: np.ndarray, claimed: float | None) -> Verdict:
        """The cost, if the plan meets every sink. Where the engine's bounds lie across a target, the claim decides."""
        cost = goal.options.cost(levels)
        if claimed is None:
            return Verdict(cost if goal.is_met_by(levels) else None)
        low = goal.coarse_values(levels).low
        if goal.flaws(levels) or not meets(low, goal.allowed * (1 + _ROUNDING)).all():
            return Verdict(None, refutes=True)
        return Verdict(cost if meets(low, goal.allowed).all() else None, cost * (1 - self.tolerance) > claimed)

    def most(self, goal: Goal) -> float:
        return float(goal.options.limits[0])


class BestWorstSite:
    """The plan within the limits whose worst sink has the least −log A. Sinks with no target do not count."""

    tolerance = 5e-7

    def judge(self, goal: Goal, levels: np.ndarray, claimed: float | None) -> Verdict:
        """The worst sink's −log A. Under bounds it is the pessimistic one, narrowed toward what is claimed."""
        found = goal.values(levels)
        if claimed is None:
            return Verdict(goal.worst_neg_log(found.high))
        nearly = claimed * (1 + self.tolerance / 4)
        if found.method != "exact" and goal.worst_neg_log(found.high) > nearly:
            found = goal.allowing(nearly).coarse_values(levels)
        return Verdict(goal.worst_neg_log(found.high), goal.worst_neg_log(found.low) * (1 - self.tolerance) > claimed)

    def most(self, goal: Goal) -> float:
        return math.inf
