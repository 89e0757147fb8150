"""Loading a network. The format is told by the content; the file's ending only breaks a tie."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from topo.errors import InputError
from topo.formats import native, unread
from topo.formats.choices import Choices, choices_of, one_of, path_of
from topo.formats.decoding import decoded
from topo.formats.files import read_bytes, shown, suffix_of
from topo.formats.graphs.edge_list import read_edge_list
from topo.formats.graphs.foreign import Collector
from topo.formats.graphs.gml import read_gml
from topo.formats.graphs.node_link import TOPOHUB, as_node_link, read_node_link, read_topohub
from topo.formats.limits import MOST_ELEMENTS, past_limit
from topo.formats.maps.files import MapFiles
from topo.formats.tables.matrix import matrix_in_text
from topo.formats.tables.network import NetworkTables
from topo.formats.tables.sheets.delimited import find_delimiter, read_delimited
from topo.formats.tables.sheets.workbooks import workbook_sheets
from topo.messages import Assumption
from topo.model.bulk import collector_paused
from topo.model.document import Document, checked_header, raise_problems, to_graph
from topo.model.filling import fill_availabilities
from topo.model.keys import schema
from topo.model.keys.table import KEYS_AT
from topo.model.links import BOTH_WAYS

Source = str | os.PathLike[str]

_SAMPLE = 100_000
_GML = re.compile(r'^[ \t]*graph\s*\[|\A(?:\s*+(?!graph\b)\w++\s++(?:"[^"]*+"|[\d.]++))*+\s*graph\s*\[', re.MULTILINE)
_SNDLIB = re.compile(r"\A\?SNDlib|^[ \t]*NODES[ \t]*\([ \t]*$", re.MULTILINE)
_YAML = re.compile(r"""^ {0,8}["']?(format|nodes|links|defaults)["']?:([ \t]*$| +[\[{&#]| +["']?\d)""", re.MULTILINE)
_JSON = re.compile(r'\s*(?:\{|\[\s*[\[{"])')
_NUMBERED_LINK = re.compile(r"(?:\s*\d+[,;\t]*\n){0,2}\s*\d+\s*[,;\t]\s*\d+\s*([,;\t][^\n]*)?\n")


@collector_paused()
def load(
    path: Source,
    node_availability: float | str | None = None,
    link_availability: float | str | None = None,
    *,
    defaults: Source | None = None,
    nodes: Source | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    both_ways: str | None = None,
    statuses: Mapping[str, str] | None = None,
    snap: float | str | None = None,
    sites: str | None = None,
) -> nx.MultiGraph:
    """Read a network from a file of any format that topo knows.

    Parameters
    ----------
    path : str or path
        A file, a folder of tables, ``"-"`` for standard input, or ``"topohub:GROUP/NAME"``.
    node_availability, link_availability : float or str, optional
        Given to the nodes, or the links, that still have no failure data: ``0.999`` or ``"99.9%"``.
    defaults : str or path, optional
        A file of failure data and costs for what lacks them. It comes before the two availabilities.
    nodes : str or path, optional
        A table of nodes, to go with a table of links; or a table or a map of sites, to go with a map.
    encoding : str, optional
        Of a text file, such as ``"cp1251"``. By default it is detected.
    columns : dict, optional
        For a key such as ``"availability"``, the header or attribute that holds it, or its column's number from 1.
        An empty text ignores the key.
    both_ways : {"one", "two"}, optional
        Whether a link that is listed from each end is one channel or two. By default it is one if every link is
        listed so. Native files, and those that topo saved, are left as they are.
    statuses : dict, optional
        For a word of the file's ``status`` column, ``"in-service"``, ``"unbuilt"`` or ``"left-out"``.
    snap : float or str, optional
        On a map, how near a line must come to a site or to another line to meet it: metres, or such as ``"1km"``.
        By default 100 m.
    sites : str, optional
        On a map, a pattern such as ``"POP*"`` for the name or folder of each point that is a site. By default all are.

    Returns
    -------
    networkx.MultiGraph
        One edge for each channel, with the model's keys as attributes. What was decided in reading is listed in
        ``graph.graph["notices"]``.

    Raises
    ------
    InputError
        If an argument is wrong, or the file cannot be read, is ambiguous or is no valid network. Each of the
        error's ``problems`` names the place and the remedy.

    Examples
    --------
    >>> import topo
    >>> list(load(topo.example("chain")))
    ['Centre', 'Region', 'District']
    """
    path = path_of("path", path)
    one_of("both_ways", both_ways, (None, *BOTH_WAYS))
    notices: list[str] = []
    choices = choices_of(encoding, columns, statuses, snap=snap, sites=sites)
    document = _document(path, None if nodes is None else path_of("nodes", nodes), choices, notices)
    content = document.content if isinstance(document.content, dict) else {}
    if sum(len(items) for key in ("nodes", "links") if isinstance(items := content.get(key), list)) > MOST_ELEMENTS:
        raise past_limit(shown(path), "nodes and links", MOST_ELEMENTS)
    extra = None if defaults is None else _defaults(path_of("defaults", defaults), notices)
    document.notices[:0] = notices
    graph = to_graph(document, extra, both_ways)
    fill_availabilities(graph, node_availability, link_availability)
    return graph


def _document(path: str, nodes: str | None, choices: Choices, notices: list[str]) -> Document:
    tables, maps = NetworkTables(shown(path), choices, notices), MapFiles(shown(path), choices, notices)
    found = _read(path, tables, maps, notices)
    if isinstance(found, MapFiles):
        return found.document(nodes)
    if choices.snap_metres is not None or choices.sites is not None:
        notices.append(f"{shown(path)} is no map, so --snap and --sites do not apply to it.")
    if found is None:
        if nodes is not None:
            tables.add_nodes(nodes)
        return tables.document()
    if nodes is not None:
        raise InputError(
            f"{shown(path)}: this is not a table of links or a map, so --nodes does not apply. Leave it out."
        )
    return found


def _read(path: str, tables: NetworkTables, maps: MapFiles, notices: list[str]) -> Document | MapFiles | None:
    """The file's document; or ``maps``, with the file added to it; or None, with its sheets added to ``tables``."""
    found = Collector(tables.name, tables.choices)
    if path.startswith(TOPOHUB):
        return read_topohub(found)
    if os.path.isdir(path):
        if maps.take_folder(Path(path)):
            return maps
        tables.add_folder(Path(path))
        return None
    data = read_bytes(path)
    if maps.take_archive(data, found.name):
        return maps
    if (sheets := workbook_sheets(data, found.name)) is not None:
        if maps.take_sheets(sheets):
            return maps
        tables.add_sheets(sheets)
        return None
    text, suffix = decoded(data, found.name, found.choices.encoding, notices), suffix_of(path)
    if maps.take_text(text, found.name):
        return maps
    return _read_marked(text, suffix, found, maps) or _read_plain(text, suffix, found, tables)


