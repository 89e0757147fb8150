"""The core of a network: what is left once pendant trees, chains and parallel links are reduced.

Its weights are not exact chances but *ceilings*: the chance that a set of core elements are all down is
at most the product of their ceilings. That property survives a sum in series and a product in parallel,
and lets a risk of k members be shared out as its k-th root.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.system import System

NO_HOME = -1


class ReducedSystem(NamedTuple):
    system: System
    """The core, without risks."""
    ceilings: np.ndarray
    home: np.ndarray
    """For each node and link of the whole network, the core element that it is part of or hangs from."""

    def anchors(self, node: int) -> list[int]:
        """The one or two core nodes through which a node of the whole network is fed."""
        home = int(self.home[node])
        return [home] if home < self.system.node_count else self.system.ends[home - self.system.node_count].tolist()


def reduced(system: System, q: np.ndarray, reached: np.ndarray) -> ReducedSystem:
    """The core of the nodes and links that are ``reached``."""
    ceiling = q[: system.first_risk].copy()
    members, risks = system.exposures[reached[system.exposures[:, 0]]].T
    np.add.at(ceiling, members, q[risks] ** (1 / np.bincount(risks, minlength=len(q))[risks]))
    ceilings = np.minimum(ceiling, 1).tolist()

    around: dict[int, dict[int, float]] = {node: {} for node in reached[: system.node_count].nonzero()[0].tolist()}

    def join(one: int, other: int, chance: float) -> None:
        around[one][other] = around[other][one] = around[one].get(other, 1.0) * min(chance, 1.0)

    links = [
        (link, one, other)
        for link, (one, other) in enumerate(system.ends.tolist(), start=system.node_count)
        if reached[link] and reached[one] and reached[other]
    ]
    for link, one, other in links:
        join(one, other, ceilings[link])
    sources, waiting, removed = set(system.sources.tolist()), list(around), []
    while waiting:
        node = waiting.pop()
        if node in around and node not in sources and len(around[node]) <= 2:
            neighbours = around.pop(node)
            for other in neighbours:
                del around[other][node]
            if len(neighbours) == 2:
                one, other = neighbours
                join(one, other, ceilings[node] + sum(neighbours.values()))
            waiting += neighbours
            removed.append((node, neighbours))

    edges = [(one, other) for one in around for other in around[one] if one < other]
    anchors = {node: frozenset((node,)) for node in around}
    number = {ends: position for position, ends in enumerate([*anchors.values(), *map(frozenset, edges)])}
    for node, neighbours in reversed(removed):
        anchors[node] = frozenset().union(*(anchors[other] for other in neighbours))
    home = np.full(system.first_risk, NO_HOME)
    home[list(anchors)] = [number[ends] for ends in anchors.values()]
    home[[link for link, _, _ in links]] = [number[anchors[one] | anchors[other]] for _, one, other in links]
    core = System(
        node_count=len(around),
        variable_count=len(number),
        ends=home[np.array(edges, dtype=np.int64).reshape(-1, 2)],
        exposures=np.empty((0, 2), np.int64),
        sources=home[system.sources[reached[system.sources]]],
    )
    weights = [ceilings[node] for node in around] + [around[one][other] for one, other in edges]
    return ReducedSystem(core, np.array(weights), home)
