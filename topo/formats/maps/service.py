"""The statuses of a map's points and lines. They are heeded before snapping: a dead line must join nothing."""

import re
from collections import Counter

from topo.errors import InputError, listing, quote
from topo.formats.choices import Choices
from topo.formats.elements.items import Item
from topo.formats.elements.status import Service, Statuses, without_nodes
from topo.formats.maps.features import FeatureSet, LineFeature, PointFeature
from topo.formats.maps.layout import title_of
from topo.formats.maps.properties import Values
from topo.messages import Assumption

_NEVER_BUILT = {"units": 0, "max_units": 0}
# Of the status words, those that are seldom part of a place's or a company's name.
_IDLE = re.compile(
    r"(?<![a-z])(planned|proposed|future|under.?construction|decommissioned|abandoned|retired)(?![a-z])", re.IGNORECASE
)
_BUSY = re.compile(r"existing|in service|operational|as.?built", re.IGNORECASE)


def heed_statuses(features: FeatureSet, choices: Choices) -> None:
    """Make what is planned unbuilt, and take out what is dead. A status other than in service is kept as a note.

    Where the format lists its nodes and spans, the dead ones stay listed, as things that no plan may build.
    """
    if not features.states_topology and "format" not in features.header and choices.columns.get("status") != "":
        _statuses_from_titles(features, choices)
    dead_points = _dead(features, "node", [*features.points], choices)
    dead_lines = _dead(features, "link", [*features.lines], choices)
    if features.states_topology:
        for number in dead_points:
            features.points[number].values |= {**_NEVER_BUILT, "target": 0}
        for number in dead_lines:
            features.lines[number].values |= _NEVER_BUILT
        return
    points = [point for number, point in enumerate(features.points) if number not in dead_points]
    lines = [line for number, line in enumerate(features.lines) if number not in dead_lines]
    gone = _names(features.points) - _names(points)
    kept = without_nodes(gone, [], [Item(line.where, line.values) for line in lines], features.notices)
    staying = {id(item.values) for item in kept}
    if features.lines and not staying:
        raise InputError(f"{features.name}: every line is left out by its status. Check the status words.")
    features.points, features.lines = points, [line for line in lines if id(line.values) in staying]


def _statuses_from_titles(features: FeatureSet, choices: Choices) -> None:
    """A drawing often tells what is only planned by a folder or a name alone.

    Such a title is the status if it is just a status word, or if ``--status`` places it. Else it gets a notice.
    """
    statuses, chosen = Statuses(choices.statuses), {word.casefold() for word in choices.statuses}
    doubtful: Counter[str] = Counter()
    shapes: list[PointFeature | LineFeature] = [*features.points, *features.lines]
    for shape in shapes:
        if "status" in shape.values or "units" in shape.values:
            continue
        titles = [str(shape.values.get("name", "")), *reversed(shape.groups)]
        if busy := [title for title in titles[1:] if _BUSY.fullmatch(title)]:
            titles = titles[: titles.index(busy[0], 1)]  # a proposal may hold a folder of what exists
        telling = [
            title for title in titles if _IDLE.search(title) or (title in shape.groups and title.casefold() in chosen)
        ]
        if placed := [title for title in telling if statuses.service(title) is not None]:
            shape.values["status"] = placed[0]
        elif telling:
            doubtful[telling[-1]] += 1
    if doubtful:
        example = quote(f"{next(iter(doubtful))}=unbuilt")
        named = listing((f"{quote(title)} ({size:,})" for title, size in doubtful.items()), 4)
        features.notices.append(
            Assumption(
                "assumed",
                "{text}",
                text=f"Taken as in service, though a folder or a name suggests otherwise: {named}. Say what each means,"
                f" as in --status {example}, or =left-out, or =in-service.",
            )
        )


def _names(points: list[PointFeature]) -> set[str]:
    return {str(point.values[key]) for point in points for key in ("id", "name") if key in point.values}


def _dead(features: FeatureSet, kind: str, shapes: list[PointFeature | LineFeature], choices: Choices) -> set[int]:
    """Apply the statuses of all points or all lines, and give the numbers of those that are left out."""
    statuses, items = Statuses(choices.statuses), []
    for shape in shapes:
        word = shape.values.pop("status", None)
        # The notices go by name: a map's ids are seldom made to be read.
        stand_in: Values = {"name": title_of(shape.values, shape.where), "units": shape.values.get("units", 1)}
        if word is not None and choices.columns.get("status") != "":
            stand_in["status"] = word
            if statuses.service(word) is not Service.IN_SERVICE:
                shape.values["note"] = "; ".join(filter(None, (f"status: {word}", str(shape.values.get("note", "")))))
        items.append(Item(shape.where, stand_in))
    nodes, links = statuses.apply(*((items, []) if kind == "node" else ([], items)), features.notices)
    kept = {id(item) for item in nodes + links}
    for shape, item in zip(shapes, items, strict=True):
        if item.values["units"] == 0:
            shape.values["units"] = 0
        if "max_units" in item.values:
            shape.values.setdefault("max_units", item.values["max_units"])
    return {number for number, item in enumerate(items) if id(item) not in kept}
