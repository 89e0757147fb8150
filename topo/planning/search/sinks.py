"""The engine as a search sees it: how unavailable each sink is under a plan, and what would help.

A *sink* is a site, or the one set of terminals, that has a target to meet.
"""

import hashlib
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from topo.clock import Clock, now
from topo.engine.evaluator import Evaluator
from topo.engine.questions import Budget, Estimate, Groups, Question, Settings
from topo.engine.routes import nearest_first, routes_of
from topo.engine.structure import Structure, structure_of
from topo.engine.system import Bandwidth
from topo.engine.traffic.layout import Layout
from topo.planning.search.decomposition.pieces import Pieces
from topo.planning.search.options import Options
from topo.planning.search.with_batteries import BatteryEvaluator, Extremes
from topo.results import meets

if TYPE_CHECKING:
    from topo.engine.traffic.structure import Pieces as PiecesUnderLoad

# A plan takes hundreds of evaluations, so the exact method must be this much quicker than the time limit.
_EVALUATIONS = 100
# However short the limit, what the exact method does in this long is cheaper than bounds.
_LEAST_SECONDS = 0.5
# A subproblem's values are never shown, and under risks bounds decide them sooner than any but a small circuit.
_SECONDS_FOR_A_SUBPROBLEM = 0.03
# A large but narrow network is quickest by the exact method, whatever the limit.
_SECONDS_A_VARIABLE = 2e-5
# One evaluation by bounds may take this share of the time limit, which leaves room for a plan's first few.
_SHARE_FOR_BOUNDS = 0.1
# Even with no time left an evaluation gets this long, which is all that a small network needs.
_LAST_SECONDS = 0.05
# At this long an evaluation, the default time limit allows too few to try each bundle of each plan.
_SLOW_SECONDS = 0.15
# A weakened bundle fails one of the dozen sites nearest to it, as a rule, if it fails any.
_NEARBY = 12
# The circuits that take about as long as quick bounds do, and slow ones; and what each variable adds to a circuit.
_WORK_WITHOUT_A_CIRCUIT, _WORK_WHEN_SLOW, _WORK_A_VARIABLE = 300_000, 30_000_000, 20
# Each value is three floats, so they stay under 250 MB.
_MOST_REMEMBERED_VALUES = 10_000_000


