"""A piece made ready for planning: its own choices, what hangs on it, and what is known of its cost."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.fronts import Front, allowed_upstream
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.memo import Memo
from topo.planning.search.decomposition.pieces import Piece, Risks
from topo.planning.search.decomposition.states import States

MOST_ENTRIES = 4_000_000
"""Of any one array of chances: 32 MB, and some hundredths of a second."""


class Hanging(NamedTuple):
    """A piece that hangs on a node, and that no front settles."""

    model: "PieceModel"
    node: int
    """Its position among the parent's nodes."""


class Alongside(NamedTuple):
    """A chain that was taken out of a listed piece, where it lies in parallel with one span."""

    model: "PieceModel"
    chain: Chain
    span: int
    """Its position among the parent's components."""
    places: tuple[int, int]


class FrontPlans(NamedTuple):
    """The plan behind each point of a front."""

    picks: np.ndarray
    unfed: np.ndarray
    """Each node's chance of being unfed while the head is fed."""


@dataclass(eq=False)
class PieceModel:
    """A piece is *settled* when its front is exact, and has a plan stored for each point. It then needs no search."""

    piece: Piece
    shape: Listed | Chain
    states: States
    risks: Risks
    """The risks in whose states it is planned."""
    shared: Risks
    """Those of them in whose states it is fed."""
    alongside: list[Alongside] = field(default_factory=list)
    hanging: list[Hanging] = field(default_factory=list)
    settled: list[list["PieceModel"]] = field(default_factory=list)
    """For each node, the settled pieces that hang on it."""
    needs: list[Front] = field(default_factory=list)
    """For each node, the joint front of its settled pieces and its own target."""
    front: Front | None = None
    """A lower bound on its cost, by its head's unavailability over all states."""
    stored: FrontPlans | None = None
    is_separable: bool = False
    """Whether it shares no risk and its front is not thinned, so that only a want of time can leave it unsettled."""
    memo: Memo["PiecePlan"] = field(default_factory=Memo)

    @property
    def weights(self) -> np.ndarray:
        return self.states.weights(self.risks)

    def in_own_states(self, feeds: np.ndarray) -> np.ndarray:
        """Feeds by the states of its own risks, from those of the shared ones. States are the last axis but one."""
        return feeds if self.risks == self.shared else feeds[..., self.states.projection(self.risks, self.shared), :]

    def feeds_for(self, child: "PieceModel", unfed: np.ndarray) -> np.ndarray:
        """A child's feed under each choice, from chances by own state, choice and set of ends."""
        by_choice = unfed.transpose(1, 0, 2)
        return (
            by_choice if child.shared == self.risks else self.states.conditional(self.risks, child.shared) @ by_choice
        )

    def points_for(self, unavailabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point of each node's front, and the cost of all those points. Nodes are the last axis."""
        points = [front.point_for(unavailabilities[..., node]) for node, front in enumerate(self.needs)]
        costs = [front.cost_at(own) for front, own in zip(self.needs, points, strict=True)]
        return np.stack(points, axis=-1), sum(costs[1:], costs[0])

    def bounds(self, feeds: np.ndarray) -> np.ndarray:
        """A lower bound on its cost under each of these feeds, found without a search."""
        if (unfed := self._unfed_if_a_leaf) is not None and len(feeds) * unfed[0].size <= MOST_ENTRIES:
            head = self.in_own_states(feeds)[:, :, 0]
            below = np.tensordot(self.weights * (1 - head), unfed, 1)
            assert isinstance(self.shape, Listed)
            return (self.shape.costs() + self.points_for((head @ self.weights)[:, None, None] + below)[1]).min(axis=1)
        bounds = self.memo.bounds(circumstances(feeds, np.ones(feeds.shape[:2])))
        if self.front is None:
            return bounds
        return np.maximum(bounds, self.front.cost_for(feeds[:, :, 0] @ self.states.weights(self.shared)))

    @cached_property
    def _unfed_if_a_leaf(self) -> np.ndarray | None:
        """For a listed leaf, the chance of being unfed while the head is fed, by state, choice and node. Else None."""
        if self.hanging or self.alongside or len(self.piece.ends) > 1 or not isinstance(self.shape, Listed):
            return None
        return self.shape.nodes_unfed(np.zeros((len(self.weights), 1)), self.shape.downs)

    def plan_at(self, point: int) -> "PiecePlan":
        """The plan of a settled piece's point. Its nodes' points come from the very sums that made the front."""
        assert self.front is not None and self.stored is not None
        allowed, unfed = self.front.allowed[point], self.stored.unfed[point].tolist()
        points = [
            int(allowed_upstream(front.allowed, own).searchsorted(allowed)) if below else 0
            for front, own, below in zip(self.needs, unfed, self.settled, strict=True)
        ]
        return PiecePlan(self, self.stored.picks[point], points)


def circumstances(feeds: np.ndarray, most_broken: np.ndarray) -> np.ndarray:
    """The rows for a memo: each feed, and the limits on a chain's chance of a break."""
    return np.concatenate((feeds.reshape(len(feeds), -1), -most_broken), axis=1)


def plans_allowing(models: list[PieceModel], allowed: float) -> list["PiecePlan"]:
    """The plans of the settled ones among the pieces on a node, at a point of their joint front."""
    return [model.plan_at(int(model.front.point_for(allowed))) for model in models if model.front and model.stored]


class PiecePlan(NamedTuple):
    """A plan of a piece, and of all below it."""

    model: PieceModel
    picks: np.ndarray
    """Each component's choice."""
    points: list[int]
    """The point of each node's front."""
    below: tuple["PiecePlan", ...] = ()
    """The plans of the chains alongside, and then of the pieces that no front settles."""

    def write(self, levels: np.ndarray) -> None:
        waiting = [self]
        while waiting:
            model, picks, points, below = waiting.pop()
            for component, pick in zip(model.shape.components, picks.tolist(), strict=True):
                for bundle, level in zip(component.bundles, component.levels[pick].tolist(), strict=True):
                    levels[bundle] = level
            waiting += below
            for settled, front, point in zip(model.settled, model.needs, points, strict=True):
                waiting += plans_allowing(settled, front.allowed[point])
