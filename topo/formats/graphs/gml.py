"""GML as it is published. networkx refuses repeated labels and undeclared parallel links; the Zoo has both."""

import re
from collections import Counter
from html.entities import html5
from typing import Any

from topo.errors import InputError, quote
from topo.formats.elements.flat import LISTS
from topo.formats.elements.prices import declares_routing
from topo.formats.graphs.foreign import Collector, Values, from_screen, header_of
from topo.formats.limits import MOST_NESTING, MOST_VALUES, past_limit
from topo.model.document import Document

# A list of (key, value, line). A value is text; or a block: at the top another such list, and below it a mapping.
Entries = list[tuple[str, Any, int]]

_TOKEN = re.compile(r'\s*(?:#[^\n]*|("[^"]*"|[^\s\[\]"]+|.))', re.DOTALL)
_KEY = re.compile(r"[A-Za-z_][\w.]*")
# An entity ends with a semicolon. HTML's laxer rule would turn "north&region" into "north®ion".
_ENTITY = re.compile(r"&(?:#(\d{1,7})|#[xX]([\da-fA-F]{1,6})|(\w+));")
_BY_NETWORKX = re.compile(r'^  node \[\s*\n    id \d+\s*\n    label "', re.MULTILINE)


def _character(entity: re.Match[str]) -> str:
    if entity[3]:
        return html5.get(f"{entity[3]};", entity[0])
    code = int(entity[1]) if entity[1] else int(entity[2], 16)
    return chr(code) if code <= 0x10FFFF else entity[0]


def _parse(text: str, name: str) -> Entries:
    stack: list[Entries] = [[]]
    opened: list[tuple[str, int]] = []
    keys: dict[str, str] = {}  # each is checked once, and kept as one string
    key, line, counted_to = None, 1, 0
    for count, match in enumerate(_TOKEN.finditer(text.rstrip())):
        if (token := match[1]) is None:
            continue
        if key is None:
            line, counted_to = line + text.count("\n", counted_to, at := match.start(1)), at
            if token == "]" and opened:
                block, (title, first_line) = stack.pop(), opened.pop()
                stack[-1].append((title, _attributes(block) if opened else block, first_line))
            elif token in keys or _KEY.fullmatch(token):
                key = keys.setdefault(token, token)
            else:
                raise InputError(
                    f"{name}, line {line}: expected a GML key, but found {quote(token)}. Check the quotes and brackets."
                )
            continue
        if token in ("]", '"'):
            raise InputError(f"{name}, line {line}: {key} has no value, or its quote is never closed. Mend it.")
        if token == "[":
            stack.append([])
            opened.append((key, line))
            if len(stack) > MOST_NESTING:
                raise past_limit(f"{name}, line {line}", "levels of nesting", MOST_NESTING)
        else:
            if token[0] == '"':
                token = _ENTITY.sub(_character, token[1:-1]) if "&" in token else token[1:-1]
            stack[-1].append((key, token, line))
        key = None
        if count > 2 * MOST_VALUES:
            raise past_limit(name, "values", MOST_VALUES)
    if key or opened:
        raise InputError(
            f"{name}, line {line}: the file ends before its brackets close. It may be cut short; get a whole copy."
        )
    return stack[0]


def _attributes(entries: Entries) -> dict[str, Any]:
    """A block as a mapping. A repeated key is a list, as networkx writes one."""
    values: dict[str, Any] = {}
    for key, value, _ in entries:
        if value == "_networkx_list_start" or (key in LISTS and value in ("[]", "()")):
            values[key] = []
        elif key in values and not isinstance(value, dict):
            values[key] = [*(values[key] if isinstance(values[key], list) else [values[key]]), value]
        else:
            values[key] = value
    return values


def read_gml(text: str, found: Collector) -> Document:
    """The one graph of a GML file."""
    top = _parse(text, found.name)
    graphs = [value for key, value, _ in top if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{found.name}: there are {len(graphs)} graphs in it. Keep one graph [ ... ] in a file.")
    own = _attributes([entry for entry in graphs[0] if entry[0] not in ("node", "edge")])
    title = own.pop("name", None) or own.get("label")
    found.header = header_of(own) | ({"name": title} if isinstance(title, str) and title.strip() else {})
    found.routed = declares_routing(own)
    nodes, edges = (_elements(graphs[0], kind, found.name) for kind in ("node", "edge"))

    creators = [value for key, value, _ in top + graphs[0] if key == "Creator"]
    by_networkx = not creators and ("notices" in own or len(_BY_NETWORKX.findall(text)) == len(nodes))
    ids = _original_ids(nodes) if by_networkx else {}
    if not ids:
        _refer_by_label(found.header, [values for values, _ in nodes])
    groups = {str(values.pop("gid")) for values, _ in nodes if "gid" in values and "yFiles" in creators}
    for values, line in nodes:
        graphics, node_id = values.pop("graphics", None), values.get("id")
        if isinstance(graphics, dict) and {"x", "y"} <= graphics.keys():
            values = from_screen(graphics["x"], graphics["y"]) | values
        group = values.pop("isGroup", None) == "1" or str(node_id) in groups
        found.node(ids.get(str(node_id), node_id), values, line, group)
    directed = own.get("directed") == "1" and "yFiles" not in creators
    for values, line in edges:
        values.pop("graphics", None)
        one, other = values.pop("source", None), values.pop("target", None)
        found.link(ids.get(str(one), one), ids.get(str(other), other), values, line, directed)
    return found.document()


def _elements(graph: Entries, kind: str, name: str) -> list[tuple[Values, int]]:
    elements = []
    for _, values, line in (entry for entry in graph if entry[0] == kind):
        if not isinstance(values, dict):
            raise InputError(f"{name}, line {line}: expected {kind} [ ... ]. Add the brackets.")
        values.pop("LabelGraphics", None)
        elements.append((values, line))
    return elements


def _original_ids(nodes: list[tuple[Values, int]]) -> dict[str, str]:
    """Each node's label by its number, if they are numbered from 0 as networkx does, whose labels are the ids."""
    ids = {str(values.get("id")): values.get("label") for values, _ in nodes}
    labels = {number: label for number, label in ids.items() if isinstance(label, str) and label.strip()}
    renumbered = list(labels) == [str(place) for place in range(len(nodes))]
    return labels if renumbered and len(set(labels.values())) == len(nodes) else {}


def _refer_by_label(header: Values, nodes: list[Values]) -> None:
    """Let ``sources`` and ``parent`` name a node by its label, where that is unique and no node's id."""
    counts = Counter(str(values.get(key)) for values in nodes for key in ("id", "label"))
    ids = {str(values.get("label")): values.get("id") for values in nodes if counts[str(values.get("label"))] == 1}
    if "sources" in header:
        sources = header["sources"] if isinstance(header["sources"], list) else [header["sources"]]
        header["sources"] = [ids.get(str(source), source) for source in sources]
    for values in nodes:
        if "parent" in values:
            values["parent"] = ids.get(str(values["parent"]), values["parent"])
