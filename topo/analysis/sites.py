"""Every site's availability, against its target."""

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.engine.centrality import spread
from topo.engine.compiling import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Budget, TooWide
from topo.engine.exact import Sites
from topo.engine.methods import Settings, assess
from topo.engine.routes import UNREACHED, routes_of
from topo.engine.system import System
from topo.errors import listing
from topo.model.bulk import collector_paused
from topo.model.element import STEADY, When, when_of
from topo.model.network import Network
from topo.model.quantities import HOURS_PER_YEAR, argument, complement, probability
from topo.model.resolving import network_of
from topo.results import Record, Result, availability_of, meets, optional


@dataclass(frozen=True, slots=True)
class Site(Record):
    """One site. ``meets_target`` is None where an interval holds the target; a target of 0 asks nothing."""

    id: str
    name: str
    tier: str | None
    target: float
    availability: float
    unavailability: float
    downtime_minutes_per_year: float
    meets_target: bool | None
    three_terminal: float | None = None
    regional: str | None = optional()
    three_terminal_unavailability: float | None = optional()
    three_terminal_low: float | None = optional()
    three_terminal_high: float | None = optional()
    unavailability_low: float | None = optional()
    unavailability_high: float | None = optional()
    outages_per_year: float | None = optional()
    mean_outage_hours: float | None = optional()
    availability_before: float | None = optional()
    unavailability_before: float | None = optional()


@dataclass(frozen=True)
class Analysis(Result):
    """All sites: misses first, then by falling unavailability, and those with no target last."""

    name: str
    target: float
    sources: tuple[str, ...]
    method: str
    notices: tuple[str, ...]
    sites: tuple[Site, ...]
    failed: tuple[str, ...] | None = optional()
    at_hours: float | None = optional()
    mission_hours: float | None = optional()


@collector_paused()
def analyze(
    graph: nx.Graph,
    sources: study.References | None = None,
    *,
    target: float | str | None = None,
    fail: study.References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    method: str = "auto",
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    seed: int = 0,
    executor: Executor | None = None,
) -> Analysis:
    """The chance that each site is up and joined to a working source.

    >>> ring = nx.cycle_graph(3)
    >>> nx.set_node_attributes(ring, 1, "availability")
    >>> nx.set_edge_attributes(ring, 0.9, "availability")
    >>> [round(site.availability, 6) for site in analyze(ring, sources=[0]).sites]
    [0.981, 0.981]
    """
    network, when = network_of(graph), when_of(at, mission)
    settings = study.settings_of(method, time_limit, memory_limit, seed, executor)
    notices = list(network.notices)
    system = study.system_of(network, study.choose_sources(network, sources, notices))
    notices += study.unreachable_parts(network, system) + study.standby_notices(network, when)
    wanted = argument("target", probability, target)
    general = network.target if wanted is None else wanted
    notices += study.own_targets(network, wanted)
    names = study.as_names(fail)
    failed = study.failed_variables(network, names)
    if failed:
        settings = replace(settings, budget=replace(settings.budget, seconds=settings.budget.seconds / 2))

    sites, q = study.sites_of(system).tolist(), network.unavailabilities(when)
    regionals = _regionals(network, system, sites, notices)
    groups = [(site,) for site in sites] + list(regionals.items())
    details: dict[int, dict[str, Any]] = {site: {} for site in sites}
    if failed:
        before = assess(system, q, groups[: len(sites)], settings)
        for site, value in zip(sites, before.value.tolist(), strict=True):
            details[site].update(availability_before=availability_of(value), unavailability_before=value)
        q[failed] = 1
    found = assess(system, q, groups, settings)
    if failed and before.method not in ("exact", found.method):
        notices.append(f"The values before the failure are not exact: their method is {before.method}.")
    values, lows, highs = found.value.tolist(), found.low.tolist(), found.high.tolist()
    rows = {group: position for position, group in enumerate(groups)}
    rates = _outages_per_hour(network, system, q, when, settings) if found.method == "exact" else None

    records = []
    for row, (site, own_target) in enumerate(zip(sites, network.targets(wanted)[sites].tolist(), strict=True)):
        extra = details[site]
        if found.method != "exact":
            extra.update(unavailability_low=lows[row], unavailability_high=highs[row])
        if network.attributes[site].get("tier") == "district":
            joint = rows[site, regionals[site]] if site in regionals else row
            extra.update(three_terminal=availability_of(values[joint]), three_terminal_unavailability=values[joint])
            extra["regional"] = network.ids[regionals[site]] if site in regionals else None
            if found.method != "exact":
                extra.update(three_terminal_low=1 - highs[joint], three_terminal_high=1 - lows[joint])
        if rates is not None:
            rate = rates[site] if values[row] < 1 else 0.0
            extra.update(outages_per_year=rate * HOURS_PER_YEAR, mean_outage_hours=values[row] / rate if rate else None)
        records.append(_site(network, site, own_target, values[row], lows[row], highs[row], extra))
    records.sort(key=lambda site: (site.target == 0, _RANKS[site.meets_target], -site.unavailability))
    return Analysis(
        network.name,
        general,
        tuple(network.ids[source] for source in system.sources),
        found.method,
        (*notices, *found.notices),
        tuple(records),
        names or None,
        *when,
    )


