"""The decomposition as a solver: for goals of single sites, on networks that fall into pieces.

It leaves the limits aside. Its bound holds all the same, and its plan counts if it happens to fit them.
"""

import math
from dataclasses import replace

import numpy as np

from topo.clock import Clock
from topo.planning.search.claims import Claim, Claims, Solver
from topo.planning.search.decomposition.bottom_up import BottomUp
from topo.planning.search.decomposition.memo import NEARLY
from topo.planning.search.decomposition.source_levels import SourceLevels, Wanted
from topo.planning.search.decomposition.subproblems import groups_of
from topo.planning.search.goal import Goal, Report, say_nothing, shifted
from topo.planning.search.objectives import LeastCost
from topo.planning.search.proof import Proof

# Where further limits may rule its plan out, half the time is kept for the solvers that heed them.
_SHARE_UNDER_LIMITS = 0.5


def has_single_sites(goal: Goal) -> bool:
    """Whether each sink is one node that is no source, and that some plan connects."""
    groups = goal.sinks.groups
    if (groups.sizes > 1).any() or np.isin(groups.nodes, goal.options.system.sources).any():
        return False
    return bool(goal.sinks.structure.served[groups.nodes[goal.allowed < 1]].all() and goal.sinks.pieces.listed)


class Decomposition:
    """A goal's pieces, with the fronts made within its clock. What one search learns of them is kept for the next."""

    def __init__(self, goal: Goal) -> None:
        self.goal = replace(goal, options=goal.options.priced_by(0), means=goal.means.without(SOLVER.name))
        self.tree = BottomUp(self.goal)
        self.groups = groups_of(self.goal, self.tree)
        self.subproblems = [sub for group in self.groups for sub in group.subproblems]

    @property
    def needs_other_solvers(self) -> bool:
        return any(sub.model is None for sub in self.subproblems)

    @property
    def gains_nothing(self) -> bool:
        """Whether the network is one reduced problem, with nothing taken off it."""
        if len(self.groups) > 1 or len(self.subproblems) != 1 or not self.needs_other_solvers:
            return False
        return not any(self.subproblems[0].reduced.below.values())

    def cheapest(self, wanted: Wanted, clock: Clock, report: Report) -> Claim:
        """The cheapest plan found, and a bound. The groups of sources take the time in turn, by their sizes."""
        levels, cost, bound = self.goal.options.base, 0.0, 0.0
        nodes_left = sum(sub.node_count for sub in self.subproblems)
        for group in self.groups:
            nodes, is_last = sum(sub.node_count for sub in group.subproblems), group is self.groups[-1]
            goal = self.goal.aside(self.goal.allowed, clock.share(nodes / max(nodes_left, 1)))
            if is_last:
                goal = replace(goal, report=shifted(report, cost))
            own = Wanted(wanted.series_failure, wanted.cutoff - bound, wanted.enough - cost if is_last else -math.inf)
            search = SourceLevels(goal, self.tree, group, own)
            found = search.run()
            cost, bound, nodes_left = cost + found.cost, bound + found.bound, nodes_left - nodes
            if bound >= wanted.cutoff * NEARLY:
                return Claim(bound=bound)
            if found.plan is not None:
                search.write(found.plan, levels)
        return Claim(levels, cost, bound) if cost < math.inf else Claim(bound=bound)


def cutoff_above(limit: float) -> float:
    """The cutoff that a bound must reach to show that no plan is within this limit on the cost."""
    return math.nextafter(limit * (1 + 2 * LeastCost.tolerance), math.inf)


def _least_cost(proof: Proof) -> Claims:
    goal = proof.goal
    clock = goal.clock.share(_SHARE_UNDER_LIMITS if goal.options.has_further_limits else 1)
    decomposition = Decomposition(replace(goal, clock=clock))
    if not decomposition.gains_nothing:
        wanted = Wanted(cutoff=min(proof.value, cutoff_above(float(goal.options.limits[0]))))
        # Its plans may break the limits, so their costs are not shown.
        report = say_nothing if goal.options.is_limited else proof.show
        yield decomposition.cheapest(wanted, clock, report)


SOLVER = Solver("decomposition", {LeastCost: _least_cost}, has_single_sites)
