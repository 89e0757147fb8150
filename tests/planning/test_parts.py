"""Plans by subproblems against plans of the whole, on hierarchies too large to list."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest

import topo
from tests.planning.conftest import MEANS, plan_by
from topo.planning import trials


def hierarchy(seed, regions=None):
    """One to three centres; regions homed on one or two; districts in spurs, chains and rings; a few risks."""
    rng = random.Random(seed)
    risks = {f"risk{number}": {"availability": 0.9997} for number in range(rng.choice([0, 0, 2, 9]))}
    graph = nx.MultiGraph(risks=risks, target=0.99)

    def exposed(chance):
        return [rng.choice(list(risks))] if risks and rng.random() < chance else []

    def node(name, **values):
        availability = rng.choice([0.999, 0.998, 0.995])
        graph.add_node(name, availability=availability, cost=rng.randint(3, 30), risks=exposed(0.1), **values)
        return name

    def link(one, other):
        units = int(rng.random() < 0.9)
        graph.add_edge(
            one, other, availability=rng.choice([0.99, 0.97]), cost=rng.randint(2, 9), units=units, max_units=2
        )
        graph.add_edge(one, other, availability=0.995, cost=rng.randint(4, 15), units=0, risks=exposed(0.2))

    centres = [node(f"C{number}", tier="central") for number in range(rng.choice([1, 2, 2, 3]))]
    for number in range(regions or rng.randint(2, 4)):
        region = node(f"R{number}")
        for centre in rng.sample(centres, min(len(centres), rng.choice([1, 2]))):
            link(centre, region)
        if number % 2 and rng.random() < 0.5:
            link(region, f"R{number - 1}")
        for branch in range(rng.randint(0, 3)):
            chain = [region]
            for place in range(rng.choice([1, 1, 2, 3, 5])):
                chain.append(node(f"{region}-{branch}-{place}", target=rng.choice([0, 0.98, 0.99, 0.99, 0.993])))
                link(*chain[-2:])
            if len(chain) > 2 and rng.random() < 0.6:
                link(chain[-1], region)
    return graph


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_in_parts_costs_what_the_plan_of_the_whole_does(seed):
    graph = hierarchy(seed)
    plans = {means: plan_by(means, graph, time_limit=600) for means in MEANS}
    assert len({(plan.status, plan.cost, plan.lower_bound) for plan in plans.values()}) == 1
    for plan in plans.values():
        missing = {site.id for site in topo.analyze(plan.apply(graph)).sites if not site.meets_target}
        assert plan.gap == 0 and missing == {site.id for site in plan.unreachable}


@pytest.mark.parametrize("seed", range(30, 38))
def test_checking_piece_by_piece_agrees_with_checking_the_whole(seed, monkeypatch):
    graph = hierarchy(seed)
    monkeypatch.setattr(trials, "_MANY_SITES", 10**6)
    whole = topo.plan(graph)
    monkeypatch.setattr(trials, "_MANY_SITES", 0)
    monkeypatch.setattr(trials, "_MANY_PIECES", 0)
    piecewise = topo.plan(graph)
    assert [(each.id, each.needed_by) for each in piecewise.additions] == [
        (each.id, each.needed_by) for each in whole.additions
    ]
    assert [each.worst_after for each in piecewise.additions] == pytest.approx(
        [each.worst_after for each in whole.additions], abs=1e-13
    )


def test_parts_run_on_the_executor():
    class Counting(ThreadPoolExecutor):
        tasks = 0

        def submit(self, *arguments):
            self.tasks += 1
            return super().submit(*arguments)

    graph = hierarchy(3, regions=5)
    with Counting(2) as executor:
        assert plan_by("cores", graph, executor=executor) == plan_by("cores", graph)
    assert executor.tasks > 1


@pytest.mark.parametrize("seed", [1, 5])
def test_a_run_with_no_time_gives_a_plan_and_a_bound_above_0(seed):
    graph = hierarchy(seed, regions=3)
    best, hurried = topo.plan(graph), topo.plan(graph, time_limit=1e-4)
    assert 0 < hurried.lower_bound <= best.cost <= hurried.cost
    missing = {site.id for site in topo.analyze(hurried.apply(graph)).sites if not site.meets_target}
    assert missing == {site.id for site in best.unreachable}


@pytest.mark.parametrize("seed", range(40, 46))
@pytest.mark.parametrize("means", ["any", "cores"])
def test_a_budget_in_parts_buys_what_it_does_for_the_whole(seed, means):
    graph = hierarchy(seed, regions=2)
    budget = topo.plan(graph).cost + 20
    in_parts, whole = (plan_by(each, graph, budget=budget, time_limit=600) for each in (means, "programme"))
    assert in_parts.status == whole.status == "optimal" and in_parts.cost <= budget
    assert in_parts.worst_unavailability_after == pytest.approx(whole.worst_unavailability_after, rel=1e-6)
