"""Spares for timely delivery (Melnyk, Parkhomenko, Parkhomenko, Shchepak and Mrozhyk).

The broken devices of a group form an M/M/1 queue in its stationary state, and delivery fails if they ever
outnumber the spares. Spares are shared among groups in series by the dynamic programme of Kettelle (1962), which
keeps every undominated partial choice and so proves the cheapest.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from topo.equipment.series import from_neg_log, neg_log
from topo.errors import InputError
from topo.results import Record, Result, availability_of, meets, optional

MOST_SPARES = 1000
_TAYLOR_TERMS = 24
_NEGLIGIBLE = 1e-17


@dataclass(frozen=True)
class Devices:
    """Working devices that share one repair crew and one stock of spares."""

    name: str
    count: int
    failure_rate: float
    repair_rate: float
    time_hours: float
    cost: float = 1.0

    def __post_init__(self) -> None:
        if self.rho >= 1:
            raise InputError(
                f"{self.name}: the crew is overloaded: devices × failure rate / repair rate is {self.rho:.4g},"
                " and must be under 1. No stock of spares helps; repair faster, or split the group."
            )

    @property
    def rho(self) -> float:
        return self.count * self.failure_rate / self.repair_rate


@dataclass(frozen=True)
class GroupSpares(Record):
    name: str
    spares: int
    probability: float
    time_hours: float
    cost: float


@dataclass(frozen=True)
class Spares(Result):
    """The spares of all groups together, and the chance that all deliver on time."""

    spares: int
    probability: float
    failure_probability: float
    cost: float
    groups: tuple[GroupSpares, ...]
    target: float | None = optional()
    notices: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def lateness(devices: Devices, spares: int) -> float:
    """The chance that the broken devices outnumber the spares at some moment of the delivery.

    exp(QT) comes from squaring the non-negative series of Jensen (1953), so a tiny chance keeps its digits.
    """
    rho, size = devices.rho, spares + 2
    start = np.append((1 - rho) * rho ** np.arange(size - 1), rho ** (size - 1))
    events = (1 + rho) * devices.repair_rate * devices.time_hours
    if events == 0:
        return float(start[-1])
    jump = (np.eye(size, k=1) * rho + np.eye(size, k=-1)) / (1 + rho)
    jump[0, 0], jump[-1] = 1 / (1 + rho), np.arange(size) == size - 1
    squarings = max(0, math.ceil(math.log2(events)))
    step = np.eye(size)
    for term in range(_TAYLOR_TERMS, 0, -1):
        step = np.eye(size) + jump @ step * (events / 2**squarings / term)
    for squaring in range(squarings + 1):
        step = step @ step if squaring else step
        step /= step.sum(axis=1, keepdims=True)
    return min(1.0, float(start @ step[:, -1]))


def _neg_log_on_time(devices: Devices, spares: int) -> float:
    """−log of the chance of timely delivery, which adds up over groups in series."""
    return float(neg_log(lateness(devices, spares)))


def with_spares(groups: Sequence[Devices], spares: Sequence[int], target: float | None = None) -> Spares:
    """The chance of timely delivery with these spares."""
    stocks = list(zip(groups, spares, strict=True))
    late = float(from_neg_log(sum((_neg_log_on_time(*stock) for stock in stocks), 0.0)))
    rows = tuple(
        GroupSpares(each.name, held, availability_of(lateness(each, held)), each.time_hours, held * each.cost)
        for each, held in stocks
    )
    return Spares(sum(spares), availability_of(late), late, math.fsum(row.cost for row in rows), rows, target)


def _fewest(devices: Devices, allowed: float) -> int | None:
    """The fewest spares with which one group's −log chance is within what is allowed. None if no stock will do."""

    def is_enough(spares: int) -> bool:
        return meets(_neg_log_on_time(devices, spares), allowed)

    too_few, enough = -1, 0
    while not is_enough(enough):
        if enough == MOST_SPARES:
            return None
        too_few, enough = enough, min(2 * enough + 1, MOST_SPARES)
    return bisect_left(range(enough), True, lo=too_few + 1, key=is_enough)


def cheapest_spares(groups: Sequence[Devices], target: float, shortfall: float) -> Spares:
    """The cheapest spares, and among those the fewest, that reach the target; ``shortfall`` is 1 − target."""
    allowed, least, ceiling = float(neg_log(shortfall)), [], 0.0
    for each in groups:
        fewest = _fewest(each, allowed) if shortfall > 0 or each.rho == 0 else None
        if fewest is None:
            raise InputError(
                f"{each.name}: even {MOST_SPARES} spares do not reach the target. Lower it, or repair faster."
            )
        least.append(fewest)
        # An equal share of the allowance for each group is one answer, so the best costs no more above the least.
        ample = _fewest(each, allowed / len(groups))
        ceiling += each.cost * ((MOST_SPARES if ample is None else ample) - fewest)
    front: list[tuple[float, int, float, tuple[int, ...]]] = [(0.0, 0, 0.0, ())]
    for each, fewest in zip(groups, least, strict=True):
        choices = []
        for spares in range(fewest, MOST_SPARES + 1):
            extra, own = each.cost * (spares - fewest), _neg_log_on_time(each, spares)
            choices += [
                (float(f"{cost + extra:.13g}"), count + spares, total + own, (*chosen, spares))
                for cost, count, total, chosen in front
                if meets(total + own, allowed) and cost + extra <= ceiling * (1 + 1e-9)
            ]
            if extra > ceiling or own <= _NEGLIGIBLE * allowed:
                break
        front = []
        for choice in sorted(choices):
            if not front or choice[2] < front[-1][2]:
                front.append(choice)
    if not front:
        raise InputError(
            f"even {MOST_SPARES} spares in each group do not reach the target. Lower it, or repair faster."
        )
    return with_spares(groups, front[0][3], target)
