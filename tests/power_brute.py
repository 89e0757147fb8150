"""Service under power by listing every age of every outage. Shares no code with topo, and has no layers."""

import copy
import itertools
import math
import random

import networkx as nx
import numpy as np
from scipy import integrate, stats

from tests import traffic_brute

NO_OUTAGE = -1.0
_HOURS = [0, 1, 2, 3.5, 8]


def share_past(supply, hours):
    """The share of all time that lies more than so many hours into an outage, by numerical integration."""
    mttr, spread = supply["mttr"], supply.get("mttr_spread", 1)
    if spread == 0:
        return max(mttr - hours, 0) / (supply["mtbf"] + mttr)
    law = stats.gamma(spread**-2, scale=mttr * spread**2)
    excess, _ = integrate.quad(law.sf, hours, math.inf, epsabs=0, epsrel=1e-11)
    return excess / (supply["mtbf"] + mttr)


def _supply(rng):
    spread = rng.choice([{}, {}, {"mttr_spread": 0}, {"mttr_spread": 0.5}, {"mttr_spread": 1.5}])
    return {"mtbf": rng.choice([20, 60, 300]), "mttr": rng.choice([3, 5])} | spread


def with_power(graph, seed, blackouts=2, most_mains=2):
    """The graph with blackouts, mains and batteries at random."""
    rng, graph = random.Random(seed), copy.deepcopy(graph)
    elements = [*graph.nodes.values(), *(values for *_, values in graph.edges(data=True))]
    for number in range(blackouts):
        graph.graph["risks"][f"grid{number}"] = {"power": True} | _supply(rng)
        for values in rng.sample(elements, rng.randint(2, min(5, len(elements)))):
            values["risks"] = [*values.get("risks", ()), f"grid{number}"]
    for values in rng.sample(elements, rng.randint(1, most_mains)):
        values["mains"] = _supply(rng)
    for values in elements:
        if rng.random() < 0.7:
            values["battery"] = rng.choice(_HOURS)
    return graph


def random_network(seed):
    """A small network with power, several units, ordinary risks and own links, but no demands."""
    return with_power(traffic_brute.random_network(seed, most_units=8, demands=False, rates=True), seed)


def values_by_id(graph):
    return dict(graph.nodes.items()) | {values["id"]: values for *_, values in graph.edges(data=True)}


def _own_chance(values):
    down = values["mttr"] / (values["mtbf"] + values["mttr"]) if "mttr" in values else 1 - values["availability"]
    return down ** values.get("units", 1)


class Ages:
    """Every state of every element and ordinary risk, with every age of every outage: an axis for each.

    An element's axis and a risk's are named by its id, and that of its mains by (id, "mains"). An age stands for all
    from one battery's hours to the next's. ``own_chances`` overrides an element's chance of being down by itself.
    """

    def __init__(self, graph, failed=(), own_chances=None):
        self.graph, self.elements, self.risks = graph, values_by_id(graph), graph.graph["risks"]
        self.sources = [node for node, tier in graph.nodes(data="tier") if tier == "central"]
        self.sites = [node for node in graph if node not in self.sources]
        self.failed = set(failed)
        self.supplies = {name: risk for name, risk in self.risks.items() if risk.get("power")}
        self.supplies |= {(name, "mains"): own["mains"] for name, own in self.elements.items() if "mains" in own}
        self.states, self.chances = {}, {}
        for name, values in (self.elements | self.risks).items():
            if name not in self.supplies:
                down = (own_chances or {}).get(name, _own_chance(values))
                self.states[name], self.chances[name] = [False, True], [1 - down, down]
        for name, supply in self.supplies.items():
            hours = sorted({0.0} | {self.battery(element) for element in self.fed_by(name)})
            past = [1.0, *(share_past(supply, each) for each in hours), 0.0]
            self.states[name], self.chances[name] = [NO_OUTAGE, *hours], -np.diff(past)

    def battery(self, element):
        return self.elements[element].get("battery", 0)

    def fed_by(self, supply):
        if isinstance(supply, tuple):
            return [supply[0]]
        return [name for name, values in self.elements.items() if supply in values.get("risks", ())]

    def served(self, state):
        """For each node, whether it is served. ``state`` gives values, or arrays, for some axes; the rest are up."""
        down = {}
        for name, values in self.elements.items():
            down[name] = np.asarray(state.get(name, False)) | (name in self.failed)
            for cause in [*values.get("risks", ()), *[(name, "mains")] * ("mains" in values)]:
                if cause in self.supplies:
                    down[name] = down[name] | (np.asarray(state.get(cause, NO_OUTAGE)) >= self.battery(name))
                else:
                    down[name] = down[name] | state.get(cause, False)
                down[name] = down[name] | (cause in self.failed)
        arcs = [
            (tail, head, values.get("transit", True), ~(down[values["id"]] | down[tail] | down[head]))
            for *ends, values in self.graph.edges(data=True)
            for tail, head in (ends, ends[::-1])
            if self.elements[tail].get("transit", True) and values.get("serves", head) == head
        ]
        fed = {node: ~down[node] & (node in self.sources) for node in self.graph}
        for _ in self.sites:
            for tail, head, has_transit, works in arcs:
                fed[head] = fed[head] | (fed[tail] & works & has_transit)
        served = dict(fed)
        for tail, head, _, works in arcs:
            served[head] = served[head] | (fed[tail] & works)
        return served

    def unavailabilities(self, given=None, groups=None):
        """Of each site, or of each group of nodes. ``given`` fixes some axes."""
        state, weight = dict(given or {}), np.ones(1)
        free = [name for name in self.states if name not in state and self.chances[name][0] < 1]
        for axis, name in enumerate(free):
            shape = (-1,) + (1,) * axis
            state[name], weight = np.reshape(self.states[name], shape), weight * np.reshape(self.chances[name], shape)
        served = self.served(state)
        return {
            group: float((weight * ~np.all(np.broadcast_arrays(*(served[node] for node in group)), axis=0)).sum())
            for group in groups or [(site,) for site in self.sites]
        }

    def measure(self, given=None):
        return sum(self.unavailabilities(given).values())

    def up_and_down(self, name):
        """The measure with an element, its mains included, or a risk surely up; and surely down."""
        if name in self.supplies:
            return self.measure({name: NO_OUTAGE}), self.measure({name: math.inf})
        return self.measure({name: False, (name, "mains"): NO_OUTAGE}), self.measure({name: True})

    def chance_of(self, name, hours=None):
        """That an element is down or flat; or that an outage is past so many hours."""
        if hours is not None:
            return share_past(self.supplies[name], hours)
        flat = share_past(self.supplies[name, "mains"], self.battery(name)) if (name, "mains") in self.supplies else 0
        return 1 - self.chances[name][0] * (1 - flat)

    def minimal_cuts(self, site, most_members):
        """Those that can happen, each as {id: hours or None}, with its chance. None holds one that asks less."""
        choices = {
            name: states[1:] if name in self.supplies else [True]
            for name, states in self.states.items()
            if not isinstance(name, tuple)
        }
        tried = [
            dict(zip(names, states, strict=True))
            for size in range(most_members + 1)
            for names in itertools.combinations(choices, size)
            for states in itertools.product(*(choices[name] for name in names))
        ]
        state = {name: np.array([cut.get(name, self.states[name][0]) for cut in tried]) for name in choices}
        cuts = []
        for cut in itertools.compress(tried, ~self.served(state)[site]):
            if not any(all(cut.get(name, NO_OUTAGE) >= least for name, least in other.items()) for other in cuts):
                cuts.append(cut)
        worded = [{name: None if state is True else state for name, state in cut.items()} for cut in cuts]
        chances = [math.prod(self.chance_of(*member) for member in cut.items()) for cut in worded]
        return [(cut, chance) for cut, chance in zip(worded, chances, strict=True) if chance > 0]


