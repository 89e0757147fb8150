"""Distances on the Earth."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

EARTH_RADIUS_KM = 6371.0088
# What misses its place by this much, and comes this many times nearer when swapped, is swapped.
FAR_KM = 50.0
NEARER = 20.0


def distance_km(one: Mapping[str, Any], other: Mapping[str, Any]) -> float | None:
    """The great-circle distance between two nodes' attributes, or None where either lacks lat or lon."""
    if not all(key in node for node in (one, other) for key in ("lat", "lon")):
        return None
    north, other_north = math.radians(one["lat"]), math.radians(other["lat"])
    east = math.radians(other["lon"] - one["lon"])
    haversine = (
        math.sin((other_north - north) / 2) ** 2 + math.cos(north) * math.cos(other_north) * math.sin(east / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))


def seems_swapped(route: Sequence[Sequence[float]], one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    """Whether a route lies far from its two nodes, but would join them with longitude and latitude exchanged."""

    def miss_km(keys: tuple[str, str]) -> float:
        first, last = (dict(zip(keys, point, strict=True)) for point in (route[0], route[-1]))
        return min(
            (distance_km(first, start) or 0) + (distance_km(last, end) or 0)
            for start, end in ((one, other), (other, one))
        )

    as_given = miss_km(("lon", "lat"))
    return as_given > FAR_KM and as_given > NEARER * miss_km(("lat", "lon"))
