"""The front of a ring: solve it for a perfect head, then for a little more than that plan bears, until none does."""

import math

import numpy as np

from topo.clock import Clock, now
from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.fronts import NOTHING, Front, borne_before
from topo.planning.search.decomposition.memo import NEARLY, Found

# The next plan is sought this share of the weakest site's allowance on: past rounding, within a target's tolerance.
_STEP = 1e-14
# With no time left, a front still gets this many even steps.
_FEWEST_STEPS = 8


def ring_front(ring: Chain, needs: list[Front], clock: Clock) -> tuple[Front, np.ndarray | None]:
    """For a ring with one state; and the picks of the plans behind it.

    Once half the time is gone, the steps grow long enough to finish. Each step then has the bound of its near end,
    so the front is rounded outwards, and no plans are given.
    """
    plans = np.empty((0, len(ring.members)), np.int64)
    if not all(len(front.cost) for front in needs):
        return NOTHING, plans
    sturdiest = np.array([member.down[0].argmin() for member in ring.members])
    utmost, _ = _borne(ring, sturdiest, np.array([front.bears[-1] for front in needs]))
    at_leisure, is_exact, head = clock.share(0.5), True, 0.0
    bears: list[float] = []
    bounds: list[float] = []
    while head <= utmost and head < math.inf:
        began = now()
        found = _cheapest(ring, needs, head, at_leisure)
        if found.bound == math.inf:
            break
        reach, allowance = (head, head) if found.plan is None else _borne(ring, *found.plan)
        if found.plan is not None:
            plans = np.concatenate((plans, found.plan[0][None]))
        is_exact &= found.bound >= found.cost * NEARLY
        if reach < utmost and (at_leisure.expired() or not is_exact):
            steps_left = max(clock.left() / max(now() - began, 1e-6), _FEWEST_STEPS - len(bears), 1)
            reach, is_exact = max(reach, head + (utmost - head) / steps_left), False
        bears.append(max(reach, head))
        bounds.append(found.bound)
        head = math.nextafter(bears[-1] + _STEP * allowance, math.inf)
    costs = np.maximum.accumulate(np.array(bounds))
    is_last_at_its_cost = costs < np.append(costs[1:], math.inf)
    return Front(np.array(bears)[is_last_at_its_cost], costs[is_last_at_its_cost]), plans if is_exact else None


def _cheapest(ring: Chain, needs: list[Front], head: float, clock: Clock) -> Found[tuple[np.ndarray, np.ndarray]]:
    """The cheapest plan for one unavailability of the head: its picks, and what its cost allows each node."""
    best: Found[tuple[np.ndarray, np.ndarray]] = Found()

    def cutoff() -> float:
        return best.cost * NEARLY

    for offer in ring.offers(np.array([[head]]), np.ones(1), cutoff, False, clock):
        if len(offer.costs):
            allowed = np.array([front.bears[point] for front, point in zip(needs, offer.points[0], strict=True)])
            best = Found((offer.picks[0], allowed), float(offer.costs[0]), best.bound)
        best = best._replace(bound=max(best.bound, offer.floor))
    return best


def _borne(ring: Chain, picks: np.ndarray, allowed: np.ndarray) -> tuple[float, float]:
    """The unavailability of the head at which the first node of a plan reaches its allowance; and that allowance."""
    borne = borne_before(allowed, ring.nodes_unfed(np.zeros((1, 1)), picks[None])[0, 0])
    weakest = borne.argmin()
    return float(borne[weakest]), float(allowed[weakest])
