"""MTBF, MTTR and availability from observed outages, with confidence intervals.

Up times and repair times are taken to be exponential. The MTBF gets the chi-square interval of Garwood (1936),
for a test that ends at a fixed time; the MTTR a chi-square interval too; and their ratio an F interval.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from scipy.special import fdtri, gammaincinv

from topo.results import Record


class Tally(NamedTuple):
    """What was seen of one element, or of several pooled."""

    up_hours: float
    down_hours: float
    failures: int
    repairs: int
    still_down: int


@dataclass(frozen=True)
class Rates(Record):
    """Estimates with the ends of their intervals. None stands where the log cannot tell."""

    id: str
    elements: tuple[str, ...]
    failures: int
    up_hours: float
    down_hours: float
    mtbf_hours: float | None
    mtbf_low_hours: float
    mtbf_high_hours: float | None
    mttr_hours: float | None
    mttr_low_hours: float | None
    mttr_high_hours: float | None
    availability: float | None
    availability_low: float | None
    availability_high: float | None


def merged(outages: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The outages in order, with those that overlap or touch made one. An open outage ends at infinity."""
    whole: list[tuple[float, float]] = []
    for start, end in sorted(outages):
        if whole and start <= whole[-1][1]:
            whole[-1] = (whole[-1][0], max(whole[-1][1], end))
        else:
            whole.append((start, end))
    return whole


def tally(outages: Iterable[tuple[float, float]], hours: float) -> Tally:
    """The times up and down, and the counts, of merged outages within the period from 0 to ``hours``."""
    seen = [(start, end) for start, end in outages if start <= hours and (end > 0 or start >= 0)]
    down = math.fsum(min(end, hours) - max(start, 0) for start, end in seen)
    repairs = sum(end <= hours for _, end in seen)
    return Tally(max(hours - down, 0), down, sum(start >= 0 for start, _ in seen), repairs, len(seen) - repairs)


def estimate(name: str, elements: tuple[str, ...], seen: Tally, confidence: float) -> Rates:
    """The maximum-likelihood estimates, and two-sided intervals."""
    up, down, failures, repairs, still_down = seen
    tail = (1 - confidence) / 2
    mtbf, mttr = up / failures if failures else None, down / repairs if repairs else None
    # The period ends within an up time, or within a repair: the next such event may have been about to come.
    most_repairs = repairs + (still_down > 0)
    availability = low = high = None
    if mtbf is not None and mttr is not None and up > 0:
        worst = down / up * (failures + 1) / repairs * float(fdtri(2 * failures + 2, 2 * repairs, 1 - tail))
        best = down / up * failures / most_repairs * float(fdtri(2 * failures, 2 * most_repairs, tail))
        availability, low, high = mtbf / (mtbf + mttr), 1 / (1 + worst), 1 / (1 + best)
    return Rates(
        name,
        elements,
        failures,
        up,
        down,
        mtbf_hours=mtbf,
        mtbf_low_hours=up / float(gammaincinv(failures + 1, 1 - tail)),
        mtbf_high_hours=up / float(gammaincinv(failures, tail)) if failures else None,
        mttr_hours=mttr,
        mttr_low_hours=down / float(gammaincinv(most_repairs, 1 - tail)) if most_repairs else None,
        mttr_high_hours=down / float(gammaincinv(repairs, tail)) if repairs else None,
        availability=availability,
        availability_low=low,
        availability_high=high,
    )
