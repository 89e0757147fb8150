"""Saving a network. Every format here reads back to the same network."""

import os
from pathlib import Path

import networkx as nx

from topo.formats import native
from topo.formats.files import check_output, write_atomically
from topo.formats.graphml import write_graphml
from topo.formats.tables import writing
from topo.model.graphs import to_content

_WRITERS = {
    ".yaml": native.write_yaml,
    ".yml": native.write_yaml,
    ".json": native.write_json,
    ".graphml": write_graphml,
    ".xlsx": lambda content: writing.as_xlsx(writing.network_tables(content)),
    ".csv": lambda content: writing.as_one_csv(writing.network_tables(content)),
}
NETWORK_SUFFIXES = (*_WRITERS, "")


def save(graph: nx.Graph, path: str | os.PathLike[str]) -> None:
    """Write a network as YAML, JSON, GraphML, XLSX or CSV, by the path's ending; with none, as a folder of tables.

    Attributes that are not the model's are left out.

    >>> import tempfile, topo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(nx.path_graph(["HQ", "007"]), f"{folder}/net.yaml")
    ...     list(topo.load(f"{folder}/net.yaml"))
    ['HQ', '007']
    """
    check_output(os.fspath(path), (), NETWORK_SUFFIXES)
    content, final = native.tidy(to_content(graph)), Path(path)
    if final.suffix and not final.is_dir():
        write_atomically(path, _WRITERS[final.suffix.lower()](content))
        return
    files = writing.folder_files(writing.network_tables(content))
    final.mkdir(exist_ok=True)
    for name, data in files.items():
        write_atomically(final / name, data)
