"""What each corridor does to the sites: whom it cuts off, and how much downtime it adds.

A corridor's risk is down for a share q of the time. For sites that it cuts off, and that none of its channels cuts
off alone, all of that is added. Where it cuts off no site, it matters only beside a second failure. The downtime is
linear in each variable, so it then adds q × (its own Birnbaum importance, less those of its channels).
"""

import math
from typing import NamedTuple

import numpy as np

from topo.analysis.sites.diversity import falls_with_one_unit
from topo.analysis.study import Study
from topo.engine.questions import Question
from topo.geography.marking import Shared, corridor_ids, with_corridors
from topo.model.keys.defaults import Values
from topo.model.keys.failure import failure_of

Channels = tuple[int, ...]


class Effect(NamedTuple):
    """Of one corridor. Effects compare by how much they matter."""

    added: float
    """Unavailability, summed over the sites with a target."""
    sites_cut_off_share: float
    """Its own unavailability, times the sites that it cuts off."""
    unavailability: float
    sites_cut_off: list[int]


def _down(risk: Values, length_km: float) -> float:
    failure = failure_of(risk, length_km)
    assert failure is not None
    return failure.unavailability


def shared_study(apart: Study, found: list[Shared]) -> tuple[Study, dict[Channels, int]]:
    """The study with the corridors in it, and the variable of the risk over each set of channels.

    Risks over the same channels are made one. In the steady state that changes nothing, and leaves far fewer.
    """
    pools: dict[Channels, list[float]] = {}
    for shared in found:
        for risk, channels in shared.risks:
            pools.setdefault(tuple(channels), []).append(1 - _down(risk, shared.length_km))
    network = apart.network
    risks = [({"availability": math.prod(ups)}, list(channels)) for channels, ups in pools.items()]
    name = next(corridor_ids(set(network.ids[network.first_risk :])))
    graph = with_corridors(apart.graph, network, {name: found[0]._replace(risks=risks)})
    return apart.of_graph(graph), {channels: network.named_count + place for place, channels in enumerate(pools)}


def effects(shared: Study, variables: dict[Channels, int], found: list[Shared]) -> list[Effect]:
    """The effect of each corridor, given what ``shared_study`` made of them."""
    cuts = _Losses(shared)
    harmless = [channels for channels in variables if not cuts.lost(channels)]
    weights = {channels: float(len(cuts.newly_lost(channels))) for channels in variables}
    if harmless and (importance := _importances(shared)) is not None:
        for channels in harmless:
            weights[channels] = max(0.0, float(importance[variables[channels]] - importance[list(channels)].sum()))
    result = []
    for corridor in found:
        downs = {tuple(channels): _down(risk, corridor.length_km) for risk, channels in corridor.risks}
        added = sum(down * weights[channels] for channels, down in downs.items())
        lost, own = sorted(cuts.lost(tuple(corridor.channels))), sum(downs.values())
        result.append(Effect(added, own * len(lost), own, lost))
    return result


def _importances(study: Study) -> np.ndarray | None:
    """How the expected number of sites cut off grows with each variable; None if that does not fit the limits."""
    if not len(study.sinks):
        return None
    question = Question(study.q, study.sinks, study.clock, worth=np.ones(len(study.sinks)), of_perfect=True)
    sensitivity = study.evaluator.assess(question).sensitivity
    return None if sensitivity is None else sensitivity.birnbaum


class _Losses:
    """Which sites with a target lose every source when some channels are cut."""

    def __init__(self, study: Study) -> None:
        self.study, self.elements = study, study.network.elements
        self._known: dict[Channels, set[int]] = {}

    def lost(self, channels: Channels) -> set[int]:
        if channels not in self._known:
            self._known[channels] = set(self.study.structure.lost(self.study.required_sites, channels).tolist())
        return self._known[channels]

    def newly_lost(self, channels: Channels) -> set[int]:
        """Those that no single failure of one of these channels cuts off."""
        lost = self.lost(channels)
        fragile = (each for each in channels if falls_with_one_unit(self.elements[each], self.elements[each].units))
        return lost.difference(*(self.lost((each,)) for each in fragile)) if lost else lost
