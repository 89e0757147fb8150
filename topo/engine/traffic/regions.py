"""A region: a zone with the groups of sites that are asked about in it, sorted by their ways."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from topo.engine.questions import Groups
from topo.engine.system import Bandwidth, Group
from topo.engine.traffic.blocks import Block
from topo.engine.traffic.flow import supply_of
from topo.engine.traffic.layout import Layout
from topo.engine.traffic.odds import Way
from topo.engine.traffic.work import Supply
from topo.engine.traffic.zone import FlowGraph, Zone

NOTHING = np.empty(0)


class Asked(NamedTuple):
    """Groups that share a way."""

    way: Way
    positions: np.ndarray
    """Among the region's groups."""


class Region:
    """The blocks ``roots`` with all below them. They hang on the sources, or the one of them hangs on ``head``."""

    def __init__(self, layout: Layout, roots: Sequence[Block], more_sources: Iterable[int] = ()) -> None:
        self.layout = layout
        self.head = roots[0].head
        self.blocks = dict.fromkeys(block for root in roots for block in root.with_all_below())
        nodes = [node for block in self.blocks for node in block.nodes]
        self.backups = [link for node in nodes for link in layout.backups.get(node, ())]
        links = [link for block in self.blocks for link in block.links] + self.backups
        heads = {*layout.sources_of(links), *more_sources} | ({self.head} if self.head is not None else set())
        self.zone = Zone(layout.system, sorted(heads), nodes, links)
        self.variables = self.zone.variables
        self.is_ample = layout.is_ample[self.variables]

    def ways_of(self, groups: Sequence[Group]) -> list[Asked]:
        """The groups by the blocks and backups that they depend on."""
        layout, zone = self.layout, self.zone
        sharing: defaultdict[frozenset[Block], list[int]] = defaultdict(list)
        for position, group in enumerate(groups):
            sharing[frozenset(layout.blocks_on_the_ways(group)).intersection(self.blocks)].append(position)
        asked = []
        for blocks, positions in sharing.items():
            sites = [node for position in positions for node in groups[position]]
            # Another site's backup matters only by the load that it takes off the way.
            own_backups = [link for site in sites for link in layout.backups.get(site, ())]
            backups = self.backups if layout.demand[sites].any() else own_backups
            elements = [each for block in blocks for each in (*block.nodes, *block.links)] + backups
            conditions = [tuple(map(zone.served, groups[position])) for position in positions]
            asked.append(Asked(self.way_through(elements, conditions), np.array(positions)))
        return asked

    def way_through(self, elements: Iterable[int], conditions: Iterable[tuple[int, ...]]) -> Way:
        """The way of these elements, the zone's heads, and their risks."""
        risks_of, local = self.layout.system.risks_of, self.zone.local
        members = {each for element in (*self.zone.heads, *elements) for each in (element, *risks_of.get(element, ()))}
        groups = Groups(conditions)
        return Way(np.array(sorted(local[member] for member in members)), groups.start, groups.nodes)

    def routed_for(self, ways: Iterable[Way]) -> np.ndarray:
        """The vertices in these ways' conditions that no flow is sure to reach."""
        conditions, vertices = np.concatenate([way.conditions for way in ways]), len(self.zone.node_at)
        has_flow = np.append(self.zone.demand > 0, np.zeros(vertices, np.bool_))
        return np.unique(conditions[~has_flow[conditions]] % vertices)

    def parts_with(self, absent: np.ndarray, bandwidth: Bandwidth) -> np.ndarray:
        """The parts of each of the region's variables, from arrays over the whole system."""
        return self.parts_that_count(absent[self.variables], bandwidth.parts[self.variables])

    def parts_that_count(self, absent: np.ndarray, parts: np.ndarray) -> np.ndarray:
        """The same from arrays over the region's variables. Where one part is as good as all, they count as one."""
        return np.where(absent, 0, np.where(self.is_ample, 1, parts))

    def supply(
        self,
        parts: np.ndarray,
        capacity: np.ndarray,
        routed: np.ndarray,
        least_capacity: np.ndarray = NOTHING,
        names_remedies: bool = False,
        graph: FlowGraph | None = None,
    ) -> Supply:
        """From arrays over the region's variables. With ``least_capacity``, a node that may be absent draws nothing."""
        zone, demand = self.zone, self.zone.demand
        if len(least_capacity):
            demand = np.where(least_capacity[[zone.local[node] for node in zone.node_at]] > 0, demand, 0.0)
            routed = np.union1d(routed, (demand < zone.demand).nonzero()[0])
        is_monotone = bool(np.count_nonzero(demand) <= 1)
        graph = graph or zone.graph
        return supply_of(graph, parts, capacity, least_capacity, demand, routed, is_monotone, names_remedies)


def regions_of(layout: Layout, sites: Iterable[int]) -> list[tuple[Region, list[int]]]:
    """The sites by the block at the top of their way, each lot with the region of that block."""
    below: defaultdict[Block, list[int]] = defaultdict(list)
    for site in sites:
        below[layout.block_of[site].top].append(site)
    return [(Region(layout, [top]), own) for top, own in below.items()]


def chance_of_a_part(q: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """From the chance that all of a variable's parts are down."""
    return q ** (1 / np.maximum(parts, 1))
