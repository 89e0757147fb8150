"""Downtime within a period, against the Markov chain of all units, solved by uniformisation."""

import csv
import itertools
import json
import multiprocessing
import random
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import topo
from topo.analysis.request import Request
from topo.analysis.sites.availability import analysis_of
from topo.analysis.study import study_of
from topo.engine.periods.simulation import _chance, _percentile

PERFECT = {"availability": 1}


class Chain:
    """Units as (mtbf, mttr), and a rule that says from the units that are up whether the site is."""

    def __init__(self, units, is_fed, hours):
        states = list(itertools.product((True, False), repeat=len(units)))
        rates = np.zeros((len(states), len(states)))
        for row, state in enumerate(states):
            for unit, (mtbf, mttr) in enumerate(units):
                rates[row, row ^ 1 << len(units) - 1 - unit] = 1 / (mtbf if state[unit] else mttr)
        pace = rates.sum(axis=1).max()
        step = np.eye(len(states)) + (rates - np.diag(rates.sum(axis=1))) / pace
        steady = [np.prod([u[not up] / sum(u) for u, up in zip(units, state, strict=True)]) for state in states]
        down = np.array([not is_fed(state) for state in states])

        # After n steps: the chance of each number of visits to down states, with each present state.
        self.hours, self.terms = hours, []
        visits = np.array([steady])
        for steps in range(int(stats.poisson.isf(1e-10, pace * hours)) + 1):
            visits = np.pad(visits * ~down, ((0, 1), (0, 0))) + np.pad(visits * down, ((1, 0), (0, 0)))
            self.terms.append(stats.poisson.pmf(steps, pace * hours) * visits.sum(axis=1))
            visits = visits @ step

    def passes(self, hours_down):
        """The chance of more downtime than this. Steps fall evenly over the period, so each term is binomial."""
        share = hours_down / self.hours
        return sum(term @ stats.binom.cdf(np.arange(len(term)) - 1, n, share) for n, term in enumerate(self.terms))


def assert_agrees(site, chain, slack=0.0):
    """``slack`` widens the 99% intervals by a share of their width, for tests that compare many values."""
    low, high = site.miss_chance_low, site.miss_chance_high
    spare = slack * (high - low) + 1e-9
    assert low - spare <= chain.passes((1 - site.target) * chain.hours) <= high + spare
    assert low <= site.miss_chance <= high <= low + 0.01
    low, high = site.downtime_minutes_p95_low / 60, site.downtime_minutes_p95_high / 60
    spare = slack * (high - low)
    assert low <= site.downtime_minutes_p95 / 60 <= high
    assert chain.passes(min(high + spare, chain.hours)) <= 0.05
    assert low <= spare or chain.passes((low - spare) * (1 - 1e-9)) >= 0.05


def behind(*links, site=PERFECT, **header):
    graph = nx.MultiGraph(sources=["hq"], **header)
    graph.add_nodes_from([("hq", PERFECT), ("site", site)])
    graph.add_edges_from(("hq", "site", link) for link in links)
    return graph


def times(mtbf, mttr):
    return {"mtbf": mtbf, "mttr": mttr}


@pytest.mark.parametrize("hours", [2, 730, 8760])
def test_a_site_behind_one_link(hours):
    found = topo.analyze(behind(times(2388, 12)), period=hours)
    assert found.period_hours == hours
    assert_agrees(found.sites[0], Chain([(2388, 12)], all, hours), slack=0.25)


def test_the_chain_gives_the_closed_form_for_any_outage_at_all():
    assert Chain([(300, 20)], all, 100).passes(0) == pytest.approx(1 - 300 / 320 * np.exp(-100 / 300))


