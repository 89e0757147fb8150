"""Plans with batteries on offer, against a listing of every plan."""

import math
import random
from functools import lru_cache

import numpy as np
import pytest

import topo
from tests.planning.conftest import MEANS, only, plan_by
from tests.planning.power_listing import ByAges, UnderLoad, loaded_network, plain_network

KINDS = {
    "plain": lambda seed: ByAges(plain_network(seed)),
    "loaded": lambda seed: UnderLoad(loaded_network(seed)),
    "transit": lambda seed: UnderLoad(loaded_network(seed, demands=False)),
}
CASES = [(kind, seed) for kind, count in (("plain", 45), ("loaded", 25), ("transit", 10)) for seed in range(count)]


@lru_cache(maxsize=100)
def listed(kind, seed):
    return KINDS[kind](seed)


def a_target(plans, seed):
    """One that some plan only just meets, if any serves all sites."""
    worst = plans.down.max(axis=1, initial=0)
    reached = np.unique(worst[worst < 0.999]).tolist() or [0.2]
    return 1 - random.Random(seed).choice(reached[: len(reached) // 2 + 1]) * 1.0001 - 1e-9


def a_hold_up(plans, seed):
    """As a rule one that some plan reaches."""
    reached = {hours for hours in plans.hold_up.min(axis=1, initial=24).tolist() if hours}
    return random.Random(seed).choice([*sorted(reached)[-2:] * 2, 3])


def check(plans, plan, target, hold_up=0, fits=True):
    """The plan is proven, and the cheapest for the sites that it serves. Those that it gives up are out of reach."""
    reasons = {site.id: site.reason for site in plan.unreachable}
    meets, lasts = plans.down <= 1 - target, plans.hold_up >= hold_up
    served = np.array([reasons.get(site, "hold_up") == "hold_up" for site in plans.sites], bool)
    held_up = np.array([site not in reasons for site in plans.sites], bool)
    good = meets[:, served].all(axis=1) & lasts[:, held_up].all(axis=1) & fits
    row = plans.row_of(plan)
    assert (plan.status == "optimal") == (meets.all(axis=1) & lasts.all(axis=1) & fits).any()
    assert good[row]
    assert plan.cost == plans.cost[row] == plans.cost[good].min()
    assert plan.gap == 0
    assert plan.worst_unavailability_after == pytest.approx(plans.down[row].max(initial=0), rel=1e-6)
    for site in plan.unreachable:
        column = plans.sites.index(site.id)
        assert site.reason != "network" or not meets[:, column].any()
        assert site.best_hold_up_hours is None or plans.hold_up[:, column].max() <= site.best_hold_up_hours < hold_up
        assert site.best_hold_up_hours in (None, plans.hold_up[:, column].max()) or isinstance(plans, UnderLoad)
        assert (
            1 - site.best_availability <= plans.down[np.ones(len(good), bool) & fits, column].min() * (1 + 1e-6) + 1e-15
        )
    return row


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_cheapest_plan_is_that_of_the_listing(kind, seed):
    plans = listed(kind, seed)
    target = a_target(plans, seed)
    for means in MEANS if kind == "plain" else ["any"]:
        plan = plan_by(means, plans.graph, target)
        row = check(plans, plan, target)
    after = {site.id: site for site in topo.analyze(plan.apply(plans.graph)).sites}
    assert [after[site].unavailability for site in plans.sites] == pytest.approx(plans.down[row], rel=1e-9)
    assert [after[site].hold_up_hours for site in plans.sites] == plans.hold_up[row].tolist()


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_the_cheapest_plan_that_holds_up_is_that_of_the_listing(kind, seed):
    plans = listed(kind, seed)
    target, hold_up = [a_target(plans, seed), 0.3][seed % 2], a_hold_up(plans, seed)
    for means in ["any", "programme", "cores"] if kind == "plain" else ["any"]:
        check(plans, plan_by(means, plans.graph, target, hold_up=hold_up), target, hold_up)


@pytest.mark.parametrize(("kind", "seed"), CASES[::2])
def test_a_budget_buys_the_best_worst_site_at_its_least_cost(kind, seed):
    plans = listed(kind, seed)
    budget, worst = float(random.Random(seed).choice(plans.cost)), plans.down.max(axis=1, initial=0)
    plan = topo.plan(plans.graph, budget=budget)
    best = worst[plans.cost <= budget].min()
    assert plan.status == "optimal"
    assert plan.worst_unavailability_after == pytest.approx(best, rel=1e-6)
    assert plans.cost[worst <= best * (1 + 1e-6)].min() <= plan.cost <= plans.cost[worst <= best * (1 + 1e-10)].min()


@pytest.mark.parametrize(("kind", "seed"), CASES[1::2])
def test_a_plan_within_limits_is_the_cheapest_that_keeps_them(kind, seed):
    plans = listed(kind, seed)
    target, hold_up = a_target(plans, seed), a_hold_up(plans, seed) * (seed % 4 == 1)
    good = (plans.down <= 1 - target).all(axis=1) & (plans.hold_up >= hold_up).all(axis=1)
    cheapest = np.where(good, plans.cost, math.inf).argmin()
    limits = {
        "weight": max(plans.weight[cheapest] - 1, 0),
        "cost": plans.cost[cheapest] + random.Random(seed).choice([0, 5, 20]),
    }
    fits = (plans.weight <= limits["weight"]) & (plans.cost <= limits["cost"])
    check(plans, topo.plan(plans.graph, target, limits=limits, hold_up=hold_up), target, hold_up, fits)


def test_forced_batteries_prove_a_hold_up_with_the_decomposition_alone():
    proofs = 0
    for seed in range(20):
        plans = listed("plain", seed)
        hold_up = a_hold_up(plans, seed)
        plan = plan_by(only("forced batteries", "decomposition"), plans.graph, 0.3, hold_up=hold_up)
        good = (plans.down <= 0.7).all(axis=1) & (plans.hold_up >= hold_up).all(axis=1)
        if good.any():
            assert plan.lower_bound <= plans.cost[good].min()
            proofs += plan.status == "optimal" and plan.cost == plans.cost[good].min() > 0
    assert proofs >= 5
