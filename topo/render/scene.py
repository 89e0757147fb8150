"""What a diagram shows, whatever draws it: placed nodes, channels, marks and the words above them."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx

from topo.analysis import study
from topo.analysis.sites import Analysis, Site, analyze
from topo.analysis.weak_points import shared_single_points
from topo.errors import Assumption
from topo.model.network import Network
from topo.model.quantities import complement
from topo.model.resolving import network_of
from topo.planning.records import Plan
from topo.render import text
from topo.render.layout import bends, lay_out
from topo.render.views.plans import before_and_after, headline
from topo.render.views.sites import METHOD_NAMES, display_names, verdict

# Red to blue through no green, so that it reads with any colour vision: (colour, meaning).
GRADES = {
    "far": ("#b2182b", "misses: over twice the downtime allowed"),
    "miss": ("#f08c5a", "misses its target"),
    "unsure": ("#f7e8b0", "interval holds the target"),
    "near": ("#9ecae1", "meets it"),
    "ample": ("#2166ac", "meets it: under half the downtime allowed"),
    "free": ("#e3e3e3", "no target"),
    "source": ("#1a1a1a", "source"),
}
OPERATOR_COLOURS = ("#555555", "#009e73", "#9a4fb5", "#a6761d", "#e7298a", "#17a2b8", "#6b8e23", "#7f7fce")
ADDITION_COLOUR = "#ffd21f"
_ROUTES = 3


@dataclass(frozen=True)
class Spot:
    """A node. ``before`` and ``after`` are None for a source."""

    id: str
    name: str
    tier: str | None
    x: float
    y: float
    before: Site | None
    after: Site | None
    units_before: int
    units: int
    critical_before: bool
    critical: bool
    """Whether the failure of its one unit cuts off another site."""
    risks: tuple[str, ...]


@dataclass(frozen=True)
class Strand:
    """A channel, between two positions in the scene's spots."""

    id: str
    ends: tuple[int, int]
    operator: str | None
    units_before: int
    units: int
    critical_before: bool
    critical: bool
    risks: tuple[str, ...]
    """Those that it lists, not its operator's."""


@dataclass(frozen=True)
class Scene:
    title: str
    lines: list[str]
    assumptions: list[str]
    notices: list[str]
    layout: str
    spots: list[Spot]
    strands: list[Strand]
    operators: dict[str | None, str]
    """Each operator's colour, the commonest first."""
    wide_risks: frozenset[str]
    """The operators that are a risk themselves."""
    bends: dict[tuple[int, int], float]
    """How far the routes that would pass through a node bow to their left, as a share of their length."""
    before: Analysis
    plan: Plan | None

    def bundles(self) -> list[list[Strand]]:
        """The strands between each pair of spots, by operator."""
        grouped, order = defaultdict(list), list(self.operators)
        for strand in sorted(self.strands, key=lambda strand: (not strand.units, order.index(strand.operator))):
            grouped[strand.ends].append(strand)
        return list(grouped.values())


def grade(site: Site | None) -> str:
    """The key in GRADES for a site's margin to its target."""
    if site is None or site.target == 0:
        return "source" if site is None else "free"
    if site.meets_target is None:
        return "unsure"
    allowed = complement(site.target)
    if site.meets_target:
        return "ample" if site.unavailability < allowed / 2 else "near"
    return "far" if site.unavailability > 2 * allowed else "miss"


