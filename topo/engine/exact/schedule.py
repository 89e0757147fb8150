"""From an elimination order to a tree of joins, with an estimate of the work that it needs.

Tables are numbered leaves first, then one for each join. A table waits in the bucket of its earliest
variable, as in Dechter (1999). A bucket first folds each table into one that covers its scope, and then joins the two
smallest until one is left. A join forgets each variable that no other table mentions. A ladder's own leaf waits
in no bucket: it follows the join that brings the ladder's last elements together.
"""

import math
from typing import NamedTuple

import numpy as np

from topo.engine.exact.leaves import FALLIBLE, HEIGHT_AT, IS_RISK, LINK, NODE, RISK, SOURCE, TERMINAL, Leaves
from topo.engine.jit import SMALL_NETWORK, filled, inline, kernel_unless

_NONE = -1
_LONGEST_SCOPE = 64
_FOLDING_WINDOW = 24

# The estimate takes the network to be nearly planar, where partitions of n nodes number Catalan(n).
_CATALAN = np.array([math.comb(2 * n, n) / (n + 1) for n in range(_LONGEST_SCOPE + 3)])
_GROWTH_IF_FALLIBLE = 1.31
_AGREEMENT = 0.58


class Schedule(NamedTuple):
    children: np.ndarray
    """The two tables of each join."""
    start: np.ndarray
    scope: np.ndarray
    """Each table's variables, from its ``start``."""
    node_slots: int
    risk_slots: int
    """The most nodes, and the most risks, that one join holds."""
    pairs: float
    states: float
    """Estimates, over all joins."""
    replayed: float
    """The pairs again, each as often as the ladders' ages have it replayed."""


@inline
def _covers(start: np.ndarray, scope: np.ndarray, outer: int, inner: int) -> bool:
    missing = start[inner + 1] - start[inner]
    for i in range(start[inner], start[inner + 1]):
        for j in range(start[outer], start[outer + 1]):
            missing -= scope[i] == scope[j]
    return missing == 0


@inline
def _sort_from(bucket: np.ndarray, first: int, count: int, size: np.ndarray, start: np.ndarray) -> None:
    """Move the table at ``first`` up to its place: by length of scope, then by estimated states."""
    table, length = bucket[first], start[bucket[first] + 1] - start[bucket[first]]
    while first + 1 < count:
        other = bucket[first + 1]
        other_length = start[other + 1] - start[other]
        if other_length > length or (other_length == length and size[other] >= size[table]):
            break
        bucket[first] = other
        first += 1
    bucket[first] = table


@inline
def _join(
    one: int,
    other: int,
    table: int,
    start: np.ndarray,
    scope: np.ndarray,
    inside: np.ndarray,
    role: np.ndarray,
    mentions: np.ndarray,
    size: np.ndarray,
    holds: np.ndarray,
    totals: np.ndarray,
) -> None:
    """Write the scope and the estimated size of a join's result, and add its work to ``totals``."""
    first = end = start[table]
    pairs = size[one] * size[other]
    for i in range(start[one], start[one + 1]):
        scope[end], inside[end] = scope[i], inside[i]
        end += 1
    for j in range(start[other], start[other + 1]):
        variable, shared = scope[j], False
        for i in range(first, end):
            if scope[i] == variable:
                shared = True
                inside[i] += inside[j]
        if shared:
            mentions[variable] -= 1
            pairs *= _AGREEMENT if role[variable] & FALLIBLE else 1.0
        else:
            scope[end], inside[end] = variable, inside[j]
            end += 1
    kept, risks, nodes, bound, replays = first, 0, 0, 1.0, 1.0
    holds[table] = holds[one] | holds[other]
    for i in range(first, end):
        variable, height = scope[i], role[scope[i]] >> HEIGHT_AT
        risks += role[variable] & IS_RISK != 0
        replays *= 1 + min(inside[i], height)
        if mentions[variable] > 1:
            scope[kept], inside[kept] = variable, inside[i]
            kept += 1
            if role[variable] & (IS_RISK | SOURCE):
                bound *= 1 if height else 2
            else:
                nodes += 1
                bound *= _GROWTH_IF_FALLIBLE if role[variable] & FALLIBLE else 1.0
        else:
            holds[table] |= role[variable] & TERMINAL
    start[table + 1] = kept
    pairs = max(pairs, size[one], size[other])
    # A source or a terminal behind the scope is one more point to partition.
    points = nodes + (holds[table] & SOURCE != 0) + (holds[table] & TERMINAL != 0)
    size[table] = min(pairs, bound * _CATALAN[points])
    totals[0] += pairs
    totals[1] += size[table]
    totals[2] = max(totals[2], end - first - risks)
    totals[3] = max(totals[3], risks)
    totals[4] += pairs * replays


