"""What a manager asks of a plan: is each item needed, for whom, in what order, and against the usual rule."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from topo.clock import Clock
from topo.model.power import battery_of
from topo.planning.battery_offers import offered_hours
from topo.planning.problem import Problem
from topo.planning.records import Addition, UsualRule
from topo.planning.search.goal import Goal
from topo.planning.trials import trials_maker
from topo.results import availability_of, meets

# A long build order takes its steps several at a time, from so many gradients: fewer in a large network.
_MOST_GRADIENTS, _LEAST_GRADIENTS = 100, 8
# In pairs of states, for all of them: under a second.
_WORK_FOR_GRADIENTS = 2e7
_USUAL_UNITS = {"node": 2, "link": 3}
_TIERS_UPWARDS = ("district", "regional", "central")


class Purchase:
    """A plan as units of the network's own elements, with the engine's verdict on it."""

    def __init__(self, problem: Problem, goal: Goal, levels: np.ndarray) -> None:
        self.problem = problem
        self.goal = goal
        self.catalogue = problem.catalogue
        self.standing = self.catalogue.standing
        self.units = self.catalogue.units_at(goal.options.without_replaced(levels))
        self.fragile = goal.options.fragile[goal.options.start[:-1] + levels]
        self.trials_from = trials_maker(goal.sinks, goal.clock)
        self.trials = self.trials_from(
            self.catalogue.chances_with(self.units), self.catalogue.bandwidth_with(self.units)
        )
        self.needs: dict[int, list[int]] = {}
        """For each addition that has been checked, the sinks that would fall short without it."""
        self.is_exact = True
        self.sole_routes: dict[int, list[int]] | None = None
        """For each bundle, the diverse sinks that have no way round it. It holds while the same are built."""

    def added(self) -> list[int]:
        return (self.units > self.standing).nonzero()[0].tolist()

    def price(self, variable: int) -> float:
        return float((self.units[variable] - self.standing[variable]) * self._unit_price(variable))

    def drop_the_needless(self, clock: Clock) -> bool:
        """Give up every unit without which the sinks are still met. False if the time ran out first."""
        dearest_first = sorted(self.added(), key=lambda variable: -self._unit_price(variable))
        for variable in dearest_first:
            for count in range(self.standing[variable], self.units[variable]):
                if clock.expired():
                    return False
                if self._breaks_nearby(variable, count):
                    continue
                if not (short := self._short_with(variable, count)):
                    self._set(variable, count)
                    self.needs = {}
                    if self.trials.q[self.catalogue.bundle_of[variable]] >= 1:
                        self.sole_routes = None
                    break
                if count == self.standing[variable]:
                    self.needs[variable] = short
        return True

    def needed_by(self, variable: int) -> list[int] | None:
        """The sinks that would fall short without an addition; None if there is no time left."""
        if variable not in self.needs and not self.goal.clock.expired():
            self.needs[variable] = self._short_with(variable, self.standing[variable])
        return self.needs.get(variable)

    def build_order(self) -> list[tuple[int, float | None]]:
        """The additions by their fall in the sites' total unavailability for the money, with the worst after each."""
        goal, given, variables = self.goal, self.problem.as_given, self.added()
        if not variables:
            return []
        asked, units = goal.allowed < 1, self.standing.copy()
        built = self.trials_from(given.chances_with(units), given.bandwidth_with(units))
        bundles = np.array([given.bundle_of[variable] for variable in variables])
        prices = np.maximum([self.price(variable) for variable in variables], 1e-300)
        number = {variable: position for position, variable in enumerate(variables)}
        # For each addition, its bundle's chance if it were built next.
        if_next = np.array([self._chance_once_built(variable, units) for variable in variables])
        gradients = min(max(_WORK_FOR_GRADIENTS / goal.sinks.work, _LEAST_GRADIENTS), _MOST_GRADIENTS)
        batch, waiting = 1 + int(len(variables) / gradients), np.arange(len(variables))
        order: list[tuple[int, float | None]] = []
        while len(waiting):
            if not order or not goal.clock.expired():
                slope = goal.sinks.gradient(built.q, asked.astype(np.float64), goal.clock, built.bandwidth)
                with np.errstate(over="ignore"):
                    falls = built.q[bundles] - (if_next if built.bandwidth is None else 0)  # capacity counts too
                    merits = slope[bundles] * falls / prices
                waiting = waiting[np.argsort(-merits[waiting], kind="stable")]
            for position in waiting[:batch].tolist():
                variable, bundle = variables[position], int(bundles[position])
                units[variable] = self.units[variable]
                built.change(bundle, if_next[position])
                given.set_bandwidth(built.bandwidth, variable, int(units[variable]))
                for other in given.members[bundle]:
                    if units[other] < self.units[other]:
                        if_next[number[other]] = self._chance_once_built(other, units)
                order.append((variable, None if goal.clock.expired() else availability_of(built.worst(asked))))
            waiting = waiting[batch:]
        self.is_exact = built.is_exact
        return order

    def _chance_once_built(self, variable: int, units: np.ndarray) -> float:
        """The chance that an addition's bundle is down, with these units and the addition."""
        given = self.problem.as_given
        before, units[variable] = units[variable], self.units[variable]
        chance = given.chance_with(given.bundle_of[variable], units)
        units[variable] = before
        return chance

    def _unit_price(self, variable: int) -> float:
        return self.catalogue.network.elements[variable].cost or 0.0

    def _set(self, variable: int, count: int) -> None:
        self.units[variable], bundle = count, self.catalogue.bundle_of[variable]
        self.trials.change(bundle, self.catalogue.chance_with(bundle, self.units))
        self.catalogue.set_bandwidth(self.trials.bandwidth, variable, int(count))
        if self.goal.diverse.any():
            self.fragile[bundle] = self.catalogue.is_fragile_with(bundle, self.units)

    def _short_with(self, variable: int, count: int) -> list[int]:
        """The sinks that are not met if one element has this many units."""
        bought = self.units[variable]
        self._set(variable, count)
        short = self.trials.short_of(self.goal.allowed).tolist()
        flawed = self._flawed_by(self.catalogue.bundle_of[variable])
        run_flat = self.goal.run_flat_with(self.trials.q, self.trials.bandwidth)
        self._set(variable, bought)
        return sorted({*short, *flawed, *run_flat})

    def _flawed_by(self, bundle: int) -> list[int]:
        """The sinks that are no longer diverse now that this bundle has been weakened."""
        goal, q = self.goal, self.trials.q
        if q[bundle] >= 1 or self.trials.bandwidth is not None:
            return list(goal.flaws_with(q, self.fragile, self.trials.bandwidth))
        if not goal.diverse.any() or not self.fragile[bundle]:
            return []
        if self.sole_routes is None:
            self.sole_routes = defaultdict(list)
            for sink, points in goal.flaws_with(q, np.ones_like(self.fragile)).items():
                for point in points:
                    self.sole_routes[point].append(sink)
        return self.sole_routes[bundle]

    def _breaks_nearby(self, variable: int, count: int) -> bool:
        """Whether a nearby sink fails with this many units. It is asked only where a look at all sinks is slow."""
        goal = self.goal
        if not goal.sinks.is_slow:
            return False
        bought = self.units[variable]
        self._set(variable, count)
        breaks = goal.sinks.fails_nearby(self.trials.q, self.catalogue.bundle_of[variable], goal.allowed, goal.clock)
        self._set(variable, bought)
        return breaks


