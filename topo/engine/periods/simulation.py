"""How many periods are simulated, where, and what they say of each site.

Periods are independent, so a site's misses are a binomial count with a Clopper–Pearson interval. A percentile's
interval lies between two of the ordered downtimes, and holds whatever their distribution.
"""

import logging
import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from topo.clock import Clock, now
from topo.engine.periods.events import STEPS_AN_EVENT, Process, UnitRates, process_of, simulate
from topo.engine.questions import Budget, Settings
from topo.engine.sampling import CONFIDENCE
from topo.engine.structure import Structure
from topo.engine.system import System
from topo.engine.workers import executor_or_local, results_in_order

_log = logging.getLogger(__name__)

FULL_PERIODS = 70_000
"""Enough for any chance to come within ±0.005."""
SHARE_OF_TIME = 0.6
_FEWEST_PERIODS = 30
_WORST_SHARE = 0.05
_TAIL = (1 - CONFIDENCE) / 2
# A slow machine's pace: the number of periods comes from the input, so that a seed gives one result anywhere.
_STEPS_A_SECOND = 7e7
_STEPS_A_BATCH = 1e7
_FEWEST_BATCHES = 8
_TRIAL_FAILURES = 2000
# A downtime has 4 bytes, and is held by its batch, and twice more when all are put together and sorted.
_BYTES_A_DOWNTIME = 12


class Interval(NamedTuple):
    """For each site."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray


class SimulatedPeriods(NamedTuple):
    miss_chance: Interval
    share_down_p95: Interval
    simulated: int
    cut_short: bool
    """Whether the clock ended the run, so that another machine may give another result."""


class _Batch(NamedTuple):
    misses: np.ndarray
    worst: np.ndarray
    """For each site, its largest shares of a period down."""
    seconds: float


def simulated_periods(
    system: System, rates: UnitRates, allowed: dict[int, float], hours: float, settings: Settings, clock: Clock
) -> SimulatedPeriods | None:
    """For the sites in ``allowed``, which holds the share of a period that each may be down.

    None where too few periods fit the limits.
    """
    sites, limits = np.array(list(allowed), np.int64), np.array(list(allowed.values()))
    process = process_of(system, rates, sites)
    with executor_or_local(settings.executor) as executor:
        (steps,) = results_in_order(executor, _steps_a_period, [(process, hours)])
        size, count = _batching(steps, len(sites), settings.budget)
        if size * count < _FEWEST_PERIODS:
            return None
        seeds = np.random.SeedSequence(settings.seed).generate_state(count).tolist()
        batches = _run_batches([(process, hours, limits, size, seed) for seed in seeds], executor, clock)
    simulated = size * len(batches)
    misses = np.sum([batch.misses for batch in batches], axis=0)
    chance = _chance(misses, simulated)
    percentile = _percentile(np.hstack([batch.worst for batch in batches]), simulated)

    # What holds in every period needs no interval.
    never_fed = ~Structure(system, rates.units == 0).served[sites]
    for side in chance:
        side[never_fed] = 1
        side[limits >= 1] = 0
    for side in percentile:
        side[never_fed] = 1
    return SimulatedPeriods(chance, percentile, simulated, cut_short=len(batches) < count)


def _steps_a_period(process: Process, hours: float) -> float:
    """From a short trial, since what a failure costs depends on the network's shape."""
    vertices = len(process.adjacency.start)
    _, opening = simulate(process, 1e-300, 1, 0)
    failures = process.units.failures_per_hour * hours
    trial_failures = min(_TRIAL_FAILURES, 10 + _STEPS_A_BATCH / vertices)
    if failures > trial_failures:
        _, steps = simulate(process, hours * trial_failures / failures, 1, 0)
        return opening + max(steps - opening, STEPS_AN_EVENT) * failures / trial_failures
    periods = math.ceil(trial_failures / max(failures, 1))
    return simulate(process, hours, periods, 0)[1] / periods


def _batching(steps_a_period: float, site_count: int, budget: Budget) -> tuple[int, int]:
    """The periods in a batch, and the number of batches."""
    affordable = min(FULL_PERIODS, SHARE_OF_TIME * budget.seconds * _STEPS_A_SECOND / steps_a_period)
    most_in_a_batch = math.ceil(min(affordable / _FEWEST_BATCHES, _STEPS_A_BATCH / steps_a_period))
    count = math.ceil(affordable / most_in_a_batch)
    size = math.ceil(affordable / count)
    batch_bytes = _BYTES_A_DOWNTIME * max(site_count, 1) * _worst_kept(size)
    return size, min(count, int(budget.memory_bytes / 2 / batch_bytes))


def _worst_kept(periods: int) -> int:
    """A batch has more than this many among the whole run's worst 5% about once in 10¹² times."""
    return min(periods, math.ceil(2 * _WORST_SHARE * periods) + 20)


def _run_batches(tasks: list[tuple], executor: Executor, clock: Clock) -> list[_Batch]:
    seconds_allowed, seconds_spent = clock.left(), 0.0
    batches = []
    for batch in results_in_order(executor, _batch, tasks):
        batches.append(batch)
        seconds_spent += batch.seconds
        _log.info("Simulating periods: %d%% done", 100 * len(batches) // len(tasks))
        # Only slow simulating cuts a run short. Waiting for a worker to start must not change the result.
        if seconds_spent > seconds_allowed and clock.expired():
            break
    return batches


def _batch(process: Process, hours: float, limits: np.ndarray, periods: int, seed: int) -> _Batch:
    """A plain function travels to a cluster by name, and finds the worker's own cached kernel."""
    simulate(process, hours, 0, seed)  # loading the kernel is not simulating
    began = now()
    shares, _ = simulate(process, hours, periods, seed)
    misses = np.count_nonzero(shares > limits[:, None], axis=1)
    shares.sort()
    return _Batch(misses, shares[:, -_worst_kept(periods) :].copy(), now() - began)


def _chance(misses: np.ndarray, periods: int) -> Interval:
    from scipy.special import bdtri

    def ceiling(count: np.ndarray) -> np.ndarray:
        return np.where(count < periods, bdtri(np.minimum(count, periods - 1), periods, _TAIL), 1)

    return Interval(misses / periods, 1 - ceiling(periods - misses), ceiling(misses))


def _percentile(worst: np.ndarray, periods: int) -> Interval:
    """The share down that only 5% of periods pass, from each site's worst periods."""
    from scipy.special import bdtr

    # How many periods pass the true percentile is binomial.
    at_most = bdtr(np.arange(periods + 1), periods, _WORST_SHARE)
    fewest, most = np.searchsorted(at_most, [_TAIL, 1 - _TAIL])
    worst.sort()

    def ranked(rank: int) -> np.ndarray:
        """The worst period has rank 1. Beyond the periods seen, only the whole period and nothing are bounds."""
        if 1 <= rank <= worst.shape[1]:
            return worst[:, -rank].astype(np.float64)
        return np.full(len(worst), float(rank < 1))

    return Interval(ranked(int(_WORST_SHARE * periods) + 1), ranked(most + 1), ranked(fewest))
