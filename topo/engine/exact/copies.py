"""The copies of a table: its weights at each of the ladders' ages that it can tell apart.

A table *holds* the rungs of the elements under it, until it is joined to their ladder's own leaf. That leaf holds all
the rungs, and its copies weigh the chances of the ages, so the join sums the ages out. With k rungs of a ladder a table
tells k + 1 spans of its ages apart. Copies are numbered with a digit for each ladder, the first ladder's lowest.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.exact.tape import (
    BIG,
    COPIES,
    FIRST_REPLAY,
    FIRST_STATE,
    FLAT,
    REPLAYS,
    SMALL,
    STATE_COUNT,
    Tape,
    grouping_of,
)
from topo.engine.jit import SMALL_TABLES, at, inline, kernel_unless

NO_LADDER = -1
# Bits for the tables of a join that hold a rung.
_IN_BIG, _IN_SMALL, _IN_RESULT = 1, 2, 4


class Rungs(NamedTuple):
    """Rungs are numbered as the ages are, through all ladders."""

    start: np.ndarray
    held: np.ndarray
    """Each leaf's rungs in rising order, from its ``start``."""
    ladder: np.ndarray
    """Of each rung."""
    sums_out: np.ndarray
    """For each table, the ladder whose own leaf it is, or NO_LADDER."""


@inline
def _copy_count(held: np.ndarray, ladder: np.ndarray) -> float:
    count, spans = 1.0, 1
    for i in range(len(held)):
        spans += 1
        if i + 1 == len(held) or ladder[held[i + 1]] != ladder[held[i]]:
            count, spans = count * spans, 1
    return count


@inline
def _merge(big: np.ndarray, small: np.ndarray, both: np.ndarray, sides: np.ndarray) -> int:
    """Write the rungs of either table, and which of them hold each. Returns how many."""
    a = b = count = 0
    while a < len(big) or b < len(small):
        in_big = b == len(small) or (a < len(big) and big[a] <= small[b])
        in_small = a == len(big) or (b < len(small) and small[b] <= big[a])
        both[count], sides[count] = big[a] if in_big else small[b], _IN_BIG * in_big + _IN_SMALL * in_small
        a, b, count = a + in_big, b + in_small, count + 1
    return count


@inline
def _write_replays(
    tables: np.ndarray, table: int, both: np.ndarray, sides: np.ndarray, ladder: np.ndarray, rows: np.ndarray
) -> None:
    """One row for each combination of spans: where its copy begins in the big table, the small one and the result."""
    big_step, small_step = tables[tables[table, BIG], STATE_COUNT], tables[tables[table, SMALL], STATE_COUNT]
    result_step = tables[table, STATE_COUNT]
    big = small = result = 0
    block = count = 1
    for i in range(len(both)):
        big += big_step * (sides[i] & _IN_BIG != 0)
        small += small_step * (sides[i] & _IN_SMALL != 0)
        result += result_step * (sides[i] & _IN_RESULT != 0)
        for row in range(block):
            rows[count, 0] = rows[row, 0] + big
            rows[count, 1] = rows[row, 1] + small
            rows[count, 2] = rows[row, 2] + result
            count += 1
        if i + 1 == len(both) or ladder[both[i + 1]] != ladder[both[i]]:
            big_step, small_step, result_step = big_step + big, small_step + small, result_step + result
            big = small = result = 0
            block = count


@kernel_unless(SMALL_TABLES)
def count_copies(tables: np.ndarray, rungs: Rungs, replays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each table's copies and each join's replays, as floats since they may be vast. Fills any ``replays`` given."""
    leaf_count, ladder = len(rungs.start) - 1, rungs.ladder
    copies, counts = np.ones(len(tables)), np.zeros(len(tables))
    both, sides = np.empty(len(ladder), np.int64), np.empty(len(ladder), np.int64)
    nothing = rungs.held[:0]
    held = [nothing] * len(tables)
    for table in range(len(tables)):
        if table < leaf_count:
            held[table] = rungs.held[rungs.start[table] : rungs.start[table + 1]]
        else:
            big, small = tables[table, BIG], tables[table, SMALL]
            size = _merge(held[big], held[small], both, sides)
            kept, count = np.empty(size, np.int64), 0
            for i in range(size):
                if ladder[both[i]] != rungs.sums_out[big] and ladder[both[i]] != rungs.sums_out[small]:
                    kept[count], sides[i] = both[i], sides[i] | _IN_RESULT
                    count += 1
            counts[table] = _copy_count(both[:size], ladder)
            if len(replays):
                _write_replays(tables, table, both[:size], sides, ladder, replays[tables[table, FIRST_REPLAY] :])
            held[table], held[big], held[small] = kept[:count], nothing, nothing
        copies[table] = _copy_count(held[table], ladder)
    return copies, counts


@kernel_unless(SMALL_TABLES)
def possible_states(tape: Tape) -> np.ndarray:
    """The mask of the states that need no flat element to work. Late in an outage those are few."""
    tables = tape.tables
    possible = np.zeros(tables[-1, FIRST_STATE] + tables[-1, STATE_COUNT] * tables[-1, COPIES], np.bool_)
    for state in range(len(tape.weighs)):
        possible[state] = tape.weighs[state] != FLAT
    for table in range((len(tables) + 1) // 2, len(tables)):
        row = tables[table]
        members, group_start, paired_with, first_pair = grouping_of(tape, table)
        for replay in range(row[FIRST_REPLAY], row[FIRST_REPLAY] + row[REPLAYS]):
            big = tables[row[BIG], FIRST_STATE] + tape.replays[replay, 0]
            small = tables[row[SMALL], FIRST_STATE] + tape.replays[replay, 1]
            result, pair = row[FIRST_STATE] + tape.replays[replay, 2], first_pair
            for a in range(tables[row[BIG], STATE_COUNT]):
                first, last = group_start[at(paired_with[a])], group_start[at(paired_with[a] + 1)]
                if possible[at(big + a)]:
                    for member in range(first, last):
                        outcome = tape.outcome[at(pair + member - first)]
                        possible[at(result + outcome)] |= possible[at(small + members[at(member)])]
                pair += last - first
    return possible
