"""Once every outcome of a tiny system is listed, any number of choices of probabilities is a matrix product."""

from collections.abc import Sequence

import numpy as np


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
