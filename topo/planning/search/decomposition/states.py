"""The states that a piece is planned in, and each component's chance of being down in each.

Within one state, all components fail independently, and independently of the piece's *feed*. A feed has a row for each
state, and a column for each non-empty set of the piece's ends, numbered by a bit for each: the chance that every end
of the set is unfed, were the piece not there. So a chain's columns are its first end, its last, and both. Each site's
unavailability is linear in the feed, and rises with it. Hence a piece costs no less under a worse one.

A state is an outcome of some risks. The other stages ask less: that the states have fixed weights, and that no
component is better off in any state than in the first. A choice may fare as it will in each, and choices have no order.
So a blackout's outcomes are its ages, in each of which a battery is flat or not by its size.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from topo.engine.ladders import Ages
from topo.engine.system import either
from topo.planning.search.decomposition.pieces import Pieces, Risks, each_of, in_several
from topo.planning.search.options import Options
from topo.planning.search.pareto import undominated

# All the work goes by the states. Past this many in one piece, the integer programme is as a rule the quicker.
_MOST_STATES = 64
# While one span is worked out, it may have the risks that its own channels share as further states.
_MOST_STATES_OF_A_SPAN = 1024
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
    """Works with the outcomes of sets of risks. A state has a digit for each risk, of which the first changes fastest.

    The digit is 0 while the risk is up. Otherwise it is 1, or for a supply the number of its latest layer that is down.
    """

    def __init__(self, options: Options, pieces: Pieces) -> None:
        self.options = options
        self.pieces = pieces
        self.count = cache(self._count)
        self.weights = cache(self._weights)
        self.projection = cache(self._projection)
        self.conditional = cache(self._conditional)

    def _count(self, risks: Risks) -> int:
        return math.prod(len(self.pieces.variables_of(risk)) + 1 for risk in each_of(risks))

    def are_too_many(self, risks: Risks) -> bool:
        """Whether a piece cannot be planned in the states of these risks. One blackout's ages never are."""
        return risks.bit_count() > 1 and self.count(risks) > _MOST_STATES

    def _weights(self, risks: Risks) -> np.ndarray:
        """The chance of each state."""
        weights = np.ones(1)
        for risk in each_of(risks):
            places = self.options.start[self.pieces.variables_of(risk)]
            weights = np.outer(Ages([places]).chances(self.options.q), weights).ravel()
        return weights

    def _conditional(self, risks: Risks, some: Risks) -> np.ndarray:
        """The chance of each state of the risks, in a row for each given state of some of them."""
        others = risks & ~some
        agrees = self.projection(risks, some) == np.arange(self.count(some))[:, None]
        return agrees * self.weights(others)[self.projection(risks, others)]

    def component(self, bundles: list[int], risks: Risks) -> Component | None:
        """A component in these risks' states; None if it has too many choices. No other may share its other risks."""
        own = risks | self.on_several([[bundle] for bundle in bundles]) if len(bundles) > 1 else risks
        if self.count(own) > _MOST_STATES_OF_A_SPAN:
            return None
        if not bundles:
            return Component([], np.empty((1, 0), np.int64), np.zeros(1), np.ones((len(self.weights(risks)), 1)))
        found = self.of_bundle(bundles[0], own)
        for bundle in bundles[1:]:
            if len(found.cost) * len((other := self.of_bundle(bundle, own)).cost) > _MOST_PAIRINGS:
                return None
            found = _undominated(_in_parallel(found, other))
        if own != risks:
            found = found._replace(down=np.minimum(self.conditional(own, risks) @ found.down, 1))
        return _undominated(found)

    def on_several(self, groups: list[list[int]]) -> Risks:
        """The risks that lie on more than one of these groups of bundles."""
        return in_several(map(self.pieces.risks_on, groups)) if self.pieces.risks_of else 0

    def of_sources(self, sources: list[int], levels: np.ndarray, shared: Risks) -> np.ndarray:
        """The feed that sources give, in the states of the ``shared`` risks, for each row of their choices."""
        risks = self.risks_of_sources(sources, shared)
        feeds = np.ones((len(levels), len(self.weights(risks)), 1))
        for source, own in zip(sources, levels.T, strict=True):
            down = self.of_bundle(source, risks).down.T[own]
            feeds = np.concatenate((feeds, feeds * down[:, :, None]), axis=2)
        return np.asarray(self.conditional(risks, shared) @ feeds[:, :, 1:])

    def risks_of_sources(self, sources: list[int], shared: Risks) -> Risks:
        """The risks in whose states the feed from these sources is worked out."""
        return shared | self.on_several([[source] for source in sources])

    def _projection(self, risks: Risks, some: Risks) -> np.ndarray:
        """For each state of the risks, the state of some of them."""
        found, stride = np.zeros(1, np.int64), 1
        for risk in each_of(risks):
            outcomes, is_kept = self.count(risk), bool(risk & some)
            found = (np.arange(outcomes)[:, None] * stride * is_kept + found).ravel()
            stride *= outcomes if is_kept else 1
        return found

    def of_bundle(self, bundle: int, risks: Risks) -> Component:
        """A bundle with its battery, under each of its choices."""
        options, lying_on_it = self.options, self.pieces.risks_of.get(bundle, 0)
        bundles, levels = options.choices_of(bundle)
        places = options.start[bundles] + levels
        q, cost = options.q[places[:, 0]], options.uses[places, 0].sum(axis=1)
        if not lying_on_it:
            return Component(bundles, levels, cost, q[None].repeat(self.count(risks), axis=0))
        batteries = self.batteries(bundles, levels)
        is_down = np.zeros((self.count(risks), len(q)), np.bool_)
        for risk in each_of(lying_on_it):
            takes_it_down = self._takes_down(risk, batteries)
            if risk & risks:
                is_down |= takes_it_down[self.projection(risks, risk)]
            else:
                q = either(np.minimum(self.weights(risk) @ takes_it_down, 1), q)
        return Component(bundles, levels, cost, np.where(is_down, 1.0, q))

    def batteries(self, bundles: list[int], levels: np.ndarray) -> np.ndarray:
        """The hours of an element's battery under each of its choices."""
        if (power := self.options.power) is None:
            return np.full(len(levels), np.inf)
        is_there = self.options.q[self.options.start[bundles] + levels] < 1
        is_there[:, 0] = True
        return np.where(is_there, power.hours[bundles], 0).max(axis=1)

    def _takes_down(self, risk: Risks, batteries: np.ndarray) -> np.ndarray:
        """For each of a risk's outcomes and each battery, whether an element under it is down."""
        starts = (
            np.full(1, np.inf)
            if self.options.power is None
            else self.options.power.hours[self.pieces.variables_of(risk)]
        )
        return np.append(-1, starts)[:, None] >= batteries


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
