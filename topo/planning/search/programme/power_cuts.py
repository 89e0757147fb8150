"""Cuts with batteries in them. An element that a cut needs flat is in it by the offers that would keep it running."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from topo.engine.cuts.closure import Closure
from topo.engine.cuts.listing import Cut
from topo.planning.search.power import Power

_NOTHING: Cut = frozenset()


class PowerClosure:
    """As ``Closure``, for the plan with these chances, whatever lines and batteries another plan buys."""

    def __init__(self, power: Power, q: np.ndarray) -> None:
        self.power, self.q = power, q
        self.lines = Closure(power.best_system, q)
        self.may_outlast: dict[int, list[int]] = {}
        """For each layer, the elements that it covers, and would not with another battery."""
        for element, layer in power.system.exposures[power.liftable & ~power.lifted(q)].tolist():
            self.may_outlast.setdefault(layer, []).append(element)

    def of_all(self, node: int, cuts: Sequence[Cut]) -> list[Cut]:
        return [self._closed(node, cut) for cut in (cuts if self.lines.structure.served[node] else [_NOTHING])]

    def of_hold_up(self, node: int) -> list[Cut]:
        """For a site that does not hold up, lines and batteries of which a plan must buy one to mend that."""
        (age,) = self.power.ages_to_outlast()
        is_flat, hopeless = self.power.flat_at(age, self.q), self.power.flat_at(age, np.zeros(len(self.q)))
        rim = self.lines.crossing(node, frozenset(hopeless.nonzero()[0].tolist()), self.lines.structure.down | is_flat)
        # What is both unbuilt and flat needs its battery as much as its building.
        flat_first = (self.power.offers_past(each, age) if is_flat[each] else [each] for each in rim)
        unbuilt_first = ([each] if self.q[each] >= 1 else self.power.offers_past(each, age) for each in rim)
        return [frozenset(chain.from_iterable(members)) for members in (flat_first, unbuilt_first)]

    def _closed(self, node: int, cut: Cut) -> Cut:
        hours, missing = self.power.hours, self.lines.structure.down
        layers = sorted((member for member in cut if member in self.may_outlast), key=lambda layer: hours[layer])
        flat_at = {element: hours[layer] for layer in layers for element in self.may_outlast[layer]}
        if flat_at:
            missing = missing.copy()
            missing[list(flat_at)] = True
        members = set(cut)
        for element in self.lines.crossing(node, cut, missing):
            is_unbuilt = self.lines.structure.down[element]
            members.update([element] if is_unbuilt else self.power.offers_past(element, flat_at[element]))
        return frozenset(members)
