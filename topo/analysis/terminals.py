"""The chance that chosen nodes are all up and joined: two, three, any number, or every pair."""

import logging
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.analysis.blocks import Explanation, explain_terminals
from topo.engine.compiling import DEFAULT_MEMORY_GB, DEFAULT_SECONDS
from topo.engine.methods import Estimate, assess, assess_terminals, executor_or_local
from topo.errors import InputError
from topo.model.element import when_of
from topo.model.network import Network
from topo.model.resolving import network_of
from topo.results import Result, availability_of, optional

_log = logging.getLogger(__name__)
Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Reliability(Result):
    """Of one set of terminals."""

    terminals: tuple[str, ...]
    method: str
    reliability: float
    unreliability: float
    notices: tuple[str, ...]
    unreliability_low: float | None = optional()
    unreliability_high: float | None = optional()
    failed: tuple[str, ...] | None = optional()
    unreliability_before: float | None = optional()
    at_hours: float | None = optional()
    mission_hours: float | None = optional()
    explanation: Explanation | None = optional()


@dataclass(frozen=True)
class ReliabilityMatrix(Result):
    """Of every pair of the terminals. The diagonal holds each node's own chance of being up."""

    terminals: tuple[str, ...]
    method: str
    reliability: Rows
    unreliability: Rows
    notices: tuple[str, ...]
    unreliability_low: Rows | None = optional()
    unreliability_high: Rows | None = optional()


def terminals_of(network: Network, terminals: study.References | None) -> list[int]:
    """The nodes named; None names all."""
    nodes = list(range(network.node_count)) if terminals is None else network.nodes(terminals)
    if not nodes:
        raise InputError("no terminals were given. Name two or more nodes.")
    return nodes


def reliability(
    graph: nx.Graph,
    terminals: study.References | None,
    *,
    explain: bool = False,
    fail: study.References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    method: str = "auto",
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    seed: int = 0,
    executor: Executor | None = None,
) -> Reliability:
    """The chance that all the terminals are up and joined to one another. None stands for every node.

    >>> chain = nx.path_graph("CAB")
    >>> chain.graph["defaults"] = {"node": {"availability": 0.98}, "link": {"availability": 0.98}}
    >>> round(reliability(chain, ["C", "A", "B"]).reliability, 9)
    0.903920797
    """
    network, when = network_of(graph), when_of(at, mission)
    settings = study.settings_of(method, time_limit, memory_limit, seed, executor)
    nodes = terminals_of(network, terminals)
    system, q = study.system_of(network, nodes[:1]), network.unavailabilities(when)
    notices = network.notices + study.standby_notices(network, when)
    names, before = study.as_names(fail), None
    if failed := study.failed_variables(network, names):
        before = assess_terminals(system, q, tuple(nodes), settings)[0]
        q[failed] = 1
    found, joined = assess_terminals(system, q, tuple(nodes), settings)
    if before and before.method not in ("exact", found.method):
        notices.append(f"The value before the failure is not exact: its method is {before.method}.")
    parted, exact = float(found.value[0]), found.method == "exact"
    return Reliability(
        terminals=tuple(network.ids[node] for node in nodes),
        method=found.method,
        reliability=availability_of(parted) if parted < 0.5 else joined,
        unreliability=parted,
        notices=(*notices, *found.notices),
        unreliability_low=None if exact else float(found.low[0]),
        unreliability_high=None if exact else float(found.high[0]),
        failed=names or None,
        unreliability_before=float(before.value[0]) if before else None,
        at_hours=when.at_hours,
        mission_hours=when.mission_hours,
        explanation=explain_terminals(network, system, q, nodes) if explain else None,
    )


def reliability_matrix(
    graph: nx.Graph,
    terminals: study.References | None = None,
    *,
    fail: study.References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    method: str = "auto",
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    seed: int = 0,
    executor: Executor | None = None,
) -> ReliabilityMatrix:
    """The reliability of every pair of the terminals, or of all nodes. The limits hold for each row.

    >>> pair = nx.Graph([("A", "B", {"availability": 0.75})], defaults={"node": {"availability": 1}})
    >>> reliability_matrix(pair).reliability
    ((1.0, 0.75), (0.75, 1.0))
    """
    network, when = network_of(graph), when_of(at, mission)
    settings = study.settings_of(method, time_limit, memory_limit, seed, executor)
    nodes, q = terminals_of(network, terminals), network.unavailabilities(when)
    q[study.failed_variables(network, fail)] = 1
    rows: list[Estimate] = []
    with executor_or_local(executor) as pool:
        alone = replace(settings, executor=None)
        futures = [
            pool.submit(assess, study.system_of(network, [node]), q, [(other,) for other in nodes[row:]], alone)
            for row, node in enumerate(nodes)
        ]
        for future in futures:
            rows.append(future.result())
            _log.info("All pairs: %d of %d rows", len(rows), len(nodes))

    def square(side: str) -> Rows:
        full = np.zeros((len(nodes), len(nodes)))
        for row, found in enumerate(rows):
            full[row, row:] = full[row:, row] = getattr(found, side)
        return tuple(map(tuple, full.tolist()))

    weakest = max((found.method for found in rows), key=("exact", "bounds", "sampled").index)
    remarks = dict.fromkeys(notice for found in rows for notice in found.notices)
    parted = square("value")
    return ReliabilityMatrix(
        tuple(network.ids[node] for node in nodes),
        weakest,
        tuple(tuple(map(availability_of, row)) for row in parted),
        parted,
        (*network.notices, *study.standby_notices(network, when), *remarks),
        *(() if weakest == "exact" else (square("low"), square("high"))),
    )