def scene_of(
    graph: nx.Graph,
    plan: Plan | None,
    sources: study.References | None,
    target: float | str | None,
    layout: str,
    focus: object,
    **question: Any,
) -> Scene:
    """Analyse a graph, before and after its plan if there is one, and place what is to be drawn."""
    if plan is not None:
        sources, target = sources or plan.sources, plan.target if target is None else target
        question |= {
            key: value for key, value in (("at", plan.at_hours), ("mission", plan.mission_hours)) if value is not None
        }
    before = after = analyze(graph, sources, target=target, **question)
    standing = network = network_of(graph)
    if plan is not None and plan.additions:
        upgraded = plan.apply(graph)
        after, network = (
            analyze(upgraded, before.sources, target=before.target, **question),
            network_of(upgraded),
        )
    roots = network.nodes(before.sources)
    was = {(standing.kind(v), name): standing.elements[v].units for v, name in enumerate(standing.ids)}
    critical_before = shared_single_points(standing, roots)
    critical = critical_before if network is standing else shared_single_points(network, roots)

    def state(variable: int) -> tuple[int, int, bool, bool, tuple[str, ...]]:
        key, values = (network.kind(variable), network.ids[variable]), network.attributes[variable]
        risks = tuple(risk for risk in values.get("risks", ()) if risk != values.get("operator"))
        return (
            was.get(key, 0),
            network.elements[variable].units,
            key in critical_before,
            key in critical,
            risks,
        )

    kept = list(range(network.node_count)) if focus is None else _in_focus(network, after, roots, network.node(focus))
    place = {node: position for position, node in enumerate(kept)}
    strands = [
        Strand(
            network.ids[link],
            (place[min(ends)], place[max(ends)]),
            network.attributes[link].get("operator"),
            *state(link),
        )
        for link, ends in enumerate(network.ends.tolist(), start=network.node_count)
        if ends[0] in place and ends[1] in place
    ]
    skeleton = nx.empty_graph(len(kept))
    skeleton.add_edges_from(strand.ends for strand in strands if strand.units)
    lone = {node for node in skeleton if not skeleton[node]}
    skeleton.add_edges_from(strand.ends for strand in strands if not lone.isdisjoint(strand.ends))
    layout, points = lay_out(
        skeleton,
        [network.attributes[node] for node in kept],
        [place[root] for root in roots if root in place],
        layout,
    )

    names = display_names((network.ids[node], network.label(node)) for node in range(network.node_count))
    earlier, later = ({site.id: site for site in found.sites} for found in (before, after))
    spots = []
    for node, (x, y) in zip(kept, points.tolist(), strict=True):
        ident = network.ids[node]
        tier = network.attributes[node].get("tier")
        spots.append(Spot(ident, names[ident], tier, x, y, earlier.get(ident), later.get(ident), *state(node)))

    uses: defaultdict[str | None, int] = defaultdict(int)
    for link in range(standing.node_count, standing.first_risk):
        uses[standing.attributes[link].get("operator")] += standing.elements[link].units
    ranked = sorted({**uses, **{strand.operator: 0 for strand in strands}}, key=lambda operator: -uses[operator])
    notices = list(dict.fromkeys([*(plan.notices if plan else ()), *before.notices]))
    lines = [
        " ".join(verdict(before)).strip(),
        *([headline(plan), before_and_after(plan)] if plan else []),
    ]
    assumptions: list[str] = [notice for notice in notices if isinstance(notice, Assumption)]
    assumptions += filter(None, [text.moment(before.at_hours, before.mission_hours)])
    if before.method != "exact":
        assumptions.append(f"Method: {METHOD_NAMES[before.method]}. Labels show the lower end of each interval.")
    return Scene(
        title=(network.name or "Network")
        + ("" if focus is None else f": {network.label(network.node(focus))} and its routes"),
        lines=lines,
        assumptions=assumptions,
        notices=notices,
        layout=layout,
        spots=spots,
        strands=strands,
        operators={operator: OPERATOR_COLOURS[rank % len(OPERATOR_COLOURS)] for rank, operator in enumerate(ranked)},
        wide_risks=frozenset(network.ids[network.first_risk :]),
        bends=bends(points, {strand.ends for strand in strands}),
        before=before,
        plan=plan,
    )


def _in_focus(network: Network, analysis: Analysis, roots: list[int], focus: int) -> list[int]:
    """A node, its districts, and a few short routes from it to the sources that share as little as they can."""
    ground, graph = -1, nx.empty_graph(network.node_count)
    built = [
        ends
        for link, ends in enumerate(network.ends.tolist(), start=network.node_count)
        if network.elements[link].units
    ]
    graph.add_edges_from([*built, *((ground, root) for root in roots)], weight=1)
    kept = {focus, *(network.node(site.id) for site in analysis.sites if site.regional == network.ids[focus])}
    kept |= set(graph[focus]) if focus in roots or not nx.has_path(graph, focus, ground) else set()
    for _ in range(_ROUTES if nx.has_path(graph, focus, ground) else 0):
        route = nx.dijkstra_path(graph, focus, ground)
        kept.update(route)
        for one, other in pairwise(route[:-1]):
            graph[one][other]["weight"] += 100
    return sorted(kept - {ground})
