"""Making a cut of one plan's network a cut of every plan's, by adding the unbuilt elements that cross it."""

import numpy as np

from topo.engine.cuts import Cut
from topo.engine.jit import kernel
from topo.engine.routes import Routes, reached_from, routes_of
from topo.engine.system import System


class Closure:
    """For the network in which the variables with ``q`` of 1 are not built."""

    def __init__(self, system: System, q: np.ndarray) -> None:
        self.system, self.routes, self.unbuilt = system, routes_of(system), q >= 1
        self.whole = not self.unbuilt.any()
        self.fed = reached_from(self.routes, system.taken_down(self.unbuilt))

    def of(self, node: int, cut: Cut) -> Cut:
        """``cut`` parts the node from the sources as things stand; the result does so whatever is built."""
        if self.whole:
            return cut
        failed = np.zeros(len(self.unbuilt), np.bool_)
        failed[list(cut)] = True
        return cut | frozenset(
            _crossing(self.routes, self.system.taken_down(failed), self.system.taken_down(self.unbuilt), node).tolist()
        )


@kernel
def _crossing(routes: Routes, failed: np.ndarray, unbuilt: np.ndarray, node: int) -> np.ndarray:
    """The unbuilt vertices on the rim of the node's side that the sources could reach from outside it."""
    outside, inside, rim, crossing = 1, 2, 3, 4
    ground = len(routes.start) - 2
    side, stack = np.zeros(ground + 1, np.int8), np.empty(ground + 1, np.int64)
    if not failed[node]:
        side[node] = rim if unbuilt[node] else inside
    side[ground] = outside
    for origin in (node, ground):
        stack[0], size = origin, int(side[origin] in (inside, outside))
        while size:
            size -= 1
            vertex = stack[size]
            for other in routes.adjacent[routes.start[vertex] : routes.start[vertex + 1]]:
                if side[other] == rim and origin == ground:
                    side[other] = crossing
                elif side[other] == 0 and not failed[other]:
                    side[other] = rim if unbuilt[other] and origin == node else side[origin]
                    if side[other] != rim:
                        stack[size] = other
                        size += 1
    return np.flatnonzero(side == crossing)
