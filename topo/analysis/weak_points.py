"""Why sites are weak: single points of failure, likely cuts, shared risks, and each element's importance."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.engine.compiling import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Budget, TooWide
from topo.engine.cuts import Cut, likeliest_cuts, ranked
from topo.engine.exact import Sensitivity, Sites, Terminals
from topo.engine.routes import SinglePoints, find_guards, reached_from, routes_of
from topo.engine.system import System
from topo.errors import InputError, quote
from topo.model.element import when_of
from topo.model.network import Network
from topo.model.quantities import argument, several
from topo.model.resolving import network_of
from topo.results import Record, Result


@dataclass(frozen=True)
class Importance(Record):
    """How much one node, link or risk matters to the measure."""

    id: str
    name: str
    kind: str
    unavailability: float
    birnbaum: float
    """The measure with the element down, less the measure with it up."""
    criticality: float
    """The share of the measure that would go if the element never failed."""
    raw: float
    """Risk achievement worth: how many times worse the measure is while the element is down."""
    rrw: float
    """Risk reduction worth: how many times better it would be if the element never failed."""


@dataclass(frozen=True)
class MinimalCut(Record):
    """Elements whose joint failure cuts sites off."""

    elements: tuple[str, ...]
    names: tuple[str, ...]
    kinds: tuple[str, ...]
    probability: float
    sites: tuple[str, ...]


@dataclass(frozen=True)
class SharedRisk(Record):
    """A risk under the channels of several operators, or under parallel channels."""

    risk: str
    operators: tuple[str, ...]
    channels: tuple[str, ...]
    sites: tuple[str, ...]
    """Those that it cuts off alone."""


@dataclass(frozen=True)
class WeakPoints(Result):
    """The measure is one site's unavailability, or else the expected number of sites cut off."""

    site: str | None
    sources: tuple[str, ...]
    measure: float | None
    elements: tuple[Importance, ...]
    single_points: tuple[MinimalCut, ...]
    cuts: tuple[MinimalCut, ...]
    shared_risks: tuple[SharedRisk, ...]
    notices: tuple[str, ...]
    _names: dict[str, str] = field(default_factory=dict, repr=False, compare=False)


def weak_points(
    graph: nx.Graph,
    site: object = None,
    *,
    sources: study.References | None = None,
    cuts: int = 20,
    fail: study.References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
) -> WeakPoints:
    """What one site, or all sites with a target, depend on most.

    >>> spur = nx.Graph([("HQ", "A"), ("A", "B"), ("B", "HQ"), ("B", "C")])
    >>> sorted(point.elements[0] for point in weak_points(spur, "C", sources=["HQ"]).single_points)
    ['B', 'B--C', 'C', 'HQ']
    """
    network, when = network_of(graph), when_of(at, mission)
    budget, count = (
        study.settings_of("exact", time_limit, memory_limit).budget,
        argument("cuts", several, cuts),
    )
    notices = list(network.notices)
    system = study.system_of(network, study.choose_sources(network, sources, notices))
    notices += study.unreachable_parts(network, system) + study.standby_notices(network, when)
    q = network.unavailabilities(when)
    q[study.failed_variables(network, fail)] = 1
    sites = study.required_sites(system, network.targets()) if site is None else np.array([network.node(site)])
    if site is not None and sites[0] in system.sources:
        raise InputError(f"{quote(site)} is a source, not a site. Name another node.")

    points = SinglePoints(system, q >= 1)
    sites_reached = sites[points.reached[sites]]
    victims = defaultdict(list)
    for each in sites_reached.tolist():
        for point in points.of(each):
            victims[point].append(each)
    singles = sorted(victims, key=lambda point: (-q[point] * len(victims[point]), -len(victims[point]), point))

    def cut_off(cut: Cut) -> list[int]:
        failed = q >= 1
        failed[list(cut)] = True
        return sites_reached[~reached_from(points.routes, system.taken_down(failed))[sites_reached]].tolist()

    found = {cut for each in likeliest_cuts(system, q, sites_reached.tolist(), count).values() for _, cut in each}
    try:
        sensitivity = _sensitivity(system, q, sites, budget)
    except TooWide as error:
        sensitivity = None
        notices.append(f"Importances need the exact method, and the network is too wide for it: {error}.")
    return WeakPoints(
        site=None if site is None else network.ids[sites[0]],
        sources=tuple(network.ids[source] for source in system.sources),
        measure=sensitivity.value if sensitivity else None,
        elements=_importances(network, q, sensitivity) if sensitivity else (),
        single_points=tuple(_cut_record(network, q, frozenset((point,)), victims[point]) for point in singles),
        cuts=tuple(_cut_record(network, q, cut, cut_off(cut)) for _, cut in ranked(found, q.tolist())[:count]),
        shared_risks=_shared_risks(network, victims),
        notices=tuple(notices),
        _names=study.readable_names(network),
    )


