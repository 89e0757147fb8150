"""Slips of the pen. Where links alone name the nodes, a misspelt name makes a node of its own."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable

from topo.messages import Message, notice_of

# Names that differ in a number or in a lone letter, as "Site 1" and "Site A" do from their fellows, are meant to.
_SERIAL = re.compile(r"\d+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])|(?<=[a-z])[A-Z]$")
_SHORTEST, _LONGEST = 4, 60


def near_name_notices(ends: Iterable[str]) -> list[str]:
    """A notice of the names that occur once and nearly equal another. ``ends`` has each name as often as it occurs."""
    counts = Counter(ends)
    families: defaultdict[str, list[str]] = defaultdict(list)
    for name, _ in counts.most_common():
        families[" ".join(_SERIAL.findall(name)).casefold()].append(name)
    slips = []
    for family in (names for names in families.values() if len(names) > 1):
        first: dict[tuple[str, int], str] = {}
        for name in family:
            letters = _letters(name)
            like = next((first[key] for key in _sought(letters) if key in first), None)
            if like is not None and counts[name] == 1:
                slips.append(Message("{name:quoted} is like {like:quoted}", name=name, like=like))
            for key in _offered(letters):
                first.setdefault(key, name)
    template = "Check these names, which occur once and are taken as nodes of their own: {items:list}."
    return notice_of("near_names", template, slips)


def _letters(name: str) -> str:
    """A name without its case, accents and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


# A key is a name with the letter at some position taken out; these two stand in for a position.
_WHOLE, _ANYWHERE = -1, -2


def _shortened(letters: str) -> list[tuple[str, int]]:
    if not _SHORTEST <= len(letters) <= _LONGEST:
        return []
    return [(letters[:at] + letters[at + 1 :], at) for at in range(len(letters))]


def _offered(letters: str) -> list[tuple[str, int]]:
    shortened = _shortened(letters)
    return [(letters, _WHOLE), *shortened, *((rest, _ANYWHERE) for rest, _ in shortened)]


def _sought(letters: str) -> list[tuple[str, int]]:
    """The keys of names that are the same, or have a letter more, less, changed, or swapped with the next."""
    shortened = _shortened(letters)
    less = [(rest, _WHOLE) for rest, _ in shortened]
    swapped = [(rest[: at + 1] + letters[at] + rest[at + 1 :], _WHOLE) for rest, at in shortened]
    return [(letters, _WHOLE), (letters, _ANYWHERE), *less, *shortened, *swapped]
