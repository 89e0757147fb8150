"""Values, outage counts and periods under blackouts and mains, against a simulation and closed forms."""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import topo
from tests.outage_simulation import hours_down, unserved_spells

HOURS, BATCHES = 1.2e6, 40
YEAR = 8760
# Standard errors that a figure may be off: hundreds are compared.
ERRORS = 4.5


def network(spread, with_capacities):
    """A ring with a spur, under a regional blackout, a national one, a storm and mains."""
    supply = {"mttr_spread": spread}
    risks = {
        "west": {"power": True, "mtbf": 90, "mttr": 6, **supply},
        "nation": {"power": True, "mtbf": 300, "mttr": 9, **supply},
        "storm": {"mtbf": 900, "mttr": 5},
    }
    graph = nx.MultiGraph(risks=risks, target=0.93)
    mains = {"mtbf": 200, "mttr": 4, **supply}
    graph.add_node("HQ", tier="central", availability=1, battery=8, risks=["nation"])
    graph.add_node("Mast", availability=1, battery=1, mains=mains, risks=["west", "nation"])
    graph.add_node("Hill", mtbf=700, mttr=3, battery=3, mains=mains, risks=["west", "storm"])
    graph.add_node("Town", availability=1, battery=5, risks=["west", "nation"])
    graph.add_node("Farm", availability=1, risks=["nation"])
    for number, (ends, values) in enumerate(
        [
            (("HQ", "Mast"), {"mtbf": 400, "mttr": 6}),
            (("Mast", "Town"), {"availability": 1, "risks": ["storm"]}),
            (("HQ", "Hill"), {"availability": 1}),
            (("Hill", "Town"), {"mtbf": 400, "mttr": 6}),
            (("HQ", "Town"), {"mtbf": 300, "mttr": 8, "battery": 2, "risks": ["west"]}),
            (("Town", "Farm"), {"availability": 1, "battery": 2.5, "mains": mains}),
        ]
    ):
        graph.add_edge(*ends, id=f"L{number}", **values, **({"capacity": 6} if with_capacities else {}))
    if with_capacities:
        graph.nodes["Town"]["demand"] = 10
    return graph


def assert_near(value, samples, slack=0.0):
    """The samples are in the order of time, so the means of long batches are as good as independent."""
    means = np.reshape(samples, (BATCHES, -1)).mean(axis=1)
    assert abs(value - means.mean()) <= ERRORS * stats.sem(means) + slack + 1e-9


def assert_as_simulated(graph, period_hours, fail=()):
    spells = unserved_spells(graph, HOURS, seed=1, out=fail)
    batches = np.linspace(0, HOURS, BATCHES + 1)
    found = topo.analyze(graph, period=period_hours, fail=list(fail))
    assert found.method == found.outage_method == "exact"
    for site in found.sites:
        if site.unavailability == 1:
            assert hours_down(spells[site.id], [0, HOURS]) == HOURS
            assert site.miss_chance == 1
            continue
        down, counts = hours_down(spells[site.id], batches), np.histogram(spells[site.id][0], batches)[0]
        assert_near(site.unavailability, down * BATCHES / HOURS)
        assert_near(site.outages_per_year, counts * BATCHES / HOURS * YEAR)
        assert_near(site.mean_outage_hours, down / counts)

        in_periods = hours_down(spells[site.id], np.arange(0, HOURS + 1, period_hours))
        misses = in_periods > (1 - site.target) * period_hours
        assert_near(site.miss_chance, misses, slack=site.miss_chance_high - site.miss_chance_low)
        longer = in_periods > site.downtime_minutes_p95_high / 60 * 1.001
        as_long = in_periods >= site.downtime_minutes_p95_low / 60 * 0.999
        assert longer.mean() - 0.012 <= 0.05 <= as_long.mean() + 0.012


@pytest.mark.parametrize("with_capacities", [False, True])
@pytest.mark.parametrize(("spread", "period_hours"), [(0, 4), (0.5, 100), (1, 24), (2, 12)])
def test_values_outages_and_periods_are_those_of_a_simulation(spread, period_hours, with_capacities):
    assert_as_simulated(network(spread, with_capacities), period_hours)


@pytest.mark.parametrize(("fail", "with_capacities"), [("L4", True), ("Hill", False), ("west", False)])
def test_so_they_are_with_something_out(fail, with_capacities):
    assert_as_simulated(network(0.5, with_capacities), 24, fail=[fail])


def chain(spread, batteries, target):
    graph = nx.MultiGraph(risks={"grid": {"power": True, "mtbf": 30, "mttr": 10, "mttr_spread": spread}}, target=target)
    graph.add_node("HQ", tier="central", availability=1)
    for battery in batteries:
        graph.add_node(f"{battery}h", availability=1, battery=battery, risks=["grid"])
        graph.add_edge("HQ", f"{battery}h", availability=1)
    return graph


@pytest.mark.parametrize("spread", [0.5, 1, 2])
def test_a_moment_finds_a_battery_flat_as_often_as_outages_outlast_it(spread):
    law = stats.gamma(spread**-2, scale=10 * spread**2)
    for site in topo.analyze(chain(spread, [0, 4, 12], 0.5), period=1e-3).sites:
        battery = float(site.id[:-1])
        share = law.expect(lambda length, battery=battery: length - battery, lb=battery) / 40
        assert site.unavailability == pytest.approx(share, rel=1e-6)
        assert site.outages_per_year == pytest.approx(law.sf(battery) / 40 * YEAR)
        assert site.miss_chance == pytest.approx(share, abs=0.007)


def test_a_period_may_begin_at_any_age_of_a_fixed_outage():
    """Flat from hour 6 to 10, a site is down over 1 h of 3 if the period begins at an age from 4 to 9 h."""
    sites = {site.id: site for site in topo.analyze(chain(0, [2, 6, 10], 2 / 3), period=3).sites}
    assert sites["6h"].miss_chance == pytest.approx(5 / 40, abs=0.005)
    assert sites["10h"].miss_chance == 0
    assert math.isclose(sites["2h"].downtime_minutes_p95, 180)


def test_the_notice_names_the_law_of_outages_only_where_there_is_a_supply():
    graph = chain(2, [4], 0.9)
    assert any("gamma law" in notice for notice in topo.analyze(graph, period=1).notices)
    graph.graph["risks"]["grid"] = {"mtbf": 30, "mttr": 10}
    del graph.nodes["4h"]["battery"]
    assert not any("gamma law" in notice for notice in topo.analyze(graph, period=1).notices)


def test_a_seed_gives_the_same_periods_in_other_processes():
    graph = network(0.5, with_capacities=True)
    here = topo.analyze(graph, period=4, seed=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert topo.analyze(graph, period=4, seed=3, executor=executor).sites == here.sites
