"""The cheapest plans in a box by its stages' tables: each stage's configurations cheapest first, with the best below.

A configuration that fails a site gives a row, and only the configurations that the row allows are tried after it.
One that passes is tried with the stages below it, and is then raised further, since that may save more below.
"""

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.planning.search.decomposition.memo import Incumbent, Memo
from topo.planning.search.under_load.choices import (
    Choice,
    Front,
    Uses,
    beats,
    front_of,
    is_within,
    least_of,
    together,
    total,
)
from topo.planning.search.under_load.rows import Row, tightest
from topo.planning.search.under_load.stages import Box, Stage, Table
from topo.planning.search.under_load.tables import Needed, View

# A table's sums may pass an exact tie by their rounding. The engine decides those.
_SLACK = 1 + 1e-9
# Tables that were begun for sites that were allowed this many times more are too coarse.
_MOST_TIGHTENING = 4.0
# Of the choices that are open to a configuration that passes, before the others are bounded anew.
_SHARE_DECIDED = 0.34
_MOST_WAITING = 1_000_000


class OutOfTime(Exception):
    """The search has ended unfinished."""


class Asked(NamedTuple):
    """Of each sink."""

    allowed: np.ndarray
    diverse: np.ndarray
    held_up: np.ndarray
    resources: int
    """How many count, the cost first."""


class _Feed(NamedTuple):
    """A stage's head. In each context, the chance that it passes no more traffic, and that it has no route."""

    short: np.ndarray
    cut_off: np.ndarray
    is_flawed: tuple[bool, bool] = (False, False)
    """Whether a single failure does the one, and the other."""


class _Node(NamedTuple):
    bound: float
    number: int
    levels: tuple[int, ...]
    frozen: int
    """A bit for each choice that stays as it is."""
    below: list[Uses]
    """What each child uses at least, under this configuration and all that follow it."""
    is_tried: bool = False


