"""From a drawing to a graph: where its lines meet its sites, and one another.

A line is split at each site near it. An end that has no site joins the free ends near it, and then one other
line: the nearest of its own sort, else the nearest. There, or where it meets nothing, is a junction. Lines that only
cross are not joined.

Each place where a line is cut or ends is a *stop*. Sites and stops share one numbering, sites first, and each group
of them becomes one node.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from topo.geography.disjoint_sets import DisjointSets, near_pairs
from topo.geography.distances import MOST_METRES, rounded_up
from topo.geography.lines import Line, in_space
from topo.geography.passes import LineIndex, Pass
from topo.model.keys.routes import Route

# Coordinates that were rounded on saving still meet, even with a snap of 0.
_LEAST_SNAP_METRES = 0.02
_WIDER_SNAP_TRIES = 3
_MOST_SNAP_GROWTH = 256


class Segment(NamedTuple):
    """The part of a line between two nodes. Nodes are numbered: the sites, and then the junctions."""

    line: int
    one: int
    other: int
    route: Route
    metres: float


class Cable(NamedTuple):
    """What is known of a line beside its course."""

    in_service: bool = True
    operator: str | None = None


@dataclass(frozen=True)
class Snapped:
    """A drawing as a graph."""

    segments: list[Segment]
    junctions: list[list[float]]
    """The (lon, lat) of each."""
    loose_ends: int
    """The ends that met nothing."""
    parts: int
    """The parts that nothing joins, a site with no line being one."""


class Drawing:
    """Sites and lines, ready to be snapped. ``ties`` are pairs of sites that something else already joins."""

    def __init__(
        self,
        sites: list[list[float]],
        routes: list[Route],
        ties: list[tuple[int, int]],
        cables: list[Cable] | None = None,
    ) -> None:
        self.sites = in_space(sites)
        self.lines = [Line(route) for route in routes]
        self.cables = cables or [Cable()] * len(routes)
        self.ties = ties
        self.index = LineIndex(self.lines)

    def snapped(self, snap_metres: float) -> Snapped:
        """The graph, with everything joined that lies within this distance."""
        return _Snapping(self, snap_metres).result()

    def wider_snap(self, snap_metres: float) -> tuple[float, int] | None:
        """A wider snap that leaves fewer parts, one if it can, and their number. It is tried, not just estimated."""
        snapping = _Snapping(self, snap_metres)
        present = snapping.part_count()
        gap = snapping.bridge_gaps()
        if gap is None:
            return None
        fewest, best = snapping.part_count(), None
        for _ in range(_WIDER_SNAP_TRIES):
            wider = min(rounded_up(gap), MOST_METRES)
            parts = _Snapping(self, wider).part_count()
            if parts < (best[1] if best else present):
                best = wider, parts
            if parts <= fewest:
                break
            gap = 1.5 * wider
        return best


def _unlikeness(ending: set[Cable], passing: Cable) -> tuple[bool, bool]:
    """How unlikely it is that these cables join that one. A spur in service hangs on its operator's line in service."""
    is_dead_end = not passing.in_service and any(cable.in_service for cable in ending)
    return is_dead_end, all(cable.operator != passing.operator for cable in ending)


