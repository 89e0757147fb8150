"""Good plans without a proof: build up by gain for the money, then drop what is not needed."""

import math

import numpy as np

from topo.planning.goal import Goal
from topo.results import meets

# In pairs of states: above this, one step of the greedy search takes several upgrades at once.
_WORK_A_STEP = 3e6
_SHARPNESS = 8


def _upgrades(goal: Goal, levels: np.ndarray, slope: np.ndarray, most_gain: float, count: int) -> bool:
    """Take the upgrades with the most gain for the money that the limits allow. False if there is none."""
    options = goal.options
    current = (options.start[:-1] + levels)[options.owner]
    gain = np.minimum(slope[options.owner] * (options.q[current] - options.q), most_gain)
    extra, spent = options.uses - options.uses[current], options.spent(levels)
    # Under limits, the price of a step is its share of each of them.
    limited = np.isfinite(options.limits) & (options.limits > 0)
    price = np.maximum(extra[:, limited] @ (1 / options.limits[limited]) if limited.any() else extra[:, 0], 1e-300)
    candidates = ((gain > 0) & options.affords(spent + extra)).nonzero()[0]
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
    return bool(taken)


def repaired(goal: Goal, levels: np.ndarray) -> np.ndarray | None:
    """Add to a plan until every demand is met. None if that fails."""
    levels = levels.copy()
    while not goal.clock.expired():
        q = goal.options.chances(levels)
        high = goal.judge.interval(q)[1]
        short = ~meets(high, goal.allowed)
        if not short.any():
            return levels
        worth = short / np.maximum(goal.allowed, 1e-30)
        slope = goal.judge.gradient(q, worth)
        count = min(short.sum() // (1 if goal.judge.wide else 4), short.sum() * goal.judge.work / _WORK_A_STEP)
        if not _upgrades(goal, levels, slope, float(worth @ (high - goal.allowed)), max(1, int(count))):
            break
    return None


def trimmed(goal: Goal, levels: np.ndarray) -> np.ndarray:
    """Lower each bundle of a plan that meets every demand as far as it can go, the dearest first."""
    options, levels = goal.options, levels.copy()
    if goal.judge.wide:  # too slow to do for every plan; the one that is shown is still checked unit by unit
        return levels
    high = goal.judge.interval(options.chances(levels))[1]
    prices = options.uses[options.start[:-1] + levels, 0]
    bundles = sorted(levels.nonzero()[0].tolist(), key=lambda bundle: -prices[bundle])
    for bundle in bundles:
        first = options.start[bundle]
        for level in range(levels[bundle] - 1, -1, -1):
            trial = levels.copy()
            trial[bundle] = level
            if options.uses[first + level, 0] > options.uses[first + levels[bundle], 0] or not options.affords(
                options.spent(trial)
            ):
                continue
            q = options.chances(trial)
            if goal.clock.expired() or goal.surely_breaks(high, bundle, options.q[first + levels[bundle]], q):
                break
            after = goal.judge.interval(q)[1]
            if not meets(after, goal.allowed).all():
                break
            levels, high = trial, after
    return levels


def spent_on_the_worst(goal: Goal, levels: np.ndarray) -> np.ndarray:
    """Add what the limits still allow, always for the demands that are worst off."""
    levels = levels.copy()
    while not goal.clock.expired():
        q = goal.options.chances(levels)
        high = np.where(goal.allowed < 1, goal.judge.interval(q)[1], 0)
        if not high.any():
            break
        worth = (high / high.max()) ** _SHARPNESS
        count = max(1, int(worth.sum() * min(0.1, goal.judge.work / _WORK_A_STEP)))
        if not _upgrades(goal, levels, goal.judge.gradient(q, worth / high.max()), math.inf, count):
            break
    return levels
