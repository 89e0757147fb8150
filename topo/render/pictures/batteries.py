"""The marks of batteries in a diagram: those that a plan buys, and the sites that run flat too soon."""

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.path import Path

from topo.model.keys.power import hours_text
from topo.render.pictures.canvas import Canvas, marker
from topo.render.pictures.diagram_links import point_on
from topo.render.pictures.figures import INK
from topo.render.pictures.scene import ADDITION_COLOUR, GRADES, NEW_BATTERY

_UPPER_HALF = [(-1, 0.5), (0.72, 0.5), (0.72, 0.22), (1, 0.22)]
_BATTERY = Path([*_UPPER_HALF, *((x, -y) for x, y in reversed(_UPPER_HALF)), (0, 0)], closed=True)


def draw_batteries(canvas: Canvas, sizes: list[float]) -> None:
    """A full battery below a node or on a channel, and an empty one above a site. ``sizes`` are those of the nodes."""
    scene, length = canvas.scene, float(np.clip(canvas.dot, 6, 12))
    bought, flat = [], []
    for point, size, spot in zip(canvas.points, sizes, scene.spots, strict=True):
        across, up = (size + length) * 0.4, size * 0.55
        if spot.new_battery_hours is not None:
            bought.append(point + np.array([across, -up]))
        if spot.after is not None and spot.after.meets_hold_up is False:
            flat.append(point + np.array([across, up]))
    bought += [point_on(canvas, strand, 0.38) for strand in scene.strands if strand.new_battery_hours is not None]
    too_soon = f"does not hold up for {hours_text(scene.after.hold_up_hours or 0)}"
    kinds = ((bought, 5.1, NEW_BATTERY, ADDITION_COLOUR, INK), (flat, 2.7, too_soon, "white", GRADES["far"][0]))
    for points, rank, label, face, edge in kinds:
        if points:
            style = marker(_BATTERY, length, face, edge, markeredgewidth=length / 14)
            canvas.axes.add_line(Line2D(*np.array(points).T, zorder=7.5, clip_on=False, gid="batteries", **style))
            canvas.entry(rank, label, **marker(_BATTERY, 11, face, edge))
            canvas.obstacles += [(point, length / 2) for point in points]
