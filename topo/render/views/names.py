"""Elements as a person reads them. An id that topo made up for a channel, such as ``HQ--Mill:own``, is never shown."""

from collections.abc import Iterable

from topo.analysis.names import MADE_UP, Named, shown_name
from topo.errors import listing
from topo.messages import with_values
from topo.model.keys.power import hours_text

_KINDS = ("node", "link", "risk")


def called(kind: str, ident: str, result: Named) -> str:
    """An element in words. A channel's name says what it is."""
    return ("" if kind == "link" else f"{kind} ") + shown_name(kind, ident, result)


def past(hours: float | None) -> str:
    """What follows a blackout's name, where it matters only once it has lasted so long."""
    return f" (past {hours_text(hours)})" if hours else ""


def called_by_id(ident: str, result: Named) -> str:
    """An element whose kind is not known; or the text as it is, where it is no id."""
    return " or ".join(called(kind, ident, result) for kind in _KINDS if (kind, ident) in result.names) or ident


def taken_out(references: Iterable[str], result: Named) -> str:
    """What ``fail`` was given, by name."""
    return listing(_referred_to(reference, result) for reference in references)


def _referred_to(reference: str, result: Named) -> str:
    prefix, _, rest = reference.partition(":")
    for kind, ident in [*((kind, reference) for kind in _KINDS), (prefix, rest)]:
        if (kind, ident) in result.names:
            name = shown_name(kind, ident, result)
            return name if ident == reference or kind == "link" else f"{kind} {name}"
    return reference


def with_names(notices: Iterable[str], result: Named) -> list[str]:
    """Notices for a person: each made-up id gives way to its channel's name."""

    def named(value: str) -> str:
        return shown_name("link", value, result) if MADE_UP in value and ("link", value) in result.names else value

    return [with_values(notice, named) for notice in notices]
