"""A reduced problem: some top pieces with fronts in the place of what hangs on them, as a goal for the other solvers.

Each node's front becomes one pendant site, whose levels are the front's points: paying for the next level makes the
pendant more available, which is to say that it lets the node be less so.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.engine.questions import Budget, Groups
from topo.engine.system import System, either
from topo.planning.search.claims import Means
from topo.planning.search.decomposition.bottom_up import BottomUp
from topo.planning.search.decomposition.fronts import Front, allowed_upstream
from topo.planning.search.decomposition.memo import Incumbent
from topo.planning.search.decomposition.piece_models import PieceModel, PiecePlan, plans_allowing
from topo.planning.search.decomposition.pieces import Piece
from topo.planning.search.decomposition.top_down import cheapest_for
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import LeastCost
from topo.planning.search.options import Levels, Options
from topo.planning.search.power import NOBODY
from topo.planning.search.proof import Outcome, cheapest
from topo.planning.search.sinks import Sinks
from topo.results import TOLERANCE, meets

_PERFECT = Levels(np.zeros(1), np.zeros((1, 1)), np.zeros(1, np.bool_))


@dataclass(frozen=True)
class Task:
    """All that a worker needs to solve a reduced problem."""

    options: Options
    groups: Groups
    allowed: np.ndarray
    diverse: np.ndarray
    held_up: np.ndarray
    budget: Budget
    means: Means
    series_failure: float
    """It is in ``allowed`` already."""

    def goal(self, clock: Clock) -> Goal:
        sinks = Sinks(self.options, self.groups, self.budget, is_a_subproblem=True)
        return Goal(self.options, sinks, self.allowed, self.diverse, self.held_up, clock, self.means)


def solve(goal: Goal, start: np.ndarray | None) -> Outcome:
    """A reduced problem's cheapest plan. Under weak sources there is often none, as its best levels soon show."""
    is_too_weak = not meets(goal.coarse_values(goal.options.top).low, goal.allowed).all()
    if is_too_weak or goal.lasting_flaws() or goal.always_run_flat():
        return Outcome(LeastCost(), bound=math.inf)
    return cheapest(goal, start)


def solve_task(task: Task, start: np.ndarray | None, seconds: float, clock: Clock, has_a_spare_core: bool) -> Outcome:
    """A task's outcome, for a worker to compute. ``clock`` is that of the whole search."""
    own = Clock(min(seconds, clock.left()), clock)
    return solve(replace(task.goal(own), has_a_spare_core=has_a_spare_core), start)


class ReducedPlan(NamedTuple):
    reduced: "ReducedProblem"
    levels: np.ndarray
    """A level for each bundle of its task."""
    searched: list[PiecePlan]
    """The plans of the pieces below that are not settled."""

    def write(self, levels: np.ndarray) -> None:
        """Put it into a plan of the whole, with all that is below it."""
        reduced, found, plans = self.reduced, self.levels, list(self.searched)
        old, count = reduced.local.system, len(reduced.with_pendants)
        own = np.delete(
            found,
            [
                *range(old.node_count, old.node_count + count),
                *range(old.first_risk + count, old.first_risk + 2 * count),
            ],
        )
        given = [source for source in reduced.sources if source not in reduced.private]
        is_chosen = ~np.isin(reduced.local.variables, [*given, *reduced.goal.options.offers_on(given)])
        levels[np.array(reduced.local.variables)[is_chosen]] = own[is_chosen]
        for node, allowed in reduced.allowances(found):
            plans += plans_allowing(reduced.below.get(node, []), allowed)
        for built in plans:
            built.write(levels)