class Nesting:
    """One search. Once it is out of time, no plan costs under ``bound``, unless it is one of those ``found``."""

    def __init__(self, top: Stage, box: Box, relief: np.ndarray, asked: Asked, clock: Clock) -> None:
        self.top, self.asked, self.clock, self.options = top, asked, clock, top.options
        self.bound, self.found = 0.0, Front()
        self.nothing: Uses = (0.0,) * asked.resources
        self.whole_prices = self.options.has_whole_prices
        self.weights, sites = top.context.weights(box.least), np.array(top.sites_below)
        needed = Needed(*(set(sites[mask[top.sinks_below]].tolist()) for mask in (asked.allowed < 1, asked.held_up)))
        self.views, self.allowed, self.diverse, self.held_up = {}, {}, {}, {}
        for stage in top.with_all_below():
            scale = float(asked.allowed[stage.sinks_below].min(initial=1))
            if scale * _MOST_TIGHTENING < stage.scale:
                stage.scale, stage.tables = scale, {}
            self.views[stage] = View(stage, box, relief, needed, self.weights)
            self.allowed[stage], self.diverse[stage], self.held_up[stage] = self._asked_of(stage)
        self.least_below: dict[Stage, list[Uses] | None] = {}
        self.memos: defaultdict[Stage, Memo[Choice]] = defaultdict(Memo)
        self.numbers = itertools.count(1)

    def _asked_of(self, stage: Stage) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """What each group is allowed, and whether it must be diverse, and hold up.

        An exit owes that to the sites with no backup.
        """
        layout, asked, groups = stage.region.layout, self.asked, len(stage.is_about_traffic)
        owed = list(enumerate(stage.sinks))
        for child, (for_traffic, for_a_route) in zip(stage.children, stage.feeds, strict=True):
            for site, sink in zip(child.sites_below, child.sinks_below, strict=True):
                if site not in layout.backups:
                    group = for_traffic if layout.demand[site] else for_a_route
                    assert group is not None
                    owed.append((group, sink))
        allowed, (diverse, held_up) = np.ones(groups), np.zeros((2, groups), np.bool_)
        for group, sink in owed:
            allowed[group] = min(allowed[group], asked.allowed[sink])
            diverse[group] |= asked.diverse[sink]
            held_up[group] |= asked.held_up[sink]
        return allowed * _SLACK, diverse, held_up

    def run(self, limits: Uses) -> Front:
        """The front of the plans within the limits. Raises OutOfTime."""
        perfect = _Feed(np.zeros(len(self.weights)), np.zeros(len(self.weights)))
        self._find_the_least_below(self.top, perfect, limits)
        return self._front(self.top, perfect, limits)

    def _find_the_least_below(self, stage: Stage, best: _Feed, limits: Uses) -> None:
        """What each child uses at least, whatever the stage buys; None where some child has no plan at all."""
        self.least_below[stage] = least = []
        if not stage.children:
            return
        view = self.views[stage]
        feeds = self._feeds(stage, self._values(stage, view.floor(view.least, view.most), best), None)
        for child, feed in zip(stage.children, feeds, strict=True):
            self._find_the_least_below(child, feed, limits)
            if not (front := self._front_of_a_child(child, feed, limits)):
                self.least_below[stage] = None
                return
            least.append(least_of(front))
            if stage is self.top:
                self.bound += least[-1][0]

    def _front_of_a_child(self, stage: Stage, feed: _Feed, limits: Uses) -> Front:
        """Where only the cost counts, what is known under better and worse feeds often spares the search."""
        if self.asked.resources > 1:
            return self._front(stage, feed, limits)
        circumstances, memo = np.concatenate(feed), self.memos[stage]
        known = memo.recall(circumstances)
        if known.bound > limits[0] or known.bound == math.inf:
            return []
        if known.plan is not None and known.settles():
            return [known.plan]
        front = self._front(stage, feed, limits)
        beyond = Incumbent[Choice](bound=math.nextafter(limits[0], math.inf))
        memo.keep(circumstances, Incumbent(front[0], front[0].cost, front[0].cost) if front else beyond)
        return front

    def _front(self, stage: Stage, feed: _Feed, limits: Uses) -> Front:
        view, least_below, front = self.views[stage], self.least_below[stage], Front()
        if least_below is None:
            return front
        ruled_out = reduce(or_, map(stage.rivals, view.least.nonzero()[0].tolist()), 0)
        waiting = [_Node(0.0, 0, tuple(view.least.tolist()), ruled_out, least_below)]
        while waiting:
            node = heapq.heappop(waiting)
            places = self.options.start[stage.choices] + np.array(node.levels, dtype=np.int64)
            own = tuple(self.options.uses[places, : self.asked.resources].sum(axis=0).tolist())
            least = total(own, self._sum(node.below))
            node = node._replace(bound=max(node.bound, least[0]))
            if stage is self.top:
                self.bound, self.found = node.bound, front
            if node.bound > limits[0] or (self.asked.resources == 1 and beats(front, (node.bound,))):
                break
            if self.clock.expired() or len(waiting) > _MOST_WAITING:
                raise OutOfTime
            if not is_within(least, limits) or beats(front, (node.bound, *least[1:])):
                continue
            rows: list[Row] = []
            if not node.is_tried:
                rows, found = self._tried(stage, node, own, feed, self._room(front, limits))
                front = front_of([*front, *found])
            if rows:
                successors = self._mending(stage, node, rows, least[0], self._prices(stage, node, places))
            elif stage.children:
                successors = self._for_those_below(stage, node, own, places, feed, self._room(front, limits))
            else:
                continue
            for each in successors:
                heapq.heappush(waiting, each._replace(number=-next(self.numbers)))
        return front

    def _sum(self, uses: list[Uses]) -> Uses:
        return tuple(map(math.fsum, zip(self.nothing, *uses, strict=True)))

    def _room(self, front: Front, limits: Uses) -> Uses:
        """What a plan may use, to be worth finding."""
        return (min(limits[0], front[0].cost),) if front and self.asked.resources == 1 else limits

    def _tried(self, stage: Stage, node: _Node, own: Uses, feed: _Feed, room: Uses) -> tuple[list[Row], Front]:
        """A configuration's rows if it fails, and else its plans with the stages below."""
        for is_fine in (False, True):
            table = self.views[stage].table(node.levels, is_fine)
            values = self._values(stage, table, feed)
            rows = self._rows(stage, table, values, feed) + self._hold_up_rows(stage, table, values, feed)
            flawed = self._add_flaws(stage, node.levels, table, feed, rows)
            if rows:
                return rows, []
            found = self._with_children(stage, own, node, self._feeds(stage, values, flawed), room)
            if not found or table.is_fine:
                break
        return [], found

    def _prices(self, stage: Stage, node: _Node, places: np.ndarray) -> np.ndarray:
        """What one more level of each choice costs. It is infinite where the choice must stay."""
        pairs = enumerate(zip(node.levels, self.views[stage].most.tolist(), strict=True))
        can_rise = [level < most and not node.frozen >> choice & 1 for choice, (level, most) in pairs]
        return np.where(can_rise, self.options.step_price[places], math.inf)

    def _mending(self, stage: Stage, node: _Node, rows: list[Row], cost: float, prices: np.ndarray) -> Iterator[_Node]:
        """What follows a configuration that fails."""
        row, more = tightest(rows, prices)
        for choice, price in row.branches(prices) if more < math.inf else ():
            yield self._raised(stage, node, choice, cost + max(more, price))
            node = node._replace(frozen=node.frozen | 1 << choice)

    def _for_those_below(
        self, stage: Stage, node: _Node, own: Uses, places: np.ndarray, feed: _Feed, room: Uses
    ) -> Iterator[_Node]:
        """What follows a configuration that passes. The dearest choices are decided first.

        With those out of the way, the best that the others could do for the stages below soon shows that none pays.
        """
        prices, view = self._prices(stage, node, places), self.views[stage]
        is_open = (prices < math.inf) & (prices + own[0] + self._sum(node.below)[0] <= room[0] * _SLACK)
        if not is_open.any():
            return
        levels = np.array(node.levels, dtype=np.int64)
        values = self._values(stage, view.floor(levels, np.where(is_open, view.most, levels)), feed)
        with_a_rise = (own[0] + prices[is_open].min(), *own[1:])
        if (below := self._least_of_children(stage, with_a_rise, node, self._feeds(stage, values, None), room)) is None:
            return
        cost, closed = own[0] + self._sum(below)[0], sum(1 << choice for choice in (~is_open).nonzero()[0].tolist())
        node = node._replace(frozen=closed, below=below)
        dearest_first = sorted(is_open.nonzero()[0].tolist(), key=lambda choice: -prices[choice])
        decided = math.ceil(len(dearest_first) * _SHARE_DECIDED)
        for choice in dearest_first[:decided]:
            yield self._raised(stage, node, choice, cost + prices[choice])
            node = node._replace(frozen=node.frozen | 1 << choice)
        if decided < len(dearest_first):
            yield node._replace(bound=max(node.bound, self._rounded(cost + prices[dearest_first[-1]])), is_tried=True)

    def _raised(self, stage: Stage, node: _Node, choice: int, cost: float) -> _Node:
        levels = (*node.levels[:choice], node.levels[choice] + 1, *node.levels[choice + 1 :])
        return _Node(max(node.bound, self._rounded(cost)), 0, levels, node.frozen | stage.rivals(choice), node.below)

    def _least_of_children(
        self, stage: Stage, own: Uses, node: _Node, feeds: list[_Feed], room: Uses
    ) -> list[Uses] | None:
        """What each child uses at least under these feeds; None if they cannot all fit beside ``own``."""
        below = list(node.below)
        for number, (child, feed) in enumerate(zip(stage.children, feeds, strict=True)):
            taken = total(own, self._sum(below[:number] + below[number + 1 :]))
            left = tuple(limit * _SLACK - used for limit, used in zip(room, taken, strict=True))
            if not (front := self._front_of_a_child(child, feed, left)):
                return None
            below[number] = tuple(map(max, below[number], least_of(front)))
        return below

    def _rounded(self, bound: float) -> float:
        """A bound that allows for its own rounding."""
        bound *= 1 - 1e-8
        return math.ceil(bound) if self.whole_prices else bound

    def _with_children(self, stage: Stage, own: Uses, node: _Node, feeds: list[_Feed], limits: Uses) -> Front:
        front = [Choice(own, tuple(zip(stage.choices.tolist(), node.levels, strict=True)))]
        for done, (child, feed) in enumerate(zip(stage.children, feeds, strict=True), start=1):
            later = self._sum(node.below[done:])
            room = tuple((limit - taken) * _SLACK for limit, taken in zip(limits, later, strict=True))
            for_child = tuple(amount - taken for amount, taken in zip(room, least_of(front), strict=True))
            if not (front := together(front, self._front_of_a_child(child, feed, for_child), room)):
                break
        return front

    def _values(self, stage: Stage, table: Table, feed: _Feed) -> np.ndarray:
        """For each context and group, the chance that it fails."""
        lost = np.where(stage.is_about_traffic, feed.short[:, None], feed.cut_off[:, None])
        if table.failed_unfed is None or table.failed_by_backups is None:
            return lost + (1 - lost) * table.failed
        cut_off = feed.cut_off[:, None]
        by_backups = np.maximum(table.failed, table.failed_by_backups)
        by_backups[stage.context.of_hold_up] = table.failed_unfed[stage.context.of_hold_up]
        overloaded = np.maximum(lost - cut_off, 0) * by_backups
        return cut_off * table.failed_unfed + overloaded + (1 - np.maximum(lost, cut_off)) * table.failed

    def _rows(self, stage: Stage, table: Table, values: np.ndarray, feed: _Feed) -> list[Row]:
        unavailability, allowed = self.weights @ values, self.allowed[stage]
        failing = (unavailability > allowed).nonzero()[0].tolist()
        if not failing:
            return []
        gain = table.gain
        if table.gain_unfed is not None:
            gain = gain + table.gain_unfed * max(feed.short.max(), feed.cut_off.max())
        return [Row.of(gain[group], unavailability[group], allowed[group]) for group in failing]

    def _hold_up_rows(self, stage: Stage, table: Table, values: np.ndarray, feed: _Feed) -> list[Row]:
        rows = []
        for context, (gain, gain_unfed) in zip(stage.context.of_hold_up.tolist(), table.hold_up_gain, strict=True):
            is_lost = np.where(stage.is_about_traffic, feed.short[context], feed.cut_off[context]) > 0
            for group in (self.held_up[stage] & (values[context] >= 1)).nonzero()[0].tolist():
                if table.gain_unfed is not None and (is_lost[group] or feed.cut_off[context] > 0):
                    rows.append(Row(np.sign(gain[group] + gain_unfed[group] + table.gain_unfed[group])))
                else:
                    rows.append(Row(np.sign(gain[group]) * (not is_lost[group])))
        return rows

    def _add_flaws(
        self, stage: Stage, levels: tuple[int, ...], table: Table, feed: _Feed, rows: list[Row]
    ) -> np.ndarray | None:
        """The mask of the groups that a single failure fails. Those that must be diverse add their rows."""
        if not self.asked.diverse[stage.sinks_below].any():
            return None
        flaws = self.views[stage].flaws(levels)
        from_above = np.where(stage.is_about_traffic, *feed.is_flawed)
        if table.failed_by_backups is not None:
            from_above &= table.failed_by_backups >= 1
        for group in (self.diverse[stage] & (flaws.singles > 0)).nonzero()[0].tolist():
            rows.append(Row.of(flaws.gain[group], flaws.singles[group], 0.0))
        for group in (self.diverse[stage] & from_above).nonzero()[0].tolist():
            rows.append(Row(np.zeros(len(levels)) if table.gain_unfed is None else np.sign(table.gain_unfed[group])))
        return from_above | (flaws.singles > 0)

    def _feeds(self, stage: Stage, values: np.ndarray, flawed: np.ndarray | None) -> list[_Feed]:
        feeds = []
        for for_traffic, for_a_route in stage.feeds:
            cut_off = np.zeros(len(values)) if for_a_route is None else values[:, for_a_route]
            is_flawed = (False, False)
            if flawed is not None:
                is_flawed = bool(flawed[for_traffic]), for_a_route is not None and bool(flawed[for_a_route])
            feeds.append(_Feed(values[:, for_traffic], cut_off, is_flawed))
        return feeds
