"""Rates from an outage log, for each element or pooled, and a copy of a network with them written in."""

import copy
import math
import os
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import networkx as nx

from topo.equipment.rates import Rates, Tally, estimate, merged, tally
from topo.errors import InputError, counted, did_you_mean, listing, quote
from topo.formats.outage_log import DATE_ORDERS, Entry, moment, naive, read_outage_log
from topo.model.failure import FAILURE_KEYS
from topo.model.graphs import two_way_edges
from topo.model.network import Network
from topo.model.quantities import argument, folded, probability
from topo.model.resolving import network_of
from topo.results import Result

POOLS = ("element", "operator", "tier")


@dataclass(frozen=True)
class Fit(Result):
    """The rates seen from ``start`` to ``end``, with intervals at this confidence."""

    start: str
    end: str
    by: str
    confidence: float
    rates: tuple[Rates, ...]
    notices: tuple[str, ...]

    def apply(self, graph: nx.Graph) -> nx.Graph:
        """A copy of the graph with the fitted MTBF and MTTR. Its ``notices`` name what was left as it was."""
        fitted = copy.deepcopy(graph)
        network = network_of(fitted, need_data=False)
        edges = [values for _, _, values in two_way_edges(fitted)[0]]
        attributes = [*fitted.nodes.values(), *edges, *fitted.graph.get("risks", {}).values()]
        names, unseen, redundant = _Names(network), [], []
        for rates in self.rates:
            for name in rates.elements:
                variable = names.variable(name, "the fit")
                if not rates.mtbf_hours or rates.mttr_hours is None:
                    unseen.append(name)
                elif network.elements[variable].units != 1:
                    redundant.append(name)
                else:
                    for key in FAILURE_KEYS:
                        attributes[variable].pop(key, None)
                    attributes[variable].update(
                        mtbf=float(f"{rates.mtbf_hours:.6g}"), mttr=float(f"{rates.mttr_hours:.6g}")
                    )
        fitted.graph["notices"] = [
            f"{listing(left)}: left unchanged, {why}."
            for left, why in (
                (unseen, "with no completed outage in the log"),
                (redundant, "since the log shows the whole element and the file wants the rates of one unit"),
            )
            if left
        ]
        return fitted


