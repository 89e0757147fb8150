"""Power where a key only hides another, and where running flat relieves a neighbour."""

import math

import networkx as nx
import pytest

import topo

GRID = {"power": True, "mtbf": 976, "mttr": 24}


@pytest.mark.parametrize("hiding", [{"battery_offers": {}}, {"mains": {"availability": 1}}])
def test_a_key_that_only_hides_an_inherited_one_needs_no_power(hiding):
    graph = nx.Graph(sources=["S"], risks={"grid": GRID | {"area": {"lon": 1, "lat": 0, "radius_km": 5}}})
    graph.add_node("S", lon=0, lat=0, availability=1, **hiding)
    graph.add_node("A", lon=1, lat=0, availability=1, battery=72)
    graph.add_edge("S", "A", availability=1, **hiding)
    (site,) = topo.analyze(graph).sites
    assert (site.hold_up_hours, site.unavailability) == (72, pytest.approx(0.024 * math.exp(-3)))


def relieved(**of_the_grid):
    """From hour 2 the thin line alone feeds both sites. From hour 4 only A draws on it."""
    graph = nx.MultiGraph(sources=["S"], risks={"grid": GRID | of_the_grid})
    graph.graph["defaults"] = {"node": {"availability": 1}, "link": {"availability": 1, "max_units": 1}}
    graph.add_node("A", demand=4)
    graph.add_node("B", demand=4, risks=["grid"], battery=4)
    graph.add_edge("S", "A", capacity=5)
    graph.add_edge("S", "A", capacity=100, risks=["grid"], battery=2)
    graph.add_edge("A", "B", capacity=100)
    return graph


@pytest.mark.parametrize(("spread", "outlasting"), [(0, 1), (1, math.exp(-2 / 24))])
def test_an_overload_that_ends_within_its_blackout_is_an_outage(spread, outlasting):
    found = topo.analyze(relieved(mttr_spread=spread))
    assert [site.outages_per_year for site in found.sites] == pytest.approx([8.76 * outlasting] * 2, rel=0.005)
    assert found.outage_method == "estimate"


def test_outages_stay_exact_where_no_site_can_relieve_another():
    graph = relieved()
    graph.nodes["A"]["demand"], graph.nodes["B"]["demand"] = 8, 0
    found = topo.analyze(graph)
    assert [site.outages_per_year for site in found.sites] == pytest.approx([8.76 * math.exp(-h / 24) for h in (2, 4)])
    assert found.outage_method == "exact"


def test_the_best_hold_up_is_not_that_of_a_battery_that_hurts():
    graph = relieved()
    graph.nodes["A"].update(battery=8)
    graph.nodes["B"].update(battery=2, battery_offers={24: 1}, target=0)
    (site,) = topo.plan(graph, 0.5, hold_up=24).unreachable
    assert (site.best_hold_up_hours, site.capped_by) == (8, ("A",))
