"""Formats that topo does not read. Each is called that, before a forgiving reader can make links of it."""

import re

from topo.errors import InputError
from topo.formats.registry import written_names

_SIGNATURES = {
    b"%PDF-": "a PDF document",
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"SQLite format 3": "an SQLite database or a GeoPackage",
    b"\x00\x00\x27\x0a\x00\x00\x00\x00": "a shapefile",
    b"BZh91AY": "a bzip2 archive",
    b"\xfd7zXZ": "an xz archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!\x1a": "a RAR archive",
}
_COMMENTS = r"\A(?:\s*+(?:(?:#|//|%)[^\n]*+|/\*.*?\*/))*+\s*+"
_TEXTS = {
    "a web page": r"\s*(?:<!doctype html|<html)",
    "JSON Lines": r"\s*\{[^\n]*\}[ \t]*\n\s*\{",
    "Graphviz DOT": _COMMENTS + r'(?:strict\s+)?(?:di)?graph(?:\s+(?:\w+|"[^"\n]*"))?\s*\{',
    "a Mermaid diagram": _COMMENTS + r"(?:graph|flowchart) (?:TB|TD|BT|LR|RL)\b",
    "a PlantUML diagram": _COMMENTS + r"@startuml",
    "a Pajek network": _COMMENTS + r"\*(?:vertices|network)\b",
    "a LEDA graph": _COMMENTS + r"LEDA\.GRAPH",
    "a BRITE topology": _COMMENTS + r"Topology: *\(",
    "a UCINET DL file": _COMMENTS + r"DL[\s,]+n *=",
    "a GDF graph": _COMMENTS + r"nodedef>",
    "a Tulip graph": _COMMENTS + r"\(tlp\b",
    "a DIMACS graph": r"\A(?:c(?: [^\n]*+)?\n)*+p (?:edge|col|sp|max|min|tw) +\d+ +\d+ *\n",
    "Trivial Graph Format": r"\A(?:\d++(?: ++[^\d\s][^\n]*+)?\n)++# *\n\d+ +\d",
}


def not_read(name: str, what: str) -> InputError:
    """The refusal of a file that is ``what``."""
    return InputError(
        f"{name}: this is {what}, a format that topo does not read. Export it as a table of links, GraphML or GML;"
        f" or a map as {written_names('map')}."
    )


def refuse_known_bytes(data: bytes, name: str) -> None:
    """Refuse a binary file that says what it is."""
    for signature, what in _SIGNATURES.items():
        if data.startswith(signature):
            raise not_read(name, what)


def refuse_known_text(sample: str, name: str) -> None:
    """Refuse a text that begins as another program's graph does."""
    for what, pattern in _TEXTS.items():
        if re.match(pattern, sample, re.IGNORECASE | re.DOTALL):
            raise not_read(name, what)
