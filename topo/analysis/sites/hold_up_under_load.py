"""Hold-up under transit and capacity: own links lengthen it, and overloads shorten it.

What is flat is simply absent, and may relieve others, so no hour can be inferred from a later one. But a loss below a
block only takes load off it, unless a backup's load moves up. So each block that can overload is settled by itself, fed
without limit, and only at the hours at which it loses something of its own or something that backups bear on.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from topo.analysis.sites.hold_up import UNREACHED, HoldUps
from topo.engine.traffic.blocks import Block
from topo.engine.traffic.layout import Layout
from topo.engine.traffic.regions import Region
from topo.engine.traffic.structure import Piece, TrafficStructure
from topo.engine.traffic.walks import Loaded

# Each verdict repairs the flow for all that is out. Past so many, a flow from the start is quicker.
_MOST_REPAIRS = 30


def under_load(structure: TrafficStructure, flat: np.ndarray, through: HoldUps) -> HoldUps:
    """The hold-ups, from those ``through`` the links that carry transit."""
    if not structure.pieces:
        return through
    layout = structure.pieces[0].region.layout
    connected = _with_own_links(layout, flat, through)
    found = HoldUps(connected.hours.copy(), connected.runs_flat_first.copy())
    # What is cut off before it runs flat changes nothing by that.
    last_used = np.append(connected.hours, connected.hours[structure.system.ends].min(axis=1))
    for block in reversed(list(_blocks_to_settle(layout))):
        below = block.with_all_below()
        sites = [node for each in below for node in each.nodes if layout.may_be_overloaded(node)]
        sites = [site for site in sites if structure.served[site]]
        losses = layout.elements_in([each for each in below if each is block or each.has_backups])
        losses = [element for element in losses if flat[element] <= last_used[element] and flat[element] < np.inf]
        if sites and (losses or block.has_backups):
            _Outage(structure, Region(layout, [block]), np.array(sites), flat, through).follow(set(losses), found)
    return found


def _with_own_links(layout: Layout, flat: np.ndarray, through: HoldUps) -> HoldUps:
    """How long each site has a route. Whether thin links of its own will do is left to the flows."""
    hours, first = through.hours.copy(), through.runs_flat_first.copy()
    for site, links in layout.own_links.items():
        for link in links if layout.may_be_overloaded(site) else layout.thick_links(site):
            feeder = sum(layout.ends[link]) - site
            shortest = min(through.runs_flat_first[feeder], link, site, key=flat.__getitem__)
            if through.hours[feeder] != UNREACHED and flat[shortest] > hours[site]:
                hours[site], first[site] = flat[shortest], shortest
    return HoldUps(hours, first)


def _blocks_to_settle(layout: Layout) -> Iterator[Block]:
    """Those in which a loss may overload something, each before those below it."""
    settled_with_backups: set[Block | None] = set()
    for block in (each for top in layout.tops for each in top.with_all_below()):
        if block.has_backups and block.parent in settled_with_backups:
            settled_with_backups.add(block)
        elif not layout.is_ample[layout.elements_in([block])].all() and (block.has_backups or len(block.links) > 1):
            settled_with_backups.update([block] * block.has_backups)
            yield block


class _Outage:
    """One region, as its elements go out in turn. A head stands for all that feeds it."""

    def __init__(
        self, structure: TrafficStructure, region: Region, sites: np.ndarray, flat: np.ndarray, through: HoldUps
    ) -> None:
        zone = region.zone
        self.region, self.sites, self.through = region, sites, through
        self.parts = region.parts_with(structure.absent, structure.bandwidth)
        self.capacity = structure.bandwidth.capacity[region.variables]
        self.conditions = np.array([zone.served(site) for site in sites.tolist()])
        self.hour_of = {element: float(flat[element]) for element in zone.variables.tolist() if element < len(flat)}
        self.hour_of |= {head: float(through.hours[head]) for head in zone.heads}
        self.out: list[int] = []
        """What has gone out since the piece was built."""
        self.piece = self._rebuilt()

    def follow(self, losses: set[int], found: HoldUps) -> None:
        """Shorten the hours of the sites that one of these losses, or that of a head, overloads."""
        sites, heads = self.sites, self.region.zone.heads
        losses = losses | {head for head in heads if self.hour_of[head] != UNREACHED}
        going_out = defaultdict(list)
        for element, hour in self.hour_of.items():
            going_out[hour].append(element)
        for hour in sorted(going_out):
            self.out += [element for element in going_out[hour] if element not in losses]
            if losses.isdisjoint(going_out[hour]):
                continue
            lasting = found.hours[sites] > hour
            if not lasting.any():
                return
            if len(self.out) > _MOST_REPAIRS:
                self.piece = self._rebuilt()
            before = len(self.out)
            self.out += [element for element in going_out[hour] if element in losses]
            for element, overloaded in self._causes(lasting & self._unserved(len(self.out)), before, len(self.out)):
                cause = self.through.runs_flat_first[element] if element in heads else element
                found.hours[sites[overloaded]], found.runs_flat_first[sites[overloaded]] = hour, cause

    def _rebuilt(self) -> Piece:
        """The region without all that is out."""
        zone = self.region.zone
        self.parts[[zone.local[element] for element in self.out]] = 0
        self.out = []
        supply = self.region.supply(self.parts.copy(), self.capacity, np.arange(len(zone.node_at)))
        return Piece(self.region, Loaded.of(zone.graph, supply, True), self.sites)

    def _unserved(self, count: int) -> np.ndarray:
        """The mask of the sites that are not served once so many elements are out."""
        every_part = int(self.parts.max())
        return self.piece.unmet(dict.fromkeys(self.out[:count], every_part), alone=True)[self.conditions]

    def _causes(self, sites: np.ndarray, served_count: int, unserved_count: int) -> Iterator[tuple[int, np.ndarray]]:
        """Among elements that go out at one hour, bisect for those with which these sites go unserved."""
        if not sites.any():
            return
        if unserved_count - served_count == 1:
            yield self.out[served_count], sites
            return
        middle = (served_count + unserved_count) // 2
        unserved = self._unserved(middle)
        yield from self._causes(sites & unserved, served_count, middle)
        yield from self._causes(sites & ~unserved, middle, unserved_count)
