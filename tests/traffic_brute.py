"""Service under transit and capacity by listing every state of every unit. Shares no code with topo, and runs no flow.

A site's demand fits if the greatest flow with it passes that without it by the whole demand. Each greatest flow is the
least of all cuts.
"""

import itertools
import random

import networkx as nx
import numpy as np


def random_network(seed, most_units=12, offers=False, demands=True, rates=False):
    """A small network with thin links, own links, several units, risks and sources. Its figures are whole numbers."""
    rng = random.Random(seed)
    while (graph := _drawn(rng, most_units, offers, demands, rates)) is None:
        pass
    return graph


def _drawn(rng, most_units, offers, demands, rates):
    """None if it has come out too large."""
    graph = nx.MultiGraph(risks={})
    sources = ["S"] + ["T"] * (rng.random() < 0.3)
    sites = list("ABCDE"[: rng.randint(2, 5)])
    units = 0

    def failure(choices):
        up = rng.choice(choices)
        return {"mtbf": up / (1 - up) * 2, "mttr": 2} if rates and up < 1 else {"availability": up}

    for name in ["r1", "r2"][: rng.choice([0, 0, 1, 1, 2])]:
        graph.graph["risks"][name] = failure([0.9, 0.98, 0.995])
        units += 1

    def risks():
        return [name for name in graph.graph["risks"] if rng.random() < 0.25]

    for name in sources + sites:
        values = failure([1, 1, 1, 0.95, 0.99]) | {"units": 1, "max_units": 1, "cost": rng.randint(1, 9)}
        if values.get("availability") != 1:
            values["max_units"] += offers and rng.random() < 0.5
            values["risks"] = risks()
            units += values["max_units"]
        elif offers and name != "S" and rng.random() < 0.1:
            values |= {"units": 0, "target": 0}
            units += 1
        if name in sources:
            values["tier"] = "central"
        else:
            values["tier"] = rng.choice(["regional", "district"])
            values |= {"demand": rng.choice([0, 2, 3, 5, 5, 8])} if demands else {}
            values |= {"transit": False} if rng.random() < 0.1 else {}
        graph.add_node(name, **values)
    nodes = sources + sites
    tree = [(rng.choice(nodes[: nodes.index(site)]), site) for site in sites]
    while tree or units < most_units:
        is_in_tree = bool(tree)
        one, other = tree.pop() if tree else (rng.choice(nodes), rng.choice(sites))
        if one == other:
            continue
        values = failure([0.8, 0.9, 0.97, 0.99]) | {"risks": risks(), "cost": rng.randint(1, 9)}
        values["units"] = (
            0 if offers and rng.random() < (0.1 if is_in_tree else 0.6) else rng.choice([1, 1, 1, 1, 2, 3])
        )
        values["max_units"] = max(values["units"] + (offers and rng.random() < 0.4), 1)
        if rng.random() < 0.9:
            values["capacity"] = rng.choice([0, 2, 3, 5, 5, 8, 8, 10, 13, 20, 40])
        if rng.random() < (0.1 if is_in_tree else 0.35):
            values |= {"transit": False, "serves": other}
        graph.add_edge(one, other, id=f"L{graph.number_of_edges()}", **values)
        units += values["max_units"]
    return graph if units <= most_units + 1 else None


def _down(values):
    return (
        1 - values["availability"] if "availability" in values else values["mttr"] / (values["mtbf"] + values["mttr"])
    )


