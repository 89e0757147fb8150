"""What to tell a site that is out of reach for want of a longer battery."""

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

    def _barred_to(self, site: int) -> list[int]:
        system = self.structure.system
        if system.traffic is None:
            return []
        return ((~np.isin(system.traffic.serves, (TRANSIT, site))).nonzero()[0] + system.node_count).tolist()

    def hold_ups(self, sites: list[int]) -> list[tuple[float, list[int]]]:
        """For each site, how long it lasts, and what then runs flat."""
        hours, first = (each[sites].tolist() for each in hold_ups(self.structure, self.hours))
        return [(own, [] if element == NO_ELEMENT else [element]) for own, element in zip(hours, first, strict=True)]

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
