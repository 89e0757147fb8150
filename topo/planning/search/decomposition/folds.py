"""A piece made ready for planning: its own choices, what hangs on it, and what is known of its cost."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from topo.planning.search.decomposition.chains.chain import Chain
from topo.planning.search.decomposition.fronts import Front, borne_before
from topo.planning.search.decomposition.listed import Listed
from topo.planning.search.decomposition.memo import Memo
from topo.planning.search.decomposition.pieces import Piece, Risks
from topo.planning.search.decomposition.states import States

MOST_ENTRIES = 4_000_000
"""Of any one array of chances: 32 MB, and some hundredths of a second."""


class Hanging(NamedTuple):
    """A piece that hangs on a node, and that no front settles."""

    fold: "Fold"
    node: int
    """Its position among the parent's nodes."""


class Alongside(NamedTuple):
    """A chain that was taken out of a listed piece, where it lies in parallel with one span."""

    fold: "Fold"
    chain: Chain
    span: int
    """Its position among the parent's members."""
    places: tuple[int, int]


class Stored(NamedTuple):
    """The plan behind each point of a front."""

    picks: np.ndarray
    unfed: np.ndarray
    """Each node's chance of that while the head is fed."""


@dataclass(eq=False)
class Fold:
    """A piece is *settled* when its front is exact, and has a plan stored for each point. It then needs no search."""

    piece: Piece
    shape: Listed | Chain
    states: States
    risks: Risks
    """Those in whose states it is planned."""
    shared: Risks
    """Those of them in whose states it is fed."""
    alongside: list[Alongside] = field(default_factory=list)
    hanging: list[Hanging] = field(default_factory=list)
    settled: list[list["Fold"]] = field(default_factory=list)
    """For each node, the settled pieces that hang on it."""
    needs: list[Front] = field(default_factory=list)
    """For each node, the front of those and of its own target."""
    front: Front | None = None
    """A lower bound on its cost, by its head's unavailability over all states."""
    stored: Stored | None = None
    is_apart: bool = False
    """Whether nothing but a want of time keeps it from being settled."""
    memo: Memo["Built"] = field(default_factory=Memo)

    @property
    def weights(self) -> np.ndarray:
        return self.states.weights(self.risks)

    def in_own_states(self, feeds: np.ndarray) -> np.ndarray:
        """From the states that it is fed in, along the last axis but one."""
        return feeds if self.risks == self.shared else feeds[..., self.states.projection(self.risks, self.shared), :]

    def feeds_for(self, child: "Fold", unfed: np.ndarray) -> np.ndarray:
        """From chances by own state, choice and set of ends, a child's feed under each choice."""
        by_choice = unfed.transpose(1, 0, 2)
        return (
            by_choice if child.shared == self.risks else self.states.conditional(self.risks, child.shared) @ by_choice
        )

    def points_for(self, unavailabilities: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The point of each node's needs, whose unavailabilities are along the last axis; and the cost of all."""
        points = [front.point_for(unavailabilities[..., node]) for node, front in enumerate(self.needs)]
        costs = [front.cost_at(own) for front, own in zip(self.needs, points, strict=True)]
        return np.stack(points, axis=-1), sum(costs[1:], costs[0])

    def bounds(self, feeds: np.ndarray) -> np.ndarray:
        """What it costs at the least under each of these feeds, without a search."""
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
        """By state, choice and node while the head is fed; where that is all it takes to know the cost."""
        if self.hanging or self.alongside or len(self.piece.ends) > 1 or not isinstance(self.shape, Listed):
            return None
        return self.shape.nodes_unfed(np.zeros((len(self.weights), 1)), self.shape.downs)

    def built_at(self, point: int) -> "Built":
        """The plan of a settled piece's point. Its nodes' points come from the very sums that made the front."""
        assert self.front is not None and self.stored is not None
        bears, unfed = self.front.bears[point], self.stored.unfed[point].tolist()
        points = [
            int(borne_before(front.bears, own).searchsorted(bears)) if below else 0
            for front, own, below in zip(self.needs, unfed, self.settled, strict=True)
        ]
        return Built(self, self.stored.picks[point], points)


def circumstances(feeds: np.ndarray, most_broken: np.ndarray) -> np.ndarray:
    """For a memo: a row for each feed, with what a chain's breaks are held to."""
    return np.concatenate((feeds.reshape(len(feeds), -1), -most_broken), axis=1)


def built_to_bear(settled: list[Fold], bears: float) -> list["Built"]:
    """The plans of settled pieces on one node. ``bears`` is that of a point of their joint front, so one of theirs."""
    return [fold.built_at(int(fold.front.point_for(bears))) for fold in settled if fold.front is not None]


class Built(NamedTuple):
    """A plan of a piece, and of all below it."""

    fold: Fold
    picks: np.ndarray
    """Each member's choice."""
    points: list[int]
    """Of each node's needs."""
    below: tuple["Built", ...] = ()
    """Of the chains alongside, and then of the pieces that no front settles."""

    def write(self, levels: np.ndarray) -> None:
        waiting = [self]
        while waiting:
            fold, picks, points, below = waiting.pop()
            for member, pick in zip(fold.shape.members, picks.tolist(), strict=True):
                for bundle, level in zip(member.bundles, member.levels[pick].tolist(), strict=True):
                    levels[bundle] = level
            waiting += below
            for settled, front, point in zip(fold.settled, fold.needs, points, strict=True):
                waiting += built_to_bear(settled, front.bears[point])
