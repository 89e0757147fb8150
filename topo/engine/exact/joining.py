"""Compiling a schedule: enumerate each table's states, and record where every pair of states goes.

A join pairs the states of two tables that agree on which shared variables are down, merges their blocks,
and forgets the variables that no other table mentions. The result keeps the slots of the larger table.
None of this depends on the probabilities, so the tape is recorded once and replayed by ``passes``.
The method is that of Carlier and Lucet (1996), on a tree of tables.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.exact import states
from topo.engine.exact.leaves import IS_RISK, TERMINAL
from topo.engine.exact.schedule import Schedule
from topo.engine.exact.states import DOWN, FAILED, FED, FIRST_BLOCK, TOP_RISK_BIT, label_of
from topo.engine.exact.tape import (
    BIG,
    FEEDS,
    FIRST_FATE,
    FIRST_INDEX,
    FIRST_PAIR,
    FIRST_STATE,
    FORGETS,
    GROUPS,
    HELD,
    MOVES,
    NO_SLOT,
    SMALL,
    STATE_COUNT,
    TERMINALS_GONE,
    Tape,
)
from topo.engine.jit import SMALL_TABLES, at, fill, inline, kernel_unless, wide

# Entries of the cursor: the next table, and how much of each array is in use or, after a stop, needed.
NEXT_TABLE, STATES, PAIRS, FATES, INDEXES = range(5)

# A small state's script, in the big table's slots: the bits that it adds; its merges, as two lists of
# 4-bit entries (slot + 1, and the partner's slot or NO_SLOT for a source); the slots + 1 that it marks.
_ADDS, _MERGES, _PARTNERS, _MARKS, _GROUP = range(5)
_MIX = 0x2545F4914F6CDD1D


class Invariants(NamedTuple):
    """What holds for every join of one elimination."""

    marks_at: int
    ones: int
    feeds: int
    terminals: int


class _Step(NamedTuple):
    """What one join does to a state after merging."""

    forgets: int
    dropped_risks: int
    all_feeds: bool
    all_terminals: bool


@inline
def _place(schedule: Schedule, role: np.ndarray, slots: np.ndarray, big: int, small: int, moves: np.ndarray) -> int:
    """Give each variable of the small table a slot beside the big one's. Returns the bits that they share."""
    start, scope = schedule.start, schedule.scope
    taken = shared = 0
    for i in range(start[big], start[big + 1]):
        taken |= 1 << wide(slots[i]) * (1 if role[scope[i]] & IS_RISK else 4)
    for j in range(start[small], start[small + 1]):
        step = 1 if role[scope[j]] & IS_RISK else 4
        slot = -1
        for i in range(start[big], start[big + 1]):
            if scope[i] == scope[j]:
                slot = wide(slots[i])
                shared |= 1 << slot * step
        if slot < 0:
            slot = TOP_RISK_BIT if step == 1 else 0
            while taken >> slot * step & 1:
                slot += -1 if step == 1 else 1
            taken |= 1 << slot * step
        moves[j - start[small]] = slot
    return shared


@inline
def _cell(cells: np.ndarray, size: int, keys: np.ndarray, key: int) -> int:
    """Where a key stands in an open-addressing table of positions in ``keys``, or the empty cell for it."""
    mixed = wide(key) * _MIX
    cell = ((mixed ^ mixed >> 29) * _MIX >> 34) & (size - 1)
    while cells[at(cell)] >= 0 and keys[at(cells[at(cell)])] != key:
        cell = (cell + 1) & (size - 1)
    return at(cell)


