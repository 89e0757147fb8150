"""Availability against one parameter, for several networks or redundancy structures at once."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from topo.analysis import study
from topo.analysis.varying import BETA_MEANINGS, PARAMETERS, Varied, boundary
from topo.errors import InputError, did_you_mean, quote
from topo.model.quantities import argument, complement, probability, several
from topo.results import Record, Result, availability_of, meets

_STRUCTURE = "structure"


@dataclass(frozen=True)
class Series(Record):
    """The worst site's availability, or the terminals' reliability, at each value."""

    name: str
    method: str
    availability: tuple[float, ...]
    unavailability: tuple[float, ...]
    crossing: float | None
    """The value at which the curve first crosses the target, if it does within the range."""


@dataclass(frozen=True)
class Sweep(Result):
    """Durations among the values are in hours."""

    parameter: str
    values: tuple[float, ...]
    target: float
    fixed: dict[str, float]
    series: tuple[Series, ...]
    notices: tuple[str, ...]


def sweep(
    networks: nx.Graph | Mapping[str, nx.Graph] | None,
    vary: str,
    values: Iterable[float | str],
    *,
    structures: Iterable[Sequence[int]] = (),
    fixed: Mapping[str, float | str] | None = None,
    beta_is: str = "mission",
    tier: str | None = None,
    operator: str | None = None,
    sources: study.References | None = None,
    terminals: study.References | None = None,
    target: float | str | None = None,
) -> Sweep:
    """Vary availability, gamma, beta, mtbf, mttr, time or mission, with others of these ``fixed``.

    A structure is the units along a chain in series. ``beta`` is a mission, a time after start or both,
    as ``beta_is`` says, in MTBFs of each element.

    >>> found = sweep(None, "availability", [0.95, 0.98], structures=[(2, 3, 2, 3, 2)])
    >>> round(found.series[0].availability[1], 9), round(found.series[0].crossing, 6)
    (0.998784499, 0.959679)
    """
    for name in (vary, *(fixed or {})):
        if name not in PARAMETERS:
            raise InputError(
                f"{quote(name)} is not a parameter.{did_you_mean(name, PARAMETERS)} Use {', '.join(PARAMETERS)}."
            )
    if beta_is not in BETA_MEANINGS:
        raise InputError(f"{quote(beta_is)} is no meaning of beta. Use {', '.join(BETA_MEANINGS)}.")
    held = {name: argument(name, PARAMETERS[name], value) for name, value in (fixed or {}).items()}
    _check_together(vary, held, beta_is)
    points, wanted = (
        [argument(vary, PARAMETERS[vary], value) for value in values],
        argument("target", probability, target),
    )
    graphs = {networks.graph.get("name") or "network": networks} if isinstance(networks, nx.Graph) else networks or {}
    models = {
        name: Varied(graph, sources, terminals, tier, operator, wanted, beta_is) for name, graph in graphs.items()
    }
    for structure in structures:
        units = [argument("structure", several, each) for each in structure]
        if {"availability", "gamma"}.isdisjoint([vary, *held]) and not {"mtbf", "mttr"} <= {vary, *held}:
            raise InputError(
                "a structure has no failure data of its own. Give an availability, a gamma, or an mtbf and an mttr."
            )
        models[",".join(map(str, units))] = Varied(
            _chain(units), None, [0, len(units)], None, _STRUCTURE, wanted, beta_is
        )
    if not models or not points:
        raise InputError("there is nothing to sweep. Give a network or a structure, and values.")
    line = next(iter(models.values())).target
    notices = [
        f"{name}: {notice}" if len(models) > 1 else notice for name, model in models.items() for notice in model.notices
    ]
    if any(allowed != complement(line) for model in models.values() for allowed in model.allowed.tolist()):
        notices.append(f"Some sites have other targets; the crossing is that of the worst site with {line}.")
    series = tuple(_series(name, model, vary, points, held, complement(line)) for name, model in models.items())
    return Sweep(vary, tuple(points), line, held, series, tuple(notices))


def _check_together(vary: str, held: Mapping[str, float], beta_is: str) -> None:
    if vary in held:
        raise InputError(f"{vary} is both varied and fixed. Leave out its fixed value.")
    clashes = [{"availability", "gamma"}, {"availability", "mtbf", "mttr"}, {"gamma", "mtbf", "mttr"}]
    clashes += [{"beta", meaning} for meaning in ("time", "mission") if beta_is in (meaning, "both")]
    for clash in clashes:
        if clash <= {vary, *held}:
            raise InputError(
                f"{' and '.join(sorted(clash))} cannot all be set: one follows from the rest. Leave one out."
            )


def _chain(units: list[int]) -> nx.Graph:
    """Elements in series, as the links between nodes that never fail."""
    graph = nx.Graph(defaults={"node": {"availability": 1}, "link": {"availability": 0.5, "operator": _STRUCTURE}})
    graph.add_edges_from((place, place + 1, {"units": count}) for place, count in enumerate(units))
    return graph


def _series(name: str, model: Varied, vary: str, points: list[float], held: dict[str, float], allowed: float) -> Series:
    def worst(value: float) -> float:
        return float(model.unavailabilities(held | {vary: value}).max(initial=0))

    downs, crossing = [worst(value) for value in points], None
    for (one, one_down), (other, other_down) in pairwise(zip(points, downs, strict=True)):
        if crossing is None and meets(one_down, allowed) != meets(other_down, allowed):
            good, bad = (one, other) if meets(one_down, allowed) else (other, one)
            crossing = boundary(lambda value: meets(worst(value), allowed), good, bad)
    return Series(name, model.method, tuple(map(availability_of, downs)), tuple(downs), crossing)
