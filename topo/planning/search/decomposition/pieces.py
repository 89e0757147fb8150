"""Cutting a system at its sources and cut nodes into a tree of pieces, and taking the chains out of a piece.

A site below a cut node is fed when that node is, and its own piece joins it to that node. A route never needs to
pass through a source, so the *top* pieces, which hang on the sources, have nothing in common but those.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from networkx.utils import UnionFind

from topo.engine.structure import Structure
from topo.engine.system import System
from topo.planning.search.power import NOBODY, Power
from topo.planning.search.subsystems import Local, local_of

Risks = int
"""A set of risks, with a bit for each. All the layers of a supply are one risk."""
Spans = dict[tuple[int, int], list[int]]
"""The links between each pair of nodes, the lower-numbered first. Together they are one *span*."""


@dataclass(eq=False)
class Piece:
    ends: list[int]
    """The nodes through which it is fed: one cut node, the two ends of a chain, or a top piece's sources."""
    is_top: bool = False
    nodes: list[int] = field(default_factory=list)
    links: list[int] = field(default_factory=list)
    children: list["Piece"] = field(default_factory=list)
    """The pieces that hang on one of its nodes."""
    risks_within: Risks = 0
    """The risks that lie on it, or on anything below it."""
    shared: Risks = 0
    """Those of them that also affect how its ends are fed."""

    def children_by_node(self) -> defaultdict[int, list["Piece"]]:
        below = defaultdict(list)
        for child in self.children:
            below[child.ends[0]].append(child)
        return below


def each_of(risks: Risks) -> Iterator[Risks]:
    """Each risk of a set, as a set of its own."""
    while risks:
        yield (lowest := risks & -risks)
        risks ^= lowest


def in_several(sets: Iterable[Risks]) -> Risks:
    """The risks that are in more than one of these sets."""
    once = twice = 0
    for risks in sets:
        once, twice = once | risks, twice | (once & risks)
    return twice


