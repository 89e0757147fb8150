"""A graph's attributes that have the name of a key, but may be another program's.

networkx's own flow functions take a ``capacity``, which may be infinite, and a ``demand``, which is negative at a
source. An attribute of which any value cannot be read is not used on any element, since all its values then mean
something else.
"""

import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any, NamedTuple

import networkx as nx

from topo.errors import quote
from topo.messages import Notice, notice_of
from topo.model.keys import bundles, quantities
from topo.model.keys.power import HOMES
from topo.model.keys.table import BLOCKS, KEYS, KEYS_AT, TENTATIVE, Values
from topo.model.transit import stray_end

Edge = tuple[Any, Any, Values]

_READ_AS = {
    "capacity": "is read as what one unit carries, in Mbit/s unless it says otherwise",
    "demand": "is read as traffic from the sources, in Mbit/s",
    "transit": "is followed, so what has it false passes no traffic on",
    "battery": "is read as the time that it runs without power, in hours unless it says otherwise",
}
_PARSERS = {
    f"{key.places}.{key.name}" if key.places in BLOCKS else key.name: key.type.parse
    for key in KEYS
    if key.type.parse and (key.tentative or key.places in TENTATIVE)
}


class Unreadable(NamedTuple):
    """The first value of an attribute that is no value of its key."""

    element: str
    value: object
    problem: str


class Tentative:
    """What a graph's nodes and these links have under the tentative keys."""

    def __init__(self, graph: nx.Graph, edges: list[Edge]) -> None:
        self.edges = edges
        self.nodes = graph.nodes
        self.is_loaded = "notices" in graph.graph
        """Whether topo read the graph from a file, and so has said what it made of that."""
        names = {"node": set().union(*graph.nodes.values()), "link": set().union(*(edge[2] for edge in edges))}
        self.present = [(kind, key) for kind in names for key in KEYS_AT[kind] if key in TENTATIVE & names[kind]]
        self.unreadable = {each: found for each in self.present if (found := self._first_unreadable(*each))}
        self.of_risks = [(kind, key) for kind in names for key in ("power", "mttr_spread") if key in names[kind]]

    def _given(self, kind: str, key: str) -> Iterator[tuple[tuple[Any, ...], Any]]:
        """Each value that is stated, after its node or its link's ends."""
        elements = self.nodes.items() if kind == "node" else self.edges
        for *where, values in elements:
            if not quantities.is_missing(value := values.get(key)) and not is_unlimited(key, value):
                yield tuple(where), value

    def _first_unreadable(self, kind: str, key: str) -> Unreadable | None:
        for where, value in self._given(kind, key):
            try:
                tried_value(key, value)
                problem = stray_end(value, *where) if key == "serves" else None
            except ValueError as error:
                problem = str(error)
            if problem:
                return Unreadable(quote(where[0]) if kind == "node" else "{}--{}".format(*where), value, problem)
        return None

    def keep_mistakes(self) -> None:
        """Leave to validation what is no other program's: all of a loaded graph, and such values as lists.

        Saving gives no notices, so it must not drop a whole attribute for one slip.
        """
        self.unreadable = {
            each: found
            for each, found in self.unreadable.items()
            if not self.is_loaded and isinstance(found.value, str | Real | Mapping)
        }

    def usable(self, kind: str, values: Values) -> Values:
        """An element's stated values, without what cannot be read. Beside ``units``, a bundle gives only its rate."""
        if not self.present:
            return values
        kept = {
            key: value
            for key, value in values.items()
            if (kind, key) not in self.unreadable and not is_unlimited(key, value)
        }
        if kind == "link" and _counts_twice(kept):
            kept["capacity"] = bundles.unbundled({"capacity": bundles.capacity(kept["capacity"])})["capacity"]
        return kept

    def notices(self) -> list[str]:
        """Of the attributes that are not used; and, of a graph that topo did not load, those that change results."""
        template = "The {noun} attribute {key:quoted} was not used, since at {element}, {problem}"
        notices: list[str] = [
            Notice("unreadable_attribute", template, noun=kind, key=key, element=found.element, problem=found.problem)
            for (kind, key), found in self.unreadable.items()
        ]
        template = "The {noun} attribute {key:quoted} was not used. {home}"
        notices += [
            Notice("misplaced_key", template, noun=kind, key=key, home=HOMES[key])
            for kind, key in self.of_risks
            if key != "power" or any(value is True for _, value in self._given(kind, key))
        ]
        read = [each for each in self.present if each not in self.unreadable]
        if ("link", "capacity") in read:
            twice = (f"{one}--{other}" for one, other, values in self.edges if _counts_twice(values))
            template = "The capacity counts other units than units does, which is followed, on {items:list}."
            notices += notice_of("units_counted_twice", template, twice)
        if self.is_loaded:
            return notices
        has_demand = ("node", "demand") in read and self._changes_results("node", "demand")
        template = "The {noun} attribute {key:quoted} {meaning}. If it means something else, rename it."
        return notices + [
            Notice("attribute_read", template, noun=kind, key=key, meaning=_READ_AS[key])
            for kind, key in read
            if key in _READ_AS and (self._changes_results(kind, key) or (key == "capacity" and has_demand))
        ]

    def _changes_results(self, kind: str, key: str) -> bool:
        return any(changes_results(key, value) for _, value in self._given(kind, key))


def tried_value(key: str, value: object) -> Any:
    """A value of a tentative key, parsed. Raises ValueError where it may be another program's.

    A mapping that can only be meant as ``mains`` or as offers is passed on, so that a slip in it is an error.
    """
    if key == "battery_offers" and isinstance(value, Mapping):
        return value
    if key != "mains":
        return _PARSERS[key](value)
    if isinstance(value, Mapping) and (not value or not KEYS_AT["mains"].keys().isdisjoint(value)):
        return value
    raise ValueError(f"{quote(value)} is not a supply's failure data, such as {{mtbf: 1 year, mttr: 4h}}.")


def is_unlimited(key: str, value: object) -> bool:
    """Whether a value is networkx's way to say that a link has no capacity."""
    return key == "capacity" and isinstance(value, float) and value == math.inf


def changes_results(key: str, value: object) -> bool:
    """Whether a readable value of a tentative key matters by itself. A capacity does only if it counts units."""
    if key == "capacity":
        return isinstance(value, str) and bundles.units_in(bundles.capacity(value)) not in (None, 1)
    if key == "demand":
        return quantities.bit_rate(value) > 0
    if key in ("transit", "power"):
        return quantities.yes_or_no(value) != (key == "transit")
    return key != "serves"


def _counts_twice(values: Mapping[str, Any]) -> bool:
    if not isinstance(values.get("capacity"), str) or "units" not in values:
        return False
    try:
        parsed = {"capacity": bundles.capacity(values["capacity"]), "units": quantities.count(values["units"])}
    except ValueError:
        return False
    return bundles.clash(parsed) is not None
