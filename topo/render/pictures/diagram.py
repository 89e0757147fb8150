"""The annotated diagram of a network: its nodes and their names, over the lines of ``diagram_links``."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from scipy.spatial import KDTree

from topo.messages import FrontEnd
from topo.render.pictures import figures, labels
from topo.render.pictures.batteries import draw_batteries
from topo.render.pictures.canvas import Canvas, marker
from topo.render.pictures.diagram_links import draw_channels, draw_corridors, draw_risks
from topo.render.pictures.figures import FAINT_INK, INK
from topo.render.pictures.scene import ADDITION_COLOUR, END_NODE, FLAG_COLOUR, GRADES, Scene, Spot, grade
from topo.render.pictures.zones import draw_zone_names, draw_zones

# For each tier: the marker, and its size against a district's.
_SHAPES = {"central": ("s", 1.45), "regional": ("D", 1.15), "district": ("o", 1.0), None: ("o", 1.0)}
_MISSING = ("far", "miss")
# The sides of a site at which its flag may stand, the usual one first. It points at the site.
_FLAG_SIDES = {"v": (0, 1), "^": (0, -1), ">": (-1, 0), "<": (1, 0)}


class _Mark(NamedTuple):
    layer: float
    style: dict[str, Any]
    offset: tuple[float, float] = (0, 0)


def paint(scene: Scene, axes: Axes, front_end: FrontEnd) -> Axes:
    """Draw a scene."""
    canvas = Canvas(scene, axes)
    sizes = [_size(spot, canvas) for spot in scene.spots]
    draw_zones(canvas)
    draw_corridors(canvas)
    draw_channels(canvas, sizes)
    _draw_nodes(canvas, sizes)
    draw_risks(canvas, sizes)
    draw_batteries(canvas, sizes)
    draw_zone_names(canvas)
    _draw_names(canvas)
    figures.heading(axes, scene.title, [*scene.overloads, *scene.lines], scene.assumptions, front_end)
    ranked = sorted(canvas.key.items(), key=lambda item: item[1][0])
    figures.legend_under(axes, [(handle, label) for label, (_, handle) in ranked])
    return axes


def _size(spot: Spot, canvas: Canvas) -> float:
    size = canvas.dot * _SHAPES[spot.tier][1]
    if spot.is_junction:
        return canvas.width * 2.6
    if spot.before is None:
        return max(size * 1.15, 12)
    if spot.tier == "regional":
        return max(size, 7.5)
    return size * 0.65 if grade(spot.after) == "free" else size


def _cross(name: str, size: float) -> dict[str, Any]:
    return marker("x", size * 0.5, edge="white" if name == "far" else INK, markeredgewidth=size / 9)


def _draw_nodes(canvas: Canvas, sizes: list[float]) -> None:
    """Draw every node. Marks of one style are drawn together, which keeps thousands of sites quick."""
    batches: defaultdict[Any, list[np.ndarray]] = defaultdict(list)
    for point, size, spot in zip(canvas.points, sizes, canvas.scene.spots, strict=True):
        if spot.is_junction:
            marks = [_Mark(3.5, marker("o", size, FAINT_INK, "none"))]
            canvas.entry(3.9, "junction", **marker("o", 3, FAINT_INK, "none"))
        else:
            marks = list(_body(canvas, spot, size))
        for layer, style, offset in marks:
            batches[layer, *style.items()].append(point + offset)
        is_wide = (
            spot.critical or spot.passes_nothing_on or spot.units > 1 or spot.tier == "regional" or not spot.before
        )
        canvas.obstacles.append((point, 0 if spot.is_junction else size * 0.75 + 2 if is_wide else size / 2 + 1))
    for point, (layer, style, offset) in _flags(canvas, sizes):
        batches[layer, *style.items()].append(point + offset)
        # After the nodes, since a label finds its node by position.
        canvas.obstacles.append((point + offset, style["markersize"] / 2))
    for (layer, *items), points in batches.items():
        canvas.axes.add_line(Line2D(*np.array(points).T, zorder=layer, clip_on=False, **dict(items)))


def _body(canvas: Canvas, spot: Spot, size: float) -> Iterator[_Mark]:
    """Shape by tier and colour by grade; with a plan, the left half before it and the right half after."""
    shape = "s" if spot.before is None else _SHAPES[spot.tier][0]
    before, after, outline = grade(spot.before), grade(spot.after), min(0.7, size / 14)
    halves = {} if before == after else {"fillstyle": "left", "markerfacecoloralt": GRADES[after][0]}
    yield _Mark(6, marker(shape, size, GRADES[before][0], markeredgewidth=outline, **halves))
    if halves:
        sample = marker("o", 9, GRADES["miss"][0], fillstyle="left", markerfacecoloralt=GRADES["near"][0])
        canvas.entry(2, "left half before the plan, right half after", **sample)
    if spot.units > 1:  # a second unit stands behind the first
        yield _Mark(5, marker(shape, size, "white", markeredgewidth=outline), (size * 0.2, size * 0.2))
        canvas.entry(7, "units of a node, in parallel", **marker(r"$\times 2$", 12, INK, "none"))
    if spot.units > spot.units_before:
        yield _Mark(4, marker("o", size * 1.55 + 4, ADDITION_COLOUR, "none"))
        canvas.entry_for_additions()
    if spot.critical:
        ring = size * (1.3 if shape == "o" else 1.5) + 2.5
        yield _Mark(5, marker("o", ring, markeredgewidth=canvas.width * 0.8))
        canvas.entry(6.1, canvas.scene.alone("node", "others"), **marker("o", 12, markeredgewidth=1))
    if spot.passes_nothing_on:
        yield _Mark(5, marker("s", size * (1.1 if shape == "o" else 1.45) + 3, markeredgewidth=canvas.width * 0.8))
        canvas.entry(6.3, END_NODE, **marker("s", 11, markeredgewidth=1))
    if after in _MISSING:
        yield _Mark(7, _cross(after, size))
    if spot.tier and spot.before is not None:
        canvas.entry(3 + list(_SHAPES).index(spot.tier) / 10, spot.tier, **marker(shape, 7.5, "white"))
    _grade_entry(canvas, after, crossed=after in _MISSING)
    _grade_entry(canvas, before, crossed=False)


def _flags(canvas: Canvas, sizes: list[float]) -> Iterator[tuple[np.ndarray, _Mark]]:
    """A triangle beside each site that is not diverse. It is hollow where the plan mends that.

    Where all the sites of a large network would have the same one, the legend says so instead.
    """
    spots = canvas.scene.spots
    audited = {
        place: (spot.before.diverse, spot.after.diverse)
        for place, spot in enumerate(spots)
        if spot.before and spot.after and spot.before.diverse is not None and not spot.is_junction
    }
    mended = {place: bool(after) for place, (before, after) in audited.items() if not before}
    if not mended:
        return
    if not canvas.scene.is_small and len(set(audited.values())) == 1:
        label = "the plan makes every site diverse" if all(mended.values()) else "no site is diverse"
        canvas.entry(2.5, label, linestyle="none")
        return
    tree = KDTree(canvas.points[[not spot.is_junction for spot in spots]])
    for place, is_mended in mended.items():
        face, height = "white" if is_mended else FLAG_COLOUR, max(sizes[place] * 0.6, 4)
        reach = (sizes[place] + height) / 2
        offsets = {shape: (x * reach, y * reach) for shape, (x, y) in _FLAG_SIDES.items()}
        # Its own site is one of the two nearest. The side with most room is taken, or the first that has enough.
        rooms = tree.query(canvas.points[place] + list(offsets.values()), k=2)[0]
        room = np.minimum(np.where(rooms[:, 0] < reach * 0.99, rooms[:, 0], rooms[:, 1]), reach + height)
        shape = list(offsets)[room.argmax()]
        yield canvas.points[place], _Mark(7, marker(shape, height, face, FLAG_COLOUR), offsets[shape])
        label = "made diverse by the plan" if is_mended else "not diverse: one failure cuts it off"
        canvas.entry(2.5 + is_mended / 10, label, **marker("v", 6.5, face, FLAG_COLOUR))


def _grade_entry(canvas: Canvas, name: str, crossed: bool) -> None:
    colour, label = GRADES[name]
    if label not in canvas.key or (crossed and not isinstance(canvas.key[label][1], tuple)):
        dot = Line2D([], [], **marker("s" if name == "source" else "o", 9, colour))
        canvas.key[label] = list(GRADES).index(name) / 10, (dot, Line2D([], [], **_cross(name, 9))) if crossed else dot


def _draw_names(canvas: Canvas) -> None:
    """The labels that find room, on a leader where they stand away."""
    centres, radii = (np.array(column) for column in zip(*canvas.obstacles, strict=True))
    lines = np.concatenate(canvas.along_lines)
    for label, offset, led in labels.place(labels.wanted(canvas.scene), centres, radii, lines, canvas.frame):
        point = canvas.points[label.anchor]
        if led:
            leader = np.array([point, point + offset]).T
            canvas.axes.add_line(Line2D(*leader, color="#8a8a8a", linewidth=0.5, zorder=3, gid="leader"))
        canvas.axes.text(
            point[0] + offset[0],
            point[1] + offset[1],
            label.text,
            size=label.size,
            weight="bold" if label.bold else "normal",
            ha="center",
            va="center",
            color=INK if label.bold or "\n" in label.text else FAINT_INK,
            linespacing=labels.LINE_SPACING,
            parse_math=False,
            zorder=9,
            gid=f"label-{label.anchor}",
            bbox={"boxstyle": "round,pad=0.08", "facecolor": "white", "edgecolor": "none", "alpha": 1 if led else 0.8},
        )
