"""The error that bad input raises, and the phrases that errors and notices share."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

_MOST_CANDIDATES = 5000
_LONGEST_QUOTE = 80
_UUID = re.compile(r"\{?\b([0-9a-f]{8})(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b\}?", re.IGNORECASE)


class InputError(ValueError):
    """Bad input. Each of ``problems`` says where, what is wrong, and what to do."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def short_uuids(text: str) -> str:
    """The text with each UUID cut to its first eight digits."""
    return _UUID.sub(r"\1…", text)


def quote(value: object) -> str:
    """A user's value in quotes, cut short when it is long."""
    if isinstance(value, dict | list | tuple | set):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = str(value)
    return f'"{text[:_LONGEST_QUOTE]}..."' if len(text) > _LONGEST_QUOTE else f'"{text}"'


def did_you_mean(word: object, known: Iterable[str], otherwise: str = "", closeness: float = 0.6) -> str:
    """A sentence, with a leading space, that offers the nearest known word."""
    folded = {name.casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    nearest = get_close_matches(str(word)[:_LONGEST_QUOTE].casefold(), folded, n=1, cutoff=closeness)
    if nearest:
        return f" Did you mean {quote(folded[nearest[0]])}?"
    return f" {otherwise}" if otherwise else ""


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, the tail of a long list counted."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(number: int, noun: str) -> str:
    """``1 site``, ``2 sites``."""
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
