"""Which of a map's points are sites, and what their ids are."""

from collections import Counter
from collections.abc import Callable
from fnmatch import fnmatchcase

from topo.errors import InputError, counted, listing, quote
from topo.formats.maps.sketch import Mark, Sketch
from topo.model.keys.quantities import folded


def picked(sketch: Sketch, pattern: str | None) -> list[bool]:
    """For each mark, whether it is a site: all are, or those whose name or folder fits the pattern."""
    if pattern is None:
        return [True] * len(sketch.marks)
    wanted = [part.strip().casefold() for part in pattern.split("|") if part.strip()]

    def fitting(fits: Callable[[str, str], bool]) -> list[bool]:
        return [any(fits(word, part) for word in _words(mark) for part in wanted) for mark in sketch.marks]

    chosen = fitting(lambda word, part: word == part or fnmatchcase(word, part))
    if not any(chosen):
        chosen = fitting(lambda word, part: part in word)
    if not any(chosen):
        names = dict.fromkeys(str(mark.values["name"]) for mark in sketch.marks if "name" in mark.values)
        there = f"{_folders(sketch.marks)} The names are {listing(names)}." if names else _folders(sketch.marks)
        raise InputError(f"{sketch.name}: --sites {quote(pattern)} fits no point's name or folder.{there}")
    sketch.notices.append(f"--sites picked {sum(chosen):,} of {counted(len(chosen), 'point')}.")
    return chosen


def _words(mark: Mark) -> list[str]:
    own = [mark.values[key] for key in ("name", "id") if key in mark.values]
    return [str(word).strip().casefold() for word in (*own, *mark.groups)]


def _folders(marks: list[Mark]) -> str:
    sizes = Counter(mark.groups[-1] for mark in marks if mark.groups)
    named = (f"{quote(name)} ({size:,})" for name, size in sizes.most_common())
    return f" The points are in {listing(named)}." if sizes else ""


def without_twins(marks: list[Mark]) -> list[Mark]:
    """The marks, with each that says all the same as an earlier one, at the same place, left out."""
    return list({repr((mark.values, mark.place)): mark for mark in reversed(marks)}.values())[::-1]


def site_ids(marks: list[Mark], notices: list[str]) -> list[str]:
    """An id for each mark: its own if no other has that, else its name, numbered if it repeats."""
    own = [str(mark.values["id"]) if "id" in mark.values else None for mark in marks]
    uses = Counter(own)
    own = [name if uses[name] == 1 else None for name in own]
    taken = {name for name in own if name is not None}
    numbers: Counter[str] = Counter()
    ids, repeated = [], []
    for mark, name in zip(marks, own, strict=True):
        if name is None:
            stem = " ".join(str(mark.values.get("name", mark.values.get("id", ""))).split())
            name = stem
            while not name or name in taken:
                numbers[stem] += 1
                name = f"{stem} ({numbers[stem] + 1})" if stem else f"site-{numbers[stem]}"
            if stem and name != stem:
                repeated.append(stem)
            taken.add(name)
        ids.append(name)
    if repeated:
        notices.append(
            f"Names that repeat were numbered: {listing(dict.fromkeys(repeated))}. If these are no sites, but such"
            f" as manholes, pick the sites with --sites.{_folders(marks)}"
        )
    return ids


class SiteFinder:
    """Finds the mark that a line's end names: by its id, else by a name that only it has."""

    def __init__(self, marks: list[Mark]) -> None:
        self._by_id: dict[str, list[int]] = {}
        self._by_name: dict[str, list[int]] = {}
        for number, mark in enumerate(marks):
            if "id" in mark.values:
                self._by_id.setdefault(str(mark.values["id"]), []).append(number)
            if "name" in mark.values:
                self._by_name.setdefault(folded(str(mark.values["name"])), []).append(number)

    def find(self, reference: object) -> int | None:
        if reference is None:
            return None
        name = str(reference)
        # A column of whole numbers that has gaps is saved as 1.0, 2.0.
        found = self._by_id.get(name) or self._by_name.get(folded(name)) or self._by_id.get(name.removesuffix(".0"), [])
        return found[0] if len(found) == 1 else None
