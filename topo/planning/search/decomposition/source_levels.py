"""Choosing the levels of the sources that a group's subproblems share, by the cheapest bound first.

A subproblem costs no less under weaker sources, so solving it under the best ones bounds it under all the others, and
most choices are never solved.
"""

import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from topo.clock import Clock
from topo.engine.system import either
from topo.engine.workers import CORES, executor_or_local, results_in_order
from topo.planning.search.decomposition.bottom_up import BottomUp
from topo.planning.search.decomposition.memo import NEARLY, Incumbent, left_of
from topo.planning.search.decomposition.piece_models import plans_allowing
from topo.planning.search.decomposition.reduced import ReducedPlan, Task, solve, solve_task
from topo.planning.search.decomposition.subproblems import SourceGroup, Subproblem
from topo.planning.search.decomposition.top_down import cheapest_for
from topo.planning.search.goal import Goal, shifted
from topo.planning.search.proof import Outcome

# Of the time left: for one choice while others are open, and for a first turn at a reduced problem that dominates.
_SHARE_WITH_MORE_TO_COME, _SHARE_FOR_A_LOOK = 0.5, 0.12
# Most of the time left, since a second choice seldom takes long once the first has a plan.
_SHARE_FOR_PIECES = 0.8
# Most subproblems end long before their even share of that is gone, so one may take this many times its own.
_MOST_OF_A_SHARE = 2
# Reduced problems do not end together, so not all of the machine's time can be given out.
_SHARE_OF_THE_MACHINE = 0.9
# A first search by pieces gets this long for each node: a few times what hierarchies of loops take.
_SECONDS_A_NODE = 0.02
# One subproblem with no plan spoils all the others, so late ones may use some of the time kept for later steps.
_LATE_SECONDS, _SHARE_FOR_THE_LATE = 0.3, 0.6


class Wanted(NamedTuple):
    """What a search of the subproblems must find, and under what series failure."""

    series_failure: float = 0.0
    cutoff: float = math.inf
    """A plan is of use only if it costs less."""
    enough: float = -math.inf
    """A plan of this cost ends the search, be it the cheapest or not."""


class _Job(NamedTuple):
    """A subproblem, under some levels of its shared sources."""

    sub: Subproblem
    levels: tuple[int, ...]


