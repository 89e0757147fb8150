"""The search with a proof: solve the relaxation, let the engine judge its answer, add rows, repeat.

Each solve gives a bound. Each answer that falls short gives rows that it breaks and no good plan does, and
is repaired into a plan. The search ends when the best plan meets the bound, or the time is up.
"""

import logging
import math
import threading
from dataclasses import dataclass, replace

import numpy as np

from topo.engine.cuts import Cut
from topo.engine.jit import now
from topo.planning import heuristics
from topo.planning.annealing import Annealer
from topo.planning.goal import Goal
from topo.planning.inequalities import hazard
from topo.planning.knapsack import best_in_series
from topo.planning.milp import Programme
from topo.results import meets

_log = logging.getLogger(__name__)

_COST_TOLERANCE = 1e-9
WORST_TOLERANCE = 5e-7
"""Under a budget, ``optimal`` means that no plan lowers the worst unavailability by this share."""
# Cuts less likely than this share of a demand's allowance stay out of its rows.
_LEAST_TERM = 2e-4
# A row must exclude its plan by more than the solver's tolerance, or the plan would come back.
_MARGIN = 1e-5
_PLANS_A_ROUND = 3
# The first rows hold only the likeliest cuts: thousands of light ones would slow the solver more than they help.
_FIRST_CUTS, _FIRST_CUTS_A_BUNDLE = 600, 3
_SECONDS_BEFORE_ANNEALING = 1.0


@dataclass
class Outcome:
    """The best plan found, its cost or worst hazard, and a proven lower bound on that."""

    levels: np.ndarray | None = None
    value: float = math.inf
    bound: float = 0.0
    proven: bool = False
    cheapest: bool = False
    """Whether a strongest plan is also known to be the cheapest of its strength."""


def cheapest(goal: Goal, start: np.ndarray | None = None) -> Outcome:
    """The cheapest plan that meets every demand. A proven outcome with no levels means that there is none."""
    return _Search(goal, for_worst=False).run(start)


def strongest(goal: Goal) -> Outcome:
    """The plan within the limits whose worst demand is best off. Demands allowed 1 do not count."""
    return _Search(goal, for_worst=True).run(None)


def greedy(goal: Goal) -> np.ndarray | None:
    """A plan by gain for the money alone, with nothing to spare."""
    levels = heuristics.repaired(goal, goal.floor) if goal.options.affords(goal.options.spent(goal.floor)) else None
    return None if levels is None else heuristics.trimmed(goal, levels)


