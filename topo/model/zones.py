"""Zones: the risks that have an ``area``, and the nodes and channels that each covers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from topo.messages import Assumption, notice_of
from topo.model.junctions import is_junction
from topo.model.keys.power import has_battery, has_mains
from topo.model.keys.routes import Route
from topo.model.keys.table import Values


def covered_by_zones(
    nodes: list[Values],
    links: list[Values],
    ends: list[tuple[int, int]],
    ids: list[str],
    risks: Mapping[str, Values],
    notices: list[str],
) -> dict[int, list[str]]:
    """For each element that any zone covers, the names of those zones.

    A zone covers the nodes in it, and the channels that touch it. Glass needs no power, so a blackout covers a
    junction, or a channel with an end in it, only if that has a battery or the offer of one.
    """
    zones = {name: risk for name, risk in risks.items() if "area" in risk}
    if not zones:
        return {}
    from topo.model.touching import Lines  # shapely is slow to load, and most networks have no areas

    places, fed = [_place(node) for node in nodes], _fed_at(nodes, links, ends)
    lines, unplaced = list(places), set[int]()
    if any(zone.get("power") for zone in zones.values()):
        unplaced.update(element for node, elements in fed.items() if not places[node] for element in elements)
    if not all(zone.get("power") for zone in zones.values()):
        lines += [link.get("route") or places[a] + places[b] for link, (a, b) in zip(links, ends, strict=True)]
        unplaced.update(element for element, line in enumerate(lines) if len(line) < 1 + (element >= len(nodes)))
    everything, covered = Lines(lines), defaultdict(list)
    for name, zone in zones.items():
        members = everything.touching(zone["area"])
        if zone.get("power"):
            members = sorted({element for node in members for element in fed.get(node, ())})
        for element in members:
            covered[element].append(name)

    items = nodes + links
    in_doubt = [
        element
        for element in sorted(unplaced)
        if not zones.keys() <= {*items[element].get("risks", ()), *covered.get(element, ())}
    ]
    notices += _unplaced_notices(in_doubt, ids, len(nodes))
    notices += _left_out_notices(items, ends, zones, ids) + _named_like_operators(links, covered, zones, ids)
    return dict(covered)


def _place(node: Values) -> Route:
    return [[node["lon"], node["lat"]]] if "lon" in node and "lat" in node else []


def _fed_at(nodes: list[Values], links: list[Values], ends: list[tuple[int, int]]) -> dict[int, list[int]]:
    """The elements that lose power in a blackout at each node."""
    fed = {node: [node] for node, values in enumerate(nodes) if has_battery(values) or not is_junction(values)}
    for channel, (values, pair) in enumerate(zip(links, ends, strict=True), start=len(nodes)):
        for node in pair if has_battery(values) else ():
            fed.setdefault(node, []).append(channel)
    return fed


def _left_out_notices(
    items: list[Values], ends: list[tuple[int, int]], zones: Mapping[str, Values], ids: list[str]
) -> list[str]:
    """Of the junctions and channels that have mains, and that a blackout's area spares for want of a battery."""
    node_count = len(items) - len(ends)
    in_doubt = [
        element
        for element, values in enumerate(items)
        if has_mains(values) and not has_battery(values) and (element >= node_count or is_junction(values))
    ]
    if not in_doubt:
        return []
    from topo.model.touching import Lines

    places, spared = Lines([_place(node) for node in items[:node_count]]), set[int]()
    for name, zone in zones.items():
        inside = set(places.touching(zone["area"])) if zone.get("power") else set()
        for element in in_doubt if inside else ():
            nodes = ends[element - node_count] if element >= node_count else (element,)
            if not inside.isdisjoint(nodes) and name not in items[element].get("risks", ()):
                spared.add(element)
    template = (
        "These have mains but no battery, so the blackouts around them are taken to spare them: {ids:list}."
        " If they would go down, give each battery: 0."
    )
    return [Assumption("spared_by_blackouts", template, ids=[ids[each] for each in sorted(spared)])] if spared else []


def _named_like_operators(
    links: list[Values], covered: Mapping[int, list[str]], zones: Mapping[str, Values], ids: list[str]
) -> list[str]:
    """Of the zones that take channels outside their areas, for having the name of those channels' operator."""
    names = {
        operator: None
        for channel, values in enumerate(links, start=len(ids) - len(links))
        if (operator := values.get("operator")) in zones and operator not in covered.get(channel, ())
    }
    template = (
        "A zone that is named like an operator covers all that operator's channels, wherever they are:"
        " {items:quoted list}. Rename the zone if it should not."
    )
    return notice_of("zone_named_like_operator", template, names)


def _unplaced_notices(elements: list[int], ids: list[str], node_count: int) -> list[str]:
    nodes = [ids[element] for element in elements if element < node_count]
    channels = [ids[element] for element in elements if element >= node_count]
    of_nodes = (
        "Zones may miss {ids:count node} with no position: {ids:list}."
        " Give each a lat and a lon, or list its zones under risks."
    )
    of_channels = (
        "Zones may miss {ids:count channel} with an end that has no position: {ids:list}."
        " Give the ends a lat and a lon, or list the zones under risks."
    )
    found = ((of_nodes, nodes), (of_channels, channels))
    return [Assumption("no_position", template, ids=names) for template, names in found if names]


def idle_zones(idle: Mapping[str, Values], items: Sequence[Values]) -> list[str]:
    """A notice of the zones that cover nothing, which says so if they would with longitude and latitude exchanged."""
    if not idle:
        return []
    from topo.model.touching import Lines

    exchanged = Lines([[[lat, lon] for lon, lat in _place(values) if abs(lon) <= 90] for values in items])
    seem_swapped = all(exchanged.touching(zone["area"]) for zone in idle.values())
    hint = " The coordinates seem swapped: write each point as [lon, lat]." if seem_swapped else ""
    template = "Nothing is covered by {items:count zone}: {items:quoted list}.{hint}"
    return notice_of("idle_zones", template, idle, hint=hint)
