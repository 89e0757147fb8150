"""Replaying a compiled elimination with probabilities: up for weights, down for sites and gradients.

The down pass gives each state a row. Column DOWN holds its outside weight; column FED is always 0; and
the column of each node in scope holds the outside weight of "this node is never fed". A node's fate is
thus the very column that it inherits. Every value is a sum of non-negative terms, so a tiny
unavailability keeps its digits. The passes also take complex weights, for a derivative along one direction.
The two passes are those of Darwiche (2003).
"""

import numpy as np

from topo.engine.exact.leaves import NODE, PROBE, Leaves
from topo.engine.exact.states import FIRST_BLOCK, MOST_NODE_SLOTS, label_of
from topo.engine.exact.tape import (
    BIG,
    FAILING,
    FIRST_FATE,
    FIRST_INDEX,
    FIRST_PAIR,
    FIRST_STATE,
    FORGETS,
    GROUPS,
    HELD,
    MOVES,
    NEVER,
    NO_SLOT,
    SMALL,
    STATE_COUNT,
    UP,
    Tape,
)
from topo.engine.jit import SMALL_TABLES, at, inline, kernel_unless


@inline
def _states(values: np.ndarray, tape: Tape, table: int) -> np.ndarray:
    first = tape.tables[table, FIRST_STATE]
    return values[first : first + tape.tables[table, STATE_COUNT]]


