"""Matching the names in tables to one another: nodes, operators and risks, however each was typed."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from topo.errors import InputError, listing, quote
from topo.formats.elements.items import Item
from topo.messages import Message, notice_of
from topo.model.keys.quantities import folded


class Spellings:
    """Gives one spelling to names that differ only by case or spaces: a known one, else the first met."""

    def __init__(self, known: Iterable[str], aliases: Iterable[tuple[str, str]] = ()) -> None:
        self.exact = {name: name for name in known}
        self.near: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for name in self.exact:
            self.near[folded(name)][name] = None
        self.aliases: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for alias, name in aliases:
            self.aliases[folded(alias)][name] = None
        self.changed: list[str] = []

    def of(self, name: str, where: str) -> str:
        if name not in self.exact:
            key = folded(name)
            matches = self.near.get(key) or self.aliases.get(key) or self.near.setdefault(key, {name: None})
            if len(matches) > 1:
                raise InputError(
                    f"{where}: {quote(name)} could be any of {listing(map(quote, matches))}. Write one of these ids."
                )
            self.exact[name] = next(iter(matches))
            if self.exact[name] != name and key in self.near:
                self.changed.append(Message("{name:quoted} as {read:quoted}", name=name, read=self.exact[name]))
        return self.exact[name]


def match_names(nodes: list[Item], links: list[Item], header: dict[str, Any], notices: list[str]) -> None:
    """Give each node, operator and risk one spelling. A link may name a node by its name."""
    declared = [node.values for node in nodes if node.values.get("id")]
    ids = Spellings(
        (node["id"] for node in declared), ((node["name"], node["id"]) for node in declared if "name" in node)
    )
    # A risk may be named like an operator, so the two share their spellings. What topo wrote is left as it is.
    named = [*header.get("risks", ()), *header.get("defaults", {}).get("operators", ())]
    if "format" in header:
        named += [link.values["operator"] for link in links if "operator" in link.values]
    words = Spellings(named)
    for where, values, _ in (*nodes, *links):
        for key in ("from", "to", "parent"):
            if key in values:
                values[key] = ids.of(values[key], where)
        if "operator" in values:
            values["operator"] = words.of(values["operator"], where)
        if isinstance(values.get("risks"), list):
            values["risks"] = [words.of(str(risk), where) for risk in values["risks"]]
    notices += joined_notices(ids.changed + words.changed)


def joined_notices(changed: list[str]) -> list[str]:
    """A notice of the names that ``Spellings`` changed."""
    return notice_of("names_joined", "Names that differ only by case or spaces are one: read {items:list}.", changed)
