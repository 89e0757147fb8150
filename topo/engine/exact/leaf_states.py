"""The states of the leaves: each way that a leaf's variables can be up or down, and a link work or not."""

import numpy as np

from topo.engine.exact.leaves import BLANK, FALLIBLE, IS_RISK, LINK, NODE, PROBE, RISK, SOURCE, TERMINAL, Leaves
from topo.engine.exact.states import FED, FIRST_BLOCK, TOP_RISK_BIT, label_of, marked, merged
from topo.engine.exact.tape import CERTAIN, FAILING, FEEDS, FIRST_STATE, HELD, NEVER, STATE_COUNT, UP
from topo.engine.jit import SMALL_TABLES, inline, kernel_unless, wide


@inline
def _up_label(role: int, slot: int) -> int:
    return FED if role & SOURCE else slot + FIRST_BLOCK


@kernel_unless(SMALL_TABLES)
def leaf_states(
    leaves: Leaves, marks_at: int, ones: int, tables: np.ndarray, slots: np.ndarray, room: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The leaves' states, with what each weighs and reads. Fills in their rows of ``tables`` and ``slots``."""
    keys, weighs, reads = np.empty(room, np.int64), np.empty(room, np.int8), np.empty(room, np.int8)
    count = 0
    for leaf in range(len(leaves.kind)):
        kind, scope = leaves.kind[leaf], leaves.scope[leaves.start[leaf] : leaves.start[leaf + 1]]
        tables[leaf, FIRST_STATE], tables[leaf, FEEDS] = count, leaves.feeds[leaf]
        nodes = fallible = 0
        for i in range(len(scope)):
            is_node = leaves.role[scope[i]] & IS_RISK == 0
            slots[leaves.start[leaf] + i] = i if is_node else TOP_RISK_BIT - (i - nodes)
            nodes += is_node
            fallible |= (leaves.role[scope[i]] & FALLIBLE) << i
        tables[leaf, HELD] = (1 << nodes) - 1
        for down in range(fallible + 1):
            if down & ~fallible or (kind == NODE and down > 1 and not down & 1):
                continue
            state = 0
            for i in range(len(scope)):
                if not down >> i & 1:
                    slot, role = wide(slots[leaves.start[leaf] + i]), leaves.role[scope[i]]
                    state |= 1 << slot if role & IS_RISK else _up_label(role, slot) << 4 * slot
                    if role & TERMINAL:
                        state = marked(state, slot, marks_at)
            keys[count], weighs[count], reads[count] = state, CERTAIN, FED
            if kind in (NODE, RISK):
                weighs[count] = UP if down == 0 else FAILING if down == 1 else CERTAIN
                reads[count] = FIRST_BLOCK if kind == NODE else FED
            elif kind == PROBE and down:
                # Both ends are unfed when the one that is up is, unless the other is a perfect source.
                reads[count] = FED if nodes == 1 else FIRST_BLOCK + (down & 1)
            elif kind != BLANK and not down:
                far = label_of(state, 1) if nodes == 2 else FED
                if kind == PROBE or leaves.role[leaves.subject[leaf]] & FALLIBLE:
                    weighs[count] = FAILING if kind == LINK else CERTAIN
                    count += 1
                keys[count] = merged(state, label_of(state, 0), far, ones, marks_at)
                weighs[count], reads[count] = (UP, FED) if kind == LINK else (NEVER, FIRST_BLOCK)
            count += 1
        tables[leaf, STATE_COUNT] = count - tables[leaf, FIRST_STATE]
    return keys[:count], weighs[:count], reads[:count]
