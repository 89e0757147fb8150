"""A scene as the data from which the report's script draws its map."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from topo.render.scene import ADDITION_COLOUR, GRADES, Scene, grade
from topo.render.text import plain

_SIDE = 1000
_DASHES = ("", "7 2.5", "1.8 1.8", "7 2 1.8 2", "")


def map_of(scene: Scene) -> dict[str, Any]:
    """Positions have y running down. A pair of values is (before the plan, after it)."""
    points = np.array([(spot.x, -spot.y) for spot in scene.spots])
    points = (points - points.min(axis=0)) * _SIDE / (np.ptp(points, axis=0).max() or 1)
    spacing = float(np.median(KDTree(points).query(points, k=2)[0][:, 1])) if len(points) > 1 else _SIDE
    operators = list(scene.operators)
    spots = [
        {
            "name": plain(spot.name),
            "at": point,
            "shape": "central" if spot.before is None else spot.tier or "district",
            "grade": [grade(spot.before), grade(spot.after)],
            "units": [spot.units_before, spot.units],
            "critical": [spot.critical_before, spot.critical],
        }
        for spot, point in zip(scene.spots, points.round(1).tolist(), strict=True)
    ]
    routes = [
        {
            "ends": built[0].ends,
            "bend": round(scene.bends.get(built[0].ends, 0), 3),
            "risks": [plain(risk) for risk in dict.fromkeys(risk for strand in built for risk in strand.risks)],
            "channels": [[operators.index(strand.operator), strand.units_before, strand.units] for strand in built],
        }
        for bundle in scene.bundles()
        if (built := [strand for strand in bundle if strand.units])
    ]
    drawn = {channel[0] for route in routes for channel in route["channels"]}  # type: ignore[attr-defined]
    return {
        "spots": spots,
        "routes": routes,
        "spacing": spacing,
        "size": points.max(axis=0).tolist(),
        "operators": [
            {
                "name": plain(name or "channel"),
                "colour": colour,
                "dashes": _DASHES[rank % len(_DASHES)],
                "drawn": rank in drawn,
            }
            for rank, (name, colour) in enumerate(scene.operators.items())
        ],
        "grades": {
            name: GRADES[name]
            for name in GRADES
            if any(name in (grade(spot.before), grade(spot.after)) for spot in scene.spots)
        },
        "addition": ADDITION_COLOUR,
    }
