"""Elements as a person reads them. An id that topo made up for a channel, such as ``HQ--Mill:own``, is never shown."""

import re
from collections.abc import Iterable

from topo.analysis.names import MADE_UP, Named, channel_name
from topo.errors import listing
from topo.messages import Assumption

_KINDS = ("node", "link", "risk")
_HAS_MADE_UP_ID = re.compile(rf"\S{MADE_UP}\S")


def called(kind: str, ident: str, result: Named) -> str:
    """An element in words. A channel's name says what it is."""
    return channel_name(ident, result) if kind == "link" else f"{kind} {result.name_of(ident, kind)}"


def called_by_id(ident: str, result: Named) -> str:
    """An element whose kind is not known; or the text as it is, where it is no id."""
    return " or ".join(called(kind, ident, result) for kind in _KINDS if (kind, ident) in result.names) or ident


def taken_out(references: Iterable[str], result: Named) -> str:
    """What ``--fail`` was given, by name."""
    return listing(_referred_to(reference, result) for reference in references)


def _referred_to(reference: str, result: Named) -> str:
    prefix, _, rest = reference.partition(":")
    for kind, ident in [*((kind, reference) for kind in _KINDS), (prefix, rest)]:
        if (kind, ident) in result.names:
            name = channel_name(ident, result) if kind == "link" else result.name_of(ident, kind)
            return name if ident == reference or kind == "link" else f"{kind} {name}"
    return reference


def with_names(notices: Iterable[str], result: Named) -> list[str]:
    """Notices for a person: each made-up id gives way to its channel's name."""
    notices = list(notices)
    if not any(_HAS_MADE_UP_ID.search(notice) for notice in notices):  # the names are then never worked out
        return notices
    made_up = [ident for kind, ident in result.names if kind == "link" and MADE_UP in ident]
    made_up.sort(key=len, reverse=True)
    reworded = []
    for notice in notices:
        words: str = notice
        if MADE_UP in notice and (present := [re.escape(ident) for ident in made_up if ident in notice]):
            words = re.sub("|".join(present), lambda match: channel_name(match[0], result), notice)
        reworded.append(Assumption("assumed", "{text}", text=words) if isinstance(notice, Assumption) else words)
    return reworded
