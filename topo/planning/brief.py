"""From a graph and the user's words to a planning goal."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.analysis.terminals import terminals_of
from topo.engine.compiling import Budget
from topo.engine.system import Group
from topo.errors import Assumption, InputError, listing
from topo.model.document import checked_header
from topo.model.element import When
from topo.model.graphs import raw_header
from topo.model.network import Network
from topo.model.quantities import amount, argument, complement
from topo.model.resolving import network_of
from topo.planning.goal import Clock, Goal
from topo.planning.inequalities import Inequalities
from topo.planning.judges import judge_for
from topo.planning.options import options_of, worthwhile_units
from topo.planning.records import with_links


@dataclass(frozen=True, eq=False)
class Brief:
    """A goal, with what is needed to speak of it in the user's names."""

    goal: Goal
    target: float
    targets: np.ndarray
    """Of each demand."""
    new_links: dict[str, dict[str, Any]]
    for_terminals: bool
    notices: list[str]

    @property
    def network(self) -> Network:
        return self.goal.options.network

    def demand_id(self, demand: int) -> str:
        return " + ".join(self.network.ids[node] for node in self.goal.judge.demands[demand])

    def demand_name(self, demand: int) -> str:
        return " + ".join(self.network.label(node) for node in self.goal.judge.demands[demand])


def brief_of(
    graph: nx.Graph,
    target: float | None,
    sources: study.References | None,
    terminals: study.References | None,
    limits: Mapping[str, object],
    suggest_links: bool,
    when: When,
    budget: Budget,
    to_target: bool = True,
) -> Brief:
    """Validate the question, and compile what answers it."""
    clock, network = Clock(budget.seconds), network_of(graph)
    notices, new_links = list(network.notices), []
    if terminals is None:
        roots = study.choose_sources(network, sources, notices)
        notices += study.own_targets(network, target)
    elif sources:
        raise InputError("terminals need only reach one another, so sources do not apply. Give one or the other.")
    else:
        roots = terminals_of(network, terminals)
    if suggest_links:
        from topo.planning.suggestions import suggested_links

        new_links = suggested_links(network, checked_header(raw_header(graph), []).get("defaults", {}), notices)
        network = network_of(with_links(graph, new_links))
    caps = {str(name): argument(f"limit {name}", amount, value) for name, value in limits.items()}
    options = options_of(network, roots if terminals is None else roots[:1], when, caps)
    target = network.target if target is None else target
    demands: list[Group] = [tuple(roots)]
    targets = np.array([target])
    if terminals is None:
        sites = study.required_sites(options.system, network.targets(target))
        demands, targets = [(site,) for site in sites.tolist()], network.targets(target)[sites]
    allowed = np.array([complement(each) for each in targets.tolist()])
    goal = Goal(
        options,
        judge_for(options, demands, budget, allowed if to_target else None),
        Inequalities(options, demands),
        allowed,
        clock,
    )
    notices += _buying_notices(network, when)
    return Brief(goal, target, targets, {link["id"]: link for link in new_links}, terminals is not None, notices)


def _buying_notices(network: Network, when: When) -> list[str]:
    notices: list[str] = []
    open_to_buy = [v for v, element in enumerate(network.elements) if element.max_units > element.units]
    if unpriced := [network.ids[v] for v in open_to_buy if {"cost", "cost_per_km"}.isdisjoint(network.attributes[v])]:
        which = (
            "No element has a cost"
            if len(unpriced) == len(open_to_buy)
            else f"No cost is given for {listing(unpriced)}"
        )
        notices.append(Assumption(f"{which}, so each added unit is taken to cost 1."))
    if idle := [
        f"{network.ids[v]} (past {worthwhile_units(element, when)[-1]} units)"
        for v in open_to_buy
        if (element := network.elements[v]).standby is not None
        and worthwhile_units(element, when)[-1] < element.max_units
    ]:
        notices.append(f"A further standby spare would be useless or harmful, and is not bought, for {listing(idle)}.")
    return notices
