"""Plans against a search of every purchase, each judged by enumerating every outcome."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import topo
from tests.brute import outcomes, random_system
from tests.planning.conftest import plan_by


class Problem:
    def __init__(self, seed, prices=(0, 0.1, 0.25, 1, 1, 2, 3, 7.5), greenfield=False, system=None):
        rng = random.Random(seed)
        self.system = system = system or random_system(seed, most_variables=11)[0]
        self.unit_q = np.array([rng.choice([0.2, 0.1, 0.05, 0.01, 0]) for _ in range(system.variable_count)])
        self.unit_q[: system.node_count] /= 5
        self.unit_q[system.first_risk :] /= 20
        elements = []
        for element in range(system.first_risk):
            units = rng.choice([0, 1, 1, 1] if element >= system.node_count else [0, *[1] * 11])
            if greenfield and element >= system.node_count:
                units = 0
            elements.append(
                {
                    "id": f"e{element}",
                    "availability": round(1 - float(self.unit_q[element]), 9),
                    "units": units,
                    "max_units": units + rng.choice([0, 1, 1, 1, 2]),
                    "cost": rng.choice(prices),
                    "uses": {"power": rng.choice([0, 1, 2])},
                    "risks": [f"r{risk}" for member, risk in system.exposures if member == element],
                }
            )
        risks = range(system.first_risk, system.variable_count)
        self.graph = nx.MultiGraph(risks={f"r{r}": {"availability": round(1 - self.unit_q[r], 9)} for r in risks})
        self.graph.add_nodes_from((values["id"], values) for values in elements[: system.node_count])
        for (one, other), values in zip(system.ends, elements[system.node_count :], strict=True):
            self.graph.add_edge(f"e{one}", f"e{other}", **values)
        self.sources = [f"e{source}" for source in system.sources]
        self.sites = [node for node in range(system.node_count) if node not in system.sources]

        self.units = np.array(list(itertools.product(*(range(e["units"], e["max_units"] + 1) for e in elements))))
        self.costs = (self.units - self.units[0]) @ [e["cost"] for e in elements]
        self.power = (self.units - self.units[0]) @ [e["uses"]["power"] for e in elements]

    def unavailabilities(self, system, measure):
        _, unfed = outcomes(system)
        values = measure(unfed).astype(float)
        table = values.reshape(*[2] * system.variable_count, -1)
        # Each variable's two outcomes give way to its choices of units, in the order in which ``units`` lists them.
        for variable, unit_q in enumerate(self.unit_q):
            q = unit_q ** (np.unique(self.units[:, variable]) if variable < system.first_risk else np.ones(1))
            table = np.moveaxis(np.tensordot(np.column_stack((1 - q, q)), table, (1, variable)), 0, variable)
        return table.reshape(len(self.units), *values.shape[1:])

    def by_site(self):
        return self.unavailabilities(self.system, lambda unfed: unfed[:, self.sites])

    def row_of(self, plan):
        units = self.units[0].copy()
        for addition in plan.additions:
            units[int(addition.id[1:])] = addition.units_after
        return np.flatnonzero((self.units == units).all(axis=1))[0]

    def assert_nothing_to_drop(self, row, good):
        smaller = (self.units <= self.units[row]).all(axis=1) & (self.units < self.units[row]).any(axis=1)
        assert not (good & smaller).any()


def targets_between(down, seed):
    """For each site a target that some purchase meets, close to the edge; now and then one that none does."""
    rng = np.random.default_rng(seed)
    allowed = down[rng.integers(len(down))] * rng.choice([1.0001, 1.3], down.shape[1])
    allowed = np.where(rng.random(len(allowed)) < 0.1, down.min(axis=0) * 0.9, allowed)
    return np.round(1 - np.clip(allowed, 1e-9, 0.9), 12)


@pytest.mark.parametrize("seed", range(120))
def test_the_cheapest_plan_is_found_and_proven(seed, means):
    problem = Problem(seed)
    down = problem.by_site()
    targets = targets_between(down, seed)
    for site, target in zip(problem.sites, targets, strict=True):
        problem.graph.nodes[f"e{site}"]["target"] = float(target)
    met = down <= 1 - targets + 1e-15
    reachable = met.any(axis=0)
    good = met[:, reachable].all(axis=1)

    plan = plan_by(means, problem.graph, sources=problem.sources)
    assert plan.status == ("optimal" if reachable.all() else "infeasible")
    assert {site.id for site in plan.unreachable} == {f"e{site}" for site in np.array(problem.sites)[~reachable]}
    for site in plan.unreachable:
        assert site.best_availability == pytest.approx(1 - down[:, problem.sites.index(int(site.id[1:]))].min())
    assert plan.cost == plan.lower_bound == pytest.approx(problem.costs[good].min())
    assert good[problem.row_of(plan)]
    problem.assert_nothing_to_drop(problem.row_of(plan), good)


@pytest.mark.parametrize("seed", range(120, 200))
def test_a_budget_buys_the_best_worst_site_at_the_least_cost(seed, means):
    problem = Problem(seed)
    worst = problem.by_site().max(axis=1)
    budget, power = float(np.quantile(problem.costs, 0.5, method="lower")), int(np.median(problem.power)) + 1
    affordable = (problem.costs <= budget + 1e-12) & (problem.power <= power)

    plan = plan_by(means, problem.graph, sources=problem.sources, budget=budget, limits={"power": power})
    assert plan.status == "optimal"
    assert affordable[problem.row_of(plan)]
    assert worst[problem.row_of(plan)] == pytest.approx(worst[affordable].min(), rel=1e-6)
    assert plan.worst_after == pytest.approx(1 - worst[problem.row_of(plan)])
    assert plan.cost == pytest.approx(
        problem.costs[affordable & (worst <= worst[problem.row_of(plan)] * (1 + 1e-13))].min()
    )


@pytest.mark.parametrize("seed", range(200, 250))
def test_a_target_for_terminals_under_a_limit(seed, means):
    problem = Problem(seed)
    terminals = list(range(min(problem.system.node_count, 2 + seed % 2)))
    down = problem.unavailabilities(
        replace(problem.system, sources=np.array([0])), lambda unfed: unfed[:, terminals].any(axis=1)
    )
    (target,), power = targets_between(down[:, None], seed), int(np.median(problem.power))
    good = (down <= 1 - target + 1e-15) & (problem.power <= power)

    plan = plan_by(means, problem.graph, float(target), terminals=[f"e{t}" for t in terminals], limits={"power": power})
    assert plan.status == ("optimal" if good.any() else "infeasible")
    if good.any():
        assert plan.cost == pytest.approx(problem.costs[good].min())
        assert good[problem.row_of(plan)]
    else:
        assert len(plan.unreachable) == 1


@pytest.mark.parametrize("seed", range(250, 270))
def test_with_no_time_the_bound_still_holds(seed):
    problem = Problem(seed)
    worst = problem.by_site().max(axis=1)
    target = round(1 - min(0.9, worst.min() * 1.5 + 1e-9), 12)
    good = worst <= 1 - target
    plan = topo.plan(problem.graph, target, sources=problem.sources, time_limit=1e-4)
    if good.any():
        assert plan.lower_bound <= problem.costs[good].min() + 1e-9
        assert good[problem.row_of(plan)]
        problem.assert_nothing_to_drop(problem.row_of(plan), good)
    else:
        assert plan.status == "infeasible"
