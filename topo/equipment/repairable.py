"""One repairable unit with constant rates of failure and repair: at a time, and through a mission.

With γ = MTTR/MTBF and β = t/MTBF, a unit that starts in working order is down at time t with
γ/(1 + γ) · (1 − exp(−(1 + γ)β/γ)). Its readiness for a mission is A/(1 + β/(1 + γ)).
"""

import math
from dataclasses import dataclass

from topo.results import Result, availability_of, optional


@dataclass(frozen=True)
class ElementAvailability(Result):
    """An element of independent units in parallel."""

    units: int
    gamma: float
    availability: float
    unavailability: float
    readiness: float | None
    unreadiness: float | None = optional()
    at_hours: float | None = optional()
    mission_hours: float | None = optional()


def unit_down(
    rate_per_hour: float, mttr_hours: float, at_hours: float | None = None, mission_hours: float | None = None
) -> float:
    """The chance that a unit is down, in the steady state or at a time; with a mission, that it is not ready."""
    gamma = rate_per_hour * mttr_hours
    down = gamma / (1 + gamma)
    if at_hours is not None and mttr_hours > 0:
        down *= -math.expm1(-(rate_per_hour + 1 / mttr_hours) * at_hours)
    if mission_hours is not None:
        exposure = rate_per_hour * mission_hours / (1 + gamma)
        down = (down + exposure) / (1 + exposure)
    return down


def element_availability(
    mtbf_hours: float, mttr_hours: float, at_hours: float | None, mission_hours: float | None, units: int
) -> ElementAvailability:
    """The availability of units in parallel and, given a mission, their readiness."""
    down = unit_down(1 / mtbf_hours, mttr_hours, at_hours) ** units
    unready = None if mission_hours is None else unit_down(1 / mtbf_hours, mttr_hours, at_hours, mission_hours) ** units
    readiness = None if unready is None else availability_of(unready)
    return ElementAvailability(
        units,
        mttr_hours / mtbf_hours,
        availability_of(down),
        down,
        readiness,
        unready,
        at_hours,
        mission_hours,
    )
