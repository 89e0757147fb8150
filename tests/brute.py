"""Right answers by enumeration, and the random small systems to ask them of. Shares no code with topo."""

import itertools
import random

import numpy as np

from topo.engine.system import System


def random_system(seed, most_variables=13, certainties=True):
    """A small multigraph with risks and several sources, perhaps in parts; and its failure chances."""
    rng = random.Random(seed)
    nodes = rng.randint(2, 6)
    risks = rng.choice([0, 0, 1, 2])
    links = rng.randint(0, most_variables - nodes - risks) if rng.random() < 0.2 else most_variables - nodes - risks
    ends = [rng.sample(range(nodes), 2) for _ in range(links)]
    exposures = [(e, nodes + links + r) for e in range(nodes + links) for r in range(risks) if rng.random() < 0.3]
    sources = rng.sample(range(nodes), rng.choice([1, 1, min(2, nodes - 1), nodes - 1]))
    choices = [0, 0, 1, 0.5, 0.1, 0.03, 0.2, 0.001] if certainties else [0.1, 0.03, 0.2, 0.01]
    q = np.array([rng.choice(choices) for _ in range(nodes + links + risks)], dtype=float)
    system = System(
        nodes,
        len(q),
        np.array(ends, dtype=np.int64).reshape(-1, 2),
        np.array(exposures, dtype=np.int64).reshape(-1, 2),
        np.array(sources, dtype=np.int64),
    )
    return system, q


def outcomes(system):
    """Every outcome as a row of failed variables, and for each the nodes that are unfed."""
    failed = np.array(list(itertools.product([False, True], repeat=system.variable_count)))
    down = failed.copy()
    for element, risk in system.exposures:
        down[:, element] |= failed[:, risk]
    fed = np.zeros((len(failed), system.node_count), dtype=bool)
    fed[:, system.sources] = ~down[:, system.sources]
    for _ in range(system.node_count):
        for link, (one, other) in enumerate(system.ends, start=system.node_count):
            carries = ~(down[:, link] | down[:, one] | down[:, other]) & (fed[:, one] | fed[:, other])
            fed[:, one] |= carries
            fed[:, other] |= carries
    return failed, ~fed


def chances(failed, q):
    """The chance of each outcome."""
    return np.where(failed, q, 1 - q).prod(axis=1)
