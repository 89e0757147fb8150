"""What a diagram shows, whatever draws it: placed nodes, channels, marks and the words above them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from topo.analysis.sites.availability import Analysis, Site
from topo.model.keys.quantities import complement
from topo.planning.records import Plan
from topo.render.pictures.projection import Course
from topo.render.pictures.widths import widths_of

# Red to blue through no green, so that it reads with any colour vision: (colour, meaning).
GRADES = {
    "far": ("#b2182b", "misses: over twice the downtime allowed"),
    "miss": ("#f08c5a", "misses its target"),
    "unsure": ("#f7e8b0", "interval holds the target"),
    "near": ("#9ecae1", "meets it"),
    "ample": ("#2166ac", "meets it: under half the downtime allowed"),
    "free": ("#e3e3e3", "no target"),
    "source": ("#1a1a1a", "source"),
}
OPERATOR_COLOURS = ("#555555", "#009e73", "#9a4fb5", "#a6761d", "#17a2b8", "#e7298a", "#6b8e23", "#7f7fce")
ADDITION_COLOUR = "#ffd21f"
FLAG_COLOUR = "#4b1d82"
GAP_COLOUR = "#b5b5b5"
# By whether it is a single point of failure.
CORRIDOR_COLOURS = {False: "#f3c4e0", True: "#e0409a"}
# By whether it is a blackout: (colour, meaning).
ZONE_KINDS = {False: ("#3d8f8a", "zone: all in it fails together"), True: ("#c98a1b", "blackout zone")}
OWN_CHANNEL = "no transit: serves only the site that it points at"
END_NODE = "node that passes nothing on"
NEW_BATTERY = "longer battery, by the plan"
_SMALL = 70
_AROUND = 0.2
_STEPS_OF_A_BOW = 17


@dataclass(frozen=True)
class _Drawn:
    """What a node and a channel share."""

    id: str
    units_before: int
    units: int
    critical_before: bool
    critical: bool
    """Whether the failure of its one unit cuts off or overloads another site."""
    risks: tuple[str, ...]
    """Those that it lists, not its operator's."""
    new_battery_hours: float | None
    """Of the battery that the plan gives it."""


@dataclass(frozen=True)
class Spot(_Drawn):
    """A node. ``before`` and ``after`` are None for a source."""

    name: str
    tier: str | None
    is_junction: bool
    x: float
    y: float
    before: Site | None
    after: Site | None
    demand: float
    """In Mbit/s."""
    passes_nothing_on: bool


@dataclass(frozen=True)
class Strand(_Drawn):
    """A channel, between two positions in the scene's spots."""

    ends: tuple[int, int]
    operator: str | None
    course: Course | None
    """Along its route. None where it has no route, or the layout is not a map."""
    gaps: Course
    """From the tips of a route that stops far short of its nodes, to those."""
    capacity: float
    """Of one unit, in Mbit/s. Infinite where none is given."""
    serves: int | None
    """Where it carries no transit, the one of its ends that may use it."""


@dataclass(frozen=True)
class Band:
    """A risk that is drawn along its route."""

    id: str
    course: Course
    critical_before: bool
    critical: bool


@dataclass(frozen=True)
class Zone:
    """A risk that is drawn as its area."""

    id: str
    label: str
    is_blackout: bool
    rings: list[np.ndarray]
    """Closed lines of (x, y), filled together: outer ones run anticlockwise, and holes clockwise."""


