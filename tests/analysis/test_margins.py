import dataclasses
import math
import pickle

import networkx as nx
import pytest

import topo
from tests.brute import chances, outcomes
from tests.planning.test_exhaustive import Problem
from topo.render import text


def link(**values):
    return nx.Graph([("HQ", "A", values)], sources=["HQ"], defaults={"node": {"availability": 1}})


@pytest.mark.parametrize(
    ("values", "margin"),
    [
        ({"mtbf": 2388, "mttr": 12}, 1),
        ({"mtbf": 2388, "mttr": 6}, 2),
        ({"availability": 0.99}, 99 / 199),
        ({"availability": 0.99, "units": 2}, 99 * math.sqrt(0.005) / (1 - math.sqrt(0.005))),
        ({"availability": 1}, math.inf),
        ({"availability": 0.99, "units": 0}, 0),
    ],
)
def test_the_margin_of_one_link_in_closed_form(values, margin):
    assert topo.analyze(link(**values)).margin == pytest.approx(margin, rel=1e-8)


def test_the_margin_keeps_its_digits_where_only_one_of_the_sites_has_a_target():
    graph = link(availability=0.999)
    graph.add_node("Relay", target=0)
    graph.add_edge("HQ", "Relay", availability=0.9)
    assert topo.analyze(graph).margin == pytest.approx(999 / 199, rel=1e-8)


@pytest.mark.parametrize(("method", "near"), [("exact", 1 + 1e-7), ("bounds", 1.02)])
@pytest.mark.parametrize("seed", range(25))
def test_the_sites_hold_at_the_margin_and_not_beyond(seed, method, near):
    problem = Problem(seed)
    failed, unfed = outcomes(problem.system)
    units = [*problem.units[0], *[1] * (problem.system.variable_count - problem.system.first_risk)]

    def worst(factor):
        q = factor * problem.unit_q / (1 - problem.unit_q + factor * problem.unit_q)
        return (chances(failed, q**units) @ unfed[:, problem.sites]).max()

    margin = topo.analyze(problem.graph, problem.sources, target=0.98, method=method).margin
    if margin > 0:
        assert worst(min(margin, 1e12)) <= 0.02 * (1 + 1e-12)
    if margin < math.inf:
        assert worst(max(margin * near, 1e-12)) > 0.02


@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1.0499, "4.9% worse"),
        (1.5, "50% worse"),
        (12.9, "12 times worse"),
        (0.957, "4.3% fewer"),
        (0.0012, "99.88% fewer"),
    ],
)
def test_a_margin_is_rounded_to_the_safe_side(factor, words):
    assert words in text.margin(factor)


def test_the_margin_outlives_changes_to_the_graph_and_survives_pickling():
    graph = link(mtbf=2388, mttr=6)
    found = topo.analyze(graph)
    graph["HQ"]["A"]["mttr"] = 600
    copied = pickle.loads(pickle.dumps(found))
    assert copied == found and copied.to_dict()["margin"] == pytest.approx(2)
    assert dataclasses.replace(found, name="other").margin == found.margin