@inline
def _cleared(cells: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """An empty hash table for this many keys, in ``cells`` if it has the room, and the table's size."""
    size = 8
    while size < 3 * count:
        size *= 2
    if len(cells) < size:
        cells = np.empty(size, np.int32)
    fill(cells[:size], -1)
    return cells, size


@inline
def _lay_out(
    schedule: Schedule,
    role: np.ndarray,
    slots: np.ndarray,
    tables: np.ndarray,
    table: int,
    moves: np.ndarray,
    shared: int,
    invariants: Invariants,
) -> _Step:
    """Write the slots of a join's result and the rest of its row, and say what it forgets."""
    start, scope, row = schedule.start, schedule.scope, tables[table]
    big, small = row[BIG], row[SMALL]
    row[FORGETS] = row[MOVES] = -1
    row[FEEDS] = tables[big, FEEDS] + tables[small, FEEDS]
    row[TERMINALS_GONE] = tables[big, TERMINALS_GONE] + tables[small, TERMINALS_GONE]
    forget_count = dropped_risks = terminals_held = 0
    for side in (big, small):
        for i in range(start[side], start[side + 1]):
            slot, is_risk = wide(slots[i]), role[scope[i]] & IS_RISK != 0
            if side == small:
                own, slot = slot, moves[i - start[small]]
                if not is_risk:
                    row[MOVES] ^= (NO_SLOT ^ slot) << 4 * own
                if shared >> slot * (1 if is_risk else 4) & 1:
                    continue
            kept, is_terminal = False, role[scope[i]] & TERMINAL != 0
            for j in range(start[table], start[table + 1]):
                if scope[j] == scope[i]:
                    slots[j], kept = slot, True
            if kept:
                terminals_held += is_terminal
                row[HELD] |= 0 if is_risk else 1 << slot
            elif is_risk:
                dropped_risks |= 1 << slot
            else:
                row[TERMINALS_GONE] += is_terminal
                row[FORGETS] ^= (NO_SLOT ^ slot) << 4 * forget_count
                forget_count += 1
    all_terminals = invariants.marks_at > 0 and row[TERMINALS_GONE] + terminals_held == invariants.terminals
    return _Step(row[FORGETS], dropped_risks, row[FEEDS] == invariants.feeds, all_terminals)


@inline
def _script(key: int, slots: np.ndarray, moves: np.ndarray, shared: int, marks_at: int) -> tuple[int, int, int, int]:
    """A small state with each node alone in its new slot, and the merges, partners and marks that restore it."""
    alone, merges, partners, marks = key & FAILED, 0, 0, 0
    for j in range(len(slots)):
        own, slot = wide(slots[j]), moves[j]
        if own >= states.MOST_NODE_SLOTS:
            alone |= (key >> own & 1) << slot
            continue
        label = label_of(key, own)
        if label == FED:
            alone |= FED << 4 * slot
            if shared >> 4 * slot & 1:
                merges, partners = merges << 4 | slot + 1, partners << 4 | NO_SLOT
        elif label != DOWN:
            alone |= slot + FIRST_BLOCK << 4 * slot
            if states.has_mark(key, own, marks_at):
                marks = marks << 4 | slot + 1
            for i in range(len(slots)):
                if i != j and slots[i] + FIRST_BLOCK == label:
                    merges, partners = merges << 4 | slot + 1, partners << 4 | moves[i]
    return alone, merges, partners, marks


@inline
def _downs(state: int, shared: int, ones: int) -> int:
    """The bits of the shared variables that are up, on which two states must agree."""
    return (states.up_slots(state, ones) | state & ~ones) & shared


@inline
def _sort_into_groups(scripts: np.ndarray, members: np.ndarray, group_start: np.ndarray) -> None:
    fill(group_start, 0)
    for b in range(len(members)):
        group_start[scripts[b, _GROUP]] += 1
    for group in range(len(group_start) - 1):
        group_start[group + 1] += group_start[group]
    for b in range(len(members) - 1, -1, -1):
        group_start[scripts[b, _GROUP]] -= 1
        members[group_start[scripts[b, _GROUP]]] = b


@inline
def _combined(state: int, merges: int, partners: int, marks: int, invariants: Invariants) -> int:
    while merges:
        far = FED if partners & 15 == NO_SLOT else label_of(state, partners & 15)
        state = states.merged(state, label_of(state, (merges & 15) - 1), far, invariants.ones, invariants.marks_at)
        merges, partners = merges >> 4, partners >> 4
    while marks:
        state, marks = states.marked(state, (marks & 15) - 1, invariants.marks_at), marks >> 4
    return state


@inline
def _finished(state: int, step: _Step, invariants: Invariants) -> tuple[int, int]:
    """The state once the join has forgotten what it forgets, and the fates, 4 bits each from the lowest."""
    forgets, fates, shift = step.forgets, 0, 0
    while forgets & 15 != NO_SLOT:
        state, fate = states.forgotten(state, forgets & 15, invariants.ones, invariants.marks_at)
        forgets, fates, shift = forgets >> 4, fates | fate << shift, shift + 4
    state &= ~step.dropped_risks
    if invariants.marks_at or step.all_feeds:
        state = states.settled(state, invariants.ones, invariants.marks_at, step.all_feeds, step.all_terminals)
    return state, fates


@kernel_unless(SMALL_TABLES)
def join_tables(
    schedule: Schedule,
    role: np.ndarray,
    invariants: Invariants,
    slots: np.ndarray,
    keys: np.ndarray,
    tape: Tape,
    cursor: np.ndarray,
    needs: np.ndarray,
    pair_quota: int,
) -> None:
    """Join from the cursor on, until done, past the quota, or out of room; then ``needs`` says how much."""
    tables, outcome, fate, index = tape.tables, tape.outcome, tape.fate, tape.grouping
    moves, cells = np.empty(64, np.int64), np.empty(1024, np.int32)
    scripts, group_keys = np.empty((256, 5), np.int64), np.empty(256, np.int64)
    while cursor[NEXT_TABLE] < len(tables) and cursor[PAIRS] < pair_quota:
        table = cursor[NEXT_TABLE]
        row, children = tables[table], schedule.children[table - len(schedule.children) - 1]
        big, small = children[0], children[1]
        if tables[small, STATE_COUNT] > tables[big, STATE_COUNT]:
            big, small = small, big
        row[BIG], row[SMALL] = big, small
        big_count, small_count = tables[big, STATE_COUNT], tables[small, STATE_COUNT]
        big_keys = keys[tables[big, FIRST_STATE] :]
        shared = _place(schedule, role, slots, big, small, moves)
        step = _lay_out(schedule, role, slots, tables, table, moves, shared, invariants)
        needs[INDEXES] = cursor[INDEXES] + 2 * small_count + 2 + big_count
        if needs[INDEXES] > len(index):
            return

        if len(scripts) < small_count:
            scripts, group_keys = (
                np.empty((2 * small_count, 5), np.int64),
                np.empty(2 * small_count, np.int64),
            )
        cells, size = _cleared(cells, small_count)
        small_slots, groups = slots[schedule.start[small] : schedule.start[small + 1]], 0
        for b in range(small_count):
            alone, scripts[b, _MERGES], scripts[b, _PARTNERS], scripts[b, _MARKS] = _script(
                keys[tables[small, FIRST_STATE] + b], small_slots, moves, shared, invariants.marks_at
            )
            scripts[b, _ADDS] = alone & ~(15 * (shared & invariants.ones))
            cell = _cell(cells, size, group_keys, _downs(alone, shared, invariants.ones))
            if cells[cell] < 0:
                cells[cell], group_keys[groups] = groups, _downs(alone, shared, invariants.ones)
                groups += 1
            scripts[b, _GROUP] = cells[cell]

        # One more group, an empty one, is for the big states that agree with none.
        members = index[cursor[INDEXES] :][:small_count]
        group_start = index[cursor[INDEXES] + small_count :][: groups + 2]
        paired_with = index[cursor[INDEXES] + small_count + groups + 2 :]
        _sort_into_groups(scripts, members, group_start)
        pairs = 0
        for a in range(big_count):
            group = cells[_cell(cells, size, group_keys, _downs(big_keys[a], shared, invariants.ones))]
            paired_with[a] = group = groups if group < 0 else group
            pairs += group_start[group + 1] - group_start[group]
        fates_each = 0
        while not invariants.marks_at and label_of(step.forgets, fates_each) != NO_SLOT:
            fates_each += 1
        needs[PAIRS], needs[FATES] = cursor[PAIRS] + pairs, cursor[FATES] + pairs * fates_each
        if needs[PAIRS] > len(outcome) or needs[FATES] > len(fate):
            return

        cells, size = _cleared(cells, big_count)
        found, count, pair, next_fate = keys[cursor[STATES] :], 0, cursor[PAIRS], cursor[FATES]
        for a in range(big_count):
            first, last = group_start[at(paired_with[a])], group_start[at(paired_with[a] + 1)]
            if count + last - first > len(found):
                needs[STATES] = cursor[STATES] + 2 * (count + last - first)
                return
            if 2 * (count + last - first) > size:
                cells, size = _cleared(cells, count + last - first)
                for known in range(count):
                    cells[_cell(cells, size, found, found[known])] = known
            for member in range(first, last):
                b = at(members[at(member)])
                state = big_keys[a] | scripts[b, _ADDS]
                state = _combined(state, scripts[b, _MERGES], scripts[b, _PARTNERS], scripts[b, _MARKS], invariants)
                state, fates = _finished(state, step, invariants)
                for k in range(fates_each):
                    fate[at(next_fate + k)] = fates >> 4 * k & 15
                cell = _cell(cells, size, found, state)
                if cells[cell] < 0:
                    cells[cell], found[at(count)] = count, state
                    count += 1
                outcome[at(pair)] = cells[cell]
                pair, next_fate = pair + 1, next_fate + fates_each

        row[FIRST_STATE], row[STATE_COUNT], row[GROUPS] = cursor[STATES], count, groups
        row[FIRST_PAIR], row[FIRST_FATE], row[FIRST_INDEX] = cursor[PAIRS], cursor[FATES], cursor[INDEXES]
        cursor[NEXT_TABLE], cursor[PAIRS], cursor[FATES] = table + 1, pair, next_fate
        cursor[STATES] += count
        cursor[INDEXES] += small_count + groups + 2 + big_count
