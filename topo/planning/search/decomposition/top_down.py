"""From the top down: the cheapest plan of a piece and of all below it, for one feed.

This is branch and bound, after Land and Doig (1960). The piece's own choices are tried in the order of their bounds,
until the next bound reaches the best plan. Each piece that is solved bounds itself under every worse feed.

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
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.memo import NEARLY, Incumbent, left_of
from topo.planning.search.decomposition.piece_models import PieceModel, PiecePlan, circumstances

# Limits on a chain's chance of a break are set this far to either side of a plan's, to be clear of its rounding.
_CLEAR = 1e-12
# An error that seems to hide nothing is still branched on, after all the others.
_LEAST_HIDDEN = 1e-30


class _Query(NamedTuple):
    model: PieceModel
    feed: np.ndarray
    most_broken: np.ndarray
    """The greatest chance of a break that a chain may have, in each state of its feed."""
    cutoff: float
    """A plan is of use only if it costs less."""
    enough: float
    """A plan of this cost ends the search, be it the cheapest or not."""


Result = TypeVar("Result")
Steps = Generator[_Query, Incumbent[PiecePlan], Result]
"""Yields queries for the pieces below, and is sent their answers. A tree can be deeper than Python's stack."""


def cheapest_for(
    model: PieceModel,
    feed: np.ndarray,
    soft_limit: Clock,
    clock: Clock,
    cutoff: float = math.inf,
    enough: float = -math.inf,
) -> Incumbent[PiecePlan]:
    """The cheapest plan for a feed. Past ``soft_limit`` each piece takes its first plan; past ``clock`` it gives up."""
    stack = [_answer(_Query(model, feed, np.ones(len(feed)), cutoff, enough), soft_limit, clock)]
    found = None
    while True:
        try:
            query = next(stack[-1]) if found is None else stack[-1].send(found)
        except StopIteration as end:
            stack.pop()
            if not stack:
                return end.value
            found = end.value
        else:
            stack.append(_answer(query, soft_limit, clock))
            found = None


def _answer(query: _Query, soft_limit: Clock, clock: Clock) -> Steps[Incumbent[PiecePlan]]:
    model, feed, most_broken, cutoff, enough = query
    if model.stored is not None and model.front is not None:
        point = int(model.front.point_for(feed[0, 0]))
        cost = float(model.front.cost_at(np.array(point)))
        return Incumbent(model.plan_at(point) if cost < math.inf else None, cost, cost)
    key = circumstances(feed[None], most_broken[None])[0]
    known = model.memo.recall(key)
    if known.settles(cutoff) or known.cost <= enough or clock.expired():
        return known
    found = yield from _Search(query, known, soft_limit, clock).run()
    model.memo.keep(key, found)
    return found


class _Candidates(NamedTuple):
    """Some of a piece's own choices, and what each means for the pieces below that no front settles."""

    picks: np.ndarray
    points: np.ndarray
    costs: np.ndarray
    """Each includes the settled pieces below."""
    feeds: list[np.ndarray]
    """The feed of each piece below, by choice."""
    unfed: np.ndarray
    """The sum of the nodes' unavailabilities."""
    rest_bound: float
    """No other choice leads to a cheaper plan."""


class _Branch(NamedTuple):
    """A range for each chain's chance of a break, by state. ``number`` breaks ties between bounds."""

    bound: float
    number: int
    lows: list[np.ndarray]
    highs: list[np.ndarray]