class _Names:
    """Finds a network's variable by id, else by name, whatever the case and spaces."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.ranks: list[defaultdict[str, list[int]]] = [defaultdict(list) for _ in range(3)]
        for variable, name in enumerate(network.ids):
            self.ranks[0][name].append(variable)
            self.ranks[0][f"{network.kind(variable)}:{name}"].append(variable)
            self.ranks[1][folded(name)].append(variable)
            self.ranks[2][folded(network.label(variable))].append(variable)

    def variable(self, name: str, where: str) -> int:
        found = self.ranks[0].get(name) or self.ranks[1].get(folded(name)) or self.ranks[2].get(folded(name))
        if not found:
            hint = did_you_mean(name, self.network.ids, "Use the ids of the network file.")
            raise InputError(f"{where}: {quote(name)} is not in the network.{hint}")
        if len(found) > 1:
            raise InputError(f"{where}: {quote(name)} is ambiguous. Write {listing(map(self.unique, found))}.")
        return found[0]

    def unique(self, variable: int) -> str:
        name = self.network.ids[variable]
        return name if len(self.ranks[0][name]) == 1 else f"{self.network.kind(variable)}:{name}"


def fit(
    log: str | os.PathLike[str],
    network: nx.Graph | None = None,
    *,
    by: str = "element",
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    confidence: float | str = 0.95,
    date_order: str | None = None,
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Fit:
    """MTBF, MTTR and availability from a log of element, start and end.

    A ``network`` says which elements never failed, and each one's operator and tier.

    >>> import topo
    >>> found = fit(topo.example("outages"), start="2025-01-01", end="2026-01-01")
    >>> [(rates.id, rates.failures) for rates in found.rates][:2]
    [('Claymoor--Southam:telco', 3), ('Claymoor', 2)]
    """
    level = argument("confidence", probability, confidence)
    if by not in POOLS or date_order not in (None, *DATE_ORDERS) or not 0 < level < 1:
        raise InputError(
            f"by must be one of {POOLS}, date_order one of {DATE_ORDERS}, and the confidence between 0 and 1."
        )
    notices: list[str] = []
    entries, date_order = read_outage_log(log, encoding, columns or {}, date_order, notices)
    first, last = _period(entries, start, end, date_order, notices)

    def hours(time: datetime | None) -> float:
        return math.inf if time is None else (time - first).total_seconds() / 3600

    outages, pools = _by_element(entries, network, by, notices)
    spans = {name: merged((hours(each.start), hours(each.end)) for each in own) for name, own in outages.items()}
    tallies = {name: tally(own, hours(last)) for name, own in spans.items()}
    notices += _remarks(outages, spans, tallies)
    members = defaultdict(list)
    for name, pool in pools.items():
        members[pool].append(name)
    if unpooled := members.pop(None, None):
        if not members:
            raise InputError(
                f"{log}: no element's {by} is known. Add a column {by}, or give the network with --network."
            )
        notices.append(f"Left out, having no {by}: {listing(unpooled)}.")
    rates = [
        estimate(
            str(pool),
            tuple(names),
            Tally(*map(sum, zip(*(tallies[name] for name in names), strict=True))),
            level,
        )
        for pool, names in members.items()
    ]
    rates.sort(key=lambda each: -each.down_hours / len(each.elements))
    return Fit(first.isoformat(" "), last.isoformat(" "), by, level, tuple(rates), tuple(notices))


def _period(
    entries: list[Entry],
    start: datetime | str | None,
    end: datetime | str | None,
    date_order: str | None,
    notices: list[str],
) -> tuple[datetime, datetime]:
    times = [time for entry in entries for time in (entry.start, entry.end) if time]
    first, last = (
        argument(name, lambda value: naive(moment(value, date_order)), given)  # type: ignore[arg-type]
        for name, given in (("start", start), ("end", end))
    )
    if times and not (first and last):
        first, last = first or min(times), last or max(times)
        notices.append(
            f"The period is taken from the log, {first} to {last}, which understates the MTBF."
            " Give it with --start and --end."
        )
    if not first or not last or last <= first:
        raise InputError("the period of observation has no length. Give it with --start and --end.")
    return first, last


def _by_element(
    entries: list[Entry], graph: nx.Graph | None, by: str, notices: list[str]
) -> tuple[dict[str, list[Entry]], dict[str, str | None]]:
    """Each watched element's outages, and the pool that it belongs to."""
    outages: dict[str, list[Entry]] = {}
    pools: dict[str, str | None] = {}
    spellings: dict[str, str] = {}
    names = None if graph is None else _Names(network_of(graph, need_data=False))
    if names:
        for variable in range(names.network.first_risk):
            if names.network.elements[variable].units:
                name = names.unique(variable)
                outages[name], pools[name] = (
                    [],
                    name if by == "element" else names.network.attributes[variable].get(by),
                )
    elif by != "element" and all(entry.start for entry in entries):
        notices.append(
            "Elements that never failed are not in the log, so the pools understate the MTBF. Give --network."
        )
    for entry in entries:
        name = (
            names.unique(names.variable(entry.element, entry.where))
            if names
            else spellings.setdefault(folded(entry.element), entry.element)
        )
        outages.setdefault(name, []).extend([entry] if entry.start else [])
        pool = getattr(entry, by)
        pools[name] = pools.get(name) or (
            name if by == "element" else pool and spellings.setdefault(f"{by} {folded(pool)}", pool)
        )
    if not names and (twins := {entry.element for entry in entries} - outages.keys()):
        notices.append(f"Names that differ only by case or spaces are one: {listing(map(quote, sorted(twins)))}.")
    return outages, pools


def _remarks(
    outages: dict[str, list[Entry]], spans: dict[str, list[tuple[float, float]]], tallies: dict[str, Tally]
) -> list[str]:
    remarks = []
    if overlaps := sum(len(outages[name]) - len(spans[name]) for name in spans):
        remarks.append(f"Merged {counted(overlaps, 'outage')} that overlapped another.")
    if outside := sum(len(spans[name]) - seen.repairs - seen.still_down for name, seen in tallies.items()):
        remarks.append(f"Left out {counted(outside, 'outage')} outside the period.")
    if still := [name for name, seen in tallies.items() if seen.still_down]:
        remarks.append(f"Still down at the end, and counted as down until then: {listing(still)}.")
    for name, own in outages.items():
        for entry in (each for each in own if each.end is None):
            if any(other.start and entry.start and other.start > entry.start for other in own):
                raise InputError(
                    f"{entry.where}: this outage of {quote(name)} has no end, yet a later one begins. Give its end."
                )
    return remarks
