"""The worked values of the five source papers. Chains go through the general engine."""

import math

import networkx as nx
import pytest

import topo


def chain(units, **failure):
    """Nodes and channels in turn, with these units."""
    graph = nx.path_graph(len(units) // 2 + 1)
    graph.graph["defaults"] = {"node": failure, "link": failure}
    nx.set_node_attributes(graph, dict(enumerate(units[::2])), "units")
    nx.set_edge_attributes(graph, dict(zip(graph.edges, units[1::2], strict=True)), "units")
    return graph


@pytest.mark.parametrize(
    ("gamma", "beta", "alone", "fragment"),
    [(0.05, 0.05, 0.9690446547, 0.9099790019), (0.5, 0.2, 0.8496038787, 0.6132668071)],
)
def test_availability_at_a_time(gamma, beta, alone, fragment):
    assert topo.element(1, gamma, at=beta).availability == pytest.approx(alone, abs=1e-10)
    found = topo.reliability(chain([1, 1, 1], mtbf=1, mttr=gamma), [0, 1], at=beta)
    assert found.reliability == pytest.approx(fragment, abs=1e-10)


def test_what_elements_in_series_need():
    found = topo.allocate(elements=3, target=0.995, availability=0.96)
    assert (found.multiplicity, found.required_units) == (pytest.approx(1.9867991456), 2)
    needed = [topo.allocate(elements=5, target=0.995, units=units).required_availability for units in (1, 2)]
    assert needed == pytest.approx([0.9989979940, 0.9683455213], abs=1e-10)
    assert topo.allocate(elements=1, target=0.999, availability=0.9).required_units == 3


@pytest.mark.parametrize(
    ("units", "value", "least"),
    [
        ([2, 3, 1, 3, 1], 0.960000480, 0.997500),
        ([2, 3, 2, 3, 1], 0.979200489, 0.995049),
        ([2, 3, 2, 3, 2], 0.998784499, 0.959679),
    ],
)
def test_the_three_terminal_chain(units, value, least):
    graph = chain(units, availability=0.98)
    assert topo.reliability(graph, [0, 1, 2]).reliability == pytest.approx(value, abs=1e-9)
    assert topo.allocate(graph, 0.995, sources=[0]).required_availability == pytest.approx(least, abs=1e-6)
    (swept,) = topo.sweep(None, "availability", [0.95, 0.999], structures=[units]).series
    assert swept.crossing == pytest.approx(least, abs=1e-6)


def test_the_papers_least_availability_is_too_optimistic():
    found = topo.reliability(chain([2, 3, 2, 3, 2], availability=0.95), [0, 1, 2])
    assert found.reliability == pytest.approx(0.992271, abs=1e-6)


READINESS = {
    "11111": (0.928260, 0.593451, 0.385543, 0.911355),
    "21111": (0.941978, 0.652262, 0.452456, 0.928118),
    "21211": (0.955899, 0.716900, 0.530981, 0.945189),
    "21212": (0.970026, 0.787945, 0.623135, 0.962574),
    "22121": (0.970026, 0.787945, 0.623135, 0.962574),
    "22221": (0.984361, 0.866029, 0.731282, 0.980279),
    "22222": (0.998908, 0.951852, 0.858199, 0.998310),
    "23232": (0.999338, 0.968938, 0.902818, 0.998973),
}


@pytest.mark.parametrize(("structure", "values"), READINESS.items())
def test_operational_readiness(structure, values):
    units = [int(digit) for digit in structure]
    cases = [(0.005, None), (0.1, None), (0.2, None), (0.1, 1)]
    found = [topo.reliability(chain(units, mtbf=100, mttr=100 * gamma), None, mission=1, at=at) for gamma, at in cases]
    assert [each.reliability for each in found] == pytest.approx(values, abs=1e-6)
    swept = topo.sweep(None, "gamma", [0.005, 0.1, 0.2], structures=[units], fixed={"beta": 0.01})
    assert swept.series[0].availability == pytest.approx(values[:3], abs=1e-6)


STANDBY_HOURS = {
    0: (4000, 18868, 19984, 2222, 3953, 3999, 1429, 1988, 2000),
    5: (2000, 3300, 3333, 588, 665, 667, 312.5, 333, 333),
    10: (1333, 1808, 1818, 339, 363, 364, 175, 182, 182),
    20: (800, 950, 952, 183, 190, 190, 93, 95, 95),
}


@pytest.mark.parametrize("repair", [{"crews": "unlimited"}, {"crews": 1, "repair": "fixed"}])
@pytest.mark.parametrize(("glitches", "hours"), STANDBY_HOURS.items())
def test_standby_times_to_failure(glitches, hours, repair):
    found = [
        topo.standby(100, 1, spares=spares, glitch_ratio=glitches, switch_failure=overrun, **repair)
        for overrun in (0.005, 0.025, 0.05)
        for spares in (1, 2, 3)
    ]
    assert [each.mean_time_to_failure_hours for each in found] == pytest.approx(hours, abs=0.5)


ON_TIME = {
    (0.02, 0.5): (0.64350724, 0.26505091, 0.98364769, 0.87575034, 0.98471040, 3),
    (0.01, 0.5): (0.80235614, 0.51588294, 0.99575426, 0.96464300, 0.99786301, 2),
    (0.003, 2): (0.94035189, 0.83151150, 0.99990802, 0.99917721, 0.99999630, 1),
    (0.0016, 0.8): (0.96656957, 0.90301323, 0.99993225, 0.99939478, 0.99999637, 1),
    (0.00025, 2): (0.99488810, 0.98474252, 0.99999936, 0.99999424, 1.00000000, 1),
}


@pytest.mark.parametrize(("rates", "values"), ON_TIME.items())
def test_timely_delivery(rates, values):
    group = {"failure_rate": rates[0], "repair_rate": rates[1], "time": 20}
    found = [topo.spares(devices=m, spares=r, **group).probability for m, r in ((1, 0), (3, 0), (1, 1), (3, 1), (3, 2))]
    assert found == pytest.approx(values[:5], abs=1e-8)
    assert topo.spares(devices=3, target=0.995, **group).spares == values[5]


def test_one_spare_keeps_the_last_device_over_the_papers_figure():
    found = [topo.spares(devices=m, spares=1, failure_rate=0.00025, repair_rate=2, time=20) for m in (1, 2, 3)]
    assert min(each.probability for each in found) > 0.9995


def test_extreme_inputs_stay_finite_and_accurate():
    assert topo.element(1e12, 1).unavailability == pytest.approx(1e-12, rel=1e-11, abs=0)
    assert topo.element(1e12, 1, at=1e-9).unavailability == pytest.approx(1e-21, rel=1e-8, abs=0)
    assert topo.element(10, 0, at=0, mission=0).readiness == topo.element(10, 5, at=0).availability == 1
    for method in ("formula", "markov"):
        many = topo.standby(1e12, 1, spares=50, load=0, method=method)
        assert many.log10_mean_time_to_failure_hours == pytest.approx(12 * 51)
        assert math.isfinite(many.mean_time_to_failure_hours) and many.availability == 1
    assert topo.standby(100, 0, spares=2, switch_failure=0.01).mean_time_to_failure_hours == pytest.approx(1e4)
    group = {"devices": 1, "failure_rate": 0.1, "repair_rate": 1, "spares": 50}
    assert topo.spares(time=0, **group).failure_probability == pytest.approx(1e-51, rel=1e-10, abs=0)
    # A rare overflow comes at the rate λ(1 − ρ)²ρ^r.
    assert topo.spares(time=1e9, **group).failure_probability == pytest.approx(1e9 * 0.081 * 1e-50, rel=1e-6, abs=0)
