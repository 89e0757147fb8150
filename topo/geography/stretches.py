"""The stretches along which the same routes run together.

Routes that run together, directly or each beside the next, form a bundle, and the longest route in it is its
*spine*. Every cell is laid on one cell of one spine, so no metre of a route is counted in two stretches. Each spine
is then cut wherever its company changes.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from topo.geography.lines import Line
from topo.geography.nearness import LEAST_WIDTHS, Cells, distinct_pairs, neighbours
from topo.model.keys.routes import Route

# Cells of different lines differ a little in length, so a line laid on a spine may skip this many of its cells.
_MOST_SKIPPED = 2


class Stretch(NamedTuple):
    """A stretch that two or more routes share."""

    route: Route
    shares: dict[int, float]
    """For each of its routes, the share of that route's length which lies in it."""


class _SpineSection(NamedTuple):
    """The cells of a spine from ``start`` to before ``end``, and the other lines that run along all of them."""

    start: int
    end: int
    company: frozenset[int]


def shared_stretches(routes: list[Route], width_metres: float) -> list[Stretch]:
    """Each stretch of five widths or more along which the same routes run within the width."""
    if len(routes) < 2:
        return []
    measured = [Line(route) for route in routes]
    order = sorted(range(len(routes)), key=lambda number: -measured[number].metres)
    cells = Cells([measured[number] for number in order], width_metres)
    own, beside = neighbours(cells)
    laid_on = _lay_on_spines(cells, own, beside)
    stretches = []
    for spine, company in _companies(cells, laid_on, own, beside):
        least_cells = LEAST_WIDTHS * width_metres / cells.metres[spine]
        for section in _without_slivers(_sections(company), least_cells):
            lengths = {spine: (section.end - section.start) * cells.metres[spine]}
            for line in section.company:
                laid = laid_on[cells.first[line] : cells.first[line + 1]]
                lengths[line] = np.count_nonzero((section.start <= laid) & (laid < section.end)) * cells.metres[line]
            # A line whose cells went to another pass of the spine is beside this one, but is counted there.
            lengths = {line: length for line, length in lengths.items() if length >= LEAST_WIDTHS * width_metres}
            if len(lengths) > 1:
                start, end = (np.array([section.start, section.end]) - cells.first[spine]) * cells.metres[spine]
                shares = {order[line]: float(length / cells.lines[line].metres) for line, length in lengths.items()}
                stretches.append(Stretch(cells.lines[spine].between(start, end), dict(sorted(shares.items()))))
    return stretches


def _lay_on_spines(cells: Cells, own: np.ndarray, beside: np.ndarray) -> np.ndarray:
    """For each cell, the cell of the lowest-numbered line that it reaches sideways, through neighbours; else itself."""
    laid_on = np.arange(len(cells))
    np.minimum.at(laid_on, own, beside)
    while True:
        lower = cells.line_of[laid_on[beside]] < cells.line_of[laid_on[own]]
        moving, onto = own[lower], laid_on[beside[lower]]
        # From neighbour to neighbour one can also creep along a bundle, far past where the spine has left it.
        abreast = _metres_ahead(cells, moving, onto) <= max(cells.width, cells.longest)
        if not abreast.any():
            return laid_on
        np.minimum.at(laid_on, moving[abreast], onto[abreast])


def _metres_ahead(cells: Cells, own: np.ndarray, other: np.ndarray) -> np.ndarray:
    """How far other cells lie ahead of these, or behind, along these cells' own direction."""
    starts, ends = cells.steps(own)
    directions = (ends - starts) / np.maximum(np.linalg.norm(ends - starts, axis=1, keepdims=True), 1e-9)
    return np.abs(np.einsum("ij,ij->i", cells.middles(other) - cells.middles(own), directions))


def _companies(
    cells: Cells, laid_on: np.ndarray, own: np.ndarray, beside: np.ndarray
) -> Iterator[tuple[int, list[tuple[int, int, int]]]]:
    """Each spine, with the (line, start, end) of each run of its cells that another line lies along."""
    on_spine = laid_on == np.arange(len(cells))
    direct = on_spine[own]
    spine_cells = np.concatenate((own[direct], laid_on[~on_spine]))
    lines = np.concatenate((cells.line_of[beside[direct]], cells.line_of[~on_spine]))
    lines, spine_cells = distinct_pairs(lines, spine_cells, len(cells))
    if not len(lines):
        return
    spines = cells.line_of[spine_cells]
    parted = (np.diff(lines) != 0) | (np.diff(spines) != 0) | (np.diff(spine_cells) > _MOST_SKIPPED + 1)
    firsts = np.concatenate(([0], parted.nonzero()[0] + 1))
    lasts = np.concatenate((firsts[1:], [len(lines)])) - 1
    runs: dict[int, list[tuple[int, int, int]]] = {}
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        run = int(lines[first]), int(spine_cells[first]), int(spine_cells[last]) + 1
        runs.setdefault(int(spines[first]), []).append(run)
    yield from sorted(runs.items())


def _sections(company: list[tuple[int, int, int]]) -> list[_SpineSection]:
    """A spine, cut wherever a line joins or leaves it."""
    changes: dict[int, set[int]] = {}
    for line, start, end in company:
        changes.setdefault(start, set()).add(line)
        changes.setdefault(end, set()).add(line)
    sections, cuts = [], sorted(changes)
    present: frozenset[int] = frozenset()
    for start, end in pairwise(cuts):
        present ^= changes[start]
        sections.append(_SpineSection(start, end, present))
    return sections


def _without_slivers(sections: list[_SpineSection], least_cells: float) -> list[_SpineSection]:
    """The shared sections, with each that is too short given to a neighbour, so that little sharing is lost.

    A line's company counts by how long it is kept, so that passing ones cannot wear away a long corridor.
    """
    loyalty: Counter[int] = Counter()
    for section in sections:
        loyalty.update(dict.fromkeys(section.company, section.end - section.start))

    def worth(section: _SpineSection) -> int:
        return (section.end - section.start) * sum(loyalty[line] for line in section.company)

    while slivers := [
        (section.end - section.start, place)
        for place, section in enumerate(sections)
        if section.company and section.end - section.start < least_cells
    ]:
        _, place = min(slivers)
        sliver = sections[place]
        choices = [(worth(sliver), place, place + 1, sliver._replace(company=frozenset()))]
        for first in (place - 1, place):
            if 0 <= first < len(sections) - 1:
                one, other = sections[first], sections[first + 1]
                both = _SpineSection(one.start, other.end, one.company & other.company)
                choices.append((worth(one) + worth(other) - worth(both), first, first + 2, both))
        _, start, end, replacement = min(choices, key=lambda choice: choice[0])
        sections = _coalesced([*sections[:start], replacement, *sections[end:]])
    return [section for section in sections if section.company]


def _coalesced(sections: list[_SpineSection]) -> list[_SpineSection]:
    runs = (list(run) for _, run in groupby(sections, key=lambda section: section.company))
    return [run[0]._replace(end=run[-1].end) for run in runs]