class _Search:
    def __init__(self, goal: Goal, for_worst: bool) -> None:
        self.goal, self.options, self.for_worst = goal, goal.options, for_worst
        self.asked = goal.allowed < 1
        self.best = Outcome()
        self.ceiling = math.inf
        """No bound may pass this: the value of a plan that was set aside, though bounds could not condemn it."""
        self.seen: set[bytes] = set()
        self.began = now()
        self.annealer: Annealer | None = None

    def run(self, start: np.ndarray | None) -> Outcome:
        try:
            self._first_plans(start)
            programme = None
            while not self._closed() and not self.goal.clock.expired():
                if programme is None or (programme.worst_scale and self._scale() < programme.worst_scale / 4):
                    programme = self._programme()
                if not self._round(programme):
                    break
        except KeyboardInterrupt:
            self.goal.clock.interrupt()
        finally:
            if self.annealer:
                self.annealer.goal.clock.stop()
        # The annealer runs by the clock, so its plan is used only where the search did not finish by itself.
        if self.annealer and not self._closed() and self.options.cost(self.annealer.best) < self.best.value:
            self.best.levels, self.best.value = self.annealer.best, self.options.cost(self.annealer.best)
        if self._closed():
            self.best.proven, self.best.bound = True, self.best.value
        return self.best

    def _closed(self) -> bool:
        tolerance = WORST_TOLERANCE if self.for_worst else _COST_TOLERANCE
        return self.best.bound >= self.best.value * (1 - tolerance)

    def _scale(self) -> float:
        return min(self.best.value, 10.0)

    def _report(self, bound: float) -> None:
        best = self.best
        best.bound = max(best.bound, min(bound, best.value, self.ceiling))
        if self.for_worst:
            _log.info(
                "Planning: worst availability %.8f, at most %.8f",
                math.exp(-best.value),
                math.exp(-best.bound),
            )
            return
        if not self.annealer and best.levels is not None and now() > self.began + _SECONDS_BEFORE_ANNEALING:
            self.annealer = Annealer(replace(self.goal, clock=self.goal.clock.share(1)), best.levels)
            threading.Thread(target=self.annealer.run, daemon=True).start()
        cost = min(best.value, self.options.cost(self.annealer.best)) if self.annealer else best.value
        _log.info("Planning: best cost %.10g, lower bound %.6g", cost, best.bound)

    def _consider(self, levels: np.ndarray | None) -> bool:
        """Keep a plan if the engine finds it the best so far. False if it is no plan at all."""
        if levels is None or not self.options.affords(self.options.spent(levels)):
            return False
        high = self.goal.judge.interval(self.options.chances(levels))[1]
        if self.for_worst:
            value = float(hazard(high[self.asked]).max(initial=0))
        elif meets(high, self.goal.allowed).all():
            value = self.options.cost(levels)
        else:
            return False
        if value < self.best.value or self.best.levels is None:
            self.best.levels, self.best.value = levels, value
            self._report(0)
        return True

    def _first_plans(self, start: np.ndarray | None) -> None:
        self._consider(self.options.base)
        self._consider(start)
        if not self._closed() and self._consider(best_in_series(self.goal, self.for_worst)):
            self.best.bound, self.best.cheapest = self.best.value, True
            return
        if self.for_worst:
            self._consider(heuristics.spent_on_the_worst(self.goal, self.options.base))
            utmost = self.goal.judge.interval(self.options.chances(self.options.top))[0]
            self._report(float(hazard(utmost[self.asked]).max(initial=0)))
        elif not self._closed():
            self._consider(self.options.top)
            self._consider(greedy(self.goal))

    def _allowed(self) -> np.ndarray:
        """What each demand may have in a plan that is worth finding."""
        if not self.for_worst:
            return self.goal.allowed
        return np.where(self.asked, -math.expm1(-min(self.best.value * (1 - WORST_TOLERANCE / 2), 30)), 1.0)

    def _programme(self) -> Programme:
        floor = replace(self.goal, allowed=self._allowed()).floor
        programme = Programme(self.options, floor, self._scale() if self.for_worst else None)
        self.seen.clear()
        self._add_rows(programme, floor, self.goal.judge.interval(self.options.chances(floor))[0], first=True)
        return programme

    def _round(self, programme: Programme) -> bool:
        """Solve once and learn from the answers. False if no more can be learnt."""
        best, goal = self.best, self.goal
        # While the gap is wide, a rough solve teaches as much as a full one.
        gap = 1 - best.bound / best.value if best.value < math.inf else 1.0
        rough = 0.01 if gap > 0.1 and programme.remainders else 0.0
        solve = programme.solve(goal.clock.left(), rough, None if self.for_worst else best.levels, self._report)
        self._report(solve.bound)
        fresh = {
            levels.tobytes(): levels
            for levels in solve.plans
            if self.for_worst or self.options.cost(levels) < best.value
        }
        for levels in list(fresh.values())[: -_PLANS_A_ROUND - 1 : -1]:
            self._consider(levels)
            if self._closed() or goal.clock.expired():
                return False
            self._learn(programme, levels)
        return solve.finished and solve.bound < math.inf and (bool(fresh) or 1 - best.bound / best.value < gap)

    def _learn(self, programme: Programme, levels: np.ndarray) -> None:
        options, goal = self.options, self.goal
        if not options.affords(options.spent(levels)):
            programme.exclude(levels)
            return
        low, high = goal.judge.interval(options.chances(levels))
        short = ~meets(low, self._allowed())
        if not short.any():
            if not meets(high, self._allowed()).all():
                value = float(hazard(low[self.asked]).max()) if self.for_worst else options.cost(levels)
                self.ceiling = min(self.ceiling, value)
                programme.require_a_rise(levels)
        elif levels.tobytes() in self.seen or not self._add_rows(programme, levels, low):
            programme.require_a_rise(self._lifted(levels, int((low / np.maximum(self._allowed(), 1e-300)).argmax())))
        self.seen.add(levels.tobytes())
        if self.for_worst:
            self._consider(heuristics.spent_on_the_worst(goal, levels))
        elif (mended := heuristics.repaired(goal, levels)) is not None:
            self._consider(heuristics.trimmed(goal, mended))

    def _add_rows(self, programme: Programme, levels: np.ndarray, low: np.ndarray, first: bool = False) -> bool:
        """A row for each demand that the plan fails. True if one of them surely excludes the plan."""
        allowed, q, inequalities = self._allowed(), self.options.chances(levels), self.goal.inequalities
        short = (~meets(low, allowed)).nonzero()[0].tolist()
        limits, hazards, excluded = np.maximum(hazard(allowed), 1e-300), hazard(q), False
        all_terms = inequalities.cut_terms(q, short, _LEAST_TERM * limits[short].min(initial=1))
        least = _LEAST_TERM / 4
        if first:
            weights: dict[Cut, float] = {}
            for demand, terms in zip(short, all_terms, strict=True):
                weights |= {cut: max(weights.get(cut, 0), term / limits[demand]) for term, cut in terms}
            room = max(_FIRST_CUTS, _FIRST_CUTS_A_BUNDLE * len(levels))
            least = max([least, *sorted(weights.values(), reverse=True)[room:][:1]])
        for demand, terms in zip(short, all_terms, strict=True):
            singles, limit = inequalities.singles[demand], limits[demand]
            terms = [(term, cut) for term, cut in terms if term > least * limit]
            programme.require(limit, singles, terms, levels)
            excluded |= hazards[singles].sum() + sum(term for term, _ in terms) > limit * (1 + _MARGIN)
        return excluded

    def _lifted(self, levels: np.ndarray, demand: int) -> np.ndarray:
        """Raise as many bundles as can go to their top while this demand still fails."""
        options, judge, allowed = self.options, self.goal.judge, self._allowed()[demand]
        q = options.chances(levels)
        effect = judge.gradient(q, (np.arange(len(self.asked)) == demand).astype(np.float64)) * q
        order = np.argsort(effect, kind="stable")
        order = order[levels[order] < options.top[order]]

        def raised(count: int) -> np.ndarray:
            trial = levels.copy()
            trial[order[:count]] = options.top[order[:count]]
            return trial

        fails, passes = 0, len(order) + 1
        while passes - fails > 1 and not self.goal.clock.expired():
            middle = (fails + passes) // 2
            if meets(judge.interval(options.chances(raised(middle)))[0][demand], allowed):
                passes = middle
            else:
                fails = middle
        return raised(fails)
