"""Which of a map's points are sites, and what their ids are."""

from collections import Counter
from collections.abc import Callable
from fnmatch import fnmatchcase

from topo.errors import InputError, listing, quote
from topo.formats.maps.features import FeatureSet, PointFeature
from topo.messages import Message, Notice, notice_of
from topo.model.keys.quantities import folded


def picked(features: FeatureSet, pattern: str | None) -> list[bool]:
    """For each point, whether it is a site: all are, or those whose name or folder fits the pattern."""
    if pattern is None:
        return [True] * len(features.points)
    wanted = [part.strip().casefold() for part in pattern.split("|") if part.strip()]

    def fitting(fits: Callable[[str, str], bool]) -> list[bool]:
        return [any(fits(word, part) for word in _words(point) for part in wanted) for point in features.points]

    chosen = fitting(lambda word, part: word == part or fnmatchcase(word, part))
    if not any(chosen):
        chosen = fitting(lambda word, part: part in word)
    if not any(chosen):
        names = dict.fromkeys(str(point.values["name"]) for point in features.points if "name" in point.values)
        there = f"{_folders(features.points)} The names are {listing(names)}." if names else _folders(features.points)
        words = "{option.sites} {pattern:quoted} fits no point's name or folder.{hint}"
        raise InputError(Message(words, features.name, pattern=pattern, hint=there))
    words = "{option.sites} picked {sites:,} of {points:count point}."
    features.notices.append(Notice("sites_picked", words, sites=sum(chosen), points=len(chosen)))
    return chosen


def _words(point: PointFeature) -> list[str]:
    own = [point.values[key] for key in ("name", "id") if key in point.values]
    return [str(word).strip().casefold() for word in (*own, *point.groups)]


def _folders(points: list[PointFeature]) -> str:
    sizes = Counter(point.groups[-1] for point in points if point.groups)
    named = (f"{quote(name)} ({size:,})" for name, size in sizes.most_common())
    return f" The points are in {listing(named)}." if sizes else ""


def without_twins(points: list[PointFeature]) -> list[PointFeature]:
    """The points, with each that says all the same as an earlier one, at the same place, left out."""
    return list({repr((point.values, point.place)): point for point in reversed(points)}.values())[::-1]


def site_ids(points: list[PointFeature], notices: list[str]) -> list[str]:
    """An id for each point: its own if no other has that, else its name, numbered if it repeats."""
    own = [str(point.values["id"]) if "id" in point.values else None for point in points]
    uses = Counter(own)
    own = [name if uses[name] == 1 else None for name in own]
    taken = {name for name in own if name is not None}
    numbers: Counter[str] = Counter()
    ids, repeated = [], []
    for point, name in zip(points, own, strict=True):
        if name is None:
            stem = " ".join(str(point.values.get("name", point.values.get("id", ""))).split())
            name = stem
            while not name or name in taken:
                numbers[stem] += 1
                name = f"{stem} ({numbers[stem] + 1})" if stem else f"site-{numbers[stem]}"
            if stem and name != stem:
                repeated.append(stem)
            taken.add(name)
        ids.append(name)
    words = (
        "Names that repeat were numbered: {items:list}. If these are no sites, but such as manholes, pick the sites"
        " with {option.sites}.{hint}"
    )
    notices += notice_of("names_numbered", words, dict.fromkeys(repeated), hint=_folders(points))
    return ids


class SiteFinder:
    """Finds the point that a line's end names: by its id, else by a name that only it has."""

    def __init__(self, points: list[PointFeature]) -> None:
        self._by_id: dict[str, list[int]] = {}
        self._by_name: dict[str, list[int]] = {}
        for number, point in enumerate(points):
            if "id" in point.values:
                self._by_id.setdefault(str(point.values["id"]), []).append(number)
            if "name" in point.values:
                self._by_name.setdefault(folded(str(point.values["name"])), []).append(number)

    def find(self, reference: object) -> int | None:
        if reference is None:
            return None
        name = str(reference)
        # A column of whole numbers that has gaps is saved as 1.0, 2.0.
        found = self._by_id.get(name) or self._by_name.get(folded(name)) or self._by_id.get(name.removesuffix(".0"), [])
        return found[0] if len(found) == 1 else None