def random_case(seed):
    """A small network, its units, and for each unit what it is of."""
    rng = random.Random(seed)
    graph = nx.MultiGraph(sources=[0] if seed % 3 else [0, 1], target=rng.choice([0.9, 0.99, 1]))
    graph.add_nodes_from(range(5), **PERFECT)
    for one, other in [*((rng.randrange(node), node) for node in range(1, 5)), *rng.choices([(0, 4), (1, 3)], k=2)]:
        graph.add_edge(one, other, id=f"L{graph.number_of_edges()}", **PERFECT)
    nodes, links = list(graph.nodes.values()), [link for *_, link in graph.edges(data=True)]
    graph.graph["risks"] = {"duct": {}}
    for element in [*rng.sample(links, 2), *rng.sample(nodes, seed % 2)]:
        element["risks"] = ["duct"]
    units = []
    for place, element in enumerate([*rng.sample(links, 4), rng.choice(nodes), graph.graph["risks"]["duct"]]):
        element.pop("availability", None)
        element.update(times(rng.uniform(30, 300), rng.uniform(5, 25)), **({} if place else {"units": 2}))
        units += [element] * (1 if place else 2)
    return graph, units


def fed_nodes(graph, units, state, failed):
    def works(element):
        own = [up for unit, up in zip(units, state, strict=True) if unit is element]
        risks = [graph.graph["risks"][name] for name in element.get("risks", ())]
        return element.get("id") not in failed and any(own or [True]) and all(map(works, risks))

    alive = nx.Graph((one, other) for one, other, link in graph.edges(data=True) if works(link))
    alive.add_edges_from(("ground", source) for source in graph.graph["sources"])
    alive.remove_nodes_from(node for node in graph if not works(graph.nodes[node]))
    return nx.node_connected_component(alive, "ground")


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_with_units_risks_and_failed_links(seed):
    graph, units = random_case(seed)
    failed = ["L5"] if seed % 4 == 0 else []
    fed = {state: fed_nodes(graph, units, state, failed) for state in itertools.product((True, False), repeat=7)}
    for site in topo.analyze(graph, period=100, fail=failed, seed=seed).sites:
        rule = {state: int(site.id) in nodes for state, nodes in fed.items()}
        assert_agrees(site, Chain([(unit["mtbf"], unit["mttr"]) for unit in units], rule.get, 100), slack=0.3)


def test_units_in_one_trench_are_cut_together_and_a_corridor_counts_once():
    route = [[30, 50], [31, 50]]
    trench = {"route": route, "length_km": 1000, "cuts_per_1000km_year": 8.76, "mttr": 12, "units": 3}
    (site,) = topo.analyze(behind(trench), period=730).sites
    assert_agrees(site, Chain([(1000, 12)], all, 730), slack=0.25)

    corridor = {"route": route, "length_km": 400, "cuts_per_1000km_year": 8.76, "mttr": 12}
    both = [trench | {"risks": ["shared"], "operator": name} for name in "ab"]
    (site,) = topo.analyze(behind(*both, risks={"shared": corridor}), period=730).sites
    own_mtbf = 12 / (1.012 / 1.0048 - 1)
    chain = Chain([(2500, 12), (own_mtbf, 12), (own_mtbf, 12)], lambda up: up[0] and any(up[1:]), 730)
    assert_agrees(site, chain, slack=0.25)


def test_a_standby_group_is_one_unit_with_its_mean_times_and_is_named():
    link = times(100, 10) | {"units": 2, "standby": {"load": 0}, "id": "r1", "name": "radio"}
    found = topo.analyze(behind(link), period=730)
    # A cold spare and one crew: 0, 1 and 2 broken units weigh 1, 0.1 and 0.01, and an outage lasts one repair.
    assert_agrees(found.sites[0], Chain([(1100, 10)], all, 730), slack=0.25)
    assert any(notice.startswith("radio: For a period") for notice in found.notices)


def test_what_is_sure_has_no_interval():
    graph = behind(times(100, 10) | {"id": "only"})
    (lost,) = topo.analyze(graph, period=10, fail="only").sites
    assert (lost.miss_chance_low, lost.miss_chance, lost.downtime_minutes_p95_low) == (1, 1, 600)
    (free,) = topo.analyze(graph, period=10, fail="only", target=0).sites
    assert free.miss_chance_high == 0


@pytest.mark.parametrize("link", [PERFECT, times(100, 0)])
def test_a_site_that_is_never_down_never_misses(link):
    (site,) = topo.analyze(behind(link), period="1 year", target=1).sites
    assert (site.miss_chance, site.downtime_minutes_p95_high) == (0, 0)


