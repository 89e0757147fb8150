"""A risk's area: a circle ``{lon, lat, radius_km}``, or a polygon of ``[lon, lat]`` pairs on WGS 84.

A polygon with holes is a list of rings, and one in several parts is a list of those. No ring repeats its first point.
"""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from topo.errors import did_you_mean, listing, quote
from topo.model.keys import quantities
from topo.model.keys.failure import FAILURE_KEYS
from topo.model.keys.routes import range_fault

Area = dict[str, float] | list[Any]
Ring = list[list[float]]

CIRCLE = {"lon": quantities.longitude, "lat": quantities.latitude, "radius_km": quantities.positive}
_WKT = re.compile(r"\s*+(?:SRID=4326;)?\s*+(?:MULTI)?POLYGON\s*+(?:ZM|Z|M)?\s*+(\(.*)", re.IGNORECASE | re.DOTALL)
_WRITTEN_AREA = re.compile(r"\s*((SRID=\d+;)?\s*(MULTI)?POLYGON[\sZM]*\(|\[\s*\[|\{)", re.IGNORECASE)
_EXAMPLE = (
    "Write a circle such as {lon: 11, lat: 50, radius_km: 40}, or a polygon such as [[10, 50], [11, 50], [11, 51]]."
)
# How many lists deep the numbers of each lie.
_RING, _PART, _PARTS = 2, 3, 4


def area(value: object) -> Area:
    """An area, from its keys or points, a GeoJSON or shapely polygon, or text in WKT or JSON. Heights are dropped.

    >>> area("POLYGON ((10 50, 11 50, 11 51, 10 50))")
    [[10.0, 50.0], [11.0, 50.0], [11.0, 51.0]]
    """
    raw = _from_text(value) if isinstance(value, str) else getattr(value, "__geo_interface__", value)
    if isinstance(raw, Mapping):
        if "type" not in raw:
            return _circle(raw)
        if raw["type"] not in ("Polygon", "MultiPolygon"):
            raise ValueError(f"a {quote(raw['type'])} is not a polygon. {_EXAMPLE}")
        raw = raw.get("coordinates")
    parts = [[_ring(ring) for ring in part] for part in _raw_parts(raw)]
    if fault := range_fault([point for part in parts for ring in part for point in ring], most_lon=360):
        raise ValueError(fault)
    from topo.model.outlines import outline  # shapely is slow to load, and most networks have no areas

    outline(parts)
    if len(parts) > 1:
        return parts
    return parts[0] if len(parts[0]) > 1 else parts[0][0]


def is_area(value: object) -> bool:
    """Whether a value is meant as a shape. In other programs' files, an "area" may be a district's name or size."""
    if isinstance(value, str):
        return _WRITTEN_AREA.match(value) is not None
    return isinstance(value, Iterable) or hasattr(value, "__geo_interface__")


def zone_fault(risk: Mapping[str, Any]) -> str | None:
    """Why a risk that has an area is no zone."""
    if "area" not in risk:
        return None
    if "route" in risk:
        return "this risk has both a route and an area. Keep one, or make two risks of it."
    if FAILURE_KEYS.isdisjoint(risk):
        return "this zone has no failure data. Give it an availability, or an mtbf and an mttr."
    return None


def parts_of(polygon: list[Any]) -> list[list[Ring]]:
    """A parsed polygon in its fullest form: a list of parts, each a ring and then its holes."""
    while _depth(polygon) < _PARTS:
        polygon = [polygon]
    return polygon


def area_text(parsed: Area) -> str:
    """An area as one cell of text, with every digit. A polygon is in WKT, which QGIS reads.

    >>> area_text({"lon": 11.0, "lat": 50.0, "radius_km": 40.0})
    '{"lon": 11.0, "lat": 50.0, "radius_km": 40.0}'
    """
    if isinstance(parsed, Mapping):
        return json.dumps(dict(parsed))
    parts = [f"({', '.join(map(_ring_text, part))})" for part in parts_of(parsed)]
    return f"POLYGON {parts[0]}" if len(parts) == 1 else f"MULTIPOLYGON ({', '.join(parts)})"


def _ring_text(ring: Ring) -> str:
    return f"({', '.join(f'{lon!r} {lat!r}' for lon, lat in [*ring, ring[0]])})"


def _from_text(typed: str) -> Any:
    if wkt := _WKT.fullmatch(typed):
        points = re.sub(r"[^(),\s][^(),]*", lambda point: json.dumps(point[0].split()), wkt[1])
        as_json = points.replace("(", "[").replace(")", "]")
    else:
        as_json = re.sub(r"([{,]\s*)'?(\w+)'?(?=\s*:)", r'\1"\2"', typed)
    try:
        return json.loads(as_json)
    except (ValueError, RecursionError):
        raise ValueError(f"{quote(typed)} is not a circle or a polygon. {_EXAMPLE}") from None


def _circle(raw: Mapping[Any, Any]) -> dict[str, float]:
    for key in raw.keys() - CIRCLE.keys():
        hint = did_you_mean(key, CIRCLE, "Its keys are lon, lat and radius_km.")
        raise ValueError(f"{quote(key)} is not a key of a circle.{hint}")
    if lacking := [key for key in CIRCLE if raw.get(key) is None]:
        raise ValueError(f"the circle has no {listing(lacking)}. {_EXAMPLE}")
    circle = {}
    for key, parse in CIRCLE.items():
        try:
            circle[key] = parse(raw[key])
        except ValueError as fault:
            raise ValueError(f"{key}: {fault}") from None
    return circle


def _is_list(raw: object) -> bool:
    return hasattr(raw, "__len__") and hasattr(raw, "__getitem__") and not isinstance(raw, str | bytes | Mapping)


def _depth(raw: Any) -> int:
    """How many lists deep the first number lies, counted no further than one too many."""
    depth = 0
    while depth <= _PARTS and _is_list(raw) and len(raw):
        depth, raw = depth + 1, raw[0]
    return depth


def _raw_parts(raw: Any) -> list[Any]:
    depth = _depth(raw)
    if depth == _RING:
        return [[raw]]
    depths = [_depth(item) for item in raw] if depth > _RING else []
    if set(depths) == {_RING}:
        return [raw]
    if depths and set(depths) <= {_RING, _PART}:
        return [item if depth == _PART else [item] for item, depth in zip(raw, depths, strict=True)]
    raise ValueError(f"expected a circle or a list of [lon, lat], but found {quote(raw)}. {_EXAMPLE}")


def _ring(raw: Any) -> Ring:
    points = [_corner(each, number) for number, each in enumerate(raw if _is_list(raw) else [raw], start=1)]
    while len(points) > 1 and points[-1] == points[0]:
        points.pop()
    if len(points) < 3:
        raise ValueError(f"a polygon needs three corners or more, but this has {len(points)}. {_EXAMPLE}")
    return points


def _corner(raw: Any, number: int) -> list[float]:
    if type(raw) is list and len(raw) == 2 and type(raw[0]) is type(raw[1]) is float:  # nearly all, and parsed already
        return raw.copy()
    if _is_list(raw) and 2 <= len(raw) <= 4 and bool not in (type(raw[0]), type(raw[1])):
        with suppress(TypeError, ValueError, OverflowError):
            return [float(raw[0]), float(raw[1])]
    raise ValueError(f"point {number} is not a longitude and a latitude. {_EXAMPLE}")
