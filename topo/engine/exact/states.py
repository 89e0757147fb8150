"""A state of a table, as one integer, and the few operations on it.

It is a partition of the table's nodes, as in Carlier and Lucet (1996). With S node slots, from the lowest bit:

    | labels: 4 bits a slot | marks: 1 bit a slot | ... | risks: 1 bit each, downwards | FAILED |
    0                       4S                                                      61   62

A label is DOWN, FED (joined to a source), or FIRST_BLOCK plus the lowest slot of the node's block. An
unused slot is 0. Naming a block after its lowest slot keeps a state canonical under a merge, which is
then a few operations on the whole word. A mark, on a block's lowest slot, says that the block holds a
terminal; marks exist only in questions about terminals. A risk's bit is set while the risk is up.
"""

from topo.engine.jit import inline

DOWN, FED, FIRST_BLOCK = 0, 1, 2
MOST_NODE_SLOTS = 14
TOP_RISK_BIT = 61
FAILED = 1 << 62
_LOW_BITS = 0x1111111111111111


def fits(node_slots: int, risk_slots: int, marked: bool) -> bool:
    """Whether states of this many slots fit in one integer."""
    return node_slots <= MOST_NODE_SLOTS and node_slots * (4 + marked) + risk_slots <= TOP_RISK_BIT + 1


@inline
def label_of(state: int, slot: int) -> int:
    return state >> 4 * slot & 15


@inline
def up_slots(state: int, ones: int) -> int:
    """The low bit of each slot whose node is up. ``ones`` has the low bit of every slot."""
    state |= state >> 2
    return (state | state >> 1) & ones


@inline
def slots_with(state: int, label: int, ones: int) -> int:
    """The low bit of each slot that has this label."""
    return up_slots(state ^ label * ones, ones) ^ ones


@inline
def lowest(slots: int) -> int:
    """The number of the lowest slot in a set of low bits. The product adds up the slots below it."""
    return ((slots & -slots) - 1 & _LOW_BITS) * _LOW_BITS >> 60 & 15


@inline
def _mark(label: int, marks_at: int) -> int:
    """The bit that marks a block; none for FED, or where there are no marks (``marks_at`` is 0)."""
    return 1 << marks_at + label - FIRST_BLOCK if marks_at and label >= FIRST_BLOCK else 0


@inline
def _renamed(state: int, old: int, new: int, slots: int, marks_at: int) -> int:
    state ^= slots * (old ^ new)
    if state & _mark(old, marks_at):
        state = state ^ _mark(old, marks_at) | _mark(new, marks_at)
    return state


@inline
def merged(state: int, one: int, other: int, ones: int, marks_at: int) -> int:
    """The state with the blocks of two labels made one."""
    if one == other:
        return state
    old = max(one, other)
    return _renamed(state, old, min(one, other), slots_with(state, old, ones), marks_at)


@inline
def marked(state: int, slot: int, marks_at: int) -> int:
    """The state with the block of this slot marked."""
    return state | _mark(label_of(state, slot), marks_at)


@inline
def has_mark(state: int, slot: int, marks_at: int) -> bool:
    return state & _mark(slot + FIRST_BLOCK, marks_at) != 0


@inline
def forgotten(state: int, slot: int, ones: int, marks_at: int) -> tuple[int, int]:
    """The state without a node, and the node's fate: FED, the label of a block that goes on, or DOWN."""
    label = label_of(state, slot)
    state &= ~(15 << 4 * slot)
    if label != slot + FIRST_BLOCK:
        return state, label
    mates = slots_with(state, label, ones)
    if mates:
        heir = lowest(mates) + FIRST_BLOCK
        return _renamed(state, label, heir, mates, marks_at), heir
    if has_mark(state, slot, marks_at):
        state = state ^ _mark(label, marks_at) | FAILED
    return state, DOWN


@inline
def settled(state: int, ones: int, marks_at: int, all_feeds: bool, all_terminals: bool) -> int:
    """One state for all those whose outcome no longer depends on their blocks.

    ``all_feeds`` says that no source is left outside the table, and ``all_terminals`` that no terminal is.
    """
    marks = ((1 << marks_at // 4) - 1) << marks_at
    up = up_slots(state, ones)
    rest = state & ~(15 * ones | marks)
    if state & FAILED or (all_terminals and not state & marks):
        return rest | up * FED
    if all_feeds and up and not slots_with(state, FED, ones):
        if marks_at:
            return rest | FAILED | up * FED
        return rest | up * (lowest(up) + FIRST_BLOCK)
    return state
