"""Certified bounds under any number of shared risks, from a tree of disjoint cases for each group.

The cases that are cuts add up to the lower bound, and those not followed are the width. The tree is deepened
until the interval is narrow enough, or lies to one side of its limit. The same tree bounds each variable's
importance, after Birnbaum (1969), and with those a site's outages a year.
"""

import logging
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from topo.engine.bounds.cut_search import conditioned_ladders
from topo.engine.cuts import cases
from topo.engine.cuts.cases import CUT, FED, FORKS, ROOT, UNKNOWN, WORK, Cases, Scratch, SearchGraph, suits
from topo.engine.jit import inline, kernel
from topo.engine.questions import NEGLIGIBLE, WANTED_WIDTH, Estimate, Figures, Groups, Method, Question, Sensitivity
from topo.engine.workers import CORES, result_of, threads

_log = logging.getLogger(__name__)

# Work is counted in vertices seen. Each round gives a group more of it, so that a deadline leaves none behind.
_WORK_IN_ROUNDS = (100_000, 1_500_000, 20_000_000, 200_000_000)
_WORK_A_TASK = 12_000_000
_WORK_A_SECOND = 2e7
_BYTES_A_FORK = 4 * 4 + 3 * 8
_MOST_FORKS = 20_000_000
_DEEPENING = 4.0
# Where routes are long the trees hardly ever close, which shows in how few groups two rounds settle.
_FEW = 0.1
# An interval must clear its limit by more than its own rounding.
_CLEAR = 1e-10
_VALUE, _LOW, _HIGH = range(3)


class _Asked(NamedTuple):
    """A question as arrays, for the kernel. An array is empty where that part is not asked."""

    start: np.ndarray
    nodes: np.ndarray
    limits: np.ndarray
    direction: np.ndarray
    worth: np.ndarray
    floor: float
    share: float


class _Found(NamedTuple):
    """The answers so far. Each group has entries of its own, so threads can share these arrays."""

    low: np.ndarray
    high: np.ndarray
    slopes: np.ndarray
    done: np.ndarray


