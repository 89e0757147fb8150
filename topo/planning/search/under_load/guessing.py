"""Good plans for a part with no proof: mend the worst site by the best gain for the money, then trim and swap."""

import numpy as np

from topo.clock import Clock
from topo.planning.search.under_load.judging import Judge
from topo.planning.search.under_load.nesting import Asked
from topo.planning.search.under_load.rows import Row

# A row only says what might help, so this many of its best are tried. It credits every battery on a site's way.
_TRIED, _TRIED_WITH_BATTERIES = 5, 30


def repaired(judge: Judge, levels: np.ndarray, most: np.ndarray, asked: Asked, clock: Clock) -> np.ndarray | None:
    """The plan with additions until every sink passes, or None."""
    levels = levels.copy()
    while not (verdict := judge.verdict(levels, asked, clock)).passes:
        if not verdict.is_sure or clock.expired():
            return None
        has_risen = False
        for position in [*verdict.failing, *verdict.flawed]:
            while not clock.expired() and (found := judge.row(levels, None, position, asked, clock)) is not None:
                if (choice := _best_step(judge, levels, most, position, found, asked, clock)) is None:
                    return None
                levels[judge.choices[choice]] += 1
                levels, has_risen = judge.options.without_replaced(levels), True
        if not has_risen:
            return None
    return levels


def _best_step(
    judge: Judge,
    levels: np.ndarray,
    most: np.ndarray,
    position: int,
    found: tuple[Row, float],
    asked: Asked,
    clock: Clock,
) -> int | None:
    """The choice that lowers a sink's excess most for the money."""
    (row, excess), prices, merits = found, judge.step_prices(levels, most), dict[int, float]()
    has_batteries = judge.own_offers.any()
    for choice in row.best_first(prices)[: _TRIED_WITH_BATTERIES if has_batteries else _TRIED]:
        price, raised = max(prices[choice], 1e-100), levels.copy()
        if has_batteries and row.gain[choice] * excess / price < max(merits.values(), default=0):
            break
        raised[judge.choices[choice]] += 1
        after = judge.row(raised, None, position, asked, clock)
        merits[choice] = max(excess - (0 if after is None else after[1]), 0) / price
    return max(merits, key=merits.__getitem__, default=None)


def trimmed(judge: Judge, levels: np.ndarray, asked: Asked, clock: Clock) -> np.ndarray:
    """The plan without each unit that it can spare, the dearest first, and with no dearer batteries than it needs."""
    levels = levels.copy()
    for variable in _dearest_first(judge, levels):
        while levels[variable] and not clock.expired():
            levels[variable] -= 1
            if not judge.verdict(levels, asked, clock).passes:
                levels[variable] += 1
                break
        for other in judge.options.cheaper_batteries(variable) if levels[variable] else ():
            instead = levels.copy()
            instead[variable], instead[other] = 0, 1
            if not clock.expired() and judge.verdict(instead, asked, clock).passes:
                levels = instead
                break
    return levels


def swapped(judge: Judge, levels: np.ndarray, asked: Asked, clock: Clock) -> np.ndarray:
    """A plan that is no dearer: each unit in turn is forbidden, and the plan mended without it."""
    options, waiting = judge.options, _dearest_first(judge, levels)
    while waiting and not clock.expired():
        variable, other, most = waiting.pop(0), levels.copy(), options.top.copy()
        other[variable] = most[variable] = levels[variable] - 1
        if (mended := repaired(judge, other, most, asked, clock)) is not None:
            mended = trimmed(judge, mended, asked, clock)
            if options.cost(mended) < options.cost(levels):
                levels, waiting = mended, _dearest_first(judge, mended)
    return levels


def _dearest_first(judge: Judge, levels: np.ndarray) -> list[int]:
    bought = judge.choices[levels[judge.choices] > 0]
    prices = judge.options.step_price[judge.options.start[bought] + levels[bought] - 1]
    return bought[np.argsort(-prices, kind="stable")].tolist()
