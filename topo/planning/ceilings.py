"""Targets that cannot be reached: how far each site can get, what caps it, and what would lift it."""

import math
from dataclasses import replace

import numpy as np

from topo.engine.compiling import Budget
from topo.engine.cuts import likeliest_cuts
from topo.engine.routes import reached_from
from topo.errors import listing
from topo.model.element import Element
from topo.planning import search
from topo.planning.brief import Brief
from topo.planning.goal import Goal
from topo.planning.inequalities import Inequalities
from topo.planning.judges import judge_for
from topo.planning.options import options_of
from topo.planning.records import Unreachable
from topo.results import availability_of, meets

_CUTS_A_SITE = 12
_MOST_EXTRA_UNITS = 6


def capped_by_the_network(brief: Brief, goal: Goal) -> dict[int, Unreachable]:
    """The demands that fall short with every allowed unit bought, whatever the limits."""
    options = goal.options
    q = options.chances(options.top)
    if meets(goal.judge.interval(q)[0], goal.allowed).all():
        return {}
    low, high = goal.judge.interval(q, roughly=False)
    short = (~meets(low, goal.allowed)).nonzero()[0].tolist()
    fed = reached_from(goal.inequalities.points.routes, options.system.taken_down(q >= 1))
    nodes = sorted({node for demand in short for node in goal.judge.demands[demand]})
    cuts, lifter, found = likeliest_cuts(options.system, q, nodes, _CUTS_A_SITE), _Lifter(goal), {}
    for demand in short:
        caps: list[int] = []
        remedy = "No route reaches it, even with every offer built. Add a link, or try --suggest-links."
        if fed[list(goal.judge.demands[demand])].all():
            # The likeliest cuts, until without them the target would be met.
            excess = low[demand] - goal.allowed[demand]
            own = {item for node in goal.judge.demands[demand] for item in cuts[node]}
            for chance, cut in sorted(own, key=lambda item: (-item[0], sorted(item[1]))):
                if excess >= -0.05 * goal.allowed[demand]:
                    caps += sorted(cut.difference(caps))
                    excess -= chance
            remedy = lifter.remedy(demand, tuple(caps))
        names = tuple(options.network.ids[member] for bundle in caps for member in options.members[bundle])
        found[demand] = _record(brief, demand, float(high[demand]), names, remedy)
    return found


def _record(brief: Brief, demand: int, best: float, caps: tuple[str, ...], remedy: str) -> Unreachable:
    target = float(brief.targets[demand])
    return Unreachable(brief.demand_id(demand), brief.demand_name(demand), target, availability_of(best), caps, remedy)


class _Lifter:
    """Finds a change to a site's caps that the engine confirms would let it reach its target."""

    def __init__(self, goal: Goal) -> None:
        self.goal, self.options, self.network = goal, goal.options, goal.options.network
        self.units = self.options.units_at(self.options.top)
        self.tried: dict[tuple[tuple[int, ...], int], tuple[np.ndarray, list[str]]] = {}

    def remedy(self, demand: int, caps: tuple[int, ...]) -> str:
        if self.goal.allowed[demand] == 0:
            return "Only elements that never fail give an availability of 1. Lower the target."
        for extra in range(1, _MOST_EXTRA_UNITS + 1):
            if (caps, extra) not in self.tried:
                if self.goal.clock.expired():
                    break
                self.tried[caps, extra] = self._lifted(caps, extra)
            high, changes = self.tried[caps, extra]
            if meets(high[demand], self.goal.allowed[demand]):
                return f"It would reach the target with {listing(changes, 30)}."
        return "It needs better equipment there, another route that avoids these, or a lower target."

    def _lifted(self, caps: tuple[int, ...], extra: int) -> tuple[np.ndarray, list[str]]:
        q, changes = self.options.chances(self.options.top), []
        for bundle in caps:
            member = min(
                self.options.members[bundle],
                key=lambda member: self.network.elements[member].failure.unavailability,
            )
            element, name = self.network.elements[member], self.network.ids[member]
            if self.network.kind(member) == "risk" or not self._gains(element, member, extra):
                q[bundle] /= 4**extra
                changes.append(f"{'risk ' * (self.network.kind(member) == 'risk')}{name} down {4**extra} times less")
            else:
                units = self.units.copy()
                units[member] += extra
                q[bundle] = self.options.chance_with(bundle, units)
                changes.append(f"max_units {units[member]} on {name}")
        return self.goal.judge.interval(q)[1], changes

    def _gains(self, element: Element, member: int, extra: int) -> bool:
        now, when = int(self.units[member]), self.options.when
        return element.unavailability(now + extra, when) < 0.9 * element.unavailability(now, when)


