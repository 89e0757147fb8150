"""The engine as the planner sees it: how unavailable each demand is under a plan, and what would help.

A *demand* is a site, or the one set of terminals, that has a target to meet.
"""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from topo.engine.compiling import Budget, TooWide
from topo.engine.cuts import cuts_above
from topo.engine.exact import Sites, Terminals, exact_groups
from topo.engine.routes import nearest_first, reached_from, routes_of
from topo.engine.system import Group
from topo.planning.closure import Closure
from topo.planning.options import Options
from topo.results import meets

# A plan takes hundreds of evaluations, so the exact method must be this much quicker than the time limit.
_EVALUATIONS = 100
_LEAST_SECONDS = 0.5
# While a way is unbuilt at two points, neither has a gradient. Taken as nearly down, both have.
_NEARLY_DOWN = 0.7
_NEARBY = 12
_WIDE_WORK = 30_000_000


class Judge(Protocol):
    demands: Sequence[Group]
    work: int
    """A rough measure of one evaluation, in pairs of states."""
    wide: bool
    """Whether even the network as it stands needs bounds, so that each evaluation takes seconds."""

    def interval(self, q: np.ndarray, roughly: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Bounds on each demand's unavailability; ``roughly``, only as narrow as its target needs."""

    def fails_nearby(self, q: np.ndarray, bundle: int, allowed: np.ndarray) -> bool:
        """A quick look at the demands near a bundle, where a look at all is slow. False proves nothing."""

    def gradient(self, q: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """How Σ worth × unavailability changes with each variable. It guides the search, and proves nothing."""


def judge_for(options: Options, demands: Sequence[Group], budget: Budget, allowed: np.ndarray | None) -> Judge:
    """One compiled circuit for every plan, where the network with all offers built is narrow enough.

    ``allowed`` is None where the values themselves matter, and not only which side of a target they lie.
    """
    quick = replace(budget, seconds=max(budget.seconds / _EVALUATIONS, _LEAST_SECONDS))
    try:
        return _Compiled(options, demands, quick)
    except TooWide:
        return _Afresh(options, demands, quick, budget.seconds, allowed)


class _Compiled:
    wide = False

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

    def fails_nearby(self, q: np.ndarray, bundle: int, allowed: np.ndarray) -> bool:
        return False

    def interval(self, q: np.ndarray, roughly: bool = True) -> tuple[np.ndarray, np.ndarray]:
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

    def __init__(
        self, options: Options, demands: Sequence[Group], budget: Budget, seconds: float, allowed: np.ndarray | None
    ) -> None:
        self.system, self.demands, self.budget, self.allowed = options.system, demands, budget, allowed
        self.seconds, self.routes = max(seconds / 10, _LEAST_SECONDS), routes_of(options.system)
        self.demand_at = {node: position for position, demand in enumerate(demands) for node in demand}
        self.known: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}
        self.wide = self._exactly(options.chances(options.base)) is None
        self.work = _WIDE_WORK if self.wide else _WIDE_WORK // 100

    def _exactly(self, q: np.ndarray) -> np.ndarray | None:
        try:
            return exact_groups(self.system, q, self.demands, self.budget)
        except TooWide:
            return None

    def _bounds(self, q: np.ndarray, chosen: list[int], roughly: bool) -> tuple[np.ndarray, np.ndarray]:
        from topo.engine.bounds import bounds

        limits = self.allowed[chosen] if roughly and self.allowed is not None else None
        return bounds(
            self.system, q, [self.demands[each] for each in chosen], replace(self.budget, seconds=self.seconds), limits
        )

    def interval(self, q: np.ndarray, roughly: bool = True) -> tuple[np.ndarray, np.ndarray]:
        if not self.wide and (value := self._exactly(q)) is not None:
            return value, value
        # Bounds are slow, and depend on the time that they get: a plan that has passed must pass again.
        key, everyone = hashlib.sha256(q.tobytes()).digest(), list(range(len(self.demands)))
        if key not in self.known or not roughly:
            low, high = self._bounds(q, everyone, roughly)
            known_low, known_high = self.known.get(key, (low, high))
            self.known[key] = np.maximum(low, known_low), np.minimum(high, known_high)
        return self.known[key]

    def fails_nearby(self, q: np.ndarray, bundle: int, allowed: np.ndarray) -> bool:
        if not self.wide:
            return False
        around = nearest_first(self.routes, bundle).tolist()
        chosen = list(dict.fromkeys(self.demand_at[node] for node in around if node in self.demand_at))[:_NEARBY]
        return bool(chosen) and not meets(self._bounds(q, chosen, True)[1], allowed[chosen]).all()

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
