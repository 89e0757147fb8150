"""The standby and spares models against event simulations that share no code with them."""

import itertools
import math
import random

import pytest
from scipy import stats

import topo
from topo.equipment.distributions import distribution, log_repair_integral, overrun

CUT_NORMAL = stats.truncnorm(-1 / 0.6, math.inf, loc=1, scale=0.6)
LAWS = {
    "exponential": stats.expon(),
    "erlang:3": stats.gamma(3, scale=1 / 3),
    "rayleigh": stats.rayleigh(scale=math.sqrt(2 / math.pi)),
    "normal:0.6": stats.truncnorm(-1 / 0.6, math.inf, loc=1 / CUT_NORMAL.mean(), scale=0.6 / CUT_NORMAL.mean()),
}


def simulate_standby(mtbf, draw_repair, runs, main, spares, load, crews, glitch_ratio, switch_failure):
    """The mean time from all units sound to the first outage."""
    rng, total = random.Random(1), 0.0
    for _ in range(runs):
        now, broken, finishes = 0.0, 0, []
        while True:
            rates = [main, glitch_ratio, (spares - broken) * load]
            event = now + rng.expovariate(sum(rates) / mtbf)
            if finishes and min(finishes) < event:
                now, broken = min(finishes), broken - 1
                finishes.remove(now)
            else:
                now, (kind,) = event, rng.choices(["main", "glitch", "spare"], rates)
                broken += kind != "glitch"
                if broken > spares or (kind != "spare" and rng.random() < switch_failure):
                    break
            if len(finishes) < min(broken, crews):
                finishes.append(now + draw_repair())
        total += now
    return total / runs


@pytest.mark.parametrize("crews", [1, 2])
def test_the_markov_chain_matches_a_simulation_of_slow_repair(crews):
    group = {"main": 2, "spares": 2, "load": 0.5, "crews": crews, "glitch_ratio": 3, "switch_failure": 0.02}
    rng, found = random.Random(2), topo.standby(10, 2, **group)
    assert found.method == "markov"
    simulated = simulate_standby(10, lambda: rng.expovariate(0.5), 8000, **group)
    assert found.mean_time_to_failure_hours == pytest.approx(simulated, rel=0.04)


@pytest.mark.parametrize("repair", [*LAWS, "fixed"])
def test_the_formula_matches_a_simulation_of_fast_repair(repair):
    group = {"main": 1, "spares": 1, "load": 1, "crews": 1, "glitch_ratio": 1, "switch_failure": 0.01}
    times = itertools.cycle(LAWS[repair].rvs(50_000, random_state=3).tolist() if repair in LAWS else [1.0])
    found = topo.standby(100, 1, repair=repair, **group)
    assert found.method == "formula"
    simulated = simulate_standby(100, lambda: next(times), 2500, **group)
    assert found.mean_time_to_failure_hours == pytest.approx(simulated, rel=0.07)


@pytest.mark.parametrize("name", LAWS)
def test_repair_integrals_and_tails_match_scipys_distributions(name):
    law, reference = distribution(name), LAWS[name]
    for j in (2, 3, 6):
        assert math.exp(log_repair_integral(law, j, 1)) == pytest.approx(
            reference.moment(j) / math.factorial(j), rel=1e-7
        )
    # I(3, 2) = ∫ x·G·(1 − F) = ½ ∫ G², by parts.
    from scipy.integrate import cumulative_simpson, simpson

    x = [step / 200 for step in range(6001)]
    tail = 1 - cumulative_simpson(reference.sf(x), x=x, initial=0)
    assert math.exp(log_repair_integral(law, 3, 2)) == pytest.approx(simpson(tail**2, x=x) / 2, rel=1e-6)
    assert overrun(law, 2.0, 5.0) == pytest.approx(reference.sf(2.5))


def test_fifty_spares_with_a_numerical_repair_law_match_its_closed_form():
    assert log_repair_integral(distribution("erlang:1"), 51, 7) == pytest.approx(-math.lgamma(8) - 44 * math.log(7))


def test_hot_spares_with_a_crew_each_are_independent_units():
    found = topo.standby(10, 5, spares=2, crews="unlimited")
    assert found.unavailability == pytest.approx((5 / 15) ** 3)


def test_a_spare_that_does_harm_and_slow_repair_are_warned_of():
    harmful = topo.standby(100, 1, glitch_ratio=20, switch_failure=0.05)
    assert any("harmful" in notice for notice in harmful.notices)
    assert any("worse than with no spare" in notice for notice in harmful.notices)
    assert any("useless" in notice for notice in topo.standby(100, 1, spares=4, switch_failure=0.05).notices)
    assert any("not fast" in notice for notice in topo.standby(10, 1, repair="fixed").notices)


def test_a_switching_time_gives_the_chance_of_an_overrun():
    assert topo.standby(100, 1, switch_time="2s", switch_allowed="10s").switch_failure == pytest.approx(math.exp(-5))


def test_timely_delivery_matches_a_simulated_queue():
    rng, on_time, runs = random.Random(4), 0, 20_000
    for _ in range(runs):
        now, broken, worst = -60.0, 0, 0
        while now < 10:
            now += rng.expovariate(0.3 + 1.0 * (broken > 0))
            worst = max(worst, broken) if now > 0 else 0
            broken += 1 if rng.random() * (0.3 + 1.0 * (broken > 0)) < 0.3 else -1
        on_time += worst <= 2
    found = topo.spares(devices=3, failure_rate=0.1, repair_rate=1, time=10, spares=2)
    assert found.probability == pytest.approx(on_time / runs, abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_spares_over_groups_are_the_cheapest_of_all_choices(seed):
    rng = random.Random(seed)
    groups = [
        {
            "devices": rng.randint(1, 4),
            "failure_rate": rng.uniform(0.005, 0.04),
            "repair_rate": 1,
            "volume": 100,
            "speed": 5,
            "cost": rng.choice([0, 0.5, 1, 4]),
        }
        for _ in range(3)
    ]
    chances = [[topo.spares(spares=held, **group).probability for held in range(12)] for group in groups]
    least = min(
        sum(held * group["cost"] for held, group in zip(choice, groups, strict=True))
        for choice in itertools.product(range(12), repeat=3)
        if math.prod(own[held] for own, held in zip(chances, choice, strict=True)) >= 0.999
    )
    found = topo.spares(groups, target=0.999)
    assert found.cost == least and found.probability >= 0.999
    assert found.groups[0].time_hours == pytest.approx(20 / groups[0]["devices"])


def test_an_overloaded_crew_is_an_error():
    with pytest.raises(topo.InputError, match="overloaded"):
        topo.spares(devices=5, failure_rate=0.1, repair_rate=0.5, time=1, spares=1)
