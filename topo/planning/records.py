"""A plan as the user gets it."""

import copy
from dataclasses import dataclass, field
from typing import Any

import networkx as nx

from topo.errors import InputError, listing
from topo.model.failure import form_of
from topo.model.graphs import two_way_edges
from topo.model.resolving import ASSUMED_AVAILABILITY, network_of
from topo.results import Record, Result, optional


@dataclass(frozen=True)
class Addition(Record):
    """More units of one node or channel."""

    id: str
    name: str
    kind: str
    action: str
    """``duplicate node``, ``add channel``, ``lease channel``, ``build link`` or ``build node``."""
    tier: str | None
    operator: str | None
    units_before: int
    units_after: int
    cost: float
    uses: dict[str, float]
    needed_by: tuple[str, ...] | None
    """The sites that would fall short without it. None where there was no time to find out."""
    worst_after: float | None
    """The worst availability once this and all earlier additions are built."""
    new_link: dict[str, Any] | None = optional()
    """The attributes of a suggested link, which the file does not have."""


@dataclass(frozen=True)
class Unreachable(Record):
    """A site that no plan brings to its target."""

    id: str
    name: str
    target: float
    best_availability: float
    capped_by: tuple[str, ...]
    remedy: str


@dataclass(frozen=True)
class UsualRule(Record):
    """Two units of every node that stands, and three channels on every link, at the least price."""

    cost: float
    worst_availability: float
    meets_target: bool
    saving: float


@dataclass(frozen=True)
class Plan(Result):
    """Additions in the order to build them, best gain for the money first.

    ``status`` is ``optimal`` (proven), ``feasible`` (within ``gap``), ``infeasible`` (some sites are
    ``unreachable``, and the additions serve the others) or ``unknown`` (no plan and no proof in the time).
    """

    status: str
    cost: float
    lower_bound: float
    """No cheaper plan meets the target or, under a budget, does as well as this one."""
    gap: float
    """The share of the cost, or under a budget of the worst unavailability, that a better plan might save."""
    target: float | None
    budget: float | None
    sources: tuple[str, ...]
    method: str
    worst_before: float
    worst_after: float
    worst_unavailability_before: float
    worst_unavailability_after: float
    worst_site_before: str | None
    worst_site_after: str | None
    additions: tuple[Addition, ...]
    cost_by_tier: dict[str, float]
    cost_by_operator: dict[str, float]
    uses: dict[str, float]
    usual_rule: UsualRule | None
    unreachable: tuple[Unreachable, ...]
    assumptions: tuple[str, ...]
    notices: tuple[str, ...]
    terminals: tuple[str, ...] | None = optional()
    best_possible: float | None = optional()
    """Under a budget, a proven upper bound on the worst availability."""
    at_hours: float | None = optional()
    mission_hours: float | None = optional()
    _names: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    def apply(self, graph: nx.Graph) -> nx.Graph:
        """A copy of the planned graph with the additions built, and with the plan's sources and target."""
        upgraded = copy.deepcopy(graph)
        if new_links := [dict(each.new_link) for each in self.additions if each.new_link]:
            upgraded = with_links(upgraded, new_links)
        network = network_of(upgraded)
        attributes = [*upgraded.nodes.values(), *(values for _, _, values in two_way_edges(upgraded)[0])]
        wanted = {(each.kind, each.id): each.units_after for each in self.additions}
        for variable, values in enumerate(attributes):
            if (units := wanted.pop((network.kind(variable), network.ids[variable]), None)) is not None:
                # The default of max_units depends on units, and must not rise with them.
                values.update(units=units, max_units=max(units, network.elements[variable].max_units))
        if wanted:
            raise InputError(f"the plan is for another network: this one lacks {listing(name for _, name in wanted)}.")
        nodes = zip(network.ids, network.attributes[: network.node_count], strict=False)
        central = {name for name, values in nodes if values.get("tier") == "central"}
        if self.terminals is None:
            if set(self.sources) != central or network.named_sources:
                upgraded.graph["sources"] = list(self.sources)
            if self.target is not None:
                upgraded.graph["target"] = self.target
        return upgraded


def with_links(graph: nx.Graph, links: list[dict[str, Any]]) -> nx.Graph:
    """A copy of a graph with more links, each given with its ``from`` and ``to``."""
    extended, nodes = graph.copy(), {str(node): node for node in graph}
    # The new links have failure data, so an availability that was assumed for the others must now be stated.
    network = network_of(graph)
    if not any(map(form_of, network.attributes[network.node_count : network.first_risk])):
        nx.set_edge_attributes(extended, ASSUMED_AVAILABILITY["link"], "availability")
    for link in links:
        attributes = dict(link)
        extended.add_edge(nodes[attributes.pop("from")], nodes[attributes.pop("to")], **attributes)
    return extended
