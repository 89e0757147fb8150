"""A polygon on the Earth as a shape in the plane of longitude and latitude, cut at the 180th meridian.

An edge is straight in that plane, as in GeoJSON (RFC 7946), and goes the short way round. A ring that goes once
round the Earth encloses the nearer pole.
"""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.affinity import translate

Ring = Sequence[Sequence[float]]

WORLD = shapely.box(-180, -90, 180, 90)
# The share of an area that rounding may account for.
_ROUNDING = 1e-6


def outline(parts: Sequence[Sequence[Ring]]) -> shapely.Geometry:
    """All that the parts enclose, each being a ring and then its holes. ValueError says what is broken."""
    shapes = []
    for number, rings in enumerate(parts, start=1):
        try:
            shapes.append(_part(rings))
        except ValueError as fault:
            raise ValueError(f"in part {number}, {fault}" if len(parts) > 1 else str(fault)) from None
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def _part(rings: Sequence[Ring]) -> shapely.Geometry:
    shell = shape = _enclosed(rings[0], "the polygon")
    for number, ring in enumerate(rings[1:], start=1):
        hole = _enclosed(ring, f"hole {number}")
        if not shell.covers(hole) and hole.difference(shell).area > _ROUNDING * hole.area:
            raise ValueError(
                f"hole {number} is not inside the polygon. The rings after the first are its holes:"
                " give separate parts as a MultiPolygon, or each as a list of rings."
            )
        shape = shape.difference(hole)
    if shape.is_empty:
        raise ValueError("its holes leave nothing of the polygon. Give the outer ring first, and then the holes.")
    return shape


def _enclosed(ring: Ring, name: str) -> shapely.Geometry:
    points = np.array([*ring, ring[0]], dtype=float)
    steps = np.diff(points[:, 0])
    is_long = np.abs(steps) > 180
    # A band or a cap is drawn along the map's edges: from -180 to 180, or along a pole.
    along_pole = (np.abs(points[1:, 1]) == 90) & (points[1:, 1] == points[:-1, 1])
    shape = shapely.polygons(points)
    if is_long.any() and not (((np.abs(steps) == 360) | along_pole)[is_long].all() and shape.is_valid):
        points[1:, 0] -= 360 * np.cumsum(np.where(is_long, np.round(steps / 360), 0))
        shape = shapely.polygons(points if abs(points[-1, 0] - points[0, 0]) < 180 else _closed_at_pole(points))
    return _folded(_sound(shape, name))


def _closed_at_pole(points: np.ndarray) -> np.ndarray:
    """A line that goes once round the Earth, closed from its point nearest the pole, where nothing is in the way."""
    turn = points[-1, 0] - points[0, 0]
    mean_height = np.diff(points[:, 0]) @ np.sin(np.radians(points[1:, 1] + points[:-1, 1]) / 2) / turn
    pole = math.copysign(90, mean_height)
    nearest = int(np.argmax(points[:-1, 1] * pole))
    line = np.vstack([points[nearest:-1], points[: nearest + 1] + np.array([turn, 0])])
    return np.vstack([line, [[line[-1, 0], pole], [line[0, 0], pole]]])


def _sound(shape: shapely.Geometry, name: str) -> shapely.Geometry:
    """A ring may touch itself, as those traced from a raster do, so long as its inside is beyond doubt."""
    if shape.is_valid:
        return shape
    mended = shapely.make_valid(shape, method="structure", keep_collapsed=False)
    if mended.is_empty:
        raise ValueError(f"{name} encloses nothing, since its points lie on one line. Give three corners or more.")
    if math.isclose(mended.area, shape.area, rel_tol=_ROUNDING):
        return mended
    place = re.search(r"\[(\S+) (\S+)\]", shapely.is_valid_reason(shape))
    near = f" near [{math.remainder(float(place[1]), 360):.7g}, {float(place[2]):.7g}]" if place else ""
    raise ValueError(
        f'{name} crosses itself{near}. List its corners in order round it, or use "Fix geometries" in QGIS.'
    )


def _folded(shape: shapely.Geometry) -> shapely.Geometry:
    """The shape with what lies beyond the 180th meridian moved to the other side of the map."""
    west, _, east, _ = shape.bounds
    if west >= -180 and east <= 180:
        return shape
    turns = range(math.floor((west + 180) / 360), math.ceil((east + 180) / 360))
    pieces = shapely.get_parts([translate(shape, -360 * turn).intersection(WORLD) for turn in turns])
    return shapely.union_all(pieces[shapely.area(pieces) > 0])
