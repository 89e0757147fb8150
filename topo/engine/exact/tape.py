"""The tape of a compiled elimination: all that the passes need to replay it."""

from typing import NamedTuple

import numpy as np

# What a leaf's state weighs: 1, the chance that its variable is up, the chance that it is down, or 0.
CERTAIN, UP, FAILING, NEVER = range(4)

# Columns of Tape.tables. The state, pair, fate and index columns are offsets into the like-named arrays.
FIRST_STATE, STATE_COUNT, BIG, SMALL, FIRST_PAIR, FIRST_FATE, FIRST_INDEX, GROUPS, FORGETS, MOVES = range(10)
# A bit for each node slot in use; and, of the leaves under a table, those at a source and the terminals forgotten.
HELD, FEEDS, TERMINALS_GONE = range(10, 13)
TABLE_COLUMNS = 13

NO_SLOT = 15


class Tape(NamedTuple):
    """Where every pair of states goes in every join.

    For each join, ``grouping`` holds the small table's states sorted into groups, then where each group
    starts, then the group that each state of the big table pairs with. FORGETS packs the forgotten slots
    and MOVES the slot that each of the small table's takes, 4 bits each, NO_SLOT filling the rest.
    """

    tables: np.ndarray
    outcome: np.ndarray
    """For each pair, the state that it gives."""
    fate: np.ndarray
    """For each pair and forgotten node, its fate. Empty for a question about terminals."""
    grouping: np.ndarray
    weighs: np.ndarray
    """For each state of a leaf, what it weighs."""
    reads: np.ndarray
    """For each state of a leaf, the column of the down pass that says whether its subject is unfed."""
