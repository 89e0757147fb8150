"""How often each site goes down: as often as each element does, times the chance that the element is then critical."""

from typing import Any

import numpy as np

from topo.analysis.study import Study
from topo.engine.questions import Estimate
from topo.messages import Notice
from topo.model.element import STEADY
from topo.model.keys.quantities import HOURS_PER_YEAR


def element_outages_per_hour(study: Study) -> np.ndarray | None:
    """How often each element goes down; None where some that fails has no rates."""
    elements = study.network.elements
    if study.when != STEADY or all(element.failure.rate_per_hour is None for element in elements):
        return None
    rates = [
        0.0 if down == 1 else element.outages_per_hour(element.units)
        for element, down in zip(elements, study.q.tolist(), strict=True)
    ]
    return None if None in rates else np.array(rates)


def add_outages(found: Estimate, details: list[dict[str, Any]]) -> None:
    assert found.slopes is not None
    rates, lows, highs = (np.where(found.value < 1, np.maximum(side, 0), 0).tolist() for side in found.slopes)
    has_intervals = found.slopes.method == "bounds"
    for row, (extra, value) in enumerate(zip(details, found.value.tolist(), strict=False)):
        extra["outages_per_year"] = rates[row] * HOURS_PER_YEAR
        if rates[row]:
            extra["mean_outage_hours"] = value / rates[row]
        if has_intervals:
            extra["outages_per_year_low"] = lows[row] * HOURS_PER_YEAR
            extra["outages_per_year_high"] = highs[row] * HOURS_PER_YEAR


def outage_notices(found: Estimate) -> list[str]:
    """Why the outages a year are missing or uncertified, if they are."""
    if found.slopes is None and found.method == "sampled":
        sentence = "Sampling gives no outages a year, so they are left out. {option.method:bounds} estimates them."
        return [Notice("no_outage_counts", sentence)]
    if found.slopes is None:
        sentence = "Outages a year are left out: they did not fit the limits."
        return [Notice("no_outage_counts", sentence + " Raise {option.memory_limit} or {option.time_limit}.")]
    sentence = "Outages a year and their lengths are estimates from the likely cuts, with no certified interval."
    return [Notice("estimated_outage_counts", sentence)] if found.slopes.method == "estimate" else []
