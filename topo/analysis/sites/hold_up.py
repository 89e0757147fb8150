"""Hold-up: how long each site stays served once all power fails, and whose battery ends that.

A route lasts as long as its shortest battery, so a site lasts as long as its widest path, which Dijkstra's method finds
for all sites at once. ``hold_up_under_load`` adds transit and capacity.
"""

import math
from collections import defaultdict
from heapq import heapify, heappop, heappush
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from topo.analysis.names import names_of
from topo.engine.routes import find_blocks
from topo.engine.structure import Structure
from topo.messages import Notice, notice_of
from topo.model.network import Network
from topo.model.power import battery_of, drawing_on_supplies, needs_power

if TYPE_CHECKING:
    from topo.engine.traffic.structure import TrafficStructure

NO_ELEMENT = -1
UNREACHED = -1.0
_NO_POWER_KEYS = Notice(
    "no_power_keys",
    "Nothing has mains, a blackout or a battery, so everything is taken to run for ever, and {option.hold_up} asks"
    " only that each site is served. Give the equipment its battery.",
)


class HoldUps(NamedTuple):
    """Of each node."""

    hours: np.ndarray
    """The first hour at which it is not served: 0 if it never is, and infinite if it always is."""
    runs_flat_first: np.ndarray
    """The node or channel whose running flat ends its service; ``NO_ELEMENT`` if it is never served, or always."""


def flat_hours(network: Network) -> np.ndarray:
    """The hour from which each node and channel is out; infinite for what needs no power."""
    batteries = [battery_of(values) for values in network.attributes[: network.first_risk]]
    return np.where(needs_power(network), batteries, math.inf)


def hold_ups(structure: Structure, flat: np.ndarray) -> HoldUps:
    """Each node's hold-up, where each node and channel is out from its hour in ``flat`` on."""
    found = _widest_paths(structure, flat)
    _settle_ties(structure, flat, found)
    if structure.system.traffic is not None:
        from topo.analysis.sites.hold_up_under_load import under_load

        found = under_load(cast("TrafficStructure", structure), flat, found)
    found.hours[~structure.served] = 0
    own = (found.hours == flat[: len(found.hours)]).nonzero()[0]
    found.runs_flat_first[own] = own
    found.runs_flat_first[~structure.served | np.isinf(found.hours)] = NO_ELEMENT
    return found


def _widest_paths(structure: Structure, flat: np.ndarray) -> HoldUps:
    """By the links that carry transit, with ``UNREACHED`` hours for a node that they do not reach.

    Of equal batteries on a path, the one nearest to the source is named.
    """
    system, lasts, down = structure.system, flat.tolist(), structure.down.tolist()
    neighbours = defaultdict(list)
    for link, (one, other) in enumerate(system.ends.tolist(), start=system.node_count):
        if not (down[link] or down[one] or down[other]):
            neighbours[one].append((link, other))
            neighbours[other].append((link, one))
    hours, first = [UNREACHED] * system.node_count, [NO_ELEMENT] * system.node_count
    queue = [(-lasts[source], source, source) for source in system.sources.tolist() if not down[source]]
    heapify(queue)
    while queue:
        _, shortest, node = heappop(queue)
        if hours[node] != UNREACHED:
            continue
        hours[node], first[node] = lasts[shortest], shortest
        for link, other in neighbours[node]:
            if hours[other] == UNREACHED:
                onward = min(shortest, link, other, key=lasts.__getitem__)
                heappush(queue, (-lasts[onward], onward, other))
    return HoldUps(np.array(hours), np.array(first))


def _settle_ties(structure: Structure, flat: np.ndarray, found: HoldUps) -> None:
    """Of the elements that run flat at a node's hour, name one that ends its service alone, if any does."""
    hours, counts = np.unique(flat[np.isfinite(flat)], return_counts=True)
    for hour in np.intersect1d(hours[counts > 1], found.hours[found.hours < flat[: len(found.hours)]]).tolist():
        down = structure.down.copy()
        down[: len(flat)] |= flat < hour
        dominator, sole = find_blocks(structure.routes, down)[0], {structure.routes.super_source: NO_ELEMENT}
        for node in ((found.hours == hour) & (flat[: len(found.hours)] > hour)).nonzero()[0].tolist():
            way = [node]
            while way[-1] not in sole:
                way.append(int(dominator[way[-1]]))
            for above, vertex in pairwise(reversed(way)):
                sole[vertex] = vertex if sole[above] == NO_ELEMENT and flat[vertex] == hour else sole[above]
            if sole[node] != NO_ELEMENT:
                found.runs_flat_first[node] = sole[node]


def hold_up_notices(network: Network) -> list[str]:
    """What is taken to run for ever, and which batteries have no outage to bridge."""
    return running_for_ever(network) + idle_batteries(network)


def running_for_ever(network: Network) -> list[str]:
    """A notice of the nodes that need no power."""
    powered = needs_power(network)
    if not powered.any():
        return [_NO_POWER_KEYS]
    for_ever = [
        node
        for node in (~powered[: network.node_count]).nonzero()[0].tolist()
        if network.elements[node].units and not network.is_junction(node)
    ]
    sentence = "With no mains, blackout or battery, these nodes are taken to run for ever: {items:list}."
    return notice_of("runs_for_ever", sentence, names_of(network, for_ever))


def idle_batteries(network: Network) -> list[str]:
    """A notice of the batteries that no supply's outage ever draws on."""
    supplied = drawing_on_supplies(network)
    idle = [
        element
        for element, values in enumerate(network.attributes[: network.first_risk])
        if "battery" in values and element not in supplied
    ]
    sentence = (
        "These have a battery but no mains and no blackout, so it changes only hold-up, and no availability:"
        " {items:list}."
    )
    return notice_of("idle_batteries", sentence, names_of(network, idle))