class Pieces:
    """The tree of pieces. In ``listed``, each piece is followed at once by all that is below it."""

    def __init__(self, system: System, dead: np.ndarray, power: Power | None) -> None:
        self.system, self.power = system, power
        self.ends = system.ends.tolist()
        self.risks_of: dict[int, Risks] = {}
        self._variables: list[list[int]] = []
        bits: dict[int, Risks] = {}
        for element, risk in sorted(system.exposures.tolist(), key=lambda row: row[1]):
            if risk not in bits:
                is_a_layer = power is not None and power.supply[risk] != NOBODY
                self._variables.append(power.layers_of[power.supply[risk]] if power and is_a_layer else [risk])
                bits |= dict.fromkeys(self._variables[-1], 1 << len(self._variables) - 1)
            self.risks_of[element] = self.risks_of.get(element, 0) | bits[risk]
        self.tops = self._tops(dead)
        self.listed = in_order(self.tops)
        if self.risks_of:
            self._find_shared_risks()

    def ends_of(self, link: int) -> list[int]:
        return self.ends[link - self.system.node_count]

    def risks_on(self, elements: Iterable[int]) -> Risks:
        risks = 0
        for element in elements if self.risks_of else ():
            risks |= self.risks_of.get(element, 0)
        return risks

    def variables_of(self, risk: Risks) -> list[int]:
        """Its one variable, or a supply's layers from the earliest."""
        return self._variables[risk.bit_length() - 1]

    def spans_of(self, piece: Piece) -> Spans:
        spans: Spans = {}
        for link in piece.links:
            one, other = self.ends_of(link)
            spans.setdefault((min(one, other), max(one, other)), []).append(link)
        return spans

    def local(self, feeders: list[int], nodes: list[int], links: list[int], is_top: bool) -> Local:
        """The system of these elements, fed by sources or by one cut node that here never fails."""
        return local_of(self.system, self.power, feeders, nodes, links, feeders_fail=is_top)

    def chains_of(self, piece: Piece) -> tuple[Piece, list[Piece]]:
        """The piece without its chains, and the chains: the longest runs of nodes that have just two spans in it.

        A chain's nodes are in turn, from its first end. A ring is one chain, which leaves nothing behind.
        """
        spans = self.spans_of(piece)
        runs = list(_runs(piece, spans))
        in_chains = {node for run in runs for node in run[1:-1]}
        below, chains = piece.children_by_node(), []
        for run in runs:
            links = [link for span in spans_along(run) for link in spans[span]]
            children = [child for node in run[1:-1] for child in below[node]]
            chains.append(Piece([run[0], run[-1]], False, run[1:-1], links, children))
        rest = replace(
            piece,
            nodes=[node for node in piece.nodes if node not in in_chains],
            links=[link for span, links in spans.items() if in_chains.isdisjoint(span) for link in links],
            children=[child for child in piece.children if child.ends[0] not in in_chains],
        )
        # A chain shares whatever lies in any other chain, or anywhere else in or above the piece.
        for chain in chains:
            chain.risks_within = self._risks_within(chain)
        twice = in_several([piece.shared | self._risks_within(rest), *(chain.risks_within for chain in chains)])
        for chain in chains:
            chain.shared = chain.risks_within & twice
        return rest, chains

    def _risks_within(self, piece: Piece) -> Risks:
        risks = self.risks_on((*piece.nodes, *piece.links))
        for child in piece.children:
            risks |= child.risks_within
        return risks

    def _find_shared_risks(self) -> None:
        for piece in reversed(self.listed):
            piece.risks_within = self._risks_within(piece)
        for top in self.tops:
            top.shared = top.risks_within & self.risks_on(top.ends)
        for piece in self.listed:
            above = piece.shared | self.risks_on((*piece.nodes, *piece.links))
            for child in piece.children:
                child.shared = child.risks_within & above

    def _tops(self, dead: np.ndarray) -> list[Piece]:
        """The top pieces, with all the others below them. What no source can ever reach is in no piece."""
        system = self.system
        dominator, order, block = (each.tolist() for each in Structure(system, dead).blocks)
        sources = set(system.sources.tolist())
        roots = sources | {system.first_risk}
        reached = set(order)
        links = [v for v in sorted(order) if v >= system.node_count and reached.issuperset(self.ends_of(v))]
        # A link on no cycle goes with the node behind it.
        anchor = {
            node: dominator[node] if system.node_count <= dominator[node] < system.first_risk else node
            for node in order
        }
        together = UnionFind()
        for link in links:
            if dominator[link] in roots:
                together.union(link, *(end for end in self.ends_of(link) if end not in sources))

        found: dict[tuple[bool, int], Piece] = {}
        home: dict[int, Piece] = {}
        for vertex in [*sorted(v for v in order if v < system.node_count and v not in sources), *links]:
            head = dominator[anchor[vertex]]
            key = (True, together[vertex]) if head in roots else (False, block[anchor[vertex]])
            if key not in found:
                found[key] = Piece([], is_top=True) if head in roots else Piece([head])
            piece = home[vertex] = found[key]
            if vertex < system.node_count:
                piece.nodes.append(vertex)
            else:
                piece.links.append(vertex)
                piece.ends += [end for end in self.ends_of(vertex) if end in sources and end not in piece.ends]
        for piece in found.values():
            if piece.nodes and not piece.is_top:
                home[piece.ends[0]].children.append(piece)
        return [piece for piece in found.values() if piece.nodes and piece.is_top]


def in_order(tops: list[Piece]) -> list[Piece]:
    """These pieces, each followed at once by all that is below it."""
    ordered, waiting = [], tops[::-1]
    while waiting:
        ordered.append(waiting.pop())
        waiting += reversed(ordered[-1].children)
    return ordered


def spans_along(run: list[int]) -> list[tuple[int, int]]:
    return [(min(pair), max(pair)) for pair in pairwise(run)]


def _runs(piece: Piece, spans: Spans) -> Iterator[list[int]]:
    """Each chain's nodes, with its two ends."""
    neighbours = defaultdict(list)
    for one, other in spans:
        neighbours[one].append(other)
        neighbours[other].append(one)
    waiting = {node for node in piece.nodes if len(neighbours[node]) == 2}
    for first in [*piece.ends, *(node for node in piece.nodes if node not in waiting)]:
        for second in neighbours[first]:
            run = [first, second]
            while run[-1] in waiting:
                waiting.remove(run[-1])
                run += [node for node in neighbours[run[-1]] if node != run[-2]]
            if len(run) > 2:
                yield run
