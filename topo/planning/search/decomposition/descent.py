"""From the top down: the cheapest plan of a piece and of all below it, for one feed.

The piece's own choices are tried in the order of their bounds, each with the least that the pieces below then cost.
It stops when the next bound reaches the best plan. Each piece that is solved bounds itself under every worse feed.

Chains that were taken out of a piece back one another up. With the others at their best, a chain's cost is a lower
bound; with the others held to what was just built, its plan surely passes. Only where the two differ does the search
branch, on whether one chain's chance of a break is under what it was.
"""

import heapq
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from topo.clock import Clock
from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.folds import Built, Fold, circumstances
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.memo import NEARLY, Found, left_of

# Limits on a chain's chance of a break are set this far to either side of a plan's, to be clear of its rounding.
_CLEAR = 1e-12
# An error that seems to hide nothing is still branched on, after all the others.
_LEAST_HIDDEN = 1e-30


class _Request(NamedTuple):
    fold: Fold
    feed: np.ndarray
    most_broken: np.ndarray
    """Of a chain, in each state of its feed."""
    cutoff: float
    """A plan is of use only if it costs less."""
    enough: float
    """A plan of this cost ends the search, be it the cheapest or not."""


Result = TypeVar("Result")
Steps = Generator[_Request, Found[Built], Result]
"""Asks for the pieces below, and is sent what they cost. A tree can be deeper than Python's stack."""


def cheapest_for(
    fold: Fold, feed: np.ndarray, at_leisure: Clock, clock: Clock, cutoff: float = math.inf, enough: float = -math.inf
) -> Found[Built]:
    """Once ``at_leisure`` has expired, each piece takes its first plan. Once the clock has, it gives up."""
    stack = [_answer(_Request(fold, feed, np.ones(len(feed)), cutoff, enough), at_leisure, clock)]
    found = None
    while True:
        try:
            request = next(stack[-1]) if found is None else stack[-1].send(found)
        except StopIteration as end:
            stack.pop()
            if not stack:
                return end.value
            found = end.value
        else:
            stack.append(_answer(request, at_leisure, clock))
            found = None


def _answer(request: _Request, at_leisure: Clock, clock: Clock) -> Steps[Found[Built]]:
    fold, feed, most_broken, cutoff, enough = request
    if fold.stored is not None and fold.front is not None:
        point = int(fold.front.point_for(feed[0, 0]))
        cost = float(fold.front.cost_at(np.array(point)))
        return Found(fold.built_at(point) if cost < math.inf else None, cost, cost)
    key = circumstances(feed[None], most_broken[None])[0]
    known = fold.memo.recall(key)
    if known.settles(cutoff) or known.cost <= enough or clock.expired():
        return known
    found = yield from _Search(request, known, at_leisure, clock).run()
    fold.memo.keep(key, found)
    return found


class _Choices(NamedTuple):
    """Some of a piece's own choices, and what each means for the pieces below that no front settles."""

    picks: np.ndarray
    points: np.ndarray
    costs: np.ndarray
    """With all that is settled."""
    feeds: list[np.ndarray]
    """For each piece below, by choice."""
    unfed: np.ndarray
    """The sum of the nodes' unavailabilities."""
    floor: float
    """No other choice leads to a cheaper plan."""


