"""Some of a system's elements as a system of their own."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from topo.engine.system import Bandwidth, System, Traffic
from topo.planning.search.power import Power


@dataclass(frozen=True, eq=False)
class Local:
    """Its variables are its feeders, its other nodes and its links; then their risks, and their batteries' offers."""

    system: System
    variables: list[int]
    """Each variable's number in the whole."""
    power: Power | None

    @property
    def feeders(self) -> int:
        return len(self.system.sources)


def local_of(
    system: System,
    power: Power | None,
    feeders: Sequence[int],
    nodes: Sequence[int],
    links: Sequence[int],
    feeders_fail: bool = True,
) -> Local:
    """The system of these elements. Unless ``feeders_fail``, no risk covers the feeders."""
    elements = [*feeders, *nodes, *links]
    fallible = elements if feeders_fail else elements[len(feeders) :]
    exposed = [(element, risk) for element in fallible for risk in sorted(system.risks_of.get(element, ()))]
    variables = [*elements, *sorted({risk for _, risk in exposed}), *(power.offers_on(fallible) if power else ())]
    number = {variable: place for place, variable in enumerate(variables)}
    positions = np.array(links, dtype=np.int64) - system.node_count

    def renumbered(rows: Sequence[Sequence[int]]) -> np.ndarray:
        return np.array([(number[one], number[other]) for one, other in rows], dtype=np.int64).reshape(-1, 2)

    traffic = None
    if system.traffic is not None:
        serves = [number.get(owner, owner) for owner in system.traffic.serves[positions].tolist()]
        demand = system.traffic.demand[[*feeders, *nodes]]
        bandwidth = Bandwidth(*(each[variables] for each in system.traffic.bandwidth))
        traffic = Traffic(np.array(serves, dtype=np.int64), demand, bandwidth)
    own = System(
        node_count=len(feeders) + len(nodes),
        variable_count=len(variables),
        ends=renumbered(system.ends[positions].tolist()),
        exposures=renumbered(exposed),
        sources=np.arange(len(feeders)),
        traffic=traffic,
        first_hidden=system.first_hidden and sum(variable < system.first_hidden for variable in variables),
    )
    return Local(own, variables, power and power.within(own, variables))


def parts_between_sources(system: System, power: Power | None) -> list[Local]:
    """The parts that only the sources join, each with its sources. No route and no traffic passes through a source."""
    from networkx.utils import UnionFind

    sources, ends = set(system.sources.tolist()), system.ends.tolist()
    together = UnionFind(node for node in range(system.node_count) if node not in sources)
    for pair in ends:
        if sources.isdisjoint(pair):
            together.union(*pair)
    parts: dict[int, tuple[set[int], list[int], list[int]]] = {}
    for node in range(system.node_count):
        if node not in sources:
            parts.setdefault(together[node], (set(), [], []))[1].append(node)
    for link, pair in enumerate(ends, start=system.node_count):
        if not sources.issuperset(pair):
            feeders, _, links = parts[together[next(end for end in pair if end not in sources)]]
            feeders.update(sources.intersection(pair))
            links.append(link)
    return [
        local_of(system, power, sorted(feeders) or [min(sources)], nodes, links)
        for feeders, nodes, links in parts.values()
    ]
