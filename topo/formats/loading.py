"""Loading a network from a file of any format."""

import os
from pathlib import Path

import networkx as nx
import yaml

from topo.model.document import Document, to_graph
from topo.model.filling import fill_availability


def load(
    path: str | os.PathLike[str],
    node_availability: float | None = None,
    link_availability: float | None = None,
) -> nx.MultiGraph:
    """Read a network file into a MultiGraph with one edge for each channel."""
    content = yaml.load(Path(path).read_bytes(), yaml.CBaseLoader)
    graph = to_graph(Document(content, lambda place: f"{path}, {place}"))
    for kind, availability in (("node", node_availability), ("link", link_availability)):
        if availability is not None:
            fill_availability(graph, kind, availability)
    return graph