@dataclass(frozen=True)
class Scene:
    title: str
    overloads: list[str]
    """What is said first, where the traffic does not fit with nothing failed."""
    lines: list[str]
    assumptions: list[str]
    notices: list[str]
    layout: str
    spots: list[Spot]
    strands: list[Strand]
    corridors: list[Band]
    operators: dict[str | None, str]
    """Each operator's colour, the commonest first."""
    wide_risks: frozenset[str]
    """The operators that are a risk themselves."""
    bends: dict[tuple[int, int], float]
    """How far the straight lines that would pass through a node bow to their left, as a share of their length."""
    before: Analysis
    after: Analysis
    plan: Plan | None
    zones: Sequence[Zone] = ()
    """Only a map has any. The largest comes first, and one may reach far beyond the ``bounds``."""
    blackouts: frozenset[str] = frozenset()
    """The risks that are blackouts, with or without an area."""

    @cached_property
    def site_count(self) -> int:
        """Sources count, and junctions do not."""
        return sum(not spot.is_junction for spot in self.spots)

    @property
    def is_small(self) -> bool:
        """Whether a diagram has room for everything."""
        return self.site_count <= _SMALL

    @cached_property
    def has_routes(self) -> bool:
        return any(strand.course is not None for strand in self.strands)

    @cached_property
    def has_demands(self) -> bool:
        return any(spot.demand for spot in self.spots)

    def alone(self, kind: str, whom: str) -> str:
        """The legend's words for a single point of failure."""
        return f"{kind} that alone " + (f"cuts off or overloads {whom}" if self.has_demands else f"cuts {whom} off")

    @property
    def shows_offers(self) -> bool:
        return self.is_small and self.plan is None

    @cached_property
    def widths(self) -> dict[float, float]:
        """For each capacity that is drawn, its width against a plain line's. Empty where no channel has one."""
        return widths_of(strand.capacity for strand in self.strands if strand.units or self.shows_offers)

    @property
    def bands(self) -> dict[bool, tuple[str, str]]:
        """A corridor's colour and meaning, by whether it is a single point of failure."""
        return {
            False: (CORRIDOR_COLOURS[False], "corridor: routes that may share a trench"),
            True: (CORRIDOR_COLOURS[True], self.alone("corridor", "sites")),
        }

    def width_of(self, strand: Strand) -> float:
        return self.widths.get(strand.capacity, 1.0)

    def bundles(self) -> list[list[Strand]]:
        """The strands that take one course, by operator: each with a route alone, the others by their ends."""
        grouped, order = defaultdict(list), list(self.operators)
        for strand in sorted(self.strands, key=lambda strand: (not strand.units, order.index(strand.operator))):
            grouped[strand.ends if strand.course is None else strand.id].append(strand)
        return list(grouped.values())

    def course_of(self, strand: Strand) -> Course:
        """Its route, else a bow, else a straight line."""
        if strand.course is not None:
            return strand.course
        start, end = line = np.array([(self.spots[end].x, self.spots[end].y) for end in strand.ends])
        if strand.ends not in self.bends:
            return [line]
        shares, left = np.linspace(0, 1, _STEPS_OF_A_BOW), np.array([start[1] - end[1], end[0] - start[0]])
        rises = 4 * self.bends[strand.ends] * shares * (1 - shares)
        return [start + np.outer(shares, end - start) + np.outer(rises, left)]

    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The lower and the upper corner of the network, and of as much of the zones as lies near it."""
        curved = [strand for strand in self.strands if strand.course is not None or strand.ends in self.bends]
        courses = [*map(self.course_of, curved), *(corridor.course for corridor in self.corridors)]
        points = np.vstack([[(spot.x, spot.y) for spot in self.spots], *(part for each in courses for part in each)])
        near = surroundings(points)
        points = np.vstack([points, *(np.clip(ring, *near) for zone in self.zones for ring in zone.rings)])
        return points.min(axis=0), points.max(axis=0)


def surroundings(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lower and the upper corner of what a map of these points may show of a zone."""
    margin = _AROUND * np.ptp(points, axis=0).max()
    return points.min(axis=0) - margin, points.max(axis=0) + margin


def grade(site: Site | None) -> str:
    """The key in GRADES for a site's margin to its target."""
    if site is None or site.target == 0:
        return "source" if site is None else "free"
    if site.meets_target is None:
        return "unsure"
    allowed = complement(site.target)
    if site.meets_target:
        return "ample" if site.unavailability < allowed / 2 else "near"
    return "far" if site.unavailability > 2 * allowed else "miss"
