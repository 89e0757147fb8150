"""A circuit under ladders: compiled once without them, and replayed at each age with the flat elements down.

In the order of the joins a ladder stands as one risk that never fails, so its elements come together as they would
under an ordinary risk. Its ages are then *carried*: only the joins between its first element and its last are replayed,
on ``copies`` of their tables. So blackouts in different regions add to the work, and multiply it only where they meet.
Where the copies would take too much room, the widest ladders are *fixed* instead, at one age after another.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from topo.engine.exact.compiling import Compiled, afford_replays
from topo.engine.exact.copies import NO_LADDER, Rungs, count_copies, possible_states
from topo.engine.exact.leaves import HEIGHT_AT, IS_RISK, RISK, Leaves
from topo.engine.exact.tape import (
    AGE,
    CERTAIN,
    COPIES,
    FAILING,
    FIRST_PAIR,
    FIRST_REPLAY,
    FIRST_STATE,
    FLAT,
    REPLAYS,
    STATE_COUNT,
    UP,
    Tape,
)
from topo.engine.ladders import Ages, distinct_rows
from topo.engine.questions import Budget, TooWide

_NO_REPLAYS = np.empty((0, 3), np.int64)
# A complex weight and a mark; and three offsets.
_BYTES_A_STATE, _BYTES_A_REPLAY = 17, 24
# Past this much room, a ladder is fixed even where the budget has more, unless that multiplies the work by this.
_AMPLE_BYTES, _WORK_FOR_ROOM = 2e8, 3
# What starting a replay costs, in pairs of states.
_PAIRS_A_REPLAY = 4


class Scenario(NamedTuple):
    """One age of each fixed ladder, and the tape for it."""

    tape: Tape
    ages: np.ndarray


class _Cost(NamedTuple):
    pairs: float
    memory_bytes: float


class StandIns:
    """Ladders with one risk in place of each: its highest."""

    def __init__(self, ladders: list[np.ndarray], exposures: np.ndarray, variable_count: int) -> None:
        ladders = sorted(ladders, key=lambda ladder: ladder[-1])
        self.ages = ages = Ages(ladders)
        self.variables = np.array([ladder[-1] for ladder in ladders], dtype=np.int64)
        self.ladder_of_age = np.repeat(np.arange(len(ladders)), ages.heights + 1)
        age_of = np.zeros(variable_count, np.int64)
        age_of[ages.risks] = ages.has_risk[ages.is_age].nonzero()[0]
        age = age_of[exposures[:, 1]]
        self.exposures = exposures[(age == 0) | np.isin(exposures[:, 1], self.variables)]

        elements, age = distinct_rows(exposures[age > 0, 0], age[age > 0])
        is_first = np.diff(elements * len(ladders) + self.ladder_of_age[age], prepend=-1) != 0
        self.elements, self.rungs = elements[is_first], age[is_first]
        """Each element under a ladder, and its rung there."""

    def may_fail(self, otherwise: np.ndarray) -> np.ndarray:
        """The mask of the variables that get leaves of their own."""
        mask = otherwise.copy()
        mask[self.ages.risks] = False
        mask[self.variables] = True
        return mask

    def mark(self, leaves: Leaves) -> None:
        """Give the stand-ins their role, now that their elements are known to be fallible."""
        leaves.role[self.variables] = IS_RISK | self.ages.heights << HEIGHT_AT


class ByAge:
    """The tapes of a compiled circuit at its ladders' ages. Raises TooWide where replaying them is over the budget."""

    def __init__(self, compiled: Compiled, stand_ins: StandIns, budget: Budget) -> None:
        self.compiled, self.ages, self.ladder_of_age = compiled, stand_ins.ages, stand_ins.ladder_of_age
        leaves = compiled.leaves
        leaf_of = np.full(len(leaves.role), -1)
        leaf_of[leaves.subject[leaves.kind <= RISK]] = (leaves.kind <= RISK).nonzero()[0]
        self.own_leaves = leaf_of[stand_ins.variables]
        has_leaf = leaf_of[stand_ins.elements] >= 0
        self.covered_leaves, self.rungs = leaf_of[stand_ins.elements[has_leaf]], stand_ins.rungs[has_leaf]

        self.is_fixed, cost = self._what_to_fix(budget)
        if cost.memory_bytes + compiled.memory_bytes > budget.memory_bytes:
            raise TooWide(f"its batteries need more than the {budget.memory_bytes / 1e9:.3g} GB of memory allowed")
        afford_replays(cost.pairs, budget)
        self.pair_count, self.memory_bytes = int(cost.pairs), cost.memory_bytes + compiled.memory_bytes
        self.is_carried = ~self.is_fixed[self.ladder_of_age]
        """Of each age."""
        self.tape, self.leaf_of_state = self._with_copies()

    def scenarios(self) -> Iterator[Scenario]:
        start = self.ages.start
        if not self.is_fixed.any():
            yield Scenario(self.tape, start[:0])
            return
        ladders = self.ladder_of_age[self.rungs]
        for ages in product(*(range(start[each], start[each + 1]) for each in self.is_fixed.nonzero()[0])):
            age_of = start[:-1].copy()
            age_of[self.is_fixed] = ages
            is_flat = np.isin(self.leaf_of_state, self.covered_leaves[self.rungs <= age_of[ladders]])
            yield Scenario(_flattened(self.tape, is_flat), np.array(ages))

    def _what_to_fix(self, budget: Budget) -> tuple[np.ndarray, _Cost]:
        """Fix the widest ladders, one more at a time, while that is needed or cheap."""
        is_fixed = np.zeros(len(self.own_leaves), np.bool_)
        cost = self._cost(is_fixed)
        widths = np.bincount(self.ladder_of_age[self.rungs], minlength=len(is_fixed))
        for ladder in np.argsort(-widths, kind="stable").tolist():
            fits = cost.memory_bytes + self.compiled.memory_bytes <= budget.memory_bytes
            if fits and cost.memory_bytes <= _AMPLE_BYTES:
                break
            more = is_fixed | (np.arange(len(is_fixed)) == ladder)
            then = self._cost(more)
            if fits and then.pairs > _WORK_FOR_ROOM * cost.pairs:
                break
            is_fixed, cost = more, then
            if not fits:
                afford_replays(self._scenario_count(is_fixed) * self.compiled.pair_count, budget)
        return is_fixed, cost

    def _scenario_count(self, is_fixed: np.ndarray) -> float:
        return math.prod((self.ages.heights[is_fixed] + 1.0).tolist())

    def _cost(self, is_fixed: np.ndarray) -> _Cost:
        tables = self.compiled.tape.tables
        copies, replays = count_copies(tables, self._carried_rungs(is_fixed), _NO_REPLAYS)
        pairs = np.diff(tables[:, FIRST_PAIR], append=self.compiled.pair_count) + _PAIRS_A_REPLAY
        states = tables[:, STATE_COUNT] * copies
        # The down pass holds the rows of a table and of its two children.
        memory = _BYTES_A_STATE * (states.sum() + 3 * self.compiled.width * states.max())
        return _Cost(self._scenario_count(is_fixed) * float(pairs @ replays), memory + _BYTES_A_REPLAY * replays.sum())

    def _carried_rungs(self, is_fixed: np.ndarray) -> Rungs:
        own = self.ages.has_risk[self.ages.is_age].nonzero()[0]
        leaves = np.append(self.covered_leaves, self.own_leaves[self.ladder_of_age[own]])
        rungs = np.append(self.rungs, own)
        order = np.lexsort((rungs, leaves))
        order = order[~is_fixed[self.ladder_of_age[rungs[order]]]]
        sums_out = np.full(len(self.compiled.tape.tables), NO_LADDER)
        sums_out[self.own_leaves] = np.arange(len(is_fixed))
        start = np.searchsorted(leaves[order], np.arange(len(self.compiled.leaves.kind) + 1))
        return Rungs(start, rungs[order], self.ladder_of_age, sums_out)

    def _with_copies(self) -> tuple[Tape, np.ndarray]:
        """The tape with room for every copy, and the leaf that each of its first states belongs to."""
        plain, rungs, leaf_count = (
            self.compiled.tape,
            self._carried_rungs(self.is_fixed),
            len(self.compiled.leaves.kind),
        )
        tables = plain.tables.copy()
        tables[:, COPIES], tables[:, REPLAYS] = count_copies(tables, rungs, _NO_REPLAYS)
        sizes = tables[:, STATE_COUNT] * tables[:, COPIES]
        tables[:, FIRST_STATE] = np.cumsum(sizes) - sizes
        tables[:, FIRST_REPLAY] = np.cumsum(tables[:, REPLAYS]) - tables[:, REPLAYS]
        replays = np.zeros((tables[:, REPLAYS].sum(), 3), np.int64)
        count_copies(tables, rungs, replays)

        leaf = np.repeat(np.arange(leaf_count), sizes[:leaf_count])
        copy, state = np.divmod(np.arange(len(leaf)) - tables[leaf, FIRST_STATE], tables[leaf, STATE_COUNT])
        original = plain.tables[leaf, FIRST_STATE] + state
        weighs, ladder = plain.weighs[original], rungs.sums_out[leaf]
        is_own = ladder != NO_LADDER
        weighs[is_own] = np.where(self.is_fixed[ladder[is_own]], CERTAIN, AGE)
        tape = plain._replace(tables=tables, replays=replays, weighs=weighs, reads=plain.reads[original])
        return _flattened(tape, copy > 0), leaf


def _flattened(tape: Tape, is_flat: np.ndarray) -> Tape:
    """The tape on which the elements of these leaves' states are surely down."""
    weighs = tape.weighs.copy()
    weighs[is_flat & (tape.weighs == UP)] = FLAT
    weighs[is_flat & (tape.weighs == FAILING)] = CERTAIN
    tape = tape._replace(weighs=weighs)
    return tape._replace(possible=possible_states(tape))