_RANKS = {False: 0, None: 1, True: 2}


def _site(
    network: Network, site: int, target: float, value: float, low: float, high: float, extra: dict[str, Any]
) -> Site:
    allowed, availability = complement(target), availability_of(value)
    verdict = True if meets(high, allowed) else None if meets(low, allowed) else False
    if verdict is not None:  # the two fields must agree, whatever the last digit's rounding
        availability = max(availability, target) if verdict else min(availability, math.nextafter(target, 0))
    tier, minutes = network.attributes[site].get("tier"), value * HOURS_PER_YEAR * 60
    return Site(network.ids[site], network.label(site), tier, target, availability, value, minutes, verdict, **extra)


def _regionals(network: Network, system: System, sites: list[int], notices: list[str]) -> dict[int, int]:
    """Each district's regional node: its parent, else the nearest by hops, the first in the file among equals."""
    tiers = [values.get("tier") for values in network.attributes[: network.node_count]]
    districts = [site for site in sites if tiers[site] == "district"]
    if not districts:
        return {}
    origins = np.array([node for node, tier in enumerate(tiers) if tier == "regional"], dtype=np.int64)
    nearest = spread(routes_of(system), study.unbuilt(network), origins)[1].tolist()
    found = {
        site: network.node(network.attributes[site]["parent"])
        if "parent" in network.attributes[site]
        else nearest[site]
        for site in districts
    }
    if alone := [network.ids[site] for site in districts if found[site] == UNREACHED and len(origins)]:
        notices.append(
            f"With no regional node in reach, the three-terminal value is the availability: {listing(alone)}."
        )
    return {site: regional for site, regional in found.items() if regional not in (UNREACHED, site)}


def _outages_per_hour(
    network: Network, system: System, q: np.ndarray, when: When, settings: Settings
) -> list[float] | None:
    """A site goes down as often as each element does, times the chance that the element is then critical."""
    if when != STEADY or all(element.failure.rate_per_hour is None for element in network.elements):
        return None
    rates = [
        0.0 if down == 1 else element.outages_per_hour(element.units)
        for element, down in zip(network.elements, q.tolist(), strict=True)
    ]
    if None in rates:
        return None
    direction = np.array(rates)
    try:
        # Complex weights take twice the room.
        budget = Budget(settings.budget.seconds, settings.budget.memory_bytes / 2)
        return np.maximum(Sites(system, (q > 0) | (direction > 0), q >= 1, budget).slopes(q, direction), 0).tolist()
    except TooWide:
        return None
