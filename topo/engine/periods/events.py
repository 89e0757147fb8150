"""Periods, event by event. Each unit alternates between exponential times up and down, apart from all others.

Failures arrive as one Poisson stream at the sum of all rates. Each strikes a unit in proportion to its rate,
and does nothing to one that is down already. This is the thinning of Lewis and Shedler (1979). So only repairs need
a queue, and that is short.

A power supply is struck in the same way, but its outage follows a gamma law. The outage's length is drawn at once, and
each layer that it reaches is queued to go down and to come back. Only the latest layer is down at any time: that covers
all that the earlier ones do.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from topo.engine.jit import at, inline, kernel
from topo.engine.periods import feeding
from topo.engine.periods.feeding import Adjacency, SpanningTree
from topo.engine.system import System

# A step is a visit to a vertex. An event's random numbers and its place in the queue cost about this many.
STEPS_AN_EVENT = 8
NO_UNIT = -1

Repairs = list[tuple[float, int]]
"""A heap of the hours at which units will be mended, or layers will go down."""
NO_SUPPLY = -1


class UnitRates(NamedTuple):
    """The units of each variable. It is down while all its units are, and so always if it has none."""

    units: np.ndarray
    failures_per_hour: np.ndarray
    mttr_hours: np.ndarray
    """These two are of one unit. A layer has those of its supply's whole outages."""
    supply: np.ndarray
    """A number that the layers of one supply share, or NO_SUPPLY."""
    start_hours: np.ndarray
    """How far into an outage a layer goes down."""
    spread: np.ndarray
    """Of a layer, the standard deviation of its supply's outages over their mean."""


class Units(NamedTuple):
    """The units that can fail. The last are the layers of each supply in turn, and then the supplies themselves."""

    variable: np.ndarray
    """Of each but the supplies."""
    mttr_hours: np.ndarray
    down_chance: np.ndarray
    running_share: np.ndarray
    """Running sums of their shares of all failures. The last is 1."""
    guide: np.ndarray
    """For each of as many equal slices of [0, 1), the first unit whose share reaches into it."""
    failures_per_hour: float
    """Of all together."""
    first_layer: np.ndarray
    """For each supply and one more, the unit at which its layers begin."""
    start_hours: np.ndarray
    """Of each unit that has a variable."""
    spread: np.ndarray
    """Of each supply."""


class Process(NamedTuple):
    """All that a worker needs to simulate."""

    adjacency: Adjacency
    units: Units
    unit_counts: np.ndarray
    sites: np.ndarray

    @classmethod
    def of(cls, system: System, rates: UnitRates, sites: np.ndarray) -> "Process":
        return cls(feeding.adjacency_of(system), units_of(rates), rates.units, sites)

    def simulate(self, hours: float, periods: int, seed: int) -> tuple[np.ndarray, int]:
        """For each site and period, the share of the period that the site is unfed; and the steps taken."""
        shares = np.empty((len(self.sites), periods), np.float32)
        return shares, _simulate(self, feeding.empty_tree(self.adjacency), hours, seed, shares)


def units_of(rates: UnitRates) -> Units:
    odds = rates.failures_per_hour * rates.mttr_hours
    counts, is_layer = np.where(odds > 0, rates.units, 0), rates.supply != NO_SUPPLY
    ordinary = np.repeat(np.arange(len(odds)), counts * ~is_layer)
    layers = (counts * is_layer).nonzero()[0]
    layers = layers[np.lexsort((rates.start_hours[layers], rates.supply[layers]))]
    firsts = np.unique(rates.supply[layers], return_index=True)[1]
    variable = np.concatenate((ordinary, layers))
    like = np.concatenate((variable, layers[firsts]))
    is_struck = np.repeat([True, False, True], [len(ordinary), len(layers), len(firsts)])
    running = np.cumsum(rates.failures_per_hour[like] * is_struck)
    total = float(running[-1]) if len(like) else 0.0
    running_share = running / total
    return Units(
        variable=variable,
        mttr_hours=rates.mttr_hours[like],
        down_chance=(odds / (1 + odds))[like] * is_struck,
        running_share=running_share,
        guide=np.searchsorted(running_share, np.arange(len(like)) / len(like), side="right"),
        failures_per_hour=total,
        first_layer=len(ordinary) + np.append(firsts, len(layers)),
        start_hours=rates.start_hours[variable],
        spread=rates.spread[layers[firsts]],
    )


@inline
def _struck_unit(units: Units) -> int:
    share = np.random.random()
    unit = units.guide[at(share * len(units.guide))]
    while units.running_share[at(unit)] <= share:
        unit += 1
    return unit


