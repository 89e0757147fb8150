"""From the leaves up: the front of each piece that hangs on one node.

A piece that shares no risk with what is above it sees only its head's unavailability. Its front is then exact, and
settles it. Any other's front is worked out as if the shared risks spared the piece, which makes it a lower bound.
"""

import math

import numpy as np

from topo.clock import Clock
from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.chains.ring_fronts import ring_front
from topo.planning.search.decomposition.fronts import Front, front_of_all, front_of_choices
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.piece_models import FrontPlans, Hanging, PieceModel
from topo.planning.search.decomposition.pieces import Piece, in_order
from topo.planning.search.decomposition.shapes import model_of
from topo.planning.search.decomposition.states import States
from topo.planning.search.goal import Goal
from topo.results import TOLERANCE

# Pairs of a choice and a point below it. Sorting this many takes a tenth of a second.
_MOST_CANDIDATES = 400_000
# The points of all fronts, at about 50 bytes each. Once these are spent, each further front has few.
_MOST_POINTS, _CANDIDATES_WHEN_SPENT = 5_000_000, 2_000
# The share of the time for all rings' fronts; and the most that one may take, as a multiple of its even share.
_SHARE_FOR_RINGS, _MOST_OF_A_SHARE = 0.6, 4


class BottomUp:
    """The pieces' models, with their fronts. A piece has one if it and all below it need no other solver."""

    def __init__(self, goal: Goal) -> None:
        self.pieces = goal.sinks.pieces
        self.states = States(goal.options, self.pieces)
        asked = goal.allowed < 1
        limits = np.minimum(goal.allowed[asked] * (1 + TOLERANCE), math.nextafter(1, 0))
        nodes, free = goal.sinks.groups.nodes[asked].tolist(), np.zeros(1)
        self.targets = {node: Front(limit, free) for node, limit in zip(nodes, limits[:, None], strict=True)}
        self.models: dict[Piece, PieceModel] = {}
        self.points = 0
        if not goal.asks_more:
            self._find_fronts(self._shapes(goal), goal.clock)

    def needs_of(self, node: int, models: list[PieceModel]) -> Front:
        """The front of a node's own target, together with those that these pieces have."""
        own = [self.targets[node]] if node in self.targets else []
        return front_of_all(own + [model.front for model in models if model.front is not None])

    def _shapes(self, goal: Goal) -> dict[Piece, PieceModel]:
        """The model of each piece that can have one, children first."""
        shapes: dict[Piece, PieceModel] = {}
        for piece in reversed(self.pieces.listed):
            if goal.clock.expired():
                break
            is_left_out = piece.is_top and not goal.means.searches_pieces
            has_a_model = not is_left_out and all(child in shapes for child in piece.children)
            if has_a_model and (model := model_of(piece, self.states, goal.means.lists_loops)):
                shapes[piece] = model
        return shapes

    def _find_fronts(self, shapes: dict[Piece, PieceModel], clock: Clock) -> None:
        rings = self._rings_that_need_fronts(shapes)
        for_rings = clock.share(_SHARE_FOR_RINGS)
        for piece, model in shapes.items():
            if clock.expired():
                return
            for side in model.alongside:
                self._hang_children(side.model)
            needs = self._hang_children(model)
            if piece in rings:
                self._front_of_a_ring(model, needs, for_rings.share(min(_MOST_OF_A_SHARE / len(rings), 1)))
                rings.remove(piece)
            elif isinstance(model.shape, Listed) and len(piece.ends) == 1 and not model.alongside:
                self._front_of_a_listing(model, model.shape, needs)
            self.models[piece] = model

    def _rings_that_need_fronts(self, shapes: dict[Piece, PieceModel]) -> set[Piece]:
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

    def _hang_children(self, model: PieceModel) -> list[Front]:
        """Attach a piece's children. Returns each node's front with all that hangs on it, settled or not."""
        below, needs = model.piece.children_by_node(), []
        for position, node in enumerate(model.piece.nodes):
            children = [self.models[child] for child in below[node]]
            model.settled.append([child for child in children if child.stored is not None])
            model.hanging += [Hanging(child, position) for child in children if child.stored is None]
            model.needs.append(self.needs_of(node, model.settled[-1]))
            needs.append(model.needs[-1] if len(model.settled[-1]) == len(children) else self.needs_of(node, children))
        if isinstance(model.shape, Chain):
            model.shape.serve(needs)
        return needs

    def _front_of_a_listing(self, model: PieceModel, shape: Listed, needs: list[Front]) -> None:
        costs = shape.costs()
        room = (_MOST_CANDIDATES if self.points < _MOST_POINTS else _CANDIDATES_WHEN_SPENT) // len(costs)
        fits = sum(len(front.cost) for front in needs) <= max(room, len(needs))
        if not fits:
            needs = [front.thinned(max(room // len(needs), 1)) if len(front.cost) else front for front in needs]
        by_state = shape.nodes_unfed(np.zeros((len(model.weights), 1)), shape.downs)
        none_shared_down = self.states.conditional(model.risks, model.shared)[0]
        unfed = np.tensordot(none_shared_down, by_state, 1) if model.risks else by_state[0]
        model.front, rows = front_of_choices(costs, unfed, needs)
        self.points += len(rows)
        model.is_separable = fits and not model.shared and all(child.model.is_separable for child in model.hanging)
        if model.is_separable and not model.hanging:
            model.stored = FrontPlans(shape.picks(rows), unfed[rows])

    def _front_of_a_ring(self, model: PieceModel, needs: list[Front], clock: Clock) -> None:
        ring = model.shape
        assert isinstance(ring, Chain)
        if model.risks:
            ring = Chain([component._replace(down=component.down[:1]) for component in ring.components], np.ones(1))
            ring.serve(needs)
        model.is_separable = not model.risks and all(child.model.is_separable for child in model.hanging)
        model.front, picks = ring_front(ring, needs, clock)
        if picks is not None and model.is_separable and not model.hanging:
            unfed = ring.nodes_unfed(np.zeros((1, 1)), picks)[0]
            model.front, rows = front_of_choices(ring.costs(picks), unfed, needs)
            model.stored = FrontPlans(picks[rows], unfed[rows])
