"""Replaying a compiled elimination with probabilities: up for weights, down for sites and gradients.

The down pass gives each state a row. Column DOWN holds its outside weight; column FED is always 0; and
the column of each node in scope holds the outside weight of "this node is never fed". A node's fate is
thus the very column that it inherits. Every value is a sum of non-negative terms, so a tiny
unavailability keeps its digits. The passes also take complex weights, for a derivative along one direction.
The two passes are those of Darwiche (2003). Under ladders a join is replayed on several ``copies`` of its tables.
"""

import numpy as np

from topo.engine.exact.leaves import NODE, PROBE, Leaves
from topo.engine.exact.states import FIRST_BLOCK, MOST_NODE_SLOTS, label_of
from topo.engine.exact.tape import (
    AGE,
    BIG,
    CERTAIN,
    COPIES,
    FAILING,
    FIRST_FATE,
    FIRST_REPLAY,
    FIRST_STATE,
    FORGETS,
    HELD,
    MOVES,
    NO_SLOT,
    REPLAYS,
    SMALL,
    STATE_COUNT,
    UP,
    Tape,
    grouping_of,
)
from topo.engine.jit import SMALL_TABLES, at, inline, kernel_unless


@inline
def _size(tables: np.ndarray, table: int) -> int:
    """A table's states in all its copies."""
    return tables[table, STATE_COUNT] * tables[table, COPIES]


@inline
def _firsts(tables: np.ndarray, table: int) -> tuple[int, int, int]:
    """The first state of a join's big table, of its small one, and of its result."""
    big, small = tables[table, BIG], tables[table, SMALL]
    return tables[big, FIRST_STATE], tables[small, FIRST_STATE], tables[table, FIRST_STATE]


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
    """The weight of every state. In ``q`` the chances of the carried ages follow those of the variables."""
    tables, outcomes, replays, possible = tape.tables, tape.outcome, tape.replays, tape.possible
    weights, age = np.zeros(tables[-1, FIRST_STATE] + tables[-1, STATE_COUNT], q.dtype), len(leaves.role)
    for leaf in range(len(leaves.kind)):
        for state in range(tables[leaf, FIRST_STATE], tables[leaf, FIRST_STATE] + _size(tables, leaf)):
            if tape.weighs[state] == UP:
                weights[state] = 1 - q[leaves.subject[leaf]]
            elif tape.weighs[state] == FAILING:
                weights[state] = q[leaves.subject[leaf]]
            elif tape.weighs[state] == CERTAIN:
                weights[state] = 1
            elif tape.weighs[state] == AGE:
                weights[state] = q[age]
                age += 1
    for table in range(len(leaves.kind), len(tables)):
        members, group_start, paired_with, first_pair = grouping_of(tape, table)
        big_first, small_first, first = _firsts(tables, table)
        for replay in range(tables[table, FIRST_REPLAY], tables[table, FIRST_REPLAY] + tables[table, REPLAYS]):
            big, small = big_first + replays[replay, 0], small_first + replays[replay, 1]
            result, pair = first + replays[replay, 2], first_pair
            for a in range(tables[tables[table, BIG], STATE_COUNT]):
                start, end = group_start[at(paired_with[a])], group_start[at(paired_with[a] + 1)]
                if len(possible) and not possible[at(big + a)]:
                    pair += end - start
                    continue
                big_weight = weights[at(big + a)]
                for member in range(start, end):
                    weights[at(result + outcomes[at(pair)])] += big_weight * weights[at(small + members[at(member)])]
                    pair += 1
    return weights


