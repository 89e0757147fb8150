"""What a search seeks. An objective gives each plan a value, by the engine's word, and the least value is the best."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from topo.planning.search.goal import Goal
from topo.results import meets

# Two ways of summing a site's unavailability may differ by this share, and so fall on either side of a target.
_ROUNDING = 1e-11


class Verdict(NamedTuple):
    value: float | None
    """None for what is no plan at all."""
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
        """Where the engine has only bounds, and they lie across a target, the solver's own calculation decides."""
        cost = goal.options.cost(levels)
        if claimed is None:
            return Verdict(cost if goal.is_met_by(levels) else None)
        low = goal.sides(levels).low
        if goal.flaws(levels) or not meets(low, goal.allowed * (1 + _ROUNDING)).all():
            return Verdict(None, refutes=True)
        return Verdict(cost if meets(low, goal.allowed).all() else None, cost * (1 - self.tolerance) > claimed)

    def most(self, goal: Goal) -> float:
        return float(goal.options.limits[0])


class BestWorstSite:
    """The plan within the limits whose worst sink has the least hazard. Sinks that are allowed 1 do not count."""

    tolerance = 5e-7

    def judge(self, goal: Goal, levels: np.ndarray, claimed: float | None) -> Verdict:
        """Where the engine has only bounds, the value is the pessimistic one, narrowed toward what is claimed."""
        found = goal.values(levels)
        if claimed is None:
            return Verdict(goal.worst_neg_log(found.high))
        nearly = claimed * (1 + self.tolerance / 4)
        if found.method != "exact" and goal.worst_neg_log(found.high) > nearly:
            found = goal.allowing(nearly).sides(levels)
        return Verdict(goal.worst_neg_log(found.high), goal.worst_neg_log(found.low) * (1 - self.tolerance) > claimed)

    def most(self, goal: Goal) -> float:
        return math.inf
