"""Zones on a map: their tint under the diagram, and their names."""

from typing import Any

import numpy as np
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from scipy.spatial import KDTree

from topo.render.pictures import labels
from topo.render.pictures.canvas import Canvas, marker
from topo.render.pictures.diagram_links import dotted
from topo.render.pictures.figures import INK
from topo.render.pictures.scene import ZONE_KINDS, Zone

_MOST_NAMED = 16
_TINT = 0.16
_NAME_SIZE = 7.5
# Room beyond this makes a place no better for a name.
_ROOMY = 45.0


def draw_zones(canvas: Canvas) -> None:
    """A tint under all else. However many zones there are, the legend has two entries at most."""
    for is_blackout, (colour, label) in ZONE_KINDS.items():
        if paths := [_path(canvas, zone) for zone in canvas.scene.zones if zone.is_blackout == is_blackout]:
            # A blackout is dashed too, so that it is told without colour.
            style: dict[str, Any] = {
                "edgecolors": colour,
                "linewidths": 0.8,
                "linestyles": "dashed" if is_blackout else "solid",
            }
            tints = PathCollection(paths, facecolors=to_rgba(colour, _TINT), zorder=0.2, gid="zones", **style)
            canvas.axes.add_collection(tints, autolim=False)
            sample = marker("s", 11, edge=colour) | {"markerfacecolor": to_rgba(colour, 2 * _TINT)}
            canvas.entry(5.7 + is_blackout / 10, label, **sample)


def _path(canvas: Canvas, zone: Zone) -> Path:
    return Path.make_compound_path(*(Path(canvas.placed(ring), closed=True) for ring in zone.rings))


def draw_zone_names(canvas: Canvas) -> None:
    """Where the zones are few, each one's name on its edge, as far from all else as can be."""
    if len(canvas.scene.zones) > _MOST_NAMED:
        return
    for zone in reversed(canvas.scene.zones):
        name = labels.shortened(zone.label)
        half = np.array(labels.extent(name, _NAME_SIZE)) / 2
        places = _places_for_a_name(canvas, zone, half + 2)
        across = np.outer(np.linspace(-1, 1, int(half[0] / 4) + 2), (half[0], 0))
        marks = KDTree(np.vstack([*canvas.along_lines, *(centre for centre, _ in canvas.obstacles)]))
        room = marks.query(places[:, None] + across)[0].min(axis=1)
        place = places[np.lexsort((places[:, 1], np.minimum(room, _ROOMY)))[-1]]
        colour = ZONE_KINDS[zone.is_blackout][0]
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": colour, "linewidth": 0.5}
        style: dict[str, Any] = {"size": _NAME_SIZE, "ha": "center", "va": "center", "parse_math": False}
        canvas.axes.text(
            place[0], place[1], name, style="italic", color=INK, zorder=3.2, bbox=box, gid="zone-name", **style
        )
        canvas.obstacles += [(place + offset, half[1] + 2) for offset in across]


def _places_for_a_name(canvas: Canvas, zone: Zone, margin: np.ndarray) -> np.ndarray:
    """Points on a zone's edge within the frame. A small zone is named above or below, where it stays in view."""
    import shapely

    far_corner = np.array(canvas.frame) - margin
    rings = [canvas.placed(ring) for ring in zone.rings]
    low, high = np.vstack(rings).min(axis=0), np.vstack(rings).max(axis=0)
    if (high - low).max() < 2.5 * margin[0]:
        middle = (low[0] + high[0]) / 2
        return np.clip([[middle, high[1] + margin[1] + 2], [middle, low[1] - margin[1] - 2]], margin, far_corner)
    edges = shapely.get_parts(shapely.clip_by_rect(shapely.MultiLineString(rings), *margin, *far_corner))
    corners = np.clip([[low[0], high[1]], [low[0], low[1]], [high[0], high[1]], [high[0], low[1]]], margin, far_corner)
    return np.vstack([dotted(shapely.get_coordinates(edge), 8) for edge in edges] or corners)
