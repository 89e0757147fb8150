"""The front of a ring: solve it for a perfect head, then for a little more than that plan allows, until none does."""

import math

import numpy as np

from topo.clock import Clock, now
from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.fronts import NOTHING, Front, allowed_upstream
from topo.planning.search.decomposition.memo import NEARLY, Incumbent

# The step to the next plan, as a share of the weakest site's allowance: past rounding, within a target's tolerance.
_STEP = 1e-14
# With no time left, a front still gets this many even steps.
_FEWEST_STEPS = 8


def ring_front(ring: Chain, needs: list[Front], clock: Clock) -> tuple[Front, np.ndarray | None]:
    """The front of a ring with one state, and the picks of the plans behind it.

    Once half the time is gone, the steps grow long enough to finish. Each step then has the bound of its near end,
    so the front is rounded outwards, and no plans are given.
    """
    plans = np.empty((0, len(ring.components)), np.int64)
    if not all(len(front.cost) for front in needs):
        return NOTHING, plans
    sturdiest = np.array([component.down[0].argmin() for component in ring.components])
    utmost, _ = _allowed_at_the_head(ring, sturdiest, np.array([front.allowed[-1] for front in needs]))
    soft_limit, is_exact, head = clock.share(0.5), True, 0.0
    allowed: list[float] = []
    bounds: list[float] = []
    while head <= utmost and head < math.inf:
        began = now()
        found = _cheapest(ring, needs, head, soft_limit)
        if found.bound == math.inf:
            break
        reach, allowance = (head, head) if found.plan is None else _allowed_at_the_head(ring, *found.plan)
        if found.plan is not None:
            plans = np.concatenate((plans, found.plan[0][None]))
        is_exact &= found.bound >= found.cost * NEARLY
        if reach < utmost and (soft_limit.expired() or not is_exact):
            steps_left = max(clock.left() / max(now() - began, 1e-6), _FEWEST_STEPS - len(allowed), 1)
            reach, is_exact = max(reach, head + (utmost - head) / steps_left), False
        allowed.append(max(reach, head))
        bounds.append(found.bound)
        head = math.nextafter(allowed[-1] + _STEP * allowance, math.inf)
    costs = np.maximum.accumulate(np.array(bounds))
    is_last_at_its_cost = costs < np.append(costs[1:], math.inf)
    return Front(np.array(allowed)[is_last_at_its_cost], costs[is_last_at_its_cost]), plans if is_exact else None


def _cheapest(ring: Chain, needs: list[Front], head: float, clock: Clock) -> Incumbent[tuple[np.ndarray, np.ndarray]]:
    """The cheapest plan for one unavailability of the head: its picks, and what its cost allows each node."""
    best: Incumbent[tuple[np.ndarray, np.ndarray]] = Incumbent()

    def cutoff() -> float:
        return best.cost * NEARLY

    for offer in ring.offers(np.array([[head]]), np.ones(1), cutoff, False, clock):
        if len(offer.costs):
            allowed = np.array([front.allowed[point] for front, point in zip(needs, offer.points[0], strict=True)])
            best = Incumbent((offer.picks[0], allowed), float(offer.costs[0]), best.bound)
        best = best._replace(bound=max(best.bound, offer.rest_bound))
    return best


def _allowed_at_the_head(ring: Chain, picks: np.ndarray, allowed: np.ndarray) -> tuple[float, float]:
    """The unavailability of the head at which the first node of a plan reaches its allowance; and that allowance."""
    allowances = allowed_upstream(allowed, ring.nodes_unfed(np.zeros((1, 1)), picks[None])[0, 0])
    weakest = allowances.argmin()
    return float(allowances[weakest]), float(allowed[weakest])
