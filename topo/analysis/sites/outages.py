"""How often each site goes down: as often as each element does, times the chance that the element is then critical."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from topo.analysis.study import Study
from topo.engine.questions import Estimate, Figures
from topo.messages import Notice
from topo.model.element import STEADY
from topo.model.keys.quantities import HOURS_PER_YEAR
from topo.model.power import supplies_of

if TYPE_CHECKING:
    from topo.engine.traffic.structure import TrafficStructure

_PASSING_OVERLOADS = Notice(
    "passing_overloads",
    "Outages a year are estimates. An overload may end within a blackout, as other sites run flat, and that is counted"
    " only where nothing else has failed.",
)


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


def with_passing_overloads(study: Study, found: Estimate) -> tuple[Estimate, list[str]]:
    """The answer with the outages that end while their blackout goes on, since other sites have then run flat.

    A site's slope counts its failures as a blackout passes each battery, less its recoveries. Those are added back.
    """
    if found.slopes is None or not study.may_overload or not (ladders := _that_may_relieve(study)):
        return found, outage_notices(found)
    rates, sites = found.slopes.value.copy(), study.sites
    for layers in ladders:
        served = [study.structure.served_without([layer])[sites] for layer in layers]
        for layer, (before, after) in zip(layers[1:], pairwise(served), strict=True):
            element = study.network.elements[layer]
            assert element.layer is not None
            rates[: len(sites)] += (after & ~before) * element.supply.passings_per_hour(element.layer.start_hours)
    return found._replace(slopes=Figures.estimated(rates)), [*outage_notices(found), _PASSING_OVERLOADS]


def _that_may_relieve(study: Study) -> list[list[int]]:
    """The layers of each blackout that goes on flattening a part in which several sites can overload one another."""
    regions = [
        piece.region
        for piece in cast("TrafficStructure", study.structure).pieces
        if np.count_nonzero(piece.region.zone.demand) > 1
        and any(map(piece.region.layout.may_be_overloaded, piece.sites.tolist()))
    ]
    return [
        layers
        for layers in supplies_of(study.network).values()
        if any(sum(layer in region.zone.local and 0 < study.q[layer] < 1 for layer in layers) > 1 for region in regions)
    ]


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
