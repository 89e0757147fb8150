"""Simulated annealing, after Kirkpatrick, Gelatt and Vecchi (1983), on a model made of the likely cuts.

The model judges a move a thousand times faster than the engine. It agrees with the engine at the starting plan, and
is only close elsewhere; so what it finds is repaired and trimmed by the engine before it counts.
"""

import itertools
import math
from collections import defaultdict
from concurrent.futures import Future, wait
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from topo.clock import now
from topo.engine.cuts.listing import Cut
from topo.engine.jit import at, kernel
from topo.engine.workers import threads
from topo.equipment.series import neg_log
from topo.planning.search.claims import Claim, Claims, Solver
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import LeastCost
from topo.planning.search.programme.cut_rows import cut_terms, discounts
from topo.planning.search.proof import Proof
from topo.planning.search.solvers import greedy

# Most searches end sooner than this, and are spared the compiling and the thread.
_SECONDS_BEFORE_STARTING = 1.0
# The model leaves out cuts under this share of an allowance. The engine's repair makes up for them.
_LEAST_CUT = 1e-4
# Temperatures, in typical prices of one step.
_HOT, _COLD = 0.4, 0.05
# One annealing cannot be stopped, so it is held to about a second.
_SWEEPS, _MOST_MOVES = 1000, 1_000_000
# The thread is not waited for longer than this, so that the time limit holds.
_SECONDS_TO_STOP = 0.1
# The first plan is a poor one, so the whole is annealed this often before any neighbourhood is.
_WHOLE_ATTEMPTS = 2
# After this many fruitless attempts for each bundle, every neighbourhood has been tried several times.
_FRUITLESS_A_BUNDLE = 0.2
# In bundles: enough to hold a few whole cuts, and few enough to anneal in milliseconds.
_NEIGHBOURHOOD = (25, 80)


def _least_cost(proof: Proof) -> Claims:
    goal, due = proof.goal, now() + _SECONDS_BEFORE_STARTING
    while now() < due or proof.levels is None or goal.sinks.is_slow or goal.clock.expired():
        yield Claim()
    annealer = Annealer(replace(goal, clock=goal.clock.share(1)), proof.levels)
    try:
        annealer.start()
        while True:
            best = annealer.best
            yield Claim(best, goal.options.cost(best))
    finally:
        annealer.stop()


SOLVER = Solver("annealing", {LeastCost: _least_cost}, attrgetter("has_a_spare_core"), runs_alongside=True)


class _Model(NamedTuple):
    """The members of each cut, the cuts of each bundle, and the sinks of each cut, as starts and entries."""

    cut_start: np.ndarray
    members: np.ndarray
    bundle_start: np.ndarray
    cuts_of: np.ndarray
    share_start: np.ndarray
    sinks: np.ndarray
    shares: np.ndarray
    """How much of a sink's allowance a unit of a cut's chance takes."""


