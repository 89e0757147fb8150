"""What is not in service. A ``status`` makes an element count, makes it unbuilt, or leaves it out.

A reader puts the file's own word under the key ``status`` of its items, and calls ``Statuses.apply``.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from itertools import chain

from topo.errors import InputError, counted, listing, quote
from topo.formats.elements.items import Item
from topo.formats.tables.columns.vocabulary import words_of
from topo.model.keys import quantities
from topo.model.keys.service import MEANINGS, plain
from topo.model.keys.service import Service as Service

_MOST_PROBLEMS = 100
# Under these a table says yes or no, or names a stage of building.
_BUSY_HEADERS = frozenset({"inservice", "active", "enabled", "operational", "installed", "built"})
_OTHER_HEADERS = _BUSY_HEADERS | {"phase", "stage"}
FLAG = "status flag"
"""The key of a column that says yes or no about being in service. A table may have several, beside its status."""
# Under these a yes says that the row is not in service.
_IDLE_SPELLINGS = (
    "planned|proposed|future|unbuilt|not built|under construction|decommissioned|retired|abandoned|dismantled"
    "|removed|cancelled|canceled|inactive|disabled|out of service|заплановано|виведено|демонтовано"
)
_IDLE_HEADERS = frozenset(map(plain, _IDLE_SPELLINGS.split("|")))
_YES = frozenset({"yes", "y", "true", "t", "1", "1.0", "x", "✓", "✔", "так"})
_NO = frozenset({"no", "n", "false", "f", "0", "0.0", "ні"})
_NO_ANSWER = frozenset({"", "-", "–", "—", "n/a", "none", "null", "nan"})


class Statuses:
    """The known status words, with the user's own ``--status`` choices over them."""

    def __init__(self, chosen: Mapping[str, str]) -> None:
        self.words = dict(MEANINGS)
        services = {plain(service): service for service in Service}
        for word, meaning in chosen.items():
            if plain(meaning) not in services:
                raise InputError(f"--status: {quote(meaning)} is not one of {listing(Service)}.")
            self.words[plain(word)] = services[plain(meaning)]

    def service(self, word: object) -> Service | None:
        """What a word means, in any case and spacing; None if it is not known."""
        return self.words.get(plain(word))

    def apply(self, nodes: list[Item], links: list[Item], notices: list[str]) -> tuple[list[Item], list[Item]]:
        """The nodes and links that stay, without their ``status``. A node that is left out takes its links along."""
        if not any("status" in item.values for item in chain(nodes, links)):
            return nodes, links
        self._check(nodes + links)
        kept = self._kept("node", nodes, notices)
        gone = {str(node.values.get("id")) for node in nodes} - {str(node.values.get("id")) for node in kept}
        if nodes and not kept:
            raise InputError(f"{nodes[0].where}: every node is left out by its status. Check the status words.")
        links = self._kept("link", links, notices)
        return kept, without_nodes(gone, kept, links, notices)

    def _check(self, items: list[Item]) -> None:
        problems: dict[str, str] = {}
        for where, values, _ in items:
            if "status" in values and self.service(word := str(values["status"])) is None:
                assignment = f"{word}=in-service"
                problem = (
                    f"{where}: the status {quote(word)} is not known. Say what it means with --status"
                    f" {quote(assignment)}, or =unbuilt, or =left-out; or ignore statuses with --column status="
                )
                problems.setdefault(plain(word), problem)
        if problems:
            raise InputError(*list(problems.values())[:_MOST_PROBLEMS])

    def _kept(self, kind: str, items: list[Item], notices: list[str]) -> list[Item]:
        kept, blank = [], []
        idle: defaultdict[tuple[str, Service | None], list[str]] = defaultdict(list)
        for item in items:
            word = item.values.pop("status", None)
            service = Service.IN_SERVICE if word is None else self.service(word)
            if word is None:
                blank.append(item)
            elif service is not Service.IN_SERVICE:
                idle[str(word), service].append(item.label)
            if service is Service.UNBUILT:
                _unbuild(item)
            if service is not Service.LEFT_OUT:
                kept.append(item)
        for (word, service), labels in idle.items():
            fate = "Taken as not built yet" if service is Service.UNBUILT else "Left out"
            notices.append(f"{fate}, for the status {quote(word)}: {counted(len(labels), kind)}, {listing(labels)}.")
        if 0 < len(blank) < len(items):
            labels = [item.label for item in blank]
            notices.append(f"Taken as in service, having no status: {counted(len(blank), kind)}, {listing(labels)}.")
        return kept


def mentions_status(title: str) -> bool:
    """Whether a header is such as "Build status", "operStatus", "status.value" or "In service"."""
    if plain(title) in _OTHER_HEADERS:
        return True
    return any(word.endswith("status") or word in ("статус", "стан") for word in words_of(title))


def flagged_status(title: str, answer: object) -> str | None:
    """The status that a yes under a header such as "Planned" stands for, or a no under one such as "In service"."""
    word, said = _question(title), str(answer).strip().casefold()
    if plain(word) in _IDLE_HEADERS:
        return word if said in _YES else None
    return "not in service" if said in _NO else None


def is_flag(title: str, answers: Iterable[object]) -> bool:
    """Whether a column answers with yes or no if a row is in service, and says of some row that it is not."""
    if plain(_question(title)) not in _IDLE_HEADERS | _BUSY_HEADERS:
        return False
    said = {str(answer).strip().casefold() for answer in answers} - _NO_ANSWER
    return said <= _YES | _NO and any(flagged_status(title, answer) for answer in said)


@lru_cache(maxsize=256)
def _question(title: str) -> str:
    """A header without the words that make it a question, as in "Is planned? (Y/N)"."""
    words = [word for word in words_of(title) if word not in ("is", "y", "n", "yn", "yes", "no", "flag")]
    return " ".join(words).removeprefix("is")


def deciding_title(
    columns: Mapping[str, Iterable[object]], main: str | None, chosen: Mapping[str, str], where: str
) -> str | None:
    """Of the unused columns that mention a status, the one that says that something is not in service.

    ``main`` is the header of the column that is read as the status already, if there is one.
    """
    statuses, idle = Statuses(chosen), (Service.UNBUILT, Service.LEFT_OUT)
    telling = [title for title, words in columns.items() if any(statuses.service(word) in idle for word in words)]
    rivals = [main, *telling] if main else telling
    if len(rivals) > 1:
        raise InputError(
            f"{where}: {listing(map(quote, rivals))} each say what is in service. Choose with --column status=HEADER."
        )
    return telling[0] if telling else None


def _unbuild(item: Item) -> None:
    """The units that were planned become the most that a plan may build."""
    with suppress(ValueError):
        if (planned := quantities.count(item.values.get("units", 0))) > 1:
            item.values.setdefault("max_units", planned)
    item.values["units"] = 0


def without_nodes(gone: set[str], nodes: list[Item], links: list[Item], notices: list[str]) -> list[Item]:
    """The links that end on no node that is gone. Such a node is also no longer a parent."""
    if not gone:
        return links
    for node in nodes:
        if str(node.values.get("parent")) in gone:
            del node.values["parent"]
    kept, cut = [], []
    for link in links:
        if gone.isdisjoint(str(link.values.get(end)) for end in ("from", "to")):
            kept.append(link)
        else:
            cut.append(link.label)
    if cut:
        notices.append(f"Left out with the nodes that they end on: {counted(len(cut), 'link')}, {listing(cut)}.")
    return kept