class _Search:
    def __init__(self, request: _Request, known: Found[Built], at_leisure: Clock, clock: Clock) -> None:
        self.request = request
        self.fold = fold = request.fold
        self.feed = fold.in_own_states(request.feed)
        self.below = [side.fold for side in fold.alongside] + [child.fold for child in fold.hanging]
        self.best = known
        self.at_leisure = at_leisure
        self.clock = clock

    def cutoff(self) -> float:
        return min(self.request.cutoff, self.best.cost * NEARLY)

    def run(self) -> Steps[Found[Built]]:
        shape = self.fold.shape
        for choices in self._offered_by(shape) if isinstance(shape, Chain) else self._all_listed(shape):
            bound = yield from self._try_in_turn(choices)
            self.best = self.best._replace(bound=max(self.best.bound, min(bound, choices.floor, self.best.cost)))
            if self.best.settles(self.request.cutoff) or self.best.cost <= self.request.enough:
                break
        return self.best

    def _keep(self, choices: _Choices, row: int, below: list[Found[Built]]) -> None:
        cost = float(choices.costs[row]) + sum(found.cost for found in below)
        if cost < self.best.cost:
            plans = tuple(found.plan for found in below if found.plan is not None)
            built = Built(self.fold, choices.picks[row].copy(), choices.points[row].tolist(), plans)
            self.best = Found(built, cost, self.best.bound)

    def _offered_by(self, chain: Chain) -> Iterator[_Choices]:
        most_broken = self.fold.in_own_states(self.request.most_broken[:, None])[:, 0].copy()
        for offer in chain.offers(self.feed, most_broken, self.cutoff, bool(self.below), self.at_leisure):
            if not self.below or not len(offer.costs):
                yield _Choices(offer.picks, offer.points, offer.costs, [], offer.costs, offer.floor)
                continue
            picks = np.unique(offer.picks, axis=0)
            yield self._choices(picks, chain.costs(picks), chain.nodes_unfed(self.feed, picks), [], offer.floor)

    def _all_listed(self, listed: Listed) -> Iterator[_Choices]:
        breaks = [side.chain.least_breaks() for side in self.fold.alongside]
        unfed, feeds = self._with_chains(listed.downs, breaks)
        costs = listed.costs()
        yield self._choices(listed.picks(np.arange(len(costs))), costs, unfed, feeds, math.inf)

    def _downs(self, picks: np.ndarray) -> list[np.ndarray]:
        """Each member's chances under one choice."""
        return [member.down[:, [pick]] for member, pick in zip(self.fold.shape.members, picks.tolist(), strict=True)]

    def _with_chains(self, downs: list[np.ndarray], breaks: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        """The chance that each node is unfed, and each chain's feed, where the chains have these chances of a break."""
        fold, sides, listed = self.fold, self.fold.alongside, self.fold.shape
        assert isinstance(listed, Listed)

        def without(left_out: int | None) -> list[np.ndarray]:
            joint = list(downs)
            for number, (side, own) in enumerate(zip(sides, breaks, strict=True)):
                if number != left_out:
                    joint[side.span] = joint[side.span] * own[fold.states.projection(fold.risks, side.fold.risks), None]
            return joint

        feeds = [
            fold.feeds_for(side.fold, listed.feed_between(side.places, self.feed, without(number)))
            for number, side in enumerate(sides)
        ]
        return listed.nodes_unfed(self.feed, without(None)), feeds

    def _choices(
        self, picks: np.ndarray, costs: np.ndarray, unfed: np.ndarray, of_chains: list[np.ndarray], floor: float
    ) -> _Choices:
        """``unfed`` is by state, choice and node. Choices that cannot beat the cutoff are left out."""
        fold = self.fold
        unavailabilities = np.tensordot(fold.weights, unfed, 1)
        points, settled = fold.points_for(unavailabilities)
        costs = costs + settled
        kept = costs < self.cutoff()
        of_nodes = unfed[:, kept]
        feeds = [feeds[kept] for feeds in of_chains]
        feeds += [fold.feeds_for(child, of_nodes[:, :, [node]]) for child, node in fold.hanging]
        floor = float(costs[~kept].min(initial=floor))
        return _Choices(picks[kept], points[kept], costs[kept], feeds, unavailabilities[kept].sum(axis=1), floor)

    def _try_in_turn(self, choices: _Choices) -> Steps[float]:
        """Gives a bound on the plans with these choices."""
        if not len(choices.costs):
            return math.inf
        if not self.below:
            self._keep(choices, int(choices.costs.argmin()), [])
            return float(choices.costs.min())
        least = np.array([fold.bounds(feeds) for fold, feeds in zip(self.below, choices.feeds, strict=True)])
        tried: dict[int, float] = {}
        open_at_last_look = math.inf
        while True:
            bounds = choices.costs + least.sum(axis=0)
            bounds[list(tried)] = math.inf
            open_rows = (bounds < self.cutoff()).nonzero()[0]
            row = self._next_row(choices, bounds, open_rows, tried)
            if row is None:
                return min([float(bounds.min()), *tried.values()])
            if tried and 2 < len(open_rows) <= open_at_last_look / 2 and not self.at_leisure.expired():
                open_at_last_look = len(open_rows)
                yield from self._bound_together(choices, open_rows, least)
            else:
                tried[row] = yield from self._try(choices, row, least)

    def _next_row(
        self, choices: _Choices, bounds: np.ndarray, open_rows: np.ndarray, tried: dict[int, float]
    ) -> int | None:
        """The most promising. In a hurry there is only one more try, of the sturdiest, and only for a first plan.

        Where a piece below has no front, the bounds say little yet. The sturdiest then goes first, for good ones.
        """
        if not len(open_rows) or self.best.cost <= self.request.enough or self.clock.expired():
            return None
        sturdiest = int(open_rows[choices.unfed[open_rows].argmin()])
        if not tried:
            is_blind = any(fold.front is None and not fold.memo.plans for fold in self.below)
            return sturdiest if is_blind else int(bounds.argmin())
        if not self.at_leisure.expired():
            return int(bounds.argmin())
        was_infeasible = len(tried) == 1 and not self.cutoff() <= min(tried.values()) < math.inf
        return sturdiest if was_infeasible and self.best.plan is None else None

    def _bound_together(self, choices: _Choices, rows: np.ndarray, least: np.ndarray) -> Steps[None]:
        """Solve the pieces below under a feed as good as any of these choices gives, which bounds them all."""
        feeds = [own[rows].min(axis=0) for own in choices.feeds]
        bounds = least[:, rows].min(axis=1)
        yield from self._solve_below(feeds, [], bounds, float(choices.costs[rows].min()))
        _raise(least, choices.feeds, feeds, bounds)

    def _try(self, choices: _Choices, row: int, least: np.ndarray) -> Steps[float]:
        """Gives a bound on the plans with one choice."""
        feeds, bounds, cost = [own[row] for own in choices.feeds], least[:, row].copy(), float(choices.costs[row])
        below = yield from self._solve_below(feeds, [], bounds, cost)
        _raise(least, choices.feeds, feeds, bounds)
        bound = cost + float(bounds.sum())
        if below is not None and self.fold.alongside:
            return (yield from self._branch_on_breaks(choices.picks[row], bound, below))
        if below is not None:
            self._keep(choices, row, below)
        return bound

    def _solve_below(
        self, feeds: list[np.ndarray], most_broken: list[np.ndarray], bounds: np.ndarray, cost: float
    ) -> Steps[list[Found[Built]] | None]:
        """The plans of the pieces below, unless with this cost they reach the cutoff. Raises their ``bounds``."""
        below = []
        for number, (fold, feed) in enumerate(zip(self.below, feeds, strict=True)):
            limit = most_broken[number] if number < len(most_broken) else np.ones(len(feed))
            others = float(bounds[:number].sum() + bounds[number + 1 :].sum())
            # Only a lone piece knows what would be enough of it, and then only if it backs up nothing.
            enough = self.request.enough - cost if len(feeds) == 1 and not self.fold.alongside else -math.inf
            found = yield _Request(fold, feed, limit, left_of(self.cutoff(), cost + others), enough)
            bounds[number] = max(bounds[number], found.bound)
            if found.plan is None or cost + bounds.sum() >= self.cutoff():
                return None
            below.append(found)
        return below

    def _branch_on_breaks(self, picks: np.ndarray, bound: float, relaxed: list[Found[Built]]) -> Steps[float]:
        """Best first, over ranges of each chain's chance of a break. ``relaxed`` has the plans at the root."""
        lows = [side.chain.least_breaks() for side in self.fold.alongside]
        waiting = [_Branch(bound, 0, lows, [np.ones(len(low)) for low in lows])]
        floor, made = math.inf, 0
        while waiting and waiting[0].bound < self.cutoff() and not (made and self.at_leisure.expired()):
            bound, _, lows, highs = heapq.heappop(waiting)
            below: list[Found[Built]] | None = relaxed
            if made:
                _, below, own_bound = yield from self._solve_with_breaks(picks, lows, highs)
                bound = max(bound, own_bound)
            halves = [] if below is None else (yield from self._build_and_split(picks, bound, lows, highs, below))
            floor = floor if halves else min(floor, bound)
            for lows, highs in halves:
                heapq.heappush(waiting, _Branch(bound, made := made + 1, lows, highs))
        return min([floor, *(branch.bound for branch in waiting[:1])])

    def _build_and_split(
        self,
        picks: np.ndarray,
        bound: float,
        lows: list[np.ndarray],
        highs: list[np.ndarray],
        below: list[Found[Built]],
    ) -> Steps[list[tuple[list[np.ndarray], list[np.ndarray]]]]:
        """Find a plan that surely passes. Gives the two halves of the ranges, unless that plan meets the bound."""
        sides = self.fold.alongside
        breaks = [side.chain.breaks(found.plan.picks) for side, found in zip(sides, below, strict=False) if found.plan]
        held_to = [np.minimum(own * (1 + _CLEAR), 1) for own in breaks]
        choice, built, _ = yield from self._solve_with_breaks(picks, held_to, held_to)
        if built is not None:
            self._keep(choice, 0, built)
        if self.best._replace(bound=bound).settles(self.request.cutoff):
            return []
        errors = self._flattery(picks, lows, breaks)
        number = max(range(len(sides)), key=lambda number: errors[number].max())
        state = int(errors[number].argmax())
        if errors[number][state] == 0:
            return []
        under, over = [own.copy() for own in highs], [own.copy() for own in lows]
        under[number][state] = over[number][state] = breaks[number][state] * (1 - _CLEAR)
        over[number] = np.maximum(over[number], over[number][0])
        return [(lows, under), (over, highs)]

    def _flattery(self, picks: np.ndarray, lows: list[np.ndarray], breaks: list[np.ndarray]) -> list[np.ndarray]:
        """By chain and state, how far its break is understated, weighed by what all such errors hide in that state.

        With no risk down, several chains side by side hardly ever all break, however each is built. Where one
        operator's failure breaks them all, that rare state is the one to branch on.
        """
        fold, downs = self.fold, self._downs(picks)
        hoped, real = (self._with_chains(downs, own)[0].sum(axis=(1, 2)) for own in (lows, breaks))
        hidden = fold.weights * np.maximum(real - hoped, _LEAST_HIDDEN)
        return [
            np.bincount(fold.states.projection(fold.risks, side.fold.risks), hidden)
            * np.where(own > low * (1 + 3 * _CLEAR), own - low, 0)
            for side, own, low in zip(fold.alongside, breaks, lows, strict=True)
        ]

    def _solve_with_breaks(
        self, picks: np.ndarray, breaks: list[np.ndarray], most_broken: list[np.ndarray]
    ) -> Steps[tuple[_Choices, list[Found[Built]] | None, float]]:
        """One choice, with each chain taken to break as given and held to a limit: the plans below, and a bound."""
        unfed, feeds = self._with_chains(self._downs(picks), breaks)
        own_cost = sum(member.cost[pick] for member, pick in zip(self.fold.shape.members, picks.tolist(), strict=True))
        choice = self._choices(picks[None], np.array([own_cost]), unfed, feeds, math.inf)
        if not len(choice.costs):
            return choice, None, choice.floor
        cost = float(choice.costs[0])
        bounds = np.array([fold.bounds(feeds)[0] for fold, feeds in zip(self.below, choice.feeds, strict=True)])
        below = None
        if cost + bounds.sum() < self.cutoff():
            feeds = [own[0] for own in choice.feeds]
            below = yield from self._solve_below(feeds, most_broken, bounds, cost)
        return choice, below, cost + float(bounds.sum())


class _Branch(NamedTuple):
    bound: float
    number: int
    lows: list[np.ndarray]
    highs: list[np.ndarray]


def _raise(least: np.ndarray, all_feeds: list[np.ndarray], feeds: list[np.ndarray], bounds: np.ndarray) -> None:
    """Carry each piece's bound under a feed over to the choices that give it none better."""
    for own, by_choice, feed, bound in zip(least, all_feeds, feeds, bounds.tolist(), strict=True):
        np.maximum(own, bound, out=own, where=(by_choice >= feed).all(axis=(1, 2)))
