"""Columns of power whose cells can all be read, but that may yet make no whole supply, blackout or area.

Only the whole network shows that, with its defaults. So a reader marks their values as guessed, and ``settle_guesses``
keeps or withdraws them before validation.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from topo.messages import Notice, option
from topo.model.document import ONE_SUPPLY, Document, split_fault
from topo.model.keys.areas import zone_fault
from topo.model.keys.defaults import checked_defaults, checked_level, inherited, level_with, underlaid
from topo.model.keys.power import blackout_fault, mains_fault
from topo.model.keys.schema import Path, Problem
from topo.model.keys.table import Values

# A key is settled after those on which it depends.
_LEFT_OUT = {
    "power": "these blackouts: each counts as an ordinary risk, which no battery bridges",
    "mttr_spread": "this spread of the outages",
    "area": "these areas: each risk covers only what lists it",
    "mains": "these failures of the mains",
    "battery_offers": "these offers of batteries",
}
_KINDS = {"nodes": "node", "links": "link", "risks": "risk"}


@dataclass(frozen=True, eq=False)
class Guess:
    """The columns that were taken for a key by their headers alone, and the notices that say so."""

    key: str
    titles: list[str]
    notices: list[str]


class Guessed(NamedTuple):
    """A value from such columns, and what its reader already knows to be wrong with it."""

    value: Any
    guess: Guess
    fault: str | None = None


def marked(values: Values, guesses: Mapping[str, Guess]) -> Values:
    """One row's values, with those of power marked that come from these guesses."""
    keys = [key for key in guesses if key in _LEFT_OUT and key in values]
    return values | {key: Guessed(values[key], guesses[key]) for key in keys} if keys else values


def settle_guesses(document: Document, defaults: Values) -> None:
    """Unmark a document's values, and withdraw each guess that is at fault anywhere. ``defaults`` are from a file."""
    if not isinstance(document.content, dict):
        return
    held = dict(_mappings(document.content, ()))
    for key in _LEFT_OUT:
        if guessed := {path: values[key] for path, values in held.items() if isinstance(values.get(key), Guessed)}:
            for path, each in guessed.items():
                held[path][key] = each.value
            _settle(key, guessed, _Checker(document, held, defaults))


def _mappings(part: Any, path: Path) -> Iterator[tuple[Path, Values]]:
    """Each node, link, risk and level of defaults that has a key to settle."""
    is_whole = len(path) == (3 if path[:2] in (("defaults", "tiers"), ("defaults", "operators")) else 2)
    if is_whole:
        if isinstance(part, dict) and not _LEFT_OUT.keys().isdisjoint(part):
            yield path, part
    elif isinstance(part, dict | list):
        for step, inner in part.items() if isinstance(part, dict) else enumerate(part):
            yield from _mappings(inner, (*path, step))


class _Checker:
    """Finds what validation would refuse in one key. Other faults are left to it."""

    def __init__(self, document: Document, held: Mapping[Path, Values], extra: Values) -> None:
        self.document, self.held, self.extra = document, held, extra

    def first_fault(self, key: str, guessed: Mapping[Path, Guessed]) -> Problem | None:
        for path, each in guessed.items():
            if key in self.held[path] and (reason := each.fault or self._fault(key, path)):
                return path, reason
        return next(self._broken_supplies(), None) if key == "mains" else None

    def _fault(self, key: str, path: Path) -> str | None:
        """What is wrong with a value before it inherits anything."""
        raw, problems = self.held[path], list[Problem]()
        place = _KINDS.get(str(path[0]), "node defaults")
        value = checked_level(place, {key: raw[key]}, (), problems).get(key)
        if problems:
            return problems[0][1]
        if place == "risk":
            risk = checked_level(place, raw, (), [])
            if key == "power":
                risk.pop("mttr_spread", None)
            return zone_fault(risk) if key == "area" else blackout_fault(risk)
        is_piece = place == "link" and path[1] in self.document.pieces
        return split_fault(ONE_SUPPLY) if is_piece and value and value.get("availability") != 1 else None

    def _broken_supplies(self) -> Iterator[Problem]:
        """What each element's mains lacks with all that it inherits, at the nearest place that gives it one."""
        content = self.document.content
        own_defaults = checked_defaults(content.get("defaults", {}), (), [])
        defaults = underlaid(own_defaults, self.extra)
        for section in ("nodes", "links"):
            kind = _KINDS[section]
            for position, raw in enumerate(content[section]):
                own = checked_level(kind, raw, (), [])
                if reason := mains_fault(inherited(kind, own, defaults)):
                    level = None if "mains" in own else level_with("mains", kind, own, own_defaults)
                    yield ("defaults", *level) if level else (section, position), reason


def _settle(key: str, guessed: Mapping[Path, Guessed], checker: _Checker) -> None:
    document, withdrawn = checker.document, dict[Guess, Problem]()
    while fault := checker.first_fault(key, guessed):
        culprit = guessed.get(fault[0])
        if culprit is None or culprit.guess in withdrawn:
            # The fault is no guess's, so validation is to see the file as it was written.
            for path, each in guessed.items():
                checker.held[path][key] = each.value
            return
        withdrawn[culprit.guess] = fault
        for path, each in guessed.items():
            if each.guess is culprit.guess:
                del checker.held[path][key]
    for guess, (path, reason) in withdrawn.items():
        document.notices[:] = [said for said in document.notices if not any(said is own for own in guess.notices)]
        document.notices.append(_withdrawal(guess, _KINDS.get(str(path[0]), "default"), document.locate(path), reason))


def _withdrawal(guess: Guess, noun: str, where: str, reason: str) -> str:
    verb = "is" if len(guess.titles) == 1 else "are"
    template = (
        "{reason} Until then, {titles:quoted list 12} {verb} not used as {key} for any {noun}, and the results"
        " leave out {left_out}. If no {key} is meant, use {ignoring}."
    )
    values = {"reason": reason, "titles": guess.titles, "verb": verb, "left_out": _LEFT_OUT[guess.key]}
    ignoring = option("columns", f"{guess.key}=")
    return Notice("incomplete_columns", template, where, **values, key=guess.key, noun=noun, ignoring=ignoring)
