"""Several operators' networks as one."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from topo.errors import InputError
from topo.formats.files import shown
from topo.formats.loading import load
from topo.geography import distances
from topo.geography.joining import InputNode, metres_apart
from topo.geography.merging import overlay
from topo.messages import Notice
from topo.model.keys.quantities import argument
from topo.results import Record, Result

Source: TypeAlias = nx.Graph | str | os.PathLike[str]


@dataclass(frozen=True)
class JoinedSite(Record):
    """A site as one of the networks had it."""

    network: str
    id: str
    name: str


@dataclass(frozen=True)
class Join(Record):
    """Sites that became one."""

    id: str
    name: str
    sites: tuple[JoinedSite, ...]
    distance_km: float | None
    """Between the two that lay farthest apart."""


@dataclass(frozen=True)
class Merge(Result):
    """What merging did. The joins that reach farthest, and so deserve a look, come first."""

    networks: tuple[str, ...]
    nodes: int
    links: int
    joined: tuple[Join, ...]
    notices: tuple[str, ...]
    _graph: nx.MultiGraph = field(repr=False, compare=False)


def merge(networks: Iterable[Source] | Mapping[str, Source], join: float | str | None = None) -> nx.MultiGraph:
    """Lay several operators' networks over one another.

    Sites of different networks become one if they have the same id or lie within ``join``, the nearest first.
    Two sites of one network never do, and nearness does not chain from site to site.
    The networks given are not changed.

    Parameters
    ----------
    networks
        Graphs or paths, in a list or in a mapping from their names. A channel with no operator takes its network's
        name: its key in the mapping, else its file's name, else its graph's.
    join
        A distance, as metres or as text such as ``"5km"``. By default only ids join sites.

    Returns
    -------
    networkx.MultiGraph
        The merged network. Its ``graph["notices"]`` say what was joined.

    Raises
    ------
    InputError
        If a network is not valid, or if two give one site, channel or risk conflicting values.

    Examples
    --------
    >>> both = merge({"east": nx.path_graph("AB"), "west": nx.path_graph("ABC")})
    >>> [name for _, _, name in both.edges(data="id")]
    ['A--B:east', 'A--B:west', 'B--C:west']
    """
    found = merged(networks, join)
    if found.joined:
        joins = [" = ".join(dict.fromkeys(site.name for site in each.sites)) for each in found.joined]
        notice = Notice("joined_sites", "Joined {sites:count site}: {sites:list 20}.", sites=joins)
        found._graph.graph["notices"].append(notice)
    return found._graph


def merged(networks: Iterable[Source] | Mapping[str, Source], join: float | str | None) -> Merge:
    """The merged network, with an account of it."""
    join_metres = argument("join", distances.metres, join)
    graphs = {name: each if isinstance(each, nx.Graph) else load(each) for name, each in _named(networks).items()}
    found = overlay(graphs, join_metres)
    joins = [_join(name, members) for name, members in found.joined.items()]
    met = {site.network for each in joins for site in each.sites}
    if len(graphs) > 1 and (alone := [name for name in graphs if name not in met]):
        remedy = "Give {option.join} a distance, such as 2km." if join_metres is None else "Widen {option.join}."
        sentence = "No site of {networks:list} was joined to another's. "
        found.graph.graph["notices"].append(Notice("unjoined_networks", sentence + remedy, networks=alone))
    return Merge(
        networks=tuple(graphs),
        nodes=len(found.graph),
        links=found.graph.number_of_edges(),
        joined=tuple(sorted(joins, key=lambda each: -(each.distance_km or 0))),
        notices=tuple(found.graph.graph["notices"]),
        _graph=found.graph,
    )


def _join(name: str, members: list[InputNode]) -> Join:
    sites = [JoinedSite(each.label, each.values["id"], each.values.get("name", each.values["id"])) for each in members]
    gaps = [gap for one, other in combinations(members, 2) if (gap := metres_apart(one, other)) is not None]
    return Join(name, sites[0].name, tuple(sites), round(max(gaps) / 1000, 3) if gaps else None)


def _named(networks: Iterable[Source] | Mapping[str, Source]) -> dict[str, Source]:
    if isinstance(networks, nx.Graph | str | os.PathLike) or not isinstance(networks, Iterable):
        raise InputError("expected several networks. Give them in a list, as in merge([one, other]).")
    sources = list(networks.values() if isinstance(networks, Mapping) else networks)
    if not sources:
        raise InputError("there is nothing to merge. Give two networks or more.")
    for each in sources:
        if not isinstance(each, nx.Graph | str | os.PathLike):
            raise InputError(f"expected a networkx graph or a path, but got {type(each).__name__}.")
    names = [str(name) for name in networks] if isinstance(networks, Mapping) else names_of(sources)
    return dict(zip(names, sources, strict=True))


def names_of(sources: list[Source]) -> list[str]:
    """A name for each graph or file, unlike the others'. Files of one name are told apart by their folders."""
    names = [
        str(each.graph.get("name") or "network") if isinstance(each, nx.Graph) else _stem(each) for each in sources
    ]
    uses = Counter(names)
    for place, each in enumerate(sources):
        if uses[names[place]] > 1 and not isinstance(each, nx.Graph):
            names[place] = f"{Path(each).absolute().parent.name}/{names[place]}"
    uses = Counter(names)
    return [name if uses[name] == 1 else f"{name} {place}" for place, name in enumerate(names, start=1)]


def _stem(path: str | os.PathLike[str]) -> str:
    return Path(os.path.abspath(shown(path).removesuffix(".gz"))).stem or "network"