class RouteSplitting(Method):
    def goes_first(self, question: Question) -> bool:
        """A blackout that the cut search can take age by age counts as one risk."""
        q = question.q.copy()
        for ladder in conditioned_ladders(self.system, q):
            q[ladder[:-1]] = 0
        return suits(self.system, q)

    def assess(self, question: Question) -> Estimate:
        count, q = len(question.groups), question.q
        graph, asked = cases.search_graph(self.system, q, question.of_perfect), _asked(question)
        found = _Found(np.zeros(count), np.ones(count), np.full((3, count), np.nan), np.zeros(count, np.bool_))
        birnbaum = np.zeros((3, len(graph.q)))
        for work in _WORK_IN_ROUNDS:
            affordable = int(question.clock.left() * _WORK_A_SECOND)
            is_last = work == _WORK_IN_ROUNDS[-1] or work > affordable
            birnbaum += self._round(question, graph, asked, found, min(work, affordable), is_last)
            is_fruitless = work > _WORK_IN_ROUNDS[0] and found.done.mean() < _FEW and not self.goes_first(question)
            if is_last or is_fruitless or found.done.all():
                break
        estimate = Estimate.certified(found.low, found.high)
        if question.direction is not None and not np.isnan(found.slopes).any():
            estimate = estimate._replace(slopes=Figures(*found.slopes))
        # A group that the time cut short has not added its part to the sum yet. A few can still do so.
        unfinished = (~found.done).nonzero()[0]
        if question.worth is not None and len(unfinished) * _WORK_IN_ROUNDS[0] <= 2 * _WORK_A_TASK:
            birnbaum += self._work_through([unfinished], graph, asked, found, _WORK_IN_ROUNDS[0], True)
            value, low, high = birnbaum[:, :-1]
            sensitivity = Sensitivity.from_slopes(float(question.worth @ estimate.value), q, value, "bounds")
            estimate = estimate._replace(sensitivity=sensitivity._replace(birnbaum_low=low, birnbaum_high=high))
        return estimate

    def _round(
        self, question: Question, graph: SearchGraph, asked: _Asked, found: _Found, work: int, is_last: bool
    ) -> np.ndarray:
        """Give each group that is not done this much work. Returns the Birnbaum rows of those that finish."""
        waiting = (~found.done).nonzero()[0]
        work_a_task = int(min(_WORK_A_TASK, question.clock.left() * _WORK_A_SECOND))
        size = max(1, work_a_task // max(work, _WORK_IN_ROUNDS[0] // 10))
        tasks = deque(waiting[first : first + size] for first in range(0, len(waiting), size))

        def in_time() -> Iterator[np.ndarray]:
            while question.clock.left() * _WORK_A_SECOND > work / 2:
                try:
                    yield tasks.popleft()
                except IndexError:  # the threads have taken them all
                    return
                _log.info("Bounds: %d of %d values settled", found.done.sum(), len(found.done))

        run = partial(self._work_through, graph=graph, asked=asked, found=found, work=work, is_last=is_last)
        if len(tasks) == 1 and work <= _WORK_A_TASK:
            return run(tasks)
        with threads() as pool:
            try:
                futures = [pool.submit(run, in_time()) for _ in range(CORES)]
                return np.sum([result_of(future) for future in futures], axis=0)
            finally:
                tasks.clear()

    def _work_through(
        self, tasks: Iterable[np.ndarray], graph: SearchGraph, asked: _Asked, found: _Found, work: int, is_last: bool
    ) -> np.ndarray:
        """Bound the groups of each task, in the arrays of one thread."""
        most_forks = int(min(_MOST_FORKS, self.settings.budget.memory_bytes / 2 / CORES / _BYTES_A_FORK))
        tree, scratch = cases.room_for(graph, min(most_forks, max(work, _WORK_IN_ROUNDS[0])))
        weights = np.empty((3, len(tree.variable)))
        birnbaum = np.zeros((3, len(graph.q)))
        for groups in tasks:
            _bound_groups(graph, tree, scratch, weights, asked, groups, work, is_last, found, birnbaum)
        return birnbaum


def _asked(question: Question) -> _Asked:
    nothing, q = np.empty(0), question.q
    groups = Groups(tuple(dict.fromkeys(group)) for group in question.groups.listed)
    fallible = q[(q > 0) & (q < 1)]
    wants_rare = question.worth is not None and len(fallible) > 0
    return _Asked(
        start=groups.start,
        nodes=groups.nodes,
        limits=nothing if question.limits is None else question.limits.copy(),
        direction=nothing if question.direction is None else np.append(question.direction, 0.0),
        worth=nothing if question.worth is None else question.worth.astype(np.float64),
        floor=float(np.median(fallible)) if wants_rare else 0.0,
        share=WANTED_WIDTH,
    )


@inline
def _weigh(q: np.ndarray, tree: Cases, low: np.ndarray, high: np.ndarray) -> None:
    """For each fork, bounds on the chance of failure once it is reached."""
    low[FED] = high[FED] = low[UNKNOWN] = 0.0
    low[CUT] = high[CUT] = high[UNKNOWN] = 1.0
    for fork in range(tree.counts[FORKS] - 1, ROOT - 1, -1):
        chance, down, up = q[tree.variable[fork]], tree.if_down[fork], tree.if_up[fork]
        low[fork] = chance * low[down] + (1 - chance) * low[up]
        high[fork] = chance * high[down] + (1 - chance) * high[up]


@inline
def _differentiate(
    q: np.ndarray, tree: Cases, weights: np.ndarray, direction: np.ndarray, worth: float, birnbaum: np.ndarray
) -> tuple[float, float, float]:
    """Add worth × each Birnbaum importance, and give their sum along the direction; each with its two ends.

    A variable matters at its own forks, and perhaps within the cases that were not followed.
    """
    low, high, reach = weights[0], weights[1], weights[2]
    width = high[ROOT] - low[ROOT]
    slope, slope_low, slope_high = 0.0, 0.0, 0.0
    reach[tree.if_down[ROOT]] = 1.0
    for fork in range(ROOT + 1, tree.counts[FORKS]):
        variable, down, up = tree.variable[fork], tree.if_down[fork], tree.if_up[fork]
        reach[down], reach[up] = reach[fork] * q[variable], reach[fork] * (1 - q[variable])
        likely = reach[fork] * max(low[down] - low[up], 0.0)
        least = reach[fork] * max(low[down] - high[up], 0.0)
        most = reach[fork] * max(high[down] - low[up], 0.0)
        birnbaum[_VALUE, variable] += worth * likely
        birnbaum[_LOW, variable] += worth * least
        birnbaum[_HIGH, variable] += worth * most
        if len(direction):
            slope += direction[variable] * likely
            slope_low += direction[variable] * least
            slope_high += direction[variable] * most
    for variable in range(len(direction)):
        slope_high += direction[variable] * width
    for variable in range(len(q) if worth else 0):
        birnbaum[_HIGH, variable] += worth * width
    return slope, slope_low * (1 - _CLEAR), slope_high * (1 + _CLEAR)


@kernel
def _bound_groups(
    graph: SearchGraph,
    tree: Cases,
    scratch: Scratch,
    weights: np.ndarray,
    asked: _Asked,
    groups: np.ndarray,
    most_work: int,
    is_last: bool,
    found: _Found,
    birnbaum: np.ndarray,
) -> None:
    """Deepen each group's tree until its interval will do, or its work or its room is spent."""
    for group in groups:
        nodes = asked.nodes[asked.start[group] : asked.start[group + 1]]
        cases.begin(graph, tree, scratch, nodes)
        threshold, settled, spent = 2.0, False, False
        while not (settled or spent):
            left = cases.deepen(graph, tree, scratch, nodes, threshold, asked.floor, most_work)
            _weigh(graph.q, tree, weights[0], weights[1])
            low, high = weights[0, ROOT], weights[1, ROOT]
            if len(asked.limits):
                settled = high < asked.limits[group] * (1 - _CLEAR) or low > asked.limits[group] * (1 + _CLEAR)
                settled |= high - low <= _CLEAR * low
            else:
                settled = high - low <= max(asked.share * low, NEGLIGIBLE) * (1 - 1e-6)
            spent = left == 0 or left >= threshold or tree.counts[WORK] >= most_work
            threshold = left / _DEEPENING
        cases.finish(graph, scratch, nodes)
        found.done[group] = settled or is_last
        is_narrower = high - low <= found.high[group] - found.low[group]
        found.low[group] = max(found.low[group], low)
        found.high[group] = min(found.high[group], high)
        worth = asked.worth[group] if len(asked.worth) and found.done[group] else 0.0
        if worth or len(asked.direction):
            slopes = _differentiate(graph.q, tree, weights, asked.direction, worth, birnbaum)
            for side in range(3 if is_narrower else 0):
                found.slopes[side, group] = slopes[side]
