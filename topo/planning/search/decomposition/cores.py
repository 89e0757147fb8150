"""What is left of some top pieces once the fronts below them are taken off, as a goal for the other solvers.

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
from topo.planning.search.decomposition.descent import cheapest_for
from topo.planning.search.decomposition.folding import Folding
from topo.planning.search.decomposition.folds import Built, Fold, built_to_bear
from topo.planning.search.decomposition.fronts import Front, borne_before
from topo.planning.search.decomposition.memo import Found
from topo.planning.search.decomposition.pieces import Piece
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import LeastCost
from topo.planning.search.options import Levels, Options
from topo.planning.search.proof import Outcome, cheapest
from topo.planning.search.sinks import Sinks
from topo.results import TOLERANCE, meets

_PERFECT = Levels(np.zeros(1), np.zeros((1, 1)), np.zeros(1, np.bool_))


@dataclass(frozen=True)
class Task:
    """All that a worker needs to solve a core."""

    options: Options
    groups: Groups
    allowed: np.ndarray
    diverse: np.ndarray
    budget: Budget
    means: Means
    handicap: float
    """It is in ``allowed`` already."""

    def goal(self, clock: Clock) -> Goal:
        sinks = Sinks(self.options, self.groups, self.budget, is_a_part=True)
        return Goal(self.options, sinks, self.allowed, self.diverse, clock, self.means)


def solve(goal: Goal, start: np.ndarray | None) -> Outcome:
    """The cheapest plan of a core. Under weak sources there is often none, which a look at the best levels shows."""
    if not meets(goal.sides(goal.options.top).low, goal.allowed).all() or goal.lasting_flaws():
        return Outcome(LeastCost(), bound=math.inf)
    return cheapest(goal, start)


def solve_task(task: Task, start: np.ndarray | None, seconds: float, clock: Clock, has_a_spare_core: bool) -> Outcome:
    """On a worker. ``clock`` is that of the whole search."""
    own = Clock(min(seconds, clock.left()), clock)
    return solve(replace(task.goal(own), has_a_spare_core=has_a_spare_core), start)


class CorePlan(NamedTuple):
    core: "Core"
    levels: np.ndarray
    """Of its task."""
    searched: list[Built]
    """The plans of the pieces below that are not settled."""

    def write(self, levels: np.ndarray) -> None:
        """Put it into a plan of the whole, with all that is below it."""
        core, found, plans = self.core, self.levels, list(self.searched)
        old, count = core.local.system, len(core.with_pendants)
        own = np.concatenate((found[: old.node_count], found[old.node_count + count : old.first_risk + count]))
        for bundle, level in zip(core.local.variables, own.tolist(), strict=False):
            if bundle in core.private or bundle not in core.sources:
                levels[bundle] = level
        for node, bears in core.allowances(found):
            plans += built_to_bear([fold for fold in core.below.get(node, []) if fold.stored is not None], bears)
        for built in plans:
            built.write(levels)


class Core:
    """``private`` has the sources whose levels it chooses itself, each with the settled top pieces that hang on it."""

    def __init__(self, goal: Goal, folding: Folding, tops: list[Piece], private: Mapping[int, list[Fold]]) -> None:
        self.goal = goal
        self.private = private
        self.below: defaultdict[int, list[Fold]] = defaultdict(list, private)
        kept, waiting = [], list(tops)
        while waiting:
            kept.append(waiting.pop())
            for child in kept[-1].children:
                if child in folding.folds and folding.folds[child].is_apart:
                    self.below[child.ends[0]].append(folding.folds[child])
                else:
                    waiting.append(child)
        self.sources = sorted({source for top in tops for source in top.ends})
        self.nodes = [*self.sources, *sorted(node for piece in kept for node in piece.nodes)]
        links = sorted(link for piece in kept for link in piece.links)
        self.local = folding.pieces.local(self.sources, self.nodes[len(self.sources) :], links, is_top=True)
        self.needs = [folding.needs_of(node, self.below.get(node, [])) for node in self.nodes]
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

    def task(self, shared: Mapping[int, int], handicap: float, means: Means) -> Task | None:
        """With these levels for its other sources. None where some front cannot be met at all."""
        options, old = self.goal.options, self.local.system
        if self.least_below == math.inf:
            return None
        asked = [place for place, front in enumerate(self.needs) if front.bears[-1] < math.inf]
        # A front holds the tolerance of a target already.
        allowed = borne_before(np.array([self.needs[place].bears[-1] for place in asked]), handicap) / (1 + TOLERANCE)
        if (allowed < 0).any():
            return None
        bundles = [
            _fixed_at(options.levels_of(bundle), shared[bundle]) if bundle in shared else options.levels_of(bundle)
            for bundle in self.local.variables
        ]
        pendants = [_pendant(self.needs[place]) for place in self.with_pendants]
        ordered = [*bundles[: old.node_count], *pendants, *bundles[old.node_count : old.first_risk]]
        ordered += [*[_PERFECT] * len(pendants), *bundles[old.first_risk :]]
        pendant_of = {place: old.node_count + number for number, place in enumerate(self.with_pendants)}
        return Task(
            options=Options.of(self._system(), options.limits, ordered),
            groups=Groups((pendant_of.get(place, place),) for place in asked),
            allowed=allowed,
            diverse=np.isin(np.array(self.nodes)[asked], self.goal.sinks.groups.nodes[self.goal.diverse]),
            budget=self.goal.sinks.budget,
            means=means,
            handicap=handicap,
        )

    def completed(self, task: Task, outcome: Outcome, clock: Clock) -> Found[CorePlan]:
        """A task's outcome, with the real plans and costs of the pieces whose fronts are only bounds."""
        bound = self.least_below + outcome.bound
        if outcome.levels is None:
            return Found(bound=bound)
        cost, searched, borne = self.least_below + outcome.value, [], dict(self.allowances(outcome.levels))
        rough = [(node, fold) for node, folds in self.below.items() for fold in folds if fold.stored is None]
        heads = self._unavailabilities(task, outcome.levels, [node for node, _ in rough], clock) if rough else {}
        for node, fold in rough:
            found = cheapest_for(fold, np.array([[min(heads[node], borne[node])]]), Clock(0), clock)
            if found.plan is None or fold.front is None:
                return Found(bound=bound)
            cost += found.cost - float(fold.front.cost_for(borne[node]))
            searched.append(found.plan)
        return Found(CorePlan(self, outcome.levels, searched), cost, bound)

    def _unavailabilities(self, task: Task, levels: np.ndarray, nodes: list[int], clock: Clock) -> dict[int, float]:
        """Of some nodes under a task's plan, at the most, and with its handicap."""
        nodes = sorted(set(nodes))
        sinks = Sinks(task.options, Groups((self.nodes.index(node),) for node in nodes), task.budget)
        high = sinks.assess(task.options.chances(levels), clock).high
        return dict(zip(nodes, either(task.handicap, high).tolist(), strict=True))

    def allowances(self, found: np.ndarray) -> list[tuple[int, float]]:
        """Each node, with what the point of its front that a task's plan has paid for bears."""
        points = dict(zip(self.with_pendants, found[self.local.system.node_count :].tolist(), strict=False))
        return [(node, float(self.needs[place].bears[points.get(place, 0)])) for place, node in enumerate(self.nodes)]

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
        )


def _fixed_at(levels: Levels, level: int) -> Levels:
    return Levels(levels.q[[level]], np.zeros((1, 1)), levels.fragile[[level]])


def _pendant(front: Front) -> Levels:
    q = borne_before(front.bears[-1], front.bears) if len(front.cost) > 1 else np.zeros(1)
    return Levels(q, (front.cost - front.cost[0])[:, None], np.zeros(len(q), np.bool_))
