"""What every question starts from: the network as the engine's system, its sources, and how to compute."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor

import numpy as np

from topo.engine.centrality import most_central
from topo.engine.compiling import Budget
from topo.engine.methods import METHODS, Settings
from topo.engine.routes import reached_from, routes_of
from topo.engine.system import System
from topo.equipment.standby import warnings
from topo.errors import Assumption, InputError, counted, did_you_mean, listing, quote
from topo.model import quantities
from topo.model.element import STEADY, When
from topo.model.network import Network
from topo.model.quantities import argument

References = Iterable[object]
_MOST_PARTS = 5


def settings_of(
    method: str,
    time_limit: float | str,
    memory_limit: float | str,
    seed: int = 0,
    executor: Executor | None = None,
) -> Settings:
    """From a function's arguments."""
    if method not in METHODS:
        raise InputError(f"{quote(method)} is not a method. Use {', '.join(METHODS)}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed: {quote(seed)} is not a whole number, 0 or more.")
    seconds = argument("time limit", quantities.seconds, time_limit)
    return Settings(
        method, Budget(seconds, argument("memory limit", quantities.size_bytes, memory_limit)), seed, executor
    )


def system_of(network: Network, sources: Sequence[int]) -> System:
    """The structure alone."""
    return System(
        network.node_count,
        len(network.ids),
        network.ends,
        network.exposures,
        np.array(sources, dtype=np.int64),
    )


def unbuilt(network: Network) -> np.ndarray:
    """The mask of variables with no units."""
    return np.array([element.units == 0 for element in network.elements])


def choose_sources(network: Network, sources: References | None, notices: list[str]) -> list[int]:
    """Those named by the caller, else by the file, else the central nodes, else the most central one."""
    nodes = network.attributes[: network.node_count]
    chosen = (
        network.nodes(() if sources is None else sources)
        or network.nodes(network.named_sources)
        or [node for node, values in enumerate(nodes) if values.get("tier") == "central"]
    )
    if not chosen:
        eligible = network.targets() > 0
        chosen = [most_central(system_of(network, ()), unbuilt(network), eligible if eligible.any() else ~eligible)]
        notices.append(
            Assumption(
                f"No node is a source, so the most central one, {described(network, chosen[0])}, is used."
                " Name yours with --source, or give them tier central."
            )
        )
    return chosen


def own_targets(network: Network, target: float | None) -> list[str]:
    """A notice where a target was asked for, but some sites keep their own."""
    kept = (
        []
        if target is None
        else [network.ids[node] for node, own in enumerate(network.targets(target).tolist()) if own not in (0, target)]
    )
    return [f"These keep the target that the file gives them: {listing(kept)}."] if kept else []


def described(network: Network, variable: int) -> str:
    """A variable's id, with its name where that differs."""
    name = network.attributes[variable].get("name", network.ids[variable])
    return name if name == network.ids[variable] else f"{name} ({network.ids[variable]})"


def readable_names(network: Network) -> dict[str, str]:
    """For views. By id, a node's name, with the id where several share it; by ``link:ID``, ends that the id hides."""
    labels = [network.label(node) for node in range(network.node_count)]
    uses, names = Counter(labels), {}
    for link, (one, other) in enumerate(network.ends.tolist(), start=network.node_count):
        if labels[one] not in network.ids[link] or labels[other] not in network.ids[link]:
            names[f"link:{network.ids[link]}"] = f"{network.label(link)} [{network.ids[link]}]"
    return names | {
        network.ids[node]: label if uses[label] == 1 else described(network, node) for node, label in enumerate(labels)
    }


def sites_of(system: System) -> np.ndarray:
    """Every node that is not a source."""
    return np.delete(np.arange(system.node_count), system.sources)


def required_sites(system: System, targets: np.ndarray) -> np.ndarray:
    """The sites that carry a target."""
    sites = sites_of(system)
    return sites[targets[sites] > 0]


def unreachable_parts(network: Network, system: System) -> list[str]:
    """A notice for each part of the network that no source can reach."""
    routes, down = routes_of(system), unbuilt(network)
    lost = ~reached_from(routes, down)[: network.node_count]
    notices: list[str] = []
    while lost.any():
        part = lost.copy()
        if len(notices) < _MOST_PARTS:
            part &= reached_from(routes, down, int(lost.argmax()))[: network.node_count]
        names = [described(network, node) for node in part.nonzero()[0].tolist()]
        what = f"a part of {counted(len(names), 'node')}" if len(notices) < _MOST_PARTS else "these either"
        notices.append(f"No source can reach {what}: {listing(names)}.")
        lost &= ~part
    return notices


def standby_notices(network: Network, when: When, units: Sequence[int] | None = None) -> list[str]:
    """The warnings of the standby groups, each once with the elements that it is about."""
    about = defaultdict(list)
    for variable, element in enumerate(network.elements):
        if element.standby is not None and (
            group := element.group(element.units if units is None else units[variable])
        ):
            said = (
                ["Standby groups follow the standby model, an approximation while repair is fast."]
                if group.spares
                else []
            )
            if when != STEADY:
                said.append(
                    "For a time or a mission, a standby group is taken as one unit with the group's mean times."
                )
            for warning in said + warnings(group):
                about[warning].append(network.ids[variable])
    return [f"{listing(ids)}: {warning}" for warning, ids in about.items()]


def as_names(references: References) -> tuple[str, ...]:
    """References as text. A lone name stands for a list of one."""
    return (references,) if isinstance(references, str) else tuple(map(str, references))


def failed_variables(network: Network, references: References) -> list[int]:
    """What ``--fail`` names: a node, a channel, an operator or a risk. A prefix such as ``link:`` settles a clash."""
    return [variable for name in as_names(references) for variable in _failed(network, name)]


def _failed(network: Network, reference: str) -> list[int]:
    kinds = [network.kind(variable) for variable in range(len(network.ids))]
    prefix, _, rest = reference.partition(":")
    for kind, wanted in ((None, reference), (prefix, rest)):
        found = defaultdict(list)
        for variable, values in enumerate(network.attributes):
            if network.ids[variable] == wanted:
                found[kinds[variable]].append(variable)
            if values.get("operator") == wanted:
                found["operator"].append(variable)
        if "risk" in found:  # a risk named like an operator covers its channels already
            found["operator" if kind == "operator" else "risk"] += found.pop(
                "risk" if kind == "operator" else "operator", []
            )
        matches = {key: variables for key, variables in found.items() if kind in (None, key)}
        if len(matches) > 1:
            raise InputError(
                f"{quote(reference)} is ambiguous. Write {' or '.join(f'{key}:{wanted}' for key in matches)}."
            )
        if matches:
            return next(iter(matches.values()))
    named = [variable for variable, values in enumerate(network.attributes) if values.get("name") == reference]
    if len(named) > 1:
        ids = listing((network.ids[variable] for variable in named), 30)
        raise InputError(f"{quote(reference)} is the name of {len(named)} elements. Use one of their ids: {ids}.")
    if not named:
        words = [values[key] for values in network.attributes for key in ("operator", "name") if key in values]
        hint = did_you_mean(reference, dict.fromkeys(network.ids + words), "`topo weak-points --all` lists the ids.")
        raise InputError(f"{quote(reference)} is not a node, channel, operator or risk.{hint}")
    return named
