"""GEXF, as Gephi and networkx write it. A dynamic graph is read as it stands at its end."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

from topo.errors import InputError, quote
from topo.formats.graphs.foreign import Collector, Values
from topo.formats.xml_tree import Tag
from topo.messages import Notice
from topo.model.document import Document

_EDGE_TYPES = ("directed", "undirected", "mutual")
_TIMES = frozenset({"start", "startopen", "end", "endopen", "timestamp", "timestamps", "intervals"})
_INTERVAL = re.compile(r"[\[(]([^,;]*),([^;\])]*)[\])]")


class _Spell(NamedTuple):
    """A stretch of time. The later of two is the one that ends later."""

    end: float
    closed: bool
    start: float

    def holds(self, time: float) -> bool:
        return self.start <= time and (time < self.end or (time == self.end and self.closed))


_ALWAYS = _Spell(math.inf, True, -math.inf)
_AT_ALL_TIMES = [_ALWAYS]


def read_gexf(root: Tag, found: Collector) -> Document:
    """The graph of a GEXF file."""
    graph = root.only_child("graph", found.name)
    found.header = {"name": graph.attributes.get("name") or None}
    nodes, edges = list(graph.descendants("node")), list(graph.descendants("edge"))
    snapshot = _Snapshot(graph, edges, found.name)

    groups = {node.attributes.get("pid") for node in nodes}
    groups |= {parent.attributes.get("for") for parent in graph.descendants("parent")}
    for node in nodes:
        node_id = node.attributes.get("id")
        if not snapshot.exists(node):
            found.gone.add(str(node_id))
            continue
        position = {axis: each.attributes.get(axis) for each in node.children("position") for axis in "xy"}
        values = {"label": node.attributes.get("label")} | position | snapshot.values(node)
        holds_others = any(inner.children("node") for inner in node.children("nodes"))
        found.node(node_id, values, node.line, group=holds_others or node_id in groups)
    for edge in filter(snapshot.exists, edges):
        own = edge.attributes
        # networkx writes any attribute called type here, such as "fibre".
        edge_type = own["type"] if own.get("type") in _EDGE_TYPES else graph.attributes.get("defaultedgetype")
        values = {key: own.get(key) for key in ("id", "weight")} | snapshot.values(edge)
        found.link(own.get("source"), own.get("target"), values, edge.line, edge_type in ("directed", "mutual"))
    if snapshot.dynamic:
        words = "The graph is dynamic, and is read as it stands at its end, with the latest values."
        if found.gone or len(edges) > len(found.links):
            words += " Left out: {nodes:count node} and {links:count link}."
        found.notices.append(Notice("dynamic_graph", words, nodes=len(found.gone), links=len(edges) - len(found.links)))
    return found.document()


class _Snapshot:
    """Knows the declared attributes, and the moment at which the graph is read."""

    def __init__(self, graph: Tag, edges: list[Tag], name: str) -> None:
        self.name = name
        self.dynamic = graph.attributes.get("mode") == "dynamic"
        self.titles: dict[tuple[str, str], str] = {}
        self.defaults: dict[str, Values] = {"node": {}, "edge": {}}
        for section in graph.children("attributes"):
            scope = section.attributes.get("class", "node")
            for attribute in section.children("attribute"):
                ident = attribute.attributes.get("id", "")
                title = self.titles[scope, ident] = attribute.attributes.get("title", ident)
                for default in attribute.children("default"):
                    self.defaults.setdefault(scope, {})[title] = default.text.strip()
        last = max((spell for edge in edges for spell in self._spells(edge)), default=_ALWAYS)
        last = min(last, max(self._spells(graph)))
        self.now = last.end if last.closed else math.nextafter(last.end, -math.inf)

    def exists(self, tag: Tag) -> bool:
        spells = self._spells(tag)
        return spells is _AT_ALL_TIMES or any(spell.holds(self.now) for spell in spells)

    def values(self, tag: Tag) -> Values:
        values = dict(self.defaults[tag.name])
        given = [each for section in tag.children("attvalues") for each in section.children()]
        given += tag.children("attvalue")  # Gephi also reads them with no list around them
        if any(self._spells(each) is not _AT_ALL_TIMES for each in given):
            given.sort(key=lambda value: (self.exists(value), max(self._spells(value))))
        for each in given:
            ident = each.attributes.get("for", each.attributes.get("id", ""))
            values[self.titles.get((tag.name, ident), ident)] = each.attributes.get("value")
        values.pop("networkx_key", None)
        return values

    def _spells(self, tag: Tag) -> list[_Spell]:
        """The stretches of time in which an element exists, or a value holds."""
        if _TIMES.isdisjoint(tag.attributes) and not tag.children("spells", "slices"):
            return _AT_ALL_TIMES
        parts = [spell for section in tag.children("spells", "slices") for spell in section.children()] or [tag]
        try:
            spells = [spell for part in parts for spell in _spells_of(part.attributes)]
        except ValueError as error:
            raise InputError(
                f"{self.name}, line {tag.line}: {quote(error)} is no time. Write a number, or a date as 2025-03-31."
            ) from None
        self.dynamic = self.dynamic or spells != _AT_ALL_TIMES
        return spells


def _spells_of(own: Mapping[str, str]) -> list[_Spell]:
    bounds = _INTERVAL.findall(own.get("intervals", ""))
    stamps = own.get("timestamps", own.get("timestamp", "")).strip("<[]> ")
    bounds += [(stamp, stamp) for stamp in stamps.split(",") if stamp]
    if not bounds:
        bounds = [(own.get("start", own.get("startopen", "")), own.get("end", own.get("endopen", "")))]
    return [_Spell(_time(end, math.inf), "endopen" not in own, _time(start, -math.inf)) for start, end in bounds]


def _time(text: str, otherwise: float) -> float:
    if not text.strip():
        return otherwise
    with suppress(ValueError):
        return float(text)
    with suppress(ValueError):
        moment = datetime.fromisoformat(text.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    raise ValueError(text)
