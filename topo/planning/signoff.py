"""What a manager asks of a plan: is each item needed, for whom, in what order, and against the usual rule."""

from collections import defaultdict

import numpy as np

from topo.planning.brief import Brief
from topo.planning.goal import Goal
from topo.planning.records import Addition, UsualRule
from topo.results import availability_of, meets

# A long build order takes its steps several at a time, from about this many gradients.
_MOST_GRADIENTS = 100
_USUAL_UNITS = {"node": 2, "link": 3}


class Purchase:
    """A plan as units of the network's own elements, with the engine's verdict on it."""

    def __init__(self, goal: Goal, levels: np.ndarray) -> None:
        self.goal, self.options, self.elements = goal, goal.options, goal.options.network.elements
        self.standing = self.options.units_at(self.options.base)
        self.units, self.q = self.options.units_at(levels), self.options.chances(levels)
        self.high = goal.judge.interval(self.q)[1]

    def added(self) -> list[int]:
        return (self.units > self.standing).nonzero()[0].tolist()

    def price(self, variable: int) -> float:
        return float((self.units[variable] - self.standing[variable]) * (self.elements[variable].cost or 0.0))

    def _changed(self, q: np.ndarray, units: np.ndarray, variable: int, count: int) -> np.ndarray:
        """The chances with one element's units changed."""
        bundle, before, changed = self.options.bundle_of[variable], units[variable], q.copy()
        units[variable] = count
        changed[bundle] = self.options.chance_with(bundle, units)
        units[variable] = before
        return changed

    def drop_the_needless(self) -> bool:
        """Give up every unit without which the demands are still met. False if the time ran out first."""
        goal = self.goal
        for variable in sorted(self.added(), key=lambda variable: -(self.elements[variable].cost or 0.0)):
            bundle = self.options.bundle_of[variable]
            for count in range(self.standing[variable], self.units[variable]):
                q = self._changed(self.q, self.units, variable, count)
                if goal.clock.expired():
                    return False
                if goal.surely_breaks(self.high, bundle, self.q[bundle], q):
                    continue
                if meets(high := goal.judge.interval(q)[1], goal.allowed).all():
                    self.units[variable], self.q, self.high = count, q, high
                    break
        return True

    def needed_by(self, variable: int) -> list[int] | None:
        """The demands that would fall short without an addition; None if there is no time left."""
        if self.goal.clock.expired():
            return None
        high = self.goal.judge.interval(self._changed(self.q, self.units, variable, self.standing[variable]))[1]
        return (~meets(high, self.goal.allowed)).nonzero()[0].tolist()

    def build_order(self) -> list[tuple[int, float | None]]:
        """The additions by their fall in the sites' total unavailability for the money, with the worst after each."""
        goal, waiting, asked = self.goal, self.added(), self.goal.allowed < 1
        units, q = self.standing.copy(), self.options.chances(self.options.base)
        batch = 1 + len(waiting) // _MOST_GRADIENTS
        order: list[tuple[int, float | None]] = []
        while waiting:
            if not order or not goal.clock.expired():
                slope, merit = goal.judge.gradient(q, asked.astype(np.float64)), {}
                for variable in waiting:
                    bundle = self.options.bundle_of[variable]
                    before, units[variable] = units[variable], self.units[variable]
                    gain = float(slope[bundle] * (q[bundle] - self.options.chance_with(bundle, units)))
                    units[variable], merit[variable] = before, gain / max(self.price(variable), 1e-300)
                waiting.sort(key=lambda variable: -merit[variable])
            for variable in waiting[:batch]:
                q = self._changed(q, units, variable, self.units[variable])
                units[variable] = self.units[variable]
                worst = None if goal.clock.expired() else float(goal.judge.interval(q)[1][asked].max(initial=0))
                order.append((variable, None if worst is None else availability_of(worst)))
            waiting = waiting[batch:]
        return order


def additions_of(brief: Brief, purchase: Purchase) -> tuple[Addition, ...]:
    """The shopping list, in the order of building."""
    network = brief.network
    needs = {variable: purchase.needed_by(variable) for variable in purchase.added()}
    names = [brief.demand_id(demand) for demand in range(len(brief.targets))]
    routes = [frozenset(ends) for ends in network.ends.tolist()]
    built = {route for link, route in enumerate(routes, start=network.node_count) if network.elements[link].units}
    additions = []
    for variable, worst in purchase.build_order():
        element, kind, values = (
            network.elements[variable],
            network.kind(variable),
            network.attributes[variable],
        )
        if kind == "node":
            action, tier = "duplicate node" if element.units else "build node", values.get("tier")
        else:
            route = routes[variable - network.node_count]
            action = "add channel" if element.units else "lease channel" if route in built else "build link"
            # A link belongs to the lower of the tiers that it joins.
            tiers = {network.attributes[end].get("tier") for end in route}
            tier = next((each for each in ("district", "regional", "central") if each in tiers), None)
        more, needed = int(purchase.units[variable]) - element.units, needs[variable]
        additions.append(
            Addition(
                id=network.ids[variable],
                name=network.label(variable),
                kind=kind,
                action=action,
                tier=tier,
                operator=values.get("operator"),
                units_before=element.units,
                units_after=element.units + more,
                cost=purchase.price(variable),
                uses={name: more * each for name, each in element.uses.items()},
                needed_by=None if needed is None else tuple(names[demand] for demand in needed),
                worst_after=worst,
                new_link=brief.new_links.get(network.ids[variable]) if kind == "link" else None,
            )
        )
    return tuple(additions)


def usual_rule(brief: Brief, cost: float) -> UsualRule | None:
    """Price and judge the rule of thumb. None where the file's ``max_units`` leave it nothing to buy."""
    options, network = brief.goal.options, brief.network
    standing = options.units_at(options.base)
    units, groups = standing.copy(), defaultdict(list)
    for variable in range(network.first_risk):
        ends = [variable] if variable < network.node_count else network.ends[variable - network.node_count].tolist()
        groups[network.kind(variable), frozenset(ends)].append(variable)
    for (kind, _), members in groups.items():
        if not standing[members].any():
            continue
        lacking = _USUAL_UNITS[kind] - standing[members].sum()
        for member in sorted(members, key=lambda member: network.elements[member].cost or 0.0):
            more = max(0, min(lacking, network.elements[member].max_units - standing[member]))
            units[member], lacking = standing[member] + more, lacking - more
    if (units == standing).all():
        return None
    price = float(
        sum((element.cost or 0.0) * more for element, more in zip(network.elements, units - standing, strict=True))
    )
    q = np.array([options.chance_with(bundle, units) for bundle in range(len(options.members))])
    high = brief.goal.judge.interval(q)[1]
    return UsualRule(
        price,
        availability_of(float(high.max(initial=0))),
        bool(meets(high, brief.goal.allowed).all()),
        price - cost,
    )
