"""A scene as the data from which the report's script draws its map.

Positions have y running down. A pair of values is (before the plan, after it). An ``item`` is a variable's number.
"""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from topo.model.keys.power import hours_text
from topo.model.network import Network
from topo.render.pictures.projection import Course
from topo.render.pictures.scene import (
    ADDITION_COLOUR,
    END_NODE,
    FLAG_COLOUR,
    GAP_COLOUR,
    GRADES,
    NEW_BATTERY,
    OWN_CHANNEL,
    ZONE_KINDS,
    Scene,
    Spot,
    Strand,
    grade,
)
from topo.render.pictures.widths import width_key
from topo.render.report.what_if import item_numbers
from topo.render.text import brief

_SIDE = 1000
_DASHES = ("", "7 2.5", "1.8 1.8", "7 2 1.8 2", "")


class _Frame:
    """From a scene's coordinates to those of the page's map."""

    def __init__(self, scene: Scene) -> None:
        low, high = scene.bounds()
        self.corner, self.scale = np.array([low[0], high[1]]), _SIDE / ((high - low).max() or 1)
        self.size = ((high - low) * self.scale).tolist()

    def points(self, points: Any) -> np.ndarray:
        return ((np.asarray(points) - self.corner) * (self.scale, -self.scale)).round(2)

    def course(self, course: Course) -> list[list[list[float]]]:
        return [self.points(part).tolist() for part in course]


def _spot(spot: Spot, point: list[float]) -> dict[str, Any]:
    runs_flat = [site is not None and site.meets_hold_up is False for site in (spot.before, spot.after)]
    rare = {
        "boxed": spot.passes_nothing_on,
        "hasNewBattery": spot.new_battery_hours is not None,
        "runsFlat": any(runs_flat) and runs_flat,
    }
    return {
        "name": brief(spot.name),
        "at": point,
        "shape": "junction" if spot.is_junction else "central" if spot.before is None else spot.tier or "district",
        "grade": [grade(spot.before), grade(spot.after)],
        "units": [spot.units_before, spot.units],
        "critical": [spot.critical_before, spot.critical],
        "exposed": [site is not None and site.diverse is False for site in (spot.before, spot.after)],
    } | {key: value for key, value in rare.items() if value}


def _routes(scene: Scene, frame: _Frame, items: dict[tuple[str, str], int]) -> list[dict[str, Any]]:
    operators, banded = list(scene.operators), {corridor.id for corridor in scene.corridors}

    def channel(strand: Strand) -> dict[str, Any]:
        rare = {
            "width": scene.widths.get(strand.capacity),
            "serves": strand.serves,
            "hasNewBattery": strand.new_battery_hours is not None or None,
        }
        return {
            "item": items["link", strand.id],
            "operator": operators.index(strand.operator),
            "units": [strand.units_before, strand.units],
            "risks": [items["risk", risk] for risk in strand.risks if risk not in banded],
        } | {key: value for key, value in rare.items() if value is not None}

    return [
        {
            "course": frame.course(scene.course_of(built[0])),
            "gaps": frame.course(built[0].gaps),
            "channels": list(map(channel, built)),
        }
        for bundle in scene.bundles()
        if (built := [strand for strand in bundle if strand.units])
    ]


def map_of(scene: Scene, network: Network) -> dict[str, Any]:
    """The data for the page's map, from a scene that shows the whole of this network."""
    frame = _Frame(scene)
    items = item_numbers(network)
    points = frame.points([(spot.x, spot.y) for spot in scene.spots])
    sites = points[[not spot.is_junction for spot in scene.spots]]
    routes = _routes(scene, frame, items)
    drawn = {strand.operator for strand in scene.strands if strand.units}
    grades = {grade(site) for spot in scene.spots if not spot.is_junction for site in (spot.before, spot.after)}
    return {
        "spots": [_spot(spot, point) for spot, point in zip(scene.spots, points.tolist(), strict=True)],
        "routes": routes,
        "has_risks": any(channel["risks"] for route in routes for channel in route["channels"]),
        "widths": width_key(scene.widths),
        "own_channel": any(strand.units and strand.serves is not None for strand in scene.strands) and OWN_CHANNEL,
        "end_node": any(spot.passes_nothing_on for spot in scene.spots) and END_NODE,
        "new_battery": any(each.new_battery_hours for each in (*scene.spots, *scene.strands)) and NEW_BATTERY,
        "runs_flat": f"does not hold up for {hours_text(scene.before.hold_up_hours or 0)}",
        "corridors": [
            {
                "item": items["risk", corridor.id],
                "course": frame.course(corridor.course),
                "critical": [corridor.critical_before, corridor.critical],
            }
            for corridor in scene.corridors
        ],
        "zones": [
            {
                "item": items["risk", zone.id],
                "rings": frame.course(zone.rings),
                "colour": ZONE_KINDS[zone.is_blackout][0],
            }
            for zone in scene.zones
        ],
        "zone_kinds": [ZONE_KINDS[kind] for kind in sorted({zone.is_blackout for zone in scene.zones})],
        "spacing": float(np.median(KDTree(sites).query(sites, k=2)[0][:, 1])) if len(sites) > 1 else _SIDE,
        "size": frame.size,
        "operators": [
            {
                "name": brief(name or "channel"),
                "colour": colour,
                "dashes": _DASHES[rank % len(_DASHES)],
                "drawn": name in drawn,
            }
            for rank, (name, colour) in enumerate(scene.operators.items())
        ],
        "grades": {name: GRADES[name] for name in GRADES if name in grades},
        "bands": list(scene.bands.values()),
        "critical_node": scene.alone("node", "others"),
        "addition": ADDITION_COLOUR,
        "flag": FLAG_COLOUR,
        "gap": GAP_COLOUR,
    }
