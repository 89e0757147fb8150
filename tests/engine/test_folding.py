"""Mains as part of the element that they feed."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import topo
from tests.brute import chances, outcomes, random_system
from tests.engine.test_ladders import under
from topo.clock import Clock
from topo.engine.evaluator import Evaluator
from topo.engine.questions import Groups, Question, Settings


def with_mains(seed):
    """A random system with three hidden risks, each over one element, which may be the same."""
    system, q = random_system(seed, most_variables=9, certainties=False)
    rng = np.random.default_rng(seed)
    fed = under(system, [{int(element): 1} for element in rng.integers(system.first_risk, size=3)])
    q[rng.integers(system.first_risk)] = 0
    return replace(fed, first_hidden=system.variable_count), np.append(q, rng.choice([0.3, 0.01, 1e-7], 3))


@pytest.mark.parametrize("seed", range(30))
def test_values_slopes_and_importances_match_brute_force(seed):
    system, q = with_mains(seed)
    failed, unfed = outcomes(system)
    rng = np.random.default_rng(seed)
    worth, direction = rng.random(system.node_count), rng.random(len(q))
    down, up = (
        np.array([chances(failed, np.where(row, state, q)) @ unfed for row in np.eye(len(q), dtype=bool)])
        for state in (1, 0)
    )
    groups, evaluator = Groups((node,) for node in range(system.node_count)), Evaluator(system, Settings())
    question = Question(q, groups, Clock(60), direction=direction, worth=worth, of_perfect=True)
    found = evaluator.assess(question)
    assert found.value == pytest.approx(chances(failed, q) @ unfed, rel=1e-11)
    assert found.slopes.value == pytest.approx(direction @ (down - up), abs=1e-12)
    assert found.sensitivity.if_down == pytest.approx(down @ worth, rel=1e-11)
    assert found.sensitivity.if_up == pytest.approx(up @ worth, rel=1e-9)
    assert found.sensitivity.birnbaum == pytest.approx((down - up) @ worth, abs=1e-12)
    assert evaluator.prepare(groups, np.ones(len(q), bool), np.zeros(len(q), bool)) is not None
    assert evaluator.gradient(question) == pytest.approx((down - up) @ worth, abs=1e-12)

    bounded = Evaluator(system, Settings("bounds")).assess(replace(question, direction=None)).sensitivity
    if bounded.birnbaum_low is not None:
        assert (bounded.birnbaum_low - 1e-12 <= (down - up) @ worth).all()
        assert (bounded.birnbaum_high + 1e-12 >= (down - up) @ worth).all()


def test_mains_on_every_site_of_a_loaded_ring_are_as_exact_as_worse_sites():
    def ring(**site):
        graph = nx.cycle_graph(9)
        nx.set_edge_attributes(graph, 0.99, "availability")
        nx.set_edge_attributes(graph, 6, "capacity")
        graph.add_nodes_from(range(1, 9), demand=1, **site)
        graph.add_node(0, availability=1, tier="central")
        return graph

    flat = 2 * math.exp(-3 / 2) / 102
    fed = topo.analyze(ring(availability=0.999, mains={"mtbf": 100, "mttr": 2}, battery=3))
    worse = topo.analyze(ring(availability=0.999 * (1 - flat)))
    assert fed.method == worse.method == "exact"
    expected = {site.id: site.unavailability for site in worse.sites}
    assert {site.id: site.unavailability for site in fed.sites} == pytest.approx(expected, rel=1e-10)
