"""What to tell a site that is out of reach for want of a longer battery."""

from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from topo.analysis.names import findable
from topo.analysis.sites.cuts import Cut
from topo.analysis.sites.hold_up import NO_ELEMENT, hold_ups
from topo.engine.cuts.closure import Closure
from topo.engine.structure import Structure
from topo.engine.system import TRANSIT
from topo.messages import Message
from topo.model.keys.power import hours_text
from topo.planning.catalogue import Catalogue


class ShortBatteries:
    """With every offer bought. ``structure`` is that of the plan that buys all, and ``q`` has its chances."""

    def __init__(self, catalogue: Catalogue, structure: Structure, q: np.ndarray) -> None:
        assert catalogue.options.power is not None
        self.catalogue, self.structure, self.power = catalogue, structure, catalogue.options.power
        self.hours = self.power.batteries(q)[: structure.system.first_risk]
        self.closure = Closure(structure.system.plain, structure.absent.astype(np.float64))

    def in_cuts(self, sites: list[int], cuts: list[Cut]) -> list[int]:
        """The elements whose running flat is part of these cuts, for each the nearest to the sites."""
        system, found = self.structure.system, []
        for cut in cuts:
            layers = [member for member, _ in cut.failures if self.power.supply[member] >= 0]
            is_flat = np.zeros(system.variable_count, np.bool_)
            is_flat[system.exposures[np.isin(system.exposures[:, 1], layers), 0]] = True
            others = [member for member, _ in cut.failures if member not in layers]
            for site in sites if layers else ():
                out = frozenset((*others, *self._barred_to(site), *self.closure.structure.down.nonzero()[0].tolist()))
                found += self.closure.crossing(site, out, is_flat)
        return list(dict.fromkeys(found))

    def taken_out_at(self, sites: list[int]) -> list[int]:
        """The layers over these sites that are taken to have struck."""
        risks = (risk for site in sites for risk in self.structure.system.risks_of.get(site, ()))
        return [risk for risk in risks if self.power.supply[risk] >= 0 and self.structure.absent[risk]]

    def _barred_to(self, site: int) -> list[int]:
        system = self.structure.system
        if system.traffic is None:
            return []
        return ((~np.isin(system.traffic.serves, (TRANSIT, site))).nonzero()[0] + system.node_count).tolist()

    def hold_ups(self, sites: list[int], at_most: list[float]) -> list[tuple[float, list[int]]]:
        """For each site, the most hours that it could last, and the batteries that keep it from the hold-up.

        Those are all that are too short on the route with the fewest. If one has none, an overload is the cause.
        Under demands the longest batteries need not be the best, so the hours are those of the floor, ``at_most``.
        """
        hours, first = (each[sites].tolist() for each in hold_ups(self.structure, self.hours))
        short, hours = self._fewest_too_short(), at_most if self.power.system.has_demands else hours
        return [
            (own, short.get(site) or [element] * (element != NO_ELEMENT))
            for site, own, element in zip(sites, hours, first, strict=True)
        ]

    def _fewest_too_short(self) -> dict[int, list[int]]:
        """For each node that has a route, the fewest too short batteries that one has, the shortest first."""
        system, is_short = self.structure.system, (self.hours < self.power.hold_up_hours).tolist()
        down = system.taken_down(self.structure.absent)
        serves = [TRANSIT] * len(system.ends) if system.traffic is None else system.traffic.serves.tolist()
        arcs: defaultdict[int, list[tuple[int, int, bool]]] = defaultdict(list)
        for link, ((one, other), owner) in enumerate(zip(system.ends.tolist(), serves, strict=True), system.node_count):
            for tail, head in ((one, other), (other, one)) if not down[[link, one, other]].any() else ():
                arcs[tail] += [(link, head, owner == TRANSIT)] * (owner in (TRANSIT, head))
        fewest: dict[int, list[int]] = {}
        passed = set()
        queue = [
            (int(is_short[each]), each, True, [each] * is_short[each])
            for each in system.sources.tolist()
            if not down[each]
        ]
        heapify(queue)
        while queue:
            _, node, passes_on, short = heappop(queue)
            fewest.setdefault(node, sorted(short, key=lambda each: self.hours[each]))
            if passes_on and node not in passed:
                passed.add(node)
                for link, head, is_transit in arcs[node]:
                    more = short + [each for each in (link, head) if is_short[each]]
                    heappush(queue, (len(more), head, is_transit, more))
        return fewest

    def remedy(self, bundles: list[int]) -> str:
        """Sentences about the batteries of these nodes and channels."""
        network = self.catalogue.network
        named: dict[str, list[str]] = {"link": [], "node": []}
        for bundle in bundles:
            for member in self.catalogue.members[bundle]:
                if network.elements[member].max_units:
                    words = f"{findable(network, member)} runs flat after {hours_text(self.hours[bundle])}"
                    named[network.kind(member)].append(words)
        sentences = {
            "link": "A line's own battery caps it: {link:list 4}, and no longer battery is on offer."
            " Ask the operator for one, or add a line that needs no power.",
            "node": "A battery caps it: {node:list 4}, and no longer one is on offer. Add one under battery_offers.",
        }
        return Message(
            " ".join(sentences[kind] for kind in named if named[kind]), link=named["link"], node=named["node"]
        )