@inline
def _wait(mean_hours: float) -> float:
    return mean_hours * np.random.standard_exponential()


@inline
def _begin_outage(units: Units, repairs: Repairs, is_down: np.ndarray, unit: int, hour: float, under_way: bool) -> None:
    """Queue all that a supply's outage does from this hour on.

    An outage is the likelier to be under way the longer it is, which adds 1 to the shape of its law. Any of its
    moments is then as likely as another to be the present one.
    """
    supply = unit - len(units.variable)
    length, variance, began = units.mttr_hours[unit], units.spread[supply] ** 2, hour
    if variance > 0:
        length *= variance * np.random.standard_gamma(1 / variance + under_way)
    if under_way:
        began -= length * np.random.random()
    heapq.heappush(repairs, (began + length, unit))
    last = units.first_layer[supply + 1] - 1
    for layer in range(units.first_layer[supply], last + 1):
        if units.start_hours[layer] >= length:
            break
        start = began + units.start_hours[layer]
        end = began + min(length, units.start_hours[layer + 1] if layer < last else math.inf)
        if end <= hour:
            continue
        heapq.heappush(repairs, (end, layer))
        if start < hour:
            is_down[layer] = True
        else:
            heapq.heappush(repairs, (start, layer))


@inline
def begin_period(units: Units, is_down: np.ndarray) -> tuple[Repairs, float]:
    """Draw which units are down. Returns their repairs, and the hour of the first failure.

    In the steady state a repair under way has as long to go as any.
    """
    repairs = [(np.inf, 0)]
    for unit in range(len(is_down)):
        is_down[unit] = np.random.random() < units.down_chance[unit]
        if is_down[unit] and unit >= len(units.variable):
            _begin_outage(units, repairs, is_down, unit, 0.0, True)
        elif is_down[unit]:
            heapq.heappush(repairs, (_wait(units.mttr_hours[unit]), unit))
    return repairs, _wait(1 / units.failures_per_hour)


@inline
def next_event(
    units: Units, repairs: Repairs, is_down: np.ndarray, failure_hour: float, hours: float
) -> tuple[float, int, float]:
    """Fail or mend a unit. Returns that hour or the period's end, the unit or NO_UNIT, and the next failure's hour."""
    if failure_hour >= hours and repairs[0][0] >= hours:
        return hours, NO_UNIT, failure_hour
    if repairs[0][0] < failure_hour:
        repair_hour, unit = heapq.heappop(repairs)
        is_down[unit] = not is_down[unit]
        return repair_hour, unit if unit < len(units.variable) else NO_UNIT, failure_hour
    unit = _struck_unit(units)
    if is_down[unit]:
        unit = NO_UNIT
    elif unit >= len(units.variable):
        is_down[unit] = True
        _begin_outage(units, repairs, is_down, unit, failure_hour, False)
        unit = NO_UNIT
    else:
        is_down[unit] = True
        heapq.heappush(repairs, (failure_hour + _wait(units.mttr_hours[unit]), unit))
    return failure_hour, unit, failure_hour + _wait(1 / units.failures_per_hour)


@inline
def _run_period(
    adjacency: Adjacency, units: Units, tree: SpanningTree, units_up: np.ndarray, is_down: np.ndarray, hours: float
) -> int:
    """Run one period, and return the steps taken."""
    repairs, failure_hour = begin_period(units, is_down)
    for unit in range(len(units.variable)):
        units_up[units.variable[unit]] -= is_down[unit]
    feeding.plant(adjacency, tree, units_up)
    steps = len(is_down) + 2 * len(tree.parent)
    while True:
        hour, unit, failure_hour = next_event(units, repairs, is_down, failure_hour, hours)
        if hour >= hours:
            return steps
        steps += STEPS_AN_EVENT
        if unit == NO_UNIT:
            continue
        variable = units.variable[unit]
        units_up[variable] += -1 if is_down[unit] else 1
        if is_down[unit] and units_up[variable] == 0:
            steps += feeding.take_down(adjacency, tree, variable, hour)
        elif not is_down[unit] and units_up[variable] == 1:
            steps += feeding.bring_up(adjacency, tree, variable, hour)


@kernel
def _simulate(process: Process, tree: SpanningTree, hours: float, seed: int, shares: np.ndarray) -> int:
    adjacency, units, unit_counts, sites = process
    np.random.seed(seed)
    is_down, steps = np.empty(len(units.down_chance), np.bool_), 0
    for period in range(shares.shape[1]):
        steps += _run_period(adjacency, units, tree, unit_counts.copy(), is_down, hours)
        for row in range(len(sites)):
            shares[row, period] = feeding.hours_unfed(tree, sites[row], hours) / hours
    return steps
