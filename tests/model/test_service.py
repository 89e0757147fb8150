"""A graph that is handed over in memory, as pandas and other programs make it."""

import math

import networkx as nx
import numpy as np
import pytest

import topo


def pair(*others, kind=nx.MultiGraph):
    """A working link of 0.9, and beside it links of 0.8."""
    graph = kind([("a", "b", {"availability": 0.9, "status": "Active"})])
    graph.add_edges_from(("a", "b", {"availability": 0.8} | other) for other in others)
    nx.set_node_attributes(graph, 1, "availability")
    return graph


@pytest.mark.parametrize(
    ("other", "value", "notice"),
    [
        ({"status": "planned"}, 0.9, 'not built yet, for the status "planned": 1 link, a--b#2'),
        ({"Status": "Under construction", "units": math.nan}, 0.9, "not built yet"),
        ({"status": "decommissioned", "units": 2}, 0.9, 'gone for good, for the status "decommissioned"'),
        ({"status": "planned", "units": 1}, 0.9, 'not built yet, for the status "planned"'),
        ({"status": "planned", "units": 1, "max_units": 2}, 0.9, "not built yet"),
        ({"status": "mothballed"}, 0.98, 'unknown status "mothballed"'),
    ],
)
def test_a_status_is_followed_or_told_of_and_saving_keeps_its_effect(tmp_path, other, value, notice):
    graph = pair(other)
    found = topo.reliability(graph, ["a", "b"])
    assert found.reliability == pytest.approx(value) and notice in " ".join(found.notices)
    topo.save(graph, tmp_path / "n.yaml")
    assert topo.reliability(topo.load(tmp_path / "n.yaml"), ["a", "b"]).reliability == pytest.approx(value)
    assert graph.edges["a", "b", 1] == {"availability": 0.8} | other


@pytest.mark.parametrize("kind", ["csv", "graphml"])
def test_planned_units_are_the_most_that_a_plan_may_build_in_a_graph_as_in_a_file(tmp_path, kind):
    graph, path = pair({"status": "planned", "units": 2}), tmp_path / f"n.{kind}"
    graph.edges["a", "b", 0]["max_units"] = 1
    if kind == "csv":
        path.write_text("from,to,availability,status,units,max_units\na,b,0.9,active,,1\na,b,0.8,planned,2,\n")
    else:
        nx.write_graphml(graph, path)
    for network in (graph, topo.load(path, node_availability=1)):
        assert topo.reliability(network, ["a", "b"]).reliability == pytest.approx(0.9)
        plan = topo.plan(network, target=0.995, sources=["a"])
        assert [(each.units_before, each.units_after) for each in plan.additions] == [(0, 2)]
        assert topo.reliability(plan.apply(network), ["a", "b"]).reliability == pytest.approx(1 - 0.1 * 0.2**2)
        assert topo.plan(network, target=0.999, sources=["a"]).status == "infeasible"


def test_a_plan_builds_what_is_planned_but_not_what_is_gone():
    graph = pair({"status": "retired", "cost": 1}, {"status": "planned", "cost": 5})
    graph.edges["a", "b", 0]["cost"] = 9
    plan = topo.plan(graph, target=0.97, sources=["a"])
    assert plan.cost == 5
    assert topo.reliability(plan.apply(graph), ["a", "b"]).reliability == pytest.approx(0.98)


def test_a_node_that_is_gone_carries_nothing_and_needs_nothing():
    graph = pair()
    graph.add_node("c", availability=1, status="retired")
    graph.add_edges_from(["ac", "cb"], availability=0.8)
    found = topo.analyze(graph, sources=["a"], target=0.85)
    assert found.passes and {site.id: site.availability for site in found.sites}["b"] == pytest.approx(0.9)


def test_an_arc_that_is_planned_makes_its_pair_unbuilt():
    graph = pair(kind=nx.MultiDiGraph)
    graph.add_edge("b", "a", availability=0.9, status="planned")
    assert topo.reliability(graph, ["a", "b"]).reliability == 0


@pytest.mark.parametrize("gap", [math.nan, np.float32("nan"), None])
def test_a_gap_is_no_value(gap):
    gaps = dict.fromkeys(["id", "operator", "units", "mtbf", "risks", "status"], gap)
    found = topo.reliability(pair(gaps, gaps), ["a", "b"], fail=["a--b#3"])
    assert found.reliability == pytest.approx(0.98) and not found.notices
    with pytest.raises(topo.InputError, match="no failure data for 1 link"):
        topo.reliability(pair({"availability": gap}), ["a", "b"])
