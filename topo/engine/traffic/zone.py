"""A zone: a part of a system whose traffic is settled by itself, as a graph for flows.

Its *heads* feed it without limit. Its variables are numbered heads, nodes, links, risks. Each head and node is a
vertex. A node that has own links gets a second vertex, which holds its demand, and which those links and the node
feed. So nothing that comes over an own link can go further.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from topo.engine.system import FIT, TRANSIT, System

TWO_WAY, OWN, INNER = range(3)
"""Kinds of edge: a link that carries transit, an own link, and the way from a node to its demand."""
NO_EDGE = -1


class FlowGraph(NamedTuple):
    """Edge ``e`` is arc ``2e``, and arc ``2e + 1`` runs back. Each ``start`` array gives the rows of the next."""

    tail: np.ndarray
    into_start: np.ndarray
    into: np.ndarray
    """The arcs that end at each vertex."""
    kind: np.ndarray
    link: np.ndarray
    """Of each edge, its variable. That of an inner edge is its node."""
    edge: np.ndarray
    """Of each variable that is a link."""
    hit_start: np.ndarray
    hit: np.ndarray
    """The edges that each variable takes down."""
    need_start: np.ndarray
    need: np.ndarray
    """The variables that take each edge down."""
    fell_start: np.ndarray
    fell: np.ndarray
    """The vertices that each variable takes down."""
    key: np.ndarray
    """Two random words for each variable, whose sums name a set of failures."""
    head_count: int


class Zone:
    def __init__(self, system: System, heads: Sequence[int], nodes: Sequence[int], links: Sequence[int]) -> None:
        assert system.traffic is not None
        self.heads, self.first_link = list(heads), len(heads) + len(nodes)
        elements = [*heads, *nodes, *links]
        risks_of = system.risks_of
        risks = sorted({risk for element in elements for risk in risks_of.get(element, ())})
        self.variables = np.array([*elements, *risks], dtype=np.int64)
        self.local = {variable: number for number, variable in enumerate(self.variables.tolist())}

        positions = np.array(links, dtype=np.int64) - system.node_count
        served, ends = system.traffic.serves[positions].tolist(), system.ends[positions].tolist()
        owners = sorted(set(served).intersection(nodes))
        self.node_at = [*heads, *nodes, *owners]
        self.demand_vertex = {node: vertex for vertex, node in enumerate(self.node_at)}
        self.demand = np.zeros(len(self.node_at))
        self.demand[[self.demand_vertex[node] for node in nodes]] = system.traffic.demand[list(nodes)] * FIT

        edges = [(self.local[node], self.demand_vertex[node], INNER, node) for node in owners]
        for link, owner, (one, other) in zip(links, served, ends, strict=True):
            if owner == TRANSIT:
                edges.append((self.local[one], self.local[other], TWO_WAY, link))
            else:
                edges.append((self.local[one + other - owner], self.demand_vertex[owner], OWN, link))
        self._edges, self._risks_of = edges, risks_of
        self.graph = self.graph_without(())

    def carrying(self, node: int) -> int:
        """The number of the condition that more traffic could pass through a node."""
        return self.local[node]

    def connected(self, node: int) -> int:
        """The number of the condition that a route could pass through a node."""
        return len(self.node_at) + self.local[node]

    def reached(self, node: int) -> int:
        """The number of the condition that a node has a route, its own links included."""
        return len(self.node_at) + self.demand_vertex[node]

    def served(self, node: int) -> int:
        """The number of the condition that a node is served."""
        vertex = self.demand_vertex[node]
        return vertex if self.demand[vertex] else self.reached(node)

    def graph_without(self, exposures: Iterable[tuple[int, int]]) -> FlowGraph:
        """The graph in which each of these risks spares its element. Both are given by the zone's own numbers."""
        edges, local, spared = self._edges, self.local, set(exposures)

        def causes(elements: Iterable[int]) -> set[int]:
            pairs = ((one, each) for one in elements for each in (one, *self._risks_of.get(one, ())))
            return {local[each] for one, each in pairs if not spared or (local[one], local[each]) not in spared}

        count = len(self.variables)
        table = np.array(edges, dtype=np.int64).reshape(-1, 4)
        tail = table[:, :2].flatten()
        needs = [
            (edge, variable)
            for edge, (one, other, _, link) in enumerate(edges)
            for variable in causes((link, self.node_at[one], self.node_at[other]))
        ]
        fells = [(variable, vertex) for vertex, node in enumerate(self.node_at) for variable in causes((node,))]
        link = np.array([self.local[each] for each in table[:, 3].tolist()], dtype=np.int64)
        kind, edge = table[:, 2].copy(), np.full(count, NO_EDGE)
        edge[link[kind != INNER]] = (kind != INNER).nonzero()[0]
        return FlowGraph(
            tail,
            *_rows([(head, arc ^ 1) for arc, head in enumerate(tail.tolist())], len(self.node_at)),
            kind,
            link,
            edge,
            *_rows([(variable, edge) for edge, variable in needs], count),
            *_rows(needs, len(edges)),
            *_rows(fells, count),
            np.random.default_rng(0).integers(-(2**63), 2**63, (count, 2)),
            len(self.heads),
        )


def _rows(pairs: list[tuple[int, int]], count: int) -> tuple[np.ndarray, np.ndarray]:
    """From (row, entry) pairs: where each row starts, and the entries."""
    rows, entries = np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2).T
    return np.searchsorted(rows, np.arange(count + 1)), entries.copy()