def _read_marked(text: str, suffix: str, found: Collector, maps: MapFiles) -> Document | MapFiles | None:
    """A text whose syntax shows its format."""
    sample = text[:_SAMPLE]
    unread.refuse_known_text(sample, found.name)
    if sample.lstrip().startswith("<"):
        return _read_xml(text, found)
    if _JSON.match(sample) or _YAML.search(sample):
        document = read_structured(text, found.name, suffix)
        return maps if maps.take_json(document.content, found.name) else _structured(document, found)
    if _GML.search(sample):
        return read_gml(text, found)
    if _SNDLIB.search(sample):
        from topo.formats.graphs.sndlib import read_sndlib

        return read_sndlib(text, found)
    return None


def _read_plain(text: str, suffix: str, found: Collector, tables: NetworkTables) -> Document | None:
    """A matrix, a table or an edge list; or else what the ending claims."""
    if suffix == ".lgl" and text.startswith("# "):  # its neighbours and weights would pass for an edge list
        raise unread.not_read(found.name, "an LGL graph")
    if matrix := matrix_in_text(text, found.name):
        tables.add_matrix(matrix)
        return None
    delimiter, score = find_delimiter(text, tables.score)
    if not score and suffix in (".yaml", ".yml", ".json"):
        return _structured(read_structured(text, found.name, suffix), found)
    if not score and suffix == ".gml":
        return read_gml(text, found)
    if score or _is_table(text, suffix, found.choices):
        tables.add_sheets([read_delimited(text, found.name, "", delimiter, tables.score)])
        return None
    if suffix in (".xlsx", ".xls", ".ods", ".xml", ".graphml", ".gexf", ".drawio", ".geojson", ".kml", ".kmz"):
        raise InputError(
            f"{found.name}: it does not begin as a {suffix} file does, and may be damaged. Get a fresh copy."
        )
    return read_edge_list(text, found)