class _Snapping:
    """The work of snapping one drawing at one distance."""

    def __init__(self, drawing: Drawing, snap_metres: float) -> None:
        self.drawing = drawing
        self.snap = max(snap_metres, _LEAST_SNAP_METRES)
        self.site_count = len(drawing.sites)
        self.nodes, self.parts = DisjointSets(), DisjointSets()
        self.stops: list[list[tuple[float, int]]] = [[] for _ in drawing.lines]
        self.places: list[list[float]] = []
        """The (lon, lat) of each stop."""
        self.cables: dict[int, Cable] = {}
        """That of each stop."""
        self.shortest: dict[int, float] = {}
        """For each node, the length of the shortest line that stops there."""
        for one, other in drawing.ties:
            self.parts.join(one, other)
        self.free_ends = self._stop_at_sites()
        self.met: set[int] = set()
        self._join_ends()
        self._join_ends_to_lines()

    def _add_stop(self, line: int, position: float, place: list[float]) -> int:
        stop = self.site_count + len(self.places)
        self.places.append(place)
        self.cables[stop] = self.drawing.cables[line]
        self.shortest[stop] = self.drawing.lines[line].metres
        if self.stops[line]:
            self.parts.join(stop, self.stops[line][0][1])
        self.stops[line].append((position, stop))
        return stop

    def _join(self, one: int, other: int) -> None:
        lengths = [self.shortest.get(self.nodes.leader(each), math.inf) for each in (one, other)]
        self.shortest[self.nodes.join(one, other)] = min(lengths)
        self.parts.join(one, other)

    def _stop_at_sites(self) -> list[int]:
        """Split the lines at their sites, and give the stops of the ends that have none."""
        passing: list[list[tuple[float, int]]] = [[] for _ in self.drawing.lines]
        for site, point in enumerate(self.drawing.sites):
            for found in self.drawing.index.passes(point, self.snap):
                passing[found.line].append((found.position, site))
        free_ends = []
        for number, line in enumerate(self.drawing.lines):
            sites = self._in_order(line, passing[number])
            for position, site in sites:
                self._join(site, self._add_stop(number, position, []))
            for position, place in ((0.0, line.points[0]), (line.metres, line.points[-1])):
                if line.metres == 0 or all(position != at for at, _ in sites):
                    free_ends.append(self._add_stop(number, position, place.tolist()))
        return free_ends

    def _in_order(self, line: Line, sites: list[tuple[float, int]]) -> list[tuple[float, int]]:
        """A line's sites from its start, the first and last moved to the ends that they are near."""
        start, end = in_space(line.points[[0, -1]])

        def order(stop: tuple[float, int]) -> tuple[float, float]:
            """Sites beyond an end share its position. The farthest is then the outermost."""
            position, point = stop[0], self.drawing.sites[stop[1]]
            beyond = -np.linalg.norm(point - start) if position < line.metres / 2 else np.linalg.norm(point - end)
            return position, float(beyond)

        def reaches(stop: tuple[float, int], position: float, tip: np.ndarray) -> bool:
            along = abs(stop[0] - position)
            beside = np.linalg.norm(self.drawing.sites[stop[1]] - tip) <= self.snap
            return along <= self.snap or bool(beside and along <= 3 * self.snap)

        ordered = sorted(sites, key=order)
        # A lone site takes only its nearer end, so that a short line can still lead on from it.
        lone_and_late = len(ordered) == 1 and ordered[0][0] > line.metres / 2
        lone_and_early = len(ordered) == 1 and not lone_and_late
        if ordered and not lone_and_late and reaches(ordered[0], 0, start):
            ordered[0] = 0.0, ordered[0][1]
        if ordered and not lone_and_early and reaches(ordered[-1], line.metres, end):
            ordered[-1] = line.metres, ordered[-1][1]
        return ordered

    def _may_join(self, one: int, other: int, metres_apart: float) -> bool:
        """Whether two stops may be one node. Two sites may not, nor may a run of short lines shrink to a point."""
        leaders = self.nodes.leader(one), self.nodes.leader(other)
        if leaders[0] == leaders[1] or max(leaders) < self.site_count:
            return False
        shortest = min(self.shortest.get(leader, math.inf) for leader in leaders)
        return not self.parts.together(one, other) or metres_apart <= shortest / 2

    def _point_of(self, stop: int) -> np.ndarray:
        return in_space(self.places[stop - self.site_count])[0]

    def _join_ends(self) -> None:
        points = in_space([self.places[stop - self.site_count] for stop in self.free_ends])
        for metres_apart, first, second in near_pairs(points, self.snap):
            one, other = self.free_ends[first], self.free_ends[second]
            if self._may_join(one, other, metres_apart):
                self._join(one, other)
                self.met.update((one, other))

    def _join_ends_to_lines(self) -> None:
        """Join each junction to one more line at most: beside two cables, it does not splice them together."""
        junctions = {end: self.nodes.leader(end) for end in self.free_ends}
        # Many lines may end on one spot, and one of those ends can speak for the rest.
        spots = {(junctions[end], *self.places[end - self.site_count]): end for end in self.free_ends}
        ending: dict[int, set[Cable]] = {}
        for end, junction in junctions.items():
            ending.setdefault(junction, set()).add(self.cables[end])
        contacts = sorted(
            (_unlikeness(ending[junctions[end]], self.drawing.cables[found.line]), found, end)
            for end in spots.values()
            for found in self.drawing.index.passes(self._point_of(end), self.snap)
        )
        served: set[int] = set()
        for _, found, end in contacts:
            if junctions[end] not in served and self._join_to_line(end, found):
                served.add(junctions[end])
                self.met.add(end)

    def _join_to_line(self, end: int, found: Pass) -> bool:
        along, stop = min((abs(position - found.position), stop) for position, stop in self.stops[found.line])
        if along <= self.snap:
            if not self._may_join(end, stop, math.hypot(along, found.metres_away)):
                return False
            self.met.add(stop)
        else:
            shortest = self.shortest[self.nodes.leader(end)]
            if self.parts.together(end, stop) and found.metres_away > shortest / 2:
                return False
            stop = self._add_stop(found.line, found.position, [])
        self._join(end, stop)
        return True

    def part_count(self) -> int:
        return len({self.parts.leader(each) for each in range(self.site_count + len(self.places))})

    def bridge_gaps(self) -> float | None:
        """Join the parts over their gaps, from sites and ends to lines, the narrowest first. Give the widest."""
        tips = [*enumerate(self.drawing.sites), *((end, self._point_of(end)) for end in self.free_ends)]
        reach, widest = max(self.snap, 100.0), None
        farthest = min(MOST_METRES, reach * _MOST_SNAP_GROWTH)
        while self.part_count() > 1 and reach < farthest:
            reach = min(4 * reach, farthest)
            gaps = sorted(
                (found.metres_away, tip, self.stops[found.line][0][1])
                for tip, point in tips
                for found in self.drawing.index.passes(point, reach)
            )
            for gap, one, other in gaps:
                if not self.parts.together(one, other):
                    self.parts.join(one, other)
                    widest = max(gap, self.snap)
        return widest

    def result(self) -> Snapped:
        numbers = {site: site for site in range(self.site_count)}
        junctions: list[list[float]] = []

        def number_of(stop: int) -> int:
            leader = self.nodes.leader(stop)
            if leader not in numbers:
                numbers[leader] = self.site_count + len(junctions)
                junctions.append(self.places[leader - self.site_count])
            return numbers[leader]

        segments = []
        for number, line in enumerate(self.drawing.lines):
            for (start, one), (end, other) in pairwise(sorted(self.stops[number])):
                # What a line does within the snap of one node is part of that node.
                if not self.nodes.together(one, other) or end - start > 4 * self.snap:
                    segments.append(
                        Segment(number, number_of(one), number_of(other), line.between(start, end), end - start)
                    )
        return Snapped(segments, junctions, len(set(self.free_ends) - self.met), self.part_count())
