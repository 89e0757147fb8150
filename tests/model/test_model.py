import copy

import networkx as nx
import pytest

import topo
from topo.model.keys import quantities


def pair(link, **graph):
    """Two perfect nodes and one channel."""
    made = nx.MultiGraph(**graph)
    made.add_nodes_from("AB", availability=1)
    made.add_edge("A", "B", **link)
    return made


def down(graph):
    return topo.reliability(graph, ["A", "B"]).unreliability


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ({"availability": "99.5%"}, 0.005),
        ({"mtbf": "2 years", "mttr": "8h"}, 8 / 17528),
        ({"failure_rate": 0.001, "repair_rate": 0.25}, 0.001 / 0.251),
        ({"fit": 5000, "mttr": "30 min"}, 0.5 / 200_000.5),
        ({"cuts_per_1000km_year": 3, "length_km": 500, "mttr": 12}, 12 / (8760 / 1.5 + 12)),
        ({"availability": 0.9, "units": 3}, 0.001),
        ({"availability": 0.9, "units": 0}, 1),
        ({"availability": 0.999999, "units": 3}, 1e-18),
    ],
)
def test_each_form_of_failure_data(link, expected):
    assert down(pair(link)) == pytest.approx(expected, rel=1e-12, abs=0)


def test_length_comes_from_coordinates():
    graph = pair({"cuts_per_1000km_year": 1, "mttr": 1})
    nx.set_node_attributes(graph, {"A": {"lat": 0, "lon": 179.5}, "B": {"lat": 0, "lon": -179.5}})
    assert down(graph) == pytest.approx(111.195 / 1000 / 8760, rel=1e-4)


@pytest.mark.parametrize(
    ("link", "expected"),
    [
        ({}, 1 / 100),
        ({"mttr": 11}, 11 / 110),
        ({"fit": 1e8}, 1 / 11),
        ({"operator": "sla"}, 0.2),
        ({"operator": "sla", "mtbf": 3, "mttr": 1}, 0.25),
        ({"operator": "slow"}, 0.5),
    ],
)
def test_a_more_specific_level_wins_and_another_form_replaces(link, expected):
    defaults = {"link": {"mtbf": 99, "mttr": 1}, "operators": {"sla": {"availability": 0.8}, "slow": {"mttr": 99}}}
    assert down(pair(link, defaults=defaults)) == pytest.approx(expected)


def test_a_risk_named_like_an_operator_takes_down_every_unit():
    graph = pair({"availability": 0.9, "units": 2, "operator": "telco"}, risks={"telco": {"availability": 0.95}})
    assert down(graph) == pytest.approx(1 - 0.95 * 0.99)


def test_what_is_assumed_is_said():
    found = topo.analyze(nx.path_graph(5))
    assert found.sources == ("2",)
    assert found.sites[0].availability == pytest.approx(0.9999**3 * 0.999**2)
    assert [word in " ".join(found.notices) for word in ("0.9999 is assumed", "0.999 is assumed", "most central")] == [
        True
    ] * 3


def test_data_that_only_some_elements_lack_is_an_error_that_names_them():
    graph = pair({"availability": 0.9})
    graph.add_edge("B", "C")
    with pytest.raises(topo.InputError, match="no failure data for 1 node: C"):
        topo.analyze(graph)


def test_a_misspelt_attribute_is_pointed_out():
    assert any('Did you mean "availability"' in each for each in topo.analyze(pair({"availabilty": 0.9})).notices)


def test_opposite_arcs_of_a_directed_graph_are_one_link():
    assert down(pair({"availability": 0.9}).to_directed()) == pytest.approx(0.1)


def test_no_function_changes_its_graph(networks, tmp_path):
    graph = topo.load(networks / "small.yaml")
    before = copy.deepcopy(graph)
    topo.analyze(graph, fail=["telco"])
    topo.plan(graph, suggest_links=True).apply(graph)
    topo.infer_tiers(graph)
    topo.weak_points(graph)
    topo.save(graph, tmp_path / "copy.xlsx")
    assert nx.utils.graphs_equal(graph, before)


def test_an_id_wins_over_a_name_and_an_ambiguous_name_lists_its_candidates():
    graph = nx.path_graph(["1", "2", "3", "4"])
    nx.set_node_attributes(graph, {"1": "2", "3": "Lviv", "4": "Lviv"}, "name")
    assert topo.analyze(graph, ["2"]).sources == ("2",)
    with pytest.raises(topo.InputError, match="ids: 3, 4"):
        topo.analyze(graph, ["Lviv"])


@pytest.mark.parametrize(
    ("typed", "hours"),
    [
        ("8", 8),
        ("30 min", 0.5),
        ("1h 30min", 1.5),
        ("4:30", 4.5),
        ("1,5 days", 36),
        ("2 роки", 17520),
        ("17 520 h", 17520),
    ],
)
def test_durations(typed, hours):
    assert quantities.duration(typed) == pytest.approx(hours)


@pytest.mark.parametrize("typed", ["5 m", "1,000", "-1", "nan", "1e999", "two hours", "", True, [1]])
def test_what_is_no_sure_duration_is_refused(typed):
    with pytest.raises(ValueError, match=r"\.$|\?$"):
        quantities.duration(typed)
