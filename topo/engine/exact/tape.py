"""The tape of a compiled elimination: all that the passes need to replay it."""

from typing import NamedTuple

import numpy as np

from topo.engine.jit import inline

# What a leaf's state weighs: 1, the chance that its variable is up, the chance that it is down, or 0.
CERTAIN, UP, FAILING, NEVER = range(4)
# Under ladders also: the chance of an age; or 0, since the state has an element at work that is flat in this copy.
AGE, FLAT = 4, 5

# Columns of Tape.tables. The state, pair, fate and index columns are offsets into the like-named arrays.
FIRST_STATE, STATE_COUNT, BIG, SMALL, FIRST_PAIR, FIRST_FATE, FIRST_INDEX, GROUPS, FORGETS, MOVES = range(10)
# A bit for each node slot in use; and, of the leaves under a table, those at a source and the terminals forgotten.
HELD, FEEDS, TERMINALS_GONE = range(10, 13)
# A table's copies lie end to end, and its join has rows in ``replays``. Without ladders there is one of each.
COPIES, FIRST_REPLAY, REPLAYS = range(13, 16)
TABLE_COLUMNS = 16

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
    replays: np.ndarray
    """For each replay of a join, where its copy begins among the states of the big table, the small and the result."""
    possible: np.ndarray
    """The mask of the states that the passes must visit. Empty for all."""


@inline
def grouping_of(tape: Tape, table: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """A join's sorted small states, where each group starts, each big state's group, and its first pair."""
    row, grouping = tape.tables[table], tape.grouping
    groups = row[FIRST_INDEX] + tape.tables[row[SMALL], STATE_COUNT]
    return grouping[row[FIRST_INDEX] :], grouping[groups:], grouping[groups + row[GROUPS] + 2 :], row[FIRST_PAIR]
