"""Which nodes get a label, and where, so that none overlaps another, a node or a leader. Lengths are in points."""

import math
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from scipy.spatial.distance import cdist

from topo.analysis.sites.availability import Site
from topo.model.keys.power import hours_text
from topo.render import text
from topo.render.pictures.scene import Scene

_WORST_LABELLED, _HUBS_LABELLED, _MOST_LABELLED = 14, 40, 250
LINE_SPACING = 1.15
_DIRECTIONS = [
    (math.cos(turn * math.pi / 8), math.sin(turn * math.pi / 8))
    for turn in (0, 8, 4, 12, 2, 14, 6, 10, 1, 15, 7, 9, 3, 5, 11, 13)
]
_REACHES = (0.5, 12.0, 24.0, 40.0, 60.0, 85.0)
_PAD = 1.5
_STEP = 1.5
# A label that comes this near to another mark could be taken for that one's.
_CLEAR = 3.0
_COST_OF_TURN, _COST_OF_REACH, _COST_OF_LINE = 0.3, 1.2, 3.0
_COST_OF_AMBIGUITY, _COST_OF_PASSING, _COST_OF_NODE = 30.0, 60.0, 100.0


class Priority(Enum):
    """What a label may do before it is left out."""

    INSISTENT = auto()
    """Stand far from its node, on a leader, or near another."""
    PLAIN = auto()
    """Stand on a short leader, and over a little of the lines."""
    SPARE = auto()
    """Stand beside its node, where nothing else is."""


_MOST_HIDDEN = {Priority.INSISTENT: math.inf, Priority.PLAIN: 8, Priority.SPARE: 0}
"""Of the points along the lines."""
_REACHES_OF = {Priority.INSISTENT: _REACHES, Priority.PLAIN: _REACHES[:3], Priority.SPARE: _REACHES[:1]}


class Label(NamedTuple):
    anchor: int
    text: str
    size: float
    bold: bool
    priority: Priority


class Placed(NamedTuple):
    label: Label
    offset: tuple[float, float]
    """From the node to the label's centre."""
    led: bool


def wanted(scene: Scene) -> list[Label]:
    """Every node of a small network; of a large one the sources, the worst sites, the hubs and what has room."""
    spots, small = scene.spots, scene.is_small
    size = 9.0 if scene.site_count <= 15 else 7.5
    degrees = Counter(end for bundle in scene.bundles() for end in bundle[0].ends)
    sites = [(place, spot.before) for place, spot in enumerate(spots) if spot.before and spot.before.target > 0]
    worst = [
        place for place, site in sorted(sites, key=lambda item: (item[1].meets_target is True, -item[1].unavailability))
    ]
    valued = worst if small else worst[:_WORST_LABELLED]
    hubs = sorted(worst, key=lambda place: (spots[place].tier != "regional", -degrees[place]))[:_HUBS_LABELLED]
    if any(spots[place].tier == "district" for place in hubs):
        hubs = [place for place in hubs if spots[place].tier == "regional"]
    sources = [place for place, spot in enumerate(spots) if spot.before is None]
    named = [place for place, spot in enumerate(spots) if not spot.is_junction]
    priorities = dict.fromkeys([*sources, *valued, *(named if small else ())], Priority.INSISTENT)
    for place in hubs:
        priorities.setdefault(place, Priority.INSISTENT if spots[place].tier == "regional" else Priority.PLAIN)
    if scene.layout == "geographic" and scene.site_count <= _MOST_LABELLED:
        priorities |= {
            place: Priority.SPARE for place in worst if place not in priorities and spots[place].tier != "district"
        }
    chosen = []
    for place, priority in priorities.items():
        spot = spots[place]
        words = shortened(spot.name) + (f" ×{spot.units}" if spot.units > 1 else "")
        if place in valued and spot.before and spot.after:
            words += "\n" + " → ".join(dict.fromkeys(map(_short_value, (spot.before, spot.after))))
        if small and spot.new_battery_hours is not None:
            words += f"\nbattery {hours_text(spot.new_battery_hours)}"
        chosen.append(Label(place, words, size + (place in sources), place in sources, priority))
    return chosen


def shortened(name: str) -> str:
    """A user's name for something, in one short line."""
    name = text.brief(name)
    return name if len(name) <= 28 else f"{name[:27]}…"


def _short_value(site: Site) -> str:
    digits = max(4, len(text.target(site.target)) - 2)
    if site.unavailability_high is None or site.unavailability_low == site.unavailability_high:
        return text.availability(site.unavailability, digits)
    return text.floor_of(site.unavailability_high, "bounds", digits)


