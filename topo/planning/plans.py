"""The cheapest redundancy that reaches a target, or the strongest within a budget."""

import logging
import math
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace

import networkx as nx
import numpy as np

from topo.analysis.references import References
from topo.analysis.request import Request, limits_of, request_of
from topo.analysis.study import study_of
from topo.clock import now
from topo.docstrings import with_shared_parameters
from topo.engine.questions import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Estimate
from topo.equipment.series import from_neg_log, neg_log
from topo.errors import InputError
from topo.messages import Message, Notice, option
from topo.planning.catalogue import COST
from topo.planning.overloads import capped_by_load, with_exact_bests
from topo.planning.problem import Problem, problem_of
from topo.planning.records import Plan
from topo.planning.search.goal import Goal
from topo.planning.search.proof import cheapest, strongest
from topo.planning.unreachable import (
    capped_by_harmful_spares,
    capped_by_limits,
    capped_by_the_network,
    with_further,
    without_diversity,
)
from topo.planning.write_up import BEST_IS_A_BOUND, written_up
from topo.results import meets

_log = logging.getLogger(__name__)

THINNED = Notice(
    "thinned", "Some link has too many choices of units to list them all, so there is no proof. Lower its max_units."
)
_STALLED = Notice(
    "stalled",
    "The search stopped early: some plan is too near the target, or the best cost, for its arithmetic to tell."
    " More time would not close the gap.",
)
_MAY_COST_LESS = Notice(
    "may_cost_less",
    "No plan within the budget does better, but it is not proven that none does as well for less money."
    " A higher {option.time_limit} may settle that.",
)
# A search that ends unproven with this share of the time left has stalled. One that is cut short leaves less.
_MUCH_TIME_LEFT = 0.3
# Checking and ordering a plan takes about this many evaluations for each site that falls short.
_EVALUATIONS_A_SITE = 3
# The check always keeps a little of the time, and never most of it.
_LEAST_SHARE_FOR_SEARCH, _MOST_SHARE_FOR_SEARCH = 0.7, 0.97
# The rest goes to finding the cheapest plan that does as well, which is one search where this is dozens.
_SHARE_FOR_THE_STRONGEST = 0.85
# Under a budget, a plan within this share of the least unavailability does as well. No money buys a smaller gain.
AS_WELL = 1e-9


@with_shared_parameters
def plan(
    graph: nx.Graph,
    target: float | str | None = None,
    *,
    sources: References | None = None,
    terminals: References | None = None,
    demand: float | str | None = None,
    budget: float | None = None,
    limits: Mapping[str, float] | None = None,
    suggest_links: bool = False,
    diverse: bool = False,
    hold_up: float | str | None = None,
    margin: float | None = None,
    fail: References = (),
    at: float | str | None = None,
    mission: float | str | None = None,
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
    executor: Executor | None = None,
) -> Plan:
    """The least-cost additions that bring every site, or the terminals, to the target.

    At the time limit, or on Ctrl-C during the search, it gives the best plan so far with its gap.

    Parameters
    ----------
    budget : float, optional
        Make the worst site as available as this much money can, and spend no more than that takes. Not with
        ``target``, ``margin``, ``diverse`` or ``hold_up``.
    diverse : bool
        Also require that no single failure cuts a site off.
    fail : ids or names
        Meet the target with these nodes, channels, operators or risks out.

    Returns
    -------
    Plan
        Its ``status`` says whether it is proven, and ``apply(graph)`` gives the upgraded copy. A target that
        cannot be reached is no error: the status is then ``infeasible``.

    Examples
    --------
    >>> chain = nx.path_graph("CAB")
    >>> chain.graph["defaults"] = {"node": {"availability": 0.98}, "link": {"availability": 0.98}}
    >>> found = plan(chain, 0.995, sources=["C"])
    >>> found.status, found.cost
    ('optimal', 5.0)
    """
    request = request_of(locals())
    if budget is None:
        return plan_to_target(problem_of(study_of(graph, request)))
    return plan_within_budget(problem_of(study_of(graph, _with_budget(request, budget))))


def _with_budget(request: Request, budget: float) -> Request:
    """The request with the budget as its limit on cost, if it asks for nothing that a budget rules out."""
    others = {"a target": request.target, "a margin": request.margin, "diversity": request.diverse or None}
    others["a hold-up"] = request.hold_up_hours
    for name, value in others.items():
        if value is not None:
            problem = "a budget and {name} ask different things. Give one, or {name} with {limit}."
            raise InputError(Message(problem, name=name, limit=option("limits", f"{COST}={budget}")))
    if COST in request.limits:
        raise InputError(f"the budget is the limit on {COST}. Give one or the other.")
    return replace(request, limits={**request.limits, **limits_of({COST: budget})})


