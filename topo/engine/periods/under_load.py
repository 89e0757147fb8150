"""Periods in a zone with traffic: after each event, its flows say anew who is served."""

from typing import NamedTuple

import numpy as np

from topo.engine.jit import inline, kernel
from topo.engine.periods.events import NO_UNIT, STEPS_AN_EVENT, UnitRates, Units, begin_period, next_event, units_of
from topo.engine.traffic.borrowing import borrowed
from topo.engine.traffic.structure import Piece
from topo.engine.traffic.verdicts import KEEP_THE_WHOLE, settle
from topo.engine.traffic.walks import Loaded, memo_for
from topo.engine.traffic.work import WORK, Supply, Work, is_unmet, work_for
from topo.engine.traffic.zone import FlowGraph

_WORK_FOR_THE_MEMO = 2e6


class ZoneProcess(NamedTuple):
    """All that a worker needs to simulate one piece."""

    loaded: Loaded
    units: Units
    units_a_part: np.ndarray
    conditions: np.ndarray
    """That each site is served."""
    sites: np.ndarray

    @classmethod
    def of(cls, piece: Piece, rates: UnitRates) -> "ZoneProcess":
        zone, parts = piece.region.zone, piece.loaded.supply.parts
        own = UnitRates(*(column[zone.variables] for column in rates))
        conditions = np.array([zone.served(site) for site in piece.sites.tolist()])
        return cls(
            piece.loaded, units_of(own), np.maximum(own.units // np.maximum(parts, 1), 1), conditions, piece.sites
        )

    def simulate(self, hours: float, periods: int, seed: int) -> tuple[np.ndarray, int]:
        """For each site and period, the share of the period that the site is unserved; and the steps taken.

        The shares are NaN where some moment had too many failures at once to judge.
        """
        shares, (graph, supply, *_) = np.zeros((len(self.conditions), periods), np.float32), self.loaded
        memo = memo_for(self.loaded, _WORK_FOR_THE_MEMO)
        memo[:] = 0  # so that the steps depend on the seed alone
        return shares, _simulate(
            graph, supply, memo, self.units, self.units_a_part, self.conditions, hours, seed, shares
        )


@inline
def _count_down(work: Work, size: int, variable: int, parts: int) -> int:
    """Set how many of a variable's parts are down, in the list of failures. Returns the list's new size."""
    place = 0
    while place < size and work.failed[place] != variable:
        place += 1
    if parts:
        work.failed[place], work.failed_parts[place] = variable, parts
        return max(size, place + 1)
    if place < size:
        work.failed[place], work.failed_parts[place] = work.failed[size - 1], work.failed_parts[size - 1]
    return size - (place < size)


@kernel
def _simulate(
    graph: FlowGraph,
    supply: Supply,
    memo: np.ndarray,
    units: Units,
    units_a_part: np.ndarray,
    conditions: np.ndarray,
    hours: float,
    seed: int,
    shares: np.ndarray,
) -> int:
    np.random.seed(seed)
    room, is_down = work_for(graph, supply), np.empty(len(units.down_chance), np.bool_)
    graph, supply, work = borrowed(graph), borrowed(supply), borrowed(room)
    for period in range(shares.shape[1]):
        repairs, failure_hour = begin_period(units, is_down)
        units_down, unserved_hours, size = np.zeros(len(units_a_part), np.int64), np.zeros(len(conditions)), 0
        for unit in range(len(units.variable)):
            variable = units.variable[unit]
            units_down[variable] += is_down[unit]
            size = _count_down(work, size, variable, units_down[variable] // units_a_part[variable])
        hour = 0.0
        while hour < hours:
            if not settle(graph, supply, memo, work, size, KEEP_THE_WHOLE):
                shares[0, period] = np.nan
                return room.counts[WORK]
            since = hour
            hour, unit, failure_hour = next_event(units, repairs, is_down, failure_hour, hours)
            for row in range(len(conditions)):
                unserved_hours[row] += (hour - since) * is_unmet(work.joined, conditions[row])
            if unit != NO_UNIT:
                variable = units.variable[unit]
                units_down[variable] += 1 if is_down[unit] else -1
                size = _count_down(work, size, variable, units_down[variable] // units_a_part[variable])
            work.counts[WORK] += STEPS_AN_EVENT + len(conditions)
        for row in range(len(conditions)):
            shares[row, period] = unserved_hours[row] / hours
        work.counts[WORK] += len(is_down)
    return room.counts[WORK]
