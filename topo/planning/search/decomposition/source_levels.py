"""Choosing the levels of the sources that a group's parts share, by the cheapest bound first.

A part costs no less under weaker sources, so solving it under the best ones bounds it under all the others, and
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
from topo.planning.search.decomposition.cores import CorePlan, Task, solve, solve_task
from topo.planning.search.decomposition.descent import cheapest_for
from topo.planning.search.decomposition.folding import Folding
from topo.planning.search.decomposition.folds import built_to_bear
from topo.planning.search.decomposition.memo import NEARLY, Found, left_of
from topo.planning.search.decomposition.parts import Group, Part
from topo.planning.search.goal import Goal, shifted
from topo.planning.search.proof import Outcome

# Of the time left: for one choice while others are open, and for a first look at a core that outweighs the others.
_SHARE_WITH_MORE_TO_COME, _SHARE_FOR_A_LOOK = 0.5, 0.12
# Nearly all, since a second choice seldom takes long once the first has a plan.
_SHARE_FOR_PIECES = 0.8
# Most parts end long before their even share of that is gone, so one may take this many times its own.
_MOST_OF_A_SHARE = 2
# Cores do not end together, so not all of the machine's time can be given out.
_SHARE_OF_THE_MACHINE = 0.9
# A first search by pieces gets this long for each node: a few times what hierarchies of loops take.
_SECONDS_A_NODE = 0.02
# One core with no plan spoils the plans of all the others, so late ones may use some of what is kept for later steps.
_LATE_SECONDS, _SHARE_FOR_THE_LATE = 0.3, 0.6


class Wanted(NamedTuple):
    """What a search in parts is to find."""

    handicap: float = 0.0
    cutoff: float = math.inf
    """A plan is of use only if it costs less."""
    enough: float = -math.inf
    """A plan of this cost ends the search, be it the cheapest or not."""


class _Job(NamedTuple):
    """A part, under some levels of its shared sources."""

    part: Part
    levels: tuple[int, ...]


class SourceLevels:
    """``goal`` gives the clock, the means for the cores, and where progress is shown."""

    def __init__(self, goal: Goal, folding: Folding, group: Group, wanted: Wanted) -> None:
        self.goal = goal
        self.group = group
        self.wanted = wanted
        self.sources = list(group.settled)
        self.choices = np.array(list(np.ndindex(*(goal.options.top[self.sources] + 1))), dtype=np.int64)
        self.certain = np.zeros(len(self.choices))
        """For each choice, the cost of all that needs no search."""
        self.borne: list[np.ndarray] = []
        for (source, settled), levels in zip(group.settled.items(), self.choices.T, strict=True):
            prices, front = goal.options.levels_of(source).uses[:, 0], folding.needs_of(source, settled)
            unfed = folding.states.of_sources([source], np.arange(len(prices))[:, None], 0)[:, 0, 0]
            points = front.point_for(either(wanted.handicap, unfed))
            self.certain += (prices + front.cost_at(points))[levels]
            self.borne.append(np.append(front.bears, math.inf)[points])
        self.own_choices = {
            shared: np.unique(self.choices[:, [*map(self.sources.index, shared)]], axis=0, return_inverse=True)
            for shared in {tuple(part.shared) for part in group.parts}
        }
        """For each set of shared sources, the distinct rows of their levels, and the one that each choice has."""
        self.turns: Counter[_Job] = Counter()
        self.idle_turns: Counter[_Job] = Counter()
        self.due_as_cores: set[_Job] = set()
        self.seconds_by_pieces: dict[_Job, float] = {}

    def run(self) -> Found[int]:
        """The best choice of the sources' levels, by its number, with its cost and a bound on all choices."""
        try:
            while not self.goal.clock.expired() and self._step():
                pass
        except KeyboardInterrupt:
            self.goal.clock.interrupt()
        bounds, costs = self._totals()
        best, cost = int(costs.argmin()), float(costs.min())
        return Found(best if cost < math.inf else None, cost, min(float(bounds.min()), cost))

    def write(self, choice: int, levels: np.ndarray) -> None:
        """Put a choice, and the best plans known under it, into a plan of the whole."""
        levels[self.sources] = own = self.choices[choice]
        plans = [plan for job in self._jobs(choice) if (plan := self._known(job).plan) is not None]
        for settled, borne, level in zip(self.group.settled.values(), self.borne, own, strict=True):
            plans += built_to_bear(settled, borne[level])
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
                self._solve_cores(jobs, more_to_come=len(open_choices) > 1)
            if jobs:
                return True
        return False

    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        """For each choice, a lower bound and the cost of the best plan known."""
        bounds, costs = self.certain.copy(), self.certain.copy()
        for part in self.group.parts:
            levels, of_choice = self.own_choices[tuple(part.shared)]
            circumstances = part.circumstances(levels, self.wanted.handicap)
            bounds += part.memo.bounds(circumstances)[of_choice.ravel()]
            costs += part.memo.costs(circumstances)[of_choice.ravel()]
        return bounds, costs

    def _jobs(self, choice: int) -> list[_Job]:
        level_of = dict(zip(self.sources, self.choices[choice].tolist(), strict=True))
        return [_Job(part, tuple(level_of[source] for source in part.shared)) for part in self.group.parts]

    def _unsolved(self, choice: int) -> list[_Job]:
        """A job is given up once each of its methods has had a turn in vain."""
        hopeful = [job for job in self._jobs(choice) if self.idle_turns[job] < 1 + (job.part.fold is not None)]
        return [job for job in hopeful if not self._known(job).settles()]

    def _circumstances(self, job: _Job) -> np.ndarray:
        return job.part.circumstances(np.array([job.levels], dtype=np.int64), self.wanted.handicap)[0]

    def _known(self, job: _Job) -> Found[Any]:
        return job.part.memo.recall(self._circumstances(job))

    def _keep(self, job: _Job, found: Found[Any]) -> None:
        known = self._known(job)
        self.turns[job] += 1
        is_idle = found.cost >= known.cost and found.bound <= known.bound
        self.idle_turns[job] = self.idle_turns[job] + 1 if is_idle else 0
        better = found if found.cost < known.cost else known
        job.part.memo.keep(self._circumstances(job), better._replace(bound=max(found.bound, known.bound)))

    def _is_for_pieces(self, job: _Job) -> bool:
        """A part becomes a core only right after a search by pieces that had its time, and gave no proof."""
        return job.part.fold is not None and job not in self.due_as_cores

    def _search_pieces(self, jobs: list[_Job], bound: float, cutoff: float) -> None:
        """One part after another, until the choice's bound has risen to the cutoff."""
        clock, nodes_left = self.goal.clock.share(_SHARE_FOR_PIECES), sum(job.part.node_count for job in jobs)
        for job in jobs:
            before = self._known(job).bound
            seconds = clock.left() * min(_MOST_OF_A_SHARE * job.part.node_count / nodes_left, 1)
            nodes_left -= job.part.node_count
            enough = self.wanted.enough - (bound - before) if len(self.group.parts) == 1 else -math.inf
            found = self._by_pieces(job, seconds, left_of(cutoff, bound - before), enough)
            self._keep(job, found)
            bound += max(found.bound - before, 0)
            if bound >= cutoff or self.goal.clock.expired():
                return

    def _by_pieces(self, job: _Job, seconds: float, cutoff: float, enough: float) -> Found[Any]:
        """A search starts afresh at each turn, so one with no more time than the last is not begun."""
        part, ample = job.part, _SECONDS_A_NODE * job.part.node_count
        if seconds >= ample and not part.has_a_long_chain:
            self.due_as_cores.add(job)
            seconds = seconds if self.turns[job] else ample
        if part.fold is None or seconds <= self.seconds_by_pieces.get(job, -1):
            return Found()
        self.seconds_by_pieces[job] = seconds
        of_sources = part.fold.states.of_sources(part.shared, np.array([job.levels]), part.fold.shared)[0]
        feed = either(self.wanted.handicap, of_sources)
        return cheapest_for(part.fold, feed, Clock(seconds, self.goal.clock), self.goal.clock, cutoff, enough)

    def _solve_cores(self, jobs: list[_Job], more_to_come: bool) -> None:
        """Give each core its share of the time."""
        clock, tasks = self.goal.clock, {}
        self.due_as_cores.difference_update(jobs)
        for job in jobs:
            shared = dict(zip(job.part.shared, job.levels, strict=True))
            if (task := job.part.core.task(shared, self.wanted.handicap, self.goal.means)) is None:
                self._keep(job, Found(bound=math.inf))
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
        """A lone core has both of this machine's cores, and where it is all there is, its figures are the plan's."""
        goal = task.goal(clock)
        if len(self.group.parts) == len(self.choices) == 1:
            goal = replace(goal, report=shifted(self.goal.report, float(self.certain[0]) + job.part.core.least_below))
        self._complete(job, task, solve(goal, self._start(job)))

    def _complete(self, job: _Job, task: Task, outcome: Outcome) -> None:
        late = Clock(max(self.goal.clock.left_of_the_whole(), _LATE_SECONDS))
        self._keep(job, job.part.core.completed(task, outcome, late))

    def _dominates(self, job: _Job, jobs: list[_Job]) -> bool:
        """Whether a core is larger than all the others together, and so will soon be running alone."""
        cores = [part.core for part in self.group.parts if part.fold is None] or [each.part.core for each in jobs]
        return 2 * job.part.core.size > sum(core.size for core in cores)

    def _shares_of_time(self, jobs: list[_Job], more_to_come: bool) -> list[float]:
        """By size. A core gets only a look where the other cores may yet settle the choice, or its pieces the part."""
        sizes = np.array([job.part.core.size for job in jobs])
        shares = np.minimum(CORES * sizes / sizes.sum() * (1 if len(jobs) == 1 else _SHARE_OF_THE_MACHINE), 1).tolist()
        for number, job in enumerate(jobs):
            if job.part.fold is not None:
                shares[number] *= _SHARE_FOR_A_LOOK if self.turns[job] == 1 else _SHARE_WITH_MORE_TO_COME
            elif more_to_come:
                is_a_look = not self.turns[job] and self._dominates(job, jobs)
                shares[number] *= _SHARE_FOR_A_LOOK if is_a_look else _SHARE_WITH_MORE_TO_COME
        return shares

    def _start(self, job: _Job) -> np.ndarray | None:
        """The best plan of a core that is known to work."""
        plan = self._known(job).plan
        return plan.levels if isinstance(plan, CorePlan) else None
