"""The Pareto filter: keeping only the choices that no other dominates."""

import numpy as np

from topo.engine.jit import kernel


def undominated(rows: np.ndarray) -> np.ndarray:
    """For rows in lexical order, the mask of those that no earlier one equals or beats in every column."""
    if rows.shape[1] > 2:
        return _undominated(np.ascontiguousarray(rows))
    least_before = np.minimum.accumulate(np.append(np.inf, rows[:, 1]))[:-1]
    return rows[:, 1] < least_before


@kernel
def _undominated(rows: np.ndarray) -> np.ndarray:
    keep = np.zeros(len(rows), np.bool_)
    # The rows kept so far that are undominated in all columns but the first; the others can beat nothing new.
    front, size = np.empty(len(rows), np.int64), 0
    for row in range(len(rows)):
        keep[row], left = True, 0
        for position in range(size):
            worse = better = True
            for column in range(1, rows.shape[1]):
                worse &= rows[row, column] >= rows[front[position], column]
                better &= rows[row, column] <= rows[front[position], column]
            if worse:
                keep[row] = False
                break
            if not better:
                front[left] = front[position]
                left += 1
        if keep[row]:
            front[left], size = row, left + 1
    return keep
