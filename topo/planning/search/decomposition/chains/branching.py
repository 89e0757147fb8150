"""The cheapest plans of a chain, by depth-first branch and bound in every state.

The search goes from the first end to the last. Each site that it has passed limits the chance of a break in the rest,
and the labels of a sweep from the last end say what the rest then costs at the least. Where those are exact it goes
straight to the optimum.
"""

import math
from typing import NamedTuple

import numpy as np

from topo.engine.jit import inline, kernel
from topo.planning.search.decomposition.chains.bounds import Labels, Outlook, Stages, cut_off, least_to_come
from topo.planning.search.decomposition.memo import NEARLY

_BEFORE, _UNFED, _SLOPE = range(3)


class Trail(NamedTuple):
    """Where a search stands, so that it can be taken up again."""

    chosen: np.ndarray
    spent: np.ndarray
    """The cost of all before each stage."""
    sites: np.ndarray
    """By stage and state: the chance of a break before it, and its site's weighted unavailability, as a constant and
    a slope in the chance of a break after it."""
    bounds: np.ndarray
    """For each choice of the stages in hand, the least that a plan with it costs. Infinite once it has been tried."""
    plans: np.ndarray
    costs: np.ndarray
    """The costs of the cheapest plans so far. Infinite for a place that is still empty."""


def trail_for(stages: Stages, plans: int) -> Trail:
    count = len(stages.first)
    return Trail(
        chosen=np.zeros(count, np.int64),
        spent=np.zeros(count + 1),
        sites=np.zeros((count + 1, len(stages.weights), 3)),
        bounds=np.empty(len(stages.cost)),
        plans=np.empty((plans, count), np.int64),
        costs=np.full(plans, np.inf),
    )


@kernel
def branch(
    stages: Stages, outlook: Outlook, rest: Labels, cutoff: float, trail: Trail, depth: int, most_work: int
) -> tuple[int, float]:
    """Search on from a stage whose bounds are still to be found, until the work is spent.

    Gives that stage, or −1 when all is done; and a bound on the plans that are not in the trail's list.
    """
    count, work, in_hand = len(stages.first), 0, 0.0
    after = np.empty(len(stages.weights))
    dearest = _dearest(trail.costs)
    while depth >= 0 and work < most_work:
        labels = rest.rows[rest.start[count - depth - 1] : rest.start[count - depth]]
        for choice in range(stages.first[depth], stages.end[depth]):
            trail.bounds[choice] = math.inf
            if outlook.room[choice] >= 0 and trail.spent[depth] + stages.cost[choice] < cutoff:
                _take(stages, trail, depth, choice)
                may_break = _rest_may_break(stages, outlook, trail, depth, after)
                least = least_to_come(labels, trail.sites[depth + 1, 0, _BEFORE], may_break)
                trail.bounds[choice] = trail.spent[depth + 1] + least
                work += 10 + len(labels) + 4 * depth * len(after)
        while depth >= 0:
            choice = _most_promising(stages, trail, depth)
            if trail.bounds[choice] >= min(cutoff, trail.costs[dearest] * NEARLY):
                depth -= 1
                continue
            in_hand, trail.bounds[choice] = trail.bounds[choice], math.inf
            _take(stages, trail, depth, choice)
            if depth + 1 < count:
                depth += 1
                break
            for stage in range(count):
                trail.plans[dearest, stage] = trail.chosen[stage]
            trail.costs[dearest], work = trail.spent[count], work + len(trail.costs)
            dearest = _dearest(trail.costs)
    rest_bound = min(cutoff, trail.costs[dearest] * NEARLY, in_hand if depth >= 0 else math.inf)
    for stage in range(depth):
        rest_bound = min(rest_bound, trail.bounds[_most_promising(stages, trail, stage)])
    return depth, rest_bound


@inline
def _dearest(costs: np.ndarray) -> int:
    dearest = 0
    for place in range(len(costs)):
        if costs[place] > costs[dearest]:
            dearest = place
    return dearest


@inline
def _most_promising(stages: Stages, trail: Trail, stage: int) -> int:
    """The choice with the least bound; of those that tie, the most available."""
    best = stages.first[stage]
    for choice in range(best + 1, stages.end[stage]):
        is_a_tie = trail.bounds[choice] == trail.bounds[best]
        if trail.bounds[choice] < trail.bounds[best] or (is_a_tie and stages.down[choice, 0] < stages.down[best, 0]):
            best = choice
    return best


@inline
def _take(stages: Stages, trail: Trail, stage: int, choice: int) -> None:
    trail.chosen[stage], trail.spent[stage + 1] = choice, trail.spent[stage] + stages.cost[choice]
    for state in range(len(stages.weights)):
        q, before, weight = stages.down[choice, state], trail.sites[stage, state, _BEFORE], stages.weights[state]
        unfed, slope = cut_off(stages.feed, state, before)
        trail.sites[stage, state, _UNFED] = weight * (q + (1 - q) * unfed)
        trail.sites[stage, state, _SLOPE] = weight * (1 - q) * slope
        trail.sites[stage + 1, state, _BEFORE] = before + q * (1 - before)


@inline
def _rest_may_break(stages: Stages, outlook: Outlook, trail: Trail, depth: int, after: np.ndarray) -> float:
    """The greatest chance of a later break in the first state, with the rest at its best in the others; or under 0."""
    after[0], may_break = 0.0, 1.0
    for state in range(1, len(after)):
        after[state] = outlook.least[depth + 1, state]
    for stage in range(depth, -1, -1):
        choice = trail.chosen[stage]
        spare, slope = stages.allowed[choice], trail.sites[stage, 0, _SLOPE] * (1 - after[0])
        for state in range(len(after)):
            spare -= trail.sites[stage, state, _UNFED] + trail.sites[stage, state, _SLOPE] * after[state]
            after[state] += stages.down[choice, state] * (1 - after[state])
        if spare < 0:
            return -1.0
        if spare < slope * may_break:
            may_break = spare / slope
    for state in range(len(after)):
        if after[state] > stages.most_broken[state]:
            return -1.0
    if stages.most_broken[0] < 1:
        return min(may_break, (stages.most_broken[0] - after[0]) / (1 - after[0]))
    return may_break