class Sinks:
    """Evaluates the sinks under any plan. One circuit serves all, if the network with every offer built is narrow."""

    def __init__(
        self,
        options: Options,
        groups: Groups,
        budget: Budget,
        is_a_subproblem: bool = False,
        executor: Executor | None = None,
    ) -> None:
        self.system = options.system
        self.power, self.offered = options.power, options.with_offers
        self.groups = groups
        self.budget = budget
        self.may_fail = options.q[options.start[:-1]] > 0
        self.never_built = options.chances(options.top) >= 1
        seconds = max(budget.seconds / _EVALUATIONS, _LEAST_SECONDS)
        if is_a_subproblem and len(self.system.exposures):
            seconds = _SECONDS_FOR_A_SUBPROBLEM
        quick = replace(budget, seconds=max(seconds, _SECONDS_A_VARIABLE * self.system.variable_count))
        settings = Settings("certified", quick, executor=executor)
        least, most = options.bandwidth(options.base), options.bandwidth(options.top)
        if self.offered is None:
            self.evaluator = Evaluator(self.system, settings)
        else:
            extremes = Extremes(self.may_fail, self.never_built, least, most)
            self.evaluator = BatteryEvaluator(self.offered, settings, extremes, groups)
        self._bandwidths = least, most
        if self.evaluator.by_traffic is not None:
            assert least is not None and most is not None
            self.evaluator.by_traffic.expect(self.never_built, least, most)
        self.known: dict[bytes, Estimate] = {}
        self.seconds_to_decide: list[float] = []
        self.searches: dict[Options, Any] = {}
        """What the search under traffic keeps from one goal to the next."""

    @cached_property
    def pairs(self) -> int | None:
        """The size of that circuit, in pairs of states. None where the network is too wide for one."""
        return self.evaluator.prepare(self.groups, self.may_fail, self.never_built)

    @cached_property
    def structure(self) -> Structure:
        """The structure function of the network with everything built."""
        return Structure(self.system if self.offered is None else self.offered.best_system, self.never_built)

    @cached_property
    def layout(self) -> Layout:
        """Of a system with traffic, with everything built."""
        least, most = self._bandwidths
        assert least is not None and most is not None
        return Layout(self.system, self.never_built, least, most)

    def structure_under(
        self, absent: np.ndarray, bandwidth: Bandwidth | None, floor_from: np.ndarray | None = None
    ) -> Structure:
        """The structure function under a plan; with ``floor_from``, the best that any plan up to it could have."""
        if bandwidth is None:
            return Structure(self.system, absent)
        from topo.engine.traffic.structure import TrafficStructure

        return TrafficStructure(
            self.system, absent, bandwidth, self._pieces_under_load.built(absent, bandwidth, floor_from)
        )

    def as_planned(self, q: np.ndarray, bandwidth: Bandwidth | None) -> tuple[Structure, np.ndarray]:
        """The structure function with a plan's batteries too, and the chances that go with it."""
        if self.offered is None:
            return self.structure_under(q >= 1, bandwidth), q
        plain, lifted = self.offered.resolved(q)
        system = self.offered.without(lifted)
        if system.traffic is not None and bandwidth is not None:
            system = replace(system, traffic=replace(system.traffic, bandwidth=bandwidth))
        return structure_of(system, plain >= 1), plain

    def nearest_first(self, bundle: int) -> np.ndarray:
        """The bundles by their distance from this one. A battery's offers are as far as its element."""
        if (power := self.offered) is None:
            return nearest_first(routes_of(self.system), bundle)
        elements = nearest_first(routes_of(self.system), bundle if power.owner[bundle] < 0 else power.owner[bundle])
        return np.array([each for element in elements.tolist() for each in (element, *power.offers_on([element]))])

    @cached_property
    def _pieces_under_load(self) -> "PiecesUnderLoad":
        from topo.engine.traffic.structure import Pieces

        return Pieces(self.layout)

    @cached_property
    def pieces(self) -> Pieces:
        return Pieces(self.system, self.never_built, self.power)

    @cached_property
    def singles(self) -> list[list[int]]:
        """Each sink's single points of failure, with everything built."""
        return [sorted(self.structure.single_points_of_any(group)) for group in self.groups.listed]

    @property
    def is_slow(self) -> bool:
        """Whether bounds have proved so slow that evaluations must be rationed."""
        return min(self.seconds_to_decide[-3:], default=0) > _SLOW_SECONDS

    @property
    def work(self) -> int:
        """Roughly the work of one evaluation, in pairs of states."""
        if self.pairs is not None:
            return self.pairs + _WORK_A_VARIABLE * self.system.variable_count
        return _WORK_WHEN_SLOW if self.is_slow else _WORK_WITHOUT_A_CIRCUIT

    def assess(
        self,
        q: np.ndarray,
        clock: Clock,
        limits: np.ndarray | None = None,
        bandwidth: Bandwidth | None = None,
        floor_from: np.ndarray | None = None,
    ) -> Estimate:
        """Each sink's unavailability. With ``limits``, bounds are only as narrow as those need."""
        if self.pairs is not None:
            return self.evaluator.assess(Question(q, self.groups, clock))
        question = Question(q, self.groups, self._rationed(clock), limits, bandwidth=bandwidth, floor_from=floor_from)
        if bandwidth is not None or self.offered is not None:  # the evaluator then remembers, part by part
            return self.evaluator.assess(question)
        # Bounds depend on the time that they get, and a plan that has passed must pass again.
        key = hashlib.sha256(q.tobytes()).digest()
        known = self.known.get(key)
        if known is not None and question.settled_by(known.low, known.high).all():
            return known
        began = now()
        found = self.evaluator.assess(question)
        if limits is not None:
            self.seconds_to_decide.append(now() - began)
        if known is not None and found.method != "exact":
            found = Estimate.between(np.maximum(found.low, known.low), np.minimum(found.high, known.high))
        is_good = limits is None or meets(found.high, limits).all()
        if is_good or len(self.known) * len(self.groups) < _MOST_REMEMBERED_VALUES:
            self.known[key] = found
        return found

    def gradient(
        self, q: np.ndarray, worth: np.ndarray, clock: Clock, bandwidth: Bandwidth | None = None
    ) -> np.ndarray:
        """How Σ worth × unavailability changes with each bundle. It guides the search, and proves nothing."""
        clock = clock if self.pairs is not None else self._rationed(clock)
        return self.evaluator.gradient(Question(q, self.groups, clock, worth=worth, bandwidth=bandwidth))

    def fails_nearby(self, q: np.ndarray, bundle: int, allowed: np.ndarray, clock: Clock) -> bool:
        """Whether a sink near a bundle may miss its target. It is tried only where evaluating all is slow."""
        if self.pairs is not None or self.system.traffic is not None or len(self.groups) < 3 * _NEARBY:
            return False
        around = self.nearest_first(bundle)
        near = self._sink_at[around[around < self.system.node_count]]
        near = near[near >= 0][:_NEARBY]
        question = Question(q, self.groups.subset(near), self._rationed(clock), allowed[near])
        return not meets(self.evaluator.assess(question).high, allowed[near]).all()

    @cached_property
    def _sink_at(self) -> np.ndarray:
        sink_at = np.full(self.system.node_count, -1)
        sink_at[self.groups.nodes] = np.repeat(np.arange(len(self.groups)), self.groups.sizes)
        return sink_at

    def _rationed(self, clock: Clock) -> Clock:
        seconds = min(clock.left(), max(self.budget.seconds * _SHARE_FOR_BOUNDS, _LEAST_SECONDS))
        return Clock(seconds, clock) if seconds > _LAST_SECONDS else Clock(_LAST_SECONDS)
