"""A good plan and a plain bound, however little time there is: build up by gain for the money, then trim."""

import math
from dataclasses import replace

import numpy as np

from topo.clock import Clock, now
from topo.planning.search.claims import Claim, Claims, Solver
from topo.planning.search.goal import Goal
from topo.planning.search.objectives import BestWorstSite, LeastCost
from topo.planning.search.programme.cut_rows import remedies_of_flaws
from topo.planning.search.proof import Proof
from topo.results import meets

# In pairs of states: above this, one step of the greedy search takes several upgrades at once.
_WORK_A_STEP = 3e6
# Under a budget a sink weighs as this power of its unavailability, so those near the worst count, and no others.
_SHARPNESS = 8
# A first plan is worth this long even when no time is left.
_LAST_SECONDS = 0.3
# In the search for a price: as many as give a usable plan with no time left, and as many as still change it.
_LEAST_HALVINGS, _MOST_HALVINGS = 4, 12
# Of the time left. Most is kept for the solvers that can prove.
_SHARE_FOR_BUILDING, _SHARE_FOR_TRIMMING = 0.3, 0.2


def _least_cost(proof: Proof) -> Claims:
    goal, options = proof.goal, proof.goal.options
    if not meets(goal.coarse_values(options.base).low, goal.allowed).all() or goal.flaws(options.base):
        yield Claim(bound=goal.least_cost())
    if (proof.levels is None or not goal.clock.expired()) and (levels := first_plan(goal)) is not None:
        yield Claim(levels, options.cost(levels))
    if proof.levels is None:
        yield Claim(options.top)


def _best_worst_site(proof: Proof) -> Claims:
    goal = proof.goal
    yield Claim(bound=goal.worst_neg_log(goal.values(goal.options.top).low))
    yield Claim(spent_on_the_worst(goal, goal.options.base if proof.levels is None else proof.levels))


SOLVER = Solver("greedy", {LeastCost: _least_cost, BestWorstSite: _best_worst_site}, needs_time=False)


def first_plan(goal: Goal) -> np.ndarray | None:
    """A plan by gain for the money alone, with nothing to spare if time allows."""
    least = np.maximum(goal.floor, goal.options.standing)
    if not goal.options.affords(goal.options.spent(least)):
        return None
    levels = repaired(replace(goal, clock=_at_least_a_moment(goal.clock)), least)
    if levels is None:
        levels = at_one_price(replace(goal, clock=_at_least_a_moment(goal.clock.share(_SHARE_FOR_BUILDING))))
    return None if levels is None else trimmed(goal, levels)


def _at_least_a_moment(clock: Clock) -> Clock:
    return clock if clock.left() > _LAST_SECONDS else Clock(_LAST_SECONDS)


def at_one_price(goal: Goal) -> np.ndarray | None:
    """A rough plan in a few evaluations: each bundle buys what pays at one price on downtime, found by bisection."""
    options, floor = goal.options, goal.floor
    short = ~meets(goal.coarse_values(floor).high, goal.allowed)
    slope = goal.sinks.gradient(options.chances(floor), short / np.maximum(goal.allowed, 1e-30), goal.clock)
    lowest = (options.start[:-1] + floor)[options.owner]
    gains = (slope + 1e-9 * slope.max(initial=1e-30))[options.owner] * (options.q[lowest] - options.q)
    prices = options.uses[:, 0] - options.uses[lowest, 0]
    if not (gains > 0).any():
        return None

    def bought_at(rate: float) -> np.ndarray:
        profit = np.where(gains > 0, rate * gains - prices, 0)
        is_best = (profit > 0) & (profit == np.maximum.reduceat(profit, options.start[:-1])[options.owner])
        return np.maximum(np.maximum.reduceat(np.where(is_best, options.step, 0), options.start[:-1]), floor)

    # The rates at which one level begins to pay more than the one before it.
    rises = np.diff(gains, prepend=0)
    is_step = (gains > 0) & (rises > 0)
    rates = np.sort(np.maximum(np.diff(prices, prepend=0)[is_step], 1e-30) / np.maximum(rises[is_step], 1e-200))
    best, fails, passes = None, -1, len(rates)
    for halving in range(_MOST_HALVINGS):
        if passes - fails <= 1 or (halving >= _LEAST_HALVINGS and goal.clock.expired()):
            break
        middle = (fails + passes) // 2
        if goal.is_met_by(levels := bought_at(1.001 * rates[middle])):
            best, passes = levels, middle
        else:
            fails = middle
    return best


