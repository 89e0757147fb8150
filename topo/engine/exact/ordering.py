"""One elimination order: greedy minimum fill, handing over to a sweep at a chosen degree.

Variables that share a table are neighbours; eliminating one makes its neighbours a clique. Those with
one or two neighbours go first, which is the reduction of pendant trees, series chains and parallel
channels; a cut node goes only after its side. Minimum fill finds the narrow trees of real networks, but
on a grid it ends by joining two large tables. A sweep grows one table and only ever joins small ones to it.

Minimum fill is as in Bodlaender and Koster (2010). Time is near linear: no variable with more than
MOST_NEIGHBOURS is scored.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.exact.leaves import HEIGHT_AT, IS_RISK, SOURCE, Leaves
from topo.engine.jit import SMALL_NETWORK, filled, inline, kernel_unless, wide

MOST_NEIGHBOURS = 30
NEVER_SWEEP = MOST_NEIGHBOURS
FOUND, TOO_WIDE, NO_ROOM = range(3)

# A node has about four times the states of an absent variable, and a risk or a source twice.
_NODE_WEIGHT, _BINARY_WEIGHT = 2, 1
_MOST_WEIGHT = 34
_EMPTY = -1
_MIX = 0x2545F4914F6CDD1D

# An entry is a score above a variable's number. The score's top bits say "not yet".
_VARIABLE_BITS = 28
_PAST_HANDOVER = 1 << 32
_UNSCORED = 1 << 33
_NO_ENTRY = 1 << 62

# Columns of the table of variables.
_HEAD, _DEGREE, _NODE_DEGREE, _WEIGHT, _FILL, _NOISE, _REMAINS, _AGE, _NEAR_SOURCE = range(9)


class Strategy(NamedTuple):
    handover: int
    """The sweep takes over once every variable has more nodes than this next to it."""
    fairness: int
    """0 makes the sweep greedy; a large value makes it breadth first."""
    from_source: bool
    """Whether the sweep starts next to a source."""
    noise: int
    seed: int
    ladder_weight: int = _BINARY_WEIGHT
    """A large one keeps few ladders open at a time, though more nodes may then be."""


@inline
def _cell(pairs: np.ndarray, one: int, other: int) -> int:
    """Where an edge stands in the hash set, or the empty cell where it would."""
    edge = min(one, other) << _VARIABLE_BITS | max(one, other)
    cell = (edge * _MIX >> 32) & (len(pairs) - 1)
    while pairs[cell] != edge and pairs[cell] != _EMPTY:
        cell = (cell + 1) & (len(pairs) - 1)
    return cell


@inline
def _connect(facts: np.ndarray, pairs: np.ndarray, arcs: np.ndarray, used: int, one: int, other: int) -> int:
    """Add an edge unless it is there. Returns the number of arcs in use."""
    cell = _cell(pairs, one, other)
    if pairs[cell] != _EMPTY:
        return used
    pairs[cell] = min(one, other) << _VARIABLE_BITS | max(one, other)
    for tail, head in ((one, other), (other, one)):
        arcs[used, 0], arcs[used, 1] = head, facts[tail, _HEAD]
        facts[tail, _HEAD] = used
        facts[tail, _DEGREE] += facts[head, _WEIGHT]
        facts[tail, _NODE_DEGREE] += facts[head, _WEIGHT] == _NODE_WEIGHT
        used += 1
    return used


@inline
def _neighbours(facts: np.ndarray, arcs: np.ndarray, variable: int, found: np.ndarray) -> int:
    """List the neighbours that remain, unlinking the rest."""
    count, previous, arc = 0, _EMPTY, facts[variable, _HEAD]
    while arc != _EMPTY:
        if facts[arcs[arc, 0], _REMAINS]:
            found[count] = arcs[arc, 0]
            count, previous = count + 1, arc
        elif previous == _EMPTY:
            facts[variable, _HEAD] = arcs[arc, 1]
        else:
            arcs[previous, 1] = arcs[arc, 1]
        arc = arcs[arc, 1]
    return count


@inline
def _scorable(facts: np.ndarray, variable: int) -> bool:
    degree = facts[variable, _DEGREE]
    return degree <= _MOST_WEIGHT and degree - facts[variable, _NODE_DEGREE] <= MOST_NEIGHBOURS


@inline
def _fill(facts: np.ndarray, pairs: np.ndarray, around: np.ndarray, count: int) -> int:
    missing = 0
    for i in range(count):
        for j in range(i):
            if pairs[_cell(pairs, around[i], around[j])] == _EMPTY:
                missing += facts[around[i], _WEIGHT] * facts[around[j], _WEIGHT]
    return missing


@inline
def _entry(facts: np.ndarray, variable: int, handover: int) -> int:
    if not _scorable(facts, variable):
        return _UNSCORED << _VARIABLE_BITS | variable
    score = 64 * facts[variable, _FILL] + 32 * facts[variable, _DEGREE] + facts[variable, _NOISE]
    if facts[variable, _NODE_DEGREE] > handover:
        score += _PAST_HANDOVER
    return score << _VARIABLE_BITS | variable


@inline
def _enter(tournament: np.ndarray, variable: int, entry: int) -> None:
    """The second half of a tournament has each variable's entry, and cell i the lesser of cells 2i and 2i + 1."""
    cell = len(tournament) // 2 + variable
    while cell and tournament[cell] != entry:
        tournament[cell] = entry
        entry = min(entry, tournament[cell ^ 1])
        cell >>= 1


