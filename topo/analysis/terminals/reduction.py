"""Series-parallel reduction with its steps kept, to explain a result. The engine does not rely on it.

Parts that hang off a cut node are dropped; parallel channels merge; a chain of other nodes, which fail
too, becomes one block; and a terminal with one way out makes that way, and the next node, necessary.
"""

from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from topo.engine.system import System


@dataclass(eq=False)
class Subsystem:
    """An element, or parts in series or in parallel."""

    kind: str
    variable: int = -1
    parts: tuple["Subsystem", ...] = ()
    start: int = -1
    """The node at which the parts of a series begin."""


class Reduction(NamedTuple):
    necessary: list[Subsystem]
    """What stands in series with everything else."""
    tangled: list[Subsystem]
    """The blocks between the nodes that could not be reduced."""
    nodes_left: int
    joined: bool
    """False where no route joins the terminals."""


def reduce_network(system: System, down: np.ndarray, terminals: list[int]) -> Reduction:
    """Reduce what is not down."""
    graph = nx.Graph()
    graph.add_nodes_from(node for node in range(system.node_count) if not down[node])
    for link, (one, other) in enumerate(system.ends.tolist(), start=system.node_count):
        if not (down[link] or down[one] or down[other]):
            _join(graph, one, other, Subsystem("element", link))
    if down[terminals].any() or not set(terminals) <= nx.node_connected_component(graph, terminals[0]):
        return Reduction([], [], 0, joined=False)
    needed = _keep_what_matters(graph, terminals)

    waiting = list(graph)
    while waiting:
        node = waiting.pop()
        if node in graph and node not in needed and len(graph[node]) == 2:
            waiting += _contract_chain(graph, node, needed)

    # From the first terminal outwards, so that a pair's blocks come in the order of the route.
    necessary = [Subsystem("element", terminals[0])]
    bridges = {frozenset(edge) for edge in nx.bridges(graph)}
    for one, other in nx.dfs_edges(graph, terminals[0]):
        if frozenset((one, other)) in bridges:
            necessary += _from(graph[one][other]["part"], one)
        if other in needed:
            necessary.append(Subsystem("element", other))
    rest = [
        (one, other, part) for one, other, part in graph.edges(data="part") if frozenset((one, other)) not in bridges
    ]
    return Reduction(necessary, [part for *_, part in rest], len({end for *ends, _ in rest for end in ends}), True)


def _keep_what_matters(graph: nx.Graph, terminals: list[int]) -> set[int]:
    """Drop the blocks that lie on no route between terminals. Returns the terminals and the cut nodes left."""
    blocks = nx.Graph()
    blocks.add_nodes_from(terminals)
    for block in nx.biconnected_components(graph):
        nx.add_star(blocks, [frozenset(block), *block])
    above = {lower: upper for upper, lower in nx.bfs_edges(blocks, terminals[0])}
    kept: set[int | frozenset[int]] = {terminals[0]}
    for step in terminals:
        while step not in kept:
            kept.add(step)
            step = above[step]
    inside = {node for block in kept if isinstance(block, frozenset) for node in block} | set(terminals)
    graph.remove_nodes_from(set(graph) - inside)
    return {node for node in kept if not isinstance(node, frozenset)}


def _from(part: Subsystem, node: int) -> list[Subsystem]:
    """A block as parts in series, starting at one of its ends."""
    if part.kind != "series":
        return [part]
    return list(part.parts if part.start == node else reversed(part.parts))


def _join(graph: nx.Graph, one: int, other: int, part: Subsystem) -> None:
    if graph.has_edge(one, other):
        earlier = graph[one][other]["part"]
        part = Subsystem("parallel", parts=(*(earlier.parts if earlier.kind == "parallel" else [earlier]), part))
    graph.add_edge(one, other, part=part)


def _contract_chain(graph: nx.Graph, node: int, needed: set[int]) -> list[int]:
    """Replace the longest chain through a node by one block, and return the chain's ends."""
    sides = []
    for first in graph[node]:
        side = [node, first]
        while side[-1] not in needed and len(graph[side[-1]]) == 2:
            side.append(next(other for other in graph[side[-1]] if other != side[-2]))
        sides.append(side)
    chain = sides[0][::-1] + sides[1][1:]
    parts = []
    for one, other in nx.utils.pairwise(chain):
        parts += [*_from(graph[one][other]["part"], one), Subsystem("element", other)]
    graph.remove_nodes_from(chain[1:-1])
    _join(graph, chain[0], chain[-1], Subsystem("series", parts=tuple(parts[:-1]), start=chain[0]))
    return [chain[0], chain[-1]]