def as_nested_risks(graph):
    """The graph with ordinary risks in place of power; and for each of those, its supply's name and its hours."""
    ages, plain, origins = Ages(graph), copy.deepcopy(graph), {}
    elements, risks = values_by_id(plain), plain.graph["risks"]
    for values in elements.values():
        values["risks"] = [risk for risk in values.get("risks", ()) if risk not in ages.supplies]
    for name, supply in ages.supplies.items():
        risks.pop(name, None)
        hours = sorted({ages.battery(element) for element in ages.fed_by(name)})
        past = [*(share_past(supply, each) for each in hours), 0]
        for each, here, beyond in zip(hours, past, past[1:], strict=False):
            risks[risk := f"{name} {each}"] = {"availability": (1 - here) / (1 - beyond)}
            origins[risk] = name, each
            for element in ages.fed_by(name):
                elements[element]["risks"] += [risk] * (ages.battery(element) <= each)
    return plain, origins


def flat_hours(graph):
    """The battery of each element that needs power."""
    blackouts = {name for name, risk in graph.graph["risks"].items() if risk.get("power")}
    return {
        name: values.get("battery", 0)
        for name, values in values_by_id(graph).items()
        if "battery" in values or "mains" in values or blackouts.intersection(values.get("risks", ()))
    }


def served_without(graph, absent):
    """The sites that are served, demands and all, where these elements are simply not there."""
    sources = {node for node, tier in graph.nodes(data="tier") if tier == "central"}
    up = [node for node in graph if node not in absent]
    flows = nx.DiGraph()
    flows.add_nodes_from(["from", "to"])
    for node in up:
        flows.add_edge(node, (node, "own"))
        flows.add_edges_from([("from", node)] * (node in sources))
    for *ends, values in graph.edges(data=True):
        for tail, head in (ends, ends[::-1]):
            is_usable = graph.nodes[tail].get("transit", True) and values.get("serves", head) == head
            if is_usable and {tail, head} <= set(up) and values["id"] not in absent:
                middle = (values["id"], head)
                flows.add_edge(tail, middle, capacity=values.get("capacity", 1000) * values.get("units", 1))
                flows.add_edge(middle, head if values.get("transit", True) else (head, "own"))
    sites = [node for node in up if node not in sources and nx.has_path(flows, "from", (node, "own"))]
    demands = {site: graph.nodes[site].get("demand", 0) for site in sites}

    def greatest_flow(without=None):
        for site, demand in demands.items():
            flows.add_edge((site, "own"), "to", capacity=demand * (site != without))
        return nx.maximum_flow_value(flows, "from", "to")

    whole = greatest_flow()
    return {site for site in sites if not demands[site] or whole - greatest_flow(site) == demands[site]}
