"""Every plan of a small network with batteries on offer, and what it gives each site. Shares no code with topo."""

import copy
import itertools
import math
import random

import networkx as nx
import numpy as np
from scipy import stats

from tests.traffic_brute import Listing, random_network

HOURS = [0, 1, 2, 4, 8, 12, 24]


def share_past(supply, hours):
    """Of all time, the share that lies over so many hours into an outage."""
    mttr, spread = supply["mttr"], supply.get("mttr_spread", 1)
    if hours == math.inf or spread == 0:
        return max(mttr - hours, 0) / (supply["mtbf"] + mttr)
    longer, outlasts = (stats.gamma.sf(hours, spread**-2 + more, scale=mttr * spread**2) for more in (1, 0))
    return (mttr * longer - hours * outlasts) / (supply["mtbf"] + mttr)


def elements_of(graph):
    return dict(graph.nodes.items()) | {values["id"]: values for *_, values in graph.edges(data=True)}


def with_power(graph, rng, blackouts, mains, offered):
    """Put some blackouts, mains, batteries and offers on a graph."""

    def supply():
        return {
            "mtbf": rng.choice([40, 200, 900]),
            "mttr": rng.choice([3, 6, 10]),
            "mttr_spread": rng.choice([0, 0.5, 1, 1]),
        }

    elements = elements_of(graph)
    names = [f"grid{number}" for number in range(blackouts)]
    graph.graph["risks"] = graph.graph.get("risks", {}) | {name: supply() | {"power": True} for name in names}
    for name, values in elements.items():
        under = [each for each in names if rng.random() < (0.6 if name in graph else 0.35)]
        values["risks"] = values.get("risks", []) + under
        if under and rng.random() < 0.8:
            values["battery"] = rng.choice(HOURS[:5])
    for values in rng.sample(list(elements.values()), mains):
        values["mains"] = supply()
    powered = [values for values in elements.values() if needs_power(graph, values)] or list(elements.values())
    for values in rng.sample(powered, min(offered, len(powered))):
        longer = [hours for hours in HOURS if hours > values.get("battery", 0)]
        prices = sorted(rng.randint(0, 9) for _ in range(rng.choice([1, 2, 2, 3])))
        if rng.random() < 0.15:
            prices.reverse()
        values["battery_offers"] = dict(
            zip(sorted(rng.sample(longer, min(len(prices), len(longer)))), prices, strict=False)
        )
    return graph


def needs_power(graph, values):
    has_a_blackout = any(graph.graph["risks"][name].get("power") for name in values.get("risks", ()))
    return has_a_blackout or bool({"mains", "battery", "battery_offers"} & set(values))


def batteries_of(values):
    """Each battery that an element may have, with its price."""
    return [(values.get("battery", 0), 0), *values.get("battery_offers", {}).items()]


class Plans:
    """A row for each plan in ``cost``, ``weight``, ``down``, ``hold_up`` and ``diverse``; a column for each site."""

    def row_of(self, plan):
        units = {each.id: each.units_after for each in plan.additions if each.units_after > each.units_before}
        batteries = {each.id: each.battery_hours_after for each in plan.additions if each.battery_hours_after}
        wanted = [
            (units.get(name, values.get("units", 1)), batteries.get(name, values.get("battery", 0)))
            for name, values in elements_of(self.graph).items()
        ]
        (row,) = np.flatnonzero((self.chosen == wanted).all(axis=(1, 2)))
        return row


SHAPES = [
    ("S", "SA AB BC CD"),
    ("S", "SA AB AB AC CD"),
    ("S", "SA AB BC CA CD"),
    ("S", "SA AB BC CD DS"),
    ("ST", "SA AB BT AC AC"),
    ("ST", "SA TB AB AC CB"),
    ("ST", "SA TA SB TB SC"),
    ("S", "SA SB AB AC BC SC"),
    ("S", "SA SA AB AB BC BC"),
]


def plain_network(seed):
    rng = random.Random(seed)
    sources, links = SHAPES[seed % len(SHAPES)]
    graph = nx.MultiGraph(risks={"duct": {"availability": 0.99}} if rng.random() < 0.3 else {})

    def element(units):
        values = {"availability": rng.choice([0.9, 0.97, 0.99, 0.999]), "cost": rng.randint(1, 9), "units": units}
        risks = [name for name in graph.graph["risks"] if rng.random() < 0.25]
        return values | {
            "max_units": max(units + (rng.random() < 0.4), 1),
            "risks": risks,
            "uses": {"weight": rng.randint(0, 4)},
        }

    for node in sorted(set(links.replace(" ", ""))):
        graph.add_node(node, **element(1), **({"tier": "central"} if node in sources else {}))
        if node not in sources and node != "A" and rng.random() < 0.2:
            graph.nodes[node]["target"] = 0
    for number, (one, other) in enumerate(links.split()):
        is_spare = nx.has_path(graph, one, other) or rng.random() < 0.1
        graph.add_edge(one, other, id=f"L{number}", **element(int(not is_spare or rng.random() < 0.4)))
    return with_power(graph, rng, rng.choice([0, 1, 1, 1, 2]), rng.choice([1, 2, 4]), rng.choice([2, 3, 4]))