@inline
def _sweep_choice(facts: np.ndarray, candidates: np.ndarray, count: int, fairness: int, source_bonus: int) -> int:
    """The candidate that widens the frontier least; ``fairness`` favours those that have waited long."""
    best, least = _EMPTY, 1 << 62
    for variable in candidates[:count]:
        if facts[variable, _REMAINS] and _scorable(facts, variable):
            score = 256 * facts[variable, _DEGREE] + fairness * facts[variable, _AGE] + facts[variable, _NOISE]
            score -= source_bonus * facts[variable, _NEAR_SOURCE]
            if score < least:
                best, least = variable, score
    return best


@kernel_unless(SMALL_NETWORK)
def eliminate(leaves: Leaves, strategy: Strategy, room: int) -> tuple[int, np.ndarray]:
    """An outcome and an order. ``room``, a power of two, is twice the number of edges that may arise."""
    start, scope, role = leaves.start, leaves.scope, leaves.role
    handover, fairness, from_source, noise, seed, ladder_weight = strategy
    facts = np.zeros((len(role), 9), np.int64)
    pairs, arcs, used = filled(room, _EMPTY), np.empty((room, 2), np.int32), 0
    variables, stale, total = np.empty(len(role), np.int64), np.empty(len(role), np.int64), 0
    for variable in scope:
        if not facts[variable, _REMAINS]:
            seed = wide(seed) * 6364136223846793005 + 1442695040888963407
            facts[variable, _HEAD], facts[variable, _REMAINS] = _EMPTY, True
            facts[variable, _WEIGHT] = _BINARY_WEIGHT if role[variable] & (SOURCE | IS_RISK) else _NODE_WEIGHT
            if role[variable] >> HEIGHT_AT:
                facts[variable, _WEIGHT] = ladder_weight
            facts[variable, _NOISE] = (seed >> 33 & 0xFFFFF) % noise
            variables[total] = stale[total] = variable
            total += 1
    order = np.empty(total, np.int64)
    for leaf in range(len(leaves.kind)):
        size = start[leaf + 1] - start[leaf]
        if size > MOST_NEIGHBOURS:
            return TOO_WIDE, order
        if used + size * size > room:
            return NO_ROOM, order
        for i in range(start[leaf], start[leaf + 1]):
            facts[scope[i], _NEAR_SOURCE] |= leaves.feeds[leaf]
            for j in range(start[leaf], i):
                used = _connect(facts, pairs, arcs, used, scope[i], scope[j])

    clique, around = np.empty(MOST_NEIGHBOURS + 1, np.int64), np.empty(MOST_NEIGHBOURS + 1, np.int64)
    tournament = filled(2 * len(role) + 2, _NO_ENTRY)
    stale_count, size, sweeping = total, 0, False
    for step in range(total):
        for variable in stale[:stale_count]:
            if not sweeping and _scorable(facts, variable):
                facts[variable, _FILL] = _fill(facts, pairs, around, _neighbours(facts, arcs, variable, around))
            _enter(tournament, variable, _entry(facts, variable, handover))

        chosen = _sweep_choice(facts, clique, size, fairness, 0) if sweeping else _EMPTY
        if chosen == _EMPTY:
            score, chosen = tournament[1] >> _VARIABLE_BITS, tournament[1] & ((1 << _VARIABLE_BITS) - 1)
            if score >= _UNSCORED:
                return TOO_WIDE, order
            if not sweeping and score >= _PAST_HANDOVER:
                sweeping = True
                chosen = _sweep_choice(facts, variables, total, 0, 4096 * from_source)

        order[step] = chosen
        size = _neighbours(facts, arcs, chosen, clique)
        facts[chosen, _REMAINS] = False
        _enter(tournament, chosen, _NO_ENTRY)
        if used + size * size > room:
            return NO_ROOM, order
        for i in range(size):
            one = stale[i] = clique[i]
            facts[one, _DEGREE] -= facts[chosen, _WEIGHT]
            facts[one, _NODE_DEGREE] -= facts[chosen, _WEIGHT] == _NODE_WEIGHT
            facts[one, _NEAR_SOURCE] |= facts[chosen, _NEAR_SOURCE]
            if sweeping and facts[one, _AGE] == 0:
                facts[one, _AGE] = step + 1
        for i in range(size):
            for j in range(i):
                one, other, before = clique[i], clique[j], used
                used = _connect(facts, pairs, arcs, used, one, other)
                if used == before or sweeping:
                    continue
                # The new edge lowers the fill of each variable next to both of its ends.
                few, many = (one, other) if facts[one, _DEGREE] < facts[other, _DEGREE] else (other, one)
                if _scorable(facts, few):
                    for third in around[: _neighbours(facts, arcs, few, around)]:
                        if third != many and pairs[_cell(pairs, third, many)] != _EMPTY:
                            gain = facts[one, _WEIGHT] * facts[other, _WEIGHT]
                            facts[third, _FILL] = max(0, facts[third, _FILL] - gain)
                            _enter(tournament, third, _entry(facts, third, handover))
        stale_count = size
    return FOUND, order
