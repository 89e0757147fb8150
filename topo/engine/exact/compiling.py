"""From a system to a compiled elimination, within a budget of memory and time."""

import logging
import math
from typing import NamedTuple

import numpy as np

from topo.engine.exact.joining import FATES, INDEXES, NEXT_TABLE, PAIRS, STATES, Invariants, join_tables
from topo.engine.exact.leaf_states import leaf_states
from topo.engine.exact.leaves import TERMINAL, Leaves
from topo.engine.exact.order_search import best_schedule
from topo.engine.exact.schedule import Schedule
from topo.engine.exact.states import FAILED, FIRST_BLOCK
from topo.engine.exact.tape import COPIES, FIRST_STATE, REPLAYS, STATE_COUNT, TABLE_COLUMNS, Tape
from topo.engine.questions import Budget, TooWide

_log = logging.getLogger(__name__)

_PAIRS_BETWEEN_REPORTS = 5_000_000
_GROWTH = 1.2
# Most states are impossible at most ages, so replaying a pair costs this much less than compiling it.
_REPLAYS_A_PAIR = 12
_ONE_REPLAY, _ALL_POSSIBLE = np.zeros((1, 3), np.int64), np.empty(0, np.bool_)
# A state has a key and later a weight. The extra half is for growth, and for the rest of the process.
_BYTES_EACH = {STATES: 8 * 1.5, PAIRS: 4 * 1.5, FATES: 1 * 1.5, INDEXES: 4 * 1.5}


class Compiled(NamedTuple):
    leaves: Leaves
    tape: Tape
    width: int
    """The columns of a row in the down pass."""
    failed: np.ndarray
    """1 for each state of the root in which a terminal was lost, else 0."""
    memory_bytes: float
    """What it and a pass over it take."""
    pair_count: int


def compile_leaves(leaves: Leaves, marked: bool, budget: Budget) -> Compiled:
    """Order and join the leaves. ``marked`` is for a question about terminals. Stops if the work is too much."""
    schedule = best_schedule(leaves, marked, min(budget.pairs, budget.memory_bytes / 8))
    if schedule is None:
        raise TooWide("its narrowest elimination found holds more than a dozen nodes at once")
    guess = {STATES: schedule.states, PAIRS: schedule.pairs, INDEXES: schedule.states + 8 * len(leaves.kind)}
    guess[FATES] = 0 if marked else schedule.pairs
    _afford({what: amount / budget.doubt for what, amount in guess.items()}, 0, budget)
    afford_replays(schedule.replayed / budget.doubt, budget)
    try:
        return _compile(leaves, schedule, marked, guess, budget)
    except MemoryError:
        raise TooWide("it needs more memory than this machine gives") from None


def afford_replays(pairs: float, budget: Budget) -> None:
    """Refuse to replay more pairs than the time allows."""
    if pairs > _REPLAYS_A_PAIR * budget.pairs:
        raise TooWide(f"its batteries need more than the {budget.seconds:.3g} s allowed")


def _afford(amounts: dict[int, float], row_bytes: float, budget: Budget) -> float:
    """The memory that these amounts need, if the budget has room for them."""
    memory = row_bytes + sum(_BYTES_EACH[what] * amount for what, amount in amounts.items())
    if memory > budget.memory_bytes:
        raise TooWide(f"it needs more than the {budget.memory_bytes / 1e9:.3g} GB of memory allowed")
    if amounts[PAIRS] > budget.pairs:
        raise TooWide(f"it needs more than the {budget.seconds:.3g} s allowed")
    return memory


def _compile(leaves: Leaves, schedule: Schedule, marked: bool, guess: dict[int, float], budget: Budget) -> Compiled:
    leaf_count = len(leaves.kind)
    node_slots = max(2, schedule.node_slots)
    marks_at, ones = 4 * node_slots * marked, (16**node_slots - 1) // 15
    width = 1 if marked else FIRST_BLOCK + node_slots
    tables = np.zeros((2 * leaf_count - 1, TABLE_COLUMNS), np.int64)
    tables[:, COPIES] = tables[:, REPLAYS] = 1
    slots = np.empty(len(schedule.scope), np.int8)
    leaf_room = leaf_count + int((1 << (leaves.start[1:] - leaves.start[:-1])).sum())
    _afford({STATES: leaf_room, PAIRS: 0}, 8 * width * leaf_room, budget)
    leaf_keys, weighs, reads = leaf_states(leaves, marks_at, ones, tables, slots, leaf_room)

    kinds = {STATES: np.int64, PAIRS: np.int32, FATES: np.int8, INDEXES: np.int32}
    first_size = {what: int(min(1.5 * guess[what], budget.memory_bytes / 32)) + 256 for what in kinds}
    first_size[STATES] += len(leaf_keys)
    arrays = {what: np.empty(first_size[what], kind) for what, kind in kinds.items()}
    arrays[STATES][: len(leaf_keys)] = leaf_keys
    cursor, needs = np.array([leaf_count, len(leaf_keys), 0, 0, 0]), np.zeros(5, np.int64)
    feeds, terminals = np.count_nonzero(leaves.feeds), np.count_nonzero(leaves.role & TERMINAL)
    invariants = Invariants(marks_at, ones, int(feeds), int(terminals))
    while True:
        tape = Tape(tables, arrays[PAIRS], arrays[FATES], arrays[INDEXES], weighs, reads, _ONE_REPLAY, _ALL_POSSIBLE)
        quota = cursor[PAIRS] + _PAIRS_BETWEEN_REPORTS
        join_tables(schedule, leaves.role, invariants, slots, arrays[STATES], tape, cursor, needs, quota)
        # The down pass holds the rows of a table and of its two children.
        row_bytes = 3 * 8 * width * float(tables[:, STATE_COUNT].max())
        memory = _afford({what: max(needs[what], cursor[what]) for what in kinds}, row_bytes, budget)
        if cursor[NEXT_TABLE] == len(tables):
            break
        _log.info("Exact method: about %d%% compiled", min(99, math.floor(100 * cursor[PAIRS] / guess[PAIRS])))
        for what, array in arrays.items():
            if needs[what] > len(array):  # in place: no view of it is held here, and a copy would double the memory
                array.resize(int(_GROWTH * needs[what]), refcheck=False)
    root = arrays[STATES][tables[-1, FIRST_STATE] : cursor[STATES]]
    return Compiled(leaves, tape, width, (root & FAILED != 0).astype(np.float64), memory, int(cursor[PAIRS]))
