"""Rings: against a listing of every plan, and against the solver where they are too large for that."""

import random

import networkx as nx
import numpy as np
import pytest

import topo
from tests.planning.conftest import only, plan_by
from tests.planning.test_exhaustive import Problem, targets_between
from topo.engine.system import System
from topo.planning.search.decomposition import bottom_up
from topo.planning.search.decomposition.chains import chain as chains

AS_CHAINS = only("decomposition", "bisection", lists_loops=False)


def ring_below_a_region(seed):
    """Node 0 feeds node 1, on which the ring hangs. Most have a spur too."""
    rng = random.Random(seed)
    ring = [1, *range(2, 2 + rng.choice([2, 3, 3, 4]))]
    ends = [(0, 1), *zip(ring, [*ring[1:], 1], strict=True)]
    if len(ring) < 5 and rng.random() < 0.7:
        ends.append((rng.choice(ring), len(ring) + 1))
    rng.shuffle(ends)
    nodes = 1 + max(map(max, ends))
    return System(nodes, nodes + len(ends), np.array(ends), np.empty((0, 2), np.int64), np.array([0]))


def ring_on_the_sources(seed):
    """From node 0 round to it again, or on to a second source."""
    rng = random.Random(seed)
    sources = np.arange(1 + seed % 2)
    way = [0, *range(len(sources), len(sources) + rng.choice([2, 3, 4])), sources[-1]]
    ends = [*nx.utils.pairwise(way), (rng.choice(way[1:-1]), max(way) + 1)]
    rng.shuffle(ends)
    nodes = max(way) + 2
    return System(nodes, nodes + len(ends), np.array(ends), np.empty((0, 2), np.int64), sources)


@pytest.mark.parametrize("prices", [(0, 1, 1, 2, 3), (1e-3, 0.37, 5.1, 2e6)])
@pytest.mark.parametrize("shape", [ring_below_a_region, ring_on_the_sources])
def test_a_ring_gets_the_cheapest_of_all_plans(shape, prices):
    for seed in range(80):
        problem = Problem(seed, prices, greenfield=seed % 7 == 0, system=shape(seed))
        down = problem.by_site()
        targets = targets_between(down, seed)
        targets[seed % len(targets)] *= seed % 3 > 0
        for site, target in zip(problem.sites, targets, strict=True):
            problem.graph.nodes[f"e{site}"]["target"] = float(target)
        met = down <= 1 - targets + 1e-15
        good = met[:, met.any(axis=0)].all(axis=1)

        plan = plan_by(AS_CHAINS, problem.graph, sources=problem.sources)
        assert plan.cost == plan.lower_bound == pytest.approx(problem.costs[good].min(), rel=1e-9), seed
        assert good[problem.row_of(plan)], seed


def region_with_rings(seed, sizes, alike=False):
    rng = random.Random(seed)
    graph = nx.MultiGraph()

    def data(*availabilities):
        if alike:
            return {"availability": availabilities[0], "cost": 1}
        return {"availability": rng.choice(availabilities), "cost": rng.randint(2, 9)}

    graph.add_node("centre", tier="central", **data(0.999))
    graph.add_node("region", **data(0.998))
    graph.add_edge("centre", "region", **data(0.97))
    for number, size in enumerate(sizes):
        sites = [f"site {number}.{place}" for place in range(size)]
        graph.add_nodes_from((site, data(0.998, 0.996, 0.999)) for site in sites)
        for one, other in nx.utils.pairwise(["region", *sites], cyclic=True):
            graph.add_edge(one, other, **data(0.98, 0.97, 0.99))
    return graph


@pytest.mark.parametrize(("seed", "alike"), [(0, True), (1, False), (2, False), (3, False)])
def test_larger_rings_cost_what_the_programme_proves(seed, alike):
    graph = region_with_rings(seed, [6 + seed % 2], alike)
    folded, whole = (plan_by(means, graph, time_limit=600) for means in (AS_CHAINS, "programme"))
    assert (folded.status, folded.cost) == (whole.status, whole.cost) and whole.status == "optimal"


@pytest.mark.parametrize("seed", range(4))
def test_labels_that_are_rounded_outwards_lead_to_the_same_proof(seed, monkeypatch):
    graph = region_with_rings(seed, [12])
    monkeypatch.setattr(chains, "_FIRST_WIDTH", 4096)
    exact = plan_by(AS_CHAINS, graph, time_limit=600)
    monkeypatch.setattr(chains, "_FIRST_WIDTH", 1)
    rounded = plan_by(AS_CHAINS, graph, time_limit=600)
    assert (rounded.status, rounded.cost) == ("optimal", exact.cost)


@pytest.mark.parametrize("options", [{}, {"sources": ["region"]}, {"diverse": True}])
def test_many_rings_are_proven_with_no_integer_programme(options):
    graph = region_with_rings(5, [7, 9, 12, 14])
    plan = plan_by(only("forced spares", "decomposition"), graph, time_limit=600, **options)
    assert plan.status == "optimal"
    assert all(site.meets_target for site in topo.analyze(plan.apply(graph), **options).sites)


@pytest.mark.parametrize("shape", [ring_below_a_region, ring_on_the_sources])
def test_a_budget_on_a_ring_buys_the_best_of_all_plans(shape):
    for seed in range(30):
        problem = Problem(seed, system=shape(seed))
        worst = problem.by_site().max(axis=1)
        budget = float(np.quantile(problem.costs, 0.6, method="lower"))
        plan = plan_by("chains", problem.graph, sources=problem.sources, budget=budget)
        assert plan.status == "optimal" and plan.cost <= budget + 1e-12, seed
        assert worst[problem.row_of(plan)] == pytest.approx(worst[problem.costs <= budget + 1e-12].min(), rel=1e-6), (
            seed
        )


@pytest.mark.parametrize("question", [{"target": 0.999}, {"budget": 10}])
def test_a_lone_ring_is_proven_with_no_integer_programme(question):
    ring = nx.cycle_graph(13)
    ring.graph["defaults"] = {"node": {"availability": 0.9995}, "link": {"availability": 0.99}}
    assert plan_by(AS_CHAINS, ring, sources=[0], **question).status == "optimal"


@pytest.mark.parametrize("seed", range(6))
def test_rings_folded_in_a_hurry_give_a_sound_plan_and_a_true_bound(seed, monkeypatch):
    graph = region_with_rings(seed, [7, 8, 9])
    nx.add_path(graph, ["centre", "relay", "region"], availability=0.99)
    graph.remove_edge("centre", "region")
    graph.nodes["relay"].update(availability=0.999)
    best = topo.plan(graph, time_limit=600)
    monkeypatch.setattr(bottom_up, "_SHARE_FOR_RINGS", 0)
    searched = plan_by(AS_CHAINS, graph, time_limit=600)
    assert (searched.status, searched.cost) == ("optimal", best.cost)

    rough = plan_by(only("decomposition", "listing", searches_pieces=False), graph, time_limit=600)
    assert 0.6 * best.cost < rough.lower_bound <= best.cost <= rough.cost < 1.15 * best.cost
    assert all(site.meets_target for site in topo.analyze(rough.apply(graph)).sites)
