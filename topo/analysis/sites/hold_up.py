"""Hold-up: how long each site stays served once all power fails, and whose battery ends that.

A route lasts as long as its shortest battery, so a site lasts as long as its widest path, which Dijkstra's method finds
for all sites at once. Where channels can overload, the flows are settled again whenever a battery runs flat.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from heapq import heapify, heappop, heappush
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from topo.analysis.names import names_of
from topo.engine.structure import Structure
from topo.messages import Notice, notice_of
from topo.model.network import Network
from topo.model.power import battery_of, drawing_on_supplies, needs_power

if TYPE_CHECKING:
    from topo.engine.traffic.structure import Piece, TrafficStructure

NO_ELEMENT = -1
_UNREACHED = -1.0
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
    through = _widest_paths(structure, flat)
    found = HoldUps(through.hours.copy(), through.runs_flat_first.copy())
    if structure.system.traffic is not None and (loaded := cast("TrafficStructure", structure)).pieces:
        _add_own_links(loaded, flat, through, found)
        for piece in _pieces_that_may_overload(loaded):
            _add_overloads(piece, flat, through, found)
    found.hours[~structure.served] = 0
    own = (found.hours == flat[: len(found.hours)]).nonzero()[0]
    found.runs_flat_first[own] = own
    found.runs_flat_first[~structure.served | np.isinf(found.hours)] = NO_ELEMENT
    return found


def _widest_paths(structure: Structure, flat: np.ndarray) -> HoldUps:
    """By the links that carry transit, with ``_UNREACHED`` hours for a node that they do not reach.

    Of equal batteries on a path, the one nearest to the source is named.
    """
    system, lasts, down = structure.system, flat.tolist(), structure.down.tolist()
    neighbours = defaultdict(list)
    for link, (one, other) in enumerate(system.ends.tolist(), start=system.node_count):
        if not (down[link] or down[one] or down[other]):
            neighbours[one].append((link, other))
            neighbours[other].append((link, one))
    hours, first = [_UNREACHED] * system.node_count, [NO_ELEMENT] * system.node_count
    queue = [(-lasts[source], source, source) for source in system.sources.tolist() if not down[source]]
    heapify(queue)
    while queue:
        _, shortest, node = heappop(queue)
        if hours[node] != _UNREACHED:
            continue
        hours[node], first[node] = lasts[shortest], shortest
        for link, other in neighbours[node]:
            if hours[other] == _UNREACHED:
                onward = min(shortest, link, other, key=lasts.__getitem__)
                heappush(queue, (-lasts[onward], onward, other))
    return HoldUps(np.array(hours), np.array(first))


def _add_own_links(structure: "TrafficStructure", flat: np.ndarray, through: HoldUps, found: HoldUps) -> None:
    """Lengthen each site's hours by its own links. Whether thin ones will do is left to the flows."""
    layout = structure.pieces[0].region.layout
    for site, links in list(layout.own_links.items()):
        for link in links if layout.may_be_overloaded(site) else layout.thick_links(site):
            feeder = sum(layout.ends[link]) - site
            shortest = min(through.runs_flat_first[feeder], link, site, key=flat.__getitem__)
            if through.hours[feeder] != _UNREACHED and flat[shortest] > found.hours[site]:
                found.hours[site], found.runs_flat_first[site] = flat[shortest], shortest


def _pieces_that_may_overload(structure: "TrafficStructure") -> Iterator["Piece"]:
    """The sites that only flows can settle, each lot with the least region that decides them."""
    from topo.engine.traffic.regions import Region
    from topo.engine.traffic.structure import Piece
    from topo.engine.traffic.walks import Loaded

    layout, bandwidth, below = structure.pieces[0].region.layout, structure.bandwidth, defaultdict(list)
    for site in structure.piece_of:
        if layout.may_be_overloaded(site) and structure.served[site]:
            below[layout.block_of[site].thin or layout.block_of[site]].append(site)
    for root, sites in below.items():
        region = Region(layout, [root])
        parts, every_vertex = region.parts_with(structure.absent, bandwidth), np.arange(len(region.zone.node_at))
        supply = region.supply(parts, bandwidth.capacity[region.variables], every_vertex)
        yield Piece(region, Loaded.of(region.zone.graph, supply, True), np.array(sites))


def _add_overloads(piece: "Piece", flat: np.ndarray, through: HoldUps, found: HoldUps) -> None:
    """Shorten the hours of the sites that are overloaded before they are cut off."""
    zone, layout = piece.region.zone, piece.region.layout
    # A head stands for all that feeds it.
    stands_for = {head: int(through.runs_flat_first[head]) for head in zone.heads}
    going_out = defaultdict(list)
    for element in zone.variables[zone.variables < len(flat)].tolist():
        going_out[through.hours[element] if element in stands_for else flat[element]].append(element)
    conditions = np.array([zone.served(site) for site in piece.sites.tolist()])
    out = going_out.pop(_UNREACHED, [])

    def unserved_without(count: int) -> np.ndarray:
        failures = {element: int(layout.most.parts[element]) for element in out[:count]}
        return piece.unmet(failures, alone=True)[conditions]

    def blame(sites: np.ndarray, served_count: int, unserved_count: int) -> None:
        """Among elements that run flat at one hour, bisect for the one with which these sites go unserved."""
        if not sites.any():
            return
        if unserved_count - served_count == 1:
            found.runs_flat_first[piece.sites[sites]] = stands_for.get(out[served_count], out[served_count])
            return
        middle = (served_count + unserved_count) // 2
        unserved = unserved_without(middle)
        blame(sites & unserved, served_count, middle)
        blame(sites & ~unserved, middle, unserved_count)

    for hour in sorted(going_out):
        connected = found.hours[piece.sites] > hour
        if not connected.any():
            break
        before = len(out)
        out += going_out[hour]
        overloaded = connected & unserved_without(len(out))
        found.hours[piece.sites[overloaded]] = hour
        blame(overloaded, before, len(out))


def hold_up_notices(network: Network) -> list[str]:
    """What is taken to run for ever, and which batteries have no outage to bridge."""
    powered = needs_power(network)
    if not powered.any():
        return [_NO_POWER_KEYS]
    for_ever = [
        node
        for node in (~powered[: network.node_count]).nonzero()[0].tolist()
        if network.elements[node].units and not network.is_junction(node)
    ]
    sentence = "With no mains, blackout or battery, these nodes are taken to run for ever: {items:list}."
    return notice_of("runs_for_ever", sentence, names_of(network, for_ever)) + idle_batteries(network)


def idle_batteries(network: Network) -> list[str]:
    """A notice of the batteries that no supply's outage ever draws on."""
    supplied = drawing_on_supplies(network)
    idle = [
        element
        for element, values in enumerate(network.attributes[: network.first_risk])
        if "battery" in values and "mains" not in values and element not in supplied
    ]
    sentence = (
        "These have a battery but no mains and no blackout, so it changes only hold-up, and no availability:"
        " {items:list}."
    )
    return notice_of("idle_batteries", sentence, names_of(network, idle))
