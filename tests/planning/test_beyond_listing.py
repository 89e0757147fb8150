"""Networks with too many plans to list. One question is asked in two ways, and the answers must agree."""

import itertools
import random

import networkx as nx
import pytest

import topo
from tests.planning.conftest import only, plan_by

AMPLE = {"time_limit": 600}


class Builder:
    """Each link has a channel of its own and two offers. Some of the three operators fail as a whole."""

    def __init__(self, seed, failing=()):
        self.rng = random.Random(seed)
        self.graph = nx.MultiGraph(risks={name: {"availability": 0.999} for name in failing}, target=0.995)

    def node(self, name, cost, **values):
        availability = self.rng.choice([0.99, 0.997, 0.999])
        self.graph.add_node(name, availability=availability, cost=cost + self.rng.randint(0, 8), **values)
        return name

    def path(self, *nodes):
        for one, other in itertools.pairwise(nodes):
            for operator, units in (("own", 1), ("telco", 0), ("state", 0)):
                offer = {"availability": self.rng.choice([0.97, 0.98, 0.99]), "cost": self.rng.randint(2, 12)}
                self.graph.add_edge(one, other, operator=operator, units=units, max_units=1, **offer)

    def sites(self, prefix, count):
        return [self.node(f"{prefix}-{number}", 4) for number in range(count)]

    def regions(self, are_joined=True):
        centres, regions = [self.node(f"C{n}", 60, tier="central") for n in "01"], self.sites("R", 2)
        self.path(centres[0], regions[0])
        self.path(centres[1], regions[1])
        if are_joined:
            self.path(*regions)
        return regions


def meshed_core_with_spurs(built, size):
    core = [built.node("HQ", 20, tier="central"), *built.sites("R", 5)]
    built.path(*core, core[0])
    built.path(core[1], core[4])
    built.path(core[2], core[5])
    for number, region in enumerate(core[1:]):
        built.path(region, *built.sites(f"D{number}", built.rng.randint(1, size)))


def rings(built, size):
    for region in built.regions():
        for number in range(2):
            built.path(region, *built.sites(f"{region}-{number}", size), region)


def rings_with_spurs(built, size):
    for region in built.regions():
        ring = built.sites(f"{region}-ring", size)
        built.path(region, *ring, region)
        built.path(ring[1], *built.sites(f"{region}-spur", 2))


def chains(built, size):
    one, other = built.regions()
    for number in range(3):
        built.path(one, *built.sites(f"D{number}", size), other)


def chains_that_carry_the_backup(built, size):
    """The regions have no link of their own, so each chain's plan matters much to the other."""
    one, other = built.regions(are_joined=False)
    for number in range(2):
        built.path(one, *built.sites(f"D{number}", size), other)


LOOPS = [rings, rings_with_spurs, chains, chains_that_carry_the_backup]
FAILING = [(), ("telco",), ("telco", "state"), ("own",)]


def network(shape, seed, size, failing=()):
    built = Builder(seed, failing)
    shape(built, size)
    return built.graph


def networks():
    meshes = [pytest.param(meshed_core_with_spurs, seed, 3, (), id=f"mesh-{seed}") for seed in range(4)]
    loops = [
        pytest.param(shape, seed, 5, failing, id=f"{shape.__name__}-{'-'.join(failing)}")
        for shape in LOOPS
        for seed, failing in enumerate(FAILING)
    ]
    return pytest.mark.parametrize(("shape", "seed", "size", "failing"), meshes + loops)


@networks()
def test_a_target_just_above_a_budgets_proven_best_costs_more_than_the_budget(shape, seed, size, failing):
    graph = network(shape, seed, size, failing)
    budget = 0.8 * topo.plan(graph, **AMPLE).cost
    best = topo.plan(graph, budget=budget, **AMPLE)
    above, at = (topo.plan(graph, 1 - best.worst_unavailability_after * (1 + by), **AMPLE) for by in (-2e-6, 1e-9))
    assert best.status == at.status == "optimal" and at.cost == best.cost <= budget
    assert above.status == "infeasible" or above.lower_bound > budget


@networks()
def test_a_larger_budget_is_never_worse(shape, seed, size, failing):
    graph = network(shape, seed + 10, size, failing)
    plans = [topo.plan(graph, budget=budget, **AMPLE) for budget in (40, 41, 120)]
    assert {plan.status for plan in plans} == {"optimal"}
    for smaller, larger in itertools.pairwise(plans):
        assert larger.worst_unavailability_after <= smaller.worst_unavailability_after * (1 + 5e-7)


def shuffled(graph, rng):
    names = dict(zip(graph, rng.sample(range(1000), len(graph)), strict=True))
    other = nx.MultiGraph(**graph.graph)
    other.add_nodes_from((f"n{names[node]}", graph.nodes[node]) for node in rng.sample(list(graph), len(graph)))
    for *ends, values in rng.sample(list(graph.edges(data=True)), graph.number_of_edges()):
        other.add_edge(*(f"n{names[end]}" for end in rng.sample(ends, 2)), **values)
    return other


@networks()
def test_renaming_and_reordering_change_no_cost(shape, seed, size, failing):
    graph = network(shape, seed + 20, size, failing)
    for question in ({}, {"budget": 70}):
        one, other = (topo.plan(each, **question, **AMPLE) for each in (graph, shuffled(graph, random.Random(seed))))
        assert (one.status, one.cost) == (other.status, other.cost) and one.status == "optimal"


@pytest.mark.parametrize("failing", FAILING, ids="-".join)
@pytest.mark.parametrize("shape", LOOPS)
def test_loops_cost_by_pieces_what_they_do_by_the_integer_programme(shape, failing):
    graph = network(shape, 30 + len(failing), 3, failing)
    by_pieces, whole = (
        plan_by(means, graph, **AMPLE) for means in (only("decomposition", lists_loops=False), "programme")
    )
    assert (by_pieces.status, by_pieces.cost, by_pieces.gap) == (whole.status, whole.cost, 0)


def test_a_tree_deeper_than_the_stack_is_planned_under_a_risk():
    graph = nx.path_graph(1200)
    graph.graph.update(risks={"storm": {"availability": 0.999}}, sources=[0])
    nx.set_node_attributes(graph, 1, "availability")
    for number, (*_, values) in enumerate(graph.edges(data=True)):
        values.update(availability=0.99 if number % 300 == 7 else 1, max_units=2, risks=["storm"])
    plan = plan_by(only("decomposition"), graph, **AMPLE)
    assert (plan.status, plan.cost) == ("optimal", 4)
