"""The engine as the planner sees it: how unavailable each demand is under a plan, and what would help.

A *demand* is a site, or the one set of terminals, that has a target to meet.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from topo.engine.compiling import Budget, TooWide
from topo.engine.cuts import cuts_above
from topo.engine.exact import Sites, Terminals, exact_groups
from topo.engine.routes import reached_from, routes_of
from topo.engine.system import Group
from topo.planning.closure import Closure
from topo.planning.options import Options

# A plan takes hundreds of evaluations, so the exact method must be this much quicker than the time limit.
_EVALUATIONS = 100
_LEAST_SECONDS = 0.5
# While a way is unbuilt at two points, neither has a gradient. Taken as nearly down, both have.
_NEARLY_DOWN = 0.7
_WIDE_WORK = 30_000_000


class Judge(Protocol):
    demands: Sequence[Group]
    work: int
    """A rough measure of one evaluation, in pairs of states."""
    exact: bool
    """Whether every value so far was exact."""

    def interval(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper bounds on each demand's unavailability."""

    def gradient(self, q: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """How Σ worth × unavailability changes with each variable. It guides the search, and proves nothing."""


def judge_for(options: Options, demands: Sequence[Group], budget: Budget) -> Judge:
    """One compiled circuit for every plan, where the network with all offers built is narrow enough."""
    quick = replace(budget, seconds=max(budget.seconds / _EVALUATIONS, _LEAST_SECONDS))
    try:
        return _Compiled(options, demands, quick)
    except TooWide:
        return _Afresh(options, demands, quick, budget.seconds)


class _Compiled:
    exact = True

    def __init__(self, options: Options, demands: Sequence[Group], budget: Budget) -> None:
        self.demands, self.node_count = demands, options.system.node_count
        self.nodes = np.array([node for demand in demands for node in demand], dtype=np.int64)
        self.routes = routes_of(options.system)
        shape = options.chances(options.base) > 0, options.chances(options.top) >= 1, budget
        if len(demands) == 1:
            self.circuit: Sites | Terminals = Terminals(options.system, self.nodes, *shape)
        else:
            self.circuit = Sites(options.system, *shape)
            self.circuit.require_room_for_sensitivity()
        self.work = self.circuit.pair_count + 20 * len(options.members)

    def interval(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(self.circuit, Terminals):
            value = np.array(self.circuit.chances(q)[:1])
        else:
            value = self.circuit.unavailabilities(q)[0][self.nodes]
        return value, value

    def unfed(self, q: np.ndarray) -> bool:
        return not reached_from(self.routes, self.circuit.system.taken_down(q >= 1))[self.nodes].all()

    def gradient(self, q: np.ndarray, worth: np.ndarray) -> np.ndarray:
        q = np.where(q < 1, q, _NEARLY_DOWN if self.unfed(q) else 1)
        if isinstance(self.circuit, Terminals):
            return worth[0] * self.circuit.sensitivity(q).birnbaum
        return self.circuit.sensitivity(q, np.bincount(self.nodes, worth, self.node_count)).birnbaum


class _Afresh:
    """Solves each plan's own network: exactly where that is narrow, else by certified bounds."""

    def __init__(self, options: Options, demands: Sequence[Group], budget: Budget, seconds: float) -> None:
        self.system, self.demands, self.budget = options.system, demands, budget
        self.seconds = max(seconds / 10, _LEAST_SECONDS)
        self.work, self.exact = _WIDE_WORK // 100, True

    def interval(self, q: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if self.exact:
            try:
                value = exact_groups(self.system, q, self.demands, self.budget)
                return value, value
            except TooWide:
                self.exact, self.work = False, _WIDE_WORK
        from topo.engine.bounds import bounds

        return bounds(self.system, q, self.demands, replace(self.budget, seconds=self.seconds))

    def gradient(self, q: np.ndarray, worth: np.ndarray) -> np.ndarray:
        weight = {node: float(worth[d]) for d in worth.nonzero()[0].tolist() for node in self.demands[d]}
        chances, slope, closure = q.tolist(), np.zeros(len(q)), Closure(self.system, q)
        found = cuts_above(self.system, q, list(weight), 1e-4 / max(weight.values(), default=1)).by_site
        for node, cuts in found.items():
            for _, cut in cuts[:30] if closure.fed[node] else [(1.0, frozenset[int]())]:
                whole = closure.of(node, cut)
                for member in whole:
                    slope[member] += weight[node] * math.prod(chances[other] for other in whole if other != member)
        return slope