class Listing:
    """Every state of every unit that may be built, as an array with an axis for each. Index 1 is down."""

    def __init__(self, graph, demands=None, sources=None):
        self.sources = sources or [node for node, tier in graph.nodes(data="tier") if tier == "central"]
        self.sites = [node for node in graph if node not in self.sources]
        self.links = {values["id"]: (one, other) for one, other, values in graph.edges(data=True)}
        self.values = dict(graph.nodes.items()) | {values["id"]: values for *_, values in graph.edges(data=True)}
        self.values |= graph.graph.get("risks", {})
        self.demand = {site: self.values[site].get("demand", 0) for site in self.sites} if demands is None else demands
        self.standing = {name: values.get("units", 1) for name, values in self.values.items()}
        self.units = [
            (name, unit)
            for name, values in self.values.items()
            if _down(values) or not self.standing[name] or name in self.links
            for unit in range(values.get("max_units", 1))
        ]
        states = np.array(list(itertools.product([0, 1], repeat=len(self.units))))
        working = {name: np.ones(len(states), int) for name in self.values}
        for name in {name for name, _ in self.units}:
            working[name] = (1 - states[:, [own == name for own, _ in self.units]]).sum(axis=1)
        for name, values in self.values.items():
            for risk in values.get("risks", ()):
                working[name] = working[name] * working[risk]
        shape = (2,) * len(self.units) + (len(self.sites),)
        self.cut_off, self.short = (each.reshape(shape) for each in self.verdicts(working))

    def _arcs(self, working):
        """Each usable direction of each link: its ends, whether it is its head's own, and its working units."""
        for name, ends in self.links.items():
            values = self.values[name]
            count = working[name] * (working[ends[0]] > 0) * (working[ends[1]] > 0)
            for tail, head in (ends, ends[::-1]):
                tail_passes = tail in self.sources or self.values[tail].get("transit", True)
                if head in self.sites and tail_passes and (values.get("transit", True) or values["serves"] == head):
                    yield tail, head, not values.get("transit", True), count, values.get("capacity", 1000)

    def verdicts(self, working):
        arcs = list(self._arcs(working))
        fed = {node: (working[node] > 0) & (node in self.sources) for node in self.sources + self.sites}
        for _ in self.sites:
            for tail, head, is_own, count, _ in arcs:
                fed[head] = fed[head] | (fed[tail] & (count > 0) & (not is_own))
        reached = dict(fed)
        for tail, head, _, count, _ in arcs:
            reached[head] = reached[head] | (fed[tail] & (count > 0))
        needs = {site: self.demand.get(site, 0) * (working[site] > 0) for site in self.sites}

        def greatest_flow(drawing):
            cuts = []
            for size in range(len(self.sites) + 1):
                for behind in itertools.combinations(self.sites, size):
                    into = [arc for arc in arcs if arc[1] in behind and arc[0] not in behind]
                    cut = sum(count * capacity for _, _, is_own, count, capacity in into if not is_own)
                    for site in drawing:
                        own = sum(count * each for _, head, is_own, count, each in into if is_own and head == site)
                        cut = cut + (np.minimum(needs[site], own) if site in behind else needs[site])
                    cuts.append(cut + 0 * needs[self.sites[0]])
            return np.min(cuts, axis=0)

        whole = greatest_flow(self.sites)
        fits = [whole - greatest_flow([s for s in self.sites if s != site]) == needs[site] for site in self.sites]
        cut_off = ~np.column_stack([reached[site] for site in self.sites])
        return cut_off, cut_off | ~np.column_stack(fits)

    def built(self, units=None):
        return [(name, unit) for name, unit in self.units if unit < (self.standing | (units or {}))[name]]

    def unserved(self, units=None, table=None):
        """Over the built units: whether any subset of the failures leaves each site short."""
        built = self.built(units)
        table = (self.short if table is None else table)[tuple(slice(2) if each in built else 1 for each in self.units)]
        for axis in range(len(built)):
            table = np.logical_or.accumulate(table, axis=axis)
        return table

    def weighed(self, table, units=None, given=None):
        """The chance of each column. ``given`` holds the chance of being down of some elements' units, or of one."""
        given = given or {}
        for name, unit in self.built(units):
            down = given.get((name, unit), given.get(name, _down(self.values[name])))
            table = (1 - down) * table[0] + down * table[1]
        return table * 1.0

    def unavailabilities(self, units=None, given=None):
        return dict(zip(self.sites, self.weighed(self.unserved(units), units, given), strict=True))

    def outages_per_hour(self):
        """Each unit fails so often, and takes down the sites for which it is then critical."""
        table, total = self.unserved(), 0.0
        for name, unit in self.built():
            if "mtbf" in (values := self.values[name]):
                critical = self.weighed(table, given={(name, unit): 1}) - self.weighed(table, given={(name, unit): 0})
                total = total + critical / (values["mtbf"] + values["mttr"])
        return dict(zip(self.sites, total + np.zeros(len(self.sites)), strict=True))

    def single_points(self, units=None):
        """For each site, the elements of which one unit's failure leaves it unserved; None where it is so already."""
        table, built = self.unserved(units), self.built(units)
        found = {}
        for column, site in enumerate(self.sites):
            own = {site, *self.values[site].get("risks", ())}
            points = {
                name
                for axis, (name, _) in enumerate(built)
                if table[(*(int(each == axis) for each in range(len(built))), column)] and _down(self.values[name])
            }
            found[site] = None if table[(0,) * len(built)][column] else points - own
        return found

    def minimal_cuts(self, site):
        """Each as the number of failed units of each element in it."""
        table, built = self.unserved()[..., self.sites.index(site)], self.built()
        least = table.copy()
        for axis in range(len(built)):
            np.moveaxis(least, axis, 0)[1] &= ~np.moveaxis(table, axis, 0)[0]
        names = [[built[axis][0] for axis in state.nonzero()[0]] for state in np.argwhere(least)]
        return {frozenset((name, each.count(name)) for name in each) for each in names}

    def plans(self):
        """Each choice of units, with its cost."""
        names = [name for name, values in self.values.items() if values.get("max_units", 1) > self.standing[name]]
        for counts in itertools.product(*(range(self.standing[n], self.values[n]["max_units"] + 1) for n in names)):
            units = dict(zip(names, counts, strict=True))
            yield units, sum((units[name] - self.standing[name]) * self.values[name]["cost"] for name in names)
