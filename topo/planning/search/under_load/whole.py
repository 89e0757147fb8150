"""The whole plan: branch and bound over what the sources buy, under each choice of which the parts are independent.

A better source never hurts. So a box of the sources' units costs at least its cheapest sources, with the parts as
they are planned under its best.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from topo.clock import Clock
from topo.planning.search.claims import Claim, Claims
from topo.planning.search.goal import Goal
from topo.planning.search.options import LIMIT_TOLERANCE
from topo.planning.search.under_load.choices import Choice, Front, Uses, together
from topo.planning.search.under_load.contexts import Context
from topo.planning.search.under_load.judging import Judge
from topo.planning.search.under_load.nesting import Asked
from topo.planning.search.under_load.parts import Part, PartSearch, with_choice
from topo.planning.search.under_load.stages import Stage

# Of the time left: for a first search of all parts, and for guessing in those that it has not finished.
_SHARE_FOR_A_FIRST_SEARCH, _SHARE_FOR_GUESSING = 0.4, 0.5
_MOST_SECONDS_FOR_A_FIRST_SEARCH = 3.0
# For a box that only bounds others, where the sources have batteries on offer and so many boxes.
_SHARE_AMONG_BATTERIES = 0.2
# A bound must pass the limit on cost by more than a proof's tolerance.
_BEYOND = 1 + 1e-8
_ROUNDING = 1e-13
_MOST_SEARCHES_KEPT = 60


class _Parts:
    """The parts of one set of options, and the searches so far, from which later ones start."""

    def __init__(self, goal: Goal) -> None:
        layout, options = goal.sinks.layout, goal.options
        # Terminals are two here, and the first is the source.
        sink_at = {group[-1]: sink for sink, group in enumerate(goal.sinks.groups.listed)}
        self.never_served = [sink for site, sink in sink_at.items() if site not in layout.block_of]
        self.listed = []
        for top in layout.tops:
            stage = Stage(layout, top, options, Context(layout, top, options), sink_at, set())
            if stage.sinks_below:
                sources = stage.region.variables[stage.is_source].tolist()
                self.listed.append(
                    Part(stage, Judge(stage, goal.sinks), np.array(sources + options.offers_on(sources)))
                )
        self.searches: defaultdict[tuple[int, bytes], list[PartSearch]] = defaultdict(list)

    def search_of(self, number: int, start: np.ndarray, asked: Asked, clock: Clock) -> PartSearch:
        """An earlier search of the same, or a new one with what the searches for easier and harder goals have shown."""
        part = self.listed[number]
        sinks, earlier = part.judge.sinks, self.searches[number, start[part.sources].tobytes()]

        def asks_no_more(one: Asked, other: Asked) -> bool:
            return bool(
                (one.allowed[sinks] >= other.allowed[sinks]).all()
                and (one.diverse[sinks] <= other.diverse[sinks]).all()
                and (one.held_up[sinks] <= other.held_up[sinks]).all()
            )

        easier = [each for each in earlier if asks_no_more(each.asked, asked) and each.asked.resources == 1]
        harder = [each for each in earlier if asks_no_more(asked, each.asked) and each.asked.resources == 1]
        if asked.resources == 1 and (same := [each for each in easier if each in harder]):
            return same[0]
        search = PartSearch(part, start, asked, max((each.bound for each in easier), default=0.0))
        for each in harder:
            if each.front:
                search.offer(with_choice(start, each.front[0]))
        hopes = [each.front[0] for each in easier if each.front and each.front[0].cost >= search.floor]
        for levels in [with_choice(start, choice) for choice in hopes[-1:]]:
            if part.judge.verdict(levels, asked, clock).passes:
                search.offer(levels)
        earlier[:] = [*earlier[1 - _MOST_SEARCHES_KEPT :], search]
        return search


def least_cost(goal: Goal) -> Claims:
    """Plans and bounds. Further limits are first left out, which is often enough."""
    options, best = goal.options, None
    for claim in _over_the_sources(goal, 1, []):
        best = claim.levels if claim.levels is not None else best
        yield claim
    if best is None or not options.has_further_limits or options.affords(options.spent(best)):
        return
    frugal = []
    for resource in np.isfinite(options.limits[1:]).nonzero()[0] + 1:
        alone = replace(goal, options=options.priced_by(resource), clock=goal.clock.share(0.3))
        for claim in _over_the_sources(alone, 1, []):
            if claim.bound > options.limits[resource] * _BEYOND:
                yield Claim(bound=math.inf)
                return
            if claim.levels is not None:
                frugal.append(claim.levels)
                yield Claim(claim.levels, options.cost(claim.levels))
    yield from _over_the_sources(goal, len(options.limits), frugal)


def _over_the_sources(goal: Goal, resources: int, hints: list[np.ndarray]) -> Claims:
    options, asked = goal.options, Asked(goal.allowed, goal.diverse, goal.held_up, resources)
    if options not in goal.sinks.searches:
        goal.sinks.searches[options] = _Parts(goal)
    parts, sources = goal.sinks.searches[options], options.system.sources
    sources = np.append(sources, options.offers_on(sources.tolist())).astype(np.int64)
    if (goal.allowed[parts.never_served] < 1).any():
        yield Claim(bound=math.inf)
        return

    def uses(levels: tuple[int, ...]) -> np.ndarray:
        return options.uses[options.start[sources] + levels, :resources].sum(axis=0)

    limits, numbers, best = options.limits[:resources] * (1 + LIMIT_TOLERANCE), itertools.count(1), math.inf
    # A box that was searched unfinished waits until the others have had their turn.
    waiting = [(0, 0.0, 0, (0,) * len(sources), tuple(options.top[sources].tolist()))]
    is_first, closed = True, math.inf
    share = _SHARE_AMONG_BATTERIES if len(sources) > len(options.system.sources) else 0.5
    while waiting and (is_first or not goal.clock.expired()):
        turn, bound, _, least, most = heapq.heappop(waiting)
        others = min((each[1] for each in waiting), default=math.inf)
        room = limits - uses(least)
        room[0] = min(limits[0] * _BEYOND, best) - uses(least)[0]
        if bound >= best or (room < 0).any():
            continue
        start, is_open = options.base, least != most
        start[sources] = least
        if (options.without_replaced(start) != start).any():  # no plan needs two batteries for one source
            continue
        start[sources] = most
        start = options.without_replaced(start)
        # A standby spare that does harm makes neither end of a box its best.
        if all(options.is_best_between(*each) for each in zip(sources.tolist(), least, most, strict=True)):
            clock = goal.clock.share(share if is_open else 0.5 if waiting else 1.0)
            searches = [parts.search_of(number, start, asked, clock) for number in range(len(parts.listed))]
            for search, levels in itertools.product(searches, hints):
                if np.array_equal(levels[sources], start[sources]):
                    search.offer(levels)
            for rest in _planned(goal, searches, tuple(room.tolist()), clock):
                bound = max(bound, float(uses(least)[0]) + rest)
                levels = _joined(searches, start, tuple((limits - uses(tuple(start[sources]))).tolist()))
                is_better = levels is not None and options.cost(levels) < best
                best = options.cost(levels) if levels is not None and is_better else best
                yield Claim(
                    levels if is_better else None, best if is_better else None, min(bound, others, closed, best)
                )
            is_first = False
            if not is_open and any(_unfinished(searches, tuple(room.tolist()))):
                heapq.heappush(waiting, (turn + 1, bound, next(numbers), least, most))
            elif not is_open:  # it stays under the best only where some plan is too near its target to tell
                closed = min(closed, bound)
        for each in _halves(least, most):
            heapq.heappush(waiting, (turn, max(bound, float(uses(each[0])[0])), next(numbers), *each))
    yield Claim(bound=min([best, closed, *(each[1] for each in waiting)]))


def _halves(least: tuple[int, ...], most: tuple[int, ...]) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """The first source that is open stays as it is, or gets more."""
    for place, (low, high) in enumerate(zip(least, most, strict=True)):
        if low < high:
            return [
                (least, (*most[:place], low, *most[place + 1 :])),
                ((*least[:place], low + 1, *least[place + 1 :]), most),
            ]
    return []


def _unfinished(searches: list[PartSearch], room: Uses) -> Iterator[tuple[PartSearch, Uses]]:
    """Each part that may yet add a plan, with what it may use when the others cost no less than their bounds."""
    total = math.fsum(search.bound for search in searches)
    for search in searches:
        if total == math.inf:
            return
        others = total - search.bound
        if not search.is_done(own := (room[0] - others + _ROUNDING * total, *room[1:])):
            yield search, own
            total = others + search.bound


def _planned(goal: Goal, searches: list[PartSearch], room: Uses, clock: Clock) -> Iterator[float]:
    """Search, guess, and search on. After each step, gives a bound on the parts' cost within the room."""

    def unfinished(share: float, most_seconds: float = math.inf) -> Iterator[tuple[PartSearch, Uses, Clock]]:
        step, count = clock.share(share), len(list(_unfinished(searches, room)))
        for done, (search, own) in enumerate(_unfinished(searches, room)):
            yield search, own, Clock(min(step.left() * 2 / max(count - done + 1, 2), most_seconds), clock)

    def bound() -> float:
        total = math.fsum(search.bound for search in searches)
        if (
            len(room) == 1
            or any(_unfinished(searches, room))
            or any(search.undecided < math.inf for search in searches)
        ):
            return total
        front = _front_of_all(searches, room)
        return front[0].cost if front else math.inf

    for search, own, time in unfinished(_SHARE_FOR_A_FIRST_SEARCH, _MOST_SECONDS_FOR_A_FIRST_SEARCH):
        search.search(own, time)
    yield bound()
    for search, own, time in unfinished(_SHARE_FOR_GUESSING):
        if not search.has_guessed or not search.front:
            search.guess(goal, own, time)
    yield bound()
    while not clock.expired() and (turns := [search.search(own, time) for search, own, time in unfinished(1.0)]):
        yield bound()
        if not any(turns):
            break


def _joined(searches: list[PartSearch], start: np.ndarray, limits: Uses) -> np.ndarray | None:
    """The cheapest plan that the parts' fronts make; with further resources, within the limits."""
    if len(limits) == 1:
        front = [
            Choice((0.0,), tuple(pair for search in searches for each in search.front[:1] for pair in each.levels))
        ]
        return with_choice(start, front[0]) if all(search.front for search in searches) else None
    front = _front_of_all(searches, limits)
    return with_choice(start, front[0]) if front else None


def _front_of_all(searches: list[PartSearch], limits: Uses) -> Front:
    """The front of the plans within the limits that take one plan from each part."""
    front = [Choice((0.0,) * len(limits))]
    for search in searches:
        front = together(front, search.front, limits)
    return front