@kernel_unless(SMALL_TABLES)
def down_pass(tape: Tape, weights: np.ndarray, root: np.ndarray, width: int) -> np.ndarray:
    """The rows of the leaves' states, given the outside weights of the root's. A row has ``width`` columns."""
    tables, replays, possible = tape.tables, tape.replays, tape.possible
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
                rows[child] = leaf_rows[tables[child, FIRST_STATE] :]
            else:
                rows[child] = np.zeros((_size(tables, child), width), weights.dtype)
        result, big_rows, small_rows = rows[table], rows[tables[table, BIG]], rows[tables[table, SMALL]]
        members, group_start, paired_with, first_pair = grouping_of(tape, table)
        big_first, small_first, _ = _firsts(tables, table)
        forget_count, move_count = _columns(tape, table, width, forgets, moves)
        held_count = 1
        for slot in range(width - FIRST_BLOCK):
            if tables[tables[table, BIG], HELD] >> slot & 1:
                held[held_count] = slot + FIRST_BLOCK
                held_count += 1
        for replay in range(tables[table, FIRST_REPLAY], tables[table, FIRST_REPLAY] + tables[table, REPLAYS]):
            big_copy, small_copy, copy = replays[replay, 0], replays[replay, 1], replays[replay, 2]
            pair, fate = first_pair, tables[table, FIRST_FATE]
            for state in range(tables[tables[table, BIG], STATE_COUNT]):
                start, end = group_start[at(paired_with[state])], group_start[at(paired_with[state] + 1)]
                a, at_a = at(big_copy + state), at(big_first + big_copy + state)
                if len(possible) and not possible[at_a]:
                    pair, fate = pair + end - start, fate + (end - start) * forget_count
                    continue
                big_weight = weights[at_a]
                for member in range(start, end):
                    b, outcome = small_copy + members[at(member)], at(copy + outcomes[at(pair)])
                    small_weight = weights[at(small_first + b)]
                    # The result has no use for the forgotten nodes' columns, so they are lent to this pair.
                    # A fate may name a node that the same join forgets later, so the last goes first.
                    for k in range(forget_count):
                        last = at(forget_count - 1 - k)
                        result[outcome, forgets[last]] = result[outcome, at(fates[at(fate) + last])]
                    for k in range(held_count):
                        big_rows[a, held[k]] += small_weight * result[outcome, held[k]]
                    for k in range(move_count):
                        small_rows[at(b), moves[k, 0]] += big_weight * result[outcome, moves[k, 1]]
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
        for state in range(first, first + _size(tape.tables, leaf)):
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
    tables, replays, possible, leaf_count = tape.tables, tape.replays, tape.possible, len(leaves.kind)
    carried = np.zeros((len(weights), width))
    for leaf in range(leaf_count):
        if leaves.kind[leaf] == NODE:
            for state in range(tables[leaf, FIRST_STATE], tables[leaf, FIRST_STATE] + _size(tables, leaf)):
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
            rows[big] = np.zeros((_size(tables, big), width))
            rows[small] = np.zeros((_size(tables, small), width))
        result, big_rows, small_rows = rows[table], rows[big], rows[small]
        members, group_start, paired_with, first_pair = grouping_of(tape, table)
        forget_count, move_count = _columns(tape, table, width, forgets, moves)
        big_first, small_first, first = _firsts(tables, table)
        for replay in range(tables[table, FIRST_REPLAY], tables[table, FIRST_REPLAY] + tables[table, REPLAYS]):
            big_copy, small_copy, copy = replays[replay, 0], replays[replay, 1], replays[replay, 2]
            pair, fate = first_pair, tables[table, FIRST_FATE]
            for state in range(tables[big, STATE_COUNT]):
                start, end = group_start[at(paired_with[state])], group_start[at(paired_with[state] + 1)]
                a, at_a = big_copy + state, at(big_first + big_copy + state)
                if len(possible) and not possible[at_a]:
                    pair, fate = pair + end - start, fate + (end - start) * forget_count
                    continue
                for member in range(start, end):
                    b, outcome = small_copy + members[at(member)], copy + tape.outcome[at(pair)]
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
            for state in range(_size(tables, leaf)):
                adjoint[tables[leaf, FIRST_STATE] + state] += (
                    worth[leaves.subject[leaf]] * rows[leaf][state, FIRST_BLOCK]
                )
    return adjoint[: len(tape.weighs)]
