"""Where one chain in series decides everything under several limits, the plan is a multiple-choice knapsack.

The linear relaxation prices each limit. A choice's reduced cost is how much worse it is than the best of its bundle
at those prices, and a plan's value is at least the relaxation's bound plus its reduced costs. So the dynamic
programme of Kettelle (1962) need only keep the partial plans whose reduced costs are within a margin. That doubles
until the best plan found lies within it, which proves that plan optimal.
"""

import math

import highspy
import numpy as np

from topo.engine.structure import Structure
from topo.equipment.series import neg_log
from topo.planning.search.claims import Claim, Claims, Solver
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import BestWorstSite, LeastCost
from topo.planning.search.options import LIMIT_TOLERANCE
from topo.planning.search.pareto import undominated
from topo.planning.search.proof import Proof
from topo.results import TOLERANCE

# More partial plans than this would take seconds a stage, and the integer programme is then the quicker.
_MOST_CANDIDATES = 1_000_000
# The margin starts at a thousandth of the bound, or a billionth of the values. This takes it far past the bound.
_DOUBLINGS = 24


def _applies(goal: Goal) -> bool:
    """Whether one chain decides, under further limits. With the cost alone, the decomposition plans a chain."""
    is_plain = not goal.asks_more and goal.options.with_offers is None
    return goal.options.has_further_limits and is_plain and _deciding_sink(goal) is not None


def _deciding_sink(goal: Goal) -> int | None:
    """The sink whose single points are all that any sink needs, if there is one."""
    options, asked = goal.options, (goal.allowed < 1).nonzero()[0].tolist()
    if not asked:
        return None
    deciding = max(asked, key=lambda sink: len(goal.sinks.singles[sink]))
    others_down = np.ones(len(options.top), np.bool_)
    others_down[goal.sinks.singles[deciding]] = False
    fed = Structure(options.system, others_down).served
    return deciding if all(fed[list(goal.sinks.groups[sink])].all() for sink in asked) else None


def _least_cost(proof: Proof) -> Claims:
    goal, options = proof.goal, proof.goal.options
    allowed = goal.allowed[_deciding_sink(goal)]
    if allowed == goal.allowed.min():
        limited = np.isfinite(options.limits)
        columns = np.column_stack((options.uses[:, 0], neg_log(options.q), options.uses[:, limited]))
        limits = np.append(neg_log(allowed * (1 + TOLERANCE)), options.limits[limited] * (1 + LIMIT_TOLERANCE))
        yield _best_in_series(goal, columns, limits)


def _best_worst_site(proof: Proof) -> Claims:
    options = proof.goal.options
    columns = np.column_stack((neg_log(options.q), options.uses))
    yield _best_in_series(proof.goal, columns, options.limits * (1 + LIMIT_TOLERANCE))


SOLVER = Solver("knapsack", {LeastCost: _least_cost, BestWorstSite: _best_worst_site}, _applies)


def _best_in_series(goal: Goal, columns: np.ndarray, limits: np.ndarray) -> Claim:
    """The optimum, or an empty claim. ``columns`` has a row for each level: what to minimise, then what is limited."""
    options, deciding = goal.options, _deciding_sink(goal)
    assert deciding is not None
    chain = goal.sinks.singles[deciding]
    usable = (options.q < 1) & (columns[:, 1:] <= limits).all(axis=1)
    choices = [
        options.start[bundle] + usable[options.start[bundle] : options.start[bundle + 1]].nonzero()[0]
        for bundle in chain
    ]
    if not all(map(len, choices)) or (chosen := _solve([columns[rows] for rows in choices], limits, goal)) is None:
        return Claim()
    taken = [rows[pick] for rows, pick in zip(choices, chosen, strict=True)]
    levels, value = options.base, float(columns[taken, 0].sum())
    levels[chain] = options.step[taken]
    return Claim(levels, value, bound=value)


def _solve(groups: list[np.ndarray], limits: np.ndarray, goal: Goal) -> list[int] | None:
    prices = _shadow_prices(groups, limits)
    if prices is None:
        return None
    priced = [group[:, 0] + group[:, 1:] @ prices for group in groups]
    reduced_costs = [values - values.min() for values in priced]
    size = sum(values.min() for values in priced)
    bound = size - prices[prices > 0] @ limits[prices > 0]
    margin = max(abs(bound) / 1000, size * 1e-9, 1e-300)
    for _ in range(_DOUBLINGS):
        front, excess, trail = np.zeros((1, len(limits) + 1)), np.zeros(1), []
        for group, own in zip(groups, reduced_costs, strict=True):
            near = (own <= margin).nonzero()[0]
            if len(front) * len(near) > _MOST_CANDIDATES or goal.clock.expired():
                return None
            earlier, pick = (excess[:, None] + own[near] <= margin).nonzero()
            totals = front[earlier] + group[near[pick]]
            rows = (totals[:, 1:] <= limits).all(axis=1).nonzero()[0]
            rows = rows[np.lexsort(totals[rows].T[::-1])]
            rows = rows[undominated(totals[rows])]
            front, excess = totals[rows], excess[earlier[rows]] + own[near[pick[rows]]]
            trail.append((earlier[rows], near[pick[rows]]))
        if len(front) and front[0, 0] <= bound + margin - size * 1e-12:
            row, chosen = 0, []
            for earlier, pick in reversed(trail):
                chosen.append(int(pick[row]))
                row = earlier[row]
            return chosen[::-1]
        margin *= 2
    return None


def _shadow_prices(groups: list[np.ndarray], limits: np.ndarray) -> np.ndarray | None:
    """The prices of the limits, when one row of each group, or a blend, is taken to minimise column 0."""
    rows = np.concatenate(groups)
    scales = np.append(max(sum(np.median(group[:, 0]) for group in groups), 1e-300), np.clip(limits, 1e-300, 1e300))
    highs, count = highspy.Highs(), len(rows)
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    columns = np.arange(count, dtype=np.int32)
    highs.addVars(count, np.zeros(count), np.ones(count))
    highs.changeColsCost(count, columns, rows[:, 0] / scales[0])
    for resource in range(1, len(scales)):
        highs.addRow(-math.inf, 1.0, count, columns, rows[:, resource] / scales[resource])
    starts = np.cumsum([0, *map(len, groups[:-1])], dtype=np.int32)
    highs.addRows(len(groups), np.ones(len(groups)), np.ones(len(groups)), count, starts, columns, np.ones(count))
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return np.maximum(-np.array(highs.getSolution().row_dual[: len(limits)]), 0) * scales[0] / scales[1:]
