"""The cheapest redundancy that reaches a target, or the strongest within a budget."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from topo.analysis import study
from topo.engine.compiling import DEFAULT_MEMORY_GB, DEFAULT_SECONDS, Budget
from topo.engine.jit import now
from topo.errors import InputError
from topo.model.element import when_of
from topo.model.quantities import argument, probability
from topo.planning import ceilings, search
from topo.planning.brief import Brief, brief_of
from topo.planning.goal import Clock, Goal
from topo.planning.options import COST
from topo.planning.records import Plan, Unreachable
from topo.planning.signoff import Purchase, additions_of, usual_rule
from topo.results import availability_of, meets

_log = logging.getLogger(__name__)

INDEPENDENCE = "Added units are taken to fail independently, except through the declared risks."
# Checking and ordering a plan takes about this many evaluations for each site that falls short.
_EVALUATIONS_A_SITE = 3
# A plan is still checked and ordered after a short time limit, or Ctrl-C, for up to this long.
_GRACE_SECONDS = 10.0


def plan(
    graph: nx.Graph,
    target: float | str | None = None,
    *,
    sources: study.References | None = None,
    terminals: study.References | None = None,
    budget: float | None = None,
    limits: Mapping[str, float] | None = None,
    suggest_links: bool = False,
    at: float | str | None = None,
    mission: float | str | None = None,
    time_limit: float | str = DEFAULT_SECONDS,
    memory_limit: float | str = DEFAULT_MEMORY_GB,
) -> Plan:
    """The least-cost additions that bring every site, or the terminals, to the target.

    With a ``budget``, the additions that make the worst site as available as it can be.

    >>> chain = nx.path_graph("CAB")
    >>> chain.graph["defaults"] = {"node": {"availability": 0.98}, "link": {"availability": 0.98}}
    >>> found = plan(chain, 0.995, sources=["C"])
    >>> found.status, found.cost
    ('optimal', 5.0)
    """
    if budget is not None and target is not None:
        raise InputError(
            f"a budget and a target ask different things. Give one, or a target with the limit {COST}={budget}."
        )
    if budget is not None and COST in (limits or {}):
        raise InputError(f"the budget is the limit on {COST}. Give one or the other.")
    room = study.settings_of("auto", time_limit, memory_limit).budget
    caps = dict(limits or {}) | ({} if budget is None else {COST: budget})
    wanted = argument("target", probability, target)
    brief = brief_of(
        graph, wanted, sources, terminals, caps, suggest_links, when_of(at, mission), room, to_target=budget is None
    )
    goal = brief.goal

    # The first evaluation loads kernels, so the second is the one that is timed.
    goal.judge.interval(goal.options.chances(goal.options.top))
    began = now()
    before = goal.judge.interval(goal.options.chances(goal.options.base), roughly=False)[1]
    reserve = (now() - began) * _EVALUATIONS_A_SITE * np.count_nonzero(~meets(before, goal.allowed))
    goal = replace(goal, clock=goal.clock.share(max(0.6, 0.97 - reserve / room.seconds)))
    if budget is not None:
        return _within_budget(brief, goal, before)
    return _to_target(brief, goal, before, room)


def _to_target(brief: Brief, goal: Goal, before: np.ndarray, room: Budget) -> Plan:
    roomy = ceilings.without_limits(goal, room)
    unreachable = ceilings.capped_by_the_network(brief, replace(roomy, clock=Clock(_GRACE_SECONDS)))
    goal = ceilings.set_aside(goal, list(unreachable))
    outcome = search.cheapest(goal)
    if outcome.levels is None and outcome.proven:
        limited, goal, outcome = ceilings.capped_by_limits(brief, goal, roomy)
        unreachable |= limited
        return _signed(brief, goal, before, outcome, unreachable, "infeasible")
    return _signed(brief, goal, before, outcome, unreachable, "infeasible" if unreachable else None)


def _within_budget(brief: Brief, goal: Goal, before: np.ndarray) -> Plan:
    strongest = search.strongest(goal)
    levels = goal.options.base if strongest.levels is None else strongest.levels
    worst = float(goal.judge.interval(goal.options.chances(levels))[1].max(initial=0))
    # Among the plans that do as well, the cheapest: money that buys nothing stays unspent.
    goal = replace(goal, allowed=np.full(len(before), worst))
    cost = goal.options.cost(levels)
    outcome = search.Outcome(levels, cost, cost if strongest.cheapest else 0.0, strongest.cheapest)
    if strongest.proven and not strongest.cheapest:
        outcome = search.cheapest(goal, levels)
    if worst == 1 and strongest.proven:
        brief.notices.append("No plan within the budget connects every site, so the worst availability stays 0.")
    signed = _signed(brief, goal, before, outcome, {}, "optimal" if strongest.proven else "feasible")
    least = min(-math.expm1(-strongest.bound), signed.worst_unavailability_after)
    return replace(
        signed,
        target=None,
        budget=float(goal.options.limits[0]),
        gap=0.0 if strongest.proven else 1 - least / signed.worst_unavailability_after,
        best_possible=signed.worst_after if strongest.proven else 1 - least,
    )


def _signed(
    brief: Brief,
    goal: Goal,
    before: np.ndarray,
    outcome: search.Outcome,
    unreachable: dict[int, Unreachable],
    status: str | None,
) -> Plan:
    """Check the best levels unit by unit with the engine, and write them up."""
    network, options, notices = brief.network, goal.options, brief.notices
    _log.info("Planning: checking and ordering the additions")
    stopped = goal.clock.interrupted
    goal = replace(goal, clock=Clock(max(0 if stopped else brief.goal.clock.left(), _GRACE_SECONDS)))
    purchase = Purchase(goal, options.base if outcome.levels is None else outcome.levels)
    if not purchase.drop_the_needless():
        notices.append("The time ran out before every addition was shown to be needed. Raise --time-limit.")
    low, high = goal.judge.interval(purchase.q, roughly=False)
    exact = np.array_equal(low, high)
    additions = additions_of(brief, purchase)
    cost = float(f"{math.fsum(each.cost for each in additions):.15g}")
    proven = outcome.levels is not None and (outcome.proven or outcome.bound >= cost)
    bound = cost if proven else outcome.bound if math.isfinite(outcome.bound) else 0.0
    if stopped:
        notices.append("Interrupted: this is the best plan found so far.")
    if not exact:
        notices.append("The network is too wide for the exact method, so each availability is a certified lower bound.")
    notices += study.standby_notices(network, options.when, purchase.units.tolist())

    def worst(values: np.ndarray) -> tuple[float, str | None]:
        return (float(values.max()), brief.demand_id(int(values.argmax()))) if len(values) else (0.0, None)

    (down_before, site_before), (down_after, site_after) = worst(before), worst(high)
    return Plan(
        status=status or ("unknown" if outcome.levels is None else "optimal" if proven else "feasible"),
        cost=cost,
        lower_bound=bound,
        gap=1.0 if outcome.levels is None else 1 - bound / cost if cost else 0.0,
        target=brief.target,
        budget=None,
        sources=tuple(network.ids[source] for source in options.system.sources),
        method="exact" if exact else "bounds",
        worst_before=availability_of(down_before),
        worst_after=availability_of(down_after),
        worst_unavailability_before=down_before,
        worst_unavailability_after=down_after,
        worst_site_before=site_before,
        worst_site_after=site_after,
        additions=additions,
        cost_by_tier=_totals((each.tier or "none", each.cost) for each in additions),
        cost_by_operator=_totals((each.operator or "none", each.cost) for each in additions if each.kind == "link"),
        uses=_totals(item for each in additions for item in each.uses.items()),
        usual_rule=usual_rule(brief, cost),
        unreachable=tuple(sorted(unreachable.values(), key=lambda site: site.best_availability)),
        assumptions=(INDEPENDENCE,),
        notices=tuple(notices),
        terminals=tuple(network.ids[node] for node in goal.judge.demands[0]) if brief.for_terminals else None,
        at_hours=options.when.at_hours,
        mission_hours=options.when.mission_hours,
        _names=study.readable_names(network),
    )


def _totals(amounts: Iterable[tuple[str, float]]) -> dict[str, float]:
    parts = defaultdict(list)
    for name, amount in amounts:
        parts[name].append(amount)
    return {name: float(f"{math.fsum(each):.15g}") for name, each in sorted(parts.items())}