class SourceLevels:
    """The search for one group. ``goal`` gives the clock, the solvers for reduced problems, and where to report."""

    def __init__(self, goal: Goal, tree: BottomUp, group: SourceGroup, wanted: Wanted) -> None:
        self.goal = goal
        self.group = group
        self.wanted = wanted
        self.sources = list(group.settled)
        self.components = [tree.states.of_bundle(source, 0) for source in self.sources]
        self.choices = np.array(list(np.ndindex(*(len(each.cost) for each in self.components))), dtype=np.int64)
        self.certain = np.zeros(len(self.choices))
        """For each choice, the cost of all that needs no search."""
        self.allowances: list[np.ndarray] = []
        for source, component, picks in zip(self.sources, self.components, self.choices.T, strict=True):
            front = tree.needs_of(source, group.settled[source])
            points = front.point_for(either(wanted.series_failure, component.down[0]))
            self.certain += (component.cost + front.cost_at(points))[picks]
            self.allowances.append(np.append(front.allowed, math.inf)[points])
        self.own_choices = {
            shared: np.unique(self.choices[:, [*map(self.sources.index, shared)]], axis=0, return_inverse=True)
            for shared in {tuple(sub.shared) for sub in group.subproblems}
        }
        """For each set of shared sources, the distinct rows of their levels, and the one that each choice has."""
        self.turns: Counter[_Job] = Counter()
        self.idle_turns: Counter[_Job] = Counter()
        self.due_for_reducing: set[_Job] = set()
        self.seconds_by_pieces: dict[_Job, float] = {}

    def run(self) -> Incumbent[int]:
        """The best choice of the sources' levels, by its number, with its cost and a bound on all choices."""
        try:
            while not self.goal.clock.expired() and self._step():
                pass
        except KeyboardInterrupt:
            self.goal.clock.interrupt()
        bounds, costs = self._totals()
        best, cost = int(costs.argmin()), float(costs.min())
        return Incumbent(best if cost < math.inf else None, cost, min(float(bounds.min()), cost))

    def write(self, choice: int, levels: np.ndarray) -> None:
        """Put a choice, and the best plans known under it, into a plan of the whole."""
        own = self.choices[choice]
        for component, pick in zip(self.components, own.tolist(), strict=True):
            levels[component.bundles] = component.levels[pick]
        plans = [plan for job in self._jobs(choice) if (plan := self._known(job).plan) is not None]
        for settled, allowances, level in zip(self.group.settled.values(), self.allowances, own, strict=True):
            plans += plans_allowing(settled, allowances[level])
        for plan in plans:
            plan.write(levels)

    def _step(self) -> bool:
        """Work on the most promising choice. False where there is none left to work on."""
        bounds, costs = self._totals()
        if costs.min() <= self.wanted.enough:
            return False
        self.goal.report(float(costs.min()), float(bounds.min()))
        cutoff = min(self.wanted.cutoff, float(costs.min()) * NEARLY)
        ranked, best_sources = np.argsort(bounds, kind="stable"), len(bounds) - 1
        if not all(self.turns[job] for job in self._unsolved(best_sources)):
            ranked = np.append(best_sources, ranked[ranked != best_sources])
        open_choices = ranked[bounds[ranked] < cutoff * NEARLY].tolist()
        for choice in open_choices:
            jobs = self._unsolved(choice)
            if by_pieces := [job for job in jobs if self._is_for_pieces(job)]:
                self._search_pieces(by_pieces, float(bounds[choice]), cutoff)
            elif jobs:
                self._solve_reduced(jobs, more_to_come=len(open_choices) > 1)
            if jobs:
                return True
        return False

    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        """For each choice, a lower bound and the cost of the best plan known."""
        bounds, costs = self.certain.copy(), self.certain.copy()
        for sub in self.group.subproblems:
            levels, of_choice = self.own_choices[tuple(sub.shared)]
            circumstances = sub.circumstances(levels, self.wanted.series_failure)
            bounds += sub.memo.bounds(circumstances)[of_choice.ravel()]
            costs += sub.memo.costs(circumstances)[of_choice.ravel()]
        return bounds, costs

    def _jobs(self, choice: int) -> list[_Job]:
        level_of = dict(zip(self.sources, self.choices[choice].tolist(), strict=True))
        return [_Job(sub, tuple(level_of[source] for source in sub.shared)) for sub in self.group.subproblems]

    def _unsolved(self, choice: int) -> list[_Job]:
        """A choice's jobs that are still open. One is given up once each of its methods has had a turn in vain."""
        hopeful = [job for job in self._jobs(choice) if self.idle_turns[job] < 1 + (job.sub.model is not None)]
        return [job for job in hopeful if not self._known(job).settles()]

    def _circumstances(self, job: _Job) -> np.ndarray:
        return job.sub.circumstances(np.array([job.levels], dtype=np.int64), self.wanted.series_failure)[0]

    def _known(self, job: _Job) -> Incumbent[Any]:
        return job.sub.memo.recall(self._circumstances(job))

    def _keep(self, job: _Job, found: Incumbent[Any]) -> None:
        known = self._known(job)
        self.turns[job] += 1
        is_idle = found.cost >= known.cost and found.bound <= known.bound
        self.idle_turns[job] = self.idle_turns[job] + 1 if is_idle else 0
        better = found if found.cost < known.cost else known
        job.sub.memo.keep(self._circumstances(job), better._replace(bound=max(found.bound, known.bound)))

    def _is_for_pieces(self, job: _Job) -> bool:
        """Whether a job is next searched by pieces. It is reduced only right after such a search has given no proof."""
        return job.sub.model is not None and job not in self.due_for_reducing

    def _search_pieces(self, jobs: list[_Job], bound: float, cutoff: float) -> None:
        """Search one subproblem after another, until the choice's bound has risen to the cutoff."""
        clock, nodes_left = self.goal.clock.share(_SHARE_FOR_PIECES), sum(job.sub.node_count for job in jobs)
        for job in jobs:
            before = self._known(job).bound
            seconds = clock.left() * min(_MOST_OF_A_SHARE * job.sub.node_count / nodes_left, 1)
            nodes_left -= job.sub.node_count
            enough = self.wanted.enough - (bound - before) if len(self.group.subproblems) == 1 else -math.inf
            found = self._by_pieces(job, seconds, left_of(cutoff, bound - before), enough)
            self._keep(job, found)
            bound += max(found.bound - before, 0)
            if bound >= cutoff or self.goal.clock.expired():
                return

    def _by_pieces(self, job: _Job, seconds: float, cutoff: float, enough: float) -> Incumbent[Any]:
        """What a search by pieces finds. Each starts afresh, so one with no more time than the last is not begun."""
        sub, ample = job.sub, _SECONDS_A_NODE * job.sub.node_count
        if seconds >= ample and not sub.has_a_long_chain:
            self.due_for_reducing.add(job)
            seconds = seconds if self.turns[job] else ample
        if sub.model is None or seconds <= self.seconds_by_pieces.get(job, -1):
            return Incumbent()
        self.seconds_by_pieces[job] = seconds
        of_sources = sub.model.states.of_sources(sub.shared, np.array([job.levels]), sub.model.shared)[0]
        feed = either(self.wanted.series_failure, of_sources)
        return cheapest_for(sub.model, feed, Clock(seconds, self.goal.clock), self.goal.clock, cutoff, enough)

    def _solve_reduced(self, jobs: list[_Job], more_to_come: bool) -> None:
        """Solve these jobs as reduced problems, each in its share of the time."""
        clock, tasks = self.goal.clock, {}
        self.due_for_reducing.difference_update(jobs)
        for job in jobs:
            shared = dict(zip(job.sub.shared, job.levels, strict=True))
            if (task := job.sub.reduced.task(shared, self.wanted.series_failure, self.goal.means)) is None:
                self._keep(job, Incumbent(bound=math.inf))
                return
            tasks[job] = task
        shares = self._shares_of_time(jobs, more_to_come)
        if len(jobs) == 1:
            self._solve_here(jobs[0], tasks[jobs[0]], clock.share(shares[0]))
            return
        arguments = [
            (tasks[job], self._start(job), share * clock.left(), clock, self._dominates(job, jobs))
            for job, share in zip(jobs, shares, strict=True)
        ]
        late = max(_LATE_SECONDS, _SHARE_FOR_THE_LATE * (clock.left_of_the_whole() - clock.left()))
        with executor_or_local(self.goal.executor) as executor:
            for job, outcome in zip(jobs, results_in_order(executor, solve_task, arguments, clock, late), strict=False):
                self._complete(job, tasks[job], outcome)

    def _solve_here(self, job: _Job, task: Task, clock: Clock) -> None:
        """Solve a lone job with all of this machine. Where it is the whole problem, its progress is shown."""
        goal = task.goal(clock)
        if len(self.group.subproblems) == len(self.choices) == 1:
            goal = replace(goal, report=shifted(self.goal.report, float(self.certain[0]) + job.sub.reduced.least_below))
        self._complete(job, task, solve(goal, self._start(job)))

    def _complete(self, job: _Job, task: Task, outcome: Outcome) -> None:
        late = Clock(max(self.goal.clock.left_of_the_whole(), _LATE_SECONDS))
        self._keep(job, job.sub.reduced.completed(task, outcome, late))

    def _dominates(self, job: _Job, jobs: list[_Job]) -> bool:
        """Whether a reduced problem is larger than all the others together, and so will soon be running alone."""
        meshed = [sub for sub in self.group.subproblems if sub.model is None]
        return 2 * job.sub.reduced.size > sum(sub.reduced.size for sub in meshed or [each.sub for each in jobs])

    def _shares_of_time(self, jobs: list[_Job], more_to_come: bool) -> list[float]:
        """Each job's share of the time, by size. It is cut where other jobs, or a search by pieces, may yet decide."""
        sizes = np.array([job.sub.reduced.size for job in jobs])
        shares = np.minimum(CORES * sizes / sizes.sum() * (1 if len(jobs) == 1 else _SHARE_OF_THE_MACHINE), 1).tolist()
        for number, job in enumerate(jobs):
            if job.sub.model is not None:
                shares[number] *= _SHARE_FOR_A_LOOK if self.turns[job] == 1 else _SHARE_WITH_MORE_TO_COME
            elif more_to_come:
                is_a_look = not self.turns[job] and self._dominates(job, jobs)
                shares[number] *= _SHARE_FOR_A_LOOK if is_a_look else _SHARE_WITH_MORE_TO_COME
        return shares

    def _start(self, job: _Job) -> np.ndarray | None:
        """The levels of the best plan that is known to work for a job's reduced problem, if there is one."""
        plan = self._known(job).plan
        return plan.levels if isinstance(plan, ReducedPlan) else None