class ByAges(Plans):
    """On plain routes, through every age of each blackout."""

    def __init__(self, graph):
        self.graph, self.elements, risks = graph, elements_of(graph), graph.graph["risks"]
        self.sources = [node for node, tier in graph.nodes(data="tier") if tier == "central"]
        self.sites = [node for node, target in graph.nodes(data="target") if node not in self.sources and target != 0]
        self.choices = {
            name: list(itertools.product(range(values["units"], values["max_units"] + 1), batteries_of(values)))
            for name, values in self.elements.items()
        }
        self.unfed = self._unfed()
        self.chosen = np.array(
            [*itertools.product(*([(n, own[0]) for n, own in each] for each in self.choices.values()))]
        )
        more = self.chosen[:, :, 0] - [values["units"] for values in self.elements.values()]
        of_batteries = map(sum, itertools.product(*([own[1] for _, own in each] for each in self.choices.values())))
        self.cost = more @ [values["cost"] for values in self.elements.values()] + np.array([*of_batteries])
        self.weight = more @ [values["uses"]["weight"] for values in self.elements.values()]
        self.down = sum(
            math.prod(chance for _, chance in ages) * self._weighed(self._down_at(dict(zip(risks, ages, strict=True))))
            for ages in itertools.product(*map(self._ages, risks.values()))
        )
        self.hold_up = np.full(self.down.shape, math.inf)
        for hour in HOURS[::-1]:
            self.hold_up[self._weighed(self._flat_at(hour)) > 0] = hour

    def _unfed(self):
        states = np.array([*itertools.product([True, False], repeat=len(self.elements))])
        up = dict(zip(self.elements, states.T, strict=True))
        fed = {node: up[node] & (node in self.sources) for node in self.graph}
        for _, (one, other, name) in itertools.product(self.graph, self.graph.edges(data="id")):
            carries = up[name] & up[one] & up[other] & (fed[one] | fed[other])
            fed[one], fed[other] = fed[one] | carries, fed[other] | carries
        return 1.0 - np.column_stack([fed[site] for site in self.sites])

    def _ages(self, risk):
        """The hour that an outage has passed, or −1, with its chance."""
        if not risk.get("power"):
            return [(-1, risk["availability"]), (math.inf, 1 - risk["availability"])]
        shares = [1, *(share_past(risk, hours) for hours in HOURS), 0]
        return list(zip([-1, *HOURS], -np.diff(shares), strict=True))

    def _down_at(self, ages):
        def down(values, units, battery):
            if any(ages[name][0] >= battery for name in values["risks"]):
                return 1
            flat = share_past(values["mains"], battery) if "mains" in values else 0
            return flat + (1 - flat) * (1 - values["availability"]) ** units

        return down

    def _flat_at(self, hour):
        return lambda values, units, battery: units == 0 or (needs_power(self.graph, values) and battery <= hour)

    def _weighed(self, down):
        table = self.unfed.reshape(1, -1)
        for name, choices in self.choices.items():
            q = np.array([down(self.elements[name], units, battery) for units, (battery, _) in choices], float)
            halves = table.reshape(len(table), 1, 2, -1)
            table = (halves[:, :, 0] * (1 - q[:, None]) + halves[:, :, 1] * q[:, None]).reshape(len(table) * len(q), -1)
        return table


def loaded_network(seed, demands=True):
    rng = random.Random(seed)
    graph = random_network(seed, most_units=7, offers=True, demands=demands)
    for values in elements_of(graph).values():
        values["uses"] = {"weight": rng.randint(0, 4)}
    return with_power(graph, rng, rng.choice([0, 1, 1, 1]), rng.choice([0, 1]), rng.choice([1, 2, 3]))


class UnderLoad(Plans):
    """With transit and capacity. For each set of batteries, the supplies are written out as nested risks."""

    def __init__(self, graph):
        self.graph, elements = graph, elements_of(graph)
        self.sites = [
            n for n, values in graph.nodes.items() if values["tier"] != "central" and values.get("target") != 0
        ]
        rows = []
        for bought in itertools.product(*map(batteries_of, elements.values())):
            batteries = {name: hours for name, (hours, _) in zip(elements, bought, strict=True)}
            listing = Listing(self._nested(batteries))
            for some, cost in listing.plans():
                units = {name: some.get(name, listing.standing[name]) for name in elements}
                weight = sum((units[name] - own["units"]) * own["uses"]["weight"] for name, own in elements.items())
                down = listing.unavailabilities(some)
                rows.append(
                    (
                        [(units[name], batteries[name]) for name in elements],
                        cost + sum(price for _, price in bought),
                        weight,
                        [down[site] for site in self.sites],
                        self._hold_ups(listing, units, batteries),
                    )
                )
        self.chosen, self.cost, self.weight, self.down, self.hold_up = map(np.array, zip(*rows, strict=True))

    def _nested(self, batteries):
        graph = copy.deepcopy(self.graph)
        risks, elements = graph.graph["risks"], elements_of(graph)
        supplies = [(risks.pop(name), name) for name in list(risks) if risks[name].get("power")]
        under = {name: [each for each, values in elements.items() if name in values["risks"]] for _, name in supplies}
        for name, values in elements.items():
            values["risks"] = [risk for risk in values["risks"] if risk in risks]
            if "mains" in values:
                supplies.append((values["mains"], f"mains {name}"))
                under[f"mains {name}"] = [name]
        for supply, name in supplies:
            for start, end in itertools.pairwise([*sorted({batteries[each] for each in under[name]}), math.inf]):
                if (chance := 1 - (1 - share_past(supply, start)) / (1 - share_past(supply, end))) > 0:
                    risks[f"{name} {start}"] = {"availability": 1 - chance}
                    for each in under[name]:
                        elements[each]["risks"] += [f"{name} {start}"] * (batteries[each] <= start)
        return graph

    def _hold_ups(self, listing, units, batteries):
        elements, hours = elements_of(self.graph), np.array([-1, *HOURS])
        working = {
            name: units[name] * ((hours < batteries[name]) | (not needs_power(self.graph, values)))
            for name, values in elements.items()
        }
        short = listing.verdicts(working)[1][:, [listing.sites.index(site) for site in self.sites]]
        return np.where(short, hours.clip(0)[:, None], math.inf).min(axis=0)
