"""One element or risk with everything inherited: how often it is down, and what another unit costs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from topo.model.failure import Failure

_DEFAULT_MAX_UNITS = {"node": 2, "link": 3, "risk": 1}


class When(NamedTuple):
    """The moment asked about: a time after start, a mission to last, or by default the steady state."""

    at_hours: float | None = None
    mission_hours: float | None = None


STEADY = When()


class Element(NamedTuple):
    """A node, a channel or a risk. Elements with equal attributes share one record."""

    failure: Failure
    units: int
    max_units: int
    cost: float | None
    """The price of one added unit; None where it goes by a length that is not known."""
    uses: Mapping[str, float]
    standby: Mapping[str, Any] | None

    def unavailability(self, units: int, when: When = STEADY) -> float:
        """The chance that the element is down, apart from its risks, with this many units."""
        return self.failure.unavailability**units

    def outages_per_hour(self, units: int) -> float | None:
        """How often the element goes down in the steady state; None where that needs rates that it lacks."""
        down, rate, _ = self.failure
        if units == 0 or (rate is None and down in (0, 1)):
            return 0.0
        return None if rate is None else units * rate * (1 - down) * down ** (units - 1)


def element_of(kind: str, values: Mapping[str, Any], failure: Failure, length_km: float | None) -> Element:
    """The record for inherited ``values``, with the model's defaults for what they lack."""
    units = values.get("units", 1)
    max_units = max(units, values.get("max_units", _DEFAULT_MAX_UNITS[kind] if units else 1))
    cost = values.get("cost", 1.0)
    if "cost_per_km" in values:
        cost = None if length_km is None else values.get("cost", 0.0) + values["cost_per_km"] * length_km
    return Element(failure, units, max_units, cost, values.get("uses", {}), values.get("standby"))
