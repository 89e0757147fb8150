"""The exact method under nested risks."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from tests.brute import chances, outcomes
from tests.engine.test_exact import close, system_of
from topo.clock import Clock
from topo.engine.bounds.cut_search import CutSearch
from topo.engine.evaluator import Evaluator
from topo.engine.exact import by_age
from topo.engine.exact.circuits import Sites, Terminals
from topo.engine.ladders import ladders_of
from topo.engine.questions import Budget, Groups, Question, Settings
from topo.engine.system import System
from topo.errors import InputError


def under(system, blackouts):
    """The system with more risks. Each blackout gives the rung, from 1, of each element under it."""
    exposures, count = system.exposures.tolist(), system.variable_count
    for rungs in blackouts:
        height = max(rungs.values())
        exposures += [[element, count + layer] for element, rung in rungs.items() for layer in range(rung - 1, height)]
        count += height
    return System(system.node_count, count, system.ends, np.array(sorted(exposures)), system.sources)


def small_system(seed):
    """Seven elements under an ordinary risk, and one tall ladder or two low ones."""
    rng = random.Random(seed)
    nodes = rng.randint(3, 4)
    ends = np.array([rng.sample(range(nodes), 2) for _ in range(7 - nodes)])
    sources = np.array(rng.sample(range(nodes), rng.randint(1, 2)))
    plain = System(nodes, 8, ends, np.array([[element, 7] for element in sorted(rng.sample(range(7), 2))]), sources)
    blackouts = []
    for height in rng.choice([[4], [6], [3, 3], [3, 3]]):
        elements = rng.sample(range(7), rng.randint(2, 6))
        blackouts.append({element: rng.randint(1, height) for element in elements} | {elements[0]: height})
        blackouts[-1][elements[1]] = 1
    system = under(plain, blackouts)
    choices = [0.5, 0.1, 0.03, 0.2, 1e-6] * 2 + [0, 1] * (seed % 2)
    return system, np.array([rng.choice(choices) for _ in range(system.variable_count)], dtype=float)


@pytest.fixture(params=["carried", "fixed"])
def way(request, monkeypatch):
    if request.param == "fixed":
        monkeypatch.setattr(by_age, "_AMPLE_BYTES", 0)
        monkeypatch.setattr(by_age, "_WORK_FOR_ROOM", math.inf)


@pytest.mark.parametrize("seed", range(60))
def test_sites_pairs_terminals_and_slopes_match_brute_force(seed, way):
    system, q = small_system(seed)
    assert ladders_of(system)
    failed, unfed = outcomes(system)
    weights = chances(failed, q)
    pairs = np.array(list(itertools.combinations(range(system.node_count), 2)))
    sites = Sites(system, q > 0, q >= 1, Budget(), pairs)
    nodes, joint = sites.unavailabilities(q)
    assert nodes == close(weights @ unfed)
    assert joint == close(weights @ unfed[:, pairs].any(axis=2))
    parted = unfed[:, 1:].any(axis=1)
    terminals = Terminals(system, np.arange(1, system.node_count), q > 0, q >= 1, Budget())
    assert terminals.chances(q) == close((weights @ parted, weights @ ~parted))

    direction = np.random.default_rng(seed).random(len(q)) * (q > 0) * (q < 1)
    growth = np.where(failed, direction / np.maximum(q, 1e-9), -direction / np.maximum(1 - q, 1e-9)).sum(axis=1)
    assert sites.slopes(q, direction) == pytest.approx(weights * growth @ unfed, rel=1e-9, abs=1e-13)


@pytest.mark.parametrize("seed", range(25))
def test_every_conditional_value_matches_brute_force(seed, way):
    system, q = small_system(seed)
    failed, unfed = outcomes(system)
    everything, nothing = np.ones(len(q), bool), np.zeros(len(q), bool)
    worth = np.random.default_rng(seed).random(system.node_count)
    down, up = (
        np.array([chances(failed, np.where(row, state, q)) for row in np.eye(len(q), dtype=bool)]) for state in (1, 0)
    )
    for found, measure in (
        (Sites(system, everything, nothing, Budget()).sensitivity(q, worth), unfed @ worth),
        (Terminals(system, np.array([1]), everything, nothing, Budget()).sensitivity(q), unfed[:, 1]),
    ):
        assert found.value == close(chances(failed, q) @ measure)
        assert found.if_down == close(down @ measure)
        assert found.if_up == close(up @ measure)
        assert found.birnbaum == pytest.approx((down - up) @ measure, abs=1e-12)


def test_ladders_over_links_that_are_not_built_change_nothing():
    plain = system_of(nx.MultiGraph([(0, 1)] * 7))
    system = under(plain, [{3: 1, 4: 2, 5: 3}, {6: 1, 7: 2, 8: 3}])
    q = np.array([0, 0, 0.25, *[1] * 6, *[0.1] * 6])
    assert Sites(system, q > 0, q >= 1, Budget()).unavailabilities(q)[0] == close([0, 0.25])


def test_a_first_layer_is_found_apart_from_the_others():
    exposures = [(0, 7), (0, 9), (0, 10), (1, 8), (2, 9), (2, 10), (3, 8), (3, 10)]
    system = System(4, 11, np.array([[0, 1], [1, 2], [2, 3]]), np.array(exposures), np.array([0]))
    assert [ladder.tolist() for ladder in ladders_of(system)] == [[7, 9, 10]]


def exact_values(system, q, seconds=60):
    groups = Groups((node,) for node in range(system.node_count))
    settings = Settings("exact", Budget(seconds))
    return Evaluator(system, settings).assess(Question(q, groups, Clock(60))).value


def age_by_age(system, q, rungs, layers):
    """The values under one more blackout, as a sum over its ages with the flat elements taken out."""
    total, left = 0, 1.0
    for age in range(len(layers), -1, -1):
        given, chance = q.copy(), left * (layers[age - 1] if age else 1)
        given[[element for element, rung in rungs.items() if rung <= age]] = 1
        total, left = total + chance * exact_values(system, given), left - chance
    return total


@pytest.mark.parametrize("height", [12, 40])
def test_a_national_blackout_over_a_mesh_is_the_sum_over_its_ages(height, way):
    rng, plain = np.random.default_rng(height), system_of(nx.grid_2d_graph(5, 9), sources=(0, 44))
    rungs = dict(zip(rng.permutation(45).tolist(), itertools.cycle(range(1, height + 1))))
    q, layers = np.full(plain.variable_count, 0.002), rng.uniform(1e-4, 1e-3, height)
    assert exact_values(under(plain, [rungs]), np.append(q, layers)) == close(age_by_age(plain, q, rungs, layers))


def test_a_dozen_regional_blackouts_over_one_mesh_agree_with_a_sum_over_the_ages_of_one():
    rng, plain = np.random.default_rng(0), system_of(nx.grid_2d_graph(36, 3), sources=(0, 107))
    blackouts = [
        {9 * region + int(node): rung for rung, node in enumerate(rng.permutation(9), 1)} for region in range(12)
    ]
    blackouts.append(blackouts.pop(5))
    whole = under(plain, blackouts)
    q = rng.uniform(1e-4, 1e-2, whole.variable_count)
    assert exact_values(whole, q) == close(age_by_age(under(plain, blackouts[:-1]), q[:-9], blackouts[-1], q[-9:]))


def test_a_prepared_circuit_gives_values_and_gradients_for_other_chances():
    plain = system_of(nx.path_graph(31))
    system = under(plain, [{node: 31 - node for node in range(1, 31)}])
    evaluator, groups = Evaluator(system, Settings()), Groups([(10,), (30,)])
    may_fail = np.arange(system.variable_count) >= plain.variable_count
    assert evaluator.prepare(groups, may_fail, np.zeros_like(may_fail))
    question = Question(0.01 * may_fail, groups, Clock(60), worth=np.array([1.0, 0.0]))
    assert evaluator.work_of(question)
    assert evaluator.assess(question).value == close([1 - 0.99**10, 1 - 0.99**30])
    assert evaluator.gradient(question)[-30:] == pytest.approx([0] * 20 + [0.99**9] * 10, abs=1e-14)


@pytest.mark.parametrize("seed", range(12))
def test_the_cut_search_bounds_values_and_estimates_slopes_age_by_age(seed):
    system, q = small_system(2 * seed)
    system, q = replace(system, first_hidden=8), q / 20
    failed, unfed = outcomes(system)
    groups, weights = Groups((node,) for node in range(system.node_count)), chances(failed, q)
    found = CutSearch(system, Settings()).assess(Question(q, groups, Clock(60), direction=q))
    assert (found.low <= weights @ unfed).all()
    assert (weights @ unfed <= found.high + 1e-13).all()
    assert found.high == pytest.approx(found.low, rel=0.01)
    growth = np.where(failed, 1, -q / (1 - q)).sum(axis=1)
    assert found.slopes.value == pytest.approx(weights * growth @ unfed, rel=0.03)


def test_ages_that_are_too_many_for_the_time_are_refused_by_name():
    plain = system_of(nx.grid_2d_graph(4, 10), sources=(0, 39))
    rng = np.random.default_rng(0)
    system = under(plain, [dict(enumerate((1 + rng.permutation(40)).tolist())) for _ in range(4)])
    with pytest.raises(InputError, match="its batteries need more than"):
        exact_values(system, np.full(system.variable_count, 0.01), seconds=5)