def plan_to_target(problem: Problem) -> Plan:
    """The cheapest plan for a problem; where some sites are out of reach, for the others."""
    before, goal = _opening(problem)
    roomy = problem.without_limits()
    unreachable, goal = capped_by_the_network(roomy, goal)
    outcome = cheapest(replace(goal, report=_report_cost))
    if outcome.status == "infeasible" and (conflicts := capped_by_harmful_spares(roomy, goal)):
        unreachable, goal = with_further(unreachable, conflicts), without_diversity(goal, list(conflicts))
        outcome = cheapest(replace(goal, report=_report_cost))
    if outcome.status == "infeasible" and goal.options.carried is not None:
        conflicts, goal = capped_by_load(roomy, goal)
        unreachable = with_further(unreachable, conflicts)
        outcome = cheapest(replace(goal, report=_report_cost)) if conflicts else outcome
    if not outcome.proven and not goal.options.is_complete:
        problem = replace(problem, notices=(*problem.notices, THINNED))
    elif not outcome.proven and goal.clock.left() > _MUCH_TIME_LEFT * problem.study.settings.budget.seconds:
        problem = replace(problem, notices=(*problem.notices, _STALLED))
    if outcome.status == "infeasible" and goal.options.is_limited:
        limited, goal, outcome = capped_by_limits(problem, goal, roomy)
        unreachable = with_further(unreachable, limited)
    unreachable, is_known = with_exact_bests(roomy, unreachable, goal.clock.share(0.3))
    if not is_known:
        problem = replace(problem, notices=(*problem.notices, BEST_IS_A_BOUND))
    return written_up(problem, goal, before, outcome, unreachable)


def plan_within_budget(problem: Problem) -> Plan:
    """The plan whose worst site is best off within a problem's limits, at the least cost that takes."""
    before, goal = _opening(problem)
    best = strongest(replace(goal, clock=goal.clock.share(_SHARE_FOR_THE_STRONGEST), report=_report_worst))
    worst = float(from_neg_log(best.value))
    # Among the plans that do as well, the cheapest: money that buys nothing stays unspent.
    _log.info("Planning: the cheapest plan that does as well")
    goal = replace(goal, allowed=np.full(len(goal.allowed), min(worst * (1 + AS_WELL), 1)))
    outcome = cheapest(goal, best.levels)
    notices = [] if goal.options.is_complete else [THINNED]
    if best.proven and not outcome.proven:
        notices.append(_MAY_COST_LESS)
    if worst == 1 and best.proven:
        sentence = "No plan within the budget {verb} every site, so the worst availability stays 0."
        notices.append(Notice("never_connected", sentence, verb="serves" if problem.study.may_overload else "connects"))
    found = written_up(replace(problem, notices=(*problem.notices, *notices)), goal, before, outcome, {})
    best = best.revalued(float(neg_log(found.worst_unavailability_after)))
    least = float(from_neg_log(best.bound))
    return replace(
        found,
        status=best.status,
        target=None,
        budget=float(goal.options.limits[0]),
        gap=0.0 if best.proven else 1 - least / found.worst_unavailability_after,
        best_possible=1 - least * (1 - best.objective.tolerance) if least < 1 else 0.0,
    )


def _opening(problem: Problem) -> tuple[Estimate, Goal]:
    """The values as things stand, and the goal with the time that checking a plan will leave to the search."""
    _log.info("Planning: the network as it stands")
    goal = problem.goal
    before = problem.values_with(problem.catalogue.standing, goal.clock)
    # The first evaluation compiles its circuit, so the second is the one that is timed.
    began = now()
    goal.coarse_values(goal.options.top)
    checking = (now() - began) * _EVALUATIONS_A_SITE * np.count_nonzero(~meets(before.high, goal.allowed))
    share = _MOST_SHARE_FOR_SEARCH - checking / max(goal.clock.left(), 1e-9)
    _log.info("Planning: searching")
    return before, replace(goal, clock=goal.clock.share(max(share, _LEAST_SHARE_FOR_SEARCH)))


def _report_cost(cost: float, bound: float) -> None:
    _log.info("Planning: best cost so far %.10g, none under %.6g", cost, bound)


def _report_worst(worst: float, bound: float) -> None:
    _log.info("Planning: worst availability so far %.8f, at most %.8f", math.exp(-worst), math.exp(-bound))