@inline
def _ladder_complete_in(
    table: int, start: np.ndarray, scope: np.ndarray, role: np.ndarray, mentions: np.ndarray
) -> int:
    """A ladder that only this table and its own leaf still mention, or _NONE."""
    found = _NONE
    for i in range(start[table], start[table + 1]):
        if role[scope[i]] >> HEIGHT_AT and mentions[scope[i]] == 2:
            found = scope[i]
    return found


@kernel_unless(SMALL_NETWORK)
def make_schedule(leaves: Leaves, order: np.ndarray) -> Schedule:
    """The joins that eliminate the variables in this order."""
    role, leaf_count = leaves.role, len(leaves.kind)
    tables = 2 * leaf_count - 1
    children, start = np.empty((leaf_count - 1, 2), np.int64), np.zeros(tables + 1, np.int64)
    # No table has more than MOST_NEIGHBOURS + 1 variables. Pages that are never written cost nothing.
    scope = np.empty(len(leaves.scope) + 32 * leaf_count + _LONGEST_SCOPE, np.int32)
    # Beside each entry of a scope, how many leaves under the table mention it.
    inside = np.empty(len(scope), np.int32)
    size, holds, totals = np.empty(tables), np.zeros(tables, np.int64), np.zeros(5)
    mentions, rank = np.zeros(len(role), np.int64), np.zeros(len(role), np.int64)
    host, current = np.zeros(len(role), np.int64), np.empty(leaf_count, np.int64)
    for step in range(len(order)):
        rank[order[step]] = step
    for leaf in range(leaf_count):
        start[leaf + 1], holds[leaf] = leaves.start[leaf + 1], SOURCE * leaves.feeds[leaf]
        size[leaf], current[leaf] = 1.0, leaf
        for i in range(start[leaf], start[leaf + 1]):
            variable = scope[i] = leaves.scope[i]
            mentions[variable] += 1
            inside[i] = 1
            size[leaf] *= 2 if role[variable] & FALLIBLE else 1
            if leaves.kind[leaf] == LINK:
                host[variable] = leaf + 1
        size[leaf] += leaves.kind[leaf] == LINK

    # A variable's own leaf joins a link's at once. Left for its bucket, it could cost a pass over a large table.
    table, own_leaf = leaf_count, np.empty(len(role), np.int64)
    for leaf in range(leaf_count):
        kind = leaves.kind[leaf]
        if kind == RISK and role[scope[start[leaf]]] >> HEIGHT_AT and mentions[scope[start[leaf]]] > 1:
            own_leaf[scope[start[leaf]]], current[leaf] = leaf, _NONE
        elif (kind == RISK or (kind == NODE and start[leaf + 1] == start[leaf] + 1)) and host[scope[start[leaf]]]:
            link = host[scope[start[leaf]]] - 1
            children[table - leaf_count, 0], children[table - leaf_count, 1] = current[link], leaf
            _join(current[link], leaf, table, start, scope, inside, role, mentions, size, holds, totals)
            current[link], current[leaf] = table, _NONE
            table += 1

    head, following = filled(len(order) + 1, _NONE), np.empty(tables, np.int64)
    bucket = np.empty(leaf_count, np.int64)
    waiting, waiting_count = current, leaf_count
    for step in range(len(order) + 1):
        for entrant in waiting[:waiting_count]:
            if entrant != _NONE:
                earliest = len(order)
                for variable in scope[start[entrant] : start[entrant + 1]]:
                    earliest = min(earliest, rank[variable])
                earliest = max(earliest, step)
                following[entrant], head[earliest] = head[earliest], entrant
        waiting_count = 0
        if head[step] == _NONE:
            continue

        # Tables enter from the right, and only a window of them is kept, so that a hub's bucket stays linear.
        first = count = leaf_count
        entrant = head[step]
        while entrant != _NONE or count - first > 1:
            if entrant != _NONE and count - first < _FOLDING_WINDOW:
                first -= 1
                bucket[first], entrant = entrant, following[entrant]
                _sort_from(bucket, first, count, size, start)
                continue
            inner, outer = _NONE, first + 1
            for i in range(first, count - 1):
                for j in range(i + 1, count):
                    if inner == _NONE and _covers(start, scope, bucket[j], bucket[i]):
                        inner, outer = i, j
            inner = max(inner, first)
            one, other = bucket[outer], bucket[inner]
            while other != _NONE:
                children[table - leaf_count, 0], children[table - leaf_count, 1] = one, other
                _join(one, other, table, start, scope, inside, role, mentions, size, holds, totals)
                ladder = _ladder_complete_in(table, start, scope, role, mentions)
                one, other = table, _NONE if ladder == _NONE else own_leaf[ladder]
                table += 1
            for i in range(outer, first + 1, -1):
                bucket[i] = bucket[i - 1 - (i - 1 <= inner)]
            first += 1
            bucket[first] = one
            _sort_from(bucket, first, count, size, start)
        waiting[0], waiting_count = bucket[first], 1
    return Schedule(
        children, start, scope[: start[-1]], int(totals[2]), int(totals[3]), totals[0], totals[1], totals[4]
    )
