"""The cost of each nine: the least cost at which the worst site reaches a series of availabilities."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.engine.compiling import DEFAULT_MEMORY_GB, DEFAULT_SECONDS
from topo.model.element import when_of
from topo.model.quantities import argument, complement, probability
from topo.planning import search
from topo.planning.brief import brief_of
from topo.planning.records import Plan
from topo.results import Record, Result, availability_of, meets

_LEAST_POINTS, _MOST_POINTS = 6, 14
_MOST_NINES = 12
_OWN_TARGETS = "The curve asks the same of every site that has a target, whatever its own."


@dataclass(frozen=True)
class FrontierPoint(Record):
    """The cheapest plan found in which every site reaches ``target``. It may do better than that."""

    target: float
    cost: float
    lower_bound: float
    status: str
    worst_availability: float
    worst_unavailability: float


@dataclass(frozen=True)
class Frontier(Result):
    """Points by rising cost, from the network as it stands to the best that it can be made."""

    target: float
    method: str
    points: tuple[FrontierPoint, ...]
    notices: tuple[str, ...]


def frontier(
    graph: nx.Graph,
    target: float | str | None = None,
    *,
    sources: study.References | None = None,
    terminals: study.References | None = None,
    limits: Mapping[str, float] | None = None,
    suggest_links: bool = False,
    at: float | str | None = None,
    mission: float | str | None = None,
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
) -> Frontier:
    """Cost against the worst site's availability. The points share the time limit, and the target is one of them.

    >>> link = nx.Graph([("HQ", "A", {"availability": 0.9})], defaults={"node": {"availability": 1}})
    >>> [(point.cost, round(point.worst_availability, 6)) for point in frontier(link, sources=["HQ"]).points]
    [(0.0, 0.9), (1.0, 0.99), (2.0, 0.999)]
    """
    room, wanted = (
        study.settings_of("auto", time_limit, memory_limit).budget,
        argument("target", probability, target),
    )
    brief = brief_of(
        graph, wanted, sources, terminals, limits or {}, suggest_links, when_of(at, mission), room, to_target=False
    )
    goal, options, notices = brief.goal, brief.goal.options, brief.notices

    def worst(levels: np.ndarray) -> float:
        return float(goal.judge.interval(options.chances(levels))[1].max(initial=0))

    def point(allowed: float, cost: float, bound: float, down: float) -> FrontierPoint:
        status = "optimal" if bound >= cost else "feasible"
        return FrontierPoint(availability_of(allowed), cost, bound, status, availability_of(down), down)

    now, utmost = worst(options.base), worst(options.top)
    steps, points = _steps(now, utmost, complement(brief.target)), [point(now, 0.0, 0.0, now)]
    for position, allowed in enumerate(steps):
        if points[-1].status == "optimal" and meets(points[-1].worst_unavailability, allowed):
            continue
        clock = goal.clock.share(min(1, 2 / (len(steps) - position + 1)))
        found = search.cheapest(replace(goal, allowed=np.full(len(goal.allowed), allowed), clock=clock))
        if found.levels is None:
            why = "the limits allow no plan" if found.proven else "no plan was found in the time"
            notices.append(f"The curve stops short of {availability_of(allowed):.12g}: {why}.")
            break
        points.append(point(allowed, found.value, max(found.bound, points[-1].lower_bound), worst(found.levels)))
        if goal.clock.interrupted:
            notices.append("Interrupted: the curve is not complete.")
            break
    if utmost == 1:
        notices.append("Some site cannot be connected at any cost, so the worst availability stays 0.")
    if (brief.targets != brief.target).any():
        notices.append(_OWN_TARGETS)
    return Frontier(
        brief.target,
        "exact" if np.array_equal(*goal.judge.interval(options.chances(options.top))) else "bounds",
        _undominated(points),
        tuple(notices),
    )


def with_plan(curve: Frontier, plan: Plan) -> Frontier:
    """The curve with a plan among its points, where the plan had more time and so did better."""
    if plan.status not in ("optimal", "feasible") or plan.target is None or plan.worst_after < plan.target:
        return curve
    # A plan's bound holds for the sites' own targets; the curve's points ask the same of all.
    if _OWN_TARGETS in curve.notices:
        return curve
    point = FrontierPoint(
        plan.target,
        plan.cost,
        plan.lower_bound,
        plan.status,
        plan.worst_after,
        plan.worst_unavailability_after,
    )
    return replace(curve, points=_undominated([point, *curve.points]))


def _undominated(points: list[FrontierPoint]) -> tuple[FrontierPoint, ...]:
    """By rising cost, each better than the last."""
    kept: list[FrontierPoint] = []
    for point in sorted(points, key=lambda point: (point.cost, point.worst_unavailability)):
        if not kept or point.worst_unavailability < kept[-1].worst_unavailability:
            kept.append(point)
    return tuple(kept)


def _steps(now: float, utmost: float, allowed: float) -> list[float]:
    """Falling unavailabilities between the present and the utmost: round ones, and the target's."""
    if utmost >= now:
        return []
    floor = max(utmost, 10.0**-_MOST_NINES)
    for digits in ((1,), (5, 2, 1), (7, 5, 3, 2, 1.5, 1)):
        rounds = [float(f"{digit}e-{power}") for power in range(1, _MOST_NINES + 1) for digit in digits]
        steps = [step for step in rounds if floor < step < now]
        if len(steps) >= _LEAST_POINTS:
            break
    steps = steps[:: math.ceil(len(steps) / _MOST_POINTS) or 1]
    return sorted({*steps, floor, *([allowed] if utmost <= allowed < now else [])}, reverse=True)
