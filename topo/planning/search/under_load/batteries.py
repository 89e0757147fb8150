"""The batteries of one region: what runs flat when, and what each offer might mend."""

import numpy as np

from topo.engine.traffic.regions import Region
from topo.engine.traffic.zone import FlowGraph
from topo.planning.search.options import Options
from topo.planning.search.power import NOBODY

_MOST_GRAPHS_KEPT = 200


class Batteries:
    """Arrays run over the region's variables, or over its ``offers``. Where there is no power, it changes nothing."""

    def __init__(self, options: Options, region: Region) -> None:
        self.options, self.zone, power = options, region.zone, options.power
        variables, local = region.variables, region.zone.local
        self.offers = np.array(options.offers_on(variables.tolist()), dtype=np.int64)
        self.is_element = variables < options.system.first_risk
        hours = np.full(len(options.top), np.inf) if power is None else power.hours
        self.hours, self.offered_hours = hours[variables], hours[self.offers]
        self.owner = np.array([local[power.owner[offer]] for offer in self.offers] if power else [], dtype=np.int64)
        exposures = [
            (local[element], local[risk])
            for element in variables.tolist()
            for risk in options.system.risks_of.get(element, ())
            if power is not None and power.supply[risk] != NOBODY
        ]
        self.covered, self.layer = np.array(exposures, dtype=np.int64).reshape(-1, 2).T
        self.is_shared = np.zeros(len(variables), np.bool_) if power is None else power.is_shared[variables]
        self.covers = {
            layer: self._mask(self.covered[self.layer == layer]) for layer in self.is_shared.nonzero()[0].tolist()
        }
        self.graphs: dict[bytes, FlowGraph] = {}

    def _mask(self, variables: np.ndarray) -> np.ndarray:
        return np.bincount(variables, minlength=len(self.hours)) > 0

    def with_levels(self, of_offers: np.ndarray) -> np.ndarray:
        """The hours of each element's battery, with these levels of the offers."""
        hours, is_bought = self.hours.copy(), self.options.q[self.options.start[self.offers] + of_offers] < 1
        np.maximum.at(hours, self.owner[is_bought], self.offered_hours[is_bought])
        return hours

    def flat(self, hours: np.ndarray, age: float, layer: int | None = None) -> np.ndarray:
        """The mask of what is flat at this age of a layer's blackout or, with no layer, once all power has failed."""
        is_flat = self.is_element & (hours <= age)
        return is_flat if layer is None else is_flat & self.covers[layer]

    def may_be_flat(self, hours: np.ndarray, least: np.ndarray) -> np.ndarray:
        """The mask of what outlasts some shared layer with these hours, but not with the ``least``."""
        starts = self.hours[self.layer]
        differs = self.is_shared[self.layer] & (least[self.covered] <= starts) & (starts < hours[self.covered])
        return self._mask(self.covered[differs])

    def is_lifted(self, hours: np.ndarray) -> np.ndarray:
        """The mask of the layers that cover one element alone, which outlasts them."""
        outlasted = self.layer[hours[self.covered] > self.hours[self.layer]]
        return self._mask(outlasted) & ~self.is_shared

    def graph(self, hours: np.ndarray) -> FlowGraph:
        """The zone's graph, in which a shared layer covers only what does not outlast it."""
        spared = self.is_shared[self.layer] & (hours[self.covered] > self.hours[self.layer])
        if not spared.any():
            return self.zone.graph
        if (key := spared.tobytes()) not in self.graphs:
            if len(self.graphs) > _MOST_GRAPHS_KEPT:
                self.graphs = {}
            self.graphs[key] = self.zone.graph_without(zip(self.covered[spared], self.layer[spared], strict=True))
        return self.graphs[key]

    def gains_by_layers(self, gain: np.ndarray, hours: np.ndarray) -> np.ndarray:
        """Each offer's gain, from those of the layers that it would lift. The region's variables are the last axis."""
        starts = self.hours[self.layer]
        lifts = (self.covered == self.owner[:, None]) & (starts < self.offered_hours[:, None])
        return gain[..., self.layer] @ (lifts & (hours[self.covered] <= starts)).T

    def gains_while_flat(self, gain: np.ndarray, flat: np.ndarray, age: float) -> np.ndarray:
        """Each offer's gain, from that of its element, which was absent for being flat at this age."""
        return gain[..., self.owner] * (flat[self.owner] & (self.offered_hours > age))
