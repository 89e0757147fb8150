"""Which of many points and lines on the Earth touch an area.

The Earth is a sphere here, and each step of a line is an arc of a great circle. Steps are halved until they stray
less than a metre from straight in the plane of longitude and latitude, where polygons are. An R-tree finds the lines
near each area.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import chain

import numpy as np
import shapely

from topo.model.geography import EARTH_RADIUS_KM
from topo.model.keys.areas import Area, parts_of
from topo.model.keys.routes import Route
from topo.model.outlines import outline

# In Earth radii. An arc that crosses the equator may be straight at its middle alone, so none is left long.
_MOST_STRAY = 0.001 / EARTH_RADIUS_KM
_LONGEST_STEP = 100 / EARTH_RADIUS_KM
_MOST_HALVINGS = 30


class Lines:
    """Lines of ``[lon, lat]``, ready for many questions. A line may be one point, or empty."""

    def __init__(self, lines: Sequence[Route]) -> None:
        sizes = np.array([len(line) for line in lines], dtype=np.int64)
        degrees = np.fromiter(chain.from_iterable(chain.from_iterable(lines)), dtype=float).reshape(-1, 2)
        degrees, self._owners = _along_great_circles(degrees, np.repeat(np.arange(len(lines)), sizes))
        self._sizes = np.bincount(self._owners, minlength=len(lines))
        self._starts = np.cumsum(self._sizes) - self._sizes
        self._points = _on_the_sphere(degrees)
        self._steps = np.zeros_like(self._points)
        """From each point to the next of its line."""
        self._steps[:-1] = np.diff(self._points, axis=0) * (np.diff(self._owners) == 0)[:, None]
        shapes, self._line_of_shape = self._on_the_map(degrees)
        self._tree = shapely.STRtree(shapes)

    def touching(self, area: Area) -> list[int]:
        """The positions of the lines that have a point in this area, or on its edge."""
        if isinstance(area, Mapping):
            return self._in_circle(area["lon"], area["lat"], min(area["radius_km"] / EARTH_RADIUS_KM, math.pi))
        found = self._tree.query(outline(parts_of(area)), predicate="intersects")
        return np.unique(self._line_of_shape[found]).tolist()

    def _in_circle(self, lon: float, lat: float, radius: float) -> list[int]:
        near = np.unique(self._line_of_shape[self._tree.query(_boxes_round(lon, lat, radius + 2 * _MOST_STRAY))[1]])
        sizes = self._sizes[near]
        rows = np.repeat(self._starts[near] - np.cumsum(sizes) + sizes, sizes) + np.arange(sizes.sum())
        centre, points, steps = _on_the_sphere(np.array([[lon, lat]])), self._points[rows], self._steps[rows]
        shares = np.clip(_dot(centre - points, steps) / np.maximum(_dot(steps, steps), 1e-300), 0, 1)
        nearest = points + shares[:, None] * steps
        chords = nearest / np.sqrt(_dot(nearest, nearest))[:, None] - centre
        # A point on the edge is inside, whatever the rounding.
        inside = np.sqrt(_dot(chords, chords)) <= 2 * math.sin(radius / 2) + 1e-14
        return np.unique(self._owners[rows[inside]]).tolist()

    def _on_the_map(self, degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Shapes, and the line of each. A line that reaches the 180th meridian has a copy on the map's other side."""
        turns = np.cumsum(np.round(np.diff(degrees[:, 0], prepend=0) / 360))
        degrees[:, 0] -= 360 * (turns - turns[self._starts[self._owners]])
        shapes = np.full(len(self._sizes), None)
        is_lone = self._sizes[self._owners] == 1
        shapes[self._owners[is_lone]] = shapely.points(degrees[is_lone])
        if not is_lone.all():
            shapely.linestrings(degrees[~is_lone], indices=self._owners[~is_lone], out=shapes)
        copies, lines = [shapes], [np.arange(len(shapes))]
        west, _, east, _ = shapely.bounds(shapes).T
        most = int((np.abs(degrees[:, 0]).max(initial=0) + 180) // 360)
        for shift in (360.0 * turn for turn in range(-most, most + 1) if turn):
            lines.append(np.flatnonzero((west + shift <= 180) & (east + shift >= -180)))
            copies.append(shapely.transform(shapes[lines[-1]], np.array([shift, 0]).__add__))
        return np.concatenate(copies), np.concatenate(lines)


def _dot(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", one, other)


def _on_the_sphere(degrees: np.ndarray) -> np.ndarray:
    east, north = np.radians(degrees).T
    across = np.cos(north)
    return np.column_stack((across * np.cos(east), across * np.sin(east), np.sin(north)))


def _along_great_circles(degrees: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points of all lines with more put between them, and the line of each."""
    firsts = np.flatnonzero(np.diff(owners) == 0)
    for _ in range(_MOST_HALVINGS):
        start, end = degrees[firsts], degrees[firsts + 1]
        one, other = _on_the_sphere(start), _on_the_sphere(end)
        x, y, z = (one + other).T
        middle = np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))
        step = end - start
        step[:, 0] -= 360 * np.round(step[:, 0] / 360)
        stray = _on_the_sphere(middle) - _on_the_sphere(start + step / 2)
        halved = (_dot(stray, stray) > _MOST_STRAY**2) | (_dot(other - one, other - one) > _LONGEST_STEP**2)
        if not halved.any():
            break
        firsts = firsts[halved]
        degrees = np.insert(degrees, firsts + 1, middle[halved], axis=0)
        owners = np.insert(owners, firsts + 1, owners[firsts])
        firsts = (firsts + np.arange(len(firsts)))[:, None] + [0, 1]
        firsts = firsts.ravel()
    return degrees, owners


def _boxes_round(lon: float, lat: float, radius: float) -> np.ndarray:
    """Boxes on the map that hold a circle, whose radius is in radians."""
    reach = math.degrees(radius)
    holds_a_pole = abs(lat) + reach >= 90
    width = 180 if holds_a_pole else math.degrees(math.asin(min(1, math.sin(radius) / math.cos(math.radians(lat)))))
    middles = np.array([lon] if abs(lon) + width < 180 else [lon - 360, lon, lon + 360])
    return shapely.box(middles - width, lat - reach, middles + width, lat + reach)
