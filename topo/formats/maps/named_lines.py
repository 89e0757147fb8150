"""Lines that name the points at their ends. They join those, wherever they are drawn."""

from scipy.spatial import KDTree

from topo.errors import InputError
from topo.formats.maps.features import LineFeature
from topo.formats.maps.layout import ENDS, Layout, MapLink, title_of
from topo.formats.maps.shapes import as_one_line
from topo.geography import distances
from topo.geography.lines import in_space, metres_between
from topo.messages import notice_of
from topo.model.geography import seems_swapped
from topo.model.keys.routes import Route

# A route that stops this far short of its node leaves out much cable that can be cut.
_FAR_SHORT_METRES = 10_000


def add_named_lines(layout: Layout) -> list[LineFeature]:
    """Add the lines whose two ends are known, and give the rest."""
    rest = [line for line in layout.features.lines if not _add(layout, line, _named_ends(layout, line))]
    short = [title_of(link.values, link.where) for link in layout.links if _falls_short(layout, link)]
    words = (
        "The route ends over {gap} from its node, and only the part that is drawn is measured, on {items:count span}:"
        " {items:list 4}."
    )
    layout.notices += notice_of("route_falls_short", words, short, gap=distances.shown(_FAR_SHORT_METRES))
    return rest


def add_open_spans(layout: Layout, lines: list[LineFeature]) -> None:
    """Where a map states its nodes, a span that lacks an end gets the node at that end, or is left out."""
    places = {number: point.place for number, point in enumerate(layout.points) if point.place}
    numbers, tree = list(places), KDTree(in_space(list(places.values())))

    def node_at(tip: list[float]) -> int | None:
        away, nearest = tree.query(in_space(tip)[0])
        return numbers[nearest] if away <= layout.snap_metres else None

    snapped: list[str] = []
    left_out: list[str] = []
    for line in lines:
        ends = _named_ends(layout, line)
        if line.parts:
            tips = _facing(as_one_line(line.parts), [None if end is None else places.get(end) for end in ends])
            ends = [node_at(tip) if end is None else end for end, tip in zip(ends, tips, strict=True)]
        (snapped if _add(layout, line, ends) else left_out).append(title_of(line.values, line.where))
    words = "Snapped by geometry, for want of a known start or end: {items:count span}, {items:list 20}."
    layout.notices += notice_of("spans_snapped", words, snapped)
    words = (
        "Left out, with no known start or end, and no node within {snap} of it: {items:count span}, {items:list 20}."
        " Add the nodes, or widen {option.snap}."
    )
    layout.notices += notice_of("spans_left_out", words, left_out, snap=distances.shown(layout.snap_metres))


def _named_ends(layout: Layout, line: LineFeature) -> list[int | None]:
    return [layout.finder.find(line.values.get(end)) for end in ENDS]


def _add(layout: Layout, line: LineFeature, ends: list[int | None]) -> bool:
    one, other = ends
    if one is None or other is None:
        return False
    values = {key: value for key, value in line.values.items() if key not in ENDS}
    if line.parts:
        values["route"] = as_one_line(line.parts)
    layout.links.append(MapLink(one, other, values, line.where, line.certain))
    return True


def _falls_short(layout: Layout, link: MapLink) -> bool:
    """Whether a route ends far from its nodes. If that is because of swapped coordinates, it is refused."""
    one, other = layout.points[link.one].place, layout.points[link.other].place
    if one is None or other is None or "route" not in link.values or link.one == link.other:
        return False
    route = link.values["route"]
    if seems_swapped(route, {"lon": one[0], "lat": one[1]}, {"lon": other[0], "lat": other[1]}):
        raise InputError(
            f"{link.where}: the coordinates seem swapped, in its route or in the nodes at its ends."
            " Put the longitude first."
        )
    gaps = map(metres_between, _facing(route, [one, other]), (one, other))
    return not link.certain and max(gaps) > _FAR_SHORT_METRES


def _facing(route: Route, places: list[list[float] | None]) -> list[list[float]]:
    """A route's two tips, in the order that puts them nearer to these two places."""

    def miss(tips: list[list[float]]) -> float:
        return sum(metres_between(tip, place) for tip, place in zip(tips, places, strict=True) if place)

    return min([route[0], route[-1]], [route[-1], route[0]], key=miss)
