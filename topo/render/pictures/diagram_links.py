"""The lines of a diagram: corridors, channels, and the letters of shared risks."""

import string
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from scipy.spatial import KDTree

from topo.render.pictures.canvas import Canvas, marker
from topo.render.pictures.figures import FAINT_INK, INK
from topo.render.pictures.projection import Course
from topo.render.pictures.scene import ADDITION_COLOUR, GAP_COLOUR, OWN_CHANNEL, Scene, Strand
from topo.render.pictures.widths import width_key

_DASHES: tuple[Any, ...] = ("solid", (0, (5, 1.6)), (0, (1.2, 1.2)), (0, (5, 1.3, 1.2, 1.3)), "solid")
_OFFER, _OFFER_COLOUR, _RISK_COLOUR = -1, "#c4c4c4", "#6a3d00"
_MOST_LINES_EACH, _MOST_LINES = 4, 12
_MOST_OPERATORS = _MOST_RISKS = 12
_MANY_NODES = 1000
_GAP = 1.5
"""Between lines that lie side by side, in widths of a plain line."""
_CORNERS = np.array([(-1, 1), (-1, -1), (1, 1), (1, -1)])
_LETTER_BOX = {"boxstyle": "round,pad=0.18", "facecolor": "#fff3dc", "edgecolor": _RISK_COLOUR, "linewidth": 0.6}


def _distances(line: np.ndarray) -> np.ndarray:
    """How far along a line each of its points is."""
    return np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())


def _along(line: np.ndarray, shares: Any) -> np.ndarray:
    """The points at these shares of a line's length."""
    distances = _distances(line)
    return np.column_stack([np.interp(np.multiply(shares, distances[-1]), distances, axis) for axis in line.T])


def dotted(line: np.ndarray, step: float) -> np.ndarray:
    """Points along a line, by which a label can tell how much of it it would hide."""
    return _along(line, np.linspace(0, 1, int(_distances(line)[-1] / step) + 2))


def _left_of(steps: np.ndarray) -> np.ndarray:
    return steps[..., ::-1] * (-1, 1) / np.maximum(np.linalg.norm(steps, axis=-1, keepdims=True), 1e-9)


def _course(canvas: Canvas, strand: Strand) -> list[np.ndarray]:
    """The parts of a channel's line on the sheet, the longest first."""
    parts = [canvas.placed(part) for part in canvas.scene.course_of(strand)]
    return parts if len(parts) == 1 else sorted(parts, key=lambda part: -_distances(part)[-1])


def point_on(canvas: Canvas, strand: Strand, share: float) -> np.ndarray:
    """The point on the sheet at this share of a channel's length."""
    return _along(_course(canvas, strand)[0], [share])[0]


def draw_corridors(canvas: Canvas) -> None:
    """A band under the channels. However many there are, the legend has two entries at most."""
    for is_critical, (colour, label) in canvas.scene.bands.items():
        chosen = [corridor for corridor in canvas.scene.corridors if corridor.critical == is_critical]
        if chosen:
            parts = [canvas.placed(part) for corridor in chosen for part in corridor.course]
            canvas.lines(parts, colour, canvas.width * 4 + 2.5 + is_critical, 0.5 + is_critical / 10, capstyle="round")
            canvas.entry(5.5 + is_critical / 10, label, color=colour, linewidth=6)
            if is_critical:
                canvas.along_lines += [dotted(part, 1.5) for part in parts]


