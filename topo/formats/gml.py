"""GML as it is published. networkx refuses repeated labels and undeclared parallel links; the Zoo has both."""

import html
import re
from typing import Any

from topo.errors import InputError, quote
from topo.formats.foreign import Collector, from_screen
from topo.formats.limits import MOST_NESTING, MOST_VALUES, past_limit
from topo.model.document import Document

# A list of (key, value, line); a value is text or another such list.
Entries = list[tuple[str, Any, int]]

_TOKEN = re.compile(r'\s*(?:#[^\n]*|("[^"]*"|[^\s\[\]"]+|.))', re.DOTALL)
_KEY = re.compile(r"[A-Za-z_][\w.]*")


def _parse(text: str, name: str) -> Entries:
    stack: list[Entries] = [[]]
    key, line, counted_to = None, 1, 0
    for count, match in enumerate(_TOKEN.finditer(text.rstrip())):
        if (token := match[1]) is None:
            continue
        if key is None:
            line, counted_to = line + text.count("\n", counted_to, match.start(1)), match.start(1)
            if token == "]" and len(stack) > 1:
                stack.pop()
            elif _KEY.fullmatch(token):
                key = token
            else:
                raise InputError(
                    f"{name}, line {line}: expected a GML key, but found {quote(token)}. Check the quotes and brackets."
                )
            continue
        if token in ("]", '"'):
            raise InputError(f"{name}, line {line}: {key} has no value, or its quote is never closed. Mend it.")
        value: Any = [] if token == "[" else html.unescape(token[1:-1]) if token[0] == '"' else token
        stack[-1].append((key, value, line))
        key = None
        if token == "[":
            stack.append(value)
            if len(stack) > MOST_NESTING:
                raise past_limit(f"{name}, line {line}", "levels of nesting", MOST_NESTING)
        if count > 2 * MOST_VALUES:
            raise past_limit(name, "values", MOST_VALUES)
    if key or len(stack) > 1:
        raise InputError(
            f"{name}, line {line}: the file ends before its brackets close. It may be cut short; get a whole copy."
        )
    return stack[0]


def _attributes(entries: Entries) -> dict[str, Any]:
    """A repeated key is a list, as networkx writes one."""
    values: dict[str, Any] = {}
    for key, value, _ in entries:
        if value == "_networkx_list_start":
            values[key] = []
        elif isinstance(value, list):
            values[key] = _attributes(value)
        elif key in values:
            values[key] = [*(values[key] if isinstance(values[key], list) else [values[key]]), value]
        else:
            values[key] = value
    return values


def read_gml(text: str, name: str) -> Document:
    """The one graph of a GML file."""
    top = _parse(text, name)
    graphs = [value for key, value, _ in top if key == "graph" and isinstance(value, list)]
    if len(graphs) != 1:
        raise InputError(f"{name}: there are {len(graphs)} graphs in it. Keep one graph [ ... ] in a file.")
    own = _attributes([entry for entry in graphs[0] if entry[0] not in ("node", "edge")])
    header = {key: own[key] for key in ("target", "sources", "defaults", "risks") if key in own}
    title = own.get("name") or own.get("label")
    found = Collector(name, header | ({"name": title} if isinstance(title, str) and title.strip() else {}))
    drawn = any(key == "Creator" and value == "yFiles" for key, value, _ in top)
    elements = [(key, value, line) for key, value, line in graphs[0] if key in ("node", "edge")]
    for key, entries, line in elements:
        if not isinstance(entries, list):
            raise InputError(f"{name}, line {line}: expected {key} [ ... ]. Add the brackets.")
        values = _attributes(entries)
        graphics = values.pop("graphics", None)
        values.pop("LabelGraphics", None)
        if key == "edge":
            ends = values.pop("source", None), values.pop("target", None)
            found.link(*ends, values, line, directed=own.get("directed") == "1" and not drawn)
        elif values.pop("isGroup", None) != "1":
            if isinstance(graphics, dict) and {"x", "y"} <= graphics.keys():
                values = from_screen(graphics["x"], graphics["y"]) | values
            found.node(values.get("id"), values, line)
    return found.document()
