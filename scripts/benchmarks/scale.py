"""Whether time and memory grow linearly: a large hierarchy, and the reading of each format."""

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

import topo
from scripts.benchmarks.harness import measure, shown, table

_SIZES = (10_000, 100_000)
_FOREIGN = {
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "edges": nx.write_edgelist,
    "node-link.json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
}


def _row(name: str, small: dict[str, Any], large: dict[str, Any]) -> list[str]:
    memory = [f"{each['bytes'] / 1e6:.0f} MB" for each in (small, large)]
    return [
        name,
        shown(small),
        shown(large),
        f"{large['seconds'] / small['seconds']:.1f}×",
        *memory,
        f"{large['bytes'] / small['bytes']:.1f}×",
    ]


def _reading_rows(folder: Path) -> Iterator[list[str]]:
    for ending in ("yaml", "json", "csv", "xlsx", "graphml", *_FOREIGN):
        paths = [folder / f"{size}.{ending}" for size in (10, *_SIZES)]
        for size, path in zip((10, *_SIZES), paths, strict=True):
            graph = nx.relabel_nodes(nx.cycle_graph(size), lambda node: f"n{node}")
            nx.set_edge_attributes(
                graph, {edge: 0.9 + number % 997 / 1e4 for number, edge in enumerate(graph.edges)}, "availability"
            )
            _FOREIGN.get(ending, topo.save)(graph, path)
        yield _row(ending, *(measure("topo_load", 300, path=str(path), warm=str(paths[0])) for path in paths[1:]))


def run() -> None:
    measure("topo_hierarchy", 300, sites=200)  # compiling would raise the peak of memory
    headers = ["10,000", "100,000", "Ratio", "Memory, 10,000", "Memory, 100,000", "Ratio"]
    hierarchy = _row("with three-terminal values", *(measure("topo_hierarchy", 300, sites=size) for size in _SIZES))
    table("A hierarchy of 10,000 and 100,000 sites", ["Analysis", *headers], [hierarchy])
    with tempfile.TemporaryDirectory() as folder:
        table("Reading 10,000 and 100,000 links", ["Format", *headers], _reading_rows(Path(folder)))