def draw_channels(canvas: Canvas, sizes: list[float]) -> None:
    """Each channel along its route. Those with none lie side by side, one line for each unit, as wide as its capacity.

    ``sizes`` are those of the nodes.
    """
    scene = canvas.scene
    ranks = {operator: rank for rank, operator in enumerate(scene.operators)}
    lines: defaultdict[tuple[int, float], Course] = defaultdict(list)
    added: defaultdict[float, Course] = defaultdict(list)
    heads: defaultdict[int, Course] = defaultdict(list)
    ticks, gaps = Course(), Course()
    for bundle in scene.bundles():
        units = [
            (strand, unit)
            for strand in bundle
            for unit in range(max(0, strand.units - _MOST_LINES_EACH), strand.units or scene.shows_offers)
        ]
        if not units:
            continue
        course = _course(canvas, bundle[0])
        step, length = canvas.width * (1 + _GAP) * min(1, _MOST_LINES / len(units)), _distances(course[0])[-1]
        lanes = np.array([(scene.width_of(strand) + _GAP) / (1 + _GAP) for strand, _ in units])
        for shift, (strand, unit) in zip(step * (lanes.cumsum() - (lanes + lanes.sum()) / 2), units, strict=True):
            shifted = [part + shift * _left_of(np.gradient(part, axis=0)) for part in course] if shift else course
            rank, width = ranks[strand.operator] if strand.units else _OFFER, scene.width_of(strand)
            lines[rank, width] += shifted
            if strand.units and unit >= strand.units_before:
                added[width] += shifted
            if strand.serves is not None:
                heads[rank].append(_arrowhead(canvas, shifted, strand.serves, sizes[strand.serves], width))
        if any(strand.critical for strand in bundle) and length > 3.2 * canvas.dot and len(scene.spots) <= _MANY_NODES:
            ticks.append(_tick(course[0], step * lanes.sum() / 2 + canvas.dot / 4))
        gaps += map(canvas.placed, bundle[0].gaps)
        canvas.along_lines.append(dotted(course[0], 3))
    if gaps:
        canvas.lines(gaps, GAP_COLOUR, 0.6, 0.4, linestyles=[_DASHES[1]])
        canvas.entry(4.98, "from a route's end to its site", color=GAP_COLOUR, linewidth=0.8, linestyle=_DASHES[1])
    for width, parts in added.items():
        canvas.lines(parts, ADDITION_COLOUR, canvas.width * (width + 2) + 2.2, 1)
        canvas.entry_for_additions()
    for rank, width in sorted(lines):
        _draw_operator(canvas, rank, width, lines[rank, width])
    for place, (width, label) in enumerate(width_key(scene.widths)):
        style = {"color": FAINT_INK, "linewidth": canvas.width * width, "solid_capstyle": "butt"}
        canvas.entry(4.991 + place / 1000, label, **style)
    for rank, corners in heads.items():
        canvas.axes.add_collection(PolyCollection(corners, color=_colour(scene, rank), lw=0, zorder=2.5), autolim=False)
        canvas.entry(6.2, OWN_CHANNEL, color=FAINT_INK, **marker(">", 6.5, FAINT_INK, "none", linestyle="solid"))
    if ticks:
        canvas.lines(ticks, INK, canvas.width * 1.2, 3)
        crossed = marker("|", 9, markeredgewidth=1.5, linestyle="solid")
        canvas.entry(6, scene.alone("channel", "sites"), color=FAINT_INK, linewidth=1, **crossed)


def _tick(line: np.ndarray, reach: float) -> np.ndarray:
    """A short stroke across the middle of a line."""
    before, middle, after = _along(line, [0.48, 0.5, 0.52])
    return middle + np.outer((-reach, reach), _left_of(after - before))


def _arrowhead(canvas: Canvas, course: Course, node: int, size: float, width: float) -> np.ndarray:
    """The corners of a triangle that points along a line at a node, from just outside the node's mark."""
    lines = [line for part in course for line in (part, part[::-1])]
    line = min(lines, key=lambda line: float(np.hypot(*(line[0] - canvas.points[node]))))
    length, reach = max(_distances(line)[-1], 1e-9), canvas.width * (width / 2 + 1.3) + 0.9
    start = min((size * 0.8 + 2) / length, 0.3)
    tip, base = _along(line, [start, start + 2.6 * reach / length])
    return np.array([tip, *(base + np.outer((-reach, reach), _left_of(tip - base)))])