class _Search:
    def __init__(self, query: _Query, known: Incumbent[PiecePlan], soft_limit: Clock, clock: Clock) -> None:
        self.query = query
        self.model = model = query.model
        self.feed = model.in_own_states(query.feed)
        self.below = [side.model for side in model.alongside] + [child.model for child in model.hanging]
        self.best = known
        self.soft_limit = soft_limit
        self.clock = clock

    def cutoff(self) -> float:
        return min(self.query.cutoff, self.best.cost * NEARLY)

    def run(self) -> Steps[Incumbent[PiecePlan]]:
        shape = self.model.shape
        for choices in self._offered_by(shape) if isinstance(shape, Chain) else self._all_listed(shape):
            bound = yield from self._try_in_turn(choices)
            self.best = self.best._replace(bound=max(self.best.bound, min(bound, choices.rest_bound, self.best.cost)))
            if self.best.settles(self.query.cutoff) or self.best.cost <= self.query.enough:
                break
        return self.best

    def _keep(self, choices: _Candidates, row: int, below: list[Incumbent[PiecePlan]]) -> None:
        cost = float(choices.costs[row]) + sum(found.cost for found in below)
        if cost < self.best.cost:
            plans = tuple(found.plan for found in below if found.plan is not None)
            built = PiecePlan(self.model, choices.picks[row].copy(), choices.points[row].tolist(), plans)
            self.best = Incumbent(built, cost, self.best.bound)

    def _offered_by(self, chain: Chain) -> Iterator[_Candidates]:
        most_broken = self.model.in_own_states(self.query.most_broken[:, None])[:, 0].copy()
        for offer in chain.offers(self.feed, most_broken, self.cutoff, bool(self.below), self.soft_limit):
            if not self.below or not len(offer.costs):
                yield _Candidates(offer.picks, offer.points, offer.costs, [], offer.costs, offer.rest_bound)
                continue
            picks = np.unique(offer.picks, axis=0)
            yield self._choices(picks, chain.costs(picks), chain.nodes_unfed(self.feed, picks), [], offer.rest_bound)

    def _all_listed(self, listed: Listed) -> Iterator[_Candidates]:
        breaks = [side.chain.least_breaks() for side in self.model.alongside]
        unfed, feeds = self._with_chains(listed.downs, breaks)
        costs = listed.costs()
        yield self._choices(listed.picks(np.arange(len(costs))), costs, unfed, feeds, math.inf)

    def _downs(self, picks: np.ndarray) -> list[np.ndarray]:
        """Each component's chance of being down under one choice, by state."""
        return [each.down[:, [pick]] for each, pick in zip(self.model.shape.components, picks.tolist(), strict=True)]

    def _with_chains(self, downs: list[np.ndarray], breaks: list[np.ndarray]) -> tuple[np.ndarray, list[np.ndarray]]:
        """The chance that each node is unfed, and each chain's feed, where the chains have these chances of a break."""
        model, chains, listed = self.model, self.model.alongside, self.model.shape
        assert isinstance(listed, Listed)

        def without(left_out: int | None) -> list[np.ndarray]:
            joint = list(downs)
            for number, (side, own) in enumerate(zip(chains, breaks, strict=True)):
                if number != left_out:
                    states = model.states.projection(model.risks, side.model.risks)
                    joint[side.span] = joint[side.span] * own[states, None]
            return joint

        feeds = [
            model.feeds_for(side.model, listed.feed_between(side.places, self.feed, without(number)))
            for number, side in enumerate(chains)
        ]
        return listed.nodes_unfed(self.feed, without(None)), feeds

    def _choices(
        self, picks: np.ndarray, costs: np.ndarray, unfed: np.ndarray, of_chains: list[np.ndarray], rest_bound: float
    ) -> _Candidates:
        """The choices that may beat the cutoff. ``unfed`` is by state, choice and node."""
        model = self.model
        unavailabilities = np.tensordot(model.weights, unfed, 1)
        points, settled = model.points_for(unavailabilities)
        costs = costs + settled
        kept = costs < self.cutoff()
        of_nodes = unfed[:, kept]
        feeds = [feeds[kept] for feeds in of_chains]
        feeds += [model.feeds_for(child, of_nodes[:, :, [node]]) for child, node in model.hanging]
        rest_bound = float(costs[~kept].min(initial=rest_bound))
        sums = unavailabilities[kept].sum(axis=1)
        return _Candidates(picks[kept], points[kept], costs[kept], feeds, sums, rest_bound)

    def _try_in_turn(self, choices: _Candidates) -> Steps[float]:
        """Search below each choice that may beat the cutoff. Returns a bound on the plans with these choices."""
        if not len(choices.costs):
            return math.inf
        if not self.below:
            self._keep(choices, int(choices.costs.argmin()), [])
            return float(choices.costs.min())
        least = np.array([model.bounds(feeds) for model, feeds in zip(self.below, choices.feeds, strict=True)])
        tried: dict[int, float] = {}
        open_at_last_look = math.inf
        while True:
            bounds = choices.costs + least.sum(axis=0)
            bounds[list(tried)] = math.inf
            open_rows = (bounds < self.cutoff()).nonzero()[0]
            row = self._next_row(choices, bounds, open_rows, tried)
            if row is None:
                return min([float(bounds.min()), *tried.values()])
            if tried and 2 < len(open_rows) <= open_at_last_look / 2 and not self.soft_limit.expired():
                open_at_last_look = len(open_rows)
                yield from self._bound_together(choices, open_rows, least)
            else:
                tried[row] = yield from self._try(choices, row, least)

    def _next_row(
        self, choices: _Candidates, bounds: np.ndarray, open_rows: np.ndarray, tried: dict[int, float]
    ) -> int | None:
        """The choice to try next, as a rule that with the least bound; or None to stop.

        The most available goes first where a piece below has no front, since the bounds then say little. Past the soft
        limit it is the only further try, and only for a first plan.
        """
        if not len(open_rows) or self.best.cost <= self.query.enough or self.clock.expired():
            return None
        sturdiest = int(open_rows[choices.unfed[open_rows].argmin()])
        if not tried:
            is_blind = any(model.front is None and not model.memo.plans for model in self.below)
            return sturdiest if is_blind else int(bounds.argmin())
        if not self.soft_limit.expired():
            return int(bounds.argmin())
        was_infeasible = len(tried) == 1 and not self.cutoff() <= min(tried.values()) < math.inf
        return sturdiest if was_infeasible and self.best.plan is None else None

    def _bound_together(self, choices: _Candidates, rows: np.ndarray, least: np.ndarray) -> Steps[None]:
        """Solve the pieces below under a feed as good as any of these choices gives, which bounds them all."""
        feeds = [own[rows].min(axis=0) for own in choices.feeds]
        bounds = least[:, rows].min(axis=1)
        yield from self._solve_below(feeds, [], bounds, float(choices.costs[rows].min()))
        _raise_bounds(least, choices.feeds, feeds, bounds)

    def _try(self, choices: _Candidates, row: int, least: np.ndarray) -> Steps[float]:
        """Search below one choice. Returns a bound on the plans that have it."""
        feeds, bounds, cost = [own[row] for own in choices.feeds], least[:, row].copy(), float(choices.costs[row])
        below = yield from self._solve_below(feeds, [], bounds, cost)
        _raise_bounds(least, choices.feeds, feeds, bounds)
        bound = cost + float(bounds.sum())
        if below is not None and self.model.alongside:
            return (yield from self._branch_on_breaks(choices.picks[row], bound, below))
        if below is not None:
            self._keep(choices, row, below)
        return bound

    def _solve_below(
        self, feeds: list[np.ndarray], most_broken: list[np.ndarray], bounds: np.ndarray, cost: float
    ) -> Steps[list[Incumbent[PiecePlan]] | None]:
        """The plans of the pieces below, unless with this cost they reach the cutoff. Raises their ``bounds``."""
        below = []
        for number, (model, feed) in enumerate(zip(self.below, feeds, strict=True)):
            limit = most_broken[number] if number < len(most_broken) else np.ones(len(feed))
            others = float(bounds[:number].sum() + bounds[number + 1 :].sum())
            # ``enough`` carries over only to a sole piece below, and not to a chain that backs up the parent.
            enough = self.query.enough - cost if len(feeds) == 1 and not self.model.alongside else -math.inf
            found = yield _Query(model, feed, limit, left_of(self.cutoff(), cost + others), enough)
            bounds[number] = max(bounds[number], found.bound)
            if found.plan is None or cost + bounds.sum() >= self.cutoff():
                return None
            below.append(found)
        return below

    def _branch_on_breaks(self, picks: np.ndarray, bound: float, relaxed: list[Incumbent[PiecePlan]]) -> Steps[float]:
        """A bound for one choice, by branching on the chains' chances of a break. ``relaxed`` has the root's plans."""
        lows = [side.chain.least_breaks() for side in self.model.alongside]
        waiting = [_Branch(bound, 0, lows, [np.ones(len(low)) for low in lows])]
        rest_bound, made = math.inf, 0
        while waiting and waiting[0].bound < self.cutoff() and not (made and self.soft_limit.expired()):
            branch = heapq.heappop(waiting)
            below: list[Incumbent[PiecePlan]] | None = relaxed
            if made:
                _, below, own_bound = yield from self._solve_with_breaks(picks, branch.lows, branch.highs)
                branch = branch._replace(bound=max(branch.bound, own_bound))
            halves = [] if below is None else (yield from self._split(picks, branch, below))
            rest_bound = rest_bound if halves else min(rest_bound, branch.bound)
            for half in halves:
                heapq.heappush(waiting, half._replace(number=(made := made + 1)))
        return min([rest_bound, *(branch.bound for branch in waiting[:1])])

    def _split(self, picks: np.ndarray, branch: _Branch, below: list[Incumbent[PiecePlan]]) -> Steps[list[_Branch]]:
        """Keep a plan that surely passes. Returns the branch's two halves, or none if that plan meets its bound."""
        chains = self.model.alongside
        breaks = [side.chain.breaks(found.plan.picks) for side, found in zip(chains, below, strict=False) if found.plan]
        held_to = [np.minimum(own * (1 + _CLEAR), 1) for own in breaks]
        choice, built, _ = yield from self._solve_with_breaks(picks, held_to, held_to)
        if built is not None:
            self._keep(choice, 0, built)
        if self.best._replace(bound=branch.bound).settles(self.query.cutoff):
            return []
        errors = self._branching_scores(picks, branch.lows, breaks)
        number = max(range(len(chains)), key=lambda number: errors[number].max())
        state = int(errors[number].argmax())
        if errors[number][state] == 0:
            return []
        under, over = [own.copy() for own in branch.highs], [own.copy() for own in branch.lows]
        under[number][state] = over[number][state] = breaks[number][state] * (1 - _CLEAR)
        over[number] = np.maximum(over[number], over[number][0])
        return [branch._replace(highs=under), branch._replace(lows=over)]

    def _branching_scores(
        self, picks: np.ndarray, lows: list[np.ndarray], breaks: list[np.ndarray]
    ) -> list[np.ndarray]:
        """How far each chain's chance of a break is understated in each state, times what all such errors hide there.

        With no risk down, several chains side by side hardly ever all break, however each is built. Where one
        operator's failure breaks them all, that rare state is the one to branch on.
        """
        model, downs = self.model, self._downs(picks)
        hoped, real = (self._with_chains(downs, own)[0].sum(axis=(1, 2)) for own in (lows, breaks))
        hidden = model.weights * np.maximum(real - hoped, _LEAST_HIDDEN)
        return [
            np.bincount(model.states.projection(model.risks, side.model.risks), hidden)
            * np.where(own > low * (1 + 3 * _CLEAR), own - low, 0)
            for side, own, low in zip(model.alongside, breaks, lows, strict=True)
        ]

    def _solve_with_breaks(
        self, picks: np.ndarray, breaks: list[np.ndarray], most_broken: list[np.ndarray]
    ) -> Steps[tuple[_Candidates, list[Incumbent[PiecePlan]] | None, float]]:
        """One choice, the plans below it and a bound, where each chain breaks as given and is held to a limit."""
        unfed, feeds = self._with_chains(self._downs(picks), breaks)
        own_cost = sum(each.cost[pick] for each, pick in zip(self.model.shape.components, picks.tolist(), strict=True))
        choice = self._choices(picks[None], np.array([own_cost]), unfed, feeds, math.inf)
        if not len(choice.costs):
            return choice, None, choice.rest_bound
        cost = float(choice.costs[0])
        bounds = np.array([model.bounds(feeds)[0] for model, feeds in zip(self.below, choice.feeds, strict=True)])
        below = None
        if cost + bounds.sum() < self.cutoff():
            feeds = [own[0] for own in choice.feeds]
            below = yield from self._solve_below(feeds, most_broken, bounds, cost)
        return choice, below, cost + float(bounds.sum())


def _raise_bounds(least: np.ndarray, all_feeds: list[np.ndarray], feeds: list[np.ndarray], bounds: np.ndarray) -> None:
    """Carry each piece's bound under a feed over to the choices that give it none better."""
    for own, by_choice, feed, bound in zip(least, all_feeds, feeds, bounds.tolist(), strict=True):
        np.maximum(own, bound, out=own, where=(by_choice >= feed).all(axis=(1, 2)))
