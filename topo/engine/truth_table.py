"""Every outcome of a tiny system, listed once. Any number of choices of probabilities is then a matrix product."""

from collections.abc import Sequence

import numpy as np

from topo.engine.system import System


def unfed_table(system: System, free: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """For each outcome of the ``free`` variables, whether each node is unfed. The first of them changes slowest.

    The ``dead`` are always down, and the rest always up.
    """
    outcomes = np.arange(1 << len(free))
    down = np.repeat(dead[:, None], len(outcomes), axis=1)
    for position, variable in enumerate(free.tolist()):
        down[variable] = outcomes >> (len(free) - 1 - position) & 1
    for element, risk in system.exposures.tolist():
        down[element] |= down[risk]
    fed = np.zeros((system.node_count, len(outcomes)), np.bool_)
    fed[system.sources] = ~down[system.sources]
    links = [
        (one, other, ~(down[link] | down[one] | down[other]))
        for link, (one, other) in enumerate(system.ends.tolist(), start=system.node_count)
    ]
    count = -1
    while count != (count := int(np.count_nonzero(fed))):
        for one, other, works in links:
            carries = works & (fed[one] | fed[other])
            fed[one] |= carries
            fed[other] |= carries
    return np.ascontiguousarray(~fed.T, dtype=np.float64)


def weighed(table: np.ndarray, choices: Sequence[np.ndarray]) -> np.ndarray:
    """The chance of each column, for every combination of one probability from each free variable's choices.

    The first variable's choice changes slowest. All terms are non-negative, so tiny chances keep their digits. The
    table and the choices may have a further first axis, for several such questions at once.
    """
    *questions, _, columns = table.shape
    combinations = 1
    for chances in choices:
        halves = table.reshape(*questions, combinations, 2, -1)
        up_and_down = np.empty((*questions, 1, chances.shape[-1], 2))
        up_and_down[..., 0, :, 0], up_and_down[..., 0, :, 1] = 1 - chances, chances
        table = up_and_down @ halves
        combinations *= chances.shape[-1]
    return table.reshape(*questions, -1, columns)
