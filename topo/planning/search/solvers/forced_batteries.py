"""Hold-up as a mere choice of batteries.

What cuts a site off alone, even with every offer built, must outlast the hold-up in any plan. With those batteries
bought, a goal of availability alone bounds the cost, and its plan often holds up as well.
"""

from dataclasses import replace

import numpy as np

from topo.engine.structure import Structure
from topo.planning.search.claims import Claim, Claims, Solver
from topo.planning.search.goal import Goal, say_nothing, shifted
from topo.planning.search.objectives import LeastCost
from topo.planning.search.options import Levels, Options
from topo.planning.search.proof import Proof, cheapest
from topo.planning.search.sinks import Sinks
from topo.planning.search.solvers import greedy

# Where the forced batteries may not be enough, the rest of the time is for the solvers that heed the hold-up.
_SHARE_FOR_A_BOUND = 0.3


def _applies(goal: Goal) -> bool:
    return bool(goal.held_up.any())


def _least_cost(proof: Proof) -> Claims:
    goal, options = proof.goal, proof.goal.options
    if (forced := _forced_offers(goal)) is None:
        yield Claim(bound=np.inf)
        return
    least = options.base
    least[forced] = options.top[forced]
    paid, is_enough = options.cost(least), not goal.run_flat(least)
    if paid > options.limits[0] * (1 + LeastCost.tolerance):
        yield Claim(bound=paid)
        return
    rest = _with_bought(options, forced, paid)
    relaxed = replace(
        goal,
        options=rest,
        sinks=Sinks(rest, goal.sinks.groups, goal.sinks.budget) if forced else goal.sinks,
        held_up=np.zeros_like(goal.held_up),
        clock=goal.clock if is_enough else goal.clock.share(_SHARE_FOR_A_BOUND),
        report=shifted(proof.show, paid) if is_enough else say_nothing,
    )
    found = cheapest(relaxed)
    yield Claim(bound=paid + found.bound)
    if found.levels is None:
        return
    levels = options.without_replaced(found.levels + least - rest.base)
    if is_enough or not goal.run_flat(levels):
        yield Claim(levels, options.cost(levels))
    elif (mended := greedy.repaired(goal, levels)) is not None:
        yield Claim(greedy.trimmed(goal, mended))


SOLVER = Solver("forced batteries", {LeastCost: _least_cost}, _applies, needs_time=False)


def _forced_offers(goal: Goal) -> list[int] | None:
    """The cheapest offer that will do, for each element that must have one. None if no plan holds up."""
    options, power = goal.options, goal.options.power
    assert power is not None
    (age,), best = power.ages_to_outlast(), options.chances(options.top)
    structure, sites = Structure(options.system, (best >= 1) | power.flat_at(age, best)), goal.held_up_sites
    if not structure.served[sites].all():
        return None
    is_flat = power.flat_at(age, options.chances(options.base))
    prices = options.uses[options.start[:-1] + options.top, 0]
    return [
        min((offer for offer in power.offers_past(element, age) if best[offer] < 1), key=lambda offer: prices[offer])
        for element in sorted({*sites.tolist(), *structure.depended_on_by(sites)})
        if is_flat[element]
    ]


def _with_bought(options: Options, forced: list[int], paid: float) -> Options:
    """The options once these offers are paid for. A longer one then costs what it does more, and a shorter is gone."""
    power, bundles = options.power, [options.levels_of(bundle) for bundle in range(len(options.top))]
    assert power is not None
    for offer in forced:
        bought = bundles[offer]
        for other in power.offers_of[int(power.owner[offer])]:
            own = bundles[other]
            if power.hours[other] > power.hours[offer]:
                bundles[other] = own._replace(uses=np.maximum(own.uses - bought.uses[-1], 0))
            else:
                bundles[other] = Levels(own.q[[-1 if other == offer else 0]], own.uses[:1], own.fragile[:1])
    limits = options.limits.copy()
    limits[0] = max(limits[0] * (1 + 1e-15) - paid, 0)
    return replace(Options.of(options.system, limits, bundles, power), is_complete=options.is_complete)
