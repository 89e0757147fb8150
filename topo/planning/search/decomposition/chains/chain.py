"""A chain between two ends, which has too many choices to list. A ring is a chain whose ends are one node.

It offers its cheapest plans in rounds. Each round sweeps the chain for bounds, from the other end than the last and
with twice the labels, and then searches it for twice as long.
"""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from topo.clock import Clock
from topo.equipment.series import from_neg_log, neg_log
from topo.planning.search.decomposition.chains.bounds import WORK_AT_A_TIME, Labels, Outlook, Stages, look_ahead, sweep
from topo.planning.search.decomposition.chains.branching import branch, trail_for
from topo.planning.search.decomposition.fronts import ANYTHING, Front, running_sums
from topo.planning.search.decomposition.states import Component

# Labels for a stage in the first round. A ring of seven districts seldom has more that matter.
_FIRST_WIDTH = 64
# Of all stages. Two sweeps are held at once, so they take at most 300 MB.
_MOST_LABELS = 6_000_000
# A search may do this much work for each label that its sweep had room for, and then takes about as long.
_WORK_A_LABEL = 100
# The plans offered at once, where what hangs on the chain may cost more than its front says.
_FIRST_PLANS, _MOST_PLANS = 8, 4096


class Offer(NamedTuple):
    """Some plans of a chain."""

    picks: np.ndarray
    """A row for each plan, with each component's choice."""
    points: np.ndarray
    """A row for each plan, with the point of each node's front."""
    costs: np.ndarray
    """Each includes the cost of those points."""
    rest_bound: float
    """No other plan costs less."""


class Chain:
    """``components`` are its spans and nodes in turn, from its first end."""

    def __init__(self, components: list[Component], weights: np.ndarray) -> None:
        self.components = components
        self.weights = weights

    def serve(self, needs: list[Front]) -> None:
        """Give each node the front of its own target, and of all that hangs on it."""
        fronts = [ANYTHING] * len(self.components)
        fronts[1::2] = needs
        pairs = list(zip(self.components, fronts, strict=True))
        self._points_each = np.array([len(front.cost) for front in fronts])
        self._ends = np.cumsum([len(component.cost) * len(front.cost) for component, front in pairs])
        self._firsts = np.append(0, self._ends[:-1])
        self._cost = np.concatenate([(component.cost[:, None] + front.cost).ravel() for component, front in pairs])
        downs = [component.down.repeat(len(front.cost), axis=1) for component, front in pairs]
        self._down = np.ascontiguousarray(np.concatenate(downs, axis=1).T)
        self._allowed = np.concatenate([front.allowed for component, front in pairs for _ in component.cost])

    def offers(
        self, feed: np.ndarray, most_broken: np.ndarray, cutoff: Callable[[], float], several: bool, clock: Clock
    ) -> Iterator[Offer]:
        """Ever better offers of plans under the cutoff, until the clock expires. There is always a first offer."""
        count = len(self.components)
        if not self._points_each.all():
            yield Offer(np.empty((0, count), np.int64), np.empty((0, count // 2), np.int64), np.empty(0), np.inf)
            return
        feed = _of_two_ends(feed).copy()
        ahead = Stages(self._firsts, self._ends, self._cost, self._down, self._allowed, self.weights, feed, most_broken)
        directions = ahead, ahead.mirrored()
        (outlook, _), (mirrored_outlook, labels) = map(look_ahead, directions)
        outlooks, searched, is_exact = (outlook, mirrored_outlook), 1, False
        for effort in (2**number for number in itertools.count()):
            most, width = cutoff(), min(_FIRST_WIDTH * effort, max(_MOST_LABELS // count, _FIRST_WIDTH))
            limit = clock if effort > 1 else Clock(np.inf)
            if not is_exact:
                if (swept := sweep(directions[searched], outlooks[searched], labels, most, width, limit)) is None:
                    return
                (labels, is_exact), searched = swept, 1 - searched
            plans = min(_FIRST_PLANS * effort, _MOST_PLANS) if several else 1
            work = _WORK_A_LABEL * _FIRST_WIDTH * effort * count + 10 * count * len(self._cost) * len(self.weights)
            offer, is_done = self._search(directions[searched], outlooks[searched], labels, most, plans, work, limit)
            yield offer
            if clock.expired() or (is_done and (not several or plans == _MOST_PLANS)):
                return

    def breaks(self, picks: np.ndarray) -> np.ndarray:
        """In each state, the chance that a plan leaves the chain broken."""
        return _broken_before(self._downs(picks[None]))[:, 0, -1]

    def least_breaks(self) -> np.ndarray:
        best = np.column_stack([component.down.min(axis=1) for component in self.components])
        return _broken_before(best[:, None])[:, 0, -1]

    def costs(self, picks: np.ndarray) -> np.ndarray:
        """The cost of each plan's own components."""
        return np.sum([component.cost[own] for component, own in zip(self.components, picks.T, strict=True)], axis=0)

    def nodes_unfed(self, feed: np.ndarray, picks: np.ndarray) -> np.ndarray:
        """The chance of being unfed, by state, plan and node."""
        downs = self._downs(picks)
        before = _broken_before(downs)[:, :, 1:-1:2]
        after = _broken_before(downs[:, :, ::-1])[:, :, -3::-2]
        first, last, both = _of_two_ends(feed).T[:, :, None, None]
        cut_off = before * (after + (1 - after) * last) + (1 - before) * (after * first + (1 - after) * both)
        return np.asarray(downs[:, :, 1::2] + (1 - downs[:, :, 1::2]) * cut_off)

    def _downs(self, picks: np.ndarray) -> np.ndarray:
        """The chance of being down, by state, plan and component."""
        return self._down[self._firsts + picks * self._points_each].transpose(2, 0, 1)

    def _search(
        self, stages: Stages, outlook: Outlook, rest: Labels, cutoff: float, plans: int, work: int, clock: Clock
    ) -> tuple[Offer, bool]:
        """The cheapest plans that so much work finds, and whether the search came to its end."""
        trail, depth = trail_for(stages, plans), 0
        for spent in range(0, work, WORK_AT_A_TIME):
            depth, rest_bound = branch(stages, outlook, rest, cutoff, trail, depth, min(work - spent, WORK_AT_A_TIME))
            if depth < 0 or clock.expired():
                break
        found = trail.costs < np.inf
        # Choices are numbered from the first end, in whichever direction they were searched.
        picks, points = np.divmod(np.sort(trail.plans[found], axis=1) - self._firsts, self._points_each)
        return Offer(picks, points[:, 1::2], trail.costs[found], rest_bound), depth < 0


def _of_two_ends(feed: np.ndarray) -> np.ndarray:
    """A feed with a column for each end and for both. A ring's has only one, for its head."""
    return feed if feed.shape[1] > 1 else feed.repeat(3, axis=1)


def _broken_before(downs: np.ndarray) -> np.ndarray:
    """Along the last axis, the chance that any earlier component is down; and then that any at all is."""
    return from_neg_log(running_sums(neg_log(downs)))
