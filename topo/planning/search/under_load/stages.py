"""A stage: one block as the search sees it. ``tables`` gives optimistic chances for each of its configurations.

A site is served if each block on its way passes its traffic. Given the state of the few risks and sources that span
blocks, its *context*, those events are independent. A table takes the least load that any plan in the box puts on the
block, and counts any other risk only in the highest block that it touches. So it never overstates a failure.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from topo.engine.traffic.blocks import Block
from topo.engine.traffic.layout import Layout
from topo.engine.traffic.regions import Region
from topo.planning.search.options import Options
from topo.planning.search.under_load.batteries import Batteries
from topo.planning.search.under_load.contexts import Context, causes_in

# Blocks this deep make one stage with all below them, since each level multiplies the search.
_MOST_DEPTH = 4


class Box(NamedTuple):
    """The plans between two, over all variables."""

    least: np.ndarray
    most: np.ndarray


class Table(NamedTuple):
    """Each array of chances has a row for each context, and a column for each of the stage's groups."""

    failed: np.ndarray
    gain: np.ndarray
    """For each group and choice, weighed over the contexts."""
    failed_unfed: np.ndarray | None
    """With the head cut off, where the stage has backups; else 1."""
    failed_by_backups: np.ndarray | None
    """The same with no risk or source down, in one row."""
    gain_unfed: np.ndarray | None
    hold_up_gain: np.ndarray
    """For each of the hold-up's contexts, with the head fed and cut off, for each group and choice."""
    is_fine: bool


class Flaws(NamedTuple):
    singles: np.ndarray
    """For each group, the single failures that fail it, other than those of the site itself."""
    gain: np.ndarray


class Stage:
    """Its groups are its sinks, then for each exit that traffic could pass there, and that a route could."""

    def __init__(
        self, layout: Layout, block: Block, options: Options, context: Context, sink_at: dict[int, int], above: set[int]
    ) -> None:
        self.options, self.context, self.head = options, context, block.head
        self.region = Region(layout, [block])
        is_last = len(list(block.way())) >= _MOST_DEPTH
        blocks = block.with_all_below() if is_last else [block]
        nodes = [node for each in blocks for node in each.nodes]
        elements, causes = layout.elements_in(blocks), causes_in(layout, blocks)
        children = [] if is_last else block.children
        self.children = [Stage(layout, child, options, context, sink_at, above | causes) for child in children]
        self.sites = [node for node in nodes if node in sink_at]
        self.sinks = [sink_at[node] for node in self.sites]
        self.sinks_below: list[int] = [*self.sinks, *(sink for child in self.children for sink in child.sinks_below)]
        self.sites_below: list[int] = [*self.sites, *(site for child in self.children for site in child.sites_below)]
        self.batteries = Batteries(options, self.region)
        self.own_offers = np.isin(self.batteries.offers, options.offers_on(elements)) & (
            options.top[self.batteries.offers] > 0
        )
        """A mask over the region's offers."""
        open_elements = [element for element in elements if options.top[element]]
        self.choices = np.array([*open_elements, *self.batteries.offers[self.own_offers]], dtype=np.int64)
        self.own = np.array([self.region.zone.local[element] for element in open_elements], dtype=np.int64)
        """The region's number of each choice that is no battery. Those come first."""
        self.has_backups = not layout.backups.keys().isdisjoint(nodes) and self.head is not None
        self._set_groups(layout, elements)
        self._set_variables(layout, elements, causes - above, children)
        self.tables: dict[tuple, Table | Flaws] = {}
        self.scale = 1.0
        """The least that a site here or below was allowed when the tables were begun."""

    def _set_groups(self, layout: Layout, elements: list[int]) -> None:
        zone = self.region.zone
        conditions = [zone.served(site) for site in self.sites]
        self.feeds: list[tuple[int, int | None]] = []
        """For each child, the groups for traffic and for a route at its head."""
        for child in self.children:
            assert child.head is not None
            wanted = [zone.carrying(child.head)]
            if any(not layout.demand[site] or site in layout.backups for site in child.sites_below):
                wanted.append(zone.connected(child.head))
            conditions += [each for each in wanted if each not in conditions[len(self.sites) :]]
            columns = [conditions.index(each, len(self.sites)) for each in wanted]
            self.feeds.append((columns[0], columns[1] if len(columns) > 1 else None))
        self.is_about_traffic = np.array(conditions) < len(zone.node_at)
        self.way = self.region.way_through([*elements, *self.region.backups], [(each,) for each in conditions])
        self.routed = self.region.routed_for([self.way]) if conditions else np.empty(0, np.int64)

    def _set_variables(self, layout: Layout, elements: list[int], causes: set[int], children: list[Block]) -> None:
        region, risks_of = self.region, layout.system.risks_of
        variables, local = region.variables, region.zone.local
        self.is_own = np.isin(variables, elements)
        self.is_source = np.isin(variables, list(layout.sources))
        self.is_backup_below = np.isin(variables, region.backups) & ~self.is_own
        self.counts = (self.is_own | np.isin(variables, list(causes))) & ~self.batteries.is_shared
        self.counts_for_flaws = self.is_own | self.is_source | (variables >= layout.system.first_risk)
        in_way = set(variables[self.way.variables].tolist())
        self.bits = [(bit, local[each]) for bit, each in enumerate(self.context.variables) if each in in_way]
        self.mask = sum(1 << bit for bit, _ in self.bits)
        self.own_causes = [[local[each] for each in (site, *risks_of.get(site, ()))] for site in self.sites]
        below = {risk for site in self.sites_below[len(self.sites) :] for risk in risks_of.get(site, ())}
        self.own_causes += [[local[risk] for risk in below]] * (len(self.is_about_traffic) - len(self.sites))
        # For each part below: its variables, its sites that draw, and the contexts in which none of its risks strikes.
        self.hanging = []
        for child in children:
            blocks = child.with_all_below()
            risks = causes_in(layout, blocks) & in_way - layout.sources - set(
                variables[self.batteries.is_shared].tolist()
            )
            if risks <= set(self.context.variables):
                members = [local[each] for block in blocks for each in (*block.nodes, *block.links)]
                drawing = {node for block in blocks for node in block.nodes if layout.demand[node]}
                bits = sum(1 << self.context.variables.index(risk) for risk in risks)
                self.hanging.append((members, drawing, bits))

    def rivals(self, choice: int) -> int:
        """A bit for each battery of a choice's element, if it is a battery. No plan needs two."""
        first, owners = len(self.own), self.batteries.owner[self.own_offers].tolist()
        if choice < first:
            return 0
        return sum(1 << other for other, owner in enumerate(owners, first) if owner == owners[choice - first])

    def with_all_below(self) -> Iterator["Stage"]:
        yield self
        for child in self.children:
            yield from child.with_all_below()
