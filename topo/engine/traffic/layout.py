"""Where traffic matters: which blocks can overload, and which sites have links of their own.

An own link straight from a source joins no blocks: it is a *backup*, and hangs on its site.

A site's *way* is the blocks between it and the sources. A block cannot overload if one part of any of its links could
carry all the demand in and below it. If that holds along a site's way, the site is served whenever it is connected.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from topo.engine.system import FIT, NOBODY, TRANSIT, Bandwidth, System
from topo.engine.traffic.blocks import Block, blocks_of


class Layout:
    """Of a system without its ``dead`` variables. It holds too with more dead, and any bandwidth between the two."""

    def __init__(self, system: System, dead: np.ndarray, least: Bandwidth, most: Bandwidth) -> None:
        assert system.traffic is not None
        self.system, self.demand = system, system.traffic.demand
        self.least, self.most = least, most
        self.sources = set(system.sources.tolist())
        self.ends: dict[int, list[int]] = dict(enumerate(system.ends.tolist(), start=system.node_count))
        self.serves: dict[int, int] = dict(enumerate(system.traffic.serves.tolist(), start=system.node_count))
        down = system.taken_down(dead)
        links = down[system.node_count : system.first_risk]
        links |= down[system.ends].any(axis=1) | (system.traffic.serves == NOBODY)

        self.own_links: defaultdict[int, list[int]] = defaultdict(list)
        self.backups: defaultdict[int, list[int]] = defaultdict(list)
        for link in (((system.traffic.serves >= 0) & ~links).nonzero()[0] + system.node_count).tolist():
            self.own_links[self.serves[link]].append(link)
            if not self.sources.isdisjoint(self.ends[link]):
                self.backups[self.serves[link]].append(link)
                down[link] = True
        blocks = blocks_of(system, down)
        self.block_of = {node: block for block in blocks for node in block.nodes}
        for node in sorted(self.backups.keys() - self.block_of.keys()):
            blocks.append(Block(None, None, [node]))
            self.block_of[node] = blocks[-1]
        self.tops = [block for block in blocks if block.parent is None]
        self.is_ample = np.isinf(least.capacity)
        """The mask of the variables of which one part is as good as all."""
        self._find_the_thin(blocks)

    def may_be_overloaded(self, node: int) -> bool:
        """Whether flows must settle a site. If not, it needs any route over transit links and its ``thick_links``."""
        if node not in self.block_of or not self.demand[node]:
            return False
        thin = [link for link in self.own_links.get(node, ()) if not self.is_ample[link]]
        together = (self.most.parts[thin] * self.most.capacity[thin]).sum() if thin else 0.0
        return self.block_of[node].thin is not None or together >= self.demand[node] * FIT

    def thick_links(self, node: int) -> list[int]:
        """A site's own links of which each can carry its whole demand."""
        return [link for link in self.own_links.get(node, ()) if self.is_ample[link]]

    def blocks_on_the_ways(self, nodes: Iterable[int]) -> list[Block]:
        last = (self.block_of[node] for node in nodes if node in self.block_of)
        return list(dict.fromkeys(block for each in last for block in each.way()))

    def elements_in(self, blocks: list[Block]) -> list[int]:
        """Their nodes, their links, and their nodes' backups."""
        nodes = [node for block in blocks for node in block.nodes]
        backups = [link for node in nodes for link in self.backups.get(node, ())]
        return [*nodes, *(link for block in blocks for link in block.links), *backups]

    def sources_of(self, links: Iterable[int]) -> list[int]:
        return sorted({end for link in links for end in self.ends[link]} & self.sources)

    def _find_the_thin(self, blocks: list[Block]) -> None:
        capacity, demand = self.least.capacity.tolist(), self.demand.tolist()
        for node, links in self.own_links.items():
            self.is_ample[links] = self.least.capacity[links] >= demand[node] * FIT
        for block in reversed(blocks):
            block.demand += sum(demand[node] for node in block.nodes)
            block.has_backups |= not self.backups.keys().isdisjoint(block.nodes)
            if block.parent is not None:
                block.parent.demand += block.demand
                block.parent.has_backups |= block.has_backups
        for block in blocks:
            shared = [link for link in block.links if self.serves[link] == TRANSIT]
            thick = [link for link in shared if capacity[link] >= block.demand * FIT]
            self.is_ample[thick] = True
            above = None if block.parent is None else block.parent.thin
            block.thin = above or (block if len(thick) < len(shared) else None)