@inline
def _grouping(tape: Tape, table: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A join's sorted small states, where each group starts, and each big state's group."""
    row = tape.tables[table]
    groups = row[FIRST_INDEX] + tape.tables[row[SMALL], STATE_COUNT]
    return tape.grouping[row[FIRST_INDEX] :], tape.grouping[groups:], tape.grouping[groups + row[GROUPS] + 2 :]


@inline
def _columns(tape: Tape, table: int, width: int, forgets: np.ndarray, moves: np.ndarray) -> tuple[int, int]:
    """Unpack the columns that a join forgets, and the pairs (small table's column, its column in the join)."""
    forget_count = move_count = 0
    for slot in range(width - FIRST_BLOCK):
        gone, moved = (
            label_of(tape.tables[table, FORGETS], slot),
            label_of(tape.tables[table, MOVES], slot),
        )
        if gone != NO_SLOT:
            forgets[forget_count] = gone + FIRST_BLOCK
            forget_count += 1
        if moved != NO_SLOT:
            moves[move_count, 0], moves[move_count, 1] = slot + FIRST_BLOCK, moved + FIRST_BLOCK
            move_count += 1
    moves[move_count, 0] = moves[move_count, 1] = 0
    return forget_count, move_count + 1


@kernel_unless(SMALL_TABLES)
def up_pass(tape: Tape, leaves: Leaves, q: np.ndarray) -> np.ndarray:
    """The weight of every state."""
    tables = tape.tables
    weights = np.zeros(tables[-1, FIRST_STATE] + tables[-1, STATE_COUNT], q.dtype)
    for leaf in range(len(leaves.kind)):
        for state in range(tables[leaf, FIRST_STATE], tables[leaf, FIRST_STATE] + tables[leaf, STATE_COUNT]):
            if tape.weighs[state] == UP:
                weights[state] = 1 - q[leaves.subject[leaf]]
            elif tape.weighs[state] == FAILING:
                weights[state] = q[leaves.subject[leaf]]
            elif tape.weighs[state] != NEVER:
                weights[state] = 1
    for table in range(len(leaves.kind), len(tables)):
        big, small = (
            _states(weights, tape, tables[table, BIG]),
            _states(weights, tape, tables[table, SMALL]),
        )
        members, group_start, paired_with = _grouping(tape, table)
        result, pair = _states(weights, tape, table), tables[table, FIRST_PAIR]
        for a in range(len(big)):
            group = paired_with[a]
            for member in range(group_start[at(group)], group_start[at(group + 1)]):
                result[at(tape.outcome[at(pair)])] += big[a] * small[at(members[at(member)])]
                pair += 1
    return weights


@kernel_unless(SMALL_TABLES)
def down_pass(tape: Tape, weights: np.ndarray, root: np.ndarray, width: int) -> np.ndarray:
    """The rows of the leaves' states, given the outside weights of the root's. A row has ``width`` columns."""
    tables = tape.tables
    leaf_count = (len(tables) + 1) // 2
    leaf_rows = np.zeros((len(tape.weighs), width), weights.dtype)
    # Only the rows of tables whose join is still to come are held.
    nothing = leaf_rows[:0]
    rows = [nothing] * len(tables)
    rows[-1] = np.zeros((len(root), width), weights.dtype)
    for state in range(len(root)):
        rows[-1][state, 0] = root[state]
    forgets, moves = np.empty(MOST_NODE_SLOTS, np.uint64), np.empty((MOST_NODE_SLOTS + 1, 2), np.uint64)
    held, outcomes, fates = np.zeros(MOST_NODE_SLOTS + 1, np.uint64), tape.outcome, tape.fate
    for table in range(len(tables) - 1, leaf_count - 1, -1):
        for child in (tables[table, BIG], tables[table, SMALL]):
            if child < leaf_count:
                rows[child] = _states(leaf_rows, tape, child)
            else:
                rows[child] = np.zeros((tables[child, STATE_COUNT], width), weights.dtype)
        result, big_rows, small_rows = rows[table], rows[tables[table, BIG]], rows[tables[table, SMALL]]
        big, small = (
            _states(weights, tape, tables[table, BIG]),
            _states(weights, tape, tables[table, SMALL]),
        )
        members, group_start, paired_with = _grouping(tape, table)
        forget_count, move_count = _columns(tape, table, width, forgets, moves)
        held_count = 1
        for slot in range(width - FIRST_BLOCK):
            if tables[tables[table, BIG], HELD] >> slot & 1:
                held[held_count] = slot + FIRST_BLOCK
                held_count += 1
        pair, fate = tables[table, FIRST_PAIR], tables[table, FIRST_FATE]
        for a in range(len(big)):
            group, big_weight = paired_with[a], big[a]
            for member in range(group_start[at(group)], group_start[at(group + 1)]):
                b, outcome = at(members[at(member)]), at(outcomes[at(pair)])
                small_weight = small[b]
                # The result has no use for the forgotten nodes' columns, so they are lent to this pair.
                # A fate may name a node that the same join forgets later, so the last goes first.
                for k in range(forget_count):
                    last = at(forget_count - 1 - k)
                    result[outcome, forgets[last]] = result[outcome, at(fates[at(fate) + last])]
                for k in range(held_count):
                    big_rows[a, held[k]] += small_weight * result[outcome, held[k]]
                for k in range(move_count):
                    small_rows[b, moves[k, 0]] += big_weight * result[outcome, moves[k, 1]]
                pair, fate = pair + 1, fate + forget_count
        rows[table] = nothing
    return leaf_rows


@kernel_unless(SMALL_TABLES)
def readings(
    tape: Tape,
    leaves: Leaves,
    weights: np.ndarray,
    rows: np.ndarray,
    nodes: np.ndarray,
    probes: np.ndarray,
) -> None:
    """Write the chance that each node is unfed, and that both ends of each probe are."""
    for leaf in range(len(leaves.kind)):
        first = tape.tables[leaf, FIRST_STATE]
        for state in range(first, first + tape.tables[leaf, STATE_COUNT]):
            if leaves.kind[leaf] == NODE:
                nodes[leaves.subject[leaf]] += weights[state] * rows[state, tape.reads[state]]
            elif leaves.kind[leaf] == PROBE:
                probes[leaves.subject[leaf]] += rows[state, tape.reads[state]]


@kernel_unless(SMALL_TABLES)
def weighted_adjoint(tape: Tape, leaves: Leaves, weights: np.ndarray, worth: np.ndarray, width: int) -> np.ndarray:
    """For each state of a leaf, the derivative of Σ worth × unavailability by its weight.

    Going up, each state carries a row: the worth of the nodes already lost, and of those tied to each
    node in scope. The rows of the down pass are the adjoints of these.
    """
    tables, leaf_count = tape.tables, len(leaves.kind)
    carried = np.zeros((len(weights), width))
    for leaf in range(leaf_count):
        if leaves.kind[leaf] == NODE:
            for state in range(tables[leaf, FIRST_STATE], tables[leaf, FIRST_STATE] + tables[leaf, STATE_COUNT]):
                carried[state, FIRST_BLOCK] = worth[leaves.subject[leaf]] * weights[state]
    forgets, moves = np.empty(MOST_NODE_SLOTS, np.uint64), np.empty((MOST_NODE_SLOTS + 1, 2), np.uint64)
    row, adjoint = np.zeros(width), np.zeros(len(weights))
    nothing = carried[:0]
    rows = [nothing] * len(tables)
    rows[-1] = np.zeros((tables[-1, STATE_COUNT], width))
    for state in range(tables[-1, STATE_COUNT]):
        rows[-1][state, 0] = 1
    joins = len(tables) - leaf_count
    for step in range(2 * joins):
        going_up = step < joins
        table = leaf_count + step if going_up else len(tables) - 1 - (step - joins)
        big, small = tables[table, BIG], tables[table, SMALL]
        if not going_up:
            rows[big] = np.zeros((tables[big, STATE_COUNT], width))
            rows[small] = np.zeros((tables[small, STATE_COUNT], width))
        result, big_rows, small_rows = rows[table], rows[big], rows[small]
        members, group_start, paired_with = _grouping(tape, table)
        forget_count, move_count = _columns(tape, table, width, forgets, moves)
        pair, fate = tables[table, FIRST_PAIR], tables[table, FIRST_FATE]
        big_first, small_first, first = (
            tables[big, FIRST_STATE],
            tables[small, FIRST_STATE],
            tables[table, FIRST_STATE],
        )
        for a in range(tables[big, STATE_COUNT]):
            group, at_a = paired_with[a], at(big_first + a)
            for member in range(group_start[at(group)], group_start[at(group + 1)]):
                b, outcome = members[at(member)], tape.outcome[at(pair)]
                at_b, at_outcome = at(small_first + b), at(first + outcome)
                big_weight, small_weight = weights[at_a], weights[at_b]
                if going_up:
                    for column in range(width):
                        row[column] = small_weight * carried[at_a, column]
                    for k in range(move_count):
                        row[moves[k, 1]] += big_weight * carried[at_b, moves[k, 0]]
                    for k in range(forget_count):
                        row[at(tape.fate[at(fate + k)])] += row[forgets[k]]
                        row[forgets[k]] = 0
                    for column in range(width):
                        carried[at_outcome, column] += row[column]
                else:
                    for column in range(width):
                        row[column] = result[at(outcome), column]
                    for k in range(forget_count - 1, -1, -1):
                        row[forgets[k]] = row[at(tape.fate[at(fate + k)])]
                    by_big, by_small = small_weight * adjoint[at_outcome], big_weight * adjoint[at_outcome]
                    for column in range(width):
                        big_rows[a, column] += small_weight * row[column]
                        by_small += carried[at_a, column] * row[column]
                    for k in range(move_count):
                        small_rows[at(b), moves[k, 0]] += big_weight * row[moves[k, 1]]
                        by_big += carried[at_b, moves[k, 0]] * row[moves[k, 1]]
                    adjoint[at_a] += by_big
                    adjoint[at_b] += by_small
                pair, fate = pair + 1, fate + forget_count
        if not going_up:
            rows[table] = nothing
    for leaf in range(leaf_count):
        if leaves.kind[leaf] == NODE:
            for state in range(tables[leaf, STATE_COUNT]):
                adjoint[tables[leaf, FIRST_STATE] + state] += (
                    worth[leaves.subject[leaf]] * rows[leaf][state, FIRST_BLOCK]
                )
    return adjoint[: len(tape.weighs)]
