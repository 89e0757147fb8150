"""A study: a graph resolved once, with its sources, targets and limits. Every question is asked of one."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import networkx as nx
import numpy as np

from topo.analysis import remarks
from topo.analysis.references import References, as_names, choose_sources, failed_variables, terminals_of
from topo.analysis.structure import system_of
from topo.clock import Clock
from topo.engine.evaluator import CHOICES, Evaluator
from topo.engine.questions import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Budget, Groups, Settings
from topo.engine.structure import Structure
from topo.engine.system import System
from topo.errors import InputError, quote
from topo.model.element import When, when_of
from topo.model.keys import quantities
from topo.model.keys.quantities import argument, complement
from topo.model.network import Network
from topo.model.resolving import network_of

_SECONDS_AFTER_CTRL_C = 5.0
EVERY_NODE = object()
"""As ``terminals``: all nodes. None there means that the study is of sites and sources."""


@dataclass(frozen=True, eq=False)
class Study:
    """Made by ``study_of``. Its evaluator keeps the circuits that its questions share."""

    graph: nx.Graph
    network: Network
    when: When
    asked_target: float | None
    terminals: tuple[int, ...] | None
    failed_names: tuple[str, ...]
    failed: list[int]
    """The variables that are taken to be out."""
    notices: tuple[str, ...]
    """From reading the network and choosing its sources."""
    evaluator: Evaluator
    clock: Clock

    @property
    def system(self) -> System:
        return self.evaluator.system

    @property
    def settings(self) -> Settings:
        return self.evaluator.settings

    @property
    def target(self) -> float:
        """What a site needs unless it has a target of its own."""
        return self.network.target if self.asked_target is None else self.asked_target

    @property
    def source_ids(self) -> tuple[str, ...]:
        return tuple(self.network.ids[source] for source in self.system.sources)

    @cached_property
    def q_before(self) -> np.ndarray:
        """The chance that each variable is down, with nothing taken out."""
        return self.network.unavailabilities(self.when)

    @cached_property
    def q(self) -> np.ndarray:
        """The chance that each variable is down."""
        q = self.q_before.copy()
        q[self.failed] = 1
        return q

    @cached_property
    def structure(self) -> Structure:
        """Which nodes are served, without what is unbuilt or taken out."""
        return Structure(self.system, self.q >= 1)

    @cached_property
    def targets(self) -> np.ndarray:
        """Of each node."""
        return self.network.targets(self.asked_target)

    @cached_property
    def sites(self) -> np.ndarray:
        """Every node that is not a source."""
        return np.delete(np.arange(self.network.node_count), self.system.sources)

    @cached_property
    def required_sites(self) -> np.ndarray:
        """The sites that carry a target."""
        return self.sites[self.targets[self.sites] > 0]

    @cached_property
    def sinks(self) -> Groups:
        """What has a target to meet: each required site, or the one set of terminals."""
        if self.terminals is not None:
            return Groups([self.terminals])
        return Groups((site,) for site in self.required_sites.tolist())

    @cached_property
    def sink_targets(self) -> np.ndarray:
        return np.array([self.target]) if self.terminals is not None else self.targets[self.required_sites]

    @cached_property
    def allowed(self) -> np.ndarray:
        """The unavailability that each sink may have."""
        return np.array([complement(target) for target in self.sink_targets.tolist()])

    def target_notices(self) -> list[str]:
        return [] if self.terminals is not None else remarks.own_targets(self.network, self.asked_target)

    def state_notices(self) -> list[str]:
        """Of parts that no source reaches, and of standby groups."""
        parts = [] if self.terminals is not None else remarks.unreachable_parts(self.network, self.system)
        return parts + remarks.standby_groups(self.network, self.when)

    def within(self, share: float) -> "Study":
        """The same study, with a share of the time that is left."""
        return replace(self, clock=self.clock.share(share))

    def resumed(self) -> "Study":
        """After Ctrl-C has ended a search, the other questions get a few seconds, so that its plan can be shown."""
        return replace(self, clock=Clock(_SECONDS_AFTER_CTRL_C)) if self.clock.interrupted else self

    def of_graph(self, graph: nx.Graph) -> "Study":
        """The same questions and limits, about the graph with other units or more links."""
        network = network_of(graph)
        roots = network.nodes(self.source_ids)
        return replace(
            self,
            graph=graph,
            network=network,
            failed=failed_variables(network, self.failed_names),
            evaluator=Evaluator(system_of(network, roots), self.settings),
        )


def study_of(
    graph: nx.Graph,
    *,
    sources: References | None = None,
    terminals: object = None,
    target: float | str | None = None,
    fail: References | None = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    method: str = "auto",
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    seed: int = 0,
    executor: Executor | None = None,
) -> Study:
    """Validate a public function's arguments, and resolve its graph."""
    settings = _settings_of(method, time_limit, memory_limit, seed, executor)
    clock = Clock.for_limit(settings.budget.seconds)
    network = network_of(graph)
    notices = list(network.notices)
    if terminals is None:
        joined, roots = None, choose_sources(network, sources, notices)
    elif as_names(sources):
        raise InputError("terminals need only reach one another, so sources do not apply. Give one or the other.")
    else:
        joined = terminals_of(network, None if terminals is EVERY_NODE else terminals)
        roots = [joined[0]]
    failed_names = as_names(fail)
    return Study(
        graph=graph,
        network=network,
        when=when_of(at, mission),
        asked_target=argument("target", quantities.probability, target),
        terminals=joined,
        failed_names=failed_names,
        failed=failed_variables(network, failed_names),
        notices=tuple(notices),
        evaluator=Evaluator(system_of(network, roots), settings),
        clock=clock,
    )


def _settings_of(
    method: str, time_limit: float | str, memory_limit: float | str, seed: int, executor: Executor | None
) -> Settings:
    if not isinstance(method, str) or method not in CHOICES:
        raise InputError(f"{quote(method)} is not a method. Use {', '.join(CHOICES)}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {quote(seed)} is not a whole number, 0 or more.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError("executor: give a concurrent.futures executor, such as a Dask client's get_executor().")
    seconds = argument("time limit", quantities.seconds, time_limit) or DEFAULT_SECONDS
    memory_bytes = argument("memory limit", quantities.size_bytes, memory_limit) or DEFAULT_MEMORY_GB * 1e9
    return Settings(method, Budget(seconds, memory_bytes), seed, executor)
