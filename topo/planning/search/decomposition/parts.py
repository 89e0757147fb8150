"""Planning in parts: once the sources' levels are fixed, each top piece is a problem of its own.

A part that can be planned piece by piece is; any other is a *core* for the integer programme. Where the first way
gives no proof in its time, the two take turns.

A *handicap* is the chance of a further failure in series with all the sources. It tightens every target alike, so
what is known of the pieces under one set of targets serves for all tighter ones.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from networkx.utils import UnionFind

from topo.planning.search.decomposition.cores import Core
from topo.planning.search.decomposition.folding import Folding
from topo.planning.search.decomposition.folds import Fold
from topo.planning.search.decomposition.memo import Memo
from topo.planning.search.decomposition.pieces import Piece, in_order
from topo.planning.search.goal import Goal

# Of the levels of sources that share parts. Each is weighed at every step, and past this many that is the slow part.
_MOST_CHOICES = 20_000
# A core takes seconds for each choice of its own sources. With more, it does better to choose their levels itself.
_MOST_CHOICES_A_CORE = 32
# On a ring of 40 sites the integer programme leaves a gap of a fifth, and at half that it seldom finishes.
_LONG_CHAIN = 20


@dataclass(eq=False)
class Part:
    """One top piece; or several, as one core."""

    goal: Goal
    folding: Folding
    tops: list[Piece]
    fold: Fold | None
    """Where it can be planned piece by piece."""
    shared: list[int]
    """The sources whose levels it is given."""
    private: dict[int, list[Fold]]
    """Its other sources, each with the settled top pieces that hang on it."""
    memo: Memo[Any] = field(default_factory=Memo)

    @cached_property
    def core(self) -> Core:
        return Core(self.goal, self.folding, self.tops, self.private)

    @cached_property
    def node_count(self) -> int:
        return sum(len(piece.nodes) for piece in in_order(self.tops))

    @cached_property
    def has_a_long_chain(self) -> bool:
        """Whether it is planned piece by piece, and is of no use as a core."""
        folds = [] if self.fold is None else [self.folding.folds[piece] for piece in in_order(self.tops)]
        folds += [side.fold for fold in folds for side in fold.alongside]
        return any(len(fold.piece.nodes) >= _LONG_CHAIN and fold.stored is None for fold in folds)

    def circumstances(self, levels: np.ndarray, handicap: float) -> np.ndarray:
        """For its memo: a row for each row of its shared sources' levels."""
        options = self.goal.options
        rows = options.start[self.shared] + levels
        fragile = options.fragile[rows] & self.goal.diverse.any()
        return np.column_stack((options.q[rows], fragile, np.full(len(rows), handicap)))


@dataclass(eq=False)
class Group:
    """Sources that parts tie together, and those parts."""

    settled: dict[int, list[Fold]]
    """Each source, with the settled top pieces that hang on it."""
    parts: list[Part]


def groups_of(goal: Goal, folding: Folding) -> list[Group]:
    """The smallest first."""
    settled: defaultdict[int, list[Fold]] = defaultdict(list)
    others, together = [], UnionFind()
    for top in folding.pieces.tops:
        together.union(*top.ends)
        if top in folding.folds and folding.folds[top].stored is not None:
            settled[top.ends[0]].append(folding.folds[top])
        else:
            others.append(top)
    tops_of = defaultdict(list)
    for top in others:
        tops_of[together[top.ends[0]]].append(top)
    groups = [
        _group(goal, folding, {source: settled[source] for source in sorted(sources)}, tops_of[together[min(sources)]])
        for sources in together.to_sets()
    ]
    return sorted(groups, key=lambda group: sum(part.node_count for part in group.parts))


def _group(goal: Goal, folding: Folding, settled: dict[int, list[Fold]], tops: list[Piece]) -> Group:
    def choices(sources: Any) -> int:
        return math.prod((goal.options.top[list(sources)] + 1).tolist())

    uses = Counter(source for top in tops for source in top.ends)
    parts = []
    for top in tops:
        fold = folding.folds.get(top)
        private = {source: settled[source] for source in top.ends if uses[source] == 1 and fold is None}
        parts.append(Part(goal, folding, [top], fold, [end for end in top.ends if end not in private], private))
    is_private = {source for part in parts for source in part.private}
    shared = {source: folds for source, folds in settled.items() if source not in is_private}
    is_too_many = any(choices(part.shared) > _MOST_CHOICES_A_CORE for part in parts if part.fold is None)
    if parts and (is_too_many or choices(shared) > _MOST_CHOICES):
        return Group({}, [Part(goal, folding, tops, None, [], settled)])
    return Group(shared, parts)