class ReducedProblem:
    """``private`` has the sources whose levels it chooses itself, each with the settled top pieces that hang on it."""

    def __init__(self, goal: Goal, tree: BottomUp, tops: list[Piece], private: Mapping[int, list[PieceModel]]) -> None:
        self.goal = goal
        self.private = private
        self.below: defaultdict[int, list[PieceModel]] = defaultdict(list, private)
        kept, waiting = [], list(tops)
        while waiting:
            kept.append(waiting.pop())
            for child in kept[-1].children:
                if child in tree.models and tree.models[child].is_separable:
                    self.below[child.ends[0]].append(tree.models[child])
                else:
                    waiting.append(child)
        self.sources = sorted({source for top in tops for source in top.ends})
        self.nodes = [*self.sources, *sorted(node for piece in kept for node in piece.nodes)]
        links = sorted(link for piece in kept for link in piece.links)
        self.local = tree.pieces.local(self.sources, self.nodes[len(self.sources) :], links, is_top=True)
        self.needs = [tree.needs_of(node, self.below.get(node, [])) for node in self.nodes]
        self.with_pendants = [
            place
            for place, (node, front) in enumerate(zip(self.nodes, self.needs, strict=True))
            if len(front.cost) > 1 or private.get(node)
        ]
        self.least_below = math.fsum(front.cost[0] if len(front.cost) else math.inf for front in self.needs)
        """What the fronts cost at the least. A task's prices are on top of this."""

    @property
    def size(self) -> int:
        return len(self.local.variables)

    def task(self, shared: Mapping[int, int], series_failure: float, means: Means) -> Task | None:
        """The task with these choices for the shared sources. None where some front cannot be met at all."""
        options, old = self.goal.options, self.local.system
        if self.least_below == math.inf:
            return None
        asked = [place for place, front in enumerate(self.needs) if front.allowed[-1] < math.inf]
        loosest = np.array([self.needs[place].allowed[-1] for place in asked])
        allowed = allowed_upstream(loosest, series_failure) / (1 + TOLERANCE)  # a front holds the tolerance already
        if (allowed < 0).any():
            return None
        given: dict[int, int] = {}
        for source, pick in shared.items():
            own, levels = options.choices_of(source)
            given.update(zip(own, levels[pick].tolist(), strict=True))
        bundles = [
            _fixed_at(options.levels_of(bundle), given[bundle]) if bundle in given else options.levels_of(bundle)
            for bundle in self.local.variables
        ]
        pendants = [_pendant(self.needs[place]) for place in self.with_pendants]
        ordered = [*bundles[: old.node_count], *pendants, *bundles[old.node_count : old.first_risk]]
        ordered += [*[_PERFECT] * len(pendants), *bundles[old.first_risk :]]
        pendant_of = {place: old.node_count + number for number, place in enumerate(self.with_pendants)}
        system, sites = self._system(), self.goal.sinks.groups.nodes
        variables = np.insert(np.arange(self.size), [old.node_count, old.first_risk] * len(pendants), NOBODY)
        power = self.local.power and self.local.power.within(system, variables)
        return Task(
            options=Options.of(system, options.limits, ordered, power),
            groups=Groups((pendant_of.get(place, place),) for place in asked),
            allowed=allowed,
            diverse=np.isin(np.array(self.nodes)[asked], sites[self.goal.diverse]),
            held_up=np.isin(np.array(self.nodes)[asked], sites[self.goal.held_up]),
            budget=self.goal.sinks.budget,
            means=means,
            series_failure=series_failure,
        )

    def completed(self, task: Task, outcome: Outcome, clock: Clock) -> Incumbent[ReducedPlan]:
        """A task's outcome, with the real plans and costs of the pieces whose fronts are only bounds."""
        bound = self.least_below + outcome.bound
        if outcome.levels is None:
            return Incumbent(bound=bound)
        cost, searched, allowances = self.least_below + outcome.value, [], dict(self.allowances(outcome.levels))
        rough = [(node, model) for node, models in self.below.items() for model in models if model.stored is None]
        heads = self._unavailabilities(task, outcome.levels, [node for node, _ in rough], clock) if rough else {}
        for node, model in rough:
            found = cheapest_for(model, np.array([[min(heads[node], allowances[node])]]), Clock(0), clock)
            if found.plan is None or model.front is None:
                return Incumbent(bound=bound)
            cost += found.cost - float(model.front.cost_for(allowances[node]))
            searched.append(found.plan)
        return Incumbent(ReducedPlan(self, outcome.levels, searched), cost, bound)

    def _unavailabilities(self, task: Task, levels: np.ndarray, nodes: list[int], clock: Clock) -> dict[int, float]:
        """An upper bound on each of these nodes' unavailability under a task's plan, with the series failure."""
        nodes = sorted(set(nodes))
        sinks = Sinks(task.options, Groups((self.nodes.index(node),) for node in nodes), task.budget)
        high = sinks.assess(task.options.chances(levels), clock).high
        return dict(zip(nodes, either(task.series_failure, high).tolist(), strict=True))

    def allowances(self, found: np.ndarray) -> list[tuple[int, float]]:
        """Each node, with the unavailability that is allowed at the point of its front that a task's plan pays for."""
        points = dict(zip(self.with_pendants, found[self.local.system.node_count :].tolist(), strict=False))
        return [(node, float(self.needs[place].allowed[points.get(place, 0)])) for place, node in enumerate(self.nodes)]

    def _system(self) -> System:
        """The local system, with each pendant and its perfect link after the other nodes and links."""
        old, count = self.local.system, len(self.with_pendants)
        ends = [(place, old.node_count + number) for number, place in enumerate(self.with_pendants)]
        shift = count * (old.exposures >= old.node_count) + count * (old.exposures >= old.first_risk)
        return System(
            node_count=old.node_count + count,
            variable_count=old.variable_count + 2 * count,
            ends=np.concatenate((old.ends, np.array(ends, dtype=np.int64).reshape(-1, 2))),
            exposures=old.exposures + shift,
            sources=old.sources,
            first_hidden=old.first_hidden and old.first_hidden + 2 * count,
        )


def _fixed_at(levels: Levels, level: int) -> Levels:
    return Levels(levels.q[[level]], np.zeros((1, 1)), levels.fragile[[level]])


def _pendant(front: Front) -> Levels:
    q = allowed_upstream(front.allowed[-1], front.allowed) if len(front.cost) > 1 else np.zeros(1)
    return Levels(q, (front.cost - front.cost[0])[:, None], np.zeros(len(q), np.bool_))
