"""From the leaves up: the front of each piece that hangs on one node.

A piece that shares no risk with what is above it sees only its head's unavailability. Its front is then exact, and
settles it. Any other's front is worked out as if the shared risks spared the piece, which makes it a lower bound.
"""

import math

import numpy as np

from topo.clock import Clock
from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.chains.ring_fronts import ring_front
from topo.planning.search.decomposition.folds import Fold, Hanging, Stored
from topo.planning.search.decomposition.fronts import Front, front_of_all, front_of_choices
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.pieces import Piece, in_order
from topo.planning.search.decomposition.shapes import fold_of
from topo.planning.search.decomposition.states import States
from topo.planning.search.goal import Goal
from topo.results import TOLERANCE

# Pairs of a choice and a point below it. Sorting this many takes a tenth of a second.
_MOST_CANDIDATES = 400_000
# The points of all fronts, at about 50 bytes each. Once these are spent, each further front has few.
_MOST_POINTS, _CANDIDATES_WHEN_SPENT = 5_000_000, 2_000
# Of the time, for all rings' fronts; and the most that one may take, as a multiple of its even share.
_SHARE_FOR_RINGS, _MOST_OF_A_SHARE = 0.6, 4


class Folding:
    """``folds`` has each piece that can be planned with no integer programme, as can all below it."""

    def __init__(self, goal: Goal) -> None:
        self.pieces = goal.sinks.pieces
        self.states = States(goal.options, self.pieces)
        asked = goal.allowed < 1
        limits = np.minimum(goal.allowed[asked] * (1 + TOLERANCE), math.nextafter(1, 0))
        nodes, free = goal.sinks.groups.nodes[asked].tolist(), np.zeros(1)
        self.targets = {node: Front(limit, free) for node, limit in zip(nodes, limits[:, None], strict=True)}
        self.folds: dict[Piece, Fold] = {}
        self.points = 0
        if not goal.diverse.any():
            self._fold_all(self._shapes(goal), goal.clock)

    def needs_of(self, node: int, folds: list[Fold]) -> Front:
        """The front of a node's own target, together with those that these pieces have."""
        own = [self.targets[node]] if node in self.targets else []
        return front_of_all(own + [fold.front for fold in folds if fold.front is not None])

    def _shapes(self, goal: Goal) -> dict[Piece, Fold]:
        """Children first."""
        shapes: dict[Piece, Fold] = {}
        for piece in reversed(self.pieces.listed):
            if goal.clock.expired():
                break
            is_left_out = piece.is_top and not goal.means.searches_pieces
            can_fold = not is_left_out and all(child in shapes for child in piece.children)
            if can_fold and (fold := fold_of(piece, self.states, goal.means.lists_loops)):
                shapes[piece] = fold
        return shapes

    def _fold_all(self, shapes: dict[Piece, Fold], clock: Clock) -> None:
        rings = self._rings_that_need_fronts(shapes)
        for_rings = clock.share(_SHARE_FOR_RINGS)
        for piece, fold in shapes.items():
            if clock.expired():
                return
            for side in fold.alongside:
                self._hang_children(side.fold)
            needs = self._hang_children(fold)
            if piece in rings:
                self._front_of_a_ring(fold, needs, for_rings.share(min(_MOST_OF_A_SHARE / len(rings), 1)))
                rings.remove(piece)
            elif isinstance(fold.shape, Listed) and len(piece.ends) == 1 and not fold.alongside:
                self._front_of_a_listing(fold, fold.shape, needs)
            self.folds[piece] = fold

    def _rings_that_need_fronts(self, shapes: dict[Piece, Fold]) -> set[Piece]:
        rings = set()
        for top in self.pieces.tops:
            # A listed top gives its children only a few feeds, and a ring is sooner solved for those than for all.
            is_listed = top in shapes and isinstance(shapes[top].shape, Listed)
            solved_when_asked = {top, *(shapes[top].piece.children if is_listed else ())}
            for piece in in_order([top]):
                is_a_ring = piece in shapes and isinstance(shapes[piece].shape, Chain)
                if is_a_ring and piece not in solved_when_asked and (top in shapes or not shapes[piece].risks):
                    rings.add(piece)
        return rings

    def _hang_children(self, fold: Fold) -> list[Front]:
        """Gives each node's front with all that hangs on it, settled or not."""
        below, needs = fold.piece.children_by_node(), []
        for position, node in enumerate(fold.piece.nodes):
            children = [self.folds[child] for child in below[node]]
            fold.settled.append([child for child in children if child.stored is not None])
            fold.hanging += [Hanging(child, position) for child in children if child.stored is None]
            fold.needs.append(self.needs_of(node, fold.settled[-1]))
            needs.append(fold.needs[-1] if len(fold.settled[-1]) == len(children) else self.needs_of(node, children))
        if isinstance(fold.shape, Chain):
            fold.shape.serve(needs)
        return needs

    def _front_of_a_listing(self, fold: Fold, shape: Listed, needs: list[Front]) -> None:
        costs = shape.costs()
        room = (_MOST_CANDIDATES if self.points < _MOST_POINTS else _CANDIDATES_WHEN_SPENT) // len(costs)
        fits = sum(len(front.cost) for front in needs) <= max(room, len(needs))
        if not fits:
            needs = [front.thinned(max(room // len(needs), 1)) if len(front.cost) else front for front in needs]
        by_state = shape.nodes_unfed(np.zeros((len(fold.weights), 1)), shape.downs)
        none_shared_down = self.states.conditional(fold.risks, fold.shared)[0]
        unfed = np.tensordot(none_shared_down, by_state, 1) if fold.risks else by_state[0]
        fold.front, rows = front_of_choices(costs, unfed, needs)
        self.points += len(rows)
        fold.is_apart = fits and not fold.shared and all(child.fold.is_apart for child in fold.hanging)
        if fold.is_apart and not fold.hanging:
            fold.stored = Stored(shape.picks(rows), unfed[rows])

    def _front_of_a_ring(self, fold: Fold, needs: list[Front], clock: Clock) -> None:
        ring = fold.shape
        assert isinstance(ring, Chain)
        if fold.risks:
            ring = Chain([member._replace(down=member.down[:1]) for member in ring.members], np.ones(1))
            ring.serve(needs)
        fold.is_apart = not fold.risks and all(child.fold.is_apart for child in fold.hanging)
        fold.front, picks = ring_front(ring, needs, clock)
        if picks is not None and fold.is_apart and not fold.hanging:
            unfed = ring.nodes_unfed(np.zeros((1, 1)), picks)[0]
            fold.front, rows = front_of_choices(ring.costs(picks), unfed, needs)
            fold.stored = Stored(picks[rows], unfed[rows])
