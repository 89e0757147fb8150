import itertools

import numpy as np
import pytest

from tests.brute import outcomes, random_system
from topo.engine.cuts.listing import cuts_above, likeliest_cuts
from topo.engine.structure import Structure
from topo.engine.system import System


def minimal_cuts_by_enumeration(system, q, site):
    failed, unfed = outcomes(system)
    possible = failed[:, q >= 1].all(axis=1) & ~failed[:, q == 0].any(axis=1)
    cuts = {frozenset(np.flatnonzero(row & (q < 1)).tolist()) for row in failed[possible & unfed[:, site]]}
    return {cut for cut in cuts if cut and not any(cut - {member} in cuts for member in cut)}


@pytest.mark.parametrize("seed", range(80))
def test_with_no_threshold_every_minimal_cut_is_found(seed):
    system, q = random_system(seed, certainties=seed % 2)
    found = cuts_above(system, q, range(system.node_count), 0.0)
    structure = Structure(system, q >= 1)
    for site in range(system.node_count):
        expected = minimal_cuts_by_enumeration(system, q, site)
        assert {cut for _, cut in found.by_site[site]} == expected
        if structure.served[site]:
            assert {p for p in structure.single_points(site) if 0 < q[p] < 1} == {
                min(cut) for cut in expected if len(cut) == 1
            }


@pytest.mark.parametrize("seed", range(40))
def test_the_likeliest_cuts_come_first(seed):
    system, q = random_system(seed, certainties=False)
    for site, cuts in likeliest_cuts(system, q, range(system.node_count), 5).items():
        expected = sorted((q[list(cut)].prod() for cut in minimal_cuts_by_enumeration(system, q, site)), reverse=True)
        assert [chance for chance, _ in cuts] == pytest.approx(expected[:5])


def test_a_long_ring_short_of_time_lists_its_likeliest_cuts_and_says_where_it_stopped():
    count = 40
    ends = np.array([(node, (node + 1) % count) for node in range(count)])
    system = System(count, 2 * count, ends, np.empty((0, 2), np.int64), np.array([0]))
    q = np.append(np.zeros(count), np.random.default_rng(0).uniform(0.001, 0.01, count))
    by_site, complete_above = cuts_above(system, q, range(1, count), 0.0, seconds=0.02)
    assert 0 < complete_above < 1e-4 and sum(map(len, by_site.values())) <= 3000
    for site, cuts in by_site.items():
        pairs = set(map(frozenset, itertools.product(range(count, count + site), range(count + site, 2 * count))))
        assert {pair for pair in pairs if q[list(pair)].prod() > complete_above} <= {cut for _, cut in cuts} <= pairs
