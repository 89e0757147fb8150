"""Saving a network. Every format here reads back to the same network."""

import os
from pathlib import Path

import networkx as nx

from topo.errors import InputError
from topo.formats import native
from topo.formats.choices import path_of
from topo.formats.files import check_output, refuse_read_only, write_atomically
from topo.formats.graphs.graphml import write_graphml
from topo.formats.maps.writing import WRITERS as MAP_WRITERS
from topo.formats.tables import writing
from topo.model.graphs import to_content

_WRITERS = {
    ".yaml": native.write_yaml,
    ".yml": native.write_yaml,
    ".json": native.write_json,
    ".graphml": write_graphml,
    ".xlsx": lambda content: writing.as_xlsx(writing.network_tables(content)),
    ".csv": lambda content: writing.as_one_csv(writing.network_tables(content)),
    **MAP_WRITERS,
}
NETWORK_SUFFIXES = (*_WRITERS, "")


def save(graph: nx.Graph, path: str | os.PathLike[str]) -> None:
    """Write a network to a file, whole or not at all.

    Parameters
    ----------
    graph : networkx.Graph
        Any graph whose attributes use the model's keys. Other attributes are left out.
    path : str or path
        Its ending chooses the format: ``.yaml``, ``.json``, ``.graphml``, ``.xlsx``, ``.csv``, or for a
        map ``.geojson``, ``.kml`` or ``.kmz``. With no ending it is a folder of CSV tables.

    Returns
    -------
    None

    Raises
    ------
    InputError
        If the graph is no valid network, the ending is unknown, or the file is read-only or cannot be written.

    Examples
    --------
    >>> import tempfile, topo
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(nx.path_graph(["HQ", "007"]), f"{folder}/net.yaml")
    ...     list(topo.load(f"{folder}/net.yaml"))
    ['HQ', '007']
    """
    path = path_of("path", path)
    check_output(path, (), NETWORK_SUFFIXES)
    content, final = native.tidy(to_content(graph)), Path(path)
    if final.suffix and not final.is_dir():
        write_atomically(path, _WRITERS[final.suffix.lower()](content))
    else:
        _write_folder(final, writing.folder_files(writing.network_tables(content)))


def _write_folder(folder: Path, files: dict[str, bytes]) -> None:
    for name in files:
        refuse_read_only(folder / name)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder ({error.strerror}). Choose another name.") from None
    for name, data in files.items():
        write_atomically(folder / name, data)
