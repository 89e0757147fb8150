"""Hops: the most central node, and each node's nearest of a set."""

import numpy as np

from topo.engine.jit import SMALL_NETWORK, filled, kernel_unless
from topo.engine.routes import UNREACHED, Routes, routes_of
from topo.engine.system import System

_MOST_STEPS = 200_000_000
_PIVOTS = 32


@kernel_unless(SMALL_NETWORK)
def spread(routes: Routes, down: np.ndarray, origins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's steps to the nearest origin, and that origin, the earliest among equals; else UNREACHED."""
    super_source = len(routes.start) - 2
    steps, nearest = filled(super_source, UNREACHED), filled(super_source, UNREACHED)
    queue = np.empty(super_source, np.int64)
    for position in range(len(origins)):
        vertex = queue[position] = origins[position]
        steps[vertex], nearest[vertex] = 0, vertex
    taken, count = 0, len(origins)
    while taken < count:
        vertex = queue[taken]
        taken += 1
        for arc in range(routes.start[vertex], routes.start[vertex + 1]):
            other = routes.adjacent[arc]
            if other != super_source and steps[other] == UNREACHED and not down[other]:
                steps[other], nearest[other], queue[count] = steps[vertex] + 1, nearest[vertex], other
                count += 1
    return steps, nearest


def most_central(system: System, down: np.ndarray, eligible: np.ndarray) -> int:
    """The eligible node that reaches the most nodes, in the fewest hops in all; the earliest among equals.

    On a very large network only the nodes nearest to a spread of pivots are compared.
    """
    routes, candidates = routes_of(system), eligible.nonzero()[0]

    def distances(node: int) -> np.ndarray:
        steps = spread(routes, down, np.array([node]))[0][: system.node_count]
        return np.where(steps == UNREACHED, 2 * system.node_count**2, steps).astype(np.float64)

    affordable = max(_PIVOTS, _MOST_STEPS // (8 * system.first_risk))
    if len(candidates) > affordable:
        pivots = np.linspace(0, system.node_count - 1, _PIVOTS).astype(np.int64)
        rough = np.sum([distances(pivot) for pivot in pivots.tolist()], axis=0)[candidates]
        candidates = np.sort(candidates[np.argsort(rough, kind="stable")[:affordable]])
    return int(min(candidates.tolist(), key=lambda node: distances(node).sum()))
