"""A small piece of any shape, with all its choices listed.

A table says, for each outcome of the piece's nodes and spans, which of its ends each node is joined to. A feed turns
that into the chance that the node is unfed, and weighing the table gives that chance under every choice at once.
"""

from functools import lru_cache

import numpy as np

from topo.engine.structure import truth_table
from topo.engine.system import System
from topo.engine.weighing import weighed
from topo.planning.search.decomposition.states import Component


class Listed:
    """``components`` are its nodes, then its spans. A *place* numbers its ends, and then its nodes."""

    def __init__(self, components: list[Component], end_count: int, spans: tuple[tuple[int, int], ...]) -> None:
        self.components = components
        self.end_count = end_count
        self.joined = _ends_joined(end_count, len(components) - len(spans), spans)
        self.counts = [len(component.cost) for component in components]
        self.downs = [component.down for component in components]

    def costs(self) -> np.ndarray:
        """The cost of each choice. The first component's pick changes slowest."""
        costs = self.components[0].cost
        for component in self.components[1:]:
            costs = (costs[:, None] + component.cost).ravel()
        return costs

    def picks(self, rows: np.ndarray | int) -> np.ndarray:
        """Each component's pick in the choice with this number, or in each of several."""
        return np.array(np.unravel_index(rows, self.counts)).T

    def nodes_unfed(self, feed: np.ndarray, downs: list[np.ndarray]) -> np.ndarray:
        """The chance of being unfed, by state, choice and node. ``downs`` is by component, state and pick."""
        return _unfed(feed, self.joined[:, self.end_count :], downs)

    def feed_between(self, places: tuple[int, int], feed: np.ndarray, downs: list[np.ndarray]) -> np.ndarray:
        """The feed of a chain between two places, by state and choice. ``downs`` must leave that chain out."""
        first, last = self.joined[:, places[0]], self.joined[:, places[1]]
        return _unfed(feed, np.column_stack((first, last, first | last)), downs)


def _unfed(feed: np.ndarray, joined: np.ndarray, downs: list[np.ndarray]) -> np.ndarray:
    by_ends_joined = np.concatenate((np.ones((len(feed), 1)), feed), axis=1)
    return weighed(by_ends_joined[:, joined], downs)


@lru_cache(maxsize=64)
def _ends_joined(end_count: int, node_count: int, spans: tuple[tuple[int, int], ...]) -> np.ndarray:
    """For each outcome and place, the set of ends that it reaches without passing another end."""
    places = end_count + node_count
    variables = places + len(spans)
    joined = np.zeros((1 << variables - end_count, places), np.int64)
    for end in range(end_count):
        system = System(places, variables, np.array(spans), np.empty((0, 2), np.int64), np.array([end]))
        other_ends = (np.arange(variables) < end_count) & (np.arange(variables) != end)
        joined |= (truth_table(system, np.arange(end_count, variables), other_ends) == 0) << end
    return joined
