"""A part's contexts: the states of the few risks and sources that span its stages, and the ages of its blackouts.

In an age, what has run flat is taken as absent, and only the first of several blackouts counts. Since a further failure
is never relief, that understates a failure if anything. The hours of a hold-up are contexts too, with no weight.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from topo.engine.traffic.blocks import Block
from topo.engine.traffic.layout import Layout
from topo.planning.search.options import Options

_MOST_VARIABLES, _MOST_AGES = 4, 40


class State(NamedTuple):
    down: int
    """A bit for each of the context's variables."""
    age: float | None = None
    layer: int | None = None
    """That of the blackout at this age. With an age and no layer, all power has failed and nothing else fails."""

    @property
    def is_of_hold_up(self) -> bool:
        return self.age is not None and self.layer is None


class Context:
    def __init__(self, layout: Layout, top: Block, options: Options) -> None:
        self.options, power = options, options.power
        spans: Counter[int] = Counter()
        above: dict[Block | None, set[int]] = {None: set()}
        for block in top.with_all_below():
            own = causes_in(layout, [block])
            spans.update(sorted(own & above[block.parent]))
            above[block] = own | above[block.parent]
        q = options.chances(options.base)
        shared = {each for each in set().union(*above.values()) if power is not None and power.is_shared[each]}
        ranked = sorted((each for each in spans if q[each] > 0 and each not in shared), key=lambda v: -spans[v] * q[v])
        self.variables = ranked[:_MOST_VARIABLES]
        self.is_down = (np.arange(1 << len(self.variables))[:, None] >> np.arange(len(self.variables)) & 1).astype(bool)
        self.states = [State(down) for down in range(len(self.is_down))]
        self.layers: list[int] = []
        if power is not None:
            likeliest = sorted((layer for layer in shared if 0 < q[layer] < 1), key=lambda layer: (-q[layer], layer))
            self.layers = sorted(likeliest[:_MOST_AGES], key=lambda layer: -power.hours[layer])
            downs = range(len(self.is_down))
            self.states += [State(down, power.hours[layer], layer) for layer in self.layers for down in downs]
            if power.hold_up_hours:
                elements = [*layout.sources, *layout.elements_in(top.with_all_below())]
                self.states += [State(0, age) for age in power.ages_to_outlast(elements + power.offers_on(elements))]
        self.of_hold_up = np.array([state.is_of_hold_up for state in self.states]).nonzero()[0]

    def weights(self, levels: np.ndarray) -> np.ndarray:
        """The chance of each state, under a plan's sources."""
        q, power = self.options.chances(levels), self.options.with_offers
        if power is not None and not set(self.variables) <= set(power.system.sources.tolist()):
            q = power.resolved(q)[0]
        of_variables = np.where(self.is_down, q[self.variables], 1 - q[self.variables]).prod(axis=1)
        none_earlier = np.cumprod(np.append(1, 1 - q[self.layers]))
        of_ages = np.append(none_earlier[-1], q[self.layers] * none_earlier[:-1])
        return np.append(np.outer(of_ages, of_variables), np.zeros(len(self.of_hold_up)))


def causes_in(layout: Layout, blocks: list[Block]) -> set[int]:
    """The sources and risks whose failure these blocks feel directly."""
    elements = layout.elements_in(blocks)
    sources, risks_of = layout.sources_of(each for each in elements if each in layout.ends), layout.system.risks_of
    return {*sources, *(risk for element in (*sources, *elements) for risk in risks_of.get(element, ()))}