def _is_table(text: str, suffix: str, choices: Choices) -> bool:
    """Whether a text with no known header is a table all the same, and no edge list."""
    if choices.named:
        return "{" not in text[:_SAMPLE] or not choices.named.keys().isdisjoint({"from", "to"})
    if suffix not in (".csv", ".tsv"):
        return False
    return "from" in choices.numbered or not (choices.numbered or _NUMBERED_LINK.match(text[:_SAMPLE] + "\n"))


def read_structured(text: str, name: str, suffix: str) -> Document:
    """JSON, or YAML, which may also begin with a brace."""
    if text.lstrip().startswith("{") or suffix == ".json":
        try:
            return native.read_json(text, name)
        except InputError:
            if suffix not in (".yaml", ".yml") and not _YAML.match(text.lstrip()):
                raise
    return native.read_yaml(text, name)


def _structured(document: Document, found: Collector) -> Document:
    if (content := as_node_link(document.content)) is not None:
        return read_node_link(content, found)
    unread.refuse_other_data(document.content, found.name)
    if found.choices.columns:
        raise InputError(f"{found.name}: a native file has no columns, so --column does not apply. Leave it out.")
    return document


def _read_xml(text: str, found: Collector) -> Document:
    from topo.formats.graphs.drawio import read_drawio
    from topo.formats.graphs.gexf import read_gexf
    from topo.formats.graphs.graphml import read_graphml
    from topo.formats.graphs.sndlib import read_sndlib_xml
    from topo.formats.xml_tree import parse_xml

    root = parse_xml(text, found.name)
    if root.name == "svg" and root.attributes.get("content", "").startswith("<mxfile"):
        root = parse_xml(root.attributes["content"], found.name)
    readers = {"graphml": read_graphml, "gexf": read_gexf, "mxfile": read_drawio, "mxGraphModel": read_drawio}
    if root.children("networkStructure"):
        return read_sndlib_xml(root, found)
    if root.name not in readers:
        raise unread.not_read(found.name, f"XML that begins with <{root.name[:40]}>")
    return readers[root.name](root, found)


def _defaults(path: Source, notices: list[str]) -> dict[str, Any]:
    """A defaults file: a ``defaults`` section with or without that key, and such as ``risks`` and a ``target``."""
    name = shown(path)
    document = read_structured(decoded(read_bytes(path), name, None, notices), name, suffix_of(path))
    raw, top_keys = document.content, KEYS_AT["network"]
    bare = isinstance(raw, dict) and "defaults" not in raw
    if bare:
        raw = {key: raw[key] for key in raw if key in top_keys} | {
            "defaults": {key: raw[key] for key in raw if key not in top_keys}
        }
    problems: list[schema.Problem] = []
    header = checked_header(raw, problems)
    raise_problems(problems, lambda place: document.locate(place[1:] if bare and place[:1] == ("defaults",) else place))
    notices.append(Assumption("assumed", "{text}", text=f"What the network lacks is filled in from {name}."))
    return {key: header[key] for key in ("defaults", "risks", "target", "currency") if key in header}