class Annealer:
    """Improves a plan one neighbourhood at a time, for as long as its goal's clock runs."""

    def __init__(self, goal: Goal, levels: np.ndarray) -> None:
        self.goal, self.best = goal, levels
        self.limits = np.maximum(neg_log(goal.allowed), 1e-300)
        self.open: list[int] = []
        self.cuts: dict[int, dict[Cut, None]] = {}
        self.running: Future[None] | None = None

    def start(self) -> None:
        """Work on a thread of its own. The kernel is compiled first, so that it is cached however soon this stops."""
        nothing, no_values = np.empty(0, np.int64), np.empty(0)
        model = self._model(self.goal.options.chances(self.best))
        _anneal(model, no_values, no_values, no_values, nothing, nothing, nothing, nothing, 0, _SWEEPS)
        with threads(1) as pool:
            self.running = pool.submit(self._run)
            while not (self.running.running() or self.running.done()):  # work not yet begun would be dropped
                wait([self.running], 0.001)

    def stop(self) -> None:
        self.goal.clock.stop()
        if self.running is not None and wait([self.running], _SECONDS_TO_STOP).done and not self.running.cancelled():
            self.running.result()

    def _learn(self, levels: np.ndarray) -> None:
        least = _LEAST_CUT * self.limits[self.open].min(initial=1)
        found = cut_terms(self.goal, self.goal.options.chances(levels), self.open, least)
        for sink, terms in zip(self.open, found, strict=True):
            self.cuts[sink].update(dict.fromkeys(cut for _, cut in terms))

    def _model(self, q: np.ndarray) -> _Model:
        shares: defaultdict[Cut, list[tuple[int, float]]] = defaultdict(list)
        for sink, cuts in self.cuts.items():
            listed = [*(frozenset((single,)) for single in self.goal.sinks.singles[sink]), *cuts]
            for cut, discount in zip(listed, discounts(listed, q).tolist(), strict=True):
                shares[cut].append((sink, discount / self.limits[sink]))
        sizes = np.array([len(cut) for cut in shares], dtype=np.int64)
        members = np.array([member for cut in shares for member in cut], dtype=np.int64)
        order = np.argsort(members, kind="stable")
        return _Model(
            np.append(0, np.cumsum(sizes)),
            members,
            np.searchsorted(members[order], np.arange(len(q) + 1)),
            np.repeat(np.arange(len(sizes)), sizes)[order],
            np.cumsum([0, *map(len, shares.values())]),
            np.array([sink for each in shares.values() for sink, _ in each], dtype=np.int64),
            np.array([share for each in shares.values() for _, share in each]),
        )

    def _run(self) -> None:
        """Work until the clock expires. ``best`` always holds a plan that the engine has passed."""
        goal, options = self.goal, self.goal.options
        movable, lowest = goal.floor < options.top, options.start[:-1] + goal.floor
        prices = (options.uses[lowest + movable, 0] - options.uses[lowest, 0])[movable]
        if not (prices > 0).any():
            return
        costs, random = options.uses[:, 0] / np.median(prices[prices > 0]), np.random.default_rng(0)
        self.open = (goal.coarse_values(goal.floor).high > goal.allowed).nonzero()[0].tolist()
        self.cuts = {sink: {} for sink in self.open}
        self._learn(goal.floor)
        current, load, remodel_at, fruitless = self.best, None, 0, 0
        for attempt in itertools.count():
            if goal.clock.expired():
                return
            if attempt == remodel_at:
                if options.chances(goal.floor).max() >= 1:  # building a way brings cuts that the floor lacks
                    self._learn(self.best)
                model, remodel_at = self._model(options.chances(self.best)), 4 * attempt + 10
            if load is None:
                load = neg_log(goal.values(current).high) / self.limits
            around = goal.sinks.nearest_first(int(random.choice(movable.nonzero()[0])))
            around = around[movable[around]]
            # Neighbourhoods polish a plan. Once they are spent, annealing the whole leads to another local optimum.
            is_a_restart = fruitless > _FRUITLESS_A_BUNDLE * len(around)
            if attempt >= _WHOLE_ATTEMPTS and not is_a_restart:
                around = around[: random.integers(*_NEIGHBOURHOOD)]
            found = self._annealed(model, load, costs, current, around, attempt)
            fruitless += 1
            if found is None or (options.cost(found) > options.cost(current) and not is_a_restart):
                continue
            if is_a_restart or options.cost(found) < options.cost(current):
                fruitless = 0
            current, load = found, None
            if options.cost(found) <= options.cost(self.best):
                self.best = found

    def _annealed(
        self, model: _Model, load: np.ndarray, costs: np.ndarray, start: np.ndarray, free: np.ndarray, seed: int
    ) -> np.ndarray | None:
        """Another plan that the engine has passed, in which only the free bundles and their repair differ."""
        goal, options, firsts = self.goal, self.goal.options, self.goal.options.start[:-1]
        sweeps = min(_SWEEPS, 1 + _MOST_MOVES // max(len(free), 1))
        lowest, highest = firsts + goal.floor, firsts + options.top
        levels = (
            _anneal(model, load.copy(), options.q, costs, firsts + start, lowest, highest, free, seed, sweeps) - firsts
        )
        if (levels == start).all() or (mended := greedy.repaired(goal, levels)) is None:
            return None
        if (mended != levels).any() or len(free) > _NEIGHBOURHOOD[1]:
            mended = greedy.trimmed(goal, mended)
        return mended if options.affords(options.spent(mended)) else None


@kernel
def _anneal(
    model: _Model,
    load: np.ndarray,
    level_q: np.ndarray,
    level_cost: np.ndarray,
    position: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    free: np.ndarray,
    seed: int,
    sweeps: int,
) -> np.ndarray:
    """Move the ``free`` bundles among their levels, and return the cheapest position seen with no ``load`` over 1.

    A load is the share of a sink's allowance that is used. One over 1 has a penalty, which grows while it lasts.
    """
    np.random.seed(seed)
    penalty, change, touched = np.ones(len(load)), np.zeros(len(load)), np.empty(len(load), np.int64)
    best, extra, least, overloaded = position.copy(), 0.0, 0.0, 0
    for each in range(len(load)):
        load[each] = min(load[each], 1.0)
    for sweep in range(sweeps):
        temperature = _HOT * (_COLD / _HOT) ** (sweep / sweeps)
        for bundle in free:
            before = position[bundle]
            after = lowest[bundle] + np.random.randint(0, highest[bundle] - lowest[bundle])
            after += after >= before
            count = 0
            for i in range(model.bundle_start[bundle], model.bundle_start[bundle + 1]):
                cut, rise = model.cuts_of[at(i)], level_q[after] - level_q[before]
                for j in range(model.cut_start[at(cut)], model.cut_start[at(cut + 1)]):
                    if model.members[at(j)] != bundle:
                        rise *= level_q[at(position[at(model.members[at(j)])])]
                if abs(rise) > 0:
                    for j in range(model.share_start[at(cut)], model.share_start[at(cut + 1)]):
                        sink = at(model.sinks[at(j)])
                        if change[sink] == 0 and count < len(touched):
                            touched[count] = sink
                            count += 1
                        change[sink] += rise * model.shares[at(j)]
            worse = level_cost[after] - level_cost[before]
            for hit in touched[:count]:
                over = math.sqrt(max(load[hit] + change[hit] - 1, 0)) - math.sqrt(max(load[hit] - 1, 0))
                worse += penalty[hit] * over
            accepted = worse < -temperature * math.log(1 - np.random.random())
            for hit in touched[:count]:
                overloaded -= load[hit] > 1
                load[hit] += accepted * change[hit]
                overloaded += load[hit] > 1
                change[hit] = 0
            if accepted:
                position[bundle], extra = after, extra + level_cost[after] - level_cost[before]
                if overloaded == 0 and extra <= least + 1e-9:
                    least = extra
                    for moved in free:
                        best[moved] = position[moved]
        for each in range(len(load)):
            penalty[each] = min(penalty[each] * 1.03, 1e3) if load[each] > 1 else max(penalty[each] * 0.99, 0.5)
    return best
