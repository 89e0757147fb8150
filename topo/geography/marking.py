"""Found corridors in a graph: putting them in as risks, and taking them out again."""

from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import NamedTuple

import networkx as nx

from topo.model.graphs import attributes_of_links
from topo.model.keys.defaults import Values
from topo.model.keys.quantities import names
from topo.model.keys.routes import Route
from topo.model.network import Network
from topo.model.trenches import is_found_corridor


class Shared(NamedTuple):
    """A corridor: its channels as variables, and its risks, the first of which covers them all."""

    channels: list[int]
    route: Route
    length_km: float
    risks: list[tuple[Values, list[int]]]


def corridor_ids(taken: Collection[str]) -> Iterator[str]:
    """Ids for corridors, in order, without those that are in use."""
    return (name for number in count(1) if (name := f"corridor-{number}") not in taken)


def without_found_corridors(graph: nx.Graph) -> nx.Graph:
    """A copy of a graph in which the channels have their own stretches back."""
    apart, risks = graph.copy(), graph.graph.get("risks") or {}
    found = {name for name, risk in risks.items() if is_found_corridor(name, risk)}
    if not found:
        return apart
    apart.graph["risks"] = {name: risk for name, risk in risks.items() if name not in found}
    if not apart.graph["risks"]:
        del apart.graph["risks"]
    defaults = graph.graph.get("defaults") or {}
    levels = [defaults.get("link"), *(defaults.get("operators") or {}).values()]
    # An empty list is kept where it may stand in for an inherited one.
    inheritable = any("risks" in level for level in levels if level)
    for values in (*apart.nodes.values(), *(values for _, _, values in apart.edges(data=True))):
        if values.get("risks") and not found.isdisjoint(names(values["risks"])):
            values["risks"] = [name for name in names(values["risks"]) if name not in found]
            if not values["risks"] and not inheritable:
                del values["risks"]
    return apart


def with_corridors(apart: nx.Graph, network: Network, corridors: Mapping[str, Shared]) -> nx.Graph:
    """A copy of the graph behind ``network``, with these corridors as risks under these ids."""
    shared = apart.copy()
    copies = attributes_of_links(shared)
    risks = dict(apart.graph.get("risks") or {})
    added: dict[int, list[str]] = {}
    for name, corridor in corridors.items():
        for number, (risk, channels) in enumerate(corridor.risks, start=1):
            risk_id = name if number == 1 else f"{name}.{number}"
            risks[risk_id] = risk | {"length_km": corridor.length_km, "route": corridor.route}
            for channel in channels:
                added.setdefault(channel, []).append(risk_id)
    for channel, risk_ids in added.items():
        for values in copies[channel - network.node_count]:
            values["risks"] = [*network.attributes[channel].get("risks", ()), *risk_ids]
    if risks:
        shared.graph["risks"] = risks
    return shared
