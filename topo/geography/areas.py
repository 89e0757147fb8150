"""Any area as polygons that a flat map can draw."""

import math
from collections.abc import Mapping

import numpy as np
import shapely

from topo.model.geography import EARTH_RADIUS_KM
from topo.model.keys.areas import Area, Ring, parts_of
from topo.model.outlines import WORLD, outline

_CORNERS = 120
# Degrees to about a centimetre, which still tell apart the corners of the least circle that is drawn.
_DIGITS, _LEAST_KM = 7, 0.005


def shape_of(area: Area) -> shapely.Geometry:
    """An area in the plane of longitude and latitude, cut at the 180th meridian. A circle has many corners."""
    if not isinstance(area, Mapping):
        return outline(parts_of(area))
    lon, lat, radius = area["lon"], area["lat"], area["radius_km"] / EARTH_RADIUS_KM
    if radius >= math.pi:
        return WORLD
    if radius > math.pi / 2:
        return WORLD.difference(_circle(lon - math.copysign(180, lon), -lat, math.pi - radius))
    return _circle(lon, lat, radius)


def polygons_of(shape: shapely.Geometry) -> list[list[Ring]]:
    """A shape's parts as closed rings: the outer one anticlockwise, and then its holes clockwise."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    return [[shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(part)] for part in parts if part.area]


def _circle(lon: float, lat: float, radius: float) -> shapely.Geometry:
    """A hemisphere or less, whose radius is in radians."""
    radius, north = min(max(radius, _LEAST_KM / EARTH_RADIUS_KM), math.pi / 2 - 1e-3), math.radians(lat)
    bearings = (np.arange(_CORNERS) + 0.5) * 2 * math.pi / _CORNERS
    ahead, aside = math.sin(radius) * np.cos(bearings), math.sin(radius) * np.sin(bearings)
    out = math.cos(radius) * math.cos(north) - ahead * math.sin(north)
    up = math.cos(radius) * math.sin(north) + ahead * math.cos(north)
    corners = np.degrees(np.column_stack((np.arctan2(aside, out), np.arctan2(up, np.hypot(out, aside)))))
    corners[:, 0] += lon
    return outline([[corners.round(_DIGITS).tolist()]])