def _upgrades(goal: Goal, levels: np.ndarray, slope: np.ndarray, most_gain: float, count: int) -> bool:
    """Take the upgrades with the most gain for the money that the limits allow. False if there is none."""
    options = goal.options
    current = (options.start[:-1] + levels)[options.owner]
    gain = np.minimum(slope[options.owner] * (options.q[current] - options.q), most_gain)
    extra, spent = options.uses - options.uses[current], options.spent(levels)
    # Under limits, the price of a step is its share of each of them.
    limited = np.isfinite(options.limits) & (options.limits > 0)
    price = np.maximum(extra[:, limited] @ (1 / options.limits[limited]) if limited.any() else extra[:, 0], 1e-300)
    loses_a_spare = goal.diverse.any() & options.fragile & ~options.fragile[current] & (options.q[current] < 1)
    candidates = ((gain > 0) & options.affords(spent + extra) & ~loses_a_spare).nonzero()[0]
    with np.errstate(over="ignore"):
        ranked = candidates[np.argsort(-gain[candidates] / price[candidates], kind="stable")]
    taken: set[int] = set()
    for level in ranked.tolist():
        bundle = int(options.owner[level])
        if bundle not in taken and options.affords(spent + extra[level]):
            taken.add(bundle)
            levels[bundle], spent = level - options.start[bundle], spent + extra[level]
            most_gain -= gain[level]
            if len(taken) >= count or most_gain <= 0:
                break
    levels[:] = options.without_replaced(levels)
    return bool(taken)


def repaired(goal: Goal, levels: np.ndarray) -> np.ndarray | None:
    """The plan with additions until every sink is met, or None. The less time is left, the larger the steps."""
    levels, hurry = levels.copy(), goal.clock.share(_SHARE_FOR_BUILDING)
    least_count = 1.0
    while not goal.clock.expired():
        began = now()
        if remedies := remedies_of_flaws(goal, levels):
            if not _mend_flaws(goal, levels, remedies):
                return None
            continue
        high = goal.coarse_values(levels).high
        short = ~meets(high, goal.allowed)
        if not short.any():
            return levels
        worth = short / np.maximum(goal.allowed, 1e-30)
        slope = goal.sinks.gradient(goal.options.chances(levels), worth, goal.clock)
        steps_left = hurry.left() / max(now() - began, 1e-6)
        least_count = 2 * least_count if steps_left < 1 else max(1.0, short.sum() / steps_left)
        count = min(short.sum() // (1 if goal.sinks.is_slow else 4), short.sum() * goal.sinks.work / _WORK_A_STEP)
        shortfall = math.inf if steps_left < 1 else float(worth @ (high - goal.allowed))
        if not _upgrades(goal, levels, slope, shortfall, int(min(max(least_count, count), len(levels)))):
            break
    return None


def _mend_flaws(goal: Goal, levels: np.ndarray, remedies: list[tuple[int | None, frozenset[int]]]) -> bool:
    """Take the cheapest remedy of each single point of failure. False if one has none within the limits."""
    options, changed = goal.options, set[int]()
    for point, crossing in remedies:
        if point in changed or not changed.isdisjoint(crossing):
            continue
        offers = []
        for bundle in [*sorted(crossing), *([] if point is None else [point])]:
            own = options.levels_of(bundle)
            extra = own.uses - own.uses[levels[bundle]]
            helps = (own.q < 1) & ~(own.fragile & (bundle == point)) & options.affords(options.spent(levels) + extra)
            offers += [(extra[level, 0], bundle, level) for level in helps.nonzero()[0].tolist()]
        if not offers:
            return False
        _, bundle, levels[bundle] = min(offers)
        changed.add(bundle)
    return True


def trimmed(goal: Goal, levels: np.ndarray) -> np.ndarray:
    """The plan with each bundle lowered, the dearest first, as far as still meets every sink."""
    options, levels, clock = goal.options, levels.copy(), goal.clock.share(_SHARE_FOR_TRIMMING)
    if goal.sinks.is_slow:  # too slow to do for every plan; the one that is shown is still checked unit by unit
        return levels
    low = goal.coarse_values(levels).low
    prices = options.uses[options.start[:-1] + levels, 0]
    for bundle in sorted(levels.nonzero()[0].tolist(), key=lambda bundle: -prices[bundle]):
        own = options.levels_of(bundle)
        for level in range(levels[bundle] - 1, -1, -1):
            if clock.expired():
                return levels
            trial = levels.copy()
            trial[bundle] = level
            if own.uses[level, 0] > own.uses[levels[bundle], 0]:
                continue
            if options.is_limited and not options.affords(options.spent(trial)):
                continue
            if goal.surely_breaks(low, bundle, own.q[levels[bundle]], options.chances(trial)) or goal.flaws(trial):
                break
            after = goal.coarse_values(trial)
            if not meets(after.high, goal.allowed).all():
                break
            levels, low = trial, after.low
        for other in options.cheaper_batteries(bundle) if levels[bundle] else ():
            trial = levels.copy()
            trial[bundle], trial[other] = 0, 1
            if not clock.expired() and goal.is_met_by(trial):
                levels, low = trial, goal.coarse_values(trial).low
                break
    return levels


def spent_on_the_worst(goal: Goal, levels: np.ndarray) -> np.ndarray:
    """The plan with what the limits still allow added to it, always for the sinks that are worst off."""
    levels = levels.copy()
    while not goal.clock.expired():
        q = goal.options.chances(levels)
        high = np.where(goal.allowed < 1, goal.values(levels).high, 0)
        if not high.any():
            break
        worth = (high / high.max()) ** _SHARPNESS
        count = max(1, int(worth.sum() * min(0.1, goal.sinks.work / _WORK_A_STEP)))
        if not _upgrades(goal, levels, goal.sinks.gradient(q, worth / high.max(), goal.clock), math.inf, count):
            break
    return levels