def extent(words: str, size: float, bold: bool = False) -> tuple[float, float]:
    """The width and height of a text."""
    font, lines = FontProperties(size=size, weight="bold" if bold else "normal"), words.split("\n")
    width = max(text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return width * 1.04, len(lines) * size * LINE_SPACING


def place(
    labels: Sequence[Label],
    centres: np.ndarray,
    radii: np.ndarray,
    lines: np.ndarray,
    frame: tuple[float, float],
) -> list[Placed]:
    """In the order given, put each label at the free place that hides the fewest lines, or leave it out.

    ``lines`` holds points along the lines drawn.
    """

    def attempt(order: Sequence[Label]) -> tuple[list[Placed], list[Label]]:
        room = _Room(centres, radii, lines, frame)
        found = {label: room.take(label) for label in order}
        missed = [label for label in order if label.priority is Priority.INSISTENT and not found[label]]
        return list(filter(None, found.values())), missed

    placed, missed = attempt(labels)
    if not missed:
        return placed
    # Those that were boxed in by their neighbours' labels may find room if they choose first.
    again, missed_again = attempt(sorted(labels, key=lambda label: (not label.bold, label not in missed)))
    return again if set(missed_again) < set(missed) else placed


class _Room:
    """What is on the sheet so far. A box is its lower left and upper right corner, and a leader is points along it."""

    def __init__(self, centres: np.ndarray, radii: np.ndarray, lines: np.ndarray, frame: tuple[float, float]) -> None:
        self.centres, self.radii, self.lines, self.frame = centres, radii, lines, frame
        self.boxes, self.leaders = np.empty((0, 2, 2)), np.empty((0, 2))

    def take(self, label: Label) -> Placed | None:
        """Give a label its best place, if it has any."""
        width, height = extent(label.text, label.size, label.bold)
        half, centre = np.array([width / 2 + _PAD, height / 2 + _PAD / 2]), self.centres[label.anchor]
        radius = self.radii[label.anchor]
        near_lines = self.lines[(np.abs(self.lines - centre) < 2 * half + radius + _REACHES[-1]).all(axis=1)]
        least, best = math.inf, None
        for reach in _REACHES_OF[label.priority]:
            for rank, direction in enumerate(map(np.array, _DIRECTIONS)):
                cost = reach * _COST_OF_REACH + rank * _COST_OF_TURN
                if cost >= least:
                    break
                offset = (radius + reach) * direction + half * direction / np.abs(direction).max()
                box = centre + offset + np.array([-half, half])
                cost += self._cost_of_box(label, box, near_lines)
                if cost >= least:
                    continue
                leader = _leader(centre, radius, box) if reach > _REACHES[0] else np.empty((0, 2))
                cost += self._cost_of_leader(label, leader)
                if cost < least:
                    least, best = cost, (box, leader, Placed(label, tuple(offset.tolist()), reach > _REACHES[0]))
        if best is None:
            return None
        box, leader, placed = best
        self.boxes, self.leaders = np.vstack((self.boxes, [box])), np.vstack((self.leaders, leader))
        return placed

    def _cost_of_box(self, label: Label, box: np.ndarray, lines: np.ndarray) -> float:
        low, high = box
        outside = (low < 0).any() or (high > self.frame).any()
        on_label = ((self.boxes[:, 0] < high) & (self.boxes[:, 1] > low)).all(axis=1).any()
        if outside or on_label or _inside(self.leaders, box).any():
            return math.inf
        clearances = np.hypot(*(np.clip(self.centres, low, high) - self.centres).T) - self.radii
        on_nodes, on_lines = int((clearances < 0).sum()), int(_inside(lines, box).sum())
        clearances[label.anchor] = math.inf
        is_ambiguous = bool(clearances.min() < _CLEAR)
        # A source's name may hide a few nodes rather than go missing.
        if on_nodes and not label.bold:
            return math.inf
        if on_lines > _MOST_HIDDEN[label.priority] or (is_ambiguous and label.priority is not Priority.INSISTENT):
            return math.inf
        return on_lines * _COST_OF_LINE + on_nodes * _COST_OF_NODE + is_ambiguous * _COST_OF_AMBIGUITY

    def _cost_of_leader(self, label: Label, leader: np.ndarray) -> float:
        """A leader's cost: infinite over a label or a leader, and over a mark unless its label insists."""
        if not len(leader):
            return 0
        if _inside(leader[:, None], self.boxes.swapaxes(0, 1)).any() or (cdist(leader, self.leaders) < _STEP).any():
            return math.inf
        passed = int((cdist(leader, self.centres) < self.radii).any(axis=0).sum())
        return math.inf if passed and label.priority is not Priority.INSISTENT else passed * _COST_OF_PASSING


def _inside(points: np.ndarray, box: np.ndarray) -> np.ndarray:
    return ((points > box[0]) & (points < box[1])).all(axis=-1)


def _leader(centre: np.ndarray, radius: float, box: np.ndarray) -> np.ndarray:
    """Points along the part of a leader that shows: from the edge of its node to that of its label."""
    offset = box.mean(axis=0) - centre
    length = math.hypot(*offset)
    points = centre + np.outer(np.arange(radius + _STEP / 2, length, _STEP), offset / length)
    return points[~_inside(points, box)]
