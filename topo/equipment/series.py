"""Elements in series: −log A, which adds up along them, and what N equal ones need to reach a target."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from topo.errors import InputError
from topo.results import Result, availability_of, meets, optional


@dataclass(frozen=True)
class SeriesRequirement(Result):
    """Either the least availability of a unit, or the least units in each element."""

    elements: int
    target: float
    required_availability: float | None = optional()
    allowed_unavailability: float | None = optional()
    multiplicity: float | None = optional()
    required_units: int | None = optional()


def neg_log(unavailability: Any) -> Any:
    """−log A for an unavailability, or for each of an array. It is infinite at 1, and a tiny one keeps its digits."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(unavailability, 1.0))


def from_neg_log(value: Any) -> Any:
    """The unavailability whose −log A is this: the inverse of ``neg_log``."""
    return -np.expm1(-value)


def _allowed_each(elements: int, target: float, shortfall: float) -> float:
    """The unavailability that each element may have. ``shortfall`` is 1 − target with all its digits."""
    return 1.0 if target == 0 else float(from_neg_log(neg_log(shortfall) / elements))


def least_availability(elements: int, target: float, shortfall: float, units: int) -> SeriesRequirement:
    """The least availability of a unit: p = 1 − (1 − P^(1/N))^(1/m)."""
    down = _allowed_each(elements, target, shortfall) ** (1 / units)
    return SeriesRequirement(elements, target, availability_of(down), down)


def least_units(elements: int, target: float, shortfall: float, unit_down: float) -> SeriesRequirement:
    """The multiplicity m = log(1 − P^(1/N)) / log(1 − p), and the whole number of units that this takes."""
    allowed = _allowed_each(elements, target, shortfall)
    if unit_down == 0 or allowed == 1:
        return SeriesRequirement(elements, target, multiplicity=0.0, required_units=1)
    if unit_down == 1 or allowed == 0:
        raise InputError(
            "no number of such units reaches the target. Give a target under 1 and an availability above 0."
        )
    multiplicity = math.log(allowed) / math.log(unit_down)
    units = max(1, math.floor(multiplicity))
    units += not meets(unit_down**units, allowed)
    return SeriesRequirement(elements, target, multiplicity=multiplicity, required_units=units)
