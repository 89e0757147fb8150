"""The cost of each nine: the least cost at which the worst site reaches a series of availabilities."""

import logging
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import networkx as nx
import numpy as np

from topo.analysis.references import References
from topo.analysis.request import request_of
from topo.analysis.study import study_of
from topo.clock import Clock
from topo.docstrings import with_shared_parameters
from topo.engine.questions import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Estimate
from topo.messages import Notice, kind_of
from topo.model.keys.quantities import complement
from topo.planning.plans import AS_WELL, THINNED
from topo.planning.problem import Problem, problem_of
from topo.planning.records import Plan
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import LeastCost
from topo.planning.search.proof import Outcome, cheapest, strongest
from topo.planning.write_up import bounds_notice
from topo.results import Record, Result, availability_of, meets, optional

_log = logging.getLogger(__name__)

# Fewer do not show a curve's shape, and each is a search of its own.
_LEAST_POINTS, _MOST_POINTS = 6, 14
# Nobody buys beyond this: it is 32 microseconds a year.
_MOST_NINES = 12
_OWN_TARGETS = Notice("one_target", "The curve asks the same of every site that has a target, whatever its own.")
_NOT_DIVERSE = Notice("without_diversity", "The curve is of availability alone, without diversity.")
_NOT_HELD_UP = Notice("without_hold_up", "The curve is of availability alone, without the hold-up.")
_ENDS_AT_PLAN = Notice("curve_ends_at_plan", "The curve ends at the plan: there was no time for its other points.")
_NEVER_CONNECTED = Notice(
    "never_connected", "Some site cannot be connected at any cost, so the worst availability stays 0."
)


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
    failed: tuple[str, ...] | None = optional()
    currency: str | None = optional()


@with_shared_parameters
def frontier(
    graph: nx.Graph,
    target: float | str | None = None,
    *,
    sources: References | None = None,
    terminals: References | None = None,
    demand: float | str | None = None,
    limits: Mapping[str, float] | None = None,
    suggest_links: bool = False,
    fail: References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    executor: Executor | None = None,
) -> Frontier:
    """Cost against the worst site's availability. The points share the time limit, and the target is one of them.

    Returns
    -------
    Frontier
        Its ``points`` by rising cost, each with its own ``status`` and ``lower_bound``.

    Examples
    --------
    >>> link = nx.Graph([("HQ", "A", {"availability": 0.9})], defaults={"node": {"availability": 1}})
    >>> [(point.cost, round(point.worst_availability, 6)) for point in frontier(link, sources=["HQ"]).points]
    [(0.0, 0.9), (1.0, 0.99), (2.0, 0.999)]
    """
    study = study_of(graph, request_of(locals()))
    return frontier_of(problem_of(study), study.clock)


def frontier_of(problem: Problem, clock: Clock) -> Frontier:
    """The curve of a problem that asks for no margin. It is of availability alone, whatever else is asked."""
    _log.info("The cost curve")
    study, notices = problem.study, list(problem.notices)
    goal = replace(problem.goal.of_availability(), clock=clock.share(0.95))
    figures = [goal.values(goal.options.base), goal.values(goal.options.top)]
    present, utmost = map(_worst, figures)
    if goal.options.carried is not None:  # buying everything may do harm
        floor = goal.least_values()
        utmost = (
            float(floor.low.max(initial=0)) if _worst(floor) < figures[1].low.max(initial=0) * (1 - 1e-9) else utmost
        )
    if goal.options.with_offers is not None and utmost < 1:  # the longest batteries may gain next to nothing
        utmost *= 1 + AS_WELL
    steps = _steps(present, utmost, complement(study.target))
    points = [_point(present, Outcome(LeastCost(), goal.options.base, 0.0), present)]
    for position, allowed in enumerate(steps):
        if points[-1].status == "optimal" and meets(points[-1].worst_unavailability, allowed):
            continue
        _log.info("The cost curve: point %d of %d", position + 1, len(steps))
        share = goal.clock.share(min(1, 2 / (len(steps) - position + 1)))
        point = goal.aside(np.full(len(goal.allowed), allowed), share)
        found = Outcome(LeastCost()) if goal.clock.expired() else cheapest(point)
        if found.levels is None:
            impossible = "the limits allow no plan" if goal.options.is_limited else "no plan reaches it"
            why = impossible if found.proven else "no plan was found in the time"
            sentence = "The curve stops short of {target:.12g}: {why}."
            notices.append(Notice("curve_stops_short", sentence, target=availability_of(allowed), why=why))
            if found.proven:
                points += _strongest_point(goal, figures)
            break
        figures.append(goal.values(found.levels))
        points.append(_point(allowed, found.bounded_by(points[-1].lower_bound), _worst(figures[-1])))
        if goal.clock.interrupted:
            notices.append(Notice("interrupted", "Interrupted: the curve is not complete."))
            break
    is_exact = all(each.method == "exact" for each in figures)
    remarks = {
        _NEVER_CONNECTED: utmost == 1,
        _OWN_TARGETS: (study.sink_targets != study.target).any(),
        _NOT_DIVERSE: problem.goal.diverse.any(),
        _NOT_HELD_UP: problem.goal.held_up.any(),
        THINNED: not goal.options.is_complete,
        bounds_notice(problem): not is_exact,
    }
    return Frontier(
        target=study.target,
        method="exact" if is_exact else "bounds",
        points=_undominated(points),
        notices=(*notices, *(remark for remark, applies in remarks.items() if applies)),
        failed=study.request.fail or None,
        currency=study.network.currency or None,
    )


def _strongest_point(goal: Goal, figures: list[Estimate]) -> list[FrontierPoint]:
    """The best that the limits allow, at its least cost."""
    levels = strongest(replace(goal, clock=goal.clock.share(0.6))).levels
    if levels is None:
        return []
    figures.append(goal.values(levels))
    down = _worst(figures[-1])
    found = cheapest(goal.aside(np.full(len(goal.allowed), down), goal.clock), levels)
    return [_point(down, found, down)]


def _worst(found: Estimate) -> float:
    return float(found.high.max(initial=0))


def _point(allowed: float, found: Outcome, down: float) -> FrontierPoint:
    return FrontierPoint(availability_of(allowed), found.value, found.bound, found.status, availability_of(down), down)


def with_plan(curve: Frontier, plan: Plan) -> Frontier:
    """The curve with a plan among its points, where the plan had more time and so did better."""
    if plan.status not in ("optimal", "feasible") or plan.target is None or plan.worst_after < plan.target:
        return curve
    # A plan's bound holds for the sites' own targets; the curve's points ask the same of all, and nothing else.
    if _OWN_TARGETS in curve.notices or plan.diverse or plan.hold_up_hours or plan.margin_asked is not None:
        return curve
    point = FrontierPoint(
        plan.target,
        plan.cost,
        plan.lower_bound,
        plan.status,
        plan.worst_after,
        plan.worst_unavailability_after,
    )
    notices = curve.notices
    if curve.points[-1].worst_availability < plan.worst_after:  # the plan carries a curve on that ran out of time
        notices = tuple(_ENDS_AT_PLAN if kind_of(notice) == "curve_stops_short" else notice for notice in notices)
    return replace(curve, points=_undominated([point, *curve.points]), notices=notices)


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
