"""The states that a piece is planned in, and each component's chance of being down in each.

Within one state, all components fail independently, and independently of the piece's *feed*. A feed has a row for each
state, and a column for each non-empty set of the piece's ends, numbered by a bit for each: the chance that every end
of the set is unfed, were the piece not there. So a chain's columns are its first end, its last, and both. Each site's
unavailability is linear in the feed, and rises with it. Hence a piece costs no less under a worse one.

A state is an outcome of some risks. The other stages ask less: that the states have fixed weights, and that no
component is better off in any state than in the first. A choice may fare as it will in each, and choices have no order.
So the ages of a blackout, in which a battery is flat or not by its size, can be states as well.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from topo.engine.system import any_of, either
from topo.planning.search.decomposition.pieces import Pieces, Risks, each_of, in_several
from topo.planning.search.options import Options
from topo.planning.search.pareto import undominated

MOST_RISKS = 6
"""Each doubles all the work. Past this many in one piece, the integer programme is as a rule the quicker."""
# While one span is worked out, it may have the risks that its own channels share as further states.
_MOST_RISKS_OF_A_SPAN = 10
# A span with more pairings than this would leave its piece too many choices to list.
_MOST_PAIRINGS = 20_000
# Sorting out the dominated among so few levels takes longer than it saves.
_FEW_LEVELS = 4


class Component(NamedTuple):
    """A node or a span, with its choices of redundancy."""

    bundles: list[int]
    levels: np.ndarray
    """A row for each choice, with a level for each bundle."""
    cost: np.ndarray
    down: np.ndarray
    """A row for each state, with a chance for each choice."""


class States:
    """Works with the outcomes of sets of risks. In state ``s`` of a set, its i-th risk is down if bit i of ``s`` is."""

    def __init__(self, options: Options, pieces: Pieces) -> None:
        self.options = options
        self.pieces = pieces
        self._starts = options.start.tolist()
        self._steps = options.step[:, None]
        self.weights = cache(self._weights)
        self.projection = cache(_projection)
        self.conditional = cache(self._conditional)

    def _weights(self, risks: Risks) -> np.ndarray:
        """The chance of each state."""
        weights = np.ones(1)
        for chance in self._chances(risks).tolist():
            weights = np.concatenate((weights * (1 - chance), weights * chance))
        return weights

    def _conditional(self, risks: Risks, some: Risks) -> np.ndarray:
        """The chance of each state of the risks, in a row for each given state of some of them."""
        others = risks & ~some
        agrees = self.projection(risks, some) == np.arange(1 << some.bit_count())[:, None]
        return agrees * self.weights(others)[self.projection(risks, others)]

    def component(self, bundles: list[int], risks: Risks) -> Component | None:
        """A component in these risks' states; None if it has too many choices. No other may share its other risks."""
        own = risks | self.on_several([[bundle] for bundle in bundles]) if len(bundles) > 1 else risks
        if own.bit_count() > _MOST_RISKS_OF_A_SPAN:
            return None
        if not bundles:
            return Component([], np.empty((1, 0), np.int64), np.zeros(1), np.ones((len(self.weights(risks)), 1)))
        found = self._of_bundle(bundles[0], own)
        for bundle in bundles[1:]:
            if len(found.cost) * (self.options.top[bundle] + 1) > _MOST_PAIRINGS:
                return None
            found = _undominated(_in_parallel(found, self._of_bundle(bundle, own)))
        if own != risks:
            found = found._replace(down=np.minimum(self.conditional(own, risks) @ found.down, 1))
        return _undominated(found)

    def on_several(self, groups: list[list[int]]) -> Risks:
        """The risks that lie on more than one of these groups of bundles."""
        return in_several(map(self.pieces.risks_on, groups)) if self.pieces.risks_of else 0

    def of_sources(self, sources: list[int], levels: np.ndarray, shared: Risks) -> np.ndarray:
        """The feed that sources give, in the states of the ``shared`` risks, for each row of their levels."""
        risks = self.risks_of_sources(sources, shared)
        feeds = np.ones((len(levels), len(self.weights(risks)), 1))
        for source, own in zip(sources, levels.T, strict=True):
            down = self._of_bundle(source, risks).down.T[own]
            feeds = np.concatenate((feeds, feeds * down[:, :, None]), axis=2)
        return np.asarray(self.conditional(risks, shared) @ feeds[:, :, 1:])

    def risks_of_sources(self, sources: list[int], shared: Risks) -> Risks:
        """The risks in whose states the feed from these sources is worked out."""
        return shared | self.on_several([[source] for source in sources])

    def _chances(self, risks: Risks) -> np.ndarray:
        return self.options.q[[self._starts[self.pieces.variable_of(risk)] for risk in each_of(risks)]]

    def _of_bundle(self, bundle: int, risks: Risks) -> Component:
        own = slice(self._starts[bundle], self._starts[bundle + 1])
        q, lying_on_it = self.options.q[own], self.pieces.risks_of.get(bundle, 0)
        if lying_on_it & ~risks:
            q = either(any_of(self._chances(lying_on_it & ~risks)), q)
        down = np.where(self.projection(risks, lying_on_it & risks)[:, None] > 0, 1.0, q) if risks else q[None]
        return Component([bundle], self._steps[own], self.options.uses[own, 0], down)


def _projection(risks: Risks, some: Risks) -> np.ndarray:
    """For each state of the risks, the state of some of them."""
    found = np.zeros(1, np.int64)
    for risk in each_of(risks):
        found = np.concatenate((found, found + (1 << (some & risk - 1).bit_count() if risk & some else 0)))
    return found


def _in_parallel(one: Component, other: Component) -> Component:
    first, second = np.divmod(np.arange(len(one.cost) * len(other.cost)), len(other.cost))
    return Component(
        one.bundles + other.bundles,
        np.concatenate((one.levels[first], other.levels[second]), axis=1),
        one.cost[first] + other.cost[second],
        one.down[:, first] * other.down[:, second],
    )


def _undominated(component: Component) -> Component:
    """The component without each choice for which another is no dearer, and no worse in any state."""
    if len(component.cost) <= _FEW_LEVELS:
        return component
    figures = np.column_stack((component.cost, component.down.T))
    order = np.lexsort(figures.T[::-1])
    kept = order[undominated(figures[order])]
    return Component(component.bundles, component.levels[kept], component.cost[kept], component.down[:, kept])