def test_a_network_of_sources_alone_has_no_figures():
    assert topo.analyze(behind(times(100, 1)), ["hq", "site"], period=10).sites == ()


def test_what_has_no_rates_is_named_unless_it_is_out_or_unbuilt():
    bare = {"availability": 0.9}
    graph = behind(times(100, 1), bare | {"id": "leased"}, bare | {"id": "offer", "units": 0})
    with pytest.raises(topo.InputError, match=r"only an availability is known for leased\. "):
        topo.analyze(graph, period=10)
    assert_agrees(topo.analyze(graph, period=10, fail="leased").sites[0], Chain([(100, 1)], all, 10), slack=0.25)


@pytest.mark.parametrize(
    "wrong", [{"period": 0}, {"period": "soon"}, {"period": 5, "at": 1}, {"period": 5, "mission": 1}]
)
def test_a_period_must_be_a_length_of_the_steady_state(wrong):
    with pytest.raises(topo.InputError, match="period"):
        topo.analyze(behind(times(100, 1)), **wrong)


def test_limits_mean_fewer_periods_or_none_and_a_notice_says_so():
    graph = behind(times(1, 0.01))
    few = topo.analyze(graph, period="1 year", time_limit=1, target=0.9901)
    assert few.sites[0].miss_chance_high - few.sites[0].miss_chance_low > 0.05
    assert any("Raise `time_limit`" in notice for notice in few.notices)
    none = topo.analyze(graph, period=1e12)
    assert none.sites[0].miss_chance is None and any("left out" in notice for notice in none.notices)
    assert none.sites[0].unavailability == pytest.approx(1 / 101)


def test_a_run_that_the_clock_ends_says_so():
    study = study_of(behind(times(100, 1)), Request(period_hours=730))
    study.clock.stop()
    found = analysis_of(study)
    assert any("ended the simulation early" in notice for notice in found.notices)
    assert found.sites[0].miss_chance_high - found.sites[0].miss_chance_low > 0.01


def test_a_seed_gives_one_result_on_any_executor():
    graph, _ = random_case(1)
    here = topo.analyze(graph, period=100, seed=5)
    for pool in (ThreadPoolExecutor(1), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with pool:
            assert topo.analyze(graph, period=100, seed=5, executor=pool) == here
    assert topo.analyze(graph, period=100, seed=6).sites != here.sites


@pytest.mark.parametrize("periods", [30, 200, 3000])
def test_the_intervals_are_those_of_scipy(periods):
    for misses in (0, 7, periods):
        expected = stats.binomtest(misses, periods).proportion_ci(0.99)
        assert np.ravel(_chance(np.array([misses]), periods))[1:] == pytest.approx(tuple(expected))
    shares = np.random.default_rng(periods).random(periods)
    expected = np.nan_to_num(stats.quantile_test(shares, p=0.95).confidence_interval(0.99), nan=1)
    value, *ends = np.ravel(_percentile(shares[None].copy(), periods))
    assert (value, *ends) == (np.quantile(shares, 0.95, method="inverted_cdf"), *expected)


def test_the_command_shows_and_exports_the_figures(run, networks, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    asked = ["analyze", networks / "small.yaml", "--period", "1 month"]
    found = json.loads(run(*asked, "--json", "--export", tmp_path / "sites.csv").stdout)
    assert found["period_hours"] == 730
    with open(tmp_path / "sites.csv", encoding="utf-8-sig") as file:
        exported = [float(row["miss_chance"]) for row in csv.DictReader(file)]
    assert exported == pytest.approx([site["miss_chance"] for site in found["sites"]])
    shown = run(*asked).stdout
    likeliest = max(found["sites"], key=lambda site: site["miss_chance"])
    assert f"In any one month, the likeliest to miss its target is {likeliest['name']}" in shown
    assert "Chance of a miss" in shown and max(map(len, shown.splitlines())) <= 80
    assert run(*asked, networks / "small.yaml").stdout.count("%") == 2
    assert "miss_chance" not in run(*asked[:2], "--json").stdout
