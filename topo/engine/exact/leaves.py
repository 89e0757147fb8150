"""The first tables of the elimination: one for each link, node and risk, and for each probe.

A source that never fails is *perfect*: it is in no scope, and a working link to it feeds the other end.
A probe is a link that never works. The down pass still tells what would happen if it did, which is the
chance that both of its ends are unfed.
"""

from typing import NamedTuple

import numpy as np

from topo.engine.jit import SMALL_NETWORK, inline, kernel_unless

# Kinds of leaf. BLANK has an empty scope and one state, so that there is always a root.
NODE, LINK, RISK, PROBE, BLANK = range(5)

# Bits of a variable's role.
FALLIBLE = 1
SOURCE = 2
TERMINAL = 4
IS_RISK = 8
HEIGHT_AT = 4
"""The role of a risk that stands for a ladder has the ladder's height from this bit on."""


class Leaves(NamedTuple):
    kind: np.ndarray
    subject: np.ndarray
    """The variable that a leaf stands for, or the number of its probe."""
    feeds: np.ndarray
    """Whether a leaf touches a source."""
    start: np.ndarray
    scope: np.ndarray
    """Each leaf's variables, from its ``start``: nodes, then risks."""
    role: np.ndarray
    """Of each variable."""


@inline
def _is_perfect_source(role: int) -> bool:
    return role & (SOURCE | FALLIBLE) == SOURCE


@kernel_unless(SMALL_NETWORK)
def make_leaves(
    node_count: int,
    ends: np.ndarray,
    exposures: np.ndarray,
    sources: np.ndarray,
    terminals: np.ndarray,
    probes: np.ndarray,
    may_fail: np.ndarray,
    dead: np.ndarray,
) -> Leaves:
    """Leaves for the variables that matter. Only those that ``may_fail`` get a state in which they are down."""
    first_risk = node_count + len(ends)
    role = np.zeros(len(may_fail), np.int64)
    for variable in range(len(role)):
        role[variable] = FALLIBLE * may_fail[variable] + IS_RISK * (variable >= first_risk)
    for row in range(len(exposures)):
        role[exposures[row, 0]] |= role[exposures[row, 1]] & FALLIBLE
    for node in terminals:
        role[node] = role[node] | TERMINAL
    for node in sources:
        role[node] = role[node] & FALLIBLE | SOURCE

    most = len(role) + len(probes) + 1
    kind, subject = np.empty(most, np.int64), np.empty(most, np.int64)
    feeds, start = np.zeros(most, np.bool_), np.zeros(most + 1, np.int64)
    scope = np.empty(2 * most + len(exposures), np.int64)
    leaf = size = row = 0
    for item in range(most - 1):
        first_row = row
        while row < len(exposures) and exposures[row, 0] == item:
            row += 1
        subject[leaf] = item
        if item < node_count:
            kind[leaf], one, other = NODE, item, item
        elif item < first_risk:
            kind[leaf], one, other = LINK, ends[item - node_count, 0], ends[item - node_count, 1]
            if dead[item] or dead[one] or dead[other] or role[one] & role[other] & SOURCE:
                continue
        elif item < len(role):
            kind[leaf], one, other = RISK, item, item
            if not may_fail[item]:
                continue
        else:
            subject[leaf] = item - len(role)
            kind[leaf], one, other = PROBE, probes[subject[leaf], 0], probes[subject[leaf], 1]
        if not _is_perfect_source(role[one]):
            scope[size] = one
            size += 1
        if other != one and not _is_perfect_source(role[other]):
            scope[size] = other
            size += 1
        if size == start[leaf]:
            continue
        for exposure in range(first_row, row):
            if may_fail[exposures[exposure, 1]]:
                scope[size] = exposures[exposure, 1]
                size += 1
        feeds[leaf] = (role[one] | role[other]) & SOURCE != 0
        leaf += 1
        start[leaf] = size
    kind[leaf], subject[leaf], start[leaf + 1] = BLANK, 0, size
    leaf += 1
    return Leaves(kind[:leaf], subject[:leaf], feeds[:leaf], start[: leaf + 1], scope[:size], role)
