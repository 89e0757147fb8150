"""Making a cut of one plan's network a cut of every plan's, by adding the unbuilt elements that cross it."""

from collections.abc import Sequence

import numpy as np

from topo.engine.cuts.listing import Cut
from topo.engine.jit import kernel
from topo.engine.routes import Routes
from topo.engine.structure import Structure
from topo.engine.system import System

_UNSEEN, _OUTSIDE, _INSIDE, _RIM, _CROSSING = range(5)


class Closure:
    """For the network in which the variables with ``q`` of 1 are not built, or are risks that have struck."""

    def __init__(self, system: System, q: np.ndarray) -> None:
        self.structure = Structure(system, q >= 1)
        self.is_whole = not self.structure.down.any()
        self.struck = (q >= 1) & (np.arange(len(q)) >= system.first_risk)
        self.failed = np.zeros(len(q), np.bool_)
        self.found = np.empty(len(q), np.int64)

    def of_all(self, node: int, cuts: Sequence[Cut]) -> list[Cut]:
        """The cuts part the node from the sources as things stand; the results do so whatever is built.

        A node that is cut off already gets one cut, of unbuilt elements alone.
        """
        if self.is_whole:
            return list(cuts)
        return [self._closed(node, cut) for cut in (cuts if self.structure.served[node] else [frozenset[int]()])]

    def _closed(self, node: int, cut: Cut) -> Cut:
        return cut.union(self.crossing(node, cut, self.structure.down))

    def crossing(self, node: int, cut: Cut, missing: np.ndarray) -> list[int]:
        """Those of the ``missing`` elements that must stay so, for the cut to part the node from the sources."""
        self.failed[:] = self.struck
        for member in cut:
            self.failed[member] = True
        structure = self.structure
        count = _crossing(structure.routes, structure.system.exposures, self.failed, missing, node, self.found)
        return self.found[:count].tolist()


@kernel
def _crossing(
    routes: Routes, exposures: np.ndarray, failed: np.ndarray, unbuilt: np.ndarray, node: int, found: np.ndarray
) -> int:
    """Write the unbuilt vertices on the rim of the node's side that the sources could reach from outside it."""
    for row in range(len(exposures)):
        failed[exposures[row, 0]] |= failed[exposures[row, 1]]
    super_source, count = len(routes.start) - 2, 0
    side, stack = np.zeros(super_source + 1, np.int8), np.empty(super_source + 1, np.int64)
    if not failed[node]:
        side[node] = _RIM if unbuilt[node] else _INSIDE
    side[super_source] = _OUTSIDE
    for origin in (node, super_source):
        stack[0], size = origin, int(side[origin] == _INSIDE or origin == super_source)
        while size:
            size -= 1
            vertex = stack[size]
            for arc in range(routes.start[vertex], routes.start[vertex + 1]):
                other = routes.adjacent[arc]
                if side[other] == _RIM and origin == super_source:
                    side[other], found[count] = _CROSSING, other
                    count += 1
                elif side[other] == _UNSEEN and not failed[other]:
                    side[other] = _RIM if unbuilt[other] and origin == node else side[origin]
                    if side[other] != _RIM:
                        stack[size] = other
                        size += 1
    return count
