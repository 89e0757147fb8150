"""From degrees to the page: the places of nodes, the courses of routes, and the shapes of zones."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from topo.model.geography import distance_km
from topo.model.keys.routes import Route

if TYPE_CHECKING:
    import shapely

Course = list[np.ndarray]
"""A line on the page. It has several parts only where it leaves one edge of a world map and enters at the other."""

_LONGEST_STEP_DEGREES = 0.5
_POLAR_FROM, _POLAR_DOWN_TO = 70, 30
DETAIL = 1 / 20_000
"""The share of a map's extent that no zoom would show."""
_GRID = 1e-10


@dataclass(frozen=True)
class Projection:
    """Equal scales east and north at the middle latitude; or, near a pole, the stereographic view of that pole."""

    west: float
    span: float
    """Degrees of longitude from ``west`` to the eastern edge."""
    middle: float
    pole: int
    """1 for the north, -1 for the south, 0 for neither."""

    @classmethod
    def around(cls, degrees: np.ndarray) -> "Projection":
        """For these rows of longitude and latitude, with the map cut where it is emptiest."""
        easts = np.sort(degrees[:, 0])
        gaps = np.diff(easts, append=easts[0] + 360)
        south, north = float(degrees[:, 1].min()), float(degrees[:, 1].max())
        is_arctic = north > _POLAR_FROM and south > _POLAR_DOWN_TO
        is_antarctic = south < -_POLAR_FROM and north < -_POLAR_DOWN_TO
        west = float(easts[(gaps.argmax() + 1) % len(easts)])
        return cls(west, 360 - float(gaps.max()), (south + north) / 2, is_arctic - is_antarctic)

    def points(self, degrees: np.ndarray) -> np.ndarray:
        return self._placed(np.column_stack((self._east(degrees), degrees[:, 1])))

    def _placed(self, degrees: np.ndarray) -> np.ndarray:
        """From degrees east of the map's western edge, and north of the equator."""
        east, north = degrees.T
        if not self.pole:
            return np.column_stack((east * math.cos(math.radians(min(abs(self.middle), 80))), north))
        radius, turn = np.tan(np.radians(90 - self.pole * north) / 2), np.radians(east - self.span / 2)
        return np.column_stack((radius * np.sin(turn), -self.pole * radius * np.cos(turn)))

    def course(self, line: np.ndarray) -> Course:
        """The course of what ``on_the_globe`` gave."""
        if self.pole:
            return [self.points(line)]
        jumps = (np.abs(np.diff(self._east(line))) > 180).nonzero()[0] + 1
        return np.split(self.points(line), jumps)

    def shape(self, on_the_map: "shapely.Geometry") -> "shapely.Geometry":
        """A shape on the page, from one that is cut at the 180th meridian. It is cut opposite the middle instead."""
        import shapely
        from shapely.affinity import translate

        south, north = {0: (-90, 90), 1: (-_POLAR_DOWN_TO, 90), -1: (-90, _POLAR_DOWN_TO)}[self.pole]
        shown = shapely.box(self.span / 2 - 180, south, self.span / 2 + 180, north)
        copies = [translate(on_the_map, turn - self.west) for turn in (-360, 0, 360, 720)]
        pieces = shapely.get_parts(shapely.intersection(copies, shown))
        pieces = pieces[shapely.area(pieces) > 0]
        if self.pole:
            pieces = shapely.segmentize(pieces, _LONGEST_STEP_DEGREES)
        placed = shapely.make_valid(shapely.transform(pieces, self._placed), method="structure", keep_collapsed=False)
        # On a grid, the two sides of a cut meet in spite of rounding.
        return shapely.union_all(placed, grid_size=_GRID)

    def _east(self, degrees: np.ndarray) -> np.ndarray:
        return (degrees[:, 0] - self.west) % 360


def on_the_globe(route: Route) -> np.ndarray:
    """A route with points added along its long steps, which take the shortest way and so are curved on a map."""
    from pyproj import Geod  # slow to load, and most networks have no routes

    globe, points = Geod(ellps="WGS84"), [tuple(route[0])]
    for (lon, lat), (next_lon, next_lat) in pairwise(route):
        degrees = max(abs((next_lon - lon + 180) % 360 - 180), abs(next_lat - lat))
        if between := int(degrees / _LONGEST_STEP_DEGREES):
            points += globe.npts(lon, lat, next_lon, next_lat, between)
        points.append((next_lon, next_lat))
    return np.array(points)


def thinned(course: Course, extent: float) -> Course:
    """Without the points that no zoom would show on a map of this extent."""
    import shapely

    lines = [shapely.LineString(part) for part in course if len(part) > 1]
    return [shapely.get_coordinates(line.simplify(extent * DETAIL)) for line in lines] or course


def joined(course: Course, start: np.ndarray, end: np.ndarray, near: float) -> tuple[Course, Course]:
    """A channel's course between its nodes, and the gaps where its route stops further than ``near`` from one.

    A route may run either way.
    """
    first, last = course[0][0], course[-1][-1]
    if math.dist(first, end) + math.dist(last, start) < math.dist(first, start) + math.dist(last, end):
        start, end = end, start
    parts, gaps = list(course), []
    if math.dist(first, start) > near:
        gaps.append(np.array([start, first]))
    else:
        parts[0] = np.vstack((start, parts[0]))
    if math.dist(last, end) > near:
        gaps.append(np.array([last, end]))
    else:
        parts[-1] = np.vstack((parts[-1], end))
    return parts, gaps


def placed_by_routes(
    nodes: Sequence[Mapping[str, Any]], routed: Sequence[tuple[int, int, Route]]
) -> list[Mapping[str, Any]]:
    """The nodes' attributes, with a node that has no coordinates put at the tip of its routes."""
    placed = list(nodes)
    tips: defaultdict[int, dict[int, list[dict[str, float]]]] = defaultdict(dict)
    for one, other, route in routed:
        both = [{"lon": lon, "lat": lat} for lon, lat in (route[0], route[-1])]
        tips[one][other], tips[other][one] = both, both[::-1]

    def apart(one: Mapping[str, Any], other: Mapping[str, Any]) -> float:
        return distance_km(one, other) or 0.0

    for node in sorted(tips, key=lambda node: -len(tips[node])):
        if "lon" in placed[node] and "lat" in placed[node]:
            continue
        (neighbour, own), *others = tips[node].items()
        if others:  # the tip that its routes have in common
            tip = min(own, key=lambda tip: sum(min(apart(tip, each) for each in pair) for _, pair in others))
        else:
            tip = max(own, key=lambda tip: apart(tip, placed[neighbour]))
        placed[node] = {**placed[node], **tip}
    return placed
