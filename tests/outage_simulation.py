"""A long run of a network, outage by outage, with batteries that run flat. Shares no code with topo, and has no layers.

At most one site may have a demand: it is served while a greatest flow carries that.
"""

from collections import defaultdict
from functools import cache

import networkx as nx
import numpy as np


def _outages(rng, data, hours):
    """When each outage begins and ends. The run starts long before hour 0, so it is steady by then."""
    count = int(1.1 * hours / (data["mtbf"] + data["mttr"])) + 200
    variance = data.get("mttr_spread", 1) ** 2
    lengths = data["mttr"] * (rng.gamma(1 / variance, variance, count) if variance else np.ones(count))
    ends = np.cumsum(rng.exponential(data["mtbf"], count) + lengths) - 50 * data["mtbf"]
    assert ends[-1] > hours
    return ends - lengths, ends


def _served(graph, working):
    nodes = {node for node in graph if node in working}
    usable = nx.Graph()
    usable.add_nodes_from([*nodes, "feed"])
    usable.add_edges_from(("feed", node) for node in nodes if graph.nodes[node].get("tier") == "central")
    for one, other, data in graph.edges(data=True):
        if {one, other} <= nodes and data["id"] in working:
            beside = usable.get_edge_data(one, other, {"capacity": 0})["capacity"]
            usable.add_edge(one, other, capacity=beside + data.get("capacity", 1e9))
    reached = nx.node_connected_component(usable, "feed")
    return [
        node in reached and (not demand or nx.maximum_flow_value(usable, "feed", node) >= demand)
        for node, demand in graph.nodes(data="demand")
    ]


def unserved_spells(graph, hours, seed, out=()):
    """For each node, when each of its outages begins and ends. The risks and elements in ``out`` never work."""
    rng = np.random.default_rng(seed)
    elements = dict(graph.nodes(data=True)) | {data["id"]: data for *_, data in graph.edges(data=True)}
    risks = graph.graph["risks"]
    strikes = {name: _outages(rng, data, hours) for name, data in risks.items()}
    spells = defaultdict(list)
    for name, data in elements.items():
        battery, own_risks = data.get("battery", 0), data.get("risks", ())
        if "mtbf" in data:
            spells[name].append((0, *_outages(rng, data, hours)))
        if "mains" in data:
            spells[name].append((battery, *_outages(rng, data["mains"], hours)))
        spells[name] += [(battery if risks[risk].get("power") else 0, *strikes[risk]) for risk in own_risks]
        if {name, *own_risks} & set(out):
            spells[name].append((0, np.array([-1.0]), np.array([hours + 1.0])))

    events = []
    for name, causes in spells.items():
        for bridged, starts, ends in causes:
            felt = ends > starts + bridged
            events += [(hour, name, 1) for hour in (starts[felt] + bridged).tolist()]
            events += [(hour, name, -1) for hour in ends[felt].tolist()]
    events.sort()

    served = cache(lambda down: _served(graph, elements.keys() - down))
    causes, down, states = defaultdict(int), frozenset(), {-np.inf: served(frozenset())}
    for hour, name, change in events:
        causes[name] += change
        down = down | {name} if causes[name] else down - {name}
        states[hour] = served(down)
    times, is_served = np.array([*states, np.inf]), np.array([*states.values(), [True] * len(graph)])
    found = {}
    for node, column in zip(graph, is_served.T, strict=True):
        starts, ends = np.clip(times[np.diff(column, prepend=True)], 0, hours).reshape(-1, 2).T
        found[node] = starts[ends > starts], ends[ends > starts]
    return found


def hours_down(spells, edges):
    """The hours of these spells between each two edges."""
    starts, ends = spells
    so_far = np.cumsum(ends - starts)
    corners = np.column_stack((starts, ends)).ravel(), np.column_stack((so_far - (ends - starts), so_far)).ravel()
    return np.diff(np.interp(edges, *corners))
