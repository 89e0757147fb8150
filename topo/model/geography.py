"""Distances on the Earth."""

import math
from collections.abc import Mapping
from typing import Any

EARTH_RADIUS_KM = 6371.0088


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
