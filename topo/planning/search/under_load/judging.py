"""One part between the sources as the engine judges it, and the rows that its failures give."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.engine.questions import Question
from topo.engine.traffic.deepening import Tree, deepen
from topo.engine.traffic.odds import FAILED
from topo.engine.traffic.regions import NOTHING, Region, chance_of_a_part
from topo.engine.traffic.walks import Loaded, walked, whole_walk
from topo.engine.traffic.zone import FlowGraph
from topo.planning.search.sinks import Sinks
from topo.planning.search.under_load.nesting import Asked
from topo.planning.search.under_load.rows import Row
from topo.planning.search.under_load.stages import Stage
from topo.planning.search.under_load.tables import RARE
from topo.results import meets

# Even with no time left a plan is judged for this long, which is all that a small part needs.
_LAST_SECONDS = 0.05


class Verdict(NamedTuple):
    failing: list[int]
    """Positions among the part's sinks, the worst first."""
    flawed: list[int]
    is_sure: bool
    """False where some interval lies across its target."""

    @property
    def passes(self) -> bool:
        return self.is_sure and not self.failing and not self.flawed


class Judge:
    def __init__(self, top: Stage, sinks: Sinks) -> None:
        self.options, self.evaluator = top.options, sinks.evaluator
        self.region: Region = top.region
        self.sites, self.sinks = top.sites_below, np.array(top.sinks_below)
        self.groups = sinks.groups.subset(self.sinks)
        self.ways = self.region.ways_of([(site,) for site in self.sites])
        variables = self.region.variables
        self.batteries, self.ages = top.batteries, [state.age for state in top.context.states if state.is_of_hold_up]
        self.own = ((self.options.top[variables] > 0) & ~top.is_source).nonzero()[0]
        self.own_offers = (self.options.top[self.batteries.offers] > 0) & ~top.is_source[self.batteries.owner]
        self.choices = np.append(variables[self.own], self.batteries.offers[self.own_offers])

    def verdict(self, levels: np.ndarray, asked: Asked, clock: Clock) -> Verdict:
        options, allowed = self.options, asked.allowed[self.sinks]
        clock = clock if clock.left() > _LAST_SECONDS else Clock(_LAST_SECONDS)
        question = Question(options.chances(levels), self.groups, clock, allowed, bandwidth=options.bandwidth(levels))
        found = self.evaluator.assess(question)
        low, high = found.low.copy(), found.high.copy()
        if meets(low, allowed).all() and len(across := (~meets(high, allowed)).nonzero()[0]) and not clock.expired():
            # Bounds on plain routes allow for their rounding, so only an exact value tells a tie.
            again = self.evaluator.assess(replace(question.about(across), limits=None))
            low[across], high[across] = np.maximum(low[across], again.low), np.minimum(high[across], again.high)
        failing = (~meets(low, allowed)).nonzero()[0]
        failing = failing[np.argsort(allowed[failing] / low[failing], kind="stable")]
        is_flawed = np.zeros(len(self.sinks), np.bool_)
        for is_asked, count, _ in self._flaws_asked(levels, None, asked):
            is_flawed |= is_asked & (count > 0)
        flawed = is_flawed.nonzero()[0].tolist()
        return Verdict(failing.tolist(), flawed, bool(len(failing) or flawed or meets(high, allowed).all()))

    def row(
        self, levels: np.ndarray, least: np.ndarray | None, position: int, asked: Asked, clock: Clock
    ) -> tuple[Row, float] | None:
        """A sink's row over the part's choices, with its excess; None if it is not seen to fail.

        The row holds for all plans above ``least`` or, with None, for those above ``levels``.
        """
        way = self.region.ways_of([(self.sites[position],)])[0].way
        hours = self._hours(levels)
        may_be_flat = False if least is None else self.batteries.may_be_flat(hours, self._hours(least))
        routed, graph = self.region.routed_for([way]), self.batteries.graph(hours)
        loaded, part_q = self._loaded(levels, least, routed, may_be_flat=may_be_flat, graph=graph)
        part_q[self.batteries.is_lifted(hours)] = 0
        allowed = asked.allowed[self.sinks[[position]]]
        tree = Tree(loaded, way, whole_walk(part_q), allowed, False)
        deepen([tree], clock, None)
        if not meets(tree.low[0], allowed[0]):
            # A longer battery off the way can only add load.
            of_offers = self.batteries.gains_by_layers(tree.gain[0], hours) * np.isin(
                self.batteries.owner, way.variables
            )
            gain = np.append(tree.gain[0, self.own], of_offers[self.own_offers])
            return Row.of(gain, tree.low[0], allowed[0]), tree.low[0] - allowed[0]
        for is_asked, count, gain in self._flaws_asked(levels, least, asked):
            if is_asked[position] and count[position] > 0:
                return Row.of(gain[position], count[position], 0.0), count[position]
        return None

    def step_prices(self, levels: np.ndarray, most: np.ndarray) -> np.ndarray:
        """For each of the part's choices, what one more level costs. It is infinite where ``most`` is reached."""
        own = levels[self.choices]
        places = self.options.start[self.choices] + own
        return np.where(own < most[self.choices], self.options.step_price[places], np.inf)

    def _hours(self, levels: np.ndarray) -> np.ndarray:
        return self.batteries.with_levels(levels[self.batteries.offers])

    def _loaded(
        self,
        levels: np.ndarray,
        least: np.ndarray | None,
        routed: np.ndarray,
        flat: np.ndarray | bool = False,
        may_be_flat: np.ndarray | bool = False,
        graph: FlowGraph | None = None,
    ) -> tuple[Loaded, np.ndarray]:
        options, region, floor = self.options, self.region, NOTHING
        firsts = options.start[region.variables]
        places = firsts + levels[region.variables]
        parts = region.parts_that_count((options.q[places] >= 1) | flat, options.parts[places])
        if least is not None:
            floor = options.least_capacity(region.variables, firsts + least[region.variables], may_be_flat)
        supply = region.supply(parts, options.capacity[places], routed, floor, True, graph)
        return Loaded.of(graph or region.zone.graph, supply, True), chance_of_a_part(options.q[places], parts)

    def _flaws_asked(
        self, levels: np.ndarray, least: np.ndarray | None, asked: Asked
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For diversity and for each hour of the hold-up: the sinks that it is asked of, their flaws, and the gains."""
        if (diverse := asked.diverse[self.sinks]).any():
            yield diverse, *self._flaws(levels, least)
        for age in self.ages if (held_up := asked.held_up[self.sinks]).any() else ():
            assert age is not None
            yield held_up, *self._unserved_at(age, levels, least)

    def _unserved_at(self, age: float, levels: np.ndarray, least: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """For each sink, 1 if it is not served so many hours after all power has failed; and the gains against that."""
        flat = self.batteries.flat(self._hours(levels), age)
        may_be_flat = False if least is None else self.batteries.flat(self._hours(least), age)
        loaded, _ = self._loaded(
            levels, least, self.region.routed_for(each.way for each in self.ways), flat, may_be_flat
        )
        count, gain = np.zeros(len(self.sites)), np.zeros((len(self.sites), len(self.choices)))
        for asked in self.ways:
            found = walked(loaded, asked.way, whole_walk(np.zeros(len(flat))))
            count[asked.positions] = found.of_groups[FAILED]
            of_offers = self.batteries.gains_while_flat(found.gain, flat, age)[:, self.own_offers]
            gain[asked.positions] = np.hstack((found.gain[:, self.own] * ~flat[self.own], of_offers))
        return count, gain

    def _flaws(self, levels: np.ndarray, least: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        """For each sink, how many single failures fail it, and the gains against those."""
        options, region = self.options, self.region
        loaded, _ = self._loaded(levels, least, region.routed_for(asked.way for asked in self.ways))
        places = options.start[region.variables] + levels[region.variables]
        is_fragile = (
            options.fragile[places] & (loaded.supply.parts > 0) & (~region.is_ample | (options.parts[places] == 1))
        )
        count, gain = np.zeros(len(self.sites)), np.zeros((len(self.sites), len(self.choices)))
        for asked in self.ways:
            found = walked(loaded, asked.way, whole_walk(RARE * is_fragile, RARE / 2))
            count[asked.positions] = np.round(found.of_groups[FAILED] / RARE)
            gain[asked.positions, : len(self.own)] = found.gain[:, self.own] / RARE * (1 + 1e-4)
        risks_of, local = region.layout.system.risks_of, region.zone.local
        own = [sum(is_fragile[local[each]] for each in (site, *risks_of.get(site, ()))) for site in self.sites]
        return count - own, gain
