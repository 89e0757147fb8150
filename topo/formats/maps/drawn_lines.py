"""Lines that do not say what they join. They are snapped to what they touch."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from topo.errors import InputError, counted, listing
from topo.formats.maps.layout import ENDS, Layout, Link, is_unbuilt, title_of
from topo.formats.maps.properties import shared_out
from topo.formats.maps.shapes import chained
from topo.formats.maps.sketch import Stroke
from topo.geography import distances
from topo.geography.lines import in_space
from topo.geography.snapping import Cable, Drawing, Piece, Snapped
from topo.messages import Assumption
from topo.model.keys.routes import Route

# Points that lie this far from the lines, and this many times nearer once swapped, are swapped.
_FAR_METRES = 50_000
_NEARER = 20


def add_drawn_lines(layout: Layout, strokes: list[Stroke]) -> None:
    """Add the pieces of these lines, and the junctions at which they meet or end."""
    if bare := [stroke for stroke in strokes if not stroke.parts]:
        raise InputError(f"{bare[0].where}: it has neither a route nor two nodes at its ends. Give it either.")
    if misnamed := [title_of(each.values, each.where) for each in strokes if each.values.keys() >= set(ENDS)]:
        layout.notices.append(f"Joined by geometry, since the ends that they name are unknown: {listing(misnamed)}.")
    strokes = [replace(stroke, parts=chained(stroke.parts)) for stroke in strokes]
    linked = layout.linked()
    places = {
        number: mark.place
        for number, mark in enumerate(layout.marks)
        if mark.place and (layout.is_site[number] or number in linked)
    }
    sites = {mark: site for site, mark in enumerate(places)}
    ties = [(sites[link.one], sites[link.other]) for link in layout.links if link.one in sites and link.other in sites]
    routes = [part for stroke in strokes for part in stroke.parts]
    cables = [_cable(stroke) for stroke in strokes for _ in stroke.parts]
    drawing = Drawing(list(places.values()), routes, ties, cables)
    found = drawing.snapped(layout.snap_metres)
    if places and not ties and all(min(piece.one, piece.other) >= len(places) for piece in found.pieces):
        _refuse_swapped(layout.sketch.name, list(places.values()), routes)

    marks = [*places, *map(layout.add_junction, found.junctions)]
    _bypass_unbuilt_sites(layout, [stroke for stroke in strokes for _ in stroke.parts], found, marks)
    owners = [number for number, stroke in enumerate(strokes) for _ in stroke.parts]
    pieces: dict[int, list[Piece]] = {}
    for piece in found.pieces:
        pieces.setdefault(owners[piece.line], []).append(piece)
    for owner, own in pieces.items():
        layout.links += _links_of(strokes[owner], own, marks)
    layout.notices += _gap_notices(drawing, found, layout.snap_metres) + _splice_notices(drawing, found)


def _cable(stroke: Stroke) -> Cable:
    operator = stroke.values.get("operator")
    return Cable(not is_unbuilt(stroke.values), None if operator is None else str(operator))


def _refuse_swapped(name: str, places: list[list[float]], routes: list[Route]) -> None:
    """No line touches a site. See whether the lines would reach them with the coordinates exchanged."""
    tree = KDTree(in_space([point for route in routes for point in route]))
    as_given, swapped = (np.median(tree.query(in_space(each))[0]) for each in (places, np.fliplr(places)))
    if as_given > _FAR_METRES and as_given > _NEARER * swapped:
        raise InputError(f"{name}: the coordinates seem swapped, in its points or its lines. Put the longitude first.")


def _bypass_unbuilt_sites(layout: Layout, stroke_of_line: list[Stroke], found: Snapped, marks: list[int]) -> None:
    """A site that is only planned does not break a line in service that passes it. It hangs from a junction there."""
    passed = {
        piece.other: stroke_of_line[piece.line].values
        for piece, onward in pairwise(found.pieces)
        if piece.line == onward.line and not is_unbuilt(stroke_of_line[piece.line].values)
    }
    for site, line in sorted(passed.items()):
        mark = layout.marks[marks[site]]
        if is_unbuilt(mark.values) and mark.place:
            junction = layout.add_junction(mark.place)
            # As a piece of the line, of no length, it has failure data wherever the line has.
            stub = {key: value for key, value in shared_out(line, 0).items() if key not in (*ENDS, "id", "name")}
            layout.links.append(Link(junction, marks[site], stub | {"route": [mark.place, mark.place]}, mark.where))
            marks[site] = junction


def _links_of(stroke: Stroke, pieces: list[Piece], marks: list[int]) -> list[Link]:
    whole = {key: value for key, value in stroke.values.items() if key not in ENDS}
    total = sum(piece.metres for piece in pieces)
    links = []
    for number, piece in enumerate(pieces, start=1):
        values = whole
        if len(pieces) > 1:
            suffixes = {"id": f".{number}", "name": f" ({number} of {len(pieces)})"}
            values = shared_out(whole, piece.metres / total if total else 1 / len(pieces))
            values |= {key: f"{whole[key]}{suffix}" for key, suffix in suffixes.items() if key in whole}
        links.append(Link(marks[piece.one], marks[piece.other], values | {"route": piece.route}, stroke.where))
    return links


def _splice_notices(drawing: Drawing, found: Snapped) -> list[str]:
    operators: dict[int, set[str]] = {}
    for piece in found.pieces:
        for node in (piece.one, piece.other):
            if node >= len(drawing.sites) and (operator := drawing.cables[piece.line].operator):
                operators.setdefault(node, set()).add(operator)
    mixed = [names for names in operators.values() if len(names) > 1]
    if not mixed:
        return []
    return [
        Assumption(
            "assumed",
            "{text}",
            text=f"Traffic is taken to pass between {listing(sorted(set().union(*mixed)))} at"
            f" {counted(len(mixed), 'junction')} where their lines meet. If it cannot, save a map for each operator,"
            " and use `topo merge`.",
        )
    ]


def _gap_notices(drawing: Drawing, found: Snapped, snap_metres: float) -> list[str]:
    notices, snap = [], distances.shown(snap_metres)
    if not len(drawing.sites):
        notices.append("The map has no points, so it has no sites. Add a point for each, or give --nodes.")
    if found.loose_ends:
        notices.append(f"{counted(found.loose_ends, 'line end')} met nothing within {snap}; each is a junction.")
    if found.parts > 1:
        remedy = "They lie too far apart for --snap to join them."
        if wider := drawing.wider_snap(snap_metres):
            outcome = "join them" if wider[1] == 1 else f"leave {wider[1]:,}"
            remedy = f"--snap {distances.shown(wider[0], '')} would {outcome}."
        notices.append(f"With a snap of {snap}, the map falls into {found.parts:,} parts. {remedy}")
    return notices