def _cut_record(network: Network, q: np.ndarray, cut: Cut, sites: list[int]) -> MinimalCut:
    """A cut in the network's own names."""
    members = sorted(cut)
    return MinimalCut(
        tuple(network.ids[member] for member in members),
        tuple(network.label(member) for member in members),
        tuple(network.kind(member) for member in members),
        float(q[members].prod()),
        tuple(network.ids[site] for site in sites),
    )


def _sensitivity(system: System, q: np.ndarray, sites: np.ndarray, budget: Budget) -> Sensitivity:
    # An element that never fails still has a worth, so everything gets a state in which it is down.
    everything = np.ones(len(q), np.bool_)
    if len(sites) == 1:
        return Terminals(system, sites, everything, q >= 1, budget).sensitivity(q)
    worth = np.bincount(sites, minlength=system.node_count).astype(np.float64)
    return Sites(system, everything, q >= 1, budget).sensitivity(q, worth)


def _importances(network: Network, q: np.ndarray, found: Sensitivity) -> tuple[Importance, ...]:
    def ratio(above: float, below: float) -> float:
        return max(1.0, float(above / below)) if below else math.inf if above else 1.0

    rows = [
        Importance(
            id=network.ids[variable],
            name=network.label(variable),
            kind=network.kind(variable),
            unavailability=float(q[variable]),
            birnbaum=float(found.birnbaum[variable]),
            criticality=min(1.0, float(found.birnbaum[variable] * q[variable] / found.value)) if found.value else 0.0,
            raw=ratio(found.if_down[variable], found.value),
            rrw=ratio(found.value, found.if_up[variable]),
        )
        for variable in (q < 1).nonzero()[0].tolist()
    ]
    return tuple(sorted(rows, key=lambda row: (-row.criticality, -row.birnbaum)))


def _shared_risks(network: Network, victims: dict[int, list[int]]) -> tuple[SharedRisk, ...]:
    channels = defaultdict(list)
    for element, risk in network.exposures.tolist():
        if network.kind(element) == "link" and network.elements[element].units:
            channels[risk].append(element)
    shared = []
    for risk, links in channels.items():
        operators = tuple(dict.fromkeys(filter(None, (network.attributes[link].get("operator") for link in links))))
        routes = {frozenset(network.ends[link - network.node_count].tolist()) for link in links}
        if len(operators) > 1 or (len(routes) < len(links) and network.ids[risk] not in operators):
            names = tuple(network.ids[link] for link in links)
            shared.append(
                SharedRisk(
                    network.ids[risk],
                    operators,
                    names,
                    tuple(network.ids[site] for site in victims.get(risk, ())),
                )
            )
    return tuple(sorted(shared, key=lambda each: -len(each.sites)))


def shared_single_points(network: Network, sources: list[int]) -> set[tuple[str, str]]:
    """The (kind, id) of each node and link of one unit whose failure alone cuts off some other node with a target."""
    system = study.system_of(network, sources)
    guard, order = find_guards(routes_of(system), system.taken_down(study.unbuilt(network)))
    matters = set(study.required_sites(system, network.targets()).tolist())
    found = set()
    for vertex in order[::-1].tolist():
        if vertex in matters or vertex in found:
            found.add(int(guard[vertex]))
    return {
        (network.kind(vertex), network.ids[vertex])
        for vertex in found - {system.first_risk}
        if network.elements[vertex].units == 1
    }


def cuts_by_site(
    graph: nx.Graph, sources: study.References, count: int, at: float | None, mission: float | None
) -> dict[str, list[MinimalCut]]:
    """Each site's likeliest minimal cuts. Their ``sites`` are left empty."""
    network = network_of(graph)
    system, q = (
        study.system_of(network, network.nodes(sources)),
        network.unavailabilities(when_of(at, mission)),
    )
    found = likeliest_cuts(system, q, study.sites_of(system).tolist(), count)
    return {network.ids[site]: [_cut_record(network, q, cut, []) for _, cut in cuts] for site, cuts in found.items()}