def additions_of(purchase: Purchase) -> tuple[Addition, ...]:
    """The shopping list, in the order of building."""
    problem, network = purchase.problem, purchase.problem.network
    needs = {variable: purchase.needed_by(variable) for variable in purchase.added()}
    routes = [frozenset(ends) for ends in network.ends.tolist()]
    in_service = {route for link, route in enumerate(routes, start=network.node_count) if network.elements[link].units}
    additions = []
    for bought, worst in purchase.build_order():
        variable, hours = network.shown(bought), offered_hours(network, bought)
        element, kind = network.elements[variable], network.kind(variable)
        if kind == "node":
            action, ends = "duplicate node" if element.units else "build node", frozenset((variable,))
        else:
            ends = routes[variable - network.node_count]
            action = "add channel" if element.units else "lease channel" if ends in in_service else "build link"
        # A link belongs to the lower of the tiers that it joins.
        tiers = {network.attributes[end].get("tier") for end in ends}
        units, needed = int(purchase.units[variable]), needs[bought]
        addition = Addition(
            id=network.ids[variable],
            name=network.label(variable),
            kind=kind,
            action=action,
            tier=next((tier for tier in _TIERS_UPWARDS if tier in tiers), None),
            operator=network.attributes[variable].get("operator"),
            units_before=element.units,
            units_after=units,
            cost=purchase.price(bought),
            uses={name: (units - element.units) * each for name, each in element.uses.items()},
            needed_by=None if needed is None else tuple(problem.sink_ids[sink] for sink in needed),
            worst_after=worst,
            new_link=problem.new_links.get(network.ids[variable]) if kind == "link" else None,
        )
        additions.append(addition if hours is None else _as_a_battery(addition, network.attributes[variable], hours))
    return tuple(additions)


def _as_a_battery(addition: Addition, values: Mapping[str, Any], hours: float) -> Addition:
    """Its units are those that the plan leaves the element with, so that an element's additions agree on them."""
    return replace(
        addition,
        action="replace battery",
        units_before=addition.units_after,
        uses={},
        new_link=None,
        battery_hours_before=battery_of(values),
        battery_hours_after=hours,
    )


def usual_units(problem: Problem) -> np.ndarray:
    """Two units of each node that stands and three on each link, the cheapest first, within ``max_units``."""
    network, standing = problem.as_given.network, problem.catalogue.standing.tolist()
    elements, groups = network.elements, defaultdict(list)
    for node in range(network.node_count):
        groups["node", node, node].append(node)
    for link, (one, other) in enumerate(network.ends.tolist(), start=network.node_count):
        groups["link", min(one, other), max(one, other)].append(link)
    units = list(standing)
    for (kind, _, _), members in groups.items():
        present = sum(standing[member] for member in members)
        lacking = _USUAL_UNITS[kind] - present if present else 0
        for member in sorted(members, key=lambda member: elements[member].cost or 0.0):
            more = max(0, min(lacking, elements[member].max_units - standing[member]))
            units[member] += more
            lacking -= more
    return np.array(units)


def usual_rule(problem: Problem, units: np.ndarray, high: np.ndarray, cost: float) -> UsualRule:
    """The rule of thumb, priced and judged. ``high`` is each sink's unavailability under it."""
    prices = np.array([element.cost or 0.0 for element in problem.network.elements])
    price = float(prices @ (units - problem.catalogue.standing))
    return UsualRule(
        cost=price,
        worst_availability=availability_of(float(high.max(initial=0))),
        meets_target=bool(meets(high, problem.goal.allowed).all()),
        saving=price - cost,
    )
