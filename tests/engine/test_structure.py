import numpy as np
import pytest

from tests.brute import outcomes, random_system
from topo.engine.structure import Structure, truth_table


def served_by_enumeration(system):
    unfed = outcomes(system)[1]
    return lambda failed: ~unfed[sum(1 << (system.variable_count - 1 - variable) for variable in set(failed))]


@pytest.mark.parametrize("seed", range(60))
def test_every_form_of_the_structure_function_agrees_with_enumeration(seed):
    system, q = random_system(seed, most_variables=10)
    served, absent, free = served_by_enumeration(system), (q >= 1).nonzero()[0].tolist(), (q < 1).nonzero()[0]
    structure, nodes = Structure(system, q >= 1), np.arange(system.node_count)
    assert structure.served.tolist() == served(absent).tolist()
    for outcome, row in enumerate(truth_table(system, free, q >= 1)):
        failed = [each for place, each in enumerate(free[::-1].tolist()) if outcome >> place & 1]
        expected = served(absent + failed)
        assert (row == 0).tolist() == structure.served_without(failed).tolist() == expected.tolist()
        assert structure.lost(nodes, failed).tolist() == nodes[served(absent) & ~expected].tolist()


@pytest.mark.parametrize("seed", range(60))
def test_single_points_are_those_that_enumeration_finds(seed):
    system, q = random_system(seed, most_variables=10)
    served, absent = served_by_enumeration(system), (q >= 1).nonzero()[0].tolist()
    structure, relied_on = Structure(system, q >= 1), set()
    for node in range(system.node_count):
        expected = {each for each in range(len(q)) if served(absent)[node] and not served([*absent, each])[node]}
        assert sorted(structure.single_points(node)) == sorted(expected)
        if node % 2:
            relied_on |= {each for each in expected if each != node and each < system.first_risk}
    assert structure.depended_on_by(np.arange(1, system.node_count, 2)) == relied_on
