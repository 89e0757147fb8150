"""The words for what is in service, and what they make of an element in a graph that no reader has seen."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any

from topo.errors import counted, listing, quote
from topo.model.keys.quantities import is_missing


class Service(StrEnum):
    IN_SERVICE = "in-service"
    UNBUILT = "unbuilt"
    LEFT_OUT = "left-out"


# These hold all the words of NetBox's circuits, cables, sites and devices, and of the Open Fibre Data Standard.
_SPELLINGS = {
    Service.IN_SERVICE: (
        "in service|active|connected|operational|in operation|operating|live|up|online|in use|in production"
        "|production|existing|built|installed|commissioned|deployed|lit|working|enabled|ok|yes|true"
        "|діючий|діюча|діє|активний|активна|працює|в експлуатації|в роботі"
    ),
    Service.UNBUILT: (
        "unbuilt|not built|planned|planning|plan|proposed|future|provisioning|staged|staging|inventory|ordered"
        "|on order|offered|offer|quoted|candidate|design|under construction|in construction|construction"
        "|запланований|запланована|заплановано|планується|проєкт|проект|будується"
    ),
    Service.LEFT_OUT: (
        "left out|decommissioned|decommissioning|deprovisioning|deprovisioned|retired|inactive|offline|down|failed"
        "|disconnected|disabled|out of service|not in service|not in use|cancelled|canceled|terminated|ceased"
        "|removed|dismantled|abandoned|no|false"
        "|виведений|виведено|виведено з експлуатації|демонтований|демонтовано|відключений|відключено|неактивний"
    ),
}


def plain(word: object) -> str:
    """A status without its letter case, spacing and punctuation."""
    text = unicodedata.normalize("NFKC", str(word)).casefold()
    return "".join(filter(str.isalnum, text.replace("ʼ", ""))) or str(word)


MEANINGS = {plain(word): service for service, words in _SPELLINGS.items() for word in words.split("|")}


def status_of(attributes: Mapping[str, Any]) -> str | None:
    """The word under an element's ``status``, if there is one."""
    word = attributes.get("status", attributes.get("Status"))
    return None if is_missing(word) else str(word)


def as_in_service(kind: str, attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """An element's attributes once its status is followed.

    What is left out stays in the graph, with no unit and no way to get one, so that ids and positions hold. Stated
    ``units`` win over a word such as planned, since a plan builds by setting them.
    """
    word = status_of(attributes)
    service = None if word is None else MEANINGS.get(plain(word))
    if service is Service.LEFT_OUT:
        return {**attributes, "units": 0, "max_units": 0} | ({"target": 0} if kind == "node" else {})
    if service is Service.UNBUILT and is_missing(attributes.get("units")):
        return {**attributes, "units": 0}
    return attributes


def with_unknown_status_noted(attributes: Mapping[str, Any]) -> Mapping[str, Any]:
    """A file has no key for a status. One that was not followed goes in the note, so that it is not lost."""
    word = status_of(attributes)
    if word is None or plain(word) in MEANINGS:
        return attributes
    note = attributes.get("note")
    return {**attributes, "note": f"status: {word}" + ("" if is_missing(note) else f"; {note}")}


def status_notices(kind: str, elements: Iterable[tuple[str, Mapping[str, Any]]]) -> list[str]:
    """What became of the named elements whose status does not say that they are in service."""
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for name, attributes in elements:
        if (word := status_of(attributes)) is not None and (fate := _fate(kind, word, attributes)):
            groups[f"{fate} {quote(word)}"].append(name)
    return [f"{fate}: {counted(len(names), kind)}, {listing(names)}." for fate, names in groups.items()]


def _fate(kind: str, word: str, attributes: Mapping[str, Any]) -> str | None:
    service = MEANINGS.get(plain(word))
    if service is Service.IN_SERVICE:
        return None
    if service is Service.LEFT_OUT:
        return "Taken as gone for good, for the status"
    if as_in_service(kind, attributes).get("units") in (0, "0"):
        return "Taken as not built yet, for the status" if service else None
    if service is Service.UNBUILT:
        return "Counted as built, since units are given, despite the status"
    return "Counted as in service, until units is set to 0, despite the unknown status"