def without_limits(goal: Goal, budget: Budget) -> Goal:
    """The goal with every level that ``max_units`` allows."""
    options = goal.options
    if np.isinf(options.limits).all():
        return goal
    roomy = options_of(
        options.network,
        options.system.sources.tolist(),
        options.when,
        dict.fromkeys(options.resources, math.inf),
    )
    demands = goal.judge.demands
    judge = judge_for(roomy, demands, budget, goal.allowed)
    return replace(goal, options=roomy, judge=judge, inequalities=Inequalities(roomy, demands))


def capped_by_limits(brief: Brief, goal: Goal, roomy: Goal) -> tuple[dict[int, Unreachable], Goal, search.Outcome]:
    """No plan within the limits meets every demand. Set some aside, and plan for the rest."""
    options, found = goal.options, {}
    caps = tuple(
        f"limit {name}={limit:g}"
        for name, limit in zip(options.resources, options.limits, strict=True)
        if limit < math.inf
    )
    remedy, high = _more_room(goal, roomy), goal.judge.interval(options.chances(options.base))[1]
    asking = goal.clock.share(0.5)
    for demand in np.argsort(-high, kind="stable").tolist():
        if asking.expired() or meets(high[demand], goal.allowed[demand]):
            continue
        alone = np.where(np.arange(len(high)) == demand, goal.allowed, 1.0)
        best = search.strongest(replace(goal, allowed=alone, clock=asking.share(0.25)))
        if not meets(-math.expm1(-best.bound), goal.allowed[demand]):
            found[demand] = _record(brief, demand, -math.expm1(-best.value), caps, remedy)
    rest = set_aside(goal, list(found))
    outcome = search.cheapest(replace(rest, clock=goal.clock.share(0.5))) if found else search.Outcome()
    if outcome.levels is None:
        # The sites can be served one by one but not together: keep those that the strongest plan serves.
        levels = search.strongest(replace(rest, clock=goal.clock.share(0.5))).levels
        levels = options.base if levels is None else levels
        high = goal.judge.interval(options.chances(levels))[1]
        together = f"The limits cannot serve it together with the other sites. {remedy}"
        for demand in (~meets(high, rest.allowed)).nonzero()[0].tolist():
            found[demand] = _record(brief, demand, float(high[demand]), caps, together)
        rest = set_aside(goal, list(found))
        outcome = search.cheapest(rest, levels)
    return found, rest, outcome


def set_aside(goal: Goal, demands: list[int]) -> Goal:
    """The goal that asks nothing of these demands."""
    allowed = goal.allowed.copy()
    allowed[demands] = 1
    return replace(goal, allowed=allowed)


def _more_room(goal: Goal, roomy: Goal) -> str:
    """Limits under which the engine has passed a plan for every site."""
    limited = np.isfinite(goal.options.limits).nonzero()[0]
    frugal = replace(
        roomy,
        options=roomy.options.priced_by(int(limited[-1])),
        allowed=goal.allowed,
        clock=goal.clock.share(0.25),
    )
    levels = search.cheapest(frugal).levels
    if levels is None:
        return "Raise the limits."
    spent = roomy.options.spent(levels)
    needs = [
        f"{goal.options.resources[each]}={spent[each]:g}" for each in limited if spent[each] > goal.options.limits[each]
    ]
    return f"A limit of {' and '.join(needs)} would serve all sites."
