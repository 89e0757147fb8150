"""Filling in the failure data that a loaded file lacks, and saying so."""

import networkx as nx

from topo.messages import Assumption
from topo.model.geography import distance_km
from topo.model.keys.defaults import Values, inherited
from topo.model.keys.failure import failure_of
from topo.model.keys.quantities import argument, probability
from topo.model.keys.routes import route_km


def fill_availabilities(graph: nx.Graph, of_nodes: float | str | None, of_links: float | str | None) -> None:
    """Give these availabilities to the nodes and links of a loaded graph that have no usable failure data."""
    for kind, availability in (("node", of_nodes), ("link", of_links)):
        if availability is not None:
            _fill(graph, kind, availability)


def _fill(graph: nx.Graph, kind: str, availability: float | str) -> None:
    value = argument(f"{kind} availability", probability, availability)
    elements: list[tuple[Values, float | None]]
    if kind == "node":
        elements = [(own, None) for own in graph.nodes.values()]
    else:
        nodes = graph.nodes
        elements = [
            (own, route_km(own["route"]) if "route" in own else distance_km(nodes[one], nodes[other]))
            for one, other, own in graph.edges(data=True)
        ]
    filled = 0
    for own, distance in elements:
        values = inherited(kind, own, graph.graph.get("defaults", {}))
        if failure_of(values, values.get("length_km", distance)) is None:
            own.pop("cuts_per_1000km_year", None)
            own.pop("mttr", None)
            own["availability"] = value
            filled += 1
    if filled:
        template = "Availability {value} was given to {filled:count {noun}} with no failure data."
    else:
        template = "The {noun} availability {value} was not used: every {noun} has failure data."
    graph.graph["notices"].append(Assumption("availability_given", template, value=value, filled=filled, noun=kind))