def _colour(scene: Scene, rank: int) -> str:
    return _OFFER_COLOUR if rank == _OFFER else list(scene.operators.values())[rank]


def _draw_operator(canvas: Canvas, rank: int, relative_width: float, lines: list[np.ndarray]) -> None:
    scene = canvas.scene
    colour, width = _colour(scene, rank), canvas.width * relative_width
    if rank == _OFFER:
        # Where width means capacity, its colour alone must tell an offer.
        dashes, label, width = "solid", "offer, not built", width if scene.widths else width * 0.6
    else:
        operator, dashes = list(scene.operators)[rank], _DASHES[rank % len(_DASHES)]
        label = (operator or "channel") + (" (one shared risk)" if operator in scene.wide_risks else "")
    canvas.lines(lines, colour, width, 2, linestyles=[dashes], alpha=0.45 if scene.site_count > _MANY_NODES else 1)
    if rank < _MOST_OPERATORS:
        canvas.entry(4.99 if rank == _OFFER else 4 + rank / 100, label, color=colour, linestyle=dashes, linewidth=1.4)


def _risk_places(canvas: Canvas, sizes: list[float]) -> list[tuple[np.ndarray, list[str]]]:
    """Where letters may go, each place with its risks. Corridors have their bands, and letters only if they are few."""
    scene = canvas.scene
    banded, places = {corridor.id for corridor in scene.corridors}, []
    for bundle in scene.bundles():
        if risks := [risk for strand in bundle if strand.units for risk in strand.risks if risk not in banded]:
            places.append((point_on(canvas, bundle[0], 0.62), list(dict.fromkeys(risks))))
    nodes = KDTree(canvas.points)
    for point, size, spot in zip(canvas.points, sizes, scene.spots, strict=True):
        if spot.risks:
            # The first corner that hides no other node, or else the one with most room.
            corners = point + size * _CORNERS
            places.append((corners[np.minimum(nodes.query(corners)[0], size * 1.2).argmax()], list(spot.risks)))
    if len(banded.union(*(risks for _, risks in places))) <= _MOST_RISKS:
        stretches = defaultdict(list)
        for corridor in scene.corridors:
            stretches[tuple(_along(canvas.placed(corridor.course[0]), [0.4])[0])].append(corridor.id)
        places += [(np.array(point), risks) for point, risks in stretches.items()]
    return places


def draw_risks(canvas: Canvas, sizes: list[float]) -> None:
    """A letter on each channel and node that a named risk covers. ``sizes`` are those of the nodes."""
    places = _risk_places(canvas, sizes)
    commonest = [risk for risk, _ in Counter(risk for _, risks in places for risk in risks).most_common()]
    letters = dict(zip(sorted(commonest[:_MOST_RISKS]), string.ascii_uppercase, strict=False))
    style: dict[str, Any] = {"color": _RISK_COLOUR, "weight": "bold", "ha": "center", "va": "center", "zorder": 8}
    for point, risks in places:
        word = "".join(sorted({letters.get(risk, "*") for risk in risks}))
        canvas.axes.text(point[0], point[1], word, size=min(7.5, canvas.dot * 0.75), bbox=_LETTER_BOX, **style)
        canvas.obstacles.append((point, 3.5 + 2.5 * len(word)))
    for rank, (risk, letter) in enumerate(letters.items()):
        kind = "blackout" if risk in canvas.scene.blackouts else "shared risk"
        label = f"{kind}: {canvas.scene.after.name_of(risk, 'risk')}"
        canvas.entry(8 + rank / 100, label, **marker(rf"$\mathbf{{{letter}}}$", 7, _RISK_COLOUR, "none"))
    if others := len(commonest) - len(letters):
        canvas.entry(9, f"{others} other shared risks", **marker("*", 7, _RISK_COLOUR, "none"))
